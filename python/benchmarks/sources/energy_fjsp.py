"""energy-fjsp: Meng, Zhang, Shao and Ren 2019, on instances named after Fattahi, Kacem and Behnke.

The source's models also limit the number of switch-offs, and give each a least length (TB). flexible-jobshop has
neither rule. So their schedules are valid here, but their proofs are not, and no lower bound is taken from them.
"""

from __future__ import annotations

from pathlib import Path

from greenshop.core.problem import Tables
from sources.opl import OplFile
from sources.results import find_runs
from sources.shop import read_flexible_shop
from sources.source import Bounds, Source

_FATTAHI_RESULTS = ("_Fattahi_results.txt", "_Fattahi_results_CP2.txt")
_OTHER_RESULTS = {"Behnke": ("_Behnke_results.txt", "_Behnke_result - CP.txt"), "Kacem": ("_Kacem_result.txt",)}
# The published value of this file is below its optimum, which CP-SAT and the m2 formulation both prove.
_CORRECTED_OPTIMA = {"Kacem1.dat": 394.9}
_DECIMALS = 1  # powers have one and durations none, so any more are a MIP solver's noise


def tables(checkout: Path, path: Path) -> Tables:
    file = OplFile(path)
    shop = read_flexible_shop(file)
    machines = zip(shop.idle_powers, file.array("EnergyS", len(shop.idle_powers)).tolist(), strict=True)
    return {
        "Settings": [["common power", OplFile(checkout / "CP2.mod").number("P")]],
        "Machines": [
            ["machine", "idle power", "switch energy"],
            *([f"M{number}", *energies] for number, energies in enumerate(machines, 1)),
        ],
        "Operations": [
            ["job", "operation", "machine", "duration", "power"],
            *([f"J{one.job}", one.operation, f"M{one.machine}", one.duration, one.power] for one in shop.options),
        ],
    }


def bounds(checkout: Path, path: Path) -> Bounds:
    if optimum := _CORRECTED_OPTIMA.get(path.name):
        return Bounds(optimum, optimum)
    family = path.stem.rstrip("0123456789")
    results, name = (_OTHER_RESULTS[family], path.name) if family in _OTHER_RESULTS else (_FATTAHI_RESULTS, path.stem)
    energies = [run.number("e_total") for file in results for run in find_runs(checkout / file, {"inst": name})]
    return Bounds(None, round(min(energies), _DECIMALS))


SOURCE = Source(
    repository="github.com/hamcruise/FJSP-Shutdown",
    problem="flexible-jobshop",
    files={f"behnke{number:02}": f"Instances/Behnke{number}.dat" for number in range(1, 11)}
    | {f"kacem{number:02}": f"Instances/Kacem{number}.dat" for number in range(1, 4)}
    | {f"{size}fjs{number:02}": f"Instances/{size}fjs{number:02}.dat" for size in "ms" for number in range(1, 11)},
    tables=tables,
    bounds=bounds,
)
