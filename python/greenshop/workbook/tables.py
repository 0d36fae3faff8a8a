"""Finding a table on a sheet and reading its rows."""

from __future__ import annotations

import math
from typing import Any

from greenshop.errors import closest
from greenshop.workbook import cells
from greenshop.workbook.cell_reader import CellReader
from greenshop.workbook.schema import Column, Record, Table, repeated_key
from greenshop.workbook.sheets import Sheet

MISSPELT = 0.78  # a name this similar to an absent one is taken for a slip, not for a note
_HEADER_WITHIN = 100  # filled rows


def read_table(sheet: Sheet, table: Table, reader: CellReader, quiet: bool = False) -> list[Record]:
    """`quiet` leaves extra columns unremarked."""
    columns = table.all_columns(reader.content)
    header, found = find_header(sheet, columns)
    if not found:
        names = ", ".join(column.name for column in columns.values() if column.required)
        reader.faults.error(f"{sheet.name}!A1", f"no header row was found. The columns are: {names}.")
        return []
    positions = _positions(sheet, header, found, columns, reader, quiet)
    records: list[Record] = []
    for row, content in sheet.rows.items():
        if row > header and any(position in content for position in positions.values()):
            records.append(_record(sheet, row, positions, columns, records[-1] if records else None, reader))
    if not records and table.required:
        reader.faults.error(sheet.place(header + 1, min(positions.values())), "the table has no rows.")
    _check_spellings(records, table, reader)
    _check_key(records, table, reader)
    _check_total(records, table, reader)
    return records


def find_header(sheet: Sheet, columns: dict[str, Column]) -> tuple[int, dict[int, str]]:
    """The row that names the most columns, and which column each of its cells names."""
    exact = {column.name.casefold(): key for key, column in reversed(columns.items())}
    loose = {cells.folded(column.name): key for key, column in reversed(columns.items())}
    best: tuple[int, dict[int, str]] = (0, {})
    for row in list(sheet.rows)[:_HEADER_WITHIN]:
        found = {}
        if sum(type(value) is str for value in sheet.rows[row].values()) < (len(sheet.rows[row]) > 20) + 1:
            continue  # a line of numbers
        for position, value in sheet.rows[row].items():
            written = _header_text(value)
            spellings = (written, cells.without_unit(written)[0])
            keys = [exact.get(name.casefold()) for name in spellings] + [
                loose.get(cells.folded(name)) for name in spellings
            ]
            if key := next(filter(None, keys), None):
                found[position] = key
        if len(set(found.values())) > len(set(best[1].values())):
            best = row, found
    return best


def _header_text(value: Any) -> str:
    try:
        return cells.label(value)
    except cells.BadCell:
        return ""


def _positions(
    sheet: Sheet, header: int, found: dict[int, str], columns: dict[str, Column], reader: CellReader, quiet: bool
) -> dict[str, int]:
    faults = reader.faults
    positions: dict[str, int] = {}
    for position, key in found.items():
        place, written = sheet.place(header, position), _header_text(sheet.rows[header][position])
        if key in positions and repeated_key(written) in columns:
            key = repeated_key(written)  # a machine may be named like a column
        if positions.setdefault(key, position) != position:
            first = sheet.place(header, positions[key])
            faults.error(place, f'the column "{columns[key].name}" is also at {first}. Rename or delete one of them.')
        if cells.folded(written) != cells.folded(columns[key].name):
            reader.note_unit(cells.without_unit(written)[1], columns[key], place)
    absent = {column.name: column for key, column in columns.items() if key not in positions}
    for position, value in sheet.rows[header].items():
        if position in found:
            continue
        place, written = sheet.place(header, position), _header_text(value)
        if meant := closest(cells.without_unit(written)[0], absent, MISSPELT):
            faults.error(place, f'the column "{written}" is not known. Did you mean "{meant}"? If not, rename it.')
            del absent[meant]
        elif not quiet:
            faults.warn(place, f'the column "{written}" is not read.')
    for name, column in absent.items():
        if column.required:
            faults.error(sheet.place(header, max(sheet.rows[header]) + 1), f'the column "{name}" is missing.')
    return positions


def _record(
    sheet: Sheet,
    row: int,
    positions: dict[str, int],
    columns: dict[str, Column],
    above: Record | None,
    reader: CellReader,
) -> Record:
    record = Record({}, {}, row)
    continues = True
    for key, column in columns.items():
        record.places[key] = sheet.place(row, positions.get(key, min(positions.values())))
        value = sheet.rows[row].get(positions.get(key, 0))
        continues = continues and column.fills_down and value is None
        if key not in positions:
            record.values[key] = column.default
        elif continues and above is not None:
            record.values[key] = above[key]
        else:
            record.values[key] = reader.read(value, column, record.places[key])
    return record


def _check_spellings(records: list[Record], table: Table, reader: CellReader) -> None:
    for column in table.columns:
        first: dict[str, Record] = {}
        for record in records if column.kind == "label" else ():
            if record.has(column.name):
                other = first.setdefault(record[column.name].casefold(), record)
                if other[column.name] != record[column.name]:
                    reader.faults.error(
                        record.places[column.name],
                        f'{column.name} "{record[column.name]}" differs only in letter case from '
                        f'"{other[column.name]}" at {other.places[column.name]}. Spell them alike, or rename one.',
                    )


def _check_key(records: list[Record], table: Table, reader: CellReader) -> None:
    first: dict[tuple[Any, ...], Record] = {}
    for record in records if table.key else ():
        if record.has(*table.key):
            other = first.setdefault(tuple(record[name] for name in table.key), record)
            if other is not record:
                words = ", ".join(f'{name} "{cells.label(record[name])}"' for name in table.key)
                reader.faults.error(
                    record.places[table.key[0]],
                    f"{words} is a duplicate of row {other.row}. Delete or change one of them.",
                )


def _check_total(records: list[Record], table: Table, reader: CellReader) -> None:
    """A line of totals under a table would otherwise pass for one more job."""
    name = table.columns[0].name
    if len(records) < 2 or str(records[-1][name]).casefold().rstrip(":") not in (
        "total",
        "totals",
        "sum",
        "grand total",
    ):
        return
    for key, value in records[-1].values.items():
        if isinstance(value, float) and math.isclose(value, sum(record[key] or 0 for record in records[:-1])):
            reader.faults.error(
                records[-1].places[name], "this row holds totals. Delete it, or move it beside the table."
            )
            return
