"""What a result says besides its numbers, and which measures a workbook has the data for."""

from __future__ import annotations

import math

from gams_models.plant.data import NONE, PlantData
from gams_models.plant.outlook import outlook_of
from greenshop.core.schedule import Verdict
from greenshop.problems.plant import causes, placing
from greenshop.problems.plant.check import check
from greenshop.problems.plant.plans import plan_of, timetable

_MOST_NAMED = 5


def draws_power(data: PlantData) -> bool:
    return any(row.power for row in data.rows) or any(one.idle_power for one in data.machines) or data.common_power > 0


def lacks(data: PlantData, measure: str) -> str | None:
    if measure == "tardiness" and not any(math.isfinite(order.due) for order in data.orders):
        return "no order has a due date"
    if measure == "peak-power" and not any(row.power for row in data.rows):
        return "no row of Routings has a power"
    if measure in ("energy", "energy-cost", "carbon") and not draws_power(data):
        return "nothing draws any power: fill in the power on Routings"
    if measure == "energy-cost" and not data.has_prices:
        return "the workbook has no Prices"
    if measure == "carbon" and not data.has_carbon:
        return "the Prices sheet has no carbon"
    return None


def remarks(data: PlantData, verdict: Verdict | None) -> list[str]:
    notes = [] if verdict or causes.impossible(data) else _what_is_in_the_way(data)
    if verdict and verdict.measures["tardiness"] > 0:
        plan = plan_of(data, verdict.schedule)
        late = [order.name for at, order in enumerate(data.orders) if plan.done(data, at) > order.due]
        named = ", ".join(late[:_MOST_NAMED]) + (" and others" if late[_MOST_NAMED:] else "")
        notes.append(f"{len(late)} of {len(data.orders)} orders {'are' if late[1:] else 'is'} late: {named}.")
    if verdict and not data.has_prices and draws_power(data):
        notes.append("There are no Prices, so energy is free.")
    if verdict and data.is_end_chosen:
        notes.append(f"Settings has no end, so everything had to be done by {data.clock.said(data.end)}.")
    return notes


def _what_is_in_the_way(data: PlantData) -> list[str]:
    """Each order could be done alone, or so it seems. The most urgent first shows which ones collide."""
    plan, said = placing.by_urgency(data), data.clock.said
    if plan is None:
        return ["The simple rule finds no room for all the work, even well past the plan's end."]
    outlook, notes = outlook_of(data), []
    for at, order in enumerate(data.orders):
        if outlook.last[at] != NONE and (done := plan.done(data, at)) > outlook.done_by(at):
            limit = "its deadline" if order.deadline <= data.end else "the plan's end"
            notes.append(
                f"With the most urgent orders first, {order.name} is done at {said(done)}, after {limit}, "
                f"{said(outlook.done_by(at))}. Alone, it could be done at {said(causes.alone(data, at))}."
            )
        if len(notes) == _MOST_NAMED:
            break
    broken = [] if notes else check(data, timetable(data, plan)).violations[:_MOST_NAMED]
    return notes + [f"With the most urgent orders first, {violation.message}" for violation in broken]
