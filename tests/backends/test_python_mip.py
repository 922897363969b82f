import ast
import subprocess
import sys
from math import inf

import mip
import numpy as np
import pytest
from support.programs import Builder, dwell, plain_columns, plain_rows, plain_sum, random_program
from swdsl.backends.python_mip import to_mip

from swdsl import backends
from swdsl.grid.matrix import Matrix
from swdsl.grid.names import Names

PRICES = [1, -2, 1, -3, 5, 5, -1, 2]  # the best run of at least 3 is cells 2 to 4


def script(matrix):
    return b"".join(backends.chunks(matrix, "py")).decode("ascii")


def from_script(matrix):
    scope = {"__name__": "model"}
    exec(script(matrix), scope)
    return scope["model"]


def nonzero(expression):
    return {var.idx: value for var, value in expression.expr.items() if abs(value) > 1e-14}


@pytest.mark.parametrize("build", [to_mip, from_script])
def test_model_holds_the_program(build):
    for seed in range(150):
        program = random_program(seed)
        model, names = build(Matrix(program)), Names(program)
        assert [v.name for v in model.vars] == (names.column_names() or ["constant"])
        assert [c.name for c in model.constrs if c.name != "always"] == names.row_names()
        for var, (lower, upper, integer) in zip(model.vars, plain_columns(program), strict=False):
            assert (
                np.clip([var.lb, var.ub], -1e30, 1e30).tolist()
                == np.clip([lower, upper], -1e30, 1e30).tolist()
            )
            assert (var.var_type != mip.CONTINUOUS) == integer
        for constraint, (entries, sense, rhs) in zip(model.constrs, plain_rows(program), strict=False):
            assert nonzero(constraint.expr) == pytest.approx(entries, abs=1e-11), seed
            assert (constraint.expr.sense, constraint.rhs) == (sense[0], rhs)
        assert nonzero(model.objective) == pytest.approx(plain_sum(program.cost.terms), abs=1e-11), seed
        assert model.objective_const == program.cost.constant
        assert (model.sense == mip.MAXIMIZE) == program.cost.maximize


@pytest.mark.parametrize("build", [to_mip, from_script])
def test_model_can_be_extended(build):
    model = build(Matrix(dwell(PRICES, 3, 2, 2)))
    model.verbose = 0
    model.optimize()
    assert model.objective_value == pytest.approx(-4)
    model += model.var_by_name("u(1)") + model.add_var(ub=0) >= 1
    model.optimize()
    assert model.objective_value == pytest.approx(-3)
    assert model.constr_by_name("up(2)").idx == 17


@pytest.mark.parametrize("build", [to_mip, from_script])
def test_small_numbers_are_kept(build):
    b = Builder(2)
    x = b.block("x")
    b.reduction("row", [b.term(x, np.array([2e-9, 1.0]))], "<=", 1.0)
    model = build(Matrix(b.program([b.term(x, np.array([1e-13, 1.0]))])))
    assert model.vars[0].obj == 1e-13
    assert nonzero(model.constrs[0].expr) == {0: 2e-9, 1: 1}


def run(program, tmp_path):
    backends.write(Matrix(program), path := tmp_path / "script.py")
    return subprocess.run([sys.executable, path], capture_output=True, text=True, check=True).stdout


def test_script_prints_status_and_objective(tmp_path):
    b = Builder(2)
    x = b.block("x", -inf, 3.0, integer=True)
    b.reduction("row", [b.term(x, 2.0)], "<=", 9.0)
    assert run(b.program([b.term(x)], 0.5, maximize=True), tmp_path) == "status: optimal\nobjective: 4.5\n"
    b.reduction("never", [], ">=", 1.0)
    assert run(b.program(), tmp_path) == "status: infeasible\n"


def test_script_does_not_grow_with_the_grid():
    short, long = (script(Matrix(dwell(np.ones(n), 3, 2, 2))) for n in (10, 100_000))
    assert short.count("\n") == long.count("\n")
    assert 'row(f"up({i})", [z[i], -z[i - 3] if i >= 4 else 0, -u[i]], "<=", 0)' in long


def test_users_text_stays_text():
    text = '"""\nprint(1) # {print(2)} {{ 7 * 7 }} \\ \0'
    b = Builder(1)
    for label in (text, ("u", text), "lambda", "range", "row", "model", "__name__", "__debug__", "None"):
        b.stencil(label, [b.term(b.block(label))], "<=", 1.0)
    matrix = Matrix(b.program(name=text))
    printed = [n for n in ast.walk(ast.parse(script(matrix))) if isinstance(n, ast.Name) and n.id == "print"]
    assert len(printed) == 2  # the status and the objective
    assert from_script(matrix).num_rows == 9


@pytest.mark.parametrize("build", [to_mip, from_script])
@pytest.mark.parametrize("integer", [False, True])
def test_odd_models_are_solved(build, integer):
    def solve(program):
        model = build(Matrix(program))
        model.verbose = 0
        status = model.optimize().name.removeprefix("INT_")
        return model.objective_value if status == "OPTIMAL" else status

    b = Builder(2)
    assert solve(b.program(constant=2.0)) == 2
    x = b.block("x", 0.5, 3.5, integer)
    assert solve(b.program()) == 0
    assert solve(b.program([b.term(x)], 1.0, maximize=True)) == (7 if integer else 8)
    b.reduction("empty", [], "<=", 1.0)
    assert solve(b.program([b.term(x)])) == (2 if integer else 1)
    b.block("crossed", 1.0, 0.0, integer)
    assert solve(b.program([b.term(x)])) == "INFEASIBLE"
