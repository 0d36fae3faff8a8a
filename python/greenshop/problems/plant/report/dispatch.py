"""The Dispatch sheet: each machine's list of work, on printed pages of its own."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby

from openpyxl import Workbook
from openpyxl.styles import Alignment, Border, Side
from openpyxl.worksheet.pagebreak import Break

from greenshop.core.problem import Row
from greenshop.core.schedule import Activity
from greenshop.problems.plant.report.view import View
from greenshop.workbook import style

_HEADER = ["machine", "start", "end", "order", "operation", "product", "quantity", "mode", "before it", "then to"]
_RULED = Border(bottom=Side("thin", color="BBBBBB"))
_WITH_WEEKDAY = "ddd d mmm hh:mm"


def add_dispatch(book: Workbook, view: View) -> None:
    """The header repeats on every page, and every row names its machine, so no page depends on another."""
    rows = [row for _, lane in groupby(view.schedule, lambda one: one.machine) for row in _lane(view, list(lane))]
    sheet = style.add_table(book, "Dispatch", _HEADER + view.own_titles(_HEADER), rows)
    sheet.sheet_view.showGridLines = False
    for number, row in enumerate(rows, 2):
        sheet.row_dimensions[number].height = 19
        for column in range(1, len(row) + 1):
            sheet.cell(number, column).border = _RULED
        for column in (2, 3):
            sheet.cell(number, column).number_format = _WITH_WEEKDAY + ":ss" * bool(view.clock.step % 60)
            sheet.cell(number, column).alignment = Alignment(horizontal="right")
        if number == 2 or row[0] != rows[number - 3][0]:
            sheet.cell(number, 1).font = style.BOLD
            if number > 2:
                sheet.row_breaks.append(Break(id=number - 1))


def _lane(view: View, activities: list[Activity]) -> Iterator[Row]:
    """What has ended before `now` is left out."""
    data, clock, before = view.data, view.clock, []
    for one in activities:
        start, end = view.step_of(one.start), view.step_of(one.end)
        if one.kind == "off":
            before.append(f"off {clock.at(start):%a %H:%M}")
        elif one.kind == "setup":
            before.append(f"set up {clock.at(start):%a %H:%M}" if end > start else "set up")
        elif one.kind == "process":
            order, at = str(one.job), data.numbers[str(one.job), one.operation or 0]
            is_last = at == data.orders[data.operations[at].order].operations[-1]
            then_to = "done" if is_last else view.meter.runs[at + 1].activity.machine
            what = [order, one.operation, view.product(order), view.orders[order]["quantity"], one.mode]
            if end > data.now:
                yield [
                    one.machine,
                    view.cell(start),
                    view.cell(end),
                    *what,
                    ", ".join(before) or None,
                    then_to,
                    *view.own_values(one),
                ]
            before = []
