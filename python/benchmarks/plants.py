"""`auto` on plant: public sets, weeks with a planted optimum, and weeks that use every rule."""

from __future__ import annotations

import datetime
import json
import shutil
from pathlib import Path

import openpyxl
import peers
from report import CASES, ROOT, Setting, checked, command, excess, header, mean_percent, percent, row, whole_process

import greenshop
from greenshop.problems.plant import placing
from greenshop.problems.plant.plans import timetable

_PLANTED = {"planted-280": 980.638, "planted-931": 3255.956, "planted-9232": 32216.706}  # with their optima
_REPLAN_SECONDS = 10


def tardiness(setting: Setting) -> None:
    header("instance", "best known", "greenshop", "gap", "PyJobShop", "its gap")
    ours, theirs = [], []
    for number, (name, instance, _, upper) in enumerate(setting.instances("tardiness")):
        result, peer = setting.solve(instance, objective="tardiness"), ("", "")
        if number % setting.peer_every == 0:
            found = peers.pyjobshop_tardiness(instance._data, setting.seconds, setting.threads)
            value = checked(instance, found, "tardiness")
            theirs.append(excess(value, upper))
            peer = value, percent(theirs[-1])
        ours.append(excess(result.value, upper))
        row(name, upper, result.value, percent(ours[-1]), *peer)
    row("mean", "", "", mean_percent(ours), "", "")
    row("mean where both ran", "", "", mean_percent(ours[:: setting.peer_every]), "", mean_percent(theirs))


def time_of_use(folder: str, setting: Setting) -> None:
    """PyJobShop has no cost that depends on the time of day."""
    header("instance", "best known", "proven", "greenshop", "gap", "status", "time (s)")
    gaps = []
    for name, instance, lower, upper in setting.instances(folder):
        result = setting.solve(instance, objective="energy-cost")
        gaps.append(excess(result.value, upper))
        proven = "yes" if lower == upper else "no"
        row(name, upper, proven, result.value, percent(gaps[-1]), result.status, f"{result.seconds:.1f}")
    row("mean", "", "", "", mean_percent(gaps), "", "")


def _solved(setting: Setting, name: str, book: Path, *words: object) -> tuple[dict, float, int]:
    result = book.with_suffix(".result.xlsx")
    seconds, megabytes, output = command(name, book, "-o", result, "--json", "--threads", setting.threads, *words)
    return json.loads(output), seconds, megabytes


def planted(setting: Setting) -> None:
    header("workbook", "optimum", "cost", "gap", "bound", "first schedule (s)", "whole process (s)", "memory (MB)")
    for name, optimum in _PLANTED.items():
        book = Path(shutil.copy(CASES / "plant" / f"{name}.xlsx", setting.scratch))
        first, _ = whole_process(
            "-c", f"import greenshop; assert greenshop.solve({str(book)!r}, time_limit=0.01).value"
        )
        found, seconds, megabytes = _solved(setting, "solve", book, "--time-limit", setting.seconds)
        gap = percent(excess(found["value"], optimum))
        row(name, optimum, found["value"], gap, found["bound"], f"{first:.1f}", f"{seconds:.1f}", megabytes)


def weeks(setting: Setting) -> None:
    header("workbook", "cost by the simple rule", "cost", "saving", "tardiness", "bound", "gap", "memory (MB)")
    generated = greenshop.generate("plant", seed=1, jobs=200, machines=20, operations=5)
    books = (
        Path(shutil.copy(ROOT / "spreadsheets" / "plant.xlsx", setting.scratch)),
        generated.save(setting.scratch / "generated.xlsx"),
    )
    for book in books:
        instance = greenshop.read_instance(book)
        by_rule = checked(instance, timetable(instance._data, placing.simple_rule(instance._data)), "cost")
        found, _, megabytes = _solved(setting, "solve", book, "--time-limit", setting.seconds)
        saving, late = percent(1 - found["value"] / by_rule), found["measures"]["tardiness"]
        row(book.stem, by_rule, found["value"], saving, late, found["bound"], percent(found["gap"]), megabytes)
    _replan_after_a_breakdown(setting, books[-1].with_suffix(".result.xlsx"), instance._data.clock.at(0))


def _replan_after_a_breakdown(setting: Setting, result: Path, start: datetime.datetime) -> None:
    """M07 is down on the second day from 10:00 to 18:00."""
    now, book = (
        (start + datetime.timedelta(days=1)).replace(hour=10, minute=0, tzinfo=None),
        openpyxl.load_workbook(result),
    )
    book["Downtime"].append(["M07", now, now.replace(hour=18)])
    book.save(result)
    found, seconds, _ = _solved(setting, "replan", result, "--now", now, "--time-limit", _REPLAN_SECONDS)
    moved = next(note for note in found["notes"] if note.startswith("Operations moved"))
    print(f"\nA replan of {_REPLAN_SECONDS} s, {seconds:.1f} s in all: cost {found['value']:.0f}. {moved}")
