"""tou-jobshop: Ham 2020, on instances of Bilge and of Storer, Wu and Vaccari."""

from __future__ import annotations

from pathlib import Path

from greenshop.core.problem import Tables
from sources.opl import OplFile
from sources.results import Run, find_runs
from sources.shop import read_job_shop
from sources.source import Bounds, Source
from sources.time_of_use import plant_tables

_FOLDER = "JSP TOU Dataset - Ham 2020"
# The model's horizon is about the sum of all durations. Twice the published makespan leaves room, in fewer steps.
_END_IN_MAKESPANS = 2
_CLOSED_GAP = 1e-8  # the tolerance that the model gives CP Optimizer


def tables(checkout: Path, path: Path) -> Tables:
    shop, model = read_job_shop(OplFile(path)), OplFile(checkout / _FOLDER / "JSP_TOU_CP.mod")
    return plant_tables(shop, model, end=_END_IN_MAKESPANS * _published_run(path).number("cmax"))


def bounds(checkout: Path, path: Path) -> Bounds:
    run = _published_run(path)
    cost = run.number("e_t")
    return Bounds(cost if run.number("gap") <= _CLOSED_GAP else None, cost)


def _published_run(path: Path) -> Run:
    return find_runs(path.with_name("_summary.txt"), {"m": "JSP_TOU_CP1", "ins": path.stem.removesuffix("e")})[0]


SOURCE = Source(
    repository="github.com/hamcruise/JSPTOU",
    problem="plant",
    files={f"e{number}": f"{_FOLDER}/Bilge/E{number}e.dat" for number in (11, 21, 31, 41, 51)}
    | {f"swv{number}": f"{_FOLDER}/Storer/swv{number}e.dat" for number in (1, 3, 5, 6, 8, 10)},
    tables=tables,
    bounds=bounds,
)
