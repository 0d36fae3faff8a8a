"""The CPLEX LP format, in the subset that six solvers read alike."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from greenshop.core.matrix import Matrix
from greenshop.formats.names import names_of
from greenshop.formats.numbers import exact, joined, texts
from greenshop.formats.portable import objective_row

_ROWS_AT_ONCE = 20_000
_TERMS_PER_LINE = 6


def lp_chunks(matrix: Matrix) -> Iterator[bytes]:
    """The file for a matrix in portable form."""
    columns, rows = names_of(matrix.column_blocks), names_of(matrix.row_blocks)
    yield b"Minimize\n"
    yield _rows(_objective(matrix), np.array(["obj"], dtype=object), np.array(["\n"], dtype=object), columns)
    yield b"Subject To\n"
    if not matrix.rows:
        yield f" no.rows: 0 {columns[0]} >= 0\n".encode()  # GLPK needs a row
    endings = np.empty(matrix.rows, dtype=object)
    for sense, chosen, sides in (
        ("=", matrix.row_lower == matrix.row_upper, matrix.row_lower),
        ("<=", np.isinf(matrix.row_lower), matrix.row_upper),
        (">=", np.isinf(matrix.row_upper), matrix.row_lower),
    ):
        endings[chosen] = " " + sense + " " + texts(sides[chosen], lambda side: exact(side) + "\n")
    for first in range(0, matrix.rows, _ROWS_AT_ONCE):
        part = slice(first, first + _ROWS_AT_ONCE)
        yield _rows(matrix.coefficients[part], rows[part], endings[part], columns)

    binary = matrix.integer & (matrix.lower == 0) & (matrix.upper == 1)
    bounded = np.flatnonzero(~binary & ((matrix.lower != 0) | (matrix.upper != np.inf)))
    if len(bounded):
        lines = (_bound(columns[at], matrix.lower[at], matrix.upper[at]) for at in bounded)
        yield ("Bounds\n" + "".join(lines)).encode()
    # CBC ignores the short headings bin and gen.
    for heading, chosen in (("Binaries", binary), ("Generals", matrix.integer & ~binary)):
        if chosen.any():
            yield (heading + "\n " + "\n ".join(columns[chosen]) + "\n").encode()
    yield b"End\n"


def lp_column_order(matrix: Matrix) -> np.ndarray:
    """The columns in order of first appearance in the file, which is how GLPK numbers them."""
    counts = np.diff(matrix.coefficients.indptr)
    in_rows = np.insert(matrix.coefficients.indices, matrix.coefficients.indptr[:-1][counts == 0], 0)
    mentions = np.concatenate([_objective(matrix).indices, in_rows])
    return mentions[np.sort(np.unique(mentions, return_index=True)[1])]


def _objective(matrix: Matrix) -> sparse.csr_array:
    """GLPK rejects an empty objective, so it then names the first column with a zero."""
    row = objective_row(matrix)
    return row if row.nnz else sparse.csr_array((np.zeros(1), [0], [0, 1]), shape=row.shape)


def _term(value: float) -> str:
    return (" - " if value < 0 else " + ") + ("" if abs(value) == 1 else exact(abs(value)) + " ")


def _rows(part: sparse.csr_array, names: np.ndarray, endings: np.ndarray, columns: np.ndarray) -> bytes:
    counts = np.diff(part.indptr)
    row = np.repeat(np.arange(len(counts)), counts)
    heads = 2 * part.indptr[:-1] + 4 * np.arange(len(counts))
    tokens = np.empty(2 * len(row) + 4 * len(counts), dtype=object)
    tokens[heads], tokens[heads + 1], tokens[heads + 2], tokens[heads + 3 + 2 * counts] = " ", names, ":", endings
    tokens[heads[counts == 0] + 2] = f": 0 {columns[0]}"
    places = 2 * np.arange(len(row)) + 4 * row + 3
    tokens[places], tokens[places + 1] = texts(part.data, _term), columns[part.indices]
    within = np.arange(len(row)) - part.indptr[row]
    wrapped = places[(within > 0) & (within % _TERMS_PER_LINE == 0)]
    tokens[wrapped] = "\n  " + tokens[wrapped]
    return joined(tokens)


def _bound(name: str, lower: float, upper: float) -> str:
    if lower == upper:
        return f" {name} = {exact(lower)}\n"
    if upper == np.inf:
        return f" {name} free\n" if lower == -np.inf else f" {name} >= {exact(lower)}\n"
    return f" {exact(lower)} <= {name} <= {exact(upper)}\n"
