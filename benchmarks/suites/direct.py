"""The direct solver against HiGHS on the dwell model."""

from harness import MODELS, Bench, Table
from harness.solvers import HEADER, hundredfold, solve

TOOLS = ("highspy",)


def run(bench: Bench):
    cells = bench.size(4096, 512)
    while not (highs := solve(bench, MODELS / "dwell.sw", cells, "highs", 60)).proved:
        cells //= 2
    direct = solve(bench, MODELS / "dwell.sw", cells, "direct", 60)
    rows = [[f"N = {cells:,}", "direct", *direct.cells], ["", "HiGHS", *highs.cells]]
    yield Table(["Grid", "Solver", *HEADER], rows)
    yield hundredfold("Direct solver: speed against HiGHS", direct, highs)
