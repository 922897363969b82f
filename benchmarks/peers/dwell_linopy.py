"""models/dwell.sw in linopy. Arguments: N FILE."""

import sys

import linopy
import numpy as np
import pandas as pd
import xarray as xr

n, path = int(sys.argv[1]), sys.argv[2]
up, down = n // 8, n // 16
t = np.linspace(0, 4, n + 1)
cells = pd.RangeIndex(n, name="cell")
cost = xr.DataArray(np.diff(-np.cos(7 * t) / 7 - np.cos(23 * t) / 46), coords=[cells])

linopy.options["semantics"] = "v1"
m = linopy.Model()
u = m.add_variables(coords=[cells], name="u", binary=True)
z = m.add_variables(0, 3, coords=[cells], name="z")
m.add_constraints(z - z.shift(cell=1).fillna(0) >= 0)
m.add_constraints(z - z.shift(cell=1).fillna(0) - u + u.shift(cell=1).fillna(0) >= 0)
m.add_constraints(z - z.shift(cell=up).fillna(0) - u <= 0)
m.add_constraints(z - z.shift(cell=down).fillna(0) + u.shift(cell=down).fillna(0) <= 1)
m.add_objective((cost * u).sum())
m.to_file(path, progress=False)
