import math
import random
from datetime import datetime
from fractions import Fraction as F
from itertools import pairwise
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from support.formulas import formula

from swdsl import signals
from swdsl.data.calendar import Calendar
from swdsl.diagnostics import ModelError
from swdsl.times import Times

TENTHS = signals.Steps(Times.regular(F(1, 10), 6), [0.1, 0.3, 0.3, 100.1, 0.7])


@pytest.mark.parametrize(
    ("text", "intervals"),
    [
        ("t <= 0.3", [(0, 3)]),
        ("t > 0.1 * 3", [(3, 5)]),
        ("t == 0.25", []),
        ("t != 0.25", [(0, 5)]),
        ("abs(t - 0.3) < 0.1", [(2, 4)]),
        ("floor(t / 0.1) % 2 == 1", [(1, 2), (3, 4)]),
        ("floor(10 * t) * 0.1 == 0.3", [(3, 4)]),
        ("d <= 0.1", [(0, 1)]),
        ("3 * d <= 0.3", [(0, 1)]),
        ("d - 100 >= 0.1", [(3, 4)]),
        ("floor(d / 0.1) == 3 or d % 0.7 == 0", [(1, 5)]),
        ("t >= 0.2 and shift(d, 0.2) == 0.3", [(3, 5)]),
        ("t > d", []),
        ("(t - 0.25)^2 >= 0", [(0, 5)]),
    ],
)
def test_where_in_tenths(text, intervals):
    found = signals.where(formula(text, d=TENTHS), 0, F(1, 2))
    assert [(10 * start, 10 * end) for start, end in found] == intervals


def test_where_needs_exact_times():
    with pytest.raises(ModelError, match=r"near t = 3\.14159"):
        signals.where(formula("sin(t) > 0"), 0, 4)


def test_evaluation_is_right_continuous_in_spite_of_rounding():
    t = np.arange(1000) * 0.1
    assert signals.evaluate(formula("floor(t / 0.1)"), t).tolist() == list(range(1000))
    assert signals.evaluate(formula("shift(d, 0.1)", d=TENTHS), t[2:5]).tolist() == [0.3, 0.3, 100.1]
    assert signals.evaluate(formula("t <= 3"), np.array([2.999999, 3])).tolist() == [1, 0]
    assert signals.evaluate(formula("sin(pi * t) > 0"), np.arange(6.0)).tolist() == [1, 0] * 3
    assert signals.sides(formula("sin(t + pi) > 0"), 0) == (1, 0)
    assert signals.sides(formula("sin(t) / t"), 0) == pytest.approx((1, 1))


@pytest.mark.parametrize(
    ("text", "roots"),
    [
        ("sin(1000 * t) > 0", np.arange(1, 1274) * math.pi / 1000),
        ("floor(t^2)", np.sqrt(np.arange(1, 16))),
        ("exp(-((t - 1.2345) * 1e6)^2) > 0.5", 1.2345 + np.array([-1e-6, 1e-6]) * math.sqrt(math.log(2))),
        ("sin(t) > 1 - 1e-8", math.pi / 2 + np.array([-1, 1]) * math.sqrt(2e-8)),
        ("max(sin(t), cos(t))", [math.pi / 4, 5 * math.pi / 4]),
        ("sin(t)^2 + cos(t)^2 >= 1", []),
        ("t > pi", [math.pi]),
    ],
)
def test_breaks_found_by_search(text, roots):
    assert signals.pieces(formula(text), 0, 4) == pytest.approx([0, *roots, 4], abs=1e-10)


def test_jumps_are_only_real_ones():
    assert list(signals.jumps(TENTHS, -1, 1)) == [F(k, 10) for k in (0, 1, 3, 4, 5)]
    assert not len(signals.jumps(formula("abs(t - 0.3) + floor(t / 0.1) / 10 + t % 0.1"), 0, 50))
    assert list(signals.data_steps(formula("sin(t) * shift(d, 1) * floor(7 * t)", d=TENTHS), 1, F(7, 5))) == [
        F(11, 10),
        F(13, 10),
    ]


@pytest.mark.parametrize("start", ["2024-03-29 05:30", "2024-10-25 00:00"])
@pytest.mark.parametrize("zone", ["Europe/Berlin", "America/Santiago", "Asia/Kolkata"])
def test_the_wall_clock_agrees_with_zoneinfo(start, zone):
    calendar = Calendar.starting(f"{start} {zone}", 3600)
    edges = Times.regular(F(1, 2), 600).shifted(-24)
    moments = [datetime.fromtimestamp(int(calendar.origin + 3600 * t), ZoneInfo(zone)) for t in edges]
    hours = np.array([moment.hour + moment.minute / 60 for moment in moments])
    clock, weekday = signals.Clock(calendar), signals.Weekday(calendar)
    assert signals.evaluate(clock, edges.floats()) == pytest.approx(hours)
    assert signals.averages(weekday, edges).tolist() == [moment.isoweekday() for moment in moments[:-1]]
    night = signals.where(formula("c >= 22 or c < 2.5", c=clock), edges[0], edges[-1] + F(1, 2))
    assert [any(a <= t < b for a, b in night) for t in edges] == ((hours >= 22) | (hours < 2.5)).tolist()


def random_formula(rng, depth):
    """A text, and the same function in plain fractions."""
    c = F(rng.randint(1, 30), rng.choice([1, 3, 10]))
    if depth == 0:
        return f"(t - {c})", lambda t: t - c
    (a, f), (b, g) = random_formula(rng, depth - 1), random_formula(rng, rng.randrange(depth))
    return rng.choice(
        [
            (f"({a} + {b})", lambda t: f(t) + g(t)),
            (f"({a} * ({c}) / 7)", lambda t: f(t) * c / 7),
            (f"({a} % ({c}))", lambda t: f(t) % c),
            (f"floor({a})", lambda t: F(math.floor(f(t)))),
            (f"ceil({a})", lambda t: F(math.ceil(f(t)))),
            (f"abs({a})", lambda t: abs(f(t))),
            (f"min({a}, -{b})", lambda t: min(f(t), -g(t))),
            (f"shift({a}, {c})", lambda t: f(t - c)),
            (f"({a} if {b} <= 0 else {c})", lambda t: f(t) if g(t) <= 0 else c),
            (f"(({a} < {b}) * t)", lambda t: (f(t) < g(t)) * t),
        ]
    )


@pytest.mark.parametrize("seed", range(150))
def test_piecewise_lines_agree_with_plain_fractions(seed):
    text, function = random_formula(random.Random(seed), 4)
    signal = formula(text)
    points = [0, *signals.breaks(signal, 0, 5), 5]
    lines = []
    for start, end in pairwise(points):
        x, y, *others = (start + (end - start) * F(k, 1009) for k in (1, 1008, 200, 500, 777))
        slope = (function(y) - function(x)) / (y - x)
        assert all(function(z) == function(x) + slope * (z - x) for z in others), text
        lines.append((function(x) + slope * (start - x), function(x) + slope * (end - x)))
    area = sum(
        sum(line) * (end - start) / 2 for line, (start, end) in zip(lines, pairwise(points), strict=True)
    )
    assert signals.integral(signal, 0, 5) == area
    assert signals.averages(signal, Times.regular(F(5, 7), 8)).mean() * 5 == pytest.approx(area, abs=1e-11)
    assert np.transpose(signals.ends(signal, Times.of(points))) == pytest.approx(
        np.array(lines, float), abs=1e-11
    )
    sides = {t: (left[1], right[0]) for t, (left, right) in zip(points[1:-1], pairwise(lines), strict=True)}
    assert list(signals.jumps(signal, 0, 5)) == [t for t, (before, after) in sides.items() if before != after]
    assert all(signals.sides(signal, t) == sides[t] for t in list(sides)[:10])
