"""Five readers must take our files to mean what we meant."""

import itertools
import re
from dataclasses import replace
from importlib.metadata import version
from math import inf

import numpy as np
import pytest
from support import readers
from support.programs import Builder, dwell, plain_columns, plain_rows, random_program

from swdsl import backends
from swdsl.grid import names
from swdsl.grid.matrix import Matrix


@pytest.fixture(params=readers.READINGS, ids="-".join)
def solve(request, tmp_path):
    """The program's optimum according to one reader of one format, or else the status."""
    reader, format = request.param

    def solve(program):
        backends.write(Matrix(program), path := tmp_path / f"model.{format}")
        status, objective = readers.solve(reader, path)
        sign = -1 if program.cost.maximize and format == "mps" else 1
        return pytest.approx(sign * objective, rel=1e-7, abs=1e-7) if status == "optimal" else status

    return solve


def test_dwell_model_agrees_with_enumeration(solve):
    prices = np.sin(np.arange(12) * 1.7) - 0.1

    def allowed(schedule):
        runs = "0" * 3 + "".join(map(str, schedule))
        return not re.search("01{1,2}0|101", runs) and runs.count("01") <= 2

    best = min(prices @ s for s in itertools.product([0, 1], repeat=12) if allowed(s))
    assert solve(dwell(prices, 3, 2, 2)) == best


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("integer", [False, True])
def test_every_kind_of_bound(solve, integer, maximize):
    domains = [(0, 1), (0, 7), (0, inf), (2, inf), (-3, inf), (-inf, inf), (-inf, -2), (-inf, 0), (-inf, 4)]
    domains += [(-5, -2), (-1, 0), (3, 3), (-3, -3), (0, 0), (0.5, 3.5), (-2.5, -0.5)]
    b = Builder(len(domains))
    lower, upper = np.array(domains, float).T
    x = b.block("x", lower, upper, integer)
    b.stencil("below", [b.term(x)], "<=", 9.5)
    b.stencil("above", [b.term(x)], ">=", -9.5)
    weights = np.sqrt(np.arange(2, 2 + len(domains)))
    best = np.minimum(upper, 9.5) if maximize else np.maximum(lower, -9.5)
    best = best if not integer else np.floor(best) if maximize else np.ceil(best)
    assert solve(b.program([b.term(x, weights)], 2.5, maximize)) == weights @ best + 2.5


@pytest.mark.parametrize("first", [0, 1, None])
@pytest.mark.parametrize(("lower", "upper", "integer"), [(0.0, -1.0, False), (0.2, 0.8, True)])
def test_bounds_that_leave_nothing(solve, lower, upper, integer, first):
    b = Builder(2)
    b.block("before", -9.0, 9.0)
    x = b.block("x", lower, np.array([9, 9, upper])[first:] if first is not None else upper, integer, first)
    b.reduction("row", [b.term(x)], "<=", 9.0)
    assert solve(b.program([b.term(x)])) == "infeasible"


@pytest.mark.parametrize("first", [None, 1])
def test_awkward_names(solve, first):
    labels = [*names._KEYWORDS.split(), "e", "e1", "E9x", "ee", "inf", "infinity", "inflow", "nan", "nano"]
    labels += [label.upper() for label in labels]
    labels += ["objective", "constant", "N", "L", "UP", "FR", "R1", "1", ".5", "σ", "x" * 300, "x" * 301]
    labels += [("u", "a b\n\\ *"), ("u", "-1"), ("e", "1"), ("end", "x"), ("泵" * 50, "y" * 90)]
    b = Builder(1)
    cost = []
    for k, label in enumerate(labels):
        x = b.block(label, -1.0, k + 5.0, k % 2 == 0, first)
        (b.stencil if first else b.reduction)(label, [b.term(x, 2.0)], "<=", 2.0 * k)
        cost.append(b.term(x, -3.0))
    assert solve(b.program(cost, 1.0, name="my model\nENDATA")) == 1 - 3 * sum(range(len(labels)))


def test_extreme_numbers(solve):
    b = Builder(3)
    x = b.block("x", 0.0, np.array([inf, inf, 9e14]))
    b.stencil(
        "row", [b.term(x, np.array([1.2345678901234567e-5, 1e-6, 1e5]))], "<=", np.array([1, 3e-3, 1e11])
    )
    cost = b.term(x, np.array([-1.2345678901234567e-5, -1e-3, -1e-6]))
    assert solve(b.program([cost])) == -5


@pytest.mark.parametrize("integer", [False, True])
@pytest.mark.parametrize(("sense", "rhs", "answer"), [("<=", 1, -2), ("==", 0, -2), (">=", 1, "infeasible")])
def test_empty_rows(solve, sense, rhs, answer, integer):
    b = Builder(2)
    x = b.block("x", integer=integer)
    b.stencil("cancels", [b.term(x), b.term(x, -1.0)], sense, float(rhs))
    assert solve(b.program([b.term(x, -1.0)])) == answer


def test_missing_parts(solve):
    b = Builder(2)
    assert solve(b.program()) == 0
    assert solve(b.program(constant=-4.0, maximize=True)) == -4
    x = b.block("x", 0.0, inf)
    assert solve(b.program()) == 0
    b.block("unused", 1.0, 2.0, integer=True)
    assert solve(b.program([b.term(x)], 3.0)) == 3


def knapsack(seed, extra):
    """A MIP that needs branching, and its optimum by enumeration, without what `extra` adds."""
    draw = np.random.default_rng(seed)
    cost, rows = draw.integers(-8, 9, 6) / 2, draw.uniform(-3, 3, (2, 6)).round(4)
    b = Builder(6)
    x = b.block("x", 0.0, 1.0, integer=True)
    for k, row in enumerate(rows):
        b.reduction(f"row{k}", [b.term(x, row)], "<=", 0.5)
    best = min(cost @ v for v in itertools.product((0, 1), repeat=6) if (rows @ v <= 0.5).all())
    return b.program([b.term(x, cost), *extra(b)], 2.5), best + 2.5


def test_a_cost_outside_all_rows_does_not_cut_the_search_short(solve):
    for seed in range(8):
        program, best = knapsack(seed, lambda b: [b.term(b.block("lone", 1.0, 2.0))])
        assert solve(program) == best + 6


def test_the_constant_does_not_mislead_lp_solve_without_options(tmp_path):
    for seed in range(8):
        program, best = knapsack(seed, lambda b: [])
        backends.write(Matrix(program), path := tmp_path / "model.mps")
        assert f"objective function: {best:.8f}" in readers.run("lp_solve", "-fmps", path, "-S3")


def test_unbounded(solve):
    b = Builder(2)
    x = b.block("x", 0.0, inf)
    b.reduction("row", [b.term(x)], ">=", 1.0)
    assert solve(b.program([b.term(x)], maximize=True)) == "unbounded"
    in_no_row = b.block("y", 0.0, inf)
    assert solve(b.program([b.term(in_no_row, -0.5)])) == "unbounded"


@pytest.mark.parametrize("format", ["mps", "lp", "mps.gz", "lp.gz"])
def test_highs_reads_back_the_same_numbers(format, tmp_path):
    if format.endswith(".gz") and tuple(map(int, version("highspy").split(".")[:2])) < (1, 15):
        pytest.skip("highspy reads .gz files from 1.15 on")
    for seed in range(40):
        program = random_program(seed)
        program = replace(program, cost=replace(program.cost, maximize=False))
        backends.write(Matrix(program), path := tmp_path / f"model.{format}")
        lp = readers.read_with_highs(path).getLp()
        assert lp.col_names_ == names.Names(program).file_column_names()
        rows, columns = plain_rows(program), plain_columns(program)
        assert list(zip(lp.col_lower_, lp.col_upper_, strict=True))[: len(columns)] == [
            c[:2] for c in columns
        ]
        assert list(lp.col_cost_[: len(columns)]) == Matrix(program).cost.tolist()
        a = lp.a_matrix_
        owners = np.repeat(np.arange(lp.num_col_), np.diff(a.start_))
        assert dict(zip(zip(a.index_, owners, strict=True), a.value_, strict=True)) == {
            (i, j): value
            for i, (row, _, _) in enumerate(rows)
            for j, value in row.items()
            if abs(value) > 1e-9
        }


@pytest.mark.parametrize(("format", "flag"), [("mps", "--freemps"), ("lp", "--lp")])
def test_glpk_numbers_columns_in_file_order(format, flag, tmp_path):
    b = Builder(2)
    a, z = b.block("a", 2.0, 2.0), b.block("z", 0.0, np.array([3.0, 4.0]), integer=True)
    b.block("unused", 5.0, 5.0, first=None)
    b.reduction("row", [b.term(z), b.term(a)], "<=", 99.0)
    backends.write(Matrix(b.program([b.term(z, -1.0)], 7.0)), path := tmp_path / f"model.{format}")
    readers.run("glpsol", flag, path, "-w", tmp_path / "solution")
    assert re.findall(r"^j \d+ (\S+)$", (tmp_path / "solution").read_text(), re.M) == list("223451")


@pytest.mark.parametrize("format", ["mps", "lp"])
def test_highs_reads_back_a_file_of_many_batches(format, tmp_path):
    matrix = Matrix(dwell(np.sin(np.arange(20_000)), 700, 300, 3))
    backends.write(matrix, path := tmp_path / f"model.{format}")
    lp, ours = readers.read_with_highs(path).getLp(), matrix.to_scipy().tocsc()
    a = lp.a_matrix_
    assert [a.start_, a.index_, a.value_] == [x.tolist() for x in (ours.indptr, ours.indices, ours.data)]
    assert lp.row_names_ == names.Names(matrix.program).row_names()
    assert np.array_equal([lp.row_lower_, lp.row_upper_], [matrix.row_lower, matrix.row_upper])
    assert np.array_equal(lp.col_cost_, matrix.cost)
