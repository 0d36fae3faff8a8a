import inspect
import json
from dataclasses import replace

import gamspy as gp
import pandas as pd
import pytest

import greenshop
import greenshop.algebra
import greenshop.formats
from greenshop import InputError
from greenshop.core.schedule import Verdict, Violation
from greenshop.problems import PROBLEMS
from support.cases import DATA, FORMULATIONS, MODELS, OPTIMA, SMALLEST, case, edited, instance, near
from support.solvers import solve_outside


def set_cells(**values):
    def change(book):
        for place, value in values.items():
            sheet, _, cell = place.rpartition("_")
            book[sheet.replace("_", " ")][cell] = value

    return change


@pytest.mark.parametrize(
    ("name", "change", "cause"),
    [
        ("power-3x2-steps", set_cells(Operations_E6=46), "J2, operation 1 draws 46 but the limit never exceeds 45."),
        (
            "power-3x2-steps",
            set_cells(Operations_D3=200, Operations_E5=33),
            "J1, operation 2 draws up to 33 and takes 20, but the limit is never high enough for long enough",
        ),
        (
            "maintenance-4",
            set_cells(Machines_E2=60),
            "J1 takes 81.66666667 on M1 even at its fastest, but that machine's max age is 60.",
        ),
        (
            "flexible-3x3",
            set_cells(Machines_D1="min operations", Machines_D2=9),
            "M1 must do at least 9 operations, but only",
        ),
        ("flexible-3x3", set_cells(Machines_D1="max operations", Machines_D3=0), "M2 may do at most 0 operations, but"),
    ],
)
def test_an_impossible_instance_gets_its_cause(name, change, cause, tmp_path):
    book = edited(case(name), tmp_path / "impossible.xlsx", change)
    for options in ({}, {"model": "tight"}):
        result = greenshop.solve(book, **options)
        assert (result.status, result.value, result.notes[0][: len(cause)]) == ("infeasible", None, cause)
    assert cause in greenshop.check(book).violations[0]


@pytest.mark.parametrize("model", [None, "paper"])
def test_an_unreachable_limit_reports_the_best_value(model):
    result = greenshop.solve(case("flowshop-3"), limits={"energy": 100}, model=model)
    assert result.status == "infeasible"
    assert result.notes == ("The limit on energy is 100; the best possible without limits is 163.0475.",)


@pytest.mark.parametrize("model", [None, "tight", "m2"])
def test_under_a_cap_on_energy_the_best_makespan_may_be_fractional(model):
    """X holds M1 at 0-2 and Y at 6-8. Delaying X by d closes that gap: energy 40 - 10 d, makespan 8 + d."""
    rows = [["X", 1, "M1", 2, 0], ["X", 2, "M2", 6, 0], ["Y", 1, "M3", 6, 0], ["Y", 2, "M1", 2, 0]]
    tables = {
        "Machines": [["machine", "idle power", "switch energy"], *([name, 10, 1000] for name in ("M1", "M2", "M3"))],
        "Operations": [["job", "operation", "machine", "duration", "power"], *rows],
    }
    result = greenshop.solve(
        instance("flexible-jobshop", tables, common_power=0), objective="makespan", limits={"energy": 25}, model=model
    )
    assert (result.status, result.value) == ("optimal", near(9.5))


def test_a_schedule_that_fails_its_check_is_never_shown(monkeypatch):
    monkeypatch.setitem(
        PROBLEMS, "family", replace(PROBLEMS["family"], check=lambda data, rows: Verdict([Violation("no")]))
    )
    for options in ({}, {"model": "m1"}):
        result = greenshop.solve(case("family-paper"), **options, time_limit=2)
        assert (result.status, result.schedule.empty, "failed its check" in result.notes[-1]) == ("unknown", True, True)


def test_settings_apply_unless_an_argument_overrides_them(tmp_path):
    book = edited(
        case("flowshop-3"),
        tmp_path / "set.xlsx",
        set_cells(Settings_A3="objective", Settings_B3="Energy", Settings_A4="time limit", Settings_B4=7),
    )
    as_set, overridden = greenshop.solve(book), greenshop.solve(book, objective="idle", time_limit=9)
    assert (as_set.objective, as_set.options["time_limit"], overridden.objective, overridden.options["time_limit"]) == (
        "energy",
        7,
        "idle",
        9,
    )


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"model": "m4"}, "Choose from tight, m1, m2, m3"),
        ({"method": "egep"}, "Choose from auto, dp"),
        ({"method": "dp", "model": "m1"}, "cannot be combined"),
        ({"solver": "hihgs"}, 'Did you mean "highs"'),
        ({"objective": "energy"}, "not a measure of family"),
        ({"limits": {"cost": float("nan")}}, "finite number"),
        ({"time_limit": 0}, "above 0"),
        ({"threads": 0}, "threads"),
        ({"seed": -1}, "seed"),
        ({"model": "m1", "events": 3}, "--events is no option"),
    ],
)
def test_bad_options_are_refused(options, words):
    with pytest.raises(InputError, match=words):
        greenshop.solve(case("family-paper"), **options)


def test_a_model_past_the_limit_is_refused_before_it_is_built(tmp_path):
    with pytest.raises(InputError, match=r"the limit is .* without --model"):
        greenshop.export(greenshop.generate("family", classes=4, jobs=200), tmp_path / "huge.lp", model="m1")


@pytest.mark.parametrize("problem", MODELS)
def test_tables_make_the_same_instance_again(problem):
    tables = greenshop.read_instance(case(SMALLEST[problem][0])).tables
    assert greenshop.solve(greenshop.instance_from_tables(problem, tables), threads=1).value == near(
        OPTIMA[SMALLEST[problem]]
    )


def test_tables_may_be_indexed_by_their_labels_and_faults_have_places():
    tables = {
        name: table.set_index(table.columns[0]).rename_axis(None if "Setup" in name else table.columns[0])
        for name, table in greenshop.new("family").tables.items()
        if name != "Settings"
    }
    assert greenshop.solve(greenshop.instance_from_tables("family", tables)).value == 11.75
    tables["Jobs"].loc["J12", "due date"] = pd.NA
    with pytest.raises(InputError, match="Jobs!C3: due date is blank"):
        greenshop.instance_from_tables("family", tables)


def test_an_added_deadline_changes_the_schedule_and_comes_back_from_a_file(tmp_path):
    model = greenshop.formulate(case("family-paper"), "m2")
    assert model.solve().value == 11.75
    gp.Equation(model.container, "deadline", definition=model["C"]["P1", "4"] <= 41)
    result = model.solve()
    # J14 ended at 44.5. Compressing it by 3.5 costs 3.5 and saves 1.75 of tardiness.
    assert (result.status, result.value) == ("optimal", 11.75 + 3.5 - 1.75)
    assert model.values("C").query("k == 'P1' and i == '4'")["value"].item() == 41
    written = model.export(tmp_path / "mine.lp")
    assert "deadline: + C(P1,4) <= 41" in written.path.read_text()
    assert model.import_solution(solve_outside("highs", written.path, tmp_path)[0]["raw"]).value == result.value


@pytest.mark.parametrize(("problem", "name"), FORMULATIONS)
def test_an_added_release_time_is_kept_in_the_schedule(problem, name):
    book = greenshop.read_instance(case(SMALLEST[problem][0]))
    model = greenshop.formulate(
        book, name, extra_time=2000, **({"events": 8} if (problem, name) == ("flexible-jobshop", "m1") else {})
    )
    symbol = {
        "family": "C" if name == "tight" else "S",
        "flowshop": "c",
        "flowshop-maintenance": "c" if name == "tight" else "C",
        "jobshop-power": "s",
    }
    variable = model[symbol.get(problem, "Ts" if name == "m1" else "T")]
    gp.Equation(
        model.container, "release", definition=variable[tuple(index.toList()[0] for index in variable.domain)] >= 1500
    )
    result = model.solve(time_limit=120)
    assert result.status == "optimal"
    assert result.schedule["end"].max() >= 1500 - 1e-6


def test_a_model_with_a_limit_can_be_solved_and_exported_again_and_again(tmp_path):
    model = greenshop.formulate(case("flowshop-3"), objective="energy", limits={"makespan": 240})
    assert [model.solve().value for _ in range(2)] == near([226.12722] * 2)  # from flowshop-3.front.csv
    assert model.export(tmp_path / "model.lp").path.read_text().count("limit_makespan:") == 1


def test_an_added_row_that_is_not_linear_is_refused_by_name():
    model = greenshop.formulate(case("family-paper"), "m2")
    gp.Equation(model.container, "square", definition=model["C"]["P1", "4"] * model["C"]["P1", "3"] <= 41)
    with pytest.raises(InputError, match="equation square"):
        model.solve()


def test_no_released_name_or_argument_goes_away():
    """data/public-api.json lists what has been released. Add to it; never take from it."""
    for name, released in json.loads((DATA / "public-api.json").read_text()).items():
        found = greenshop
        for part in name.split("."):
            found = getattr(found, part)
        if inspect.isclass(found):
            assert set(released) <= {*dir(found), *getattr(found, "__annotations__", ())}, name
        else:
            assert [one for one in inspect.signature(found).parameters if one in released] == released, name
