"""models/dwell.sw in python-mip, row by row. Arguments: N [FILE]."""

import sys
from math import cos

import mip

n = int(sys.argv[1])
up, down = n // 8, n // 16
paid = [-cos(28 * i / n) / 7 - cos(92 * i / n) / 46 for i in range(n + 1)]


def at(x, i):
    return x[i] if i >= 0 else 0


m = mip.Model(solver_name="CBC")
u = [m.add_var(var_type=mip.BINARY) for _ in range(n)]
z = [m.add_var(ub=3) for _ in range(n)]
for i in range(n):
    m += z[i] - at(z, i - 1) >= 0
    m += z[i] - at(z, i - 1) - u[i] + at(u, i - 1) >= 0
    m += z[i] - at(z, i - up) - u[i] <= 0
    m += z[i] - at(z, i - down) + at(u, i - down) <= 1
m.objective = mip.xsum((paid[i + 1] - paid[i]) * u[i] for i in range(n))
if len(sys.argv) > 2:
    m.write(sys.argv[2])
