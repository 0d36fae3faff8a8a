"""What all benchmarks share: their setting, their timing, and their output."""

from __future__ import annotations

import csv
import os
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import greenshop
from greenshop.core.schedule import Activity

ROOT = Path(__file__).parents[2]
CASES = ROOT / "tests" / "data" / "cases"


@dataclass(frozen=True)
class Setting:
    data: Path
    seconds: float
    threads: int
    scratch: Path

    def solve(self, instance: greenshop.Instance, **options: Any) -> greenshop.Result:
        return greenshop.solve(instance, **{"time_limit": self.seconds, "threads": self.threads} | options)

    def instances(
        self, folder: str, prefix: str | tuple[str, ...] = ""
    ) -> Iterator[tuple[str, greenshop.Instance, float]]:
        """Each public instance with its best known value."""
        with (self.data / folder / "bounds.csv").open() as file:
            for row in csv.DictReader(file):
                if row["name"].startswith(prefix):
                    book = self.data / folder / f"{row['name']}.xlsx"
                    read = (
                        greenshop.read_instance(book)
                        if book.exists()
                        else greenshop.convert(book.with_suffix(".txt"), folder)
                    )
                    yield row["name"], read, float(row["upper"])


def checked(instance: greenshop.Instance, activities: Sequence[Activity] | None, measure: str) -> float | None:
    """A peer's value, as greenshop's check measures its schedule."""
    if activities is None:
        return None
    verdict = instance._problem.check(instance._data, activities)
    if verdict.violations:
        raise AssertionError(f"a peer's schedule is wrong: {verdict.violations[0].message}")
    return verdict.measures[measure]


def whole_process(*arguments: object) -> tuple[float, str]:
    """The wall time and the output of a fresh Python."""
    began = time.perf_counter()
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(Path(__file__).parent), *sys.path])}
    output = subprocess.run(
        [sys.executable, *map(str, arguments)], check=True, capture_output=True, text=True, env=environment
    )
    return time.perf_counter() - began, output.stdout


def header(*names: str) -> None:
    row(*names)
    print("|" + "---|" * len(names))


def row(*cells: object) -> None:
    texts = ("none" if cell is None else f"{cell:.8g}" if isinstance(cell, float) else str(cell) for cell in cells)
    print("| " + " | ".join(texts) + " |", flush=True)


def percent(share: float | None) -> str:
    return "none" if share is None else f"{share:.2%}"
