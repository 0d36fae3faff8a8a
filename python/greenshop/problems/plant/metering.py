"""The second half of the check: what a valid schedule draws and costs, and its setups and gaps."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gams_models.plant.data import PlantData, Row
from greenshop.core.schedule import Activity, Kind, Verdict


class Run(NamedTuple):
    """An operation as the schedule has it."""

    operation: int
    row: Row
    start: int
    end: int
    working: np.ndarray  # its steps
    activity: Activity
    is_history: bool

    @property
    def ready(self) -> int:
        return self.end + self.row.wait


def lanes(runs: Sequence[Run]) -> dict[int, list[Run]]:
    """Each machine's runs in turn."""
    by_machine: dict[int, list[Run]] = {}
    for run in sorted(runs, key=lambda run: (run.row.machine, not run.is_history, run.start)):
        by_machine.setdefault(run.row.machine, []).append(run)
    return by_machine


class Meter:
    """`runs` has one entry for each operation, in the data's order."""

    def __init__(self, data: PlantData, runs: Sequence[Run]) -> None:
        self.data, self.runs, steps = data, runs, len(data.timeline)
        self.done = [max(runs[at].ready for at in order.operations) for order in data.orders]
        self.late = [max(done - order.due, 0.0) for done, order in zip(self.done, data.orders, strict=True)]
        self.load = np.zeros(steps)  # the power of working operations
        self.kwh = {use: np.zeros(steps) for use in ("process", "setup", "standby", "switching", "common")}
        self.setup_cost = self.machine_cost = 0.0
        self.schedule: list[Activity] = []
        self._clock_times: dict[int, str] = {}
        for machine, lane in lanes(runs).items():
            self._run_machine(machine, lane)
        last = max(self.done)
        self.kwh["common"][:last] = data.common_power * data.clock.step_hours * data.timeline.staffed[:last]
        self.total_kwh = sum(self.kwh.values(), np.zeros(steps))

    def _run_machine(self, number: int, lane: list[Run]) -> None:
        data, machine, calendar = self.data, self.data.machines[number], self.data.timeline.of(number)
        family, free = machine.family, 0
        for run in lane:
            setup = data.setup(number, family, run.row.family)
            since_the_last = calendar.steps[calendar.before[free] : calendar.before[run.start]]
            gap, setting_up = np.split(since_the_last, [max(len(since_the_last) - setup.time, 0)])
            begins = int(setting_up[0]) if len(setting_up) else run.start
            if run is not lane[0] and len(gap):
                self._rest(run, gap, begins)
            if len(setting_up) or setup.cost:
                ends = int(setting_up[-1]) + 1 if len(setting_up) else begins
                self._add("setup", run, (begins, ends), setting_up, machine.idle_power, setup.cost)
            hourly = machine.hourly_cost * len(run.working) * data.clock.step_hours
            self._add("process", run, (run.start, run.end), run.working, run.row.power, hourly)
            self.load[run.working] += run.row.power
            self.setup_cost, self.machine_cost = self.setup_cost + setup.cost, self.machine_cost + hourly
            family, free = run.row.family, max(free, run.end)

    def _rest(self, run: Run, gap: np.ndarray, wakes: int) -> None:
        """The gap before a run. A machine that draws nothing in it gets no row."""
        machine, times = self.data.machines[run.row.machine], (int(gap[0]), int(gap[-1]) + 1)
        standby = machine.idle_power * len(gap) * self.data.clock.step_hours
        if standby > machine.switch_energy * (1 + 1e-9) and len(gap) >= machine.switch_time:
            self.kwh["switching"][wakes] += machine.switch_energy
            cost = machine.switch_energy * float(self.data.timeline.price[wakes])
            self._list("off", run, times, {"power": 0.0, "energy": machine.switch_energy, "cost": cost})
        elif standby:
            self._add("standby", run, times, gap, machine.idle_power, 0.0)

    def _add(self, kind: Kind, run: Run, times: tuple[int, int], steps: np.ndarray, power: float, money: float) -> None:
        each = power * self.data.clock.step_hours
        if each:
            self.kwh[kind][steps] += each
            money += each * float(self.data.timeline.price[steps].sum())
        self._list(kind, run, times, {"power": power, "energy": each * len(steps), "cost": money})

    def _list(self, kind: Kind, run: Run, times: tuple[int, int], amounts: dict[str, float]) -> None:
        data, unit = self.data, self.data.clock.step_units
        operation, is_gap = data.operations[run.operation], kind in ("standby", "off")
        order, number = (None, None) if is_gap else (data.orders[operation.order].name, operation.number)
        mode = run.row.mode if kind == "process" else None
        details = {"mode": mode, "from": self._clock_time(times[0]), "to": self._clock_time(times[1])} | amounts
        machine = data.machines[run.row.machine].name
        self.schedule.append(
            Activity(kind, order, number, machine, times[0] * unit, times[1] * unit, None, details, mode=mode)
        )

    def _clock_time(self, step: int) -> str:
        if step not in self._clock_times:
            self._clock_times[step] = self.data.clock.at(step).isoformat()
        return self._clock_times[step]

    def moved(self) -> list[int]:
        """The operations whose machine or start is not that of the earlier plan."""
        places = self.data.earlier.items()
        return [
            at
            for at, place in places
            if (place.machine, place.start) != (self.runs[at].row.machine, self.runs[at].start)
        ]

    def verdict(self) -> Verdict:
        data, clock = self.data, self.data.clock
        weighted_late = float(sum(order.weight * late for order, late in zip(data.orders, self.late, strict=True)))
        parts = {
            "energy": _without_dust(self.total_kwh * data.timeline.price),
            "setups": self.setup_cost,
            "machine hours": self.machine_cost,
            "lateness": data.late_cost * weighted_late * clock.step_hours,
            "demand charge": data.demand_charge * float(self.load.max()),
        }
        measures = {
            "cost": _without_dust(np.array(list(parts.values()))),
            "tardiness": weighted_late * clock.step_units,
            "makespan": max(self.done) * clock.step_units,
            "energy": float(self.total_kwh.sum()),
            "energy-cost": parts["energy"],
            "carbon": float(self.total_kwh @ data.timeline.carbon),
            "peak-power": float(self.load.max()),
        }
        moves = {"moves": float(len(self.moved()))} if data.earlier else {}
        return Verdict(schedule=self.schedule, measures=measures | moves, parts=parts)


def _without_dust(terms: np.ndarray) -> float:
    """Their sum. Negative prices can cancel the others, and what rounding leaves of that is 0."""
    total = float(terms.sum())
    return 0.0 if abs(total) < 1e-12 * float(np.abs(terms).sum()) else total
