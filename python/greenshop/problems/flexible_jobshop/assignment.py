"""Giving each operation a machine within the machines' min and max operations."""

from __future__ import annotations

import numpy as np

from gams_models.flexible_jobshop.data import FlexibleData


def counts_bind(data: FlexibleData) -> bool:
    return bool(data.min_operations.any() or (data.max_operations < data.able.sum(axis=0)).any())


def cheapest(data: FlexibleData, cost: np.ndarray) -> np.ndarray | None:
    """The assignment of least cost, or None if there is none. It is a transport problem, so its LP is integral."""
    if not counts_bind(data):
        return np.where(data.able, cost, np.inf).argmin(axis=1)
    from scipy import sparse
    from scipy.optimize import linprog

    operation, machine = np.nonzero(data.able)
    ones, columns = np.ones(len(operation)), np.arange(len(operation))
    counts = sparse.csr_array((ones, (machine, columns)), shape=(len(data.machines), len(columns)))
    limits = sparse.vstack([counts, -counts]), np.append(data.max_operations, -data.min_operations)
    once = sparse.csr_array((ones, (operation, columns))), np.ones(len(data))
    solved = linprog(cost[data.able], *limits, *once, method="highs-ds")
    return machine[solved.x > 0.5] if solved.status == 0 else None


def impossible(data: FlexibleData) -> str | None:
    could, must = data.able.sum(axis=0), data.able[data.able.sum(axis=1) == 1].sum(axis=0)
    for number, machine in enumerate(data.machines):
        fewest, most = data.min_operations[number], data.max_operations[number]
        if could[number] < fewest:
            return f"{machine} must do at least {fewest} operations, but only {could[number]} can run on it."
        if must[number] > most:
            return f"{machine} may do at most {most} operations, but {must[number]} can run nowhere else."
    if data.min_operations.sum() > len(data):
        return (
            f"The machines' min operations add up to {data.min_operations.sum()}, but there are only {len(data)} "
            "operations."
        )
    if data.max_operations.sum() < len(data):
        return (
            f"The machines' max operations add up to {data.max_operations.sum()}, but there are {len(data)} operations."
        )
    if cheapest(data, np.ones(data.able.shape)) is None:
        return "The operations cannot be shared among the machines that can do them within the min and max operations."
    return None
