"""What the commands print. Users' text is printed as it is, never as markup."""

from __future__ import annotations

import json
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from greenshop.schedule import shown

if TYPE_CHECKING:
    from greenshop import Check, Export, Front, Result

_MOST_ROWS = 40


def remarks(lines: Iterable[str]) -> None:
    for line in lines:
        print(line, file=sys.stderr)


def as_json(content: Mapping[str, Any]) -> None:
    print(json.dumps(content, allow_nan=False))


def table(header: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    from rich.cells import cell_len

    def text(value: Any) -> str:
        return "" if value is None or value != value else f"{value:.8g}" if isinstance(value, float) else str(value)

    lines = [list(map(text, row)) for row in (header, *rows[:_MOST_ROWS])]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        print(
            "  ".join(cell + " " * (width - cell_len(cell)) for cell, width in zip(line, widths, strict=True)).rstrip()
        )
    if len(rows) > _MOST_ROWS:
        print(f"... and {len(rows) - _MOST_ROWS} more rows")


def _numbers(numbers: Mapping[str, float]) -> str:
    return ", ".join(f"{name} {shown(value)}" for name, value in numbers.items())


def result(found: Result) -> None:
    if found.value is None:
        print(f"{found.problem}: no schedule ({found.status})")
        return
    proof = (
        "" if found.status == "optimal" or found.bound is None else f", bound {shown(found.bound)}, gap {found.gap:.2%}"
    )
    print(f"{found.problem}: {found.objective} {shown(found.value)} ({found.status}{proof})")
    if len(found.measures) > 1:
        print(f"measures: {_numbers(found.measures)}")
    if found.parts:
        print(f"parts: {_numbers(found.parts)}")
    lanes: dict[str, dict[Any, str]] = {}
    for row in found._activities:
        if row.kind == "process":
            lanes.setdefault(row.machine, {})[row.job, row.operation] = str(row.job)
    for machine, jobs in list(lanes.items())[:_MOST_ROWS]:
        names = list(jobs.values())
        print(f"order on {machine}: {' '.join(names[:_MOST_ROWS])}{' ...' if len(names) > _MOST_ROWS else ''}")


def front(found: Front) -> None:
    extent = "complete" if found.complete else "not complete"
    print(f"{found.problem}: {len(found.points)} non-dominated points ({extent})")
    if found.points:
        table(found.objectives, [[point.measures[name] for name in found.objectives] for point in found.points])


def export(written: Export) -> None:
    sizes = f"{written.rows} rows, {written.columns} columns, {written.binaries} binaries, {written.nonzeros} nonzeros"
    print(f"Wrote {written.path}: model {written.model}, minimising {written.objective}; {sizes}.")
    if written.start:
        print(f"Wrote the MIP start {written.start}.")
    if written.commands:
        print(
            "Solve it with one of:", *(line for name, line in written.commands.items() if name != "import"), sep="\n  "
        )
        print("Then bring the schedule back with:\n  " + written.commands["import"])


def check(found: Check) -> None:
    if not found.valid:
        print(*found.violations, sep="\n")
    elif not found.has_schedule:
        print(f"This is a sound {found.problem} workbook. It holds no schedule to check.")
    else:
        print(f"The schedule keeps every rule.\nmeasures: {_numbers(found.measures)}")
        if found.parts:
            print(f"parts: {_numbers(found.parts)}")
