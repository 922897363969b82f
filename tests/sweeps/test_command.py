import csv
import sys
from pathlib import Path

import pytest
from support.cli import swdsl
from support.sweeps import COSTS, MODEL, cheapest, write_series

DATA_MODEL = """horizon 8
param prices = "a.csv"
control u in {0, 1}
switches(u) <= 2
minimize integral(series(prices, "cost") * u)
"""


def sweep(line):
    return swdsl("sweep", "m.sw", *line.split())


def rows(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


def test_every_combination_in_order():
    answer = sweep("--vary k=1..4 --vary N=8,16 --set scale=0.5 --jobs 2 --json -o t.csv --plot t.svg")
    assert (answer.code, answer.err) == (0, "")
    runs = answer.json["runs"]
    assert [run["set"] for run in runs] == [{"k": k, "N": N} for k in range(1, 5) for N in (8, 16)]
    assert [run["objective"] for run in runs] == pytest.approx([cheapest(r["set"]["k"]) / 2 for r in runs])
    assert [(int(r["k"]), int(r["N"]), float(r["objective"])) for r in rows("t.csv")] == [
        (run["set"]["k"], run["N"], run["objective"]) for run in runs
    ]
    assert "N = 16" in Path("t.svg").read_text()


def test_a_run_that_fails_is_a_row_with_its_reason():
    Path("m.sw").write_text(MODEL + "up_time(u) >= 1\nintegral(u) >= 4 * scale\n")
    answer = sweep("--vary step=0.8,1 --vary scale=1,3")
    table = [line.split(maxsplit=3) for line in answer.out.splitlines()[1:5]]
    assert [row[2] for row in table] == ["error", "error", "optimal", "infeasible"]
    assert "N = 10 does not fit" in table[0][3]
    assert "with step=0.8, scale=1:" in answer.err
    assert answer.code == 0


def test_round_and_relax_reach_the_runs_and_no_schedule_means_no():
    Path("m.sw").write_text(MODEL + "up_time(u) >= 1.5\nintegral(u) == 2.5 * scale\n")
    assert sweep("--N 8 --round --vary scale=1").code == 1
    [run] = sweep("--N 8 --round --relax --solver highs --vary scale=1 --json").json["runs"]
    assert (run["status"], run["solver"]) == ("optimal", "highs")


def test_data_files_by_pattern_and_text_that_looks_like_a_formula():
    Path("m.sw").write_text(DATA_MODEL)
    write_series(Path("=1+1.csv"), COSTS)
    write_series(Path("b;@b.csv"), COSTS[::-1])
    assert sweep("--N 8 --vary prices=*.csv,-gone.csv -o t.txt").code == 0
    found = rows("t.txt")
    assert [row["prices"] for row in found] == ["'=1+1.csv", "b;'@b.csv", "'-gone.csv"]
    assert [float(row["objective"]) for row in found[:2]] == [cheapest(2), cheapest(2, COSTS[::-1])]
    assert found[2]["reason"] == "m.sw:5: there is no file -gone.csv"


def test_names_of_the_model_that_the_sweep_uses_too():
    Path("m.sw").write_text(
        "horizon 8\nparam N = 1\nparam status = 1\nvariable seconds in [N * status, inf]\nminimize seconds"
    )
    assert "grid.N" in sweep("--vary N=1,2").err
    assert sweep("--vary N=3 --vary grid.N=4,8 --vary status=-2 -o t.csv").code == 0
    keys = ("set.N", "N", "set.status", "status", "values.seconds")
    assert [[row[key] for key in keys] for row in rows("t.csv")] == [
        ["3", cells, "-2", "optimal", "-6"] for cells in ("4", "8")
    ]


@pytest.mark.parametrize(
    ("more", "line", "message"),
    [
        ("u <=", "--N 8 --vary k=1,2", "error[syntax]"),
        ("u <= typo", "--N 8 --vary k=1,2", "`typo`"),
        ('u <= series("gone.csv", 2)', "--N 8 --vary k=1,2", "there is no file gone.csv"),
        ("", "--N 8 --vary scael=1,2", "did you mean `scale`"),
        ("", "--N 8 --vary k=x", "--> --vary k:1:1"),
        ("", "--N 8 --vary k=1,2 --set nope=1", "`nope` to set"),
        ("", "--N 8 --vary k=1..1000 --vary scale=1..1000", "1,000,000 runs"),
        ("", "--N 8 --vary k=1,2 --set k=3", "both set and varied"),
        ("", "--N 8 --vary k=1 --vary k=2", "varied twice"),
        ("", "--N 8 --vary step=1,2", "grid is given twice"),
        ("", "--vary k=1,2", "no grid is given"),
        ("", "--vary N=8,2.5", "whole number"),
        ("", "--N 8", "--vary"),
        ("", "--N 8 --vary k=1 --jobs 0", "--jobs"),
        ("", "--N 8 --vary k=1 --time-limit -1", "time"),
        ("", "--N 8 --vary k=1 --jobs 2 --scheduler=", "both --jobs and --scheduler"),
        ("", "--N 8 --vary k=1 --scheduler=", "not the address"),
        ("", "--N 8 --vary k=1 -o nowhere/t.csv", "there is no folder"),
        ("", "--N 8 --vary k=1 --plot t.bmp", "format of the picture"),
    ],
)
def test_mistakes_of_all_runs_are_refused_up_front(more, line, message):
    Path("m.sw").write_text(MODEL + more)
    answer = sweep(line)
    assert (answer.code, answer.out) == (2, "")
    assert message in answer.err


@pytest.mark.parametrize(
    ("library", "option"), [("distributed", "--scheduler="), ("matplotlib", "--plot=t.png")]
)
def test_a_missing_extra_is_named(library, option, monkeypatch):
    monkeypatch.setitem(sys.modules, library, None)
    answer = sweep(f"--N 8 --vary k=1 {option} --json")
    assert (answer.code, answer.json["runs"]) == (2, [])
    assert answer.json["diagnostics"][0]["code"] == "missing-extra"


def test_no_input_is_overwritten():
    for name in ("a.csv", "b.csv"):
        write_series(Path(name), COSTS)
    before = Path("b.csv").read_text()
    Path("m.sw").write_text(DATA_MODEL)
    for values in ("a.csv,b.csv", 'a.csv,"b.csv"', "gone.csv,b.csv"):
        answer = sweep(f"--N 8 --vary prices={values} -o b.csv")
        assert (answer.code, answer.out) == (2, "")
        assert "one of the inputs" in answer.err
    # Only the second run comes upon this one.
    Path("m.sw").write_text("param k = 1\n" + DATA_MODEL.replace('"a.csv"', '["a.csv", "b.csv"][k]'))
    answer = sweep("--N 8 --vary k=1,2 -o b.csv")
    assert answer.code == 2 and "one of the inputs" in answer.err
    assert Path("b.csv").read_text() == before
