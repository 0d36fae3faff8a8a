"""The job shop with power for CP-SAT.

Inexact times are rounded outwards, so that every schedule found is valid; the model then proves no bound.
"""

from __future__ import annotations

import bisect
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from gams_models.jobshop_power.data import PowerData
from greenshop.problems.routes import starts_and_machines
from greenshop.search import cpsat
from greenshop.search.cpsat import Grid, Measure
from greenshop.search.state import Search, loosened

Step = tuple[int, int, int]  # from, to and height


def solve(search: Search, seconds: float, offer_starts: Callable[[np.ndarray], object]) -> bool:
    data: PowerData = search.data
    request = search.request
    time = Grid.fitting(data.horizon, data.part_duration, data.limit_from)
    power = Grid.fitting(data.most_power, data.draw, steps=1e11)
    duration = time.up(data.duration)
    horizon = time.up(data.limit_from[-1]) + sum(duration)
    if "makespan" in request.limits:
        horizon = min(horizon, time.down(max(loosened(request.limits["makespan"]), 0)))
    if request.objective == "makespan" and search.best is not None and time.exact:
        horizon = min(horizon, time.up(search.value))
    # Inexact powers are rounded up by less than a unit each, which this allowance makes up for.
    allowance = 0 if power.exact else len(data.machines)
    cap = max(loosened(request.limits.get("peak-power", np.inf)), 0)
    supply = np.array(power.down(np.minimum(data.supply, cap))) + allowance
    edges = np.append(data.limit_from, max(horizon * time.unit, data.limit_from[-1]) + time.unit)
    lacking = _steps(time, edges, (supply.max() - supply).tolist())

    most_supply, model = int(supply.max()), cp_model.CpModel()
    makespan = model.new_int_var(0, horizon, "")
    peak = model.new_int_var(0, int(supply.max()), "")
    starts, lanes, intervals, heights = [], [[] for _ in data.machines], [], []  # type: ignore[var-annotated]
    for operation, is_last in enumerate(data.is_last.tolist()):
        edges = np.append(data.part_offset[operation], data.duration[operation])
        steps = _steps(time, edges, power.up(data.draw[operation]))
        too_low = [
            [opens - end + 1, closes - begin - 1]
            for begin, end, height in steps
            for opens, closes, lack in lacking
            if height + lack > most_supply
        ]
        domain = cp_model.Domain.from_intervals(too_low).complement().intersection_with(cp_model.Domain(0, horizon))
        start = model.new_int_var_from_domain(cp_model.Domain(0, 0) if domain.is_empty() else domain, "")
        if operation and data.position[operation]:
            model.add(start >= starts[-1] + duration[operation - 1])
        if is_last:
            model.add(makespan >= start + duration[operation])
        starts.append(start)
        lanes[data.machine[operation]].append(model.new_fixed_size_interval_var(start, duration[operation], ""))
        intervals += [model.new_fixed_size_interval_var(start + begin, end - begin, "") for begin, end, _ in steps]
        heights += [height for _, _, height in steps]
    for lane in lanes:
        model.add_no_overlap(lane)
    if request.objective == "peak-power":
        model.add_cumulative(intervals, heights, peak)
    if min(data.supply.min(), cap) < data.most_power:
        held = [model.new_fixed_size_interval_var(opens, closes - opens, "") for opens, closes, _ in lacking]
        model.add_cumulative(intervals + held, heights + [lack for _, _, lack in lacking], int(supply.max()))

    measures = {
        "makespan": Measure(makespan, time.unit),
        "peak-power": Measure(peak, power.unit, allowance * power.unit),
    }
    objective = cpsat.set_goal(model, search, measures)
    if search.best is not None:
        for start, value in zip(starts, time.up(starts_and_machines(data, search.best.schedule)[0]), strict=True):
            model.add_hint(start, value)
        model.add_hint(makespan, time.up(search.best.measures["makespan"]))
        model.add_hint(peak, power.up(search.best.measures["peak-power"]) if request.objective == "peak-power" else 0)

    def offer(solution: Any) -> None:
        offer_starts(np.array([solution.value(start) for start in starts]) * time.unit)

    # The LP says next to nothing here, and with few threads it would be the only full search.
    lean: dict[str, Any] = {"subsolvers": ["no_lp"], "linearization_level": 0} if search.threads <= 3 else {}
    return cpsat.solve(search, model, objective, seconds, offer, (lambda bound: bound) if time.exact else None, **lean)


def _steps(time: Grid, edges: np.ndarray, heights: list[int]) -> list[Step]:
    """A step function on the grid that is nowhere below the true one. Steps of height 0 are left out."""
    spans = [
        (time.down(begin), time.up(end), height)
        for begin, end, height in zip(edges[:-1], edges[1:], heights, strict=True)
        if height > 0 and end > begin
    ]
    cuts = sorted({cut for begin, end, _ in spans for cut in (begin, end)})
    tallest = [0] * len(cuts)
    for begin, end, height in spans:
        for at in range(bisect.bisect_left(cuts, begin), bisect.bisect_left(cuts, end)):
            tallest[at] = max(tallest[at], height)
    return [(begin, end, height) for (begin, end), height in zip(pairwise(cuts), tallest, strict=False) if height]
