"""Filling a plant's Prices sheet from a download."""

from __future__ import annotations

import os
from dataclasses import dataclass, replace
from pathlib import Path

from gams_models.plant.data import PlantData
from greenshop.api.instance import from_sheets
from greenshop.core import files
from greenshop.core.errors import InputError
from greenshop.core.faults import Faults
from greenshop.problems.plant.prices import SHEET, Filling
from greenshop.problems.plant.prices.downloads import read_download
from greenshop.workbook import cells, inputs, saving, style
from greenshop.workbook.loading import load_sheets
from greenshop.workbook.reading import find_sheet


@dataclass(frozen=True)
class Prices:
    """What `prices` has written."""

    path: Path
    column: str  # the header of the file's column that was read
    rows: int  # on the Prices sheet
    notes: tuple[str, ...]


def prices(book: files.PathLike, file: files.PathLike, path: files.PathLike, *, column: str | None = None) -> Prices:
    """Write a plant's workbook to `path` with the prices of `file`. `column` is any unambiguous part of a header.

    Every other sheet keeps its values. `path` may be `book` itself, which is then kept under another name.
    """
    target, sheets = files.check_output(path, [file], (".xlsx",)), load_sheets(book)
    old = from_sheets(sheets, Faults(os.fspath(book)), Path(book), is_a_result=bool(find_sheet(sheets, "Schedule")))
    if not isinstance(old._data, PlantData):
        raise InputError(f"{book}: only plant workbooks have prices, and this one is {old.problem}.")
    download = read_download(file, column)
    filling, written = Filling(old._case, download, os.fspath(file)), style.new_book()
    new = replace(old, _content=filling.filled())
    new._add_sheets(written)
    inputs_now = {cells.folded(name) for name in written.sheetnames}
    inputs_now -= {cells.folded(name) for name in old._content.not_read.get("sheets", [])}
    for sheet in (sheet for sheet in sheets if sheet.rows and cells.folded(sheet.name) not in inputs_now):
        inputs.add_copy(written, sheet)
    saved = saving.save(written, target, f"prices {old._origin} {Path(file).resolve()} {column}")
    return Prices(saved, download.column, len(new._content.tables[SHEET]), (*old.warnings, *filling.notes))
