"""Reading cells against the schema, with what must be known of the whole workbook to do so."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

from greenshop.errors import suggestion
from greenshop.workbook import cells
from greenshop.workbook.faults import Faults
from greenshop.workbook.schema import Column, Content
from greenshop.workbook.sheets import Sheet

_TIME_UNITS = {
    "seconds": r"s|secs?|seconds?",
    "minutes": r"mins?|minutes?",
    "hours": r"h|hrs?|hours?",
    "days": r"d|days?",
    "weeks": r"weeks?",
}


class CellReader:
    def __init__(self, sheets: Sequence[Sheet], content: Content, faults: Faults) -> None:
        self.content, self.faults = content, faults
        self.decimal_commas = any(
            type(value) is str and cells.DECIMAL_COMMA.fullmatch(value)
            for sheet in sheets
            for row in sheet.rows.values()
            for value in row.values()
        )
        self._known: dict[str, dict[str, str]] = {}
        self._time_unit: tuple[str, str] | None = None

    def read(self, value: Any, column: Column, place: str) -> Any:
        """The cell's value; None, with a fault, if it has no good one."""
        if value is None:
            if column.required:
                self.faults.error(place, f"{column.name} is blank, but must be {column.rule}.")
            return column.default
        try:
            if column.kind != "label":
                return cells.number(value, column, self.decimal_commas)
            label = cells.label(value)
        except cells.BadCell as reason:
            self.faults.error(place, f"{column.name} {reason}.")
            return None
        if column.choices:
            chosen = next((name for name in column.choices if cells.folded(name) == cells.folded(label)), None)
            if chosen is None:
                self.faults.error(
                    place, f'{column.name} "{label}" is not {column.rule}.{suggestion(label, column.choices)}'
                )
            return chosen
        return self.listed(label, column.name, column.refers_to, place) if column.refers_to else label

    def find(self, value: Any, sheet: str) -> str | None:
        """The label on that sheet which a cell names, if any."""
        if sheet not in self._known:
            self._known[sheet] = {label.casefold(): label for label in self.content.labels(sheet)}
        try:
            return self._known[sheet].get(cells.label(value).casefold())
        except cells.BadCell:
            return None

    def listed(self, label: str, noun: str, sheet: str, place: str) -> str | None:
        known = self.find(label, sheet)
        if known is None and self._known[sheet]:  # an unreadable sheet has been reported already
            hint = suggestion(label, self._known[sheet].values())
            self.faults.error(place, f'{noun} "{label}" is not on the {sheet} sheet.{hint}')
        elif known is not None and known != label:
            self.faults.warn(place, f'{noun} "{label}" is read as "{known}".')
        return known

    def note_unit(self, written: str, column: Column, place: str) -> None:
        """Nothing is converted, so a header that names another unit of time than the rest is a fault."""
        unit = next((name for name, spellings in _TIME_UNITS.items() if re.fullmatch(spellings, written)), None)
        if unit is None:
            return
        if column.unit in _TIME_UNITS and unit != column.unit:
            self.faults.error(place, f"{column.name} is given in {unit}, but must be in {column.unit}. Convert it.")
        elif column.is_time:
            self._time_unit = self._time_unit or (unit, place)
            if unit != self._time_unit[0]:
                other, where = self._time_unit
                self.faults.error(
                    place, f"{column.name} is in {unit}, but {where} is in {other}. Use one unit of time."
                )
