"""Simulated annealing on the machines' sequences, the operations' rows, and the times until which they wait."""

from __future__ import annotations

import copy
import itertools
import time

import numpy as np

from gams_models.plant.data import PlantData
from greenshop.core.search import Search
from greenshop.problems.plant.placing import repaired, simple_rule
from greenshop.problems.plant.plans import Plan, as_earlier, plan_of, timetable
from greenshop.problems.plant.search import goals
from greenshop.problems.plant.search.arrays import State
from greenshop.problems.plant.search.kernels import sweep
from greenshop.problems.plant.search.translating import Translation
from greenshop.search.annealing import Annealing

_HOT, _COLD = 0.3, 0.01  # of a typical move's largest and smallest effect on the objective
_HOT_IN_A_REPLAN = 0.1  # of the smallest
_MOVES_PER_SECOND, _AMPLE_MOVES = 300_000, 20_000  # the second for each operation; with fewer, a round starts cooler
_RANDOM_STARTS_UP_TO, _TRIES_AT_RANDOM = 40, 50  # operations, and plans that may not fit in the timeline
_PAIRS_PER_ROUND_SECOND, _SHORTEST_ROUND_SECONDS = 700, 0.2  # a round lasts by the square of the operations


def anneal(search: Search[PlantData], until: float) -> None:
    data, translation = search.data, Translation(search.data, search.request)
    count, holds = len(translation.todo), translation.shop.goal.may_wait
    rng = np.random.default_rng(search.seed)
    fallback = simple_rule(data) or translation.any_plan(rng)
    # The earlier plan with what is disturbed put into its gaps, and with what is disturbed pushing the rest along.
    repairs = [repaired(data), as_earlier(data, fallback)] if data.earlier else []
    earlier = [state for plan in repairs if plan and (state := translation.state_of(plan, holds=True))]
    first = translation.state_of(plan_of(data, search.best.schedule) if search.best else fallback, holds)
    first = first or next(iter(earlier), None)
    for _ in range(_TRIES_AT_RANDOM if count <= _RANDOM_STARTS_UP_TO else 0):
        first = first or translation.state_of(translation.any_plan(rng), holds=False)
    if first is None or not count:
        return
    rounds = itertools.count()

    def start(rng: np.random.Generator) -> State:
        """From the best plan; but now and then a replan starts from the earlier one, and a small plant anywhere."""
        number = next(rounds)
        if earlier and (number < len(earlier) or (count <= _RANDOM_STARTS_UP_TO and number % 2)):
            return copy.deepcopy(earlier[number if number < len(earlier) else rng.integers(len(earlier))])
        if number % 2 and count <= _RANDOM_STARTS_UP_TO and rng.random() < 0.7:
            return translation.state_of(translation.any_plan(rng), holds=False) or copy.deepcopy(first)
        best: Plan | None = plan_of(data, search.best.schedule) if search.best else None
        return (best and translation.state_of(best, holds)) or copy.deepcopy(first)

    def offer(state: State) -> None:
        search.offer(timetable(data, translation.plan_of(state)))

    effects = goals.effects(data, search.request.objective)
    ease = min((until - time.monotonic()) * _MOVES_PER_SECOND / count / _AMPLE_MOVES, 1)
    cold = _COLD * float(effects.min())
    hot = max(_HOT * float(effects.max()) * max(ease, 0) ** 0.5, cold)
    if earlier and count > _RANDOM_STARTS_UP_TO:  # a hot round would scatter the earlier plan
        hot = min(hot, _HOT_IN_A_REPLAN * float(effects.min()))
    longest_round = count**2 / _PAIRS_PER_ROUND_SECOND + _SHORTEST_ROUND_SECONDS
    Annealing(sweep, translation.shop, start, offer, hot, cold, longest_round).run(search, until)
