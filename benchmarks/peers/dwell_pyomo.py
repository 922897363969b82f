"""models/dwell.sw in Pyomo. Arguments: N FILE."""

import sys
from math import cos

import pyomo.environ as pyo

n, path = int(sys.argv[1]), sys.argv[2]
up, down = n // 8, n // 16
paid = [-cos(28 * i / n) / 7 - cos(92 * i / n) / 46 for i in range(n + 1)]


def at(x, i):
    return x[i] if i >= 0 else 0


m = pyo.ConcreteModel()
m.cells = pyo.RangeSet(0, n - 1)
m.u = u = pyo.Var(m.cells, within=pyo.Binary)
m.z = z = pyo.Var(m.cells, bounds=(0, 3))
m.rises = pyo.Constraint(m.cells, rule=lambda m, i: z[i] - at(z, i - 1) >= 0)
m.counts = pyo.Constraint(m.cells, rule=lambda m, i: z[i] - at(z, i - 1) - u[i] + at(u, i - 1) >= 0)
m.up = pyo.Constraint(m.cells, rule=lambda m, i: z[i] - at(z, i - up) - u[i] <= 0)
m.down = pyo.Constraint(m.cells, rule=lambda m, i: z[i] - at(z, i - down) + at(u, i - down) <= 1)
m.cost = pyo.Objective(expr=pyo.quicksum((paid[i + 1] - paid[i]) * u[i] for i in m.cells))
m.write(path)
