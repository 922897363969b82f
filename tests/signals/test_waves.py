import random
from fractions import Fraction as F

import numpy as np
import pytest
from support.formulas import formula

from swdsl import signals
from swdsl.signals.waves import wave_means
from swdsl.times import Times


@pytest.mark.parametrize("seed", range(40))
def test_closed_form_and_quadrature_agree(seed):
    dice = random.Random(seed)

    def number(size):
        return round(dice.uniform(-size, size), 3)

    waves = [
        f"{number(5)} * ({dice.choice(['sin', 'cos'])}({number(40)} * (t - {number(3)})) / 3 + {number(2)})"
        for _ in range(dice.randint(1, 4))
    ]
    signal = formula(" - ".join(waves))
    edges = Times.of(sorted({F(dice.randint(-500, 900), 100) for _ in range(dice.choice([3, 300]))}))
    disguised = formula("s * (t > -100)", s=signal)
    assert wave_means(disguised, edges.floats()) is None
    assert wave_means(signal, edges.floats()) == pytest.approx(signals.averages(disguised, edges), abs=1e-11)


@pytest.mark.parametrize(
    "text", ["sin(t^2)", "t * sin(t)", "sin(t) * cos(t)", "sin(t) + t", "sin(1e9 * t)", "sin(t) + inf"]
)
def test_other_formulas_are_left_to_quadrature(text):
    assert wave_means(formula(text), np.arange(5.0)) is None
