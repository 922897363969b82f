"""Compiling a unit commitment instance, against solving it."""

from harness import Bench, Skip, Table, Target, seconds, swdsl
from harness.made_up import EXAMPLES

TOOLS = ("highspy",)


def run(bench: Bench):
    if not (file := bench.data_file("rts_gmlc_2020-07-06.json")):
        raise Skip("it needs pglib-uc's rts_gmlc_2020-07-06.json in the --data folder")
    model = EXAMPLES / "unit_commitment.sw", "--set", f"instance={file}", "--step", 1
    compile = bench.race({"compile": swdsl("compile", *model)})["compile"]
    solve = bench.run(swdsl("solve", *model, "--gap", 0.005, "--json"), timeout=bench.size(120, 5))
    more, objective = ("", f"{solve.json['objective']:,.2f}") if solve.finished else ("> ", "")
    rows = [
        ["`compile`", seconds(compile.seconds), f"{compile.megabytes:,.0f}", ""],
        ["`solve --gap 0.005`", more + seconds(solve.seconds), f"{more}{solve.megabytes:,.0f}", objective],
    ]
    yield Table(["Command", "Seconds", "Peak MB", "Objective"], rows)
    yield Target.speed("Compiling: speed against solving", compile, solve, at_least=10)
