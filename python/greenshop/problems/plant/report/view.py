"""A checked plan, with what all its sheets need."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime

from gams_models.plant.data import PlantData
from greenshop.core.problem import Case
from greenshop.core.schedule import Activity
from greenshop.core.schema import Record
from greenshop.problems.plant.check import replay
from greenshop.problems.plant.metering import Meter
from greenshop.workbook import cells


class View:
    def __init__(self, case: Case[PlantData], schedule: Sequence[Activity]) -> None:
        self.case, self.data, self.clock, self.schedule = case, case.data, case.data.clock, schedule
        self.meter = Meter(self.data, replay(self.data, schedule)[0])
        self.orders = {record["order"]: record for record in case.content.tables["Orders"]}
        self._routings = {
            _way(record["product"], record["operation"], record["machine"], record["mode"]): record
            for record in case.content.tables["Routings"]
        }

    def step_of(self, time: float) -> int:
        return round(time / self.clock.step_units)

    def cell(self, step: float) -> datetime:
        return self.clock.for_a_cell(self.clock.at(step))

    def product(self, order: str) -> str:
        return str(self.orders[order]["product"] or order)

    def own_titles(self, taken: Sequence[str], sheets: Sequence[str] = ("Orders", "Routings")) -> list[str]:
        """The headers of the user's own columns. One that is taken already gets its sheet's name."""
        titles, used = [], {cells.folded(cells.without_unit(title)[0]) for title in taken}
        for sheet in sheets:
            for title in self.case.content.extra_columns.get(sheet, []):
                bare = cells.folded(cells.without_unit(title)[0])
                titles.append(f"{sheet}: {title}" if bare in used else title)
                used.add(bare)
        return titles

    def own_values(self, activity: Activity) -> list[object]:
        """Of its order and of its row of Routings."""
        records: dict[str, Record | None] = {"Orders": None, "Routings": None}
        if activity.kind == "process":
            way = _way(self.product(str(activity.job)), activity.operation, activity.machine, activity.mode)
            records = {"Orders": self.orders[str(activity.job)], "Routings": self._routings.get(way)}
        columns = self.case.content.extra_columns
        return [
            value
            for sheet, record in records.items()
            for value in (record.extras if record else [None] * len(columns.get(sheet, [])))
        ]


def _way(product: str, operation: float | None, machine: str, mode: str | None) -> tuple[object, ...]:
    return product.casefold(), operation, machine, mode
