"""`auto` for a plant: the simple rule and a bound at once, and then simulated annealing.

Where `indexed` is small, HiGHS gets a try before and after that, since only it can prove a plan optimal.
"""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from gams_models.plant.data import PlantData
from greenshop.core.problem import Problem
from greenshop.core.search import Claim, Search
from greenshop.problems.plant import decoding, placing
from greenshop.problems.plant.plans import timetable
from greenshop.problems.plant.search.bound import lower_bound
from greenshop.search.choosing import tuned
from greenshop.search.portfolio import Portfolio

_TINY_NONZEROS, _SMALL_NONZEROS = 40_000, 250_000
_LEAST_EXACT_SECONDS = 0.3


def first_schedule(search: Search[PlantData]) -> None:
    data, plan = search.data, placing.simple_rule(search.data)
    if data.earlier and (repaired := placing.repaired(data)) is not None:
        search.offer(timetable(data, repaired))
    if plan is not None:
        search.offer(timetable(data, plan))
    if search.best is None and (plan := placing.by_urgency(data)) is not None:
        search.offer(timetable(data, plan))
    if search.best is None:
        search.failed_check = ""  # these rules do not look at deadlines, so that is no fault
    search.prove(lower_bound(data, search.request.objective))


def auto(problem: Problem[PlantData], search: Search[PlantData]) -> None:
    first_schedule(search)
    if any(lower_bound(search.data, name) > search.caps[name] for name in search.request.limits):
        search.believe(Claim(infeasible=True))
    size = decoding.nonzeros(search.data)
    exact = partial(_exact, problem) if size <= _SMALL_NONZEROS else None
    opening, closing = (0.4, 0.3) if size <= _TINY_NONZEROS else (0.1, 0.4)
    Portfolio(exact, _anneal, f"{__package__}.kernels", opening, closing).run(search)


# These two import late, because GAMSPy and numba are slow to load and an instance may need only one of them.


def _exact(problem: Problem[PlantData], search: Search[PlantData], seconds: float) -> bool:
    if seconds < _LEAST_EXACT_SECONDS:
        return False
    from greenshop.search.formulating import formulate_and_solve

    part = Search(search.judge, search.data, search.request, min(seconds, search.remaining), search.run)
    part.adopt(search.best)
    options = replace(search.run.options, solver="highs")
    formulate_and_solve(problem, part, tuned(problem, search.data, "indexed", {}), options)
    search.adopt(part.best)
    search.believe(Claim(float("-inf") if part.bound is None else part.bound, part.proven_infeasible))
    return part.settled


def _anneal(search: Search[PlantData], until: float) -> None:
    from greenshop.problems.plant.search.annealing import anneal

    anneal(search, until)
