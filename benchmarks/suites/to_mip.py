"""The dwell model as a live python-mip model."""

from harness import MODELS, Bench, Command, Target, comparison, job, peer

TOOLS = ("mip",)


def builders(*arguments: object) -> dict[str, Command]:
    return {
        "swdsl `to_mip()`": job("to_mip", MODELS / "dwell.sw", *arguments),
        "python-mip, row by row": peer("dwell_mip", *arguments),
    }


def run(bench: Bench):
    bench.check_files(builders(64, "out.lp"))
    cells = bench.size(100_000, 16_000)
    race = bench.race(builders(cells))
    yield comparison("Grid", {f"N = {cells:,}": race})
    yield Target.speed("`to_mip()`: speed against building row by row", *race.values(), at_least=3)
