"""The public functions that the page is built on. Expected values are worked out by hand for `small_plant`."""

import datetime
import threading
import time

import openpyxl
import pandas as pd
import pytest

import greenshop
from greenshop import InputError
from support.browser import small_plant
from support.cases import near, sheets_of


@pytest.fixture(scope="module")
def draft():
    return greenshop.edit(greenshop.solve(small_plant(), threads=1))


def starts(result):
    return {row["job"]: (row["machine"], row["start"]) for row in result.to_dict()["schedule"] if row["job"]}


def test_a_move_gives_the_new_cost_or_the_broken_rule_and_leaves_the_old_draft(draft):
    dearer = draft.move("B", 1, "2027-01-11 10:00", "Mill")
    assert (draft.measures["cost"], dearer.measures["cost"], dearer.violations) == (near(2), near(6), ())
    clash = dearer.move("B", 1, 30, "Lathe")
    assert clash.measures == {}
    assert clash.violations == (
        "B, operation 1 starts at Mon 11 Jan 08:30, but A, operation 1 has Lathe until Mon 11 Jan 09:00.",
    )
    assert "can be done only on Lathe" in draft.move("A", 1, 0, "Mill").violations[0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda draft: draft.move("Z", 1, 0), 'no operation 1 of an order "Z"'),
        (lambda draft: draft.move("A", 1, 0, "Late"), 'Did you mean "Lathe"'),
        (lambda draft: draft.move("A", 1, "2027-01-11 07:00"), "must be between Mon 11 Jan 08:00 and"),
        (lambda draft: draft.move("A", 1, "03/04/2027"), "The start"),
        (lambda draft: draft.add_downtime("Mill", 60, 60), "must end after it starts"),
        (lambda draft: draft.for_instance(greenshop.new("plant")), "the same start"),
        (lambda draft: greenshop.edit(greenshop.solve(greenshop.new("family"))), "Only a plant's plan"),
    ],
)
def test_a_change_that_makes_no_sense_is_refused(draft, change, message):
    with pytest.raises(InputError, match=message):
        change(draft)


def test_a_pin_moves_with_its_operation_and_holds_until_it_is_taken_off(draft):
    pinned = draft.pin("B", 1).move("B", 1, 120, "Mill")
    assert starts(greenshop.solve(pinned.instance, threads=1))["B"] == ("Mill", 120)
    assert greenshop.replan(pinned, 0, threads=1).value == near(6)
    assert greenshop.replan(pinned.pin("B", 1, False), 0, threads=1).value == near(2)


def test_a_limit_that_is_exceeded_is_a_broken_rule():
    limited = greenshop.edit(greenshop.solve(small_plant(), limits={"makespan": 90}, threads=1))
    assert limited.move("B", 1, 120, "Mill").violations == ("The makespan is 180; its limit is 90.",)


def test_a_draft_that_breaks_rules_is_saved_whole_and_replanned_from_its_file(draft, tmp_path):
    broken = draft.add_downtime("Lathe", datetime.datetime(2027, 1, 11, 8), "2027-01-11 10:00").pin("B", 1)
    path = broken.save(tmp_path / "draft.xlsx")
    assert "not for the shop floor" in sheets_of(path)["Summary"][0][0] and not greenshop.check(path).valid
    assert greenshop.read_draft(path).violations == broken.violations != ()
    assert greenshop.replan(path, 0, threads=1).value == greenshop.replan(broken, 0, threads=1).value == near(6)
    draft.save(path)
    assert greenshop.check(path).valid and not greenshop.check(tmp_path / "draft.kept-1.xlsx").valid


def test_what_was_typed_on_the_schedule_survives_a_draft(draft, tmp_path):
    book = openpyxl.load_workbook(draft.save(tmp_path / "result.xlsx"))
    for row in book["Schedule"].iter_rows(min_row=2):
        row[{"A": 8, "B": 7}[row[1].value]].value = {"A": 0.5, "B": "x"}[row[1].value]
    book.save(tmp_path / "typed.xlsx")
    read = greenshop.read_draft(tmp_path / "typed.xlsx")
    assert list(read.instance.tables["Fixed"]["order"]) == ["B"]
    for source in (read, read.save(tmp_path / "again.xlsx")):
        assert greenshop.replan(source, 0, threads=1).value == near(1.5)
    assert greenshop.read_draft(small_plant().save(tmp_path / "input.xlsx")) is None


def test_a_solve_goes_on_from_a_plan_even_if_that_breaks_a_rule(draft):
    stopped = threading.Event()
    stopped.set()
    tables = small_plant().tables
    tables["Prices"]["price"] = [0.5, 0.3, 0.1]  # so that the simple rule, which starts at once, costs 10
    late = draft.move("A", 1, 120).move("B", 1, 120).for_instance(greenshop.instance_from_tables("plant", tables))
    assert greenshop.solve(late.instance, stop=stopped).value == near(10)
    assert greenshop.solve(late.instance, stop=stopped, start_from=late).value == near(2)
    broken = late.add_downtime("Mill", 120, 180)
    assert greenshop.solve(broken.instance, stop=stopped, start_from=broken).value == near(6)
    with pytest.raises(InputError, match="no start for a workbook of family"):
        greenshop.solve(greenshop.new("family"), start_from=late)


def test_a_program_follows_a_search_and_stops_it():
    stop, seen, began = threading.Event(), [], time.monotonic()

    def on_progress(progress):
        if progress.value is not None:
            seen.append(progress)
            stop.set()

    result = greenshop.solve(greenshop.new("plant"), time_limit=100, threads=1, on_progress=on_progress, stop=stop)
    assert time.monotonic() - began < 30 and result.status == "feasible"
    assert seen[0].bound <= result.value <= seen[0].value == seen[0].best().measures["cost"]


def test_describe_offers_only_what_the_data_allow():
    found = greenshop.describe(small_plant())
    assert "carbon" not in found.objectives and (next(iter(found.objectives)), found.can_replan) == ("cost", True)
    assert not greenshop.describe(greenshop.new("flowshop")).can_replan


def test_taking_off_a_pin_does_not_bring_the_plans_end_before_the_plan():
    tables = small_plant().tables
    tables["Fixed"] = pd.DataFrame({"order": ["B"], "operation": 1, "machine": "Mill", "start": "2027-02-20 08:00"})
    far = greenshop.edit(greenshop.solve(greenshop.instance_from_tables("plant", tables, {"end": None}), time_limit=1))
    assert far.pin("B", 1, False).violations == ()
