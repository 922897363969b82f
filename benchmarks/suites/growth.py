"""What ten times the cells, rows of data, units or statements cost."""

from harness import MODELS, Bench, Command, Table, Target, made_up, seconds, swdsl

TOOLS = ("numpy",)
ABOUT_TEN = 13


def compiled_cells(bench: Bench, cells: int) -> Command:
    return swdsl("compile", MODELS / "dwell.sw", "--N", cells)


def solved_cells(bench: Bench, cells: int) -> Command:
    return swdsl("solve", MODELS / "dwell.sw", "--N", cells, "--solver", "direct")


def data_rows(bench: Bench, rows: int) -> Command:
    made_up.export(file := bench.folder / f"{rows}.csv", days := rows // 96)
    return swdsl(
        "solve", MODELS / "prices.sw", "--step", "15min", "--set", f"file={file}", "--set", f"days={days}"
    )


def plants(bench: Bench, units: int) -> Command:
    made_up.fleet(file := bench.folder / f"{units}.json", units // 6)
    return swdsl("compile", made_up.EXAMPLES / "unit_commitment.sw", "--step", 1, "--set", f"instance={file}")


def statements(bench: Bench, count: int) -> Command:
    made_up.statements(file := bench.folder / f"{count}.sw", count)
    return swdsl("compile", file, "--step", 1)


# The smallest size of each, which shows the start-up, and the size that is then taken ten times.
WORK = [
    ("Cells, `compile`", compiled_cells, 16, 200_000),
    ("Cells, direct `solve`", solved_cells, 16, 400_000),
    ("Rows of prices, `solve`", data_rows, 96, 48_000),
    ("Units, `compile`", plants, 6, 180),
    ("Statements, `compile`", statements, 4, 4_000),
]


def run(bench: Bench):
    rows = []
    for what, command, least, size in WORK:
        sizes = least, bench.size(size, size // 5), 10 * bench.size(size, size // 5)
        runs = start, once, tenfold = bench.race({str(n): command(bench, n) for n in sizes}).values()
        for n, run in zip(sizes, runs, strict=True):
            rows.append(
                [what if run is start else "", f"{n:,}", seconds(run.seconds), f"{run.megabytes:,.0f}"]
            )
        for cost, figure in (("time", "seconds"), ("memory", "megabytes")):
            base, small, large = (getattr(run, figure) for run in (start, once, tenfold))
            ratio = (large - base) / max(small - base, 1e-3)
            yield Target(f"{what}: {cost}", ratio, at_most=ABOUT_TEN, sign="" if tenfold.finished else ">")
    yield Table(["What grows", "Size", "Seconds", "Peak MB"], rows)
