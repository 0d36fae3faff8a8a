"""Running the week: a large replan with Actuals, a promise, and ten weeks in a row."""

from __future__ import annotations

import csv
import json
import shutil
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from report import ROOT, Setting, command, header, row

import greenshop

_REPLAN_SECONDS, _ROWS_OF_ACTUALS, _WEEKS = 10, 500, 10
_LATER = timedelta(minutes=10)  # every seventh row of Actuals starts this much later than planned


def _run(setting: Setting, *words: object) -> tuple[dict[str, Any], float]:
    seconds, _, output = command(*words, "--json", "--threads", setting.threads)
    return json.loads(output), seconds


def _work(found: dict[str, Any]) -> list[tuple[datetime, datetime, list[object]]]:
    """Each operation's end, start and names, in the order of their ends."""
    rows = (one for one in found["schedule"] if one["kind"] == "process")
    times = (
        (one, *(datetime.fromisoformat(one[name]).replace(tzinfo=None) for name in ("to", "from"))) for one in rows
    )
    return sorted((end, start, [one["job"], one["operation"], one["machine"]]) for one, end, start in times)


def _write_actuals(path: Path, work: list[tuple[datetime, datetime, list[object]]], now: datetime) -> Path:
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["order", "operation", "machine", "start", "end"])
        for number, (end, start, names) in enumerate(work):
            late = start + _LATER if number % 7 == 0 and start + _LATER < min(end, now) else start
            writer.writerow([*names, late, end if end <= now else ""])
    return path


def large_replan(setting: Setting) -> None:
    book = greenshop.generate("plant", seed=1, jobs=200, machines=20, operations=5).save(setting.scratch / "large.xlsx")
    result = setting.scratch / "large.result.xlsx"
    work = _work(_run(setting, "solve", book, "-o", result, "--time-limit", _REPLAN_SECONDS)[0])
    begun = sorted(work, key=lambda one: one[1])[:_ROWS_OF_ACTUALS]
    now = begun[-1][1] + timedelta(minutes=5)
    actuals = _write_actuals(setting.scratch / "Actuals.csv", begun, now)
    words = (
        "--now",
        now,
        "--with",
        actuals,
        "--time-limit",
        _REPLAN_SECONDS,
        "-o",
        setting.scratch / "large.replan.xlsx",
    )
    found, seconds = _run(setting, "replan", result, *words)
    header("operations", "rows of Actuals", "time limit (s)", "whole process (s)", "moved")
    row(len(work), len(begun), _REPLAN_SECONDS, f"{seconds:.1f}", found["measures"]["moves"])


def promises(setting: Setting) -> None:
    book, result = shutil.copy(ROOT / "spreadsheets" / "plant.xlsx", setting.scratch), setting.scratch / "week.xlsx"
    _run(setting, "solve", book, "-o", result, "--time-limit", _REPLAN_SECONDS)
    header("product", "quantity", "as planned", "with moves", "moved", "whole process (s)")
    for product, quantity in (("Shaft", 50), ("Housing", 30), ("Gear", 80)):
        words = "--product", product, "--quantity", quantity, "--now", "2027-01-12 09:00"
        found, seconds = _run(setting, "promise", result, *words, "-o", setting.scratch / "promise.xlsx")
        row(product, quantity, found["as_planned"], found["with_moves"], found["moved"], f"{seconds:.1f}")


def ten_weeks(setting: Setting) -> None:
    """Each Monday brings the example's orders under new names, and Actuals for the week before."""
    tables, result = greenshop.new("plant").tables, setting.scratch / "week-0.xlsx"
    settings, orders = dict(tables["Settings"].to_numpy().tolist()), tables["Orders"]
    plain = {name: tables[name] for name in tables if name not in ("Settings", "Fixed", "Progress", "Links")}
    book = greenshop.instance_from_tables("plant", plain, settings | {"end": None}).save(setting.scratch / "first.xlsx")
    found, _ = _run(setting, "solve", book, "-o", result, "--time-limit", _REPLAN_SECONDS)
    header("week", "rows in the JSON", "orders late", "cost of the week", "time limit (s)", "whole process (s)", "kB")
    for week in range(1, _WEEKS + 1):
        now, later, cost = settings["start"] + timedelta(weeks=week), timedelta(weeks=week), found["measures"]["cost"]
        work = [one for one in _work(found) if one[0] > now - timedelta(weeks=1)]
        new = orders.assign(order=orders["order"] + f"/{week}", release=None, deadline=None)
        new.assign(due=[due and due + later for due in orders["due"]]).to_csv(
            setting.scratch / "Orders.csv", index=False
        )
        books = (
            "--with",
            setting.scratch / "Orders.csv",
            "--with",
            _write_actuals(setting.scratch / "Actuals.csv", work, now),
        )
        before, result = result, setting.scratch / f"week-{week}.xlsx"
        found, seconds = _run(
            setting, "replan", before, "--now", now, *books, "--time-limit", _REPLAN_SECONDS, "-o", result
        )
        late = next((note.split()[0] for note in found["notes"] if " late: " in note), 0)
        added, size = f"{found['measures']['cost'] - cost:.0f}", result.stat().st_size // 1000
        row(week, len(found["schedule"]), late, added, _REPLAN_SECONDS, f"{seconds:.1f}", size)
