"""Exact continuous values for given integer decisions."""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from greenshop.matrix import Linear, Matrix
from greenshop.solvers.job import Job
from greenshop.solvers.running import run


def complete(matrix: Matrix, values: np.ndarray, seconds: float, ties: Sequence[Linear] = ()) -> np.ndarray | None:
    """Round the integer columns and solve the LP that is left. Then minimise each of `ties` in turn.

    None if no values fit those decisions, or if time runs out.
    """
    deadline = time.monotonic() + seconds
    free = ~matrix.integer
    completed = np.where(free, 0.0, np.round(values))
    if ((completed < matrix.lower) | (completed > matrix.upper))[matrix.integer].any():
        return None
    fixed_part = matrix.coefficients @ completed
    rows = sparse.csr_array(matrix.coefficients[:, np.flatnonzero(free)])
    lower, upper = matrix.row_lower - fixed_part, matrix.row_upper - fixed_part
    empty = np.diff(rows.indptr) == 0
    if (lower[empty] > 1e-7).any() or (upper[empty] < -1e-7).any():
        return None
    kept = np.flatnonzero(~empty)
    bounds = matrix.lower[free], matrix.upper[free], matrix.integer[free]
    linear = Matrix(rows[kept], lower[kept], upper[kept], *bounds, Linear(matrix.objective.coefficients[free]))
    for turn, objective in enumerate([matrix.objective, *ties] if free.any() else []):
        costs = objective.coefficients[free]
        for strict in (True, False):  # the usual tolerance only if a rounded limit needs it
            job = Job(replace(linear, objective=Linear(costs)), max(deadline - time.monotonic(), 0.1), strict=strict)
            outcome = run("highs", job)
            if outcome.values is not None or not outcome.finished:
                break
        if outcome.values is None or not outcome.finished:
            return completed if turn else None
        completed[free] = outcome.values
        linear = replace(
            linear,
            coefficients=sparse.vstack([linear.coefficients, sparse.csr_array(costs[None, :])], format="csr"),
            row_lower=np.append(linear.row_lower, -np.inf),
            row_upper=np.append(linear.row_upper, costs @ outcome.values),
        )
    return completed
