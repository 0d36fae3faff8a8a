"""tardiness: Lawrence's job shops, with due dates and weights by the rule of Singer and Pinedo 1998.

The repository lists only makespans, so there are no bounds.
"""

from __future__ import annotations

import math
from collections import Counter
from fractions import Fraction
from pathlib import Path

from greenshop.core import files
from greenshop.core.problem import Tables
from greenshop.problems.flexible_jobshop.classic import read_jobshop
from sources.source import PLANT_START, Source

_DUE_FACTOR = Fraction("1.3")  # a job is due after this many times its own work, rounded down


def tables(checkout: Path, path: Path) -> Tables:
    shop = read_jobshop(files.read_text(path), str(path), None)
    routings = [[job, operation, machine, duration] for job, operation, machine, duration, _ in shop["Operations"][1:]]
    work: Counter[str] = Counter()
    for job, _, _, duration in routings:
        work[job] += duration
    orders = (
        [job, math.floor(_DUE_FACTOR * Fraction(work[job])), _weight(Fraction(number, len(work)))]
        for number, job in enumerate(work, 1)
    )
    return {
        # No schedule without needless waiting is longer than all the work in a row.
        "Settings": [["start", PLANT_START], ["end", work.total()], ["objective", "tardiness"]],
        "Machines": [row[:1] for row in shop["Machines"]],
        "Orders": [["order", "due", "weight"], *orders],
        "Routings": [["product", "operation", "machine", "duration"], *routings],
    }


def _weight(share_of_jobs_so_far: Fraction) -> int:
    """The first fifth of the jobs weigh 4, the last fifth 1, and the others 2."""
    if share_of_jobs_so_far <= Fraction(1, 5):
        return 4
    return 2 if share_of_jobs_so_far <= Fraction(4, 5) else 1


SOURCE = Source(
    repository="github.com/tamy0612/JSPLIB",
    problem="plant",
    files={f"la{number:02}_f13": f"instances/la{number:02}" for number in (*range(1, 6), *range(17, 41))},
    tables=tables,
)
