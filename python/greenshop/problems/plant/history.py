"""The rules that history has broken. They are warnings: what has happened cannot be planned away."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from gams_models.plant.data import NONE, PlantData
from greenshop.problems.plant.plans import only_the_fixed


def _past(data: PlantData) -> list[int]:
    past = (at for at in range(len(data.operations)) if data.is_history(at))
    return sorted(past, key=lambda at: data.operations[at].fixed_start)


def unfinished(data: PlantData) -> int | None:
    """An operation that has begun, but does not end and wait within the timeline."""
    plan = only_the_fixed(data)
    for at in _past(data):
        row = data.rows[plan.row[at]]
        calendar = data.timeline.of(row.machine)
        if calendar.before[plan.start[at]] + row.length > len(calendar.steps):
            return at
        if plan.end(data, at) + row.wait > len(data.timeline):
            return at
    return None


def broken_rules(data: PlantData) -> Iterator[tuple[int, str]]:
    """Each with its operation."""
    plan, past = only_the_fixed(data), _past(data)
    ends = {at: plan.end(data, at) for at in past}
    load, busy = np.zeros(len(data.timeline)), np.zeros_like(data.timeline.crew_size)
    latest: dict[int, int] = {}  # on each machine
    for at in past:
        row, start, said = data.rows[plan.row[at]], int(plan.start[at]), data.clock.said
        calendar, machine = data.timeline.of(row.machine), data.machines[row.machine]
        steps, other = calendar.steps[calendar.before[start] :][: row.length], latest.get(row.machine)
        family, free = (machine.family, 0) if other is None else (data.rows[plan.row[other]].family, ends[other])
        if data.operations[at].began_earlier:  # its true start is not among the steps
            latest[row.machine] = at
            continue
        if not calendar.is_open[start] or not calendar.is_open[ends[at] - 1]:
            yield (
                at,
                f"{data.name(at)} runs from {said(start)} to {said(ends[at])}, but {machine.name} is not open then.",
            )
        elif not row.may_pause and ends[at] - start > row.length:
            yield at, f"{data.name(at)} may not pause, but {machine.name} closes before it ends."
        if other is not None and start < free:
            yield at, f"{data.name(at)} starts at {said(start)}, before {data.name(other)} has left {machine.name}."
        elif calendar.before[start] - calendar.before[free] < data.setup(row.machine, family, row.family).time:
            yield at, f"{data.name(at)} starts at {said(start)}, which leaves too little time for its setup."
        latest[row.machine] = at
        load[steps] += row.power
        if row.power and (load[steps] > data.timeline.limit[steps] * (1 + 1e-9)).any():
            yield at, f"{data.name(at)} takes the power above the limit."
        if row.crew != NONE:
            busy[row.crew, steps] += 1
            if (busy[row.crew, steps] > data.timeline.crew_size[row.crew, steps]).any():
                yield at, f"{data.name(at)} works while {data.crews[row.crew]} has nobody free."
        yield from ((at, message) for message in _out_of_turn(data, at, ends))


def _out_of_turn(data: PlantData, at: int, ends: dict[int, int]) -> Iterator[str]:
    def ready(operation: int) -> float:
        return ends[operation] + data.rows[data.operations[operation].rows[0]].wait if operation in ends else np.inf

    order, start = data.orders[data.operations[at].order], data.operations[at].fixed_start
    starts = f"{data.name(at)} starts at {data.clock.said(start)}"
    is_first = at == order.operations[0]
    for other in [data.orders[first].operations[-1] for first in order.after] if is_first else [at - 1]:
        if start < ready(other):
            yield f"{starts}, before {data.name(other)} has ended and waited."
    if is_first and start < order.release:
        yield f"{starts}, before its order's release."
    if at == order.operations[-1] and ready(at) > min(order.deadline, data.end):
        limit = "its deadline" if ready(at) > order.deadline else "the plan's end"
        yield f"{order.name} is done at {data.clock.said(ready(at))}, after {limit}."
