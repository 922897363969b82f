"""A program as a live python-mip model."""

from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from swdsl.grid.matrix import Matrix
from swdsl.grid.names import Names

if TYPE_CHECKING:
    import mip


def to_mip(matrix: Matrix) -> "mip.Model":
    """A CBC model with the program's columns and rows, in order and under their names in files."""
    import mip
    from mip.cbc import cbclib, ffi

    matrix.check()
    names, cost = Names(matrix.program), matrix.program.cost
    model = mip.Model(names.model, mip.MAXIMIZE if cost.maximize else mip.MINIMIZE, solver_name="CBC")
    model.objective = mip.LinExpr(const=cost.constant)  # setting objective_const has no effect

    # python-mip has no bulk interface, and its expressions cost far more than the calls into CBC behind them.
    handle = model.solver._model
    add_column, add_row, null = cbclib.Cbc_addCol, cbclib.Cbc_addRow, ffi.NULL
    columns = [name.encode() for name in names.column_names()]
    vectors = [vector.tolist() for vector in (matrix.lower, matrix.upper, matrix.cost)]
    flags = np.array([b"\0", b"\1"], object).take(matrix.integer).tolist()
    for name, lower, upper, price, integer in zip(columns, *vectors, flags, strict=True):
        add_column(handle, name, lower, upper, price, integer, 0, null, null)
    model.vars.update_vars(matrix.columns)
    if not columns:
        model.add_var(names.constant, 1, 1)  # python-mip solves nothing without a column

    rows = [name.encode() for name in names.row_names()]
    for chunk in matrix.by_rows():
        # CBC ignores an empty row, so each is given 0 times the first column.
        chunk = chunk.with_first(np.diff(chunk.indptr) == 0, 0, 0.0)
        indices, values = (
            ffi.from_buffer("int[]", chunk.indices.astype(np.intc)),
            ffi.from_buffer("double[]", chunk.values),
        )
        part = slice(chunk.start, chunk.stop)
        senses = np.array([b"<", b">", b"="]).take(matrix.sense[part]).tolist()
        spans = pairwise(chunk.indptr.tolist())
        for name, (start, stop), sense, rhs in zip(
            rows[part], spans, senses, matrix.rhs[part].tolist(), strict=True
        ):
            add_row(handle, name, stop - start, indices + start, values + start, sense, rhs)
    model.constrs.update_constrs(matrix.rows)
    return model
