import random
import re

import numpy as np
import pytest
from support.programs import Builder

from swdsl.grid.names import Names


def scalars(*labels):
    b = Builder(1)
    for label in labels:
        b.block(label, first=None)
    return Names(b.program()).column_names()


def test_cells_ends_and_scalars():
    b = Builder(2)
    b.block("u"), b.block(("u", "g")), b.block("x", first=0), b.block("peak", first=None)
    b.block(("y", "g"), first=None)
    b.stencil(("rest", "g"), [], "<=", cells=np.array([-1, 1]))
    b.reduction("budget", [], "<=", 0.0)
    names = Names(b.program(constant=2.0))
    columns = ["u(1)", "u(2)", "u(g,1)", "u(g,2)", "x(0)", "x(1)", "x(2)", "peak", "y(g)"]
    assert names.column_names() == columns
    assert names.file_column_names() == [*columns, "constant"]
    assert names.block_names == ["u", "u(g)", "x", "peak", "y(g)"]
    assert names.row_names() == ["rest(g,0)", "rest(g,2)", "budget"]


@pytest.mark.parametrize(
    ("label", "name"),
    [
        ("σ", "sigma"),
        ("Δλ_ς", "Deltalambda_sigma"),
        ("Wärme", "Waerme"),
        ("Wa\u0308rme", "Waerme"),
        ("Łódź_café", "Lodz_cafe"),
        ("ℓ₁", "l1"),
        ("泵", "u6cf5"),
        (("u", "Unit #1 [a-b]"), "u(Unit__1__a_b_)"),
        (("u", "a,b)", ""), "u(a_b_,_)"),
        (("u", "x\nENDATA"), "u(x_ENDATA)"),
        ("End", "_End"),
        ("e", "_e"),
        ("E12", "_E12"),
        ("Inflow", "_Inflow"),
        ("nano", "_nano"),
        ("3way", "_3way"),
        ("energy", "energy"),
    ],
)
def test_cleaning(label, name):
    assert scalars(label) == [name]


def test_users_own_names_win():
    assert scalars("σ", "sigma", "sigma_2") == ["sigma_3", "sigma", "sigma_2"]
    b = Builder(1)
    b.block("z", declared=False), b.block("z"), b.block("constant", first=None)
    assert Names(b.program(constant=1.0)).file_column_names() == ["z_2(1)", "z(1)", "constant", "constant_2"]


def test_names_are_always_safe_and_distinct():
    rng = random.Random(0)
    words = ["x", "x_2", "1", "2", "x(1)", "a,1", "a", "é", "e", "_e", "", "objective", "y" * 200, "泵" * 30]
    b = Builder(2)
    for _ in range(3000):
        label = tuple(rng.choices(words, k=rng.randint(1, 3)))
        b.block(label, first=rng.choice([0, 1, None]), declared=rng.random() < 0.5)
        if rng.random() < 0.5:
            b.stencil(label, [], "<=", cells=np.array([0, 999_999_998]))
        else:
            b.reduction(label, [], "<=", 0.0)
    names = Names(b.program(constant=1.0))
    for listed in (names.file_column_names(), [*names.row_names(), names.objective], names.block_names):
        assert len(set(listed)) == len(listed)
        assert all(re.fullmatch(r"[A-Za-z_][A-Za-z0-9_(),.]{0,99}", name) for name in listed)
