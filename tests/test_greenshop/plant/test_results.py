"""The result workbook of a plant."""

from datetime import time

import openpyxl
import pytest

import greenshop
from support.cases import DATA, ROOT, near, sheets_of
from support.plants import at, plant, solved


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """The rule bakes A at once, for 30; the best plan waits for cheap hours, for 10. B and C are an hour late."""
    book = plant(
        {"end": 12, "late_cost": 7},
        Machines=[{"machine": "Oven"}, {"machine": "Saw"}],
        Orders=[
            {"order": "=A", "due": 12, "customer": "Nordwerk"},
            {"order": "B", "due": 1, "weight": 2, "customer": "=1+1"},
            {"order": "C", "due": 2},
        ],
        Routings=[
            {"product": "=A", "operation": 10, "machine": "Oven", "duration": 2, "power": 50},
            {"product": "B", "operation": 10, "machine": "Saw", "duration": 2},
            {"product": "C", "operation": 10, "machine": "Saw", "duration": 1},
        ],
        Prices=[{"from_": time(14), "price": 0.1, "carbon": 0.5}, {"from_": time(16), "price": 0.3, "carbon": 0.5}],
    )
    return solved(book).save(tmp_path_factory.mktemp("plant") / "plan.xlsx")


def test_summary_has_the_parts_and_the_saving_against_the_simple_rule(saved):
    lines = {row[0]: row[1] for row in sheets_of(saved)["Summary"]}
    wanted = {"orders on time": 1, "cost": 31, "energy cost": 10, "late cost": 21, "energy": 100, "carbon": 50}
    wanted |= {"peak-power": 50, "the rule's cost": 51, "saving": 20}
    assert {name: lines[name] for name in wanted} == near(wanted)


def test_each_order_has_its_figures_its_own_columns_and_whether_it_would_be_late_alone(saved):
    header, a, b, c = sheets_of(saved)["Order status"]
    assert dict(zip(header, a, strict=True)) | {"product": None} == {
        **{"order": "=A", "product": None, "quantity": 1, "due": at(12), "starts": at(8), "done": at(10)},
        **{"late (h)": 0, "energy (kWh)": 100, "cost": 10, "remark": None, "customer": "Nordwerk"},
    }
    assert b[6:] == [1, 0, 14, "Late even if it were alone: it would be done at Mon 11 Jan 08:00.", "=1+1"]
    assert c[9] == "On time if it were alone: it would be done at Mon 11 Jan 07:00."
    assert not [
        cell for sheet in openpyxl.load_workbook(saved) for row in sheet for cell in row if cell.data_type == "f"
    ]


def test_dispatch_has_a_page_for_each_machine(saved):
    sheet = openpyxl.load_workbook(saved)["Dispatch"]
    assert [row[:4] for row in sheet.values][1:] == [
        ("Oven", at(8), at(10), "=A"),
        ("Saw", at(0), at(2), "B"),
        ("Saw", at(2), at(3), "C"),
    ]
    assert [page.id for page in sheet.row_breaks.brk] == [2] and sheet.print_title_rows == "$1:$1"


def test_energy_by_hour(saved):
    header, *rows = sheets_of(saved)["Energy by hour"]
    columns = dict(zip(header, zip(*rows, strict=True), strict=True))
    assert columns["hour from"] == tuple(map(at, range(10)))
    assert columns["energy (kWh)"] == (0,) * 8 + (50, 50) and sum(columns["cost"]) == near(10)


def test_a_result_is_read_again_with_no_word_on_its_own_sheets(saved):
    found = greenshop.check(saved)
    assert found.measures["cost"] == near(31) and ["customer" in warning for warning in found.warnings] == [True]


def test_a_front_and_a_comparison_are_saved(saved, tmp_path):
    front = greenshop.pareto(saved, threads=1)
    assert sheets_of(front.save(tmp_path / "front.xlsx"))["Schedules"][1][:7] == [
        1,
        "process",
        "=A",
        10,
        "Oven",
        None,
        at(8),
    ]
    runs = greenshop.compare([saved], tmp_path / "runs.xlsx", models=["indexed"], methods=["auto"], workers=1).runs
    assert runs["value"].tolist() == near([31, 31])


def test_the_chart_of_a_large_week_names_its_days_and_orders(tmp_path):
    result = solved(greenshop.generate("plant", jobs=120, machines=8), time_limit=0.3)
    text = result.plot(tmp_path / "week.svg").read_text(encoding="utf-8")
    assert all(word in text for word in ("Mon 11 Jan", "Thu 14 Jan", "closed", "limit", "(per kWh)", "27001"))


def test_a_replan_of_format_1_still_opens_whole():
    """It was saved when plant was added, and is never written again."""
    saved = DATA / "format-1" / "plant.replan.xlsx"
    summary, found = {row[0]: row[1] for row in sheets_of(saved)["Summary"]}, greenshop.check(saved)
    assert (found.valid, found.warnings) == (True, ())
    names = ("cost", "tardiness", "makespan", "energy", "carbon", "peak-power")
    assert [found.measures[name] for name in names] == near([summary[name] for name in names])


def test_the_example_workbook_is_the_template():
    example, template = (
        greenshop.read_instance(ROOT / "spreadsheets" / "plant.xlsx").tables,
        greenshop.new("plant").tables,
    )
    assert list(example) == list(template) and all(example[name].equals(template[name]) for name in example)
