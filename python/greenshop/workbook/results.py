"""The sheets of a result workbook."""

from __future__ import annotations

import io
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from openpyxl import Workbook
from openpyxl.comments import Comment
from openpyxl.styles import Alignment

from greenshop import __version__
from greenshop.schedule import KINDS, Activity, shown, tidy
from greenshop.workbook import style
from greenshop.workbook.schedules import SCHEDULE, schedule_rows

if TYPE_CHECKING:
    from greenshop.api.result import Result

Line = tuple[str, Any, str]  # a name, a value and its meaning; with no value, the name is a heading
_STATUS = {"optimal": "Proven: no schedule is better.", "feasible": "It keeps every rule, but a better one may exist."}
_MEANING_WIDTH = 70


def add_summary(book: Workbook, result: Result) -> None:
    meanings = result._instance._problem.objectives
    lines: list[Line] = [
        ("problem", result.problem, result._instance._problem.summary + "."),
        ("status", result.status, _STATUS[result.status]),
        ("objective", result.objective, f"What was minimised: the {meanings[result.objective]}."),
        ("value", result.value, "The objective's value for this schedule."),
        ("bound", "none" if result.bound is None else result.bound, "No schedule is below this."),
        ("gap", "unknown" if result.gap is None else result.gap, "The most that could still be gained."),
        *(("note", "", note) for note in result.notes),
        ("Measures", None, ""),
        *((name, value, f"The {meanings[name]}.") for name, value in result.measures.items()),
    ]
    if result.parts:
        whole, total = "energy" if "energy" in result.measures else result.objective, sum(result.parts.values())
        lines.append((f"Parts of the {whole}", None, ""))
        lines += [
            (f"{name} {whole}", value, f"{value / total:.1%}" if total else "") for name, value in result.parts.items()
        ]
    add_lines(book, "Schedule summary", lines + run_lines(result))


def run_lines(result: Result) -> list[Line]:
    options = dict(result.options)
    limits = options.pop("limits", {})
    return [
        ("How it was found", None, ""),
        ("solver", "", result.solver),
        ("options", "", ", ".join(f"{name.replace('_', ' ')} {value}" for name, value in options.items())),
        *((f"limit on {name}", cap, f"The {name} had to be {shown(cap)} or less.") for name, cap in limits.items()),
        ("time", result.seconds, "Seconds."),
        ("greenshop", __version__, ""),
    ]


def add_lines(book: Workbook, title: str, lines: Sequence[Line]) -> None:
    sheet = style.add_sheet(book, "Summary")
    sheet.sheet_view.showGridLines = False
    style.put(sheet, 1, 1, title).font = style.TITLE
    row = 2
    for name, value, meaning in lines:
        row += 1 + (value is None)
        cells = [
            style.put(sheet, row, column, content) for column, content in enumerate((name, value, meaning or None), 1)
        ]
        if value == "":  # a long text takes the place of the value too
            cells[1].value, cells[2].value = None, None
            style.put(sheet, row, 2, meaning)
            sheet.merge_cells(start_row=row, start_column=2, end_row=row, end_column=3)
        for cell in cells:
            cell.alignment = Alignment(horizontal="left", vertical="top", wrap_text=True)
        sheet.row_dimensions[row].height = 15 * (
            1 + int(style.text_width(meaning) // (_MEANING_WIDTH + 20 * (value == "")))
        )
        if value is None:
            cells[0].font = style.BOLD
        if name == "gap":
            cells[1].number_format = "0.00%"
    for letter, width in zip("ABC", (26, 24, _MEANING_WIDTH), strict=True):
        sheet.column_dimensions[letter].width = width


def machine_use(schedule: Sequence[Activity], machines: Sequence[str]) -> tuple[list[str], list[list[Any]]]:
    makespan = max((activity.end for activity in schedule), default=0)
    kinds = [kind for kind in KINDS if any(activity.kind == kind for activity in schedule)]
    lanes: dict[str, list[Activity]] = {machine: [] for machine in machines}
    for activity in schedule:
        lanes.setdefault(activity.machine, []).append(activity)
    rows = []
    for machine, lane in lanes.items():
        operations = {(activity.job, activity.operation) for activity in lane if activity.kind == "process"}
        times = [sum(activity.duration for activity in lane if activity.kind == kind) for kind in kinds]
        use = times[0] / makespan if makespan else 0
        rows.append([machine, len(operations), *map(tidy, [*times, max(makespan - sum(times), 0), use])])
    return ["machine", "operations", *(f"{kind} time" for kind in kinds), "other time", "use"], rows


def add_schedule(book: Workbook, schedule: Sequence[Activity], machines: Sequence[str], picture: bytes) -> None:
    from openpyxl.drawing.image import Image

    sheet = style.add_table(book, SCHEDULE.name, *schedule_rows(schedule), filters=True)
    advice = "Edit times, machines or speeds here, save, and run: greenshop check FILE. " + SCHEDULE.meaning
    sheet["A1"].comment = Comment(advice, "greenshop", height=110, width=340)

    header, rows = machine_use(schedule, machines)
    sheet = style.add_table(book, "Machine use", header, rows, filters=True)
    for row in range(2, len(rows) + 2):
        sheet.cell(row, len(header)).number_format = "0.0%"

    sheet = style.add_sheet(book, "Gantt")
    sheet.sheet_view.showGridLines = False
    sheet.page_setup.fitToHeight = 1
    image = Image(io.BytesIO(picture))
    image.width, image.height = image.width * 2 // 3, image.height * 2 // 3  # drawn finer, for sharp screens
    sheet.add_image(image, "A1")
