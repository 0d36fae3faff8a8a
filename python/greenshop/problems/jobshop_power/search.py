"""`auto` for the job shop with power."""

from __future__ import annotations

from collections.abc import Iterator
from types import ModuleType

import numpy as np

from gams_models.jobshop_power.data import PowerData
from greenshop.problems.jobshop_power.check import check
from greenshop.problems.jobshop_power.placing import place_all, place_in_turn, placing_arrays, timetable
from greenshop.problems.routes import in_time_order, starts_and_machines
from greenshop.schedule import Activity
from greenshop.search.annealing import Annealing
from greenshop.search.portfolio import exact_then_local
from greenshop.search.state import Search, loosened

_STEPS_PER_SECOND = 2e6  # of `place_all`, when it is not compiled
_FIRST_SHARE, _AT_ONCE, _LONGEST_PLANNED = 0.05, 0.1, 600.0  # a share of the time limit, and seconds
_CP_SECONDS_PER_STEP, _CP_SECONDS_PER_PERIOD = 2e-4, 3e-7  # to build and load the model, which cannot be interrupted


def first_schedule(search: Search) -> None:
    data: PowerData = search.data
    cap = min(loosened(search.request.limits.get("peak-power", np.inf)), data.most_power)
    _prove_simple_bound(search, cap)
    if search.request.objective == "makespan":
        _place(search, cap)
        return
    low = float(data.draw.max())
    if not _place(search, low) and _place(search, cap):
        for _ in range(6 if len(data) <= 500 else 2):
            middle = (low + search.value) / 2
            low = low if _place(search, middle) else middle


def auto(search: Search) -> None:
    from greenshop.problems.jobshop_power import cp

    def exact(search: Search, seconds: float) -> bool:
        steps, periods = search.data.part_count.sum(), len(search.data.limit)
        if not search.has_time_for((steps + periods) * _CP_SECONDS_PER_STEP + steps * periods * _CP_SECONDS_PER_PERIOD):
            return False
        return cp.solve(search, seconds, lambda start: search.offer(compacted(search.data, start)))

    first_schedule(search)
    if search.request.objective == "makespan":
        exact_then_local(
            search, exact, f"{__package__}.kernels", _anneal, *((0.6, 0.25) if len(search.data) <= 60 else (0.05, 0.3))
        )
    elif not search.done:
        exact(search, search.remaining)


def compacted(data: PowerData, start: np.ndarray) -> list[Activity]:
    """The schedule with needless waiting taken out, if that can be done without raising its peak or its makespan."""
    schedule = timetable(data, start)
    verdict, earlier = check(data, schedule), np.zeros(len(data))
    if verdict.violations:
        return schedule
    order = np.lexsort((np.arange(len(data)), data.duration > 0, np.round(start, 7)))
    placed = place_all(placing_arrays(data, verdict.measures["peak-power"]), order, earlier, _STEPS_PER_SECOND)
    return (
        timetable(data, earlier)
        if placed == len(data) and (earlier + data.duration).max() <= verdict.measures["makespan"] + 1e-9
        else schedule
    )


def _orders(data: PowerData) -> Iterator[np.ndarray]:
    """Each keeps every job's order."""
    before, after = data.work_before(data.duration), data.work_after(data.duration)
    yield np.argsort(-(after + data.duration), kind="stable")
    yield np.argsort(before / (before + data.duration + after + 1e-9), kind="stable")
    if len(data) <= 500:
        yield np.argsort(before, kind="stable")
    # What the last limit is too low for must be done while there still is power.
    urgent = data.work_after(1.0 * (data.draw.max(axis=1) > data.limit[-1])) + (data.draw.max(axis=1) > data.limit[-1])
    if urgent.any():
        yield np.lexsort((before, urgent == 0))


def _place(search: Search, cap: float) -> bool:
    data: PowerData = search.data
    arrays, start = placing_arrays(data, cap), np.zeros(len(data))
    most_steps = _STEPS_PER_SECOND * max(_FIRST_SHARE * min(search.seconds, _LONGEST_PLANNED), _AT_ONCE)
    found = False
    for order in _orders(data):
        if search.best is not None and not search.remaining:
            break
        is_placed = place_all(arrays, order, start, most_steps) == len(data)
        is_placed = is_placed or (search.best is None and place_in_turn(data, cap, order, start) == len(data))
        found |= is_placed and search.offer(timetable(data, start))
    return found


def _prove_simple_bound(search: Search, cap: float) -> None:
    data: PowerData = search.data
    if search.request.objective == "peak-power":
        search.prove(data.draw.max())
        return
    before, after = data.work_before(data.duration), data.work_after(data.duration)
    search.prove((before + data.duration + after).max())
    least_before, least_after = np.full((2, len(data.machines)), np.inf)
    np.minimum.at(least_before, data.machine, before)
    np.minimum.at(least_after, data.machine, after)
    search.prove((least_before + np.bincount(data.machine, data.duration) + least_after).max())
    if (ceiling := min(data.supply.max(), cap)) > 0:
        search.prove((data.draw * data.part_duration).sum() / ceiling)


def _anneal(search: Search, kernels: ModuleType, until: float) -> None:
    data: PowerData = search.data

    def start(rng: np.random.Generator) -> tuple[np.ndarray, ...]:
        order = list(_orders(data))[-1]
        if search.best is not None and (len(data) > 100 or rng.random() < 0.3):
            order = in_time_order(starts_and_machines(data, search.best.schedule)[0], data.duration)
        return order.astype(np.int64), np.zeros(len(data))

    typical = max(float(data.duration.mean()), 1e-9) * min(1, (50 / len(data)) ** 0.5)
    Annealing(
        kernels.sweep,
        placing_arrays(data, loosened(search.request.limits.get("peak-power", np.inf))),
        start,
        lambda state: search.offer(timetable(data, state[1])),
        hot=0.3 * typical,
        cold=0.02 * typical,
        longest_round=len(data) ** 2 / 800 + 0.2,
    ).run(search, until)
