from itertools import pairwise
from math import inf, nan

import numpy as np
import pytest
from support.programs import Builder, dwell, plain_columns, plain_rows, plain_sum, random_program

from swdsl.diagnostics import ModelError, Source, Span
from swdsl.grid import segments
from swdsl.grid.matrix import Matrix

HERE = Span(Source("m.sw", "horizon 1\nu <= 1\n"), 10, 16)


def listed(indptr, indices, values):
    return [list(zip(indices[a:b].tolist(), values[a:b].tolist(), strict=True)) for a, b in pairwise(indptr)]


@pytest.mark.parametrize("chunk_entries", [3, 1000])
def test_matrix_is_the_sum_of_its_terms(chunk_entries, monkeypatch):
    monkeypatch.setattr(segments, "CHUNK_ENTRIES", chunk_entries)
    for seed in range(300):
        program = random_program(seed)
        matrix, rows, columns = Matrix(program), plain_rows(program), plain_columns(program)
        assert (matrix.rows, matrix.columns) == (len(rows), len(columns))
        assert matrix.nonzeros == sum(len(entries) for entries, _, _ in rows), seed
        assert listed(*matrix.csr()) == [list(entries.items()) for entries, _, _ in rows], seed
        assert [column for chunk in matrix.by_columns() for column in listed(*chunk[2:])] == [
            [(i, entries[j]) for i, (entries, _, _) in enumerate(rows) if j in entries]
            for j in range(len(columns))
        ], seed
        assert matrix.row_lower.tolist() == [-inf if sense == "<=" else rhs for _, sense, rhs in rows]
        assert matrix.row_upper.tolist() == [inf if sense == ">=" else rhs for _, sense, rhs in rows]
        assert list(zip(matrix.lower, matrix.upper, matrix.integer, strict=True)) == columns
        cost = plain_sum(program.cost.terms)
        assert matrix.cost.tolist() == pytest.approx([cost.get(j, 0) for j in range(len(columns))], abs=1e-12)


def test_scipy_matrix_and_row_starts():
    b = Builder(3)
    u = b.block("u", integer=True)
    b.stencil("step", [b.term(u), b.term(u, -1.0, 1)], ">=")
    b.reduction("sum", [b.term(u, 2.0)], "<=", 4.0)
    matrix = Matrix(b.program(), relax=True)
    assert matrix.to_scipy().toarray().tolist() == [[1, 0, 0], [-1, 1, 0], [0, -1, 1], [2, 2, 2]]
    assert matrix.row_starts.tolist() == [0, 3, 4]
    assert not matrix.integer.any()


def test_chunks_stay_small():
    matrix = Matrix(dwell(np.ones(100_000), 500, 70, 3))
    for chunks in (matrix.by_rows(), matrix.by_columns()):
        assert max(len(chunk.values) for chunk in chunks) < 1.1 * segments.CHUNK_ENTRIES


def one_row(*coefficients, rhs=0.0, cells=None):
    b = Builder(3)
    u = b.block("u")
    b.stencil("row", [b.term(u, c) for c in coefficients], "<=", rhs, cells, HERE)
    return Matrix(b.program())


@pytest.mark.parametrize("coefficients", [[1e-9], [np.array([1, -1e-12, 0])], [0.1, 0.2, -0.3]])
def test_tiny_coefficient_is_a_warning(coefficients):
    [warning] = one_row(*coefficients).check()
    assert (warning.severity, warning.code, warning.line) == ("warning", "tiny-coefficient", 2)


def test_only_merged_coefficients_of_real_rows_count():
    assert one_row(1.0, 1e-12).check() == []
    assert one_row(1e20, -1e20).check() == []
    assert one_row(np.array([1, nan, 1e-12]), cells=range(1)).check() == []
    with pytest.raises(ModelError, match=r"1\.2e\+15"):
        one_row(6e14, 6e14).check()


@pytest.mark.parametrize("value", [1e15, -1e300, inf, -inf, nan])
@pytest.mark.parametrize("as_array", [False, True])
@pytest.mark.parametrize("place", ["coefficient", "rhs", "lower", "upper", "cost", "constant"])
def test_huge_number_is_refused(value, as_array, place):
    given = {place: np.array([1.0, value]) if as_array and place != "constant" else value}
    b = Builder(2)
    u = b.block("u", given.get("lower", 0.0), given.get("upper", 1.0), span=HERE)
    b.stencil("row", [b.term(u, given.get("coefficient", 1.0))], "<=", given.get("rhs", 0.0), span=HERE)
    matrix = Matrix(b.program([b.term(u, given.get("cost", 1.0))], given.get("constant", 0.0), span=HERE))
    if (place, value) in [("lower", -inf), ("upper", inf)]:
        assert matrix.check() == []
    else:
        with pytest.raises(ModelError) as caught:
            matrix.check()
        assert [(d.code, d.line) for d in caught.value.diagnostics] == [("huge-number", 2)]
