"""What a planner is told: each broken rule of an edited schedule, why there is no plan, and what history has broken."""

from datetime import time

import pytest

import greenshop
from support.cases import near, sheets_of, write_book
from support.plants import at, operations, plant, solved

DAYS = [{"calendar": "Day", "days": "Mon-Fri", "from_": time(6), "to": time(14)}]


def shop(settings=None, orders=(), **sheets):
    """A is turned and then baked, and B is only turned."""
    return plant(
        {"end": 40} | (settings or {}),
        **{
            "Machines": [{"machine": "Lathe", "calendar": "Day"}, {"machine": "Oven", "calendar": "Day"}],
            "Orders": orders or [{"order": "A"}, {"order": "B", "release": 1, "deadline": 30}],
            "Routings": [
                {"product": "A", "operation": 10, "machine": "Lathe", "duration": 2, "power": 6, "wait": 1},
                {"product": "A", "operation": 20, "machine": "Oven", "duration": 3, "power": 6, "may_pause": "no"},
                {"product": "B", "operation": 10, "machine": "Lathe", "duration": 2, "power": 6, "crew": "Turners"},
            ],
            "Shifts": DAYS,
            "Setups": [{"from_": "*", "to": "*", "time": 1}],
            "Crews": [{"crew": "Turners", "size": 1}],
        }
        | sheets,
    )


def checked(book, folder, **changes):
    rows = {"A10": ["Lathe", 0], "A20": ["Oven", 3], "B10": ["Lathe", 3]} | changes
    schedule = [["process", key[0], int(key[1:]), row[0], *map(at, row[1:])] for key, row in rows.items() if row]
    sheets = sheets_of(book.save(folder / "input.xlsx"))
    return greenshop.check(
        write_book(
            folder / "plan.xlsx",
            sheets | {"Schedule": [["kind", "order", "operation", "machine", "start", "end"], *schedule]},
        )
    )


def test_an_operation_pauses_overnight_and_its_end_may_be_left_blank(tmp_path):
    assert checked(shop(), tmp_path, B10=["Lathe", 7]).measures["makespan"] == 25


@pytest.mark.parametrize(
    ("changes", "sheets", "message"),
    [
        (
            {"B10": ["Lathe", 1]},
            {},
            "Schedule!E4: B, operation 10 starts at Mon 11 Jan 07:00, "
            "but A, operation 10 has Lathe until Mon 11 Jan 08:00",
        ),
        ({"B10": ["Lathe", 2]}, {}, "its setup on Lathe takes 1 h, and only 0 min are open after Mon 11 Jan 08:00"),
        ({"B10": ["Lathe", 9]}, {}, "starts at Mon 11 Jan 15:00, when Lathe is closed"),
        ({"B10": ["Lathe", 29]}, {}, "B is done at Tue 12 Jan 13:00, after its deadline, Tue 12 Jan 12:00"),
        ({"B10": ["Lathe", 3.5]}, {}, "It could start at Mon 11 Jan 09:00 or Mon 11 Jan 10:00"),
        (
            {"B10": ["Lathe", 3, 4]},
            {},
            "Schedule!F4: B, operation 10 takes 2 h on Lathe, so from Mon 11 Jan 09:00 it ends at Mon 11 Jan 11:00",
        ),
        ({"B10": ["Oven", 0]}, {}, 'Schedule!D4: B, operation 10 is on "Oven", but can be done only on Lathe'),
        ({"B10": ["Lathe", -3]}, {}, "must start between Mon 11 Jan 06:00 and the plan's end"),
        ({"B10": None}, {}, "B, operation 10 is missing"),
        ({"C10": ["Lathe", 6]}, {}, 'Schedule!B5: there is no order "C"'),
        ({"A20": ["Oven", 2]}, {}, "before operation 10 has ended and waited at Mon 11 Jan 09:00"),
        ({"A20": ["Oven", 6]}, {}, "may not pause, but Oven closes at Mon 11 Jan 14:00"),
        (
            {"A10": ["Lathe", 3], "A20": ["Oven", 24], "B10": ["Lathe", 0]},
            {},
            "before its order's release at Mon 11 Jan 07:00",
        ),
        ({}, {"Links": [{"first": "A", "then": "B"}]}, "before A is done at Mon 11 Jan 12:00"),
        (
            {},
            {"Power_limits": [{"from_": 4, "limit": 10}]},
            "takes the power to 12 kW at Mon 11 Jan 10:00; the limit is 10 kW",
        ),
        (
            {},
            {"Crews": [{"crew": "Turners", "size": 0}]},
            "needs one of Turners at Mon 11 Jan 09:00, but none is on shift",
        ),
        (
            {},
            {"Fixed": [{"order": "B", "operation": 10, "machine": "Lathe", "start": 4}]},
            "is fixed at Mon 11 Jan 10:00",
        ),
        ({}, {"settings": {"now": 1}}, "starts at Mon 11 Jan 06:00, before now, Mon 11 Jan 07:00"),
    ],
)
def test_each_broken_rule_is_told_in_clock_times(changes, sheets, message, tmp_path):
    (violation,) = checked(shop(**sheets), tmp_path, **changes).violations
    assert message in violation


def fixed(order, operation, machine, start, end=None):
    return {"order": order, "operation": operation, "machine": machine, "start": start, "end": end}


@pytest.mark.parametrize(
    ("sheets", "cause"),
    [
        (
            {"Shifts": [DAYS[0] | {"to": time(8)}], "orders": [{"order": "A"}]},
            "A needs 3 h on Oven without a pause, but its longest open stretch is 2 h",
        ),
        ({"Power_limits": [{"from_": 0, "limit": 5}]}, "A needs 6 kW on Lathe, but the limit is never above 5 kW"),
        ({"Crews": [{"crew": "Turners", "size": 0}]}, "B needs 2 h on Lathe with one of Turners"),
        (
            {"orders": [{"order": "A", "deadline": 5}]},
            "A cannot be done by its deadline, Mon 11 Jan 11:00: "
            "even with the plant to itself, it is done at Mon 11 Jan 12:00",
        ),
        ({"settings": {"end": 5}}, "A cannot be done by the plan's end"),
        ({"Fixed": [fixed("A", 20, "Oven", 2)]}, "its order cannot be ready for it before Mon 11 Jan 09:00"),
        ({"Fixed": [fixed("A", 20, "Oven", 12)]}, "is fixed at Mon 11 Jan 18:00, when Oven is closed"),
        ({"Fixed": [fixed("A", 10, "Lathe", 2), fixed("B", 10, "Lathe", 3)]}, "are fixed on Lathe at the same time"),
        (
            {"orders": [{"order": "A", "deadline": 6}, {"order": "B", "deadline": 3}]},
            "after its deadline, Mon 11 Jan 12:00. Alone, it could be done at Mon 11 Jan 12:00",
        ),
    ],
)
def test_no_schedule_names_the_order_and_the_cause(sheets, cause):
    result = solved(shop(**sheets))
    assert result.status == "infeasible" and cause in " ".join(result.notes)


@pytest.mark.parametrize("model", [None, "indexed"])
@pytest.mark.parametrize(
    ("history", "sheets", "warning", "makespan"),
    [
        ([fixed("A", 10, "Lathe", 0), fixed("B", 10, "Lathe", 1)], {}, "before A, operation 10 has left Lathe", 7),
        ([fixed("A", 10, "Lathe", 0), fixed("B", 10, "Lathe", 2)], {}, "too little time for its setup", 7),
        ([fixed("A", 20, "Oven", 0), fixed("B", 10, "Lathe", 1)], {}, "before A, operation 10 has ended", 8),
        ([fixed("B", 10, "Lathe", 0), fixed("A", 10, "Lathe", 3)], {}, "before its order's release", 27),
        ([fixed("A", 10, "Lathe", 0, 2)], {"Downtime": [{"from_": 0, "to": 2}]}, "Lathe is not open then", 7),
        (
            [fixed("A", 10, "Lathe", 0)],
            {"Power_limits": [{"from_": 0, "limit": 1}, {"from_": 2, "limit": 99}]},
            "above the limit",
            7,
        ),
        (
            [fixed("A", 10, "Lathe", 0), fixed("B", 10, "Lathe", 3)],
            {"Crews": [{"crew": "Turners", "size": 0}]},
            "nobody free",
            7,
        ),
    ],
)
def test_history_that_broke_a_rule_is_a_warning(history, sheets, warning, makespan, model):
    book = shop({"now": 4}, Fixed=history, **sheets)
    result = solved(book, objective="makespan", model=model)
    assert warning in " ".join(book.warnings) and (result.status, result.value) == ("optimal", makespan)
    assert all(operations(result)[row["order"], row["operation"]][1] == row["start"] for row in history)


@pytest.mark.parametrize("model", [None, "indexed"])
def test_a_plan_that_is_all_history_has_its_measures(model):
    result = solved(
        shop({"now": 7}, Fixed=[fixed("A", 10, "Lathe", 0), fixed("A", 20, "Oven", 3, 7), fixed("B", 10, "Lathe", 3)]),
        objective="energy",
        model=model,
    )
    assert (result.status, result.value) == ("optimal", near(6 * (2 + 4 + 2)))


def test_progress_leaves_only_the_rest():
    progress = [
        {"order": "A", "operation": 10, "done": "100%"},
        {"order": "A", "operation": 20, "done": 0.5},
        {"order": "B", "operation": 10, "done": 1},
    ]
    assert operations(solved(shop(Progress=progress), objective="makespan")) == {("A", 20): ("Oven", 0, 2)}


@pytest.mark.parametrize("model", [None, "indexed"])
def test_work_from_before_the_start_is_history_and_its_wait_counts(model):
    running = shop(Fixed=[fixed("A", 10, "Lathe", -50, 3)], Downtime=[{"from_": 0, "to": 1}])
    assert operations(solved(running, objective="makespan", model=model))["A", 20] == ("Oven", 4, 7)
    ended = shop(orders=[{"order": "A"}], Fixed=[fixed("A", 10, "Lathe", -2, 0)])
    assert operations(solved(ended, objective="makespan", model=model)) == {("A", 20): ("Oven", 1, 4)}
