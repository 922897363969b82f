"""models/dwell.sw as arrays, written by HiGHS. Arguments: N FILE."""

import sys

import highspy
import numpy as np

n, path = int(sys.argv[1]), sys.argv[2]
up, down = n // 8, n // 16
t = np.linspace(0, 4, n + 1)
cost = np.diff(-np.cos(7 * t) / 7 - np.cos(23 * t) / 46)

highs = highspy.Highs()
highs.silent()
u, z = 0, n  # where the columns of the control and of its counter of starts begin
cells = np.arange(n, dtype=np.int32)
highs.addVars(2 * n, np.zeros(2 * n), np.repeat([1.0, 3.0], n))
highs.changeColsCost(n, cells, cost)
highs.changeColsIntegrality(n, cells, np.ones(n, np.uint8))


def at_most(limit, *terms):
    """One row a cell. A term is (coefficient, first column, lag), and is left out before the first cell."""
    values, first, lags = np.array(terms, np.int32).T
    lagged = cells[:, None] - lags
    kept = lagged >= 0
    starts = np.append(0, kept.sum(axis=1).cumsum())
    entries = (lagged + first)[kept], np.broadcast_to(values, kept.shape)[kept]
    highs.addRows(n, np.full(n, -np.inf), np.full(n, limit), starts[-1], starts[:-1], *entries)


at_most(0, (1, z, 1), (-1, z, 0))
at_most(0, (1, u, 0), (-1, u, 1), (-1, z, 0), (1, z, 1))
at_most(0, (1, z, 0), (-1, z, up), (-1, u, 0))
at_most(1, (1, z, 0), (-1, z, down), (1, u, down))
highs.writeModel(path)
