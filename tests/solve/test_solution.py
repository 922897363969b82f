"""The Solution in Python, and the command's output."""

import numpy as np
import pytest
from support.cli import swdsl as command
from support.solving import DWELL, solved

import swdsl

TANK = """horizon 4
control u[g in ["gas", "coal"]] in {0, 1}
control v in {0, 1}
points tau[1..2] of v
variable peak in [0, inf]
state x initially 1
D(x) == 2 * u["gas"]
let both = u["gas"] + u["coal"]
let total = integral(both)
u["gas"] == 1 during [1, 3]
tau[1] == 1
tau[2] == 2
x <= peak
minimize total + peak
"""
CLASH = "horizon 2\ncontrol u in {0, 1}\nu == 1 # <b>\nu == 0"


@pytest.fixture(scope="module")
def tank():
    return solved(TANK, 4)


def test_printing_gives_the_report(tank):
    assert "objective   7" in str(tank) and "on for 2 in 1 run" in str(tank)


def test_everything_is_found_by_name(tank):
    assert isinstance(tank, swdsl.Solution)
    assert (tank.status, tank.objective, tank.N, tank.conflict) == ("optimal", pytest.approx(7), 4, None)
    assert tank.times.tolist() == [0, 1, 2, 3, 4]
    assert tank["u[gas]"].tolist() == tank["u", "gas"].tolist() == tank["both"].tolist() == [0, 1, 1, 0]
    assert tank["x"] == pytest.approx([1, 1, 3, 5, 5])
    assert (tank["total"], tank["peak"], tank["tau", 2]) == (2, 5, 2)
    assert tank.values == {"peak": 5, "tau[1]": 1, "tau[2]": 2}
    assert tank.schedule["v"] == [[0, 1, 0], [1, 2, 1], [2, 4, 0]]
    assert "x" in tank and "y" not in tank


@pytest.mark.parametrize(("name", "hint"), [("peek", "`peak`"), ("u", "u[gas], u[coal]"), (0, "it has")])
def test_an_unknown_name_gets_a_hint(tank, name, hint):
    with pytest.raises(KeyError) as failure:
        tank[name]
    assert hint in str(failure.value)


def test_a_written_schedule_passes_verify(tank, tmp_path):
    (tmp_path / "m.sw").write_text(TANK)
    tank.write(tmp_path / "s.csv")
    answer = command("verify", tmp_path / "m.sw", tmp_path / "s.csv", "--json").json
    assert (answer["feasible"], answer["objective"]) == (True, pytest.approx(7))


def test_tables_and_pictures(tank, tmp_path):
    pytest.importorskip("matplotlib")
    pytest.importorskip("pandas")
    assert np.array_equal(tank.to_pandas()["u[gas]"], tank["u[gas]"])
    assert tank.plot(tmp_path / "p.svg").axes and "<svg" in (tmp_path / "p.svg").read_text()
    assert "optimal, objective 7" in repr(tank) and "u[gas]" in tank._repr_html_()


def test_without_a_schedule_the_error_says_why(tmp_path):
    solution = solved(CLASH, 2)
    for use in (lambda: solution["u"], lambda: solution.schedule, lambda: solution.write(tmp_path / "s.csv")):
        with pytest.raises(swdsl.ModelError, match=r"(?s)infeasible.*u == 0"):
            use()
    assert "u == 0" in repr(solution) and "&lt;b&gt;" in solution._repr_html_()


def solve_file(folder, text, *flags):
    (folder / "m.sw").write_text(text)
    return command("solve", folder / "m.sw", *flags)


def test_the_command_prints_the_schedule_and_nothing_on_stderr(tmp_path):
    answer = solve_file(tmp_path, DWELL, "--N", 64, "-o", tmp_path / "s.csv")
    assert (answer.code, answer.err) == (0, "")
    assert "-0.88561696" in answer.out and "in continuous time" in answer.out
    assert len((tmp_path / "s.csv").read_text().splitlines()) == 65


@pytest.mark.parametrize(
    ("text", "flags", "code", "status"),
    [
        (DWELL, ["--N", 16], 0, "optimal"),
        (CLASH, ["--N", 2], 1, "infeasible"),
        (DWELL, ["--N", 16, "--time-limit", 0], 1, "unknown"),
        (DWELL, ["--N", 15], 1, None),
        (TANK, ["--N", 4, "--solver", "direct"], 2, None),
        (DWELL, ["--N", 16, "--gap", -1], 2, None),
    ],
)
def test_json_has_every_key_whatever_happens(tmp_path, text, flags, code, status):
    answer = solve_file(tmp_path, text, *flags, "--json")
    keys = {"objective", "N", "solver", "bound", "continuous_bound", "schedule", "values", "conflict"}
    assert (answer.code, answer.json["status"]) == (code, status) and keys <= answer.json.keys()
    assert bool(answer.json["diagnostics"]) == bool(code)


def test_refining_reports_the_grid_that_it_ends_on():
    solution = solved(DWELL, 16, refine=1e-4)
    assert len(solution["u"]) == solution.N > 16
    assert 0 <= solution.objective - solution.continuous_bound <= 1e-4
