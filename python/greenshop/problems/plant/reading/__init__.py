"""From the workbook's content to the problem's data.

How many steps a plan needs is known only once there is one. So the timeline is laid out over ever more steps until
the simple rule fits in it. Where the workbook gives no `end`, that plan decides it.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

from gams_models.plant.clock import DAY
from gams_models.plant.data import NONE, PlantData, Row, Timeline
from gams_models.plant.outlook import NEVER, outlook_of
from greenshop.core.faults import Faults
from greenshop.core.schema import SETTINGS, Content
from greenshop.problems.plant import history, placing
from greenshop.problems.plant.reading.amounts import Amounts
from greenshop.problems.plant.reading.timeline import TimelineReader
from greenshop.problems.plant.reading.work import Work

MOST_STEPS, MOST_CALENDAR_STEPS = 3_000_000, 24_000_000  # the second counts each calendar and crew
_MOST_DAYS = 20 * 366
_SLACK = 1.25  # a chosen end leaves room to wait for cheaper hours
_REACH, _SPARE_STEPS = 1.5, 100  # of the simple rule's plan: how late a search may go on its way to a valid one
_WEEK = 8 * DAY  # with the night shift that ends it
_SYMBOLS = {1: "s", 60: "min", 3600: "h"}


def read(content: Content, faults: Faults) -> Callable[[], PlantData]:
    return lambda: _Reader(content, faults).data()


class _Reader:
    def __init__(self, content: Content, faults: Faults) -> None:
        self.amounts, self.faults, self.settings = Amounts(content, faults), faults, content.settings
        self.clock = self.amounts.clock
        now, end = (self.amounts.moment(SETTINGS, self.settings, name) for name in ("now", "end"))
        self.now, self.end = max(self.clock.up(now or 0), 0), None if end is None else self.clock.down(end)
        if self.end is not None and self.end < 1:
            faults.error(self.settings.places["end"], "end must be at least one time step after start.")
        self.times, self.work = TimelineReader(self.amounts), Work(self.amounts, self.now)
        most = min(MOST_STEPS, MOST_CALENDAR_STEPS // self.times.array_count)
        self.most_steps = min(most, self.clock.down(_MOST_DAYS * DAY))
        content.units = {"time": _SYMBOLS[self.amounts.unit], "power": "kW", "energy": "kWh", "carbon": "kg"}
        faults.raise_any()

    def data(self) -> PlantData:
        data, plan = self._with_room_for_a_plan()
        length = plan.makespan(data) if plan else 0
        end = self.end or self._chosen_end(data, plan)
        self._refuse_more_than_the_limit(end, "the plan")
        reach = math.ceil(_REACH * length) + _SPARE_STEPS if plan else len(data.timeline)
        steps = min(max(end, reach), self.most_steps)
        data = replace(self._laid_out(max(steps, self._last_fixed + 1)), end=end)
        placing.remember(data, plan)
        for operation, message in history.broken_rules(data):
            self.faults.warn(self._fixed_place(data, operation), f"{message} That is history, so it is taken as it is.")
        return data

    def _fixed_place(self, data: PlantData, number: int) -> str:
        operation = data.operations[number]
        return self.work.fixed[data.orders[operation.order].name, operation.number].places["start"]

    @property
    def _last_fixed(self) -> int:
        return max(self.now, *(max(one.fixed_start, one.fixed_end) for one in self.work.operations))

    def _with_room_for_a_plan(self) -> tuple[PlantData, placing.Plan | None]:
        """With no plan if some operation fits nowhere, however long one waits."""
        begun = max(self._last_fixed, *(order.release for order in self.work.orders))
        self._refuse_more_than_the_limit(begun + 1, "the last release, fixed operation or `now`")
        steps = max(begun + 1, self.end or self._first_guess(begun))
        while True:
            data = self._laid_out(steps := min(steps, self.most_steps))
            stuck, is_last_try = history.unfinished(data), steps == self.most_steps
            if stuck is None and (plan := placing.simple_rule(data)):
                return data, plan
            if stuck is not None and (is_last_try or self._is_hopeless(data, stuck, begun)):
                message = "its machine is not open for long enough after this start. Give its end too."
                self.faults.error(self._fixed_place(data, stuck), message)
                self.faults.raise_any()
            times = outlook_of(data).soonest.items() if stuck is None else ()
            homeless = [(at, max(ready, begun)) for at, (ready, done) in times if ready < NEVER == done]
            if any(self._is_hopeless(data, *one) for one in homeless) or (is_last_try and (self.end or homeless)):
                return data, None
            self._refuse_more_than_the_limit(steps + 1, "the work")
            steps *= 2

    def _is_hopeless(self, data: PlantData, operation: int, ready: int) -> bool:
        """For one that has found no place. Once the weeks repeat, what can start nowhere in one of them never can."""
        week, a_year_on = self.clock.up(_WEEK), ready + self.clock.up(366 * DAY)
        tried_until = max(ready, min(self.clock.up(self.times.last_change), a_year_on), self.end or 0) + week
        rows = [data.rows[row] for row in data.operations[operation].rows]
        later = [data.timeline.of(row.machine).is_open[tried_until:] for row in rows]
        return len(later[0]) >= week and all(
            not is_open.any() or is_open.sum() >= row.length + row.wait
            for row, is_open in zip(rows, later, strict=True)
        )

    def _first_guess(self, begun: int) -> int:
        rows, machines = self.work.rows, len(self.work.machines)
        work = sum(rows[one.rows[0]].length for one in self.work.operations) / machines
        return begun + math.ceil(work * (6 if self.times.shifts else 3)) + self.clock.up(DAY)

    def _chosen_end(self, data: PlantData, plan: placing.Plan | None) -> int:
        """A midnight past every due date, with room for the simple rule's plan and a quarter as much again."""
        if plan is None:
            return len(data.timeline)
        work = math.ceil(_SLACK * max(plan.makespan(data) - self.now, 0))
        deadlines = [order.deadline for order in data.orders if math.isfinite(order.deadline)]
        # If the rule misses a deadline, the other orders may have to wait until all deadlines have passed.
        begins = max(self.now, *deadlines) if plan.misses_a_deadline(data) else self.now
        dues = [order.due for order in data.orders if math.isfinite(order.due)]
        if max(dues, default=0) >= self.most_steps:
            furthest = next(order.name for order in data.orders if order.due == max(dues))
            place = next(one.places["due"] for one in self.amounts.records("Orders") if one["order"] == furthest)
            advice = "If it means that there is none, leave it blank. Otherwise give the plan's end on Settings."
            self.faults.error(place, f"this due date is too far off for a plan to reach past it. {advice}")
            self.faults.raise_any()
        last = min(max([begins + work, self._last_fixed, *dues]), self.most_steps + 1)
        days = (self.clock.at(last).date() - self.clock.at(0).date()).days
        return max(self.clock.down(self.clock.seconds(self.clock.midnight(days + 1))), math.floor(last) + 1)

    def _refuse_more_than_the_limit(self, steps: int, what: str) -> None:
        if steps > self.most_steps:
            self.faults.error(
                self.settings.places.get("time step", f"{SETTINGS}!A1"),
                f"{what} reaches past {self.clock.at(self.most_steps):%Y-%m-%d}, which is the limit of "
                f"{self.most_steps:,} steps for these calendars. Use a longer time step, or give an earlier end.",
            )
            self.faults.raise_any()

    def _laid_out(self, steps: int) -> PlantData:
        timeline, work, amounts = self.times.timeline(steps), self.work, self.amounts
        return PlantData(
            clock=self.clock,
            end=steps,
            now=self.now,
            timeline=timeline,
            machines=tuple(work.machines),
            orders=tuple(work.orders),
            operations=tuple(work.operations),
            rows=self._rows_on(timeline),
            families=tuple(name for _, name in work.families.values()),
            crews=tuple(work.crew_number),
            setups=work.setups,
            common_power=amounts.number(SETTINGS, self.settings, "common power"),
            late_cost=amounts.number(SETTINGS, self.settings, "late cost", 100.0),
            demand_charge=amounts.number(SETTINGS, self.settings, "demand charge"),
            has_prices=bool(self.times.prices.records),
            has_carbon=any(record["carbon"] is not None for record in self.times.prices.records),
            is_end_chosen=self.end is None,
        )

    def _rows_on(self, timeline: Timeline) -> tuple[Row, ...]:
        """An operation with a fixed end works the open steps until then."""
        rows = list(self.work.rows)
        for one in (one for one in self.work.operations if one.fixed_end != NONE):
            before = timeline.of(rows[one.rows[0]].machine).before
            rows[one.rows[0]] = rows[one.rows[0]]._replace(length=int(before[one.fixed_end] - before[one.fixed_start]))
        return tuple(rows)
