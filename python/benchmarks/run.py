"""Reruns the tables of docs/performance.md and docs/papers.md, and prints them as Markdown.

    python python/benchmarks/run.py DATA [TABLE ...]

DATA holds the public instances, in the folders energy-fjsp, power-jobshop, fjsp and jobshop, each with a bounds.csv.
"""

from __future__ import annotations

import argparse
import tempfile
from pathlib import Path

import formulations
import papers
import searches
from report import Setting

TABLES = {
    "startup": formulations.startup,
    "export": formulations.export,
    "tight": formulations.tight,
    "family": searches.family,
    "energy-fjsp": searches.energy_fjsp,
    "large-fjsp": searches.large_fjsp,
    "power-jobshop": searches.power_jobshop,
    "fjsp": searches.fjsp,
    "flowshop": searches.flowshop,
    "classics": searches.classics,
    "family-paper": papers.family,
    "flexible-paper": papers.flexible,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=f"any of {', '.join(TABLES)}; all if left out")
    parser.add_argument("--seconds", type=float, default=60, help="the time limit of each run")
    parser.add_argument("--threads", type=int, default=2)
    arguments = parser.parse_args()
    if unknown := set(arguments.tables) - set(TABLES):
        parser.error(f"no such table: {', '.join(sorted(unknown))}")
    for name in arguments.tables or TABLES:
        print(f"\n## {name}\n", flush=True)
        with tempfile.TemporaryDirectory() as scratch:
            TABLES[name](Setting(arguments.data, arguments.seconds, arguments.threads, Path(scratch)))


if __name__ == "__main__":
    main()
