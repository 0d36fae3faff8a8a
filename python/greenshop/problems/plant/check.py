"""The independent check: it replays a schedule step by step, and tells each broken rule in clock times.

Setups, standby and switching off follow from the operations, so only `process` rows are read. An operation that is
history breaks no rule here; `history` has warned of it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from gams_models.plant.data import NONE, PlantData
from greenshop.core.errors import suggestion
from greenshop.core.schedule import Activity, Verdict, Violation, shown
from greenshop.problems import rules
from greenshop.problems.plant.metering import Meter, Run, lanes

_OFF_THE_STEP = 0.5  # seconds; a sheet holds none finer


def check(data: PlantData, activities: Sequence[Activity]) -> Verdict:
    runs, violations = replay(data, activities)
    if not violations:
        violations = [*_on_machines(data, runs), *_in_orders(data, runs), *_of_resources(data, runs)]
    return Verdict(violations) if violations else Meter(data, runs).verdict()


def replay(data: PlantData, activities: Sequence[Activity]) -> tuple[list[Run], list[Violation]]:
    """Each operation with the steps that it works, if nothing is wrong with any row by itself."""
    process = [activity for activity in activities if activity.kind == "process"]
    orders, violations = {order.name for order in data.orders}, []
    for activity in (activity for activity in process if activity.job not in orders):
        hint = suggestion(activity.job or "", orders)
        violations.append(Violation(f'there is no order "{activity.job or ""}" to plan.{hint}', activity, "order"))
    grouped = rules.group_rows(process, dict.fromkeys(data.numbers, 1), violations)
    runs = []
    for key, (activity,) in grouped.items():
        run = _run(data, data.numbers[key], activity)
        if isinstance(run, Violation):
            violations.append(run)
        else:
            runs.append(run)
            violations += _of_one_run(data, run)
    return runs, violations


def _run(data: PlantData, at: int, activity: Activity) -> Run | Violation:
    operation, name, clock = data.operations[at], data.name(at), data.clock
    ways = [data.rows[row] for row in operation.rows]
    there = [row for row in ways if data.machines[row.machine].name == activity.machine]
    if not there:
        machines = " or ".join(dict.fromkeys(data.machines[row.machine].name for row in ways))
        how = "can be done only" if operation.fixed_start == NONE else "is fixed"
        return Violation(f'{name} is on "{activity.machine}", but {how} on {machines}.', activity, "machine")
    chosen = [row for row in there if row.mode == activity.mode or (activity.mode is None and len(there) == 1)]
    if not chosen:
        modes = " or ".join(f'"{row.mode}"' if row.mode else "blank" for row in there)
        return Violation(f"the mode of {name} on {activity.machine} must be {modes}.", activity, "mode")
    exact = activity.start / clock.step_units
    if not 0 <= exact + _OFF_THE_STEP / clock.step < len(data.timeline):
        return Violation(
            f"{name} must start between {clock.said(0)} and the plan's end, {clock.said(data.end)}.", activity
        )
    if abs(exact - (start := round(exact))) * clock.step > _OFF_THE_STEP:
        steps = f"{clock.said(math.floor(exact))} or {clock.said(math.ceil(exact))}"
        return Violation(f"{name} starts between two time steps. It could start at {steps}.", activity)
    if operation.fixed_start not in (NONE, start):
        return Violation(
            f"{name} starts at {clock.said(start)}, but is fixed at {clock.said(operation.fixed_start)}.", activity
        )
    calendar = data.timeline.of(chosen[0].machine)
    working = calendar.steps[calendar.before[start] :][: chosen[0].length]
    if len(working) < chosen[0].length:
        return Violation(f"{name} does not end by the plan's end, {clock.said(data.end)}.", activity)
    end = int(working[-1]) + 1 if operation.fixed_end == NONE else operation.fixed_end
    return Run(at, chosen[0], start, end, working, activity, data.is_history(at))


def _of_one_run(data: PlantData, run: Run) -> Iterator[Violation]:
    name, said, activity = data.name(run.operation), data.clock.said, run.activity
    is_open, is_history = data.timeline.of(run.row.machine).is_open, run.is_history
    if not is_history and not is_open[run.start]:
        yield Violation(f"{name} starts at {said(run.start)}, when {activity.machine} is closed.", activity)
    elif not is_history and not run.row.may_pause and run.end - run.start > run.row.length:
        closes = said(run.start + int(is_open[run.start :].argmin()))
        yield Violation(f"{name} may not pause, but {activity.machine} closes at {closes}, before it ends.", activity)
    elif abs(activity.end / data.clock.step_units - run.end) * data.clock.step > _OFF_THE_STEP:  # false if it is blank
        takes = f"takes {data.clock.lasting(run.row.length)} on {activity.machine}"
        yield Violation(f"{name} {takes}, so from {said(run.start)} it ends at {said(run.end)}.", activity, "end")


def _on_machines(data: PlantData, runs: Sequence[Run]) -> Iterator[Violation]:
    for machine, lane in lanes(runs).items():
        family = data.machines[machine].family
        latest: Run | None = None  # the run that ends last so far
        for run in lane:
            if not run.is_history:
                yield from _of_its_turn(data, run, latest, data.setup(machine, family, run.row.family).time)
            family, latest = run.row.family, run if latest is None or run.end > latest.end else latest


def _of_its_turn(data: PlantData, run: Run, previous: Run | None, setup: int) -> Iterator[Violation]:
    before, clock, machine = data.timeline.of(run.row.machine).before, data.clock, run.activity.machine
    free = previous.end if previous else 0
    earliest = free if data.operations[run.operation].fixed_start != NONE else max(free, data.now)
    if previous and run.start < free:
        fault = f"but {data.name(previous.operation)} has {machine} until {clock.said(free)}"
    elif run.start < data.now:
        fault = f"before now, {clock.said(data.now)}"
    elif (room := int(before[run.start] - before[earliest])) < setup:
        fault = (
            f"but its setup on {machine} takes {clock.lasting(setup)}, "
            f"and only {clock.lasting(room)} are open after {clock.said(earliest)}"
        )
    else:
        return
    yield Violation(f"{data.name(run.operation)} starts at {clock.said(run.start)}, {fault}.", run.activity)


def _in_orders(data: PlantData, runs: Sequence[Run]) -> Iterator[Violation]:
    said = data.clock.said
    done = [max(runs[at].ready for at in order.operations) for order in data.orders]
    for order in data.orders:
        ready, cause = order.release, "its order's release"
        for first in (first for first in order.after if done[first] > ready):
            ready, cause = done[first], f"{data.orders[first].name} is done"
        latest = min(order.deadline, data.end)
        for run in (runs[at] for at in order.operations):
            if run.start < ready and not run.is_history:
                message = f"{data.name(run.operation)} starts at {said(run.start)}, before {cause} at {said(ready)}."
                yield Violation(message, run.activity)
            if run.ready > latest and not run.is_history and _is_last_to_plan(data, run):
                limit = "its deadline" if order.deadline < data.end else "the plan's end"
                yield Violation(
                    f"{order.name} is done at {said(run.ready)}, after {limit}, {said(latest)}.", run.activity
                )
            if run.operation == order.operations[0] or run.ready > ready:
                number = shown(data.operations[run.operation].number)
                ready, cause = run.ready, f"operation {number} has ended" + " and waited" * bool(run.row.wait)


def _is_last_to_plan(data: PlantData, run: Run) -> bool:
    order = data.orders[data.operations[run.operation].order]
    return all(data.is_history(at) for at in range(run.operation + 1, order.operations.stop))


def _of_resources(data: PlantData, runs: Sequence[Run]) -> Iterator[Violation]:
    """History comes first, and then the operation that starts later is the one at fault."""
    timeline, said = data.timeline, data.clock.said
    load, busy, is_limited = (
        np.zeros(len(timeline)),
        np.zeros_like(timeline.crew_size),
        np.isfinite(timeline.limit).any(),
    )
    for run in sorted(runs, key=lambda run: (not run.is_history, run.start)):
        steps, crew, is_free = run.working, run.row.crew, not run.is_history
        if run.row.power and is_limited:
            load[steps] += run.row.power
            if is_free and len(over := steps[load[steps] > timeline.limit[steps] * (1 + 2e-9) + 2e-9]):
                power = (
                    f"{shown(load[over[0]])} kW at {said(over[0])}; the limit is {shown(timeline.limit[over[0]])} kW"
                )
                yield Violation(f"{data.name(run.operation)} takes the power to {power}.", run.activity)
        if crew != NONE:
            busy[crew, steps] += 1
            if is_free and len(short := steps[busy[crew, steps] > timeline.crew_size[crew, steps]]):
                size = timeline.crew_size[crew, short[0]]
                why = f"all {size} are busy" if size > 1 else "the only one is busy" if size else "none is on shift"
                needs = f"needs one of {data.crews[crew]} at {said(short[0])}"
                yield Violation(f"{data.name(run.operation)} {needs}, but {why}.", run.activity)
