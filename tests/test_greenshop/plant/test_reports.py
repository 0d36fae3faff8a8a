"""Reports of progress, in the three ways and one after another. Every value is worked out from the rules by hand."""

from datetime import time

import pytest

import greenshop
from support.cases import near
from support.plants import parts
from support.week import MILLING, ORDER_A, SAWING, Desk, minute, shop

pytestmark = pytest.mark.usefixtures("without_charts")
ORDER_B = ORDER_A | {"order": "B", "quantity": 10, "release": 200}  # sawn from 200 to 220, milled from 300 to 310


def test_an_unchanged_report_is_no_new_report(tmp_path):
    for way in (lambda d: d.report("A", 10, 0, pieces=30), lambda d: d.add("Progress", ["A", 10, 0.3])):
        desk = way(Desk(tmp_path))
        assert parts(desk.replan(100), "A") == [("Saw", 0, 240), ("Mill", 240, 340)]
        assert parts(desk.replan(150), "A") == [("Saw", 0, 240), ("Mill", 240, 340)]
        assert desk.rows("Dispatch")[0]["pieces left"] == 45


def test_the_same_progress_in_three_ways_counts_once(tmp_path):
    desk = Desk(tmp_path).report("A", 10, 0, 80, pieces=40).type("A", 10, done=0.4).add("Progress", ["A", 10, 0.4])
    assert parts(desk.replan(100), "A") == [("Saw", 0, 80), ("Saw", 100, 220), ("Mill", 220, 320)]
    assert desk.warnings == ""


def test_of_reports_that_differ_the_higher_holds_and_both_are_named(tmp_path):
    desk = Desk(tmp_path).report("A", 10, 0, pieces=10).type("A", 10, done=0.5).add("Progress", ["A", 10, 0.9])
    assert desk.replan(100).value == 100 + 180 + 100
    assert "Schedule!I2: this contradicts what Actuals!D2" in desk.warnings and "Progress!C2: this" in desk.warnings
    desk = Desk(tmp_path).type("A", 10, done=0.25).add("Progress", ["A", 10, 0.9], ["A", 20, 0.1])
    assert desk.replan(100).value == 100 + 150 + 100
    assert "A, operation 20 cannot have begun" in desk.warnings


def test_a_row_replaces_the_one_with_its_start_and_the_others_add_up(tmp_path):
    desk = Desk(tmp_path).report("A", 10, 0, pieces=20)
    desk.replan(50)
    desk.report("A", 10, 0, 70, pieces=30).report("A", 10, 80, 100, pieces=10).report("A", 10, 110)
    assert parts(desk.replan(130), "A")[:3] == [("Saw", 0, 70), ("Saw", 80, 100), ("Saw", 110, 230)]
    assert len(desk.rows("Actuals")) == 3 and desk.result.measures["energy"] == near(21 + 10)


def test_rows_that_are_pasted_over_stay_in_the_record(tmp_path):
    desk = Desk(tmp_path).report("A", 10, 0, 60, pieces=30)
    desk.replan(60)
    desk.delete("Actuals").report("A", 10, 60, 120, pieces=30)
    assert desk.replan(120).value == 120 + 80 + 100


def test_a_later_report_may_say_that_work_had_begun(tmp_path):
    desk = Desk(tmp_path).report("A", 10, 0, 200)
    assert parts(desk.replan(250), "A")[1] == ("Mill", 250, 350) and "no report names 1 operation" in desk.warnings
    assert parts(desk.report("A", 20, 205, 255).replan(260), "A")[1] == ("Mill", 205, 255)
    assert (desk.result.status, desk.result.value) == ("optimal", 255)


def test_a_later_report_withdraws_what_was_only_assumed(tmp_path):
    desk = Desk(tmp_path)
    desk.replan(250)
    assert parts(desk.type("A", 10, end=255).replan(260), "A") == [("Saw", 0, 255), ("Mill", 260, 360)]
    assert "A, operation 20 cannot have started as planned" in desk.warnings


def test_a_report_on_a_later_operation_finishes_the_earlier(tmp_path):
    desk = Desk(tmp_path).report("A", 10, 0, 150, pieces=75).report("A", 20, 160)
    assert parts(desk.replan(170), "A") == [("Saw", 0, 150), ("Mill", 160, 260)]
    assert "A, operation 20 has begun, so A, operation 10 is taken to be done" in desk.warnings
    desk = Desk(tmp_path).report("A", 20, 160)
    assert parts(desk.replan(170), "A") == [("Saw", 0, 160), ("Mill", 160, 260)]
    assert "no report names" not in desk.warnings


def test_a_forecast_is_kept_and_then_comes_true(tmp_path):
    desk = Desk(tmp_path).type("A", 10, end=400)
    for now in (100, 300, 450):
        assert parts(desk.replan(now), "A") == [("Saw", 0, 400), ("Mill", 400, 500)]


def test_lowering_the_quantity_accepts_a_loss(tmp_path):
    desk = Desk(tmp_path).report("A", 10, 0, 160, pieces=80)
    assert desk.replan(160).value == 300
    assert parts(desk.set("Orders", C2=80).replan(160), "A") == [("Saw", 0, 160), ("Mill", 160, 240)]


def test_a_raised_quantity_is_planned_or_refused(tmp_path):
    desk = Desk(tmp_path).set("Orders", C2=150)
    with pytest.raises(greenshop.InputError, match=r"Orders!C2: A, operation 10 was finished with 100 of these 150"):
        desk.attempt(250)
    assert parts(desk.replan(200), "A") == [("Saw", 0, 200), ("Saw", 200, 300), ("Mill", 300, 450)]
    assert "Those that are missing are planned" in desk.warnings
    assert desk.replan(350).value == 450


def test_once_pieces_are_counted_the_duration_lies_behind(tmp_path):
    routings = [SAWING | {"duration": 60}, MILLING]
    assert Desk(tmp_path, Routings=routings).report("A", 10, 0, pieces=10).replan(100).value == 100 + 180 + 100
    desk = Desk(tmp_path, Routings=routings).report("A", 10, 0, pieces=0)
    assert (desk.replan(30).value, desk.rows("Dispatch")[0]["pieces left"]) == (360, 100)
    assert (desk.replan(160).value, desk.rows("Dispatch")[0]["pieces left"]) == (360, 50)
    assert Desk(tmp_path, Routings=routings).type("A", 10, done=0.5).replan(100).value == 100 + 130 + 100


def test_downtime_takes_its_time_from_the_work_and_holds_up_what_follows(tmp_path):
    desk = Desk(tmp_path, Orders=[ORDER_A, ORDER_B | {"due": 230}], settings={"objective": "tardiness"})
    result = desk.add("Downtime", ["Saw", minute(50), minute(80)]).replan(400)
    assert parts(result, "A")[0] == ("Saw", 0, 200) and result.measures["energy"] == near(33)
    assert [end - start for _, start, end in parts(result, "A")[1:]] == [30, 100]
    assert parts(result, "B")[0][1] == 400 and "Saw was down during A, operation 10. 85% of it" in desk.warnings


def test_work_that_may_not_pause_is_done_again_whole(tmp_path):
    desk = Desk(tmp_path, Routings=[SAWING | {"may_pause": "no"}, MILLING])
    result = desk.add("Downtime", ["Saw", minute(50), minute(80)]).replan(100)
    assert parts(result, "A") == [("Saw", 0, 50), ("Saw", 100, 300), ("Mill", 300, 400)]
    assert result.measures["energy"] == near(35)


def test_planned_maintenance_cuts_nothing_off(tmp_path):
    desk = Desk(tmp_path, Downtime=[{"machine": "Saw", "from_": 50, "to": 80}])
    assert parts(desk.replan(60), "A") == [("Saw", 0, 230), ("Mill", 230, 330)]
    assert parts(desk.delete("Downtime").replan(100), "A") == [("Saw", 0, 230), ("Mill", 230, 330)]


@pytest.mark.parametrize("model", [None, "indexed"])
def test_a_broken_machine_stays_set_up_even_if_its_family_needs_a_setup_after_itself(model, tmp_path):
    machines = [{"machine": "Saw", "set_up_for": "Shaft"}, {"machine": "Mill"}]
    setups = [{"machine": "Saw", "from_": "Shaft", "to": "Shaft", "time": 30}]
    desk = Desk(tmp_path, {"time_step": 10}, Machines=machines, Setups=setups)
    assert parts(desk.replan(10, model=model), "A", "setup") == [("Saw", 0, 30)]
    result = desk.add("Downtime", ["Saw", minute(130), minute(200)]).replan(150, model=model)
    assert parts(result, "A") == [("Saw", 30, 130), ("Saw", 200, 300), ("Mill", 300, 400)]
    assert parts(result, "A", "setup") == [("Saw", 0, 30)]


def test_work_on_another_machine_is_metered_by_that_machine(tmp_path):
    machines = [{"machine": name} for name in ("Saw", "Mill", "Laser")]
    routings = [SAWING, SAWING | {"machine": "Laser", "time_per_piece": 3, "power": 60}, MILLING]
    for way in (lambda d: d.type("A", 10, machine="Laser"), lambda d: d.report("A", 10, 0, machine="Laser")):
        result = way(Desk(tmp_path, Machines=machines, Routings=routings)).replan(100)
        assert parts(result, "A") == [("Laser", 0, 300), ("Mill", 300, 400)] and result.measures["energy"] == near(310)


def test_overtime_is_metered(tmp_path):
    desk = Desk(
        tmp_path,
        Machines=[{"machine": "Saw", "calendar": "Days"}, {"machine": "Mill"}],
        Shifts=[{"calendar": "Days", "days": "Mon-Fri", "from_": time(6), "to": time(8)}],
    )
    assert desk.report("A", 10, 0, 200).replan(200).measures["energy"] == near(30)


def test_running_work_that_a_changed_crew_or_limit_rules_out_is_history(tmp_path):
    desk = Desk(tmp_path, Routings=[SAWING | {"crew": "Sawyers"}, MILLING], Crews=[{"crew": "Sawyers", "size": 1}])
    desk.set("Crews", B2=0).add("Power limits", [minute(0), 5], [minute(200), 50])
    assert desk.replan(100).value == 300
    assert "has nobody free. That is history" in desk.warnings and "above the limit. That is history" in desk.warnings


def test_a_pin_that_was_missed_is_dropped_with_a_note(tmp_path):
    desk = Desk(tmp_path).type("A", 20, pin="x")
    desk.replan(10)
    result = desk.type("A", 10, end=240).replan(250)
    assert result.value == 350 and "fixed no longer" in " ".join(result.notes) and desk.rows("Fixed") == []


@pytest.mark.parametrize(
    ("row", "fault"),
    [
        (["A", 10, None, minute(0), minute(101)], "Actuals!E2: end is after now, Mon 11 Jan 07:40"),
        (["A", 10, None, minute(50), minute(40)], "Actuals!E2: end is before start"),
        (["AA", 10, None, minute(0)], 'Actuals!A2: order "AA" is not on the Orders sheet'),
        (["A", 15, None, minute(0)], "Actuals!B2: A has no operation 15. It has 10, 20"),
        (["A", 10, "Sow", minute(0)], 'Actuals!C2: machine "Sow" is not on the Machines sheet'),
        (["A", 10, None, None, minute(9)], "Actuals!D2: start"),
        (["A", 10, None, minute(0), None, -3], "Actuals!F2: pieces"),
    ],
)
def test_a_bad_row_is_refused_with_its_cell(row, fault, tmp_path):
    with pytest.raises(greenshop.InputError, match=fault):
        Desk(tmp_path).add("Actuals", row).attempt(100)


def test_solve_reads_actuals_at_the_now_of_settings(tmp_path):
    actuals = [{"order": "A", "operation": 10, "start": minute(-60), "pieces": 50}]
    desk = Desk(tmp_path, {"now": 20}, Actuals=actuals, Progress=[{"order": "A", "operation": 10, "done": 0.5}])
    assert parts(desk.result, "A") == [("Saw", 0, 120), ("Mill", 120, 220)]
    assert parts(desk.replan(60), "A") == [("Saw", 0, 120), ("Mill", 120, 220)]
    with pytest.raises(greenshop.InputError, match="start is after now"):
        shop(Actuals=[actuals[0] | {"start": minute(5)}])


def test_check_leaves_new_rows_for_the_replan(tmp_path):
    checked = greenshop.check(Desk(tmp_path).report("A", 10, 0, 90).saved())
    assert checked.valid and "1 row is new. `greenshop replan` will read Actuals" in checked.warnings[0]


@pytest.mark.parametrize(
    ("change", "advice"),
    [
        (lambda desk: desk.set("Orders", F2=minute(320)), "move the deadline of A (Orders!F2)"),
        (lambda desk: desk.type("A", 20, pin="x"), "move or free the pin of A, operation 20 (Schedule!H3)"),
        (lambda desk: desk.set("Settings", B7=minute(320)), "move or clear the plan's end (Settings!B7)"),
        (lambda desk: desk.set("Crews", B2=0), "give the crew Millers more members or hours (Crews!B2)"),
        (lambda desk: desk.set("Shifts", D2=time(7)), "lengthen the shifts of Mill (Shifts!D2)"),
    ],
)
def test_a_replan_with_no_plan_says_which_cell_to_change(change, advice, tmp_path):
    desk = Desk(
        tmp_path,
        Machines=[{"machine": "Saw"}, {"machine": "Mill", "calendar": "Days"}],
        Routings=[SAWING, MILLING | {"crew": "Millers", "may_pause": "no"}],
        Crews=[{"crew": "Millers", "size": 1}],
        Shifts=[{"calendar": "Days", "days": "daily", "from_": time(6), "to": time(22)}],
    )
    result = change(desk.type("A", 10, done=0.25)).attempt(100)
    assert result.status == "infeasible" and advice in result.notes[-1]


@pytest.mark.parametrize(
    ("report", "sawn"),
    [
        (lambda desk: desk.report("A", 10, 0, pieces=80), 270),
        (lambda desk: desk.type("A", 10, end=225), 225),
        (lambda desk: desk.type("A", 10, end=300), 300),
    ],
)
def test_a_report_displaces_what_was_assumed_on_its_machine(report, sawn, tmp_path):
    desk = Desk(tmp_path, {"objective": "tardiness"}, Orders=[ORDER_A, ORDER_B | {"quantity": 50, "due": 0}])
    assert parts(desk.replan(220), "B")[0] == ("Saw", 200, 300)
    result = report(desk).replan(230)
    assert parts(result, "A")[0] == ("Saw", 0, sawn) and parts(result, "B")[0][1] == max(sawn, 230)
    assert "B, operation 10 cannot have started as planned, for A, operation 10 had not left Saw" in desk.warnings


def test_assumed_work_stops_where_reported_work_takes_its_machine(tmp_path):
    desk = Desk(tmp_path, Orders=[ORDER_A, ORDER_B])
    desk.replan(150)
    result = desk.report("B", 10, 100, 120).replan(160)
    assert parts(result, "A") == [("Saw", 0, 100), ("Saw", 160, 260), ("Mill", 260, 360)]


def test_two_operations_cannot_be_running_on_one_machine(tmp_path):
    desk = Desk(tmp_path, Orders=[ORDER_A, ORDER_B]).report("A", 10, 0, pieces=45).type("B", 10, start=90)
    assert parts(desk.replan(100), "A")[:2] == [("Saw", 0, 90), ("Saw", 110, 220)]
    assert "cannot both be running on Saw" in desk.warnings


def test_an_old_row_keeps_its_quantity_and_its_mode(tmp_path):
    desk = Desk(tmp_path).report("A", 10, 0, 200).set("Orders", C2=120)
    desk.replan(200)
    assert desk.report("A", 10, 200, 220, pieces=10).replan(230).value == 230 + 20 + 120
    modes = [SAWING | {"mode": "fast", "time_per_piece": 1, "power": 24}, SAWING | {"mode": "eco"}, MILLING]
    desk = Desk(tmp_path, Routings=modes).report("A", 10, 0, 40, pieces=40)
    assert desk.replan(40, objective="energy").value == near(16 + 12 + 10)
    assert desk.report("A", 10, 40, 60, pieces=10).replan(60, objective="energy").value == near(16 + 12 + 10)


def test_downtime_from_before_the_last_replan_is_a_warning(tmp_path):
    desk = Desk(tmp_path)
    desk.replan(250)
    assert desk.add("Downtime", ["Saw", minute(0), minute(600)]).replan(260).value == 300
    assert "Saw was down during A, operation 10, which the last replan took to have run" in desk.warnings


def test_a_row_that_is_deleted_from_the_schedule_is_not_done_twice(tmp_path):
    desk = Desk(tmp_path).delete("Schedule")
    assert desk.replan(260).value == 300 and "It is taken to be done" in desk.warnings
    desk = Desk(tmp_path).delete("Schedule")
    assert desk.replan(100).value == 400 and "is not on the Schedule, so it is taken not to have begun" in desk.warnings


def test_pieces_of_work_that_may_not_pause_are_lost_when_it_is_cut_off(tmp_path):
    desk = Desk(tmp_path, Routings=[SAWING | {"may_pause": "no"}, MILLING]).report("A", 10, 0, 90, pieces=45)
    assert desk.add("Downtime", ["Saw", minute(90), minute(150)]).replan(100).value == 450


def test_rows_within_one_step_are_charged_once(tmp_path):
    desk = Desk(tmp_path, {"time_step": 15}).report("A", 10, 0, 62, pieces=31).report("A", 10, 63, 65, pieces=1)
    result = desk.report("A", 10, 66, 70, pieces=2).replan(75)
    assert parts(result, "A")[:2] == [("Saw", 0, 75), ("Saw", 75, 210)] and result.measures["energy"] == near(31.5)
    assert desk.replan(75).value == result.value
