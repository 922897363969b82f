import datetime
import itertools
import json
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

from swdsl import ModelError
from swdsl.sweeps.choices import choices


def shown(values, holds_text=False):
    """As JSON, which tells 1 from 1.0 and from "1"."""
    return json.dumps([choice.shown for choice in choices("x", values, holds_text)])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1..4", [1, 2, 3, 4]),
        ("-1..1, 10", [-1, 0, 1, 10]),
        ("0.5,.25,1e3,-2.5", [0.5, 0.25, 1000, -2.5]),
        ("0..0.3:0.1", [0, 0.1, 0.2, 0.3]),
        ("1..8:3", [1, 4, 7]),
        ("3..1:-1", [3, 2, 1]),
        ("0.5..2.5", [0.5, 1.5, 2.5]),
        ("1h,90min", ["1h", "90min"]),
        ("1h..3h", ["1h", "2h", "3h"]),
        ("0..1h:30min", ["0h", "30min", "1h"]),
        ("1/3,max(1, 2),sin(t)", ["1/3", "max(1, 2)", "sin(t)"]),
        ("[1,2],[[3],[4.5]],[1/3]", [[1, 2], [[3], [4.5]], "[1/3]"]),
        ("[k for k in 1..3]", ["[k for k in 1..3]"]),
    ],
)
def test_values_keep_their_type(text, expected):
    assert shown(text) == json.dumps(expected)


def test_a_range_is_exact():
    assert [choice.given for choice in choices("x", "0..1:1/3", False)] == ["0", "1/3", "2/3", "1"]


def test_text_stays_text():
    text = "2024,../a.csv,Bob's.csv,Al's.csv,\"a,b*\",Price [EUR/MWh]"
    assert shown(text, True) == json.dumps(
        ["2024", "../a.csv", "Bob's.csv", "Al's.csv", "a,b*", "Price [EUR/MWh]"]
    )


def test_a_pattern_lists_files_in_counting_order():
    for name in ("day10.csv", "day2.csv", "day1.csv", "other.csv"):
        Path(name).touch()
    Path("day3.csv").mkdir()
    assert shown("day*.csv", True) == json.dumps(["day1.csv", "day2.csv", "day10.csv"])
    with pytest.raises(ModelError, match="no file matches `week"):
        shown("week*.csv", True)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ("", "a value is missing"),
        ("1,,2", "a value is missing"),
        ("8..1", "never gets from 8 to 1"),
        ("1..8:0", "never gets"),
        ("0..0.5", "needs a stride"),
        ("30min..2h", "needs a stride"),
        ("1..2h", "mixes numbers and durations"),
        ("1..", "not a range"),
        ("1...3", "not a range"),
        ("1..9..2", "not a range"),
        ("1..n", "not a range"),
        ("1..1e30", "the limit is"),
        ("[1,2", "syntax"),
        ([], "no values"),
        (3, "needs a list"),
        (itertools.count(), "the limit is"),
    ],
)
def test_bad_values_are_refused(values, message, monkeypatch):
    monkeypatch.setenv("SWDSL_MAX_RUNS", "100")
    with pytest.raises(ModelError, match=message):
        shown(values)


def test_python_values_become_cells():
    values = [np.int64(2), np.float32(0.1), Fraction(1, 4), Path("a.csv"), datetime.timedelta(minutes=15)]
    values += [(1, 2), np.sin, np.zeros(9), lambda t: t]
    assert shown(values) == json.dumps([2, 0.1, 0.25, "a.csv", "15min", [1, 2], "sin", "#8", "#9"])
    assert shown({"low": np.zeros(3), "high": np.ones(3)}) == '["low", "high"]'
    assert shown({10, 9, -1}) == "[-1, 9, 10]"


def test_a_range_of_days():
    assert shown("2024-02-28..2024-03-01", True) == json.dumps(["2024-02-28", "2024-02-29", "2024-03-01"])
    weeks = choices("start", "2024-03-25..2024-04-02:7d 06:00 Europe/Berlin", True)
    assert [week.given for week in weeks] == [f"2024-{day} 06:00 Europe/Berlin" for day in ("03-25", "04-01")]
    for text in ("2023-02-29..2023-03-01", "2024-03-02..2024-03-01"):
        with pytest.raises(ModelError, match="this range"):
            choices("start", text, True)
