"""The Schedule sheet, which a planner edits and `check` and `replan` read back."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence

from openpyxl import Workbook
from openpyxl.comments import Comment
from openpyxl.styles import Font, PatternFill
from openpyxl.utils import get_column_letter

from gams_models.plant.data import NONE, PlantData
from greenshop.core.problem import Row
from greenshop.core.schedule import KINDS, Activity, tidy
from greenshop.core.schema import Column, Record, Table
from greenshop.problems.plant.editing import Key, key_of
from greenshop.problems.plant.reading.amounts import seconds_of
from greenshop.problems.plant.report.view import View
from greenshop.workbook import style

SCHEDULE = Table(
    "Schedule",
    "One row per activity. Setup, standby and off rows follow from the others.",
    (
        Column("kind", "What the machine does.", "label", choices=KINDS),
        Column(
            "order", "The order; for a setup, the one that comes next.", "label", required=False, other_names=("job",)
        ),
        Column("operation", "The operation's number.", required=False, signed=True, is_ordinal=True),
        Column("machine", "The machine.", "label"),
        Column("mode", "The mode, if the operation has several on that machine.", "label", required=False),
        Column("start", "When it starts. Correct it here if it began at another time.", "moment"),
        Column("end", "When it ends, pauses included. If blank, it follows from the start.", "moment", required=False),
        Column("pin", "Type x to keep this machine and start in `greenshop replan`.", "label", required=False),
        Column(
            "done",
            "For `greenshop replan`: the share that is done, such as 40%. The rest is planned again.",
            "share",
            required=False,
        ),
        Column(
            "planned start",
            "As it was planned. Leave it, for it tells `replan` what you have corrected.",
            "moment",
            required=False,
        ),
        Column("planned end", "As it was planned. Leave this too.", "moment", required=False),
    ),
)
_PLANNED = ["planned start", "planned end"]
_HEADER = [column.name for column in SCHEDULE.columns if column.name not in _PLANNED] + [
    "fixed",
    "product",
    "quantity",
    "power (kW)",
    "energy (kWh)",
    "cost",
    *_PLANNED,
]
_TO_FILL_IN, _GREY = PatternFill("solid", fgColor="FFF9E5"), Font("Calibri", 11, color="777777")


def activity(data: PlantData, record: Record) -> Activity:
    start, end = (
        math.nan if record[name] is None else seconds_of(data.clock, record[name]) / data.clock.unit
        for name in ("start", "end")
    )
    operation = None if record["operation"] is None else tidy(record["operation"])
    return Activity(
        record["kind"], record["order"], operation, record["machine"], start, end, row=record.row, mode=record["mode"]
    )


def _rows(view: View) -> Iterator[Row]:
    for one in view.schedule:
        fixed = product = quantity = None
        if one.kind == "process":
            at = view.data.numbers[str(one.job), one.operation or 0]
            fixed = (
                "begun"
                if view.data.is_history(at)
                else "fixed"
                if view.data.operations[at].fixed_start != NONE
                else None
            )
            product, quantity = view.product(str(one.job)), view.orders[str(one.job)]["quantity"]
        times = [view.cell(view.step_of(time)) for time in (one.start, one.end)]
        amounts = [tidy(one.details[name]) for name in ("power", "energy", "cost")]
        yield [
            one.kind,
            one.job,
            one.operation,
            one.machine,
            one.mode,
            *times,
            None,
            None,
            fixed,
            product,
            quantity,
            *amounts,
            *(times if one.kind == "process" else [None, None]),
            *view.own_values(one),
        ]


def add_schedule(book: Workbook, view: View) -> None:
    rows = list(_rows(view))
    sheet = style.add_table(book, SCHEDULE.name, _HEADER + view.own_titles(["job", *_HEADER]), rows, filters=True)
    for name in ("energy (kWh)", "cost"):
        style.round_columns(sheet, rows, [_HEADER.index(name)], 2)
    for column in SCHEDULE.columns:
        position = _HEADER.index(column.name) + 1
        text = SCHEDULE.meaning if position == 1 else column.meaning
        sheet.cell(1, position).comment = Comment(text, "greenshop", height=90, width=300)
    pin, done = _HEADER.index("pin") + 1, _HEADER.index("done") + 1
    for number, row in enumerate(rows, 2):
        if row[0] == "process":
            sheet.cell(number, pin).fill = sheet.cell(number, done).fill = _TO_FILL_IN
            sheet.cell(number, done).number_format = "0%"
        else:
            sheet.cell(number, 1).font = _GREY
    sheet.freeze_panes = f"{get_column_letter(_HEADER.index('mode') + 1)}2"


def add_unchecked(book: Workbook, data: PlantData, schedule: Sequence[Activity]) -> None:
    """A plan that breaks rules has only the columns that are read back."""

    def cell(time: float) -> object:
        return data.clock.for_a_cell(data.clock.moment(time * data.clock.unit)) if math.isfinite(time) else None

    rows = [
        [one.kind, one.job, one.operation, one.machine, one.mode, *times, None, None, *times]
        for one in schedule
        for times in [(cell(one.start), cell(one.end))]
    ]
    style.add_table(book, SCHEDULE.name, [column.name for column in SCHEDULE.columns], rows, filters=True)


def add_marks(book: Workbook, schedule: Sequence[Activity], marks: Mapping[Key, Mapping[str, object]]) -> None:
    """Puts back what a planner had typed beside these activities on an earlier Schedule sheet."""
    sheet = book[SCHEDULE.name]
    header = [cell.value for cell in sheet[1]]
    for number, one in enumerate(schedule, 2):
        for name, value in marks.get(key_of(one), {}).items() if one.kind == "process" else ():
            if name in ("done", *_PLANNED):
                cell = sheet.cell(number, header.index(name) + 1)
                cell.value = None
                style.put(sheet, number, cell.column, value)
        if one.kind == "process":
            sheet.cell(number, header.index("done") + 1).number_format = "0%"


def add_schedules(book: Workbook, points: Sequence[View]) -> None:
    """Those of a front, in one table."""
    header = ["point", *_HEADER, *points[0].own_titles(["point", *_HEADER])]
    rows = [[number, *row] for number, view in enumerate(points, 1) for row in _rows(view)]
    kept = [at for at, name in enumerate(header) if name not in ("pin", "done", *_PLANNED)]
    style.add_results(book, "Schedules", [header[at] for at in kept], [[row[at] for at in kept] for row in rows])
