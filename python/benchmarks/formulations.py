"""How fast the commands start, how fast a model is written, and how much `tight` gains."""

from __future__ import annotations

import json
import resource
import shutil
import statistics
import time
from pathlib import Path

from report import ROOT, Setting, header, row, whole_process

import greenshop

# The smallest sizes at which the paper's formulation tends to need 10 s.
_TIGHT_SIZES = {
    "family": ("m1", {"classes": 2, "jobs": 10}),
    "flowshop": ("paper", {"jobs": 7}),
    "flowshop-maintenance": ("paper", {"jobs": 7, "ranges": 4, "max_age": 180}),
    "jobshop-power": ("paper", {"jobs": 4, "machines": 3}),
    "flexible-jobshop": ("m2", {"jobs": 9, "machines": 4, "operations": 3}),
}


def startup(setting: Setting) -> None:
    header("command", "median of 5 (s)")
    book = shutil.copy(ROOT / "spreadsheets" / "family.xlsx", setting.scratch)
    for name, words in (
        ("greenshop --help", ["--help"]),
        ("greenshop solve spreadsheets/family.xlsx", ["solve", book]),
    ):
        row(f"`{name}`", f"{statistics.median(whole_process('-m', 'greenshop', *words)[0] for _ in range(5)):.2f}")


def export(setting: Setting) -> None:
    header("writer", "jobs", "rows", "nonzeros", "median of 3 (s)", "peak memory (MB)")
    for writer, jobs in (("greenshop", 100), ("greenshop", 200), ("greenshop", 400), ("linopy", 400)):
        call = f"import formulations; formulations.write_with_{writer}({jobs}, {str(setting.scratch / 'model.lp')!r})"
        runs = sorted(json.loads(whole_process("-c", call)[1].splitlines()[-1]) for _ in range(3))
        seconds, megabytes, rows, nonzeros = runs[1]
        row(writer, jobs, rows, nonzeros, f"{seconds:.2f}", round(megabytes))


def _report(began: float, rows: int, nonzeros: int) -> None:
    print(
        json.dumps(
            [time.perf_counter() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024, rows, nonzeros]
        )
    )


def write_with_greenshop(jobs: int, path: str) -> None:
    """The whole formulation, with names. Imports are left out of the time for both writers."""
    instance, write = greenshop.generate("flowshop", seed=1, jobs=jobs), greenshop.export
    began = time.perf_counter()
    written = write(instance, path, model="paper")
    _report(began, written.rows, written.nonzeros)


def write_with_linopy(jobs: int, path: str) -> None:
    """Only the rows (12), without names."""
    import linopy
    import pandas as pd
    import xarray as xr

    data = greenshop.generate("flowshop", seed=1, jobs=jobs)._data
    began = time.perf_counter()
    j, k, m, speed = (pd.RangeIndex(size, name=name) for size, name in zip((jobs, jobs, 2, 3), "jkms", strict=True))
    model, big = linopy.Model(), data.horizon
    first, follows = model.add_variables(binary=True, coords=[k]), model.add_variables(binary=True, coords=[j, k])
    runs_at, end = model.add_variables(binary=True, coords=[k, m, speed]), model.add_variables(lower=0, coords=[j, m])
    duration, setup = xr.DataArray(data.duration, [k, m, speed]), xr.DataArray(data.setup, [m, j, k])
    left = big * first - (setup + big) * follows + end.rename(j="k") - end - duration * runs_at
    model.add_constraints(left >= -big, mask=xr.DataArray(j) != xr.DataArray(k))
    model.add_objective(end.sum())
    model.to_file(Path(path), progress=False)
    rows = jobs * (jobs - 1) * 6
    _report(began, rows, 5 * rows)


def tight(setting: Setting) -> None:
    """Neither gets a start. A run that is not proven counts with the time limit, which understates the gain."""
    header("problem", "paper model", "size", "paper (s)", "tight (s)", "geometric mean of the ratios")
    for problem, (paper, sizes) in _TIGHT_SIZES.items():
        books = [greenshop.generate(problem, seed=seed, **sizes) for seed in (1, 2, 3)]
        options = {"time_limit": setting.seconds, "threads": setting.threads, "workers": 1, "start": False}
        comparison = greenshop.compare(books, setting.scratch / f"{problem}.xlsx", models=[paper, "tight"], **options)
        if comparison.notes:
            raise AssertionError(comparison.notes)
        slow, fast = (list(comparison.runs.iloc[first::2].itertuples()) for first in range(2))
        ratios = [one.time / other.time for one, other in zip(slow, fast, strict=True) if one.time >= 10]
        times = (
            ", ".join(f"{'' if run.status == 'optimal' else '>'}{run.time:.1f}" for run in runs)
            for runs in (slow, fast)
        )
        size = ", ".join(f"{name.replace('_', ' ')} {value}" for name, value in sizes.items())
        row(problem, paper, size, *times, f"{statistics.geometric_mean(ratios):.0f}" if ratios else "none")
