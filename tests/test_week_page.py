"""The commands of docs/week.md, run in turn, with the files that the page has its reader make."""

import re
import shlex
from datetime import date, datetime, timedelta

import pytest

import greenshop
from support.cases import ROOT, called, edited, sheets_of, write_book

PAGE = (ROOT / "docs" / "week.md").read_text(encoding="utf-8")
COMMANDS = [
    shlex.split(line)[1:] for block in re.findall(r"```sh\n(.*?)```", PAGE, re.S) for line in block.splitlines()
]
TUESDAY, WEDNESDAY, NEXT_MONDAY = datetime(2027, 1, 12, 10), datetime(2027, 1, 13, 6), datetime(2027, 1, 18, 6)


def download_prices(folder):
    hours = (
        f"{datetime(2027, 1, 11) + timedelta(hours=hour):%d.%m.%Y %H:%M};{90 + hour % 24};80" for hour in range(168)
    )
    header = "Datum von;Deutschland/Luxemburg [€/MWh];Frankreich [€/MWh]"
    (folder / "download.csv").write_text("\n".join([header, *hours]), encoding="utf-8")


def add_saturday(folder):
    def change(book):
        for row in book["Shifts"].iter_rows(min_row=2):
            row[1].value = "Mon-Sat"
        next(row for row in book["Settings"] if row[0].value == "end")[1].value += timedelta(days=1)

    edited(folder / "week.xlsx", folder / "saturday.xlsx", change)


def break_the_lathe(folder):
    def change(book):
        book["Downtime"].append(["Lathe 2", TUESDAY, TUESDAY.replace(hour=18)])
        book["Orders"].append(["WO-2726", "Bush", 80, None, date(2027, 1, 12), None, 5])

    edited(folder / "week.result.xlsx", folder / "week.result.xlsx", change)


def export_bookings(folder, result, now):
    """The floor has kept to the plan."""
    lines = [re.search(r"```text\n(.*)", PAGE)[1]]
    for machine, start, end, order, operation, *_ in sheets_of(folder / result)["Dispatch"][1:]:
        times = f"{start:%d.%m.%Y;%H:%M};" + (f"{end:%d.%m.%Y;%H:%M}" if end <= now else ";")
        lines += [f"{order};{operation};{machine};{times};"] * (start < now)
    (folder / "actuals.csv").write_text("\n".join(lines))


def export_mondays_orders(folder):
    export_bookings(folder, "week.replan-2.xlsx", NEXT_MONDAY)
    settings = dict(sheets_of(folder / "week.xlsx")["Settings"]) | {"start": NEXT_MONDAY, "end": date(2027, 1, 23)}
    orders = [["order", "product", "quantity", "due"], ["WO-2801", "Shaft", 40, date(2027, 1, 20)]]
    write_book(folder / "monday.xlsx", {"Settings": settings.items(), "Orders": orders})


BY_HAND = {  # before the command that begins so
    "prices week.xlsx": download_prices,
    "solve saturday.xlsx": add_saturday,
    "replan week.result.xlsx": break_the_lathe,
    "replan week.replan.xlsx": lambda folder: export_bookings(folder, "week.replan.xlsx", WEDNESDAY),
    "replan week.replan-2.xlsx": export_mondays_orders,
}


@pytest.mark.usefixtures("without_charts")
def test_the_commands_lead_from_monday_to_the_next_monday(tmp_path):
    for words in COMMANDS:
        BY_HAND.get(" ".join(words[:2]), lambda folder: None)(tmp_path)
        quickly = ["--time-limit", 0.5, "--threads", 1] * (words[0] in ("solve", "replan", "promise"))
        finished = called(*words, *quickly, cwd=tmp_path)
        assert finished.returncode == 0, finished.stderr
        assert "warning" not in finished.stderr or words[0] == "replan"
        assert "no report names" not in finished.stderr
    last = sheets_of(tmp_path / "week.replan-3.xlsx")
    assert {row[1] for row in last["Archive"][1:]} == {f"WO-{number}" for number in range(2701, 2727)}
    assert {row[1] for row in last["Schedule"][1:]} - {None} == {"WO-2801"}
    before, after = (greenshop.check(tmp_path / f"week.replan-{number}.xlsx") for number in (2, 3))
    assert after.valid and after.warnings == () and after.measures["energy"] > before.measures["energy"]
