"""The workbooks with proven optima, and ways to make and run others."""

import csv
import json
import os
import subprocess
import sys
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import greenshop
from greenshop.core.options import Options
from greenshop.search import compiling
from greenshop.search.driver import Driver

IS_THOROUGH = "GREENSHOP_TEST_SEEDS" in os.environ  # then the slowest and the most repetitive cases run too
ROOT = Path(__file__).parents[2]
DATA = ROOT / "tests" / "data"
with (DATA / "cases" / "optima.csv").open() as file:
    OPTIMA = {(row["workbook"][:-5], row["objective"]): float(row["optimum"]) for row in csv.DictReader(file)}

MODELS = {
    "family": ("m1", "m2", "m3", "tight"),
    "flowshop": ("paper", "tight"),
    "flowshop-maintenance": ("paper", "tight"),
    "jobshop-power": ("paper", "tight"),
    "flexible-jobshop": ("m1", "m2", "tight"),
}
SMALLEST = {
    "family": ("family-order-trap", "cost"),
    "flowshop": ("flowshop-3", "makespan"),
    "flowshop-maintenance": ("maintenance-4", "combined"),
    "jobshop-power": ("power-3x2", "makespan"),
    "flexible-jobshop": ("flexible-4x3", "energy"),
}
FORMULATIONS = [(problem, model) for problem, models in MODELS.items() for model in models]


def case(name):
    return DATA / "cases" / f"{name}.xlsx"


def fault(name):
    """An input on which a release once failed."""
    return DATA / "faults" / (name if "." in name else f"{name}.xlsx")


def near(value):
    """The optima are given to five decimals."""
    return pytest.approx(value, abs=2e-5, rel=1e-6)


def sheets_of(path):
    return {sheet.title: [list(row) for row in sheet.values] for sheet in openpyxl.load_workbook(path)}


def write_book(path, sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def edited(source, target, change):
    book = openpyxl.load_workbook(source)
    change(book)
    book.save(target)
    return target


def instance(problem, tables, **settings):
    frames = {name: pd.DataFrame(rows[1:], columns=rows[0]) for name, rows in tables.items()}
    return greenshop.instance_from_tables(
        problem, frames, {name.replace("_", " "): value for name, value in settings.items()}
    )


def command(*words, **options):
    return subprocess.run(
        [sys.executable, "-m", "greenshop", *map(str, words)], capture_output=True, text=True, **options
    )


def printed_json(finished):
    assert "Traceback" not in finished.stderr
    return json.loads(finished.stdout)


def new_search(instance, objective=None, limits=None, kernels=()):
    """One that has not begun, on one thread, with those modules compiled."""
    search = Driver(instance._problem, instance._data, Options(threads=1)).search(
        instance._request(objective, limits), 600
    )
    for module in kernels:
        assert compiling.wait_for(f"greenshop.problems.{module}", search)
    return search


def attempt(instance, objective=None, limits=None, *, model=None, seconds=60):
    """One objective and no tie-break, by `auto` or by a formulation with no start: nothing else is at work."""
    options = Options(model=model, start=model is None, threads=1)
    return Driver(instance._problem, instance._data, options).attempt(instance._request(objective, limits), seconds)
