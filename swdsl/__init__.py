"""swdsl: a language and compiler for deciding when to switch things on and off."""

import os

__version__ = "0.1.0"

# In a checkout, grammar/, backends/ and examples/ lie beside the package instead of inside it.
_root = os.path.dirname(os.path.dirname(__file__))
if os.path.isfile(os.path.join(_root, "grammar", "sw.lark")):
    __path__.append(_root)
