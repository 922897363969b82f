"""Cells become intervals, whatever noise a solver has left on them."""

import json

import numpy as np
import pytest

import swdsl

REAL = "horizon 3\ncontrol p in [-10, 1e9]"


def schedule(values, text=REAL):
    return swdsl.loads(text).verify({"p": values}).schedule["p"]


def test_noise_neither_splits_an_interval_nor_shows():
    found = schedule([0.1 + 0.2, 0.3, 0.3 - 2e-8, -0.0, 1e-12, -3e-9, 2e8 + 1e-5, 2e8, 1.99999999, 2])
    assert json.dumps(found) == "[[0.0, 0.9, 0.3], [0.9, 1.8, 0.0], [1.8, 2.4, 200000000.0], [2.4, 3.0, 2.0]]"


def test_noise_around_a_rounding_border_is_merged():
    border = 0.1234567890125
    assert schedule([border - 1e-14, border + 1e-14] * 3) == [[0, 3, pytest.approx(border, abs=1e-12)]]


def test_a_slow_ramp_is_not_taken_for_noise():
    ramp = np.linspace(1, 1.001, 100_000)
    rows = np.array(schedule(ramp))
    middles = (np.arange(len(ramp)) + 0.5) * 3 / len(ramp)
    assert rows[rows[:, 1].searchsorted(middles), 2] == pytest.approx(ramp, abs=2e-7)


def test_small_values_of_a_small_domain_stay():
    assert schedule([1e-9, 2e-9, 0], "horizon 3\ncontrol p in [0, 1e-8]") == [
        [0, 1, 1e-9],
        [1, 2, 2e-9],
        [2, 3, 0],
    ]


@pytest.mark.parametrize("seed", range(10))
def test_intervals_are_those_of_the_values_without_noise(seed):
    random = np.random.default_rng(seed)
    cells = random.choice([0, 1 / 3, 2.5, -7, 1234.5678], 30)
    firsts = [k for k in range(30) if k == 0 or cells[k] != cells[k - 1]]
    expected = [[a / 10, b / 10, cells[a]] for a, b in zip(firsts, [*firsts[1:], 30], strict=True)]
    found = np.array(schedule(cells + random.uniform(-1e-9, 1e-9, 30)))
    assert found == pytest.approx(np.array(expected), abs=2e-9)


def test_values_hold_variables_and_points():
    text = "horizon 1\ncontrol u in {0, 1}\npoints tau[1..2] of u\nvariable v in [0, 1]"
    checked = swdsl.loads(text).verify({"u": [0, 0, 0, 1, 1, 1, 1, 0, 0, 0], "v": 0.1 + 0.2})
    assert checked.values == {"v": 0.3, "tau[1]": 0.3, "tau[2]": 0.7}
