"""Rebuilds a benchmark set's workbooks from a clone of the repository that publishes its data.

    python python/benchmarks/convert.py SET CHECKOUT DATA

It writes DATA/SET/NAME.xlsx for each instance and, if the repository lists its results, DATA/SET/bounds.csv.
"""

from __future__ import annotations

import argparse
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

from sources import energy_fjsp, power_jobshop, tardiness, tou_fjsp, tou_jobshop
from sources.source import Bounds, Source

from greenshop.api.instance import from_tables
from greenshop.core import files
from greenshop.core.errors import InputError

SETS = {
    "energy-fjsp": energy_fjsp.SOURCE,
    "power-jobshop": power_jobshop.SOURCE,
    "tardiness": tardiness.SOURCE,
    "tou-jobshop": tou_jobshop.SOURCE,
    "tou-fjsp": tou_fjsp.SOURCE,
}


def convert(source: Source, checkout: Path, folder: Path) -> None:
    """A bad file does not stop the others: `InputError` lists every fault at the end."""
    if not any((checkout / path).is_file() for path in source.files.values()):
        example = next(iter(source.files.values()))
        raise InputError(f'{checkout}: there is no "{example}". Is this a clone of {source.repository}?')
    bounds, faults = {}, []
    for name, path in source.files.items():
        try:
            instance = from_tables(source.problem, source.tables(checkout, checkout / path), str(checkout / path))
            print(instance.save(folder / f"{name}.xlsx"))
            if source.bounds:
                bounds[name] = source.bounds(checkout, checkout / path)
        except InputError as error:
            faults += error.faults
    if bounds:
        print(_write_bounds(bounds, folder / "bounds.csv"))
    if faults:
        raise InputError(*dict.fromkeys(faults))


def _write_bounds(bounds: Mapping[str, Bounds], path: Path) -> Path:
    rows = [
        f"{name},{'' if lower is None else f'{lower:.12g}'},{upper:.12g}" for name, (lower, upper) in bounds.items()
    ]
    content = "\n".join(["name,lower,upper", *rows, ""]).encode()
    # A file with other values may hold someone's better ones, so it is moved aside.
    return files.write(path, [content], lambda old: files.read_bytes(old) == content)


def main(words: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        description=__doc__,
        epilog="\n".join(f"{name:15}{source.repository}" for name, source in SETS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("set", metavar="SET", choices=SETS, help="one of the sets below")
    parser.add_argument("checkout", metavar="CHECKOUT", type=Path, help="a clone of that set's repository")
    parser.add_argument("data", metavar="DATA", type=Path, help="the folder that run.py takes")
    arguments = parser.parse_args(words)
    try:
        convert(SETS[arguments.set], arguments.checkout, arguments.data / arguments.set)
    except InputError as error:
        print(error, file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
