"""A lower bound for instances whose state graph is too large to search."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from gams_models.family.data import FamilyData


def lower_bound(data: FamilyData, upper: float, remaining: Callable[[], float]) -> float:
    """Lagrangian: for prices between 0 and the tardiness costs, cost >= sum of price * (completion - due date).

    That is a weighted completion time over chains, which Sidney's rule minimises. Subgradient steps tune the prices.
    """
    count = len(data.classes)
    entering = np.where(np.eye(count, dtype=bool), np.inf, data.setup_cost).min(axis=0) if count > 1 else np.zeros(1)
    setups = float(entering.sum() - entering.max())  # every class but the first is entered at least once
    prices, best, pace = data.tardiness_cost.copy(), 0.0, 1.0
    for _ in range(300):
        value, lateness = _relaxed(data, prices)
        best, pace = max(best, value), pace if value > best else pace * 0.9
        lateness[((prices <= 0) & (lateness < 0)) | ((prices >= data.tardiness_cost) & (lateness > 0))] = 0
        if not lateness.any() or remaining() <= 0:
            break
        prices = np.clip(prices + pace * (upper - value) / (lateness**2).sum() * lateness, 0, data.tardiness_cost)
    return best * (1 - 1e-9) + setups


def _relaxed(data: FamilyData, prices: np.ndarray) -> tuple[float, np.ndarray]:
    blocks = []
    for served, jobs in enumerate(data.counts.tolist()):
        pooled: list[tuple[float, int]] = []  # weight and size of each run of jobs that stays together
        for price in prices[served, :jobs].tolist():
            weight, size = price, 1
            while pooled and pooled[-1][0] * size <= weight * pooled[-1][1]:
                weight, size = weight + pooled[-1][0], size + pooled.pop()[1]
            pooled.append((weight, size))
        first = 0
        for weight, size in pooled:
            blocks.append((data.minimum_time[served] * size / weight if weight else np.inf, served, first, size))
            first += size
    completion, clock = np.zeros_like(prices), 0.0
    for _, served, first, size in sorted(blocks):
        completion[served, first : first + size] = clock + data.minimum_time[served] * np.arange(1, size + 1)
        clock += data.minimum_time[served] * size
    # Time beyond the minimum delays at least the rest of the job's own class; saving it costs the compression.
    slack = (data.nominal_time - data.minimum_time)[:, None] * data.is_job
    behind = np.cumsum(prices[:, ::-1], axis=1)[:, ::-1]
    stretched = behind < data.compression_cost[:, None]
    lateness = (completion + np.cumsum(slack * stretched, axis=1) - data.due_date) * data.is_job
    return float((prices * lateness).sum() + (slack * ~stretched * data.compression_cost[:, None]).sum()), lateness
