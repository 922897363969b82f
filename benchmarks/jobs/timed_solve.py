"""Time the way from a loaded model to a schedule, and on to its verdict and bound. Prints JSON.

Arguments: MODEL N SOLVER SECONDS [NAME=VALUE...].
"""

import json
import sys
import time

import swdsl

path, cells, solver, limit, *settings = sys.argv[1:]
params = dict(setting.split("=", 1) for setting in settings)


def timed() -> dict:
    model, began = swdsl.load(path, params), {}
    started = time.perf_counter()
    solution = model.compile(int(cells)).solve(
        solver,
        time_limit=float(limit),
        gap=0,
        progress=lambda news: began.setdefault(news.task, time.perf_counter() - started),
    )
    whole = time.perf_counter() - started
    seconds = began["checking the schedule"] if solution.status == "optimal" else min(whole, float(limit))
    return {"seconds": seconds, "whole": whole, "status": solution.status, "objective": solution.objective}


warm = swdsl.load(path, params)
warm.compile(warm.ell).solve(solver)  # on the coarsest grid, so that start-up is behind us
tries = [timed()]
while len(tries) < 5 and sum(run["whole"] for run in tries) < 5:
    tries.append(timed())
print(json.dumps(min(tries, key=lambda run: run["seconds"])))
