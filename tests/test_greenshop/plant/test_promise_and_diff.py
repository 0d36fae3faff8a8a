"""`promise`, `diff`, and the tables that a planner reads."""

from datetime import date, time

import pytest

import greenshop
from support.cases import called, near, printed_json, sheets_of
from support.plants import parts
from support.week import MILLING, ORDER_A, SAWING, Desk, minute, quickly

pytestmark = pytest.mark.usefixtures("without_charts")


def promised(desk, quantity=10, now=None):
    found = greenshop.promise(desk.saved(), "shaft", quantity, now and minute(now), **quickly())
    return found, found.as_planned, found.with_moves


@pytest.mark.parametrize(
    ("due", "now", "with_moves"),
    [
        (None, None, 30),
        (320, None, 30),  # A is then done at 320
        (319, None, 310),  # to be sawn first would make A late, and so would to be milled first
        (100, None, 310),  # A is late already, and may be no later
        (330, 50, 230),  # A's sawing is running
    ],
)
def test_a_promise_harms_nobody(due, now, with_moves, tmp_path):
    found, first, second = promised(Desk(tmp_path, Orders=[ORDER_A | {"due": due}]), now=now)
    assert (first, second) == (minute(310), minute(with_moves))
    assert (
        parts(found.plan, found.order)[-1][2] == with_moves and greenshop.check(found.save(tmp_path / "p.xlsx")).valid
    )
    assert parts(found.plan, "A")[-1][2] <= max(due or 10_000, 300)


def test_a_promise_uses_the_gaps_and_keeps_pins(tmp_path):
    assert promised(Desk(tmp_path, Orders=[ORDER_A | {"release": 20}]))[1:] == (minute(30), minute(30))
    assert promised(Desk(tmp_path).type("A", 10, pin="x").type("A", 20, pin="x"))[1:] == (minute(310), minute(310))


def test_a_promise_may_have_no_date(tmp_path):
    desk = Desk(tmp_path, {"end": 400})
    finished = called(
        "promise", desk.path, "--product", "Shaft", "--quantity", 500, "--json", "-o", "p.xlsx", cwd=tmp_path
    )
    printed = printed_json(finished)
    assert (finished.returncode, printed["as_planned"], printed["with_moves"]) == (1, None, None)
    assert "the plan's end" in printed["notes"][0] and not (tmp_path / "p.xlsx").exists()


def test_a_promise_after_a_promise_keeps_the_first(tmp_path):
    desk = Desk(tmp_path)
    first = called(
        "promise",
        desk.path,
        "--product",
        "Shaft",
        "--quantity",
        10,
        "--time-limit",
        1,
        "-o",
        "first.xlsx",
        cwd=tmp_path,
    )
    assert "as planned: Mon 11 Jan 2027 11:10\nwith moves: Mon 11 Jan 2027 06:30 (it moves 2" in first.stdout
    printed = printed_json(
        called(
            "promise", "first.xlsx", "--product", "Shaft", "--quantity", 10, "--time-limit", 1, "--json", cwd=tmp_path
        )
    )
    assert (printed["order"], printed["with_moves"]) == ("Promise 2", "2027-01-11T06:50:00")


def test_a_promise_after_everything_is_done(tmp_path):
    assert promised(Desk(tmp_path), 5000, now=400)[1:] == (minute(15_400), minute(15_400))


@pytest.mark.parametrize(
    ("arguments", "fault"),
    [
        ({"product": "Shoft"}, 'no product "Shoft". Did you mean "Shaft"'),
        ({"product": "Shaft", "quantity": 0}, "above 0"),
        ({"product": "Shaft", "order": "a"}, "cannot name the new order"),
    ],
)
def test_a_bad_enquiry_is_refused(arguments, fault, tmp_path):
    with pytest.raises(greenshop.InputError, match=fault):
        greenshop.promise(Desk(tmp_path).path, **arguments)


def test_diff_of_a_result_and_its_replan(tmp_path):
    desk = Desk(tmp_path, Orders=[ORDER_A, ORDER_A | {"order": "B", "release": 300}])
    first = desk.path
    desk.set("Orders", A3="C").type("A", 10, end=230).replan(100)  # so the first no longer passes the check
    found = printed_json(called("diff", first, desk.path, "--json"))
    assert {"measure": "energy", "first": 60, "second": 63, "change": 3} in found["measures"]
    changes = [(row["order"], row["change"], row["later_by_hours"]) for row in found["orders"]]
    assert changes == [("A", "later", 0.5), ("B", "gone", None), ("C", "new", None)]
    assert [(row["order"], row["operation"], row["second_start"]) for row in found["operations"]] == [
        ("A", 20, "2027-01-11T09:50:00")
    ]
    assert "as it was saved" in found["warnings"][0]
    assert "operations moved: 1" in called("diff", first, desk.path, "-o", "d.xlsx", cwd=tmp_path).stdout
    assert sheets_of(tmp_path / "d.xlsx")["Orders changed"][1] == ["A", "later", minute(300), minute(330), 0.5]
    same = greenshop.diff(desk.path, desk.result)
    assert (same.orders, same.operations, {row["change"] for row in same.measures}) == ((), (), {0})


def test_diff_needs_two_plant_results(tmp_path):
    other = greenshop.new("family").save(tmp_path / "family.xlsx")
    with pytest.raises(greenshop.InputError, match="diff is for plant workbooks"):
        greenshop.diff(Desk(tmp_path).path, other)


def two_short_days(folder):
    """Sawn on Monday for 120 minutes and on Tuesday for 80; milled on Tuesday for 40 and on Wednesday for 60."""
    return Desk(
        folder,
        Machines=[{"machine": name, "calendar": "Days"} for name in ("Saw", "Mill")],
        Routings=[SAWING | {"crew": "All"}, MILLING | {"crew": "All"}],
        Crews=[{"crew": "All", "size": 2, "calendar": "Days"}],
        Shifts=[{"calendar": "Days", "days": "daily", "from_": time(6), "to": time(8)}],
        Prices=[{"from_": time(0), "price": 0.5, "carbon": 0.2}],
    )


def test_the_load_by_day_names_the_bottleneck(tmp_path):
    desk = two_short_days(tmp_path)
    loads = [
        [row[name] for name in row if name not in ("kind", "busy (h)", "available (h)")] for row in desk.rows("Load")
    ]
    assert loads == [
        ["Saw", "bottleneck", near(200 / 300), 1, near(80 / 120), 0],
        ["Mill", None, near(100 / 300), 0, near(40 / 120), 1],
        ["All", None, 0.5, 0.5, 0.5, 0.5],
    ]
    table = greenshop.machine_load(desk.path)
    assert table[table["is bottleneck"]]["busy (h)"].tolist() == [2, near(4 / 3), 0]


def test_energy_planned_against_actual(tmp_path):
    """On Monday the saw ran for 60 minutes of the 120."""
    desk = two_short_days(tmp_path).report("A", 10, 0, 60, pieces=30)
    desk.replan(600)
    desk.report("A", 10, 1440, pieces=15).replan(1470)
    days = greenshop.energy_use(desk.path).set_index("from")
    sides = ["planned energy (kWh)", "actual energy (kWh)", "remaining energy (kWh)"]
    assert days[sides].to_numpy().tolist() == [[12, 6, 0], [12, 3, 9], [12, 0, 12]]
    assert days.loc[date(2027, 1, 11), ["planned cost", "actual carbon (kg)"]].tolist() == [6, near(1.2)]
    assert [row["period"] for row in desk.rows("Energy by period")] == ["month", "week", "day", "day", "day"]
    assert greenshop.energy_use(desk.result, "week")[sides].to_numpy().tolist() == [[36, 9, 21]]
    assert [desk.rows("Energy by order")[0][name] for name in sides] == [30, 9, 21]


def test_the_console_speaks_to_a_planner(tmp_path):
    desk = Desk(tmp_path, {"objective": "cost", "late_cost": 1000 / 3}, Orders=[ORDER_A | {"due": 0}])
    printed = called("replan", desk.type("A", 10, end=230).saved(), "--now", "2027-01-11 07:00", cwd=tmp_path).stdout
    assert printed.startswith("plant: cost 1,833.33 (optimal)\norders on time: 0 of 1\n")
    assert "saving: 0.00 (0.0%)" in printed
    assert "moved: 1 of 1 operations\n  A, operation 20: now on Mill at Mon 11 Jan 09:50" in printed


def test_a_plan_that_no_longer_holds_is_replanned_before_a_promise(tmp_path):
    orders = [ORDER_A | {"due": 340}, ORDER_A | {"order": "B", "quantity": 50, "release": 200, "due": 500}]
    desk = Desk(tmp_path, {"objective": "tardiness"}, Orders=orders).add("Downtime", ["Mill", minute(200), minute(230)])
    found = promised(desk, 15, now=100)[0]
    assert found.plan.measures["tardiness"] == 0 and "it was replanned first" in found.notes[0]


def test_a_change_of_mode_alone_is_a_move(tmp_path):
    routings = [SAWING | {"mode": "eco"}, SAWING | {"mode": "fast", "time_per_piece": 1, "power": 60}]
    desk = Desk(tmp_path, {"objective": "energy"}, Routings=routings, Orders=[ORDER_A | {"deadline": 200}])
    faster = greenshop.solve(desk.path, objective="makespan", **quickly())
    (moved,) = greenshop.diff(desk.path, faster).operations
    assert (moved["first mode"], moved["second mode"], moved["later by (h)"]) == ("eco", "fast", 0)
