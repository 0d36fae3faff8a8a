import sys

import numpy as np
import pandas as pd
import pytest

import greenshop
from greenshop import InputError
from greenshop.solvers import gams
from support.cases import FORMULATIONS, OPTIMA, SMALLEST, case, near
from support.solvers import SOLVERS, need


def gams_refusal():
    try:
        gams.require().close()
    except InputError as error:
        return str(error)
    return None


@pytest.mark.parametrize("start", [True, False])
@pytest.mark.parametrize("solver", SOLVERS)
def test_each_solver_proves_the_optimum(solver, start):
    need(solver)
    result = greenshop.solve(case("family-3x2"), solver=solver, start=start, threads=2)
    assert (result.status, result.value, result.options["model"]) == (
        "optimal",
        near(OPTIMA["family-3x2", "cost"]),
        "tight",
    )
    assert result.solver.lower().startswith(solver) and any(map(str.isdigit, result.solver))


@pytest.mark.parametrize("solver", SOLVERS)
def test_each_solver_proves_infeasibility(solver):
    need(solver)
    assert (
        greenshop.solve(
            case("flowshop-3"), solver=solver, model="paper", objective="energy", limits={"makespan": 222}
        ).status
        == "infeasible"
    )


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_time_limit_leaves_a_schedule_and_a_true_bound(solver):
    need(solver)
    result = greenshop.solve(case("family-2x10"), solver=solver, model="m2", time_limit=1.5, threads=1)
    assert result.status == "feasible"
    assert (result.bound or 0) <= OPTIMA["family-2x10", "cost"] <= result.value + 1e-6


def test_a_large_model_is_solved_in_a_process_of_its_own():
    result = greenshop.solve(case("family-2x15"), model="m1", time_limit=3, threads=1)
    assert (result.status, result.value >= OPTIMA["family-2x15", "cost"] - 1e-6) == ("feasible", True)


def test_a_model_that_cannot_be_built_in_time_leaves_the_first_schedule():
    result = greenshop.solve(greenshop.generate("family", classes=4, jobs=12), model="tight", time_limit=1)
    assert (result.status, result.bound, "before the model" in result.notes[0]) == ("feasible", None, True)


def test_a_model_that_is_built_apart_gives_the_same_answer(monkeypatch):
    monkeypatch.setattr("greenshop.search.formulating._APART_FROM_NONZEROS", 0)
    result = greenshop.solve(case("family-3x2"), model="m1", start=False)
    assert (result.status, result.value, result.solver[:5]) == ("optimal", near(OPTIMA["family-3x2", "cost"]), "HiGHS")


@pytest.mark.parametrize(
    ("solver", "advice"),
    [
        ("scip", "pip install pyscipopt"),
        ("gurobi", "pip install gurobipy"),
        ("cplex", "pip install cplex"),
        ("cbc", "apt install coinor-cbc"),
        ("glpk", "apt install glpk-utils"),
    ],
)
def test_a_missing_solver_says_how_to_install_it(solver, advice, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    for package in ("pyscipopt", "gurobipy", "cplex"):
        monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(InputError, match=advice):
        greenshop.solve(case("family-paper"), solver=solver)


@pytest.mark.parametrize("solver", ["gurobi", "cplex"])
def test_a_size_limited_licence_is_reported_as_that(solver):
    need(solver)
    try:
        greenshop.solve(case("family-2x10"), solver=solver, model="m1", time_limit=5)
    except InputError as error:
        assert "size-limited licence" in str(error) and "8757 rows" in str(error)
    else:
        pytest.skip(f"{solver} has a full licence here")


def test_without_a_licence_gams_says_so_and_points_to_the_default():
    if gams_refusal() is None:
        pytest.skip("GAMS has a valid licence here")
    with pytest.raises(InputError, match=r"no valid licence.*Leave out --solver gams"):
        greenshop.solve(case("family-paper"), solver="gams")


def test_gams_agrees_with_the_default_route():
    if (refusal := gams_refusal()) is not None:
        pytest.skip(refusal)
    for problem, model in FORMULATIONS:
        ours, theirs = (
            greenshop.solve(case(SMALLEST[problem][0]), model=model, solver=solver, start=False)
            for solver in ("highs", "gams")
        )
        assert (theirs.status, theirs.value) == (ours.status, near(ours.value)), (problem, model)


def test_levels_are_matched_to_columns_by_label():
    model = greenshop.formulate(case("family-paper"), "m2")
    matrix = model._milp.matrix
    model["T"].setRecords(pd.DataFrame({"k": ["p2", "P1"], "i": ["1", "4"], "level": [2.0, 3.5]}))
    values, block = (
        gams.levels(model.container, matrix),
        next(block for block in matrix.column_blocks if block.name == "T"),
    )
    assert {block.labels(column): values[column] for column in np.flatnonzero(values)} == {
        ("P2", "1"): 2,
        ("P1", "4"): 3.5,
    }
