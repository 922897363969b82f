"""Build a python-mip model, and write it if asked. Arguments: MODEL N [FILE]."""

import sys

import swdsl

model = swdsl.load(sys.argv[1]).compile(int(sys.argv[2])).to_mip()
if len(sys.argv) > 3:
    model.write(sys.argv[3])
