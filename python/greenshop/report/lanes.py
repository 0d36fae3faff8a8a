"""How the charts arrange a schedule."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from greenshop.core.schedule import Activity


def lane_of(activity: Activity) -> str:
    return str(activity.details.get("class", activity.machine))


def in_natural_order(names: Iterable[str]) -> list[str]:
    """J2 before J10."""
    return sorted(set(names), key=lambda name: (re.sub(r"\d+", lambda digits: digits[0].zfill(12), name), name))


def joined_operations(schedule: Sequence[Activity]) -> list[Activity]:
    """Process rows, with the sub-operations of one operation joined."""
    joined: dict[tuple[Any, ...], Activity] = {}
    for row in schedule:
        if row.kind == "process":
            first = joined.get((row.job, row.operation))
            joined[row.job, row.operation] = row if first is None else replace(first, end=row.end)
    return list(joined.values())


def power_profile(schedule: Sequence[Activity], end: float) -> tuple[np.ndarray, np.ndarray]:
    """Moments, and the power that is drawn from each on. Those within a billionth of `end` count as one."""
    edges = [[row.start for row in schedule], [row.end for row in schedule]]
    moments, at = np.unique(np.round(np.divide(edges, end), 9) * end, return_inverse=True)
    power = np.array([row.details.get("power", 0.0) for row in schedule], dtype=float)
    return moments, np.cumsum(np.bincount(at.ravel(), np.append(power, -power)))
