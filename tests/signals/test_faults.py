import math

import pytest
from support.formulas import formula

from swdsl import signals
from swdsl.diagnostics import ModelError, Source, Span
from swdsl.times import Times

SOURCE = Source("model.sw", "series(prices) sqrt use")
SERIES, SQRT, USE = Span(SOURCE, 0, 14), Span(SOURCE, 15, 19), Span(SOURCE, 20, 23)
DATA = signals.Steps(
    Times.regular(1, 6),
    [1, 0, math.nan, math.nan, 2],
    explain=lambda k: f"row {k} is empty",
    stamp=lambda t: f"{t} o'clock",
    span=SERIES,
)


def fault(signal, a, b):
    with pytest.raises(ModelError) as caught:
        signals.require_finite(signal, a, b, USE)
    return caught.value.diagnostics[0]


@pytest.mark.parametrize(
    ("text", "a", "b", "message"),
    [
        ("d", 0, 5, "from 2 o'clock to 4 o'clock: row 2 is empty"),
        ("sin(t) * d^0", 4, 7, "from 5 o'clock to 7 o'clock: it ends at 5 o'clock"),
        ("max(1, shift(d, 1) > 0)", 0, 2, "from -1 o'clock to 0 o'clock: it begins"),
        ("accumulated(d, 0)", 4, 5, "row 2 is empty"),
    ],
)
def test_a_gap_is_named_at_its_data(text, a, b, message):
    found = fault(formula(text, d=DATA), a, b)
    assert (found.code, found.span) == ("missing-data", SERIES)
    assert message in found.message


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 / d", "division by zero at t = 1"),
        ("t % d", "division by zero at t = 1"),
        ("2 + t / (t - 0.7)", "without bound near t = 0.7"),
        ("1 / t", "near t = 0"),
        ("1 / (1 - exp(-t))", "t = 0"),
        ("log(1.5 - t)", "`log` gives no finite number just after t = 1.5"),
        ("exp(1000 * t)", "`exp` gives no finite number just after t = 0.70"),
        ("f", "`root` gives no finite number just after t = 1: it raises ValueError("),
        ("inf", "finite number"),
    ],
)
def test_a_non_number_is_explained(text, message):
    found = fault(formula(text, d=DATA, f=signals.Function(lambda t: math.sqrt(1 - t), "root")), 0, 2)
    assert (found.code, found.span) == ("not-a-number", USE)
    assert message in found.message


def test_the_function_at_fault_is_pointed_at():
    root = signals.apply("sqrt", formula("1 - t"), span=SQRT)
    assert fault(formula("3 * r + sin(t)", r=root), 0, 2).span == SQRT


@pytest.mark.parametrize(
    ("text", "area"),
    [("d if t < 2 else 7", 15), ("t < 2 and d > 0", 1), ("sqrt(1 - t) if t < 1 else 0", 2 / 3)],
)
def test_a_branch_not_taken_may_have_holes(text, area):
    assert signals.integral(formula(text, d=DATA), 0, 4) == pytest.approx(area)
