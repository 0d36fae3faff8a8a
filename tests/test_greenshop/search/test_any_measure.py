"""Shared code with measures that the five published problems do not have."""

from dataclasses import replace

import pytest

import greenshop
from gams_models.request import Request
from greenshop.core.measures import Measure, relative_gap
from greenshop.core.problem import Method
from greenshop.core.schedule import Verdict
from greenshop.core.search import Claim, Judge, Search
from greenshop.problems import PROBLEMS
from greenshop.problems.flexible_jobshop.plans import weights_of
from support.cases import case


def search_with(value, can_be_negative):
    judge = Judge(lambda data, rows: Verdict(measures={"cost": rows}), {"cost": Measure("cost", can_be_negative)})
    search = Search(judge, None, Request("cost"), 1)
    search.offer(value)
    return search


@pytest.mark.parametrize("value", [0, -5])
def test_a_cost_that_can_be_negative_is_optimal_only_by_proof(value):
    search = search_with(value, can_be_negative=True)
    assert (search.status, search.bound) == ("feasible", None)
    search.prove(-8)
    assert (search.status, search.bound) == ("feasible", -8)
    search.offer(-8)
    search.offer(-7)
    assert (search.status, search.value) == ("optimal", -8)


def test_zero_is_optimal_for_a_measure_that_cannot_be_negative():
    assert search_with(0, can_be_negative=False).status == "optimal"


def test_a_gap_is_never_negative():
    assert [relative_gap(*pair) for pair in ((10, 9), (-10, -11), (0, -2), (0, 0))] == [0.1, 0.1, 1, 0]


@pytest.mark.parametrize("goal", [{"objective": "makespan"}, {"limits": {"makespan": 99}}])
def test_a_method_is_not_asked_for_a_measure_that_it_does_not_serve(goal, monkeypatch):
    problem = PROBLEMS["flexible-jobshop"]
    methods = problem.methods | {"egep": Method(problem.methods["egep"].run, serves=("energy",))}
    monkeypatch.setitem(PROBLEMS, problem.name, replace(problem, methods=methods))
    with pytest.raises(greenshop.InputError, match="egep cannot minimise or limit makespan"):
        greenshop.solve(case("flexible-3x3"), method="egep", **goal)


def test_the_flexible_shop_takes_no_other_objective_for_energy():
    with pytest.raises(KeyError):
        weights_of("tardiness")


def test_of_two_claims_the_weaker_is_what_holds_if_either_is_right():
    low, high, infeasible = Claim(3), Claim(5), Claim(infeasible=True)
    assert [high.weaker(low), infeasible.weaker(high), high.weaker(infeasible)] == [low, high, high]
    assert infeasible.weaker(infeasible).infeasible
