"""Writing plain, legible sheets in which users' text stays text."""

from __future__ import annotations

import io
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from greenshop.schedule import tidy

BOLD = Font(bold=True)
TITLE = Font(bold=True, size=14)
_HEADER_FONT = Font(bold=True, color="FFFFFF")
_HEADER_FILL = PatternFill("solid", fgColor="1B5E4B")
_WIDEST = 60


def new_book() -> Workbook:
    book = Workbook()
    book.remove(book.active)
    book.properties.creator = "greenshop"
    return book


def to_bytes(book: Workbook) -> bytes:
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def put(sheet: Any, row: int, column: int, value: Any) -> Any:
    if not isinstance(value, str):
        cell = sheet.cell(row, column, value)
        if isinstance(value, float) and float(f"{value:.16g}") != value:
            # openpyxl would print 16 digits, and this number needs 17 to be read back unchanged.
            cell.value, cell.data_type = repr(float(value)), "n"
        return cell
    cell = sheet.cell(row, column, ILLEGAL_CHARACTERS_RE.sub("", value))
    cell.data_type = "s"  # not a formula or an error, whatever it starts with
    if value.startswith(("=", "+", "-", "@")):
        cell.quotePrefix = True
    return cell


def text_width(value: Any) -> float:
    if isinstance(value, float):
        return min(len(str(tidy(value))), 12)
    text = "" if value is None else str(value)
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1.1 for letter in text)


def add_sheet(book: Workbook, name: str) -> Any:
    sheet = book.create_sheet(name)
    sheet.page_setup.orientation = "landscape"
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.fitToHeight = 0
    return sheet


def add_table(
    book: Workbook, name: str, header: Sequence[Any], rows: Iterable[Sequence[Any]], filters: bool = False
) -> Any:
    sheet = add_sheet(book, name)
    widths = [text_width(title) + (4 if filters else 1) for title in header]
    for column, title in enumerate(header, 1):
        cell = put(sheet, 1, column, title)
        cell.font, cell.fill = _HEADER_FONT, _HEADER_FILL
        cell.alignment = Alignment(horizontal="left" if filters else "center", wrap_text=widths[column - 1] > _WIDEST)
    for number, row in enumerate(rows, 2):
        for column, value in enumerate(row, 1):
            if value is not None:
                cell = put(sheet, number, column, value)
                if number < 200 or isinstance(value, str):
                    widths[column - 1] = max(widths[column - 1], width := text_width(value))
                    if width > _WIDEST:
                        cell.alignment = Alignment(wrap_text=True)
    for column, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(column)].width = min(max(width, 8), _WIDEST) + 2
    sheet.freeze_panes = "A2"
    if filters:
        sheet.auto_filter.ref = sheet.dimensions
    return sheet


def filled(colour: str) -> GraphicalProperties:
    return GraphicalProperties(solidFill=colour.lstrip("#"))


def add_chart(sheet: Any, chart: Any, across: str, up: str, anchor: str, legend: bool) -> None:
    chart.width, chart.height = 18, 10
    for axis, title in ((chart.x_axis, across), (chart.y_axis, up)):
        axis.title, axis.delete = title, False
        axis.title.overlay = False
    if not legend:
        chart.legend = None
    sheet.add_chart(chart, anchor)
