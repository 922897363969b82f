"""models/wide.sw or models/wide_formulas.sw in linopy. Arguments: the model's name, FILE."""

import sys

import linopy
import numpy as np
import pandas as pd

name, path = sys.argv[1:]
units = pd.read_csv("units.csv", index_col="unit").to_xarray()
demand = pd.read_csv("demand.csv", index_col="t").to_xarray().demand
cost = units.cost
if name == "wide_formulas":
    angle = demand.t / 4 + units.phase
    cost = cost * (1 + 2 * (np.cos(angle) - np.cos(angle + 1 / 4)))  # the average over the hour

linopy.options["semantics"] = "v1"
m = linopy.Model()
coords = [units.indexes["unit"], demand.indexes["t"]]
on = m.add_variables(coords=coords, name="on", binary=True)
z = m.add_variables(0, coords=coords, name="z")


def earlier(x, lag):
    """Each unit's variable, its own number of hours ago: one indexing, with no loop over units or lags."""
    hour = demand.t - lag
    return x.sel(t=hour.clip(0)).assign_coords(t=demand.t).where(hour >= 0).fillna(0)


m.add_constraints(z - z.shift(t=1).fillna(0) >= 0)
m.add_constraints(z - z.shift(t=1).fillna(0) - on + on.shift(t=1).fillna(0) >= 0)
m.add_constraints(z - earlier(z, units.up) - on <= 0)
m.add_constraints(z - earlier(z, units.down) + earlier(on, units.down) <= 1)
m.add_constraints((units["size"] * on).sum("unit") >= demand)
m.add_objective((cost * on).sum())
m.to_file(path, progress=False)
