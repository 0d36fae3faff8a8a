"""What convert.py needs to know of a set."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from greenshop.core.problem import Tables

# A plant needs a date and no source has one. Any midnight will do, since prices repeat daily.
PLANT_START = datetime(2027, 1, 11)


class Bounds(NamedTuple):
    lower: float | None
    upper: float


@dataclass(frozen=True)
class Source:
    """`tables` and `bounds` take the clone's folder and the path of one instance's file."""

    repository: str
    problem: str
    files: Mapping[str, str]  # each workbook's name, with its file inside the clone
    tables: Callable[[Path, Path], Tables]
    bounds: Callable[[Path, Path], Bounds] | None = None
