"""A lower bound on any measure: each order with the plant to itself, and each operation in the cheapest steps."""

from __future__ import annotations

import math

import numpy as np

from gams_models.plant.data import PlantData
from gams_models.plant.outlook import outlook_of
from greenshop.problems.plant.search import arrays, goals


def lower_bound(data: PlantData, measure: str) -> float:
    outlook, weights, timeline = outlook_of(data), goals.weights_of(data, measure), data.timeline
    totals = goals.totals_of_history(data)
    done = [outlook.soonest_done(order) for order in range(len(data.orders))]
    lates = (order.weight * max(soonest - order.due, 0) for order, soonest in zip(data.orders, done, strict=True))
    totals[arrays.TARDINESS] = sum(lates) * data.clock.step_units
    totals[arrays.MAKESPAN] = makespan = max(*done, _busiest_machine(data))
    least_powers = (min(data.rows[row].power for row in data.operations[at].rows) for at in outlook.todo)
    totals[arrays.PEAK] = max([totals[arrays.PEAK], *least_powers])
    totals[arrays.MOVES] = _forced_moves(data)
    per_kwh = (
        weights[arrays.ENERGY] + weights[arrays.ENERGY_COST] * timeline.price + weights[arrays.CARBON] * timeline.carbon
    )
    common = np.append(0, np.cumsum(data.common_power * data.clock.step_hours * timeline.staffed * per_kwh))
    least_common = common[min(makespan, len(timeline)) : max(data.end, makespan) + 1].min()
    return float(
        weights @ totals
        + least_common
        + _least_work(data, per_kwh, weights[arrays.MONEY])
        + _least_idling(data, per_kwh)
    )


def _busiest_machine(data: PlantData) -> int:
    """The step by which some machine can have done the work that only it can do."""
    outlook, work = outlook_of(data), [0] * len(data.machines)
    for operation in outlook.todo:
        rows = [data.rows[row] for row in data.operations[operation].rows]
        if len({row.machine for row in rows}) == 1:
            work[rows[0].machine] += min(row.length for row in rows)
    ends = [0]
    for machine in (machine for machine, steps in enumerate(work) if steps):
        calendar = data.timeline.of(machine)
        last = max(outlook.free_from[machine], int(calendar.before[data.now])) + work[machine] - 1
        ends.append(int(calendar.steps[last]) + 1 if last < len(calendar.steps) else len(data.timeline))
    return max(ends)


def _least_work(data: PlantData, per_kwh: np.ndarray, per_money: float) -> float:
    cheapest = [  # for each calendar, the sums of its 0, 1, 2 ... cheapest open steps
        np.append(0, np.cumsum(np.sort(per_kwh[data.now : data.end][calendar.is_open[data.now : data.end]])))
        for calendar in data.timeline.calendars
    ]

    def least(number: int) -> float:
        row = data.rows[number]
        sums = cheapest[data.timeline.calendar_of[row.machine]]
        hourly = per_money * data.machines[row.machine].hourly_cost * row.length
        return (row.power * sums[row.length] + hourly) * data.clock.step_hours if row.length < len(sums) else math.inf

    return sum(min(map(least, data.operations[at].rows)) for at in outlook_of(data).todo)


def _least_idling(data: PlantData, per_kwh: np.ndarray) -> float:
    """0, unless negative prices pay for standby and for switching."""
    outlook, gains, least = outlook_of(data), np.minimum(per_kwh[: data.end], 0), 0.0
    for number, machine in enumerate(data.machines):
        least += machine.idle_power * data.clock.step_hours * gains[data.timeline.of(number).is_open[: data.end]].sum()
    for operation in outlook.todo if gains.any() else ():
        switches = (data.machines[data.rows[row].machine].switch_energy for row in data.operations[operation].rows)
        least += max(filter(math.isfinite, switches), default=0) * gains.min()
    return least


def _forced_moves(data: PlantData) -> int:
    outlook = outlook_of(data)

    def can_stay(operation: int) -> bool:
        place, ready = data.earlier[operation], outlook.soonest[operation][0]
        calendar = data.timeline.of(place.machine)
        if not 0 <= place.start < data.end or not calendar.is_open[place.start]:
            return False
        index = int(calendar.before[place.start])
        rows = (row for row in data.operations[operation].rows if data.rows[row].machine == place.machine)
        windows = ((row, *outlook.window(row, ready)) for row in rows)
        return any(first <= index <= last and len(outlook.starts(row, index, index)) for row, first, last in windows)

    return sum(not can_stay(at) for at in outlook.todo if at in data.earlier)
