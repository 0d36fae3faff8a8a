"""The Schedule sheet of a result, written so that a planner can edit it and have it checked."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from greenshop.schedule import KINDS, Activity, Violation, tidy
from greenshop.workbook.cell_reader import CellReader
from greenshop.workbook.faults import Faults
from greenshop.workbook.schema import Column, Content, Record, Table
from greenshop.workbook.sheets import Sheet
from greenshop.workbook.tables import read_table

SCHEDULE = Table(
    "Schedule",
    "One row per activity. Setup, standby and off rows follow from the others.",
    (
        Column("kind", "What the machine does.", "label", choices=KINDS),
        Column("job", "The job; for a setup or maintenance, the job that comes next.", "label", required=False),
        Column("operation", "The operation's number.", required=False, signed=True),
        Column("machine", "The machine.", "label"),
        Column("start", "When it starts.", signed=True),
        Column("end", "When it ends.", signed=True),
        Column("speed", "The speed, in a flow shop.", "label", required=False),
    ),
)


def schedule_rows(schedule: Sequence[Activity]) -> tuple[list[str], list[list[Any]]]:
    """A header and rows, with the columns that any activity has."""
    entries = [activity.as_dict() for activity in schedule]
    present = dict.fromkeys(name for entry in entries for name in entry)
    header = [column.name for column in SCHEDULE.columns if column.name in present]
    header += [name for name in present if name not in header]
    return [name.replace("_", " ") for name in header], [[entry.get(name) for name in header] for entry in entries]


class EditedSchedule:
    def __init__(self, sheet: Sheet, faults: Faults) -> None:
        self._sheet, self._faults = sheet, faults
        records = read_table(sheet, SCHEDULE, CellReader([sheet], Content(), faults), quiet=True)
        self._records = {record.row: record for record in records}

    def activities(self, labels: Sequence[str]) -> list[Activity]:
        """`labels` are the instance's own spellings, which any other letter case stands for."""
        exact, spelling = set(labels), {label.casefold(): label for label in labels}

        def known(record: Record, name: str) -> Any:
            label = record[name]
            return label if label is None or label in exact else spelling.get(label.casefold(), label)

        return [
            Activity(
                record["kind"],
                known(record, "job"),
                None if record["operation"] is None else tidy(record["operation"]),
                known(record, "machine"),
                record["start"],
                record["end"],
                known(record, "speed"),
                row=row,
            )
            for row, record in self._records.items()
        ]

    def stale_rows(self, schedule: Sequence[Activity]) -> tuple[str, ...]:
        """A warning if the rows that follow from the others are no longer those of the checked schedule."""

        def derived(activities: Sequence[Activity]) -> set[tuple[Any, ...]]:
            rows = (row for row in activities if row.kind not in ("process", "maintenance"))
            return {(row.kind, row.machine.casefold(), round(row.start, 4), round(row.end, 4)) for row in rows}

        if derived(self.activities(())) == derived(schedule):
            return ()
        message = "its setup, standby and off rows do not follow from the others, so they were worked out afresh."
        return (self._faults.located(self._sheet.name, message),)

    def located(self, violation: Violation) -> str:
        row = violation.activity.row if violation.activity else None
        place = self._records[row].places[violation.column] if row else self._sheet.name
        return self._faults.located(place, violation.message)
