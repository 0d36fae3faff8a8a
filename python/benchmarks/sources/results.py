"""Published results: a table with a header, and a row for each run of a model on an instance."""

from __future__ import annotations

import csv
import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from greenshop.core import files
from greenshop.core.errors import InputError


@dataclass(frozen=True)
class Run:
    place: str
    cells: Mapping[str, str]

    def number(self, column: str) -> float:
        try:
            number = float(self.cells[column])
        except (KeyError, ValueError):
            number = math.nan
        if not math.isfinite(number):
            raise InputError(f'{self.place}: there is no number under "{column}".')
        return number


def find_runs(path: Path, wanted: Mapping[str, str], delimiter: str = "\t") -> list[Run]:
    """The rows that have the `wanted` text in those columns; at least one."""
    rows = csv.DictReader(files.read_text(path).split("\n"), delimiter=delimiter, restval="")
    runs = [Run(f"{path}, line {rows.line_num}", row) for row in rows if wanted.items() <= row.items()]
    if not runs:
        described = " and ".join(f'"{text}" under "{column}"' for column, text in wanted.items())
        raise InputError(f"{path}: no row has {described}.")
    return runs
