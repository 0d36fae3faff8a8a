"""Keeping the plans in hand when a trade-off is searched for again."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace

from greenshop import Front, Result
from greenshop.app.history import Plan

_SAME = 1e-7  # relative


def with_earlier_plans(front: Front, earlier: Plan | None, limits: Mapping[str, float]) -> Front:
    """The plans of both that are within the limits, and that no other matches in every objective."""
    known = earlier.points if isinstance(earlier, Front) else (earlier,) if isinstance(earlier, Result) else ()

    def matches(one: Result, other: Result) -> bool:
        return all(_at_most(one.measures[name], other.measures[name]) for name in front.objectives)

    points = list(front.points)
    for plan in (plan for plan in known if is_within(plan, limits)):
        if not any(matches(point, plan) for point in points):
            points = [*(point for point in points if not matches(plan, point)), replace(plan, notes=())]
    points.sort(key=lambda point: [point.measures[name] for name in front.objectives])
    return replace(front, points=tuple(points))


def is_within(plan: Result, limits: Mapping[str, float]) -> bool:
    return all(_at_most(plan.measures.get(name, math.inf), cap) for name, cap in limits.items())


def _at_most(value: float, cap: float) -> bool:
    return value <= cap or math.isclose(value, cap, rel_tol=_SAME)
