"""Print the optimum of an MPS or LP file, as HiGHS finds it. Argument: FILE."""

import sys

import highspy

highs = highspy.Highs()
highs.silent()
highs.setOptionValue("mip_rel_gap", 0)
highs.readModel(sys.argv[1])
highs.run()
if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
    sys.exit(f"{sys.argv[1]}: {highs.modelStatusToString(highs.getModelStatus())}")
print(highs.getObjectiveValue())
