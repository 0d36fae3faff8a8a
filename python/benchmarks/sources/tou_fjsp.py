"""tou-fjsp: instances of Fattahi and of Behnke, under hourly prices and with a stop for maintenance on each machine.

The published runs minimise the makespan first and the cost second. So a plan ends at their makespan.
"""

from __future__ import annotations

import math
import re
from pathlib import Path

from greenshop.core import files
from greenshop.core.errors import InputError
from greenshop.core.problem import Tables
from sources.opl import OplFile
from sources.results import Run, find_runs
from sources.shop import read_flexible_shop
from sources.source import Bounds, Source
from sources.time_of_use import plant_tables

_BASE_LOAD_FACTOR = 0.1  # the model's objective divides common and idle power by 10
# The model divides every duration by this, but the logged schedules show that the Behnke runs did not.
_FATTAHI_UNITS_AN_HOUR = 10
_DOWNTIME_TABLE = re.compile(r"^m\tdown_s\tdown_e\n((?:\d+\t-?\d+\t-?\d+\n)+)", re.MULTILINE)
_END_OF_CP_RUN = re.compile(r"^CP\t(\S+)\t", re.MULTILINE)


def tables(checkout: Path, path: Path) -> Tables:
    shop = read_flexible_shop(OplFile(path))
    if not _is_behnke(path):
        shop = shop._replace(options=[one._replace(duration=_whole_hours(one.duration)) for one in shop.options])
    end = _published_run(checkout, path).number("cmax")
    plant = plant_tables(shop, OplFile(checkout / "CP.mod"), end, _BASE_LOAD_FACTOR)
    return plant | {"Downtime": [["machine", "from", "to"], *_downtime(checkout, path, len(shop.idle_powers))]}


def bounds(checkout: Path, path: Path) -> Bounds:
    run = _published_run(checkout, path)
    cost = run.number("e_total")
    return Bounds(cost if run.number("gap") == 0 else None, cost)


def _whole_hours(duration: float) -> int:
    return math.floor(duration / _FATTAHI_UNITS_AN_HOUR + 0.5)  # OPL rounds a half up, Python to the even number


def _is_behnke(path: Path) -> bool:
    return path.name.startswith("Behnke")


def _name_in_results(path: Path) -> str:
    return path.name if _is_behnke(path) else path.stem


def _published_run(checkout: Path, path: Path) -> Run:
    summary = checkout / "Results" / f"_{'Behnke' if _is_behnke(path) else 'fattahi'}_hr_summary_lex.txt"
    return find_runs(summary, {"m": "CP", "inst": _name_in_results(path)})[0]


def _downtime(checkout: Path, path: Path, machines: int) -> list[list[object]]:
    """The model spaces the stops by a number that no data file holds, but each run printed them to its log."""
    log = checkout / "Results" / f"_{'behnke' if _is_behnke(path) else 'fattahi'}_hr_detail_lex.txt"
    parts = _END_OF_CP_RUN.split(files.read_text(log))
    output_by_instance = dict(zip(parts[1::2], parts[::2], strict=False))
    printed = _DOWNTIME_TABLE.findall(output_by_instance.get(_name_in_results(path), ""))
    stops = [[int(word) for word in line.split()] for line in printed[-1].splitlines()] if printed else []
    if [machine for machine, _, _ in stops] != list(range(1, machines + 1)):
        raise InputError(f"{log}: no CP run of {path.stem} has a table of downtime for its {machines} machines.")
    return [[f"M{machine}", begin, end] for machine, begin, end in stops]


SOURCE = Source(
    repository="github.com/hamcruise/FJSP-TOU",
    problem="plant",
    files={
        f"{size}fjs{number:02}": f"Instances/{size}fjs{number:02}.dat" for size in "sm" for number in range(1, 10, 2)
    }
    | {f"behnke{number}": f"Instances/Behnke{number}.dat" for number in range(1, 16, 2)},
    tables=tables,
    bounds=bounds,
)
