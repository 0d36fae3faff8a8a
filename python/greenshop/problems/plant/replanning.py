"""From an edited result to the workbook of the next plan: `now`, Fixed and Progress, as its Schedule tells them."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from gams_models.plant.data import Booking, PlantData, Row
from greenshop.core.faults import Faults
from greenshop.core.problem import Case
from greenshop.core.schedule import Activity, shown
from greenshop.core.schema import Content, Record
from greenshop.problems.plant.editing import Key, key_of, row_on
from greenshop.problems.plant.reading.amounts import seconds_of

_NOT_A_MARK = ("no", "n", "false", "0", "-", "nein")


def is_a_pin(mark: str | None) -> bool:
    return mark is not None and mark.casefold() not in _NOT_A_MARK


@dataclass
class Update:
    """The new rows of the two sheets. Each keeps the place that it came from, for messages."""

    fixed: dict[Key, Record]
    progress: dict[Key, Record]
    notes: list[str] = field(default_factory=list)
    only_set_up: set[Key] = field(default_factory=set)  # fixed only because their setup has begun


class Replanner:
    """`records` are the rows of the Schedule sheet by their number, and `schedule` the activities on them."""

    def __init__(
        self, case: Case[PlantData], records: Mapping[int, Record], schedule: Sequence[Activity], faults: Faults
    ) -> None:
        self.data, self.content, self.clock = case.data, case.content, case.data.clock
        self.records, self.faults = records, faults
        self.process: dict[Key, Activity] = {}
        for activity in (one for one in schedule if one.kind == "process"):
            other = self.process.setdefault(key_of(activity), activity)
            if other is not activity:
                faults.error(self._place(activity, "order"), f"row {other.row} has this operation too. Delete one.")
        setups = (one for one in schedule if one.kind == "setup")
        self.setups = {key_of(one): one for one in setups}

    def _place(self, activity: Activity, column: str) -> str:
        return self.records[activity.row or 0].places[column]

    def _step(self, time: float) -> int:
        return self.clock.down(time * self.clock.unit)

    def bookings(self) -> dict[Key, Booking]:
        return {key: Booking(one.machine, one.mode, self._step(one.start)) for key, one in self.process.items()}

    def last_step(self) -> int:
        """By when the old plan has everything done."""
        ends = ((one.end, self._row(key)) for key, one in self.process.items() if key in self.data.numbers)
        return max((self.clock.up(end * self.clock.unit) + row.wait for end, row in ends if row and end > 0), default=0)

    def update(self, now: int, freed: Collection[Key] = ()) -> Update:
        """Those in `freed` are planned again although their setup has begun."""
        update = Update(self._by_operation("Fixed"), self._by_operation("Progress"))
        for key, activity in self.process.items():
            record, start = self.records[activity.row or 0], self._step(activity.start)
            if key not in self.data.numbers:
                continue  # its order has been deleted, or Progress says that it is done
            is_pinned = is_a_pin(record["pin"])
            if record["done"] is not None and (record["done"] < 1 or start >= now):
                self._take_share(update, key, record["done"], now)
            elif start < now:
                self._take_as_begun(update, key, now, is_done=record["done"] is not None)
            elif record["pin"] is not None and not is_pinned:
                update.fixed.pop(key, None)
            elif key in freed:
                update.fixed.pop(key, None)
                update.notes.append(f"The setup for {self._name(key)} had begun, but it cannot start as planned.")
            elif not is_pinned and key in self.setups and self._step(self.setups[key].start) < now:
                update.only_set_up.add(key)
                if key not in update.fixed:
                    self._fix(update, key, None)
            if is_pinned and start >= now and record["done"] != 1:
                self._fix(update, key, None)
        return update

    def _by_operation(self, sheet: str) -> dict[Key, Record]:
        return {(record["order"], record["operation"]): record for record in self.content.tables.get(sheet, [])}

    def _name(self, key: Key) -> str:
        return f"{key[0]}, operation {shown(key[1])}"

    def _row(self, key: Key) -> Row | None:
        activity = self.process[key]
        return row_on(self.data, self.data.numbers[key], activity.machine, activity.mode)

    def _is_corrected(self, key: Key, column: str) -> bool:
        """A sheet that lacks the planned times is taken at its word."""
        record = self.records[self.process[key].row or 0]
        typed, planned = record[column], record[f"planned {column}"]
        return typed is not None and (
            planned is None or seconds_of(self.clock, typed) != seconds_of(self.clock, planned)
        )

    def _take_as_begun(self, update: Update, key: Key, now: int, is_done: bool) -> None:
        activity, row = self.process[key], self._row(key)
        start = self._step(activity.start)
        end = None if math.isnan(activity.end) else self.clock.up(activity.end * self.clock.unit)
        has_own_end = self._is_corrected(key, "end") or self.data.operations[self.data.numbers[key]].fixed_end == end
        if end is not None and not has_own_end and self._is_corrected(key, "start") and not start < end <= now:
            end = None  # it follows from the corrected start
        if is_done or row is None or start < 0:
            self._fix(update, key, min(end or now, now) if is_done else end)
        elif end is not None and end <= now:
            self._fix(update, key, end)  # so that no later change of a calendar moves it
            if not has_own_end and self._steps_lost(row, start, end) > 0:
                message = (
                    f"{activity.machine} was down during {self._name(key)}, which is taken to be done all the same."
                )
                self.faults.warn(self._place(activity, "done"), f"{message} If it is not, type the share that is.")
        else:
            self._take_as_running(update, key, row, now, end, has_own_end and end is not None)

    def _steps_lost(self, row: Row, start: int, end: int) -> int:
        """To downtime that the plan did not know of."""
        calendar = self.data.timeline.of(row.machine)
        down = int((calendar.on_shift & ~calendar.is_open)[start:end].sum())
        return min(row.length - int(calendar.is_open[start:end].sum()), down)

    def _take_as_running(
        self, update: Update, key: Key, row: Row, now: int, end: int | None, has_own_end: bool
    ) -> None:
        calendar, start = self.data.timeline.of(row.machine), self._step(self.process[key].start)
        if end is None:  # as if nothing were down
            end = start + int(np.flatnonzero(calendar.on_shift[start:])[: row.length].max(initial=0)) + 1
        worked, is_down = int(calendar.is_open[start:now].sum()), (calendar.on_shift & ~calendar.is_open)[now:end]
        left = int(calendar.on_shift[now:end].sum()) if has_own_end else row.length - worked
        if has_own_end:  # an end after the downtime allows for it
            is_disturbed = bool(is_down[-1:].any() if row.may_pause else is_down.any())
        else:
            is_disturbed = self._steps_lost(row, start, end) > 0 and left > 0
        next_open = calendar.steps[calendar.before[min(now, len(calendar.is_open))] :][: max(left, 0)]
        if not is_disturbed:
            self._fix(update, key, end if has_own_end else None)
        elif row.may_pause and len(next_open) == left and not calendar.on_shift[now : next_open[0]].any():
            self._fix(update, key, int(next_open[-1]) + 1 if has_own_end else None)
            update.notes.append(
                f"{self._name(key)} pauses while {self.process[key].machine} is down, and so ends later."
            )
        else:
            self._break_off(update, key, row, worked / (worked + left))

    def _break_off(self, update: Update, key: Key, row: Row, share_worked: float) -> None:
        before = self.data.operations[row.operation].share_done
        done = before + (1 - before) * share_worked if row.may_pause else before
        self._free(update, key, done)
        what = f"{done:.0%} of it is done, and the rest is" if row.may_pause else "It may not pause, so all of it is"
        update.notes.append(
            f"{self._name(key)} cannot go on, for {self.process[key].machine} is down. {what} planned again."
        )
        self._remark_on_its_setup(update, key)

    def _take_share(self, update: Update, key: Key, done: float, now: int) -> None:
        activity, before = self.process[key], self.data.operations[self.data.numbers[key]].share_done
        if done < before:
            message = f"Progress had {before:.0%} of {self._name(key)} done. This share of the whole replaces that."
            self.faults.warn(self._place(activity, "done"), message)
        self._free(update, key, done)
        if done and self._step(activity.start) < now:
            self._remark_on_its_setup(update, key)

    def _remark_on_its_setup(self, update: Update, key: Key) -> None:
        if key in self.setups:
            machine = self.process[key].machine
            update.notes.append(f"The plan counts {machine} as set up for what it did before {self._name(key)}.")

    def _free(self, update: Update, key: Key, done: float) -> None:
        update.fixed.pop(key, None)
        if done or key in update.progress:
            self._write(update.progress, "Progress", key, {"done": done})

    def _fix(self, update: Update, key: Key, end: int | None) -> None:
        activity, clock = self.process[key], self.clock
        start, operation = self._step(activity.start), self.data.operations[self.data.numbers[key]]
        if activity.machine not in (machine.name for machine in self.data.machines):
            self.faults.error(
                self._place(activity, "machine"), f'machine "{activity.machine}" is not on the Machines sheet.'
            )
        if key in update.fixed and operation.fixed_start != max(start, 0):
            self.faults.warn(
                self._place(activity, "start"), f"Fixed has another start for {self._name(key)}; this one is taken."
            )
        times = {
            name: None if step is None else clock.for_a_cell(clock.at(step))
            for name, step in (("start", start), ("end", end))
        }
        self._write(update.fixed, "Fixed", key, {"machine": activity.machine, "mode": activity.mode} | times)

    def _write(self, rows: dict[Key, Record], sheet: str, key: Key, values: Mapping[str, object]) -> None:
        source = self.records[self.process[key].row or 0]
        extras = rows[key].extras if key in rows else [None] * len(self.content.extra_columns.get(sheet, []))
        rows[key] = Record({"order": key[0], "operation": key[1], **values}, source.places, source.row, extras)


def updated(content: Content, settings: Mapping[str, object], update: Update) -> Content:
    places = dict.fromkeys(settings, "--now") | content.settings.places
    tables = content.tables | {"Fixed": [*update.fixed.values()], "Progress": [*update.progress.values()]}
    return replace(content, settings=Record(content.settings.values | dict(settings), places), tables=tables)
