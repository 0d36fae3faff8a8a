"""Replays a schedule against the instance."""

from __future__ import annotations

import bisect
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from gams_models.jobshop_power.data import PowerData
from greenshop.problems import rules
from greenshop.schedule import Activity, Verdict, Violation, shown


def check(data: PowerData, activities: Sequence[Activity]) -> Verdict:
    violations: list[Violation] = []
    rows = rules.decisions(activities, ["process"], violations)
    violations += rules.malformed(rows, data.jobs, data.machines)
    keys = [(data.jobs[job], number) for job, number in zip(data.job, data.number, strict=True)]
    found = rules.group_rows(rows, dict(zip(keys, data.part_count.tolist(), strict=True)), violations)
    schedule: list[Activity] = []
    routes: dict[str, list[Activity]] = {job: [] for job in data.jobs}
    for operation, key in enumerate(keys):
        parts = sorted(found.get(key, []), key=rules.middle)
        machine = data.machines[data.machine[operation]]
        for step, row in enumerate(parts):
            if row.machine != machine and row.machine in data.machines:
                violations.append(Violation(f"{rules.named(row)} belongs on {machine}.", row, "machine"))
            violations += rules.wrong_duration(row, data.part_duration[operation, step])
            if step and rules.differs(row.start, parts[step - 1].end):
                message = f"{rules.named(row)} must go on at {shown(parts[step - 1].end)}, without a break."
                violations.append(Violation(message, row))
            schedule.append(replace(row, details={"power": float(data.part_power[operation, step])}))
        if parts:
            routes[key[0]].append(replace(parts[0], end=parts[-1].end))
    for route in routes.values():
        violations += rules.out_of_order(route)
    violations += rules.overlaps(whole for route in routes.values() for whole in route)

    peak, was_over = 0.0, False
    for moment, running in _stretches(schedule, data.limit_from.tolist()):
        draw = sum(row.details["power"] for row in running)
        limit = data.limit[max(bisect.bisect_right(data.limit_from, moment) - 1, 0)]
        is_over = draw > limit + 1e-9 * (1 + limit)
        if is_over and not was_over:
            who = " and ".join(rules.named(row) for row in running)
            message = f"at {shown(moment)} the draw of {who} is {shown(draw)}, but the limit is {shown(limit)}."
            violations.append(Violation(message, max(running, key=lambda row: row.start)))
        peak, was_over = max(peak, draw), is_over
    if violations:
        return Verdict(violations)
    lanes = rules.by_machine(schedule)
    schedule = [row for machine in data.machines for row in lanes[machine]]
    return Verdict((), schedule, {"makespan": max(row.end for row in schedule), "peak-power": peak})


def _stretches(rows: list[Activity], changes: list[float]) -> Iterator[tuple[float, list[Activity]]]:
    """Each stretch of time in which nothing changes, unless it is mere rounding, with what runs in it."""
    waiting = sorted(rows, key=lambda row: row.start, reverse=True)
    running: list[Activity] = []
    for begin, end in pairwise(sorted({*changes, *(row.start for row in rows), *(row.end for row in rows)})):
        while waiting and waiting[-1].start <= begin:
            running.append(waiting.pop())
        running = [row for row in running if row.end >= end]
        if rules.exceeds(end, begin):
            yield begin, running.copy()
