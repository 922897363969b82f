from fractions import Fraction as F

import numpy as np
import pytest
from support.formulas import formula

from swdsl import signals
from swdsl.diagnostics import Source
from swdsl.syntax import parse
from swdsl.times import Times

NAMES = {
    "even": signals.Steps(Times.regular(F(1, 2), 4), [3, -1, 0.1]),
    "uneven": signals.Steps(Times.of([0, 1, 3, 9, 10]), np.array([1, 2, 3, 4])),
    "window": signals.indicator(F(1, 3), None),
    "price": formula("exp(t)"),
}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0.25", "0.25"),
        ("-1/3", "(-1/3)"),
        ("1 - price - 2 * sin(t)", "(-price - 2 * sin(t) + 1)"),
        ("-(t + 1)^2", "(-(t + 1)^2)"),
        ("(-t)^(1/3) / (t * t)", "((-t)^(1/3) / (t * t))"),
        ("t - t % 2", "(t - (t % 2))"),
        ("t + -t % 2", "(t + (-t % 2))"),
        ("frac(t)", "(t % 1)"),
        (
            "t * (1 if (t < 1 or t > 2) and not t > 3 else t)",
            "(t * (if (t < 1 or t > 2) and (t > 3) == 0 then 1 else t))",
        ),
        ("shift(price, 2) * shift(price, -1)", "(shift(price, 2) * exp(t + 1))"),
        ("even", "series([3, -1, 0.1], 0.5)"),
        ("uneven", "(if t < 1 then 1 else (if t < 3 then 2 else 3))"),
        ("window", "(if t < 1/3 then 0 else 1)"),
        ("accumulated(price, 0)", "integral(price, 0, t)"),
    ],
)
def test_signals_are_written_as_factors(text, expected):
    written = signals.to_source(formula(text, **NAMES), {NAMES["price"]: "price"}, horizon=4)
    assert written == expected
    parse(Source("model.sw", f"signal s = 2 * {written} * 3\n"))
