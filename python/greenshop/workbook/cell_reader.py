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

# How each unit is spelt, for each kind of quantity.
_UNITS = {
    "time": {
        "seconds": "s|secs?|seconds?",
        "minutes": "mins?|minutes?",
        "hours": "h|hrs?|hours?",
        "days": "d|days?",
        "weeks": "weeks?",
    },
    "power": {"W": "w|watts?", "kW": "kw|kilowatts?", "MW": "mw|megawatts?", "hp": "hp"},
}
_ENERGY_UNITS = {
    "wh": ("hours", "W"),
    "kwh": ("hours", "kW"),
    "mwh": ("hours", "MW"),
    "j": ("seconds", "W"),
    "kj": ("seconds", "kW"),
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
        self._units: dict[str, tuple[str, str]] = {}  # the first that is stated for each quantity, and where
        self._energy_unit: tuple[str, str] | None = None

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
        """Nothing is converted, so a header's unit must be the column's own, or else that of the other columns."""
        if written in ("%", "percent", "per cent") and column.kind == "number":
            self.faults.error(
                place, f"{column.name} is headed as a percentage. Write 5% as 0.05, and drop the unit from the header."
            )
        if column.unit == "energy" and written in _ENERGY_UNITS:
            self._energy_unit = written, place
        for quantity, spellings in _UNITS.items():
            unit = next((name for name, spelling in spellings.items() if re.fullmatch(spelling, written)), None)
            if unit and column.unit in spellings and unit != column.unit:
                self.faults.error(place, f"{column.name} is given in {unit}, but must be in {column.unit}. Convert it.")
            elif unit and column.unit == quantity:
                other, where = self._units.setdefault(quantity, (unit, place))
                if unit != other:
                    self.faults.error(
                        place, f"{column.name} is in {unit}, but {where} is in {other}. Use one unit of {quantity}."
                    )
            elif unit and quantity == "power" and column.unit.startswith("kWh"):
                self.faults.warn(place, f"{column.name} is read as {column.unit}, not as {unit}.")

    def compare_energy_unit(self) -> None:
        if self._energy_unit is not None:
            written, place = self._energy_unit
            stated = [
                self._units.get(quantity, (implied, ""))[0]
                for quantity, implied in zip(_UNITS, _ENERGY_UNITS[written], strict=True)
            ]
            if tuple(stated) != _ENERGY_UNITS[written]:
                self.faults.warn(
                    place,
                    f"this is read as {stated[1]} times {stated[0]}, whatever its header says: nothing is converted.",
                )
