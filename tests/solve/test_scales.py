"""A model whose numbers are far from 1 has the optimum of its twin in ordinary units."""

import pytest
from support.solving import solved

import swdsl

U = "control u in {0, 1}"
STATE = (
    f"horizon 12 * s\n{U}\nstate x in [0, inf]\nD(x) == -x / s + u\nx <= 0.8 * s\nmaximize integral(x) / s^2"
)
TWINS = {
    "long horizon": (
        1e9,
        f"horizon s\n{U}\nintegral(abs(D(u))) <= 2\nintegral(u) >= T / 100\n"
        "minimize integral(sin(24 * t / T) * u) / T",
    ),
    "cost in a state": (
        1e-9,
        f"horizon 12\n{U}\nup_time(u) >= 4\nstate z\nD(z) == s * sin(t) * u\nminimize at(z, T) / s",
    ),
    "cost in a row": (
        1e12,
        f"horizon 12\n{U}\nminimize max(s * integral(sin(t) * u), s * integral(cos(t) * u)) / s",
    ),
    "short horizon": (1e-6, STATE),
    "short windows": (
        1e-7,
        f"horizon 12 * s\n{U}\nintegral(u, t - 3 * s, t) <= s\nmaximize integral(sin(t / s) * u) / s",
    ),
}


@pytest.mark.parametrize("solver", ["highs", "cbc"])
@pytest.mark.parametrize("name", TWINS)
def test_the_optimum_does_not_depend_on_the_units(name, solver):
    scale, text = TWINS[name]
    plain, scaled = (solved(f"param s = {s}\n{text}", 24, solver) for s in (1, scale))
    assert (scaled.status, scaled.objective) == ("optimal", pytest.approx(plain.objective, rel=1e-6))


def test_the_verifier_sees_a_small_state_break_its_limit():
    assert not swdsl.loads(f"param s = 1e-6\n{STATE}").verify({"u": [1]})
