"""From an export of quarter-hour prices to the best schedule, against pandas only reading it."""

from harness import MODELS, Bench, Target, comparison, made_up, peer, swdsl

TOOLS = ("pandas",)


def run(bench: Bench):
    made_up.export(year := bench.folder / "export.csv", 365)
    exports = {"A made-up year": (year, 365)}
    if real := bench.data_file("entsoe_gui_fi_2026_15min.csv"):
        exports["138 days from ENTSO-E"] = real, 138
    races = {}
    for name, (file, days) in exports.items():
        settings = "--set", f"file={file}", "--set", f"days={days}"
        solve = swdsl("solve", MODELS / "prices.sw", "--step", "15min", *settings)
        races[name] = bench.race({"swdsl solve": solve, "pandas, only parsing": peer("prices_pandas", file)})
        ours, theirs = races[name].values()
        yield Target(f"{name}: time against pandas", ours.seconds / theirs.seconds, at_most=2)
    yield comparison("Export", races)
