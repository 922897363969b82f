"""Time the way from a loaded model to a verified schedule, start-up aside. Prints JSON.

Arguments: MODEL N SOLVER SECONDS [NAME=VALUE...].
"""

import json
import sys
import time

import swdsl

path, cells, solver, limit, *settings = sys.argv[1:]
params = dict(setting.split("=", 1) for setting in settings)

model = swdsl.load(path, params)
model.compile(model.ell).solve(solver=solver, time_limit=1)  # on the coarsest grid, for the imports

tries = []
while len(tries) < 5 and sum(tries) < 1:
    model = swdsl.load(path, params)
    started = time.perf_counter()
    solution = model.compile(int(cells)).solve(solver=solver, time_limit=float(limit), gap=0)
    tries.append(time.perf_counter() - started)
print(json.dumps({"seconds": min(tries), "status": solution.status, "objective": solution.objective}))
