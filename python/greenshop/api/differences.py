"""Two plans of a plant, side by side."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any

from greenshop.api.plan_facts import PlanFacts, Saved, facts_of
from greenshop.core import files
from greenshop.core.schedule import tidy
from greenshop.workbook import saving, style

Rows = tuple[Mapping[str, Any], ...]
_SHEETS = {
    "measures": ("Measures", ["measure", "first", "second", "change"]),
    "orders": ("Orders changed", ["order", "change", "first done", "second done", "later by (h)"]),
    "operations": (
        "Operations moved",
        [
            "order",
            "operation",
            "first machine",
            "first mode",
            "first start",
            "second machine",
            "second mode",
            "second start",
            "later by (h)",
        ],
    ),
}


@dataclass(frozen=True)
class Difference:
    """What differs from a first plan to a second. Each row is a mapping from its columns' names."""

    measures: Rows  # every measure of both, and the second less the first
    orders: Rows  # those that are new, gone, or done at another time
    operations: Rows  # those whose machine, mode or start differs
    warnings: tuple[str, ...]
    _sources: tuple[Path | None, ...] = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""

        def entry(row: Mapping[str, Any]) -> dict[str, Any]:
            names = (name.replace(" (h)", " hours").replace(" ", "_") for name in row)
            values = (value.isoformat() if isinstance(value, datetime) else value for value in row.values())
            return dict(zip(names, values, strict=True))

        return {name: list(map(entry, getattr(self, name))) for name in _SHEETS} | {"warnings": list(self.warnings)}

    def save(self, path: files.PathLike) -> Path:
        """Write a workbook with a sheet for the measures, the orders and the operations."""
        target, book = files.check_output(path, list(self._sources), (".xlsx",)), style.new_book()
        for name, (title, header) in _SHEETS.items():
            rows = [[_for_a_cell(row[column]) for column in header] for row in getattr(self, name)]
            sheet = style.add_table(book, title, header, rows or [["Nothing differs."]], filters=True)
            for column in range(1 if name == "measures" else len(header) - 1, len(header)):
                style.round_columns(sheet, rows, [column], 2)
        about = [
            [which, os.fspath(source or "")] for which, source in zip(("first", "second"), self._sources, strict=True)
        ]
        style.add_table(book, "About", ["plan", "file"], [*about, *(["warning", one] for one in self.warnings)])
        return saving.save(book, target, f"diff {[source and source.resolve() for source in self._sources]}")


def diff(result: Saved, other: Saved) -> Difference:
    """Set two plans of a plant side by side. Each is a result workbook, a `Result` or a `Draft`."""
    first, second = facts_of(result, "diff"), facts_of(other, "diff")
    measures = (
        (name, value, second.measures[name], tidy(round(second.measures[name] - value, 8)))
        for name, value in first.measures.items()
        if name in second.measures
    )
    tables = {"measures": measures, "orders": _orders(first, second), "operations": _operations(first, second)}
    rows = {name: tuple(dict(zip(_SHEETS[name][1], row, strict=True)) for row in tables[name]) for name in tables}
    return Difference(**rows, warnings=(*first.warnings, *second.warnings), _sources=(first.path, second.path))


def _orders(first: PlanFacts, second: PlanFacts) -> Iterator[Sequence[Any]]:
    for name in dict.fromkeys([*first.done, *second.done]):
        before, after = first.done.get(name), second.done.get(name)
        if name not in first.done or name not in second.done:
            yield name, "new" if name in second.done else "gone", before, after, None
        elif before and after and (hours := _hours(before, after)):
            yield name, "later" if hours > 0 else "earlier", before, after, hours


def _operations(first: PlanFacts, second: PlanFacts) -> Iterator[Sequence[Any]]:
    for key, (machine, start, mode) in first.places.items():
        other_machine, other_start, other_mode = second.places.get(key, (machine, start, mode))
        if (hours := _hours(start, other_start)) or (machine, mode) != (other_machine, other_mode):
            yield *key, machine, mode, start, other_machine, other_mode, other_start, hours


def _hours(before: datetime, after: datetime) -> float:
    """Elapsed, if both know their zone; or else on the clock."""
    if before.tzinfo and after.tzinfo:
        return tidy(round((after.timestamp() - before.timestamp()) / 3600, 8))
    return tidy(round((after.replace(tzinfo=None) - before.replace(tzinfo=None)).total_seconds() / 3600, 8))


def _for_a_cell(value: object) -> object:
    return value.replace(tzinfo=None) if isinstance(value, datetime) else value
