"""CBC, through python-mip. `run` is called in the solver's process."""

import math
from itertools import pairwise
from typing import Any

import numpy as np

from swdsl.solve.problem import ABSOLUTE_GAP, Answer, Problem, Settings, Tell


def run(problem: Problem, settings: Settings, seconds: float, tell: Tell) -> Answer:
    import mip
    from mip.cbc import cbclib, ffi

    model = mip.Model(solver_name="CBC")
    model.verbose = 0
    model.max_mip_gap, model.max_mip_gap_abs = settings.gap, ABSOLUTE_GAP
    model.infeas_tol = model.opt_tol = 1e-7
    if settings.careful:
        model.integer_tol, model.infeas_tol, model.preprocess = 1e-10, 1e-9, 0
    _load(model, problem)
    status = model.optimize(max_seconds=seconds)

    statuses = mip.OptimizationStatus
    if status in (statuses.INFEASIBLE, statuses.INT_INFEASIBLE):
        return Answer("infeasible")
    if status == statuses.UNBOUNDED:
        return Answer("unbounded")
    if status == statuses.ERROR:
        return Answer("unknown", trouble="it gave up over numerical difficulties")
    if status not in (statuses.OPTIMAL, statuses.FEASIBLE):
        return Answer("unknown")
    solution = cbclib.Cbc_getColSolution(model.solver._model)
    x = np.frombuffer(ffi.buffer(solution, 8 * len(problem.cost))).copy()
    bound = model.objective_bound if problem.integer.any() else problem.objective(x)
    return Answer("optimal" if status == statuses.OPTIMAL else "feasible", x, bound)


def _load(model: Any, problem: Problem) -> None:
    """Straight into CBC, since python-mip's expressions are slow."""
    from mip.cbc import cbclib, ffi

    handle, null = model.solver._model, ffi.NULL
    vectors = [vector.tolist() for vector in (problem.lower, problem.upper, problem.cost, problem.integer)]
    # The constant goes on a column, so that the relative gap counts it.
    columns = [*zip(*vectors, strict=True), (1.0, 1.0, problem.constant, False)]
    for k, (lower, upper, cost, integer) in enumerate(columns):
        cbclib.Cbc_addCol(handle, b"%d" % k, lower, upper, cost, b"\1" if integer else b"\0", 0, null, null)
    indices = ffi.from_buffer("int[]", problem.indices.astype(np.intc))
    values = ffi.from_buffer("double[]", problem.values)
    rows = zip(pairwise(problem.indptr.tolist()), problem.row_lower, problem.row_upper, strict=True)
    for k, ((start, stop), lower, upper) in enumerate(rows):
        sense, rhs = (b"<", upper) if lower == -math.inf else (b"=" if lower == upper else b">", lower)
        if start < stop:
            cbclib.Cbc_addRow(handle, b"r%d" % k, stop - start, indices + start, values + start, sense, rhs)
    model.vars.update_vars(len(columns))
    model.constrs.update_constrs(cbclib.Cbc_getNumRows(handle))
