import math
from fractions import Fraction as F

import numpy as np
import pytest
from support.formulas import formula

from swdsl import signals
from swdsl.diagnostics import ModelError
from swdsl.signals import TIME, add, apply, multiply
from swdsl.times import Times


def code(action, *args):
    with pytest.raises(ModelError) as caught:
        action(*args)
    return caught.value.diagnostics[0].code


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0.1 * 3", F(3, 10)),
        ("1/3 + 2/3", 1),
        ("2^-2", F(1, 4)),
        ("0^0", 1),
        ("(-1)^(10^100 + 1)", -1),
        ("8^(2/3)", 4),
        ("2^0.5", math.sqrt(2)),
        ("sqrt(2.25)", F(3, 2)),
        ("-7 % 3", 2),
        ("frac(-0.25)", F(3, 4)),
        ("ceil(pi)", 4),
        ("cos(0)", 1),
        ("1.001^1000", 1.001**1000),
        ("0.5^(10^9)", 0.0),
        ("min(3, inf, 2)", 2),
        ("-inf + 1", -math.inf),
        ("0.1 + 0.2 == 0.3 and not 0", 1),
    ],
)
def test_numbers_keep_the_simplest_type(text, expected):
    result = formula(text)
    assert (result, type(result)) == (expected, type(expected))


@pytest.mark.parametrize(
    "text",
    [
        "1/0",
        "1 % 0",
        "t/0",
        "t % 0",
        "log(0)",
        "sqrt(-1)",
        "inf - inf",
        "0 * inf",
        "0^-1",
        "(-8)^0.5",
        "floor(inf)",
    ],
)
def test_undefined_numbers_are_refused(text):
    assert code(formula, text) == "not-a-number"


@pytest.mark.parametrize(
    "text", ["9^9^9^9", "10^301", "exp(1000)", "10^200 * 10^200", "pi * 10^300", "1/0.1^400"]
)
def test_huge_numbers_are_refused(text):
    assert code(formula, text) == "too-large"


def test_long_fractions_become_floats():
    number = F(1001, 1000)
    for _ in range(12):
        number = multiply(number, number)
    assert isinstance(number, float)
    assert number == pytest.approx(1.001**4096, rel=1e-11)


def test_constants_fold():
    wave = formula("sin(t)")
    assert multiply(0, wave) == 0
    assert multiply(1, wave) is add(wave, 0) is formula("-(-s) + 1 - 1", s=wave) is wave
    assert signals.shifted(signals.shifted(wave, 2), -2) is wave
    assert signals.indicator(None, None) == 1
    assert signals.indicator(2, 2) == 0


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("3", (0, 3)),
        ("t - 0.5", (1, F(-1, 2))),
        ("shift(2 * (t + 1), 3) / 4", (F(1, 2), -1)),
        ("t - t", (0, 0)),
        ("t * t", None),
        ("abs(t)", None),
    ],
)
def test_affine(text, line):
    assert signals.affine(formula(text)) == line


def test_a_long_sum_stays_flat():
    total = 0
    for k in range(10_000):
        total = add(total, multiply(k + 2, TIME))
    assert signals.evaluate(total, np.array([2.0])) == [2 * sum(range(2, 10_002))]


@pytest.mark.parametrize("text", ["s + s", "s * s", "s % 7", "max(s, s + 1)", "accumulated(s, 0)"])
def test_doubling_is_refused_early(text):
    def grow(signal):
        for _ in range(100):
            signal = formula(text, s=signal)

    assert code(grow, TIME) == "too-large"


@pytest.mark.parametrize(
    "text", ["sin(s)", "0.5 > s", "ceil(s)", "s if t < 1 else 2", "shift(s, 1) + 1", "abs(s)"]
)
def test_the_deepest_formula_allowed_can_be_used(text):
    signal = TIME
    with pytest.raises(ModelError, match="nested"):
        for _ in range(1000):
            signal = formula(text, s=signal)
    assert np.isfinite(signals.averages(signal, Times.regular(1, 3))).all()
    assert "t" in signals.to_source(signal)


def test_a_long_minimum():
    lowest = apply("min", *(formula(f"abs(t - {k})") for k in range(200)))
    assert signals.integral(lowest, 0, 10) == F(10, 4)


@pytest.mark.parametrize(
    "text",
    [
        "floor(1e9 * t)",
        "t % 1e-9",
        "sin(4e9 * t) > 0",
        "sin(4e6 * t) > 0.999",
        "sin(8388608 * pi * t) > 0.3",
        "floor(exp(30 * t))",
        "floor(4e5 * t) + floor(300001 * t)",
    ],
)
def test_too_many_jumps_are_refused(text):
    assert code(signals.breaks, formula(text), 0, 1) == "too-large"


def test_edges_of_data_do_not_count_as_jumps(monkeypatch):
    monkeypatch.setenv("SWDSL_MAX_JUMPS", "10")
    data = signals.Steps(Times.regular(1, 101), np.arange(100))
    assert len(signals.breaks(formula("d * t + (t > 0.5)", d=data), 0, 100)) == 100
