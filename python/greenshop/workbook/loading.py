"""Opening a workbook file: what kind it is, whether it is within the limits, and its filled cells."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Collection
from typing import Any

import openpyxl
from openpyxl.utils import column_index_from_string, range_boundaries

from greenshop import files
from greenshop.errors import InputError
from greenshop.workbook.sheets import DATE, Sheet, Unusable, is_blank

MOST_UNPACKED_BYTES = 1_000_000_000
MOST_CELLS = 5_000_000
_SCALES = "For data of this size, pass pandas tables to greenshop.instance_from_tables in Python."
_SAVE_AS = 'Open it in Excel or LibreOffice and save it as "Excel Workbook (.xlsx)".'
_OLE_SIGNATURE = b"\xd0\xcf\x11\xe0"

_EMPTY_CELL = re.compile(rb'<c r="[A-Z]+\d+"[^<>]*(?:/>|></c>)')
_PLAIN_NUMBER = re.compile(rb'<c r="([A-Z]{1,3})(\d+)"(?: s="(\d+)")?(?: t="n")?><v>(-?\d[\d.Ee+-]*)</v></c>')
_MERGED = re.compile(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >]")
_UNSAVED = Unusable(
    "holds a formula with no saved value. Open the workbook in Excel or LibreOffice, recalculate it and save it"
)


def load_sheets(path: files.PathLike) -> list[Sheet]:
    try:
        with open(path, "rb") as file:
            _refuse_other_kinds(path, file)
            with zipfile.ZipFile(file) as package:
                parts = _slim_parts(path, package)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl warns of styles and extensions, which are not read
            return _sheets(path, parts)
    except InputError:
        raise
    except (FileNotFoundError, PermissionError, IsADirectoryError, NotADirectoryError) as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from None
    except Exception as error:  # zipfile, zlib, the XML parser and openpyxl each fail in their own ways
        raise InputError(
            f"{path}: the file is damaged ({type(error).__name__}). Try Open and Repair in Excel, or an earlier copy."
        ) from None


def _refuse_other_kinds(path: files.PathLike, file: Any) -> None:
    head = file.read(1 << 20)
    if head.startswith(_OLE_SIGNATURE):
        if "EncryptionInfo".encode("utf-16-le") in head or not str(path).lower().endswith(".xls"):
            raise InputError(
                f"{path}: the workbook is password-protected, or is an old .xls file under another name. "
                "Save a copy as .xlsx with no password (File > Info > Protect Workbook)."
            )
        raise InputError(f"{path}: this is the old .xls format. {_SAVE_AS}")
    if not head.startswith(b"PK"):
        kind = "is empty" if not head else "is not an Excel workbook, or is damaged"
        raise InputError(
            f"{path}: the file {kind}. greenshop reads .xlsx and .xlsm; `greenshop new` writes a template."
        )
    if b"application/vnd.oasis.opendocument" in head[:200]:
        raise InputError(f"{path}: this is an OpenDocument (.ods) file. {_SAVE_AS}")


def _slim_parts(path: files.PathLike, package: zipfile.ZipFile) -> dict[str, bytes]:
    names = package.namelist()
    if "xl/workbook.bin" in names or "content.xml" in names:
        raise InputError(f"{path}: this is a binary (.xlsb) or OpenDocument (.ods) workbook. {_SAVE_AS}")
    unpacked = sum(part.file_size for part in package.infolist())
    if unpacked > MOST_UNPACKED_BYTES:
        raise InputError(
            f"{path}: it unpacks to {unpacked / 1e6:,.0f} MB; the limit is {MOST_UNPACKED_BYTES / 1e6:,.0f} MB. "
            f"Copy the input sheets to a new workbook. {_SCALES}"
        )
    parts, cells = {}, 0
    for name in names:
        if name.endswith((".xml", ".rels")):
            parts[name] = package.read(name)
            if b"sheetData" in parts[name][:100_000]:
                parts[name] = _without_empty_cells(parts[name])
                cells += parts[name].count(b"</c>") + parts[name].count(b":c>")
        if cells > MOST_CELLS:
            raise InputError(f"{path}: it has more than the limit of {MOST_CELLS:,} filled cells. {_SCALES}")
    return parts


def _without_empty_cells(xml: bytes) -> bytes:
    """Formatting leaves empty cells behind, up to a million rows of them. openpyxl would parse each one."""
    end = xml.rfind(b"</sheetData>")
    last_value = max(xml.rfind(tag, 0, end) for tag in (b"</v>", b"</is>", b"</f>", b"<f "))
    if end > 0 and last_value > 0:
        xml = xml[: xml.index(b"</row>", last_value)] + b"</row>" + xml[end:]
    elif end > 0:
        xml = xml[: xml.index(b"<sheetData")] + b"<sheetData>" + xml[end:]
    return _EMPTY_CELL.sub(b"", xml)


def _sheets(path: files.PathLike, parts: dict[str, bytes]) -> list[Sheet]:
    packed, numbers = io.BytesIO(), {}
    with zipfile.ZipFile(packed, "w") as package:
        for name, content in parts.items():
            # Setup matrices are nearly all plain numbers, which are read ten times faster this way than by openpyxl.
            numbers[name] = _PLAIN_NUMBER.split(content)
            package.writestr(name, b"".join(numbers[name][::5]))
    book = openpyxl.load_workbook(packed, read_only=True, data_only=True, keep_links=False)
    with_formulas = None
    sheets, formula_cells = [], []
    for worksheet in book.worksheets:
        xml = parts[worksheet._worksheet_path]
        cells = _cells(worksheet)
        rows = _plain_numbers(numbers.pop(worksheet._worksheet_path), book._date_formats)
        if _FORMULA.search(xml):
            with_formulas = with_formulas or openpyxl.load_workbook(packed, read_only=True, keep_links=False)
            formulas = [cell for cell in _cells(with_formulas[worksheet.title]) if cell.data_type == "f"]
            empty_text = {(cell.row, cell.column) for cell in cells if cell.data_type in ("str", "s")}
            for cell in formulas:
                if (cell.row, cell.column) not in empty_text:
                    rows.setdefault(cell.row, {})[cell.column] = _UNSAVED
                    formula_cells.append((rows[cell.row], cell.column))
        for cell in cells:
            if not is_blank(cell.value):
                rows.setdefault(cell.row, {})[cell.column] = _value(cell)
        sheets.append((worksheet.title, rows, xml))
    # Libraries that cannot calculate store 0 for every formula, and ask the next program to recalculate.
    stale = b'fullCalcOnLoad="1"' in parts.get("xl/workbook.xml", b"")
    if stale and all(row[column] in (0, _UNSAVED) for row, column in formula_cells):
        for row, column in formula_cells:
            row[column] = _UNSAVED
    return [Sheet(title, _unmerged(rows, xml)) for title, rows, xml in sheets]


def _plain_numbers(split: list[Any], date_styles: Collection[int]) -> dict[int, dict[int, Any]]:
    rows: dict[int, dict[int, Any]] = {}
    columns = {letters: column_index_from_string(letters.decode()) for letters in set(split[1::5])}
    for letters, row, style, text in zip(*(split[group::5] for group in range(1, 5)), strict=True):
        is_date = date_styles and int(style or 0) in date_styles
        rows.setdefault(int(row), {})[columns[letters]] = (
            DATE if is_date else int(text) if text.isdigit() else float(text)
        )
    return rows


def _cells(worksheet: Any) -> list[Any]:
    worksheet.reset_dimensions()  # the stated size is often wrong
    return [cell for row in worksheet.iter_rows() for cell in row if hasattr(cell, "row")]


def _value(cell: Any) -> Any:
    if cell.data_type == "e":
        return Unusable(f"shows the error {cell.value}. Mend its formula, or type the value")
    return cell.value


def _unmerged(rows: dict[int, dict[int, Any]], xml: bytes) -> dict[int, dict[int, Any]]:
    """A cell that is merged down a column holds for each of those rows that has anything else in it."""
    for merged in _MERGED.findall(xml[xml.rfind(b"sheetData") :]):
        column, first, _, last = range_boundaries(merged.decode())
        if column in rows.get(first, {}):
            for row in (
                range(first + 1, last + 1) if last - first < len(rows) else [r for r in rows if first < r <= last]
            ):
                if row in rows:
                    rows[row][column] = rows[first][column]
    return {number: dict(sorted(rows[number].items())) for number in sorted(rows)}
