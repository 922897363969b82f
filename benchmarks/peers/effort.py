"""What it takes HiGHS to solve a minimum, on one thread. Prints JSON. Arguments: FILE SECONDS."""

import json
import sys
import time

import highspy


def loaded(**options) -> highspy.Highs:
    highs = highspy.Highs()
    highs.silent()
    for name, value in {"threads": 1, **options}.items():
        highs.setOptionValue(name, value)
    highs.readModel(sys.argv[1])
    return highs


lp = loaded(solve_relaxation=True)
lp.run()
mip = loaded(time_limit=float(sys.argv[2]))
started = time.process_time()
mip.run()
seconds, info, status = time.process_time() - started, mip.getInfo(), mip.getModelStatus()
if status not in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kTimeLimit):
    sys.exit(f"{sys.argv[1]}: {mip.modelStatusToString(status)}")
effort = {
    "nonzeros": mip.getNumNz(),
    "relaxed": lp.getObjectiveValue(),
    "bound": info.mip_dual_bound,
    "objective": info.objective_function_value,
    "proved": status == highspy.HighsModelStatus.kOptimal,
    "seconds": seconds,
    "nodes": info.mip_node_count,
    "iterations": info.simplex_iteration_count,
}
print(json.dumps(effort))
