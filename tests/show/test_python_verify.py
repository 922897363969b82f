"""`Model.verify`, on schedules that are Python objects."""

import sys

import numpy as np
import pytest

import swdsl

TANK = """control u in {0, 1}
state x initially 1
D(x) == 2 * u
let twice = 2 * x
run: up_time(u) >= 2
minimize integral(t * u)"""
BERLIN = 'horizon from "2024-10-27 00:00 Europe/Berlin" to 6h in hours'


@pytest.fixture
def pandas():
    return pytest.importorskip("pandas", reason="pandas is not installed")


def tank(horizon="horizon 6"):
    return swdsl.loads(f"{horizon}\n{TANK}")


def test_values_on_equal_steps():
    good, bad = tank().verify({"u": [0, 1, 0]}), tank().verify({"u": np.array([0, 1, 0, 0]) > 0})
    assert good and good.objective == pytest.approx(6)
    assert not bad and [(v.label, v.line, v.start, v.end, v.amount) for v in bad.violations] == [
        ("run", 6, 1.5, 3, 0.5)
    ]
    assert "`run` is broken from t = 1.5 to 3" in str(bad)


def test_intervals_as_a_solution_lists_them():
    assert tank().verify({"u": [[0, 1 / 3, 0], [1 / 3, 7 / 3, 1], [7 / 3, 6, 0]]}).objective == pytest.approx(
        8 / 3
    )
    model = swdsl.loads(
        "horizon 1\ncontrol u in {0, 1}\nup_time(u) == 1/3\nmaximize integral(sin(3 * t) * u)"
    )
    solution = model.compile(21).solve()
    checked = model.verify(solution.schedule)
    assert checked and checked.objective == pytest.approx(solution.objective)
    with pytest.raises(swdsl.ModelError, match="must follow each other from 0 to 6"):
        tank().verify({"u": [[0, 1, 0], [2, 6, 1]]})


def test_the_first_violation_is_named_beside_the_worst():
    model = swdsl.loads("horizon 3\ncontrol p in [0, 9]\n2 <= p <= 4")
    assert model.verify({"p": [1, 3, 9]}).diagnostics[0].help.startswith("the first is from t = 0 to 1")


def test_each_control_has_steps_of_its_own():
    model = swdsl.loads(
        "horizon 6\ncontrol a in [0, 9]\ncontrol b in [0, 9]\ncontrol c in [0, 9]\na + b <= 6"
    )
    checked = model.verify({"a": [1, 3], "b": [1, 4, 2], "c": 7})
    assert checked.schedule == {
        "a": [[0, 3, 1], [3, 6, 3]],
        "b": [[0, 2, 1], [2, 4, 4], [4, 6, 2]],
        "c": [[0, 6, 7]],
    }
    assert [(v.start, v.end, v.amount) for v in checked.violations] == [(3, 4, 1)]


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({}, "no values for the control `u`"),
        ({"u": [0], "uu": [0]}, "did you mean `u`"),
        ({"u": []}, "flat list"),
        ({"u": [[0, 1]]}, "flat list"),
        ({"u": ["on"]}, "flat list"),
        ({"u": [0, None]}, "finite value"),
        ([0, 1], "not a list"),
    ],
)
def test_foreign_schedules_are_refused(given, cause):
    with pytest.raises(swdsl.ModelError, match=cause):
        tank().verify(given)


def test_a_frame_has_local_times_and_the_states(pandas):
    frame = tank(BERLIN).verify({"u": [0, 0, 1, 1, 0, 0]}).to_pandas()
    assert [time.isoformat()[11:] for time in frame.index[2:4]] == ["02:00:00+02:00", "02:00:00+01:00"]
    assert frame.to_dict("list") == {
        "u": [0, 0, 1, 1, 0, 0],
        "x": [1, 1, 1, 3, 5, 5],
        "twice": [2, 2, 2, 6, 10, 10],
    }


@pytest.mark.parametrize("horizon", ["horizon 6", BERLIN, 'horizon from "2024-01-01" to 6h in hours'])
@pytest.mark.parametrize("cells", [1, 6, 7])
def test_a_frame_comes_back(horizon, cells, pandas):
    model = tank(horizon)
    first = model.verify({"u": np.arange(cells) >= 3})
    for frame in (first.to_pandas(), first.to_pandas().reset_index()):
        again = model.verify(frame)
        assert (again.feasible, again.schedule, again.objective) == (True, first.schedule, first.objective)


def test_a_frame_may_switch_at_any_time(pandas):
    checked = tank().verify(pandas.DataFrame({"t": [0, 0.7, 2.95], "u": [0, 1, 0]}))
    assert checked.schedule == {"u": [[0, 0.7, 0], [0.7, 2.95, 1], [2.95, 6, 0]]}
    assert checked.objective == pytest.approx((2.95**2 - 0.7**2) / 2)


@pytest.mark.parametrize(
    ("times", "cause"),
    [
        ([0, 3, 2], "must increase"),
        ([0, 2, 2], "must increase"),
        ([1, 2, 3], "the rows run from t = 1"),
        ([0, 2, 7], "to t = 7"),
        ([0, np.nan, 3], "has no time"),
        (["a", "b", "c"], "index of times"),
        (None, "only row numbers"),
    ],
)
def test_frames_with_wrong_times_are_refused(times, cause, pandas):
    with pytest.raises(swdsl.ModelError, match=cause):
        tank().verify(pandas.DataFrame({"u": [0, 1, 0]}, times))


def test_a_solution_is_checked_under_other_parameters():
    text = "horizon 4\nparam least = 1\ncontrol u in {0, 1}\nup_time(u) >= least\n"
    text += "minimize integral(series([1, -1, 1, 1], 1) * u)"
    solution = swdsl.loads(text).compile(N=4).solve()
    assert swdsl.loads(text).verify(solution).objective == -1
    (violation,) = swdsl.loads(text, {"least": 3}).verify(solution).violations
    assert (violation.start, violation.end, violation.amount) == (1, 2, 2)


def test_a_solution_without_a_schedule_is_refused():
    model = swdsl.loads("horizon 1\ncontrol u in {0, 1}\nintegral(u) >= 2")
    with pytest.raises(swdsl.ModelError, match="infeasible"):
        model.verify(model.compile(N=1).solve())


def test_missing_pandas_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(swdsl.ModelError, match="pip install pandas"):
        tank().verify({"u": [0]}).to_pandas()
