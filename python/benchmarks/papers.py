"""The papers' own experiments, redone with `compare`."""

from __future__ import annotations

import pandas as pd
from report import CASES, Setting, header, percent, row

import greenshop


def _runs(setting: Setting, books: list[object], name: str, share: float, **ways: object) -> pd.DataFrame:
    """One thread for each run, no start, and so much of the time limit."""
    comparison = greenshop.compare(
        books, setting.scratch / name, time_limit=share * setting.seconds, workers=setting.threads, start=False, **ways
    )
    if comparison.notes:
        raise AssertionError(comparison.notes)
    return comparison.runs.astype(object).where(comparison.runs.notna(), None)


def family(setting: Setting) -> None:
    header(
        "size", "instances", "proven", "binaries", "continuous", "rows", "min (s)", "max (s)", "mean (s)", "stdev (s)"
    )
    for classes, jobs, count in ((2, 5, 20), (2, 10, 2)):
        books = [greenshop.generate("family", seed=seed, classes=classes, jobs=jobs) for seed in range(count)]
        runs = _runs(setting, books, f"section5-{jobs}.xlsx", 4, models=["m1"])
        times = (f"{value:.2f}" for value in runs["time"].astype(float).agg(["min", "max", "mean", "std"]))
        row(
            f"{classes}x{jobs}",
            count,
            (runs["status"] == "optimal").sum(),
            *runs.loc[0, ["binaries", "continuous", "rows"]],
            *times,
        )
    print()
    header("size", "states", "dp (s)", "binaries", "continuous", "rows", "m1 (s)", "its gap", "its nodes")
    for_size = {size: CASES / f"family-{size}.xlsx" for size in ("2x5", "2x10", "2x15", "2x20", "3x5", "3x10", "4x5")}
    runs = _runs(setting, list(for_size.values()), "section6.xlsx", 1 / 2, models=["m1"], methods=["dp"]).to_dict(
        "records"
    )
    for (size, book), m1, dp in zip(for_size.items(), runs[::2], runs[1::2], strict=True):
        sizes = (int(m1[name]) for name in ("binaries", "continuous", "rows"))
        states = round(greenshop.read_instance(book)._data.state_count)
        row(size, states, f"{dp['time']:.2f}", *sizes, f"{m1['time']:.1f}", percent(m1["gap"]), m1["nodes"])


def flexible(setting: Setting) -> None:
    small, large = ("sfjs01", "sfjs05", "sfjs10", "mfjs01", "mfjs05"), ("mfjs05", "mfjs10", "behnke01")
    header("instance", "model", "events", "time (s)", "LP relaxation", "value", "binaries", "continuous", "rows", "gap")
    books = {name: instance for name, instance, *_ in setting.instances("energy-fjsp", small)}
    runs = _runs(setting, list(books.values()), "table1.xlsx", 1 / 3, models=["m1", "m2"]).to_dict("records")
    for number, run in enumerate(runs):
        sizes = (run[name] for name in ("LP relaxation", "value", "binaries", "continuous", "rows"))
        row(
            list(books)[number // 2],
            run["way"].split()[0],
            run["events"] or "",
            f"{run['time']:.1f}",
            *sizes,
            percent(run["gap"]),
        )
    print()
    header("instance", "operations", "m1", "egep", "hybrid", "saving of hybrid over egep")
    books = {name: instance for name, instance, *_ in setting.instances("energy-fjsp", (*large, "behnke06"))}
    values = list(
        _runs(setting, list(books.values()), "table2.xlsx", 1 / 3, models=["m1"], methods=["egep", "hybrid"])["value"]
    )
    for number, (name, instance) in enumerate(books.items()):
        m1, egep, hybrid = values[3 * number : 3 * number + 3]
        row(name, len(instance._data), m1, egep, hybrid, percent(1 - hybrid / egep))
