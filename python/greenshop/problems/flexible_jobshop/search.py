"""`auto` for the flexible job shop."""

from __future__ import annotations

import time
from types import ModuleType

import numpy as np

from gams_models.flexible_jobshop.data import FlexibleData
from greenshop.problems.flexible_jobshop.dispatching import is_affordable, weighted_rules
from greenshop.problems.flexible_jobshop.listing import list_schedule
from greenshop.problems.flexible_jobshop.memetic import Memetic
from greenshop.problems.flexible_jobshop.plans import Plan, earliest, plan_of, timetable
from greenshop.search.annealing import Annealing
from greenshop.search.portfolio import exact_then_local
from greenshop.search.state import Search, loosened

_FIRST_SHARE, _AT_ONCE, _LONGEST_PLANNED = 0.4, 0.5, 600.0  # a share of the time limit, and seconds
_CP_SECONDS_PER_OPTION = 2e-4  # to build the model and for CP-SAT to load it, which cannot be interrupted


def first_schedule(search: Search) -> None:
    data: FlexibleData = search.data
    longest_job = (data.work_before(data.shortest) + data.shortest).max()
    makespan = max(longest_job, data.shortest.sum() / data.able.any(axis=0).sum())
    search.prove(
        makespan if search.request.objective == "makespan" else data.least_energy.sum() + data.common_power * makespan
    )
    if not is_affordable(data, max(_FIRST_SHARE * min(search.seconds, _LONGEST_PLANNED), _AT_ONCE)):
        if search.best is None:
            search.offer(timetable(data, list_schedule(data, search.request.objective)))
        return
    rules = weighted_rules(data)
    for rule in np.argsort(rules.measures[search.request.objective], kind="stable"):
        if search.offer(timetable(data, rules.plan(rule))) or search.done:
            return


def auto(search: Search) -> None:
    first_schedule(search)
    is_large = search.data.able.sum() > 1000
    if search.request.needs("energy") or search.request.limits:
        exact_then_local(
            search, _exact, f"{__package__}.kernels", _anneal, *((0.05, 0.05) if is_large else (0.12, 0.15))
        )
    else:
        exact_then_local(search, _exact, f"{__package__}.tabu_kernels", lambda *job: Memetic(*job).run(), 0.12, 0.08)


def _exact(search: Search, seconds: float) -> bool:
    from greenshop.problems.flexible_jobshop import cp, timing

    data: FlexibleData = search.data
    if not search.has_time_for(data.able.sum() * _CP_SECONDS_PER_OPTION):
        return False
    found: list[Plan] = []

    def offer(plan: Plan, is_exact: bool) -> None:
        rounded_order = np.lexsort((np.arange(len(data)), plan.durations(data) > 0, plan.start))
        plan = plan if is_exact and search.request.needs("energy") else earliest(data, rounded_order, plan.machine)
        found.append(plan)
        search.offer(timetable(data, plan))

    finished = cp.solve(search, seconds, offer)
    if finished and found and not search.done and search.request.needs("energy"):
        timing.retime(search, found[-1], search.remaining / 4)
    return finished


def _anneal(search: Search, kernels: ModuleType, until: float) -> None:
    from greenshop.problems.flexible_jobshop import timing

    data: FlexibleData = search.data
    for_energy = search.request.objective == "energy"
    energy_per_time = max(data.least_energy.sum() / max(data.shortest.sum(), 1e-9), 1e-9)
    caps = [loosened(search.request.limits.get(name, np.inf)) for name in ("makespan", "energy")]
    # A longer operation also takes up a share of the makespan.
    price = data.energy + data.duration * (data.common_power / len(data.machines) + energy_per_time * (not for_energy))
    instance = (
        data.duration,
        data.energy,
        np.argsort(np.where(data.able, price, np.inf), axis=1, kind="stable").astype(np.int64),
        data.able.sum(axis=1).astype(np.int64),
        data.position.astype(np.int64),
        data.is_last,
        data.idle_power,
        data.switch_energy,
        data.min_operations,
        data.max_operations,
        np.array([data.common_power, not for_energy, for_energy, *caps, energy_per_time], dtype=float),
    )
    rules = weighted_rules(data) if search.best is None and is_affordable(data, search.remaining / 2) else None

    def start(rng: np.random.Generator) -> tuple[np.ndarray, ...]:
        if search.best is not None:
            plan = plan_of(data, search.best.schedule)
        else:
            plan = rules.plan(int(rng.integers(len(rules.start)))) if rules else list_schedule(data, "makespan")
        return plan.order(data).astype(np.int64), plan.machine.copy(), plan.start.copy()

    def offer(state: tuple[np.ndarray, ...]) -> None:
        plan = Plan(state[2].copy(), state[1].copy())
        search.offer(timetable(data, plan))
        if len(data) <= 100 and data.pays_for_gaps.any() and not search.done:
            timing.retime(search, plan, min(0.3, search.remaining))

    typical = max(float(data.shortest.mean()), 1e-9) * (energy_per_time if for_energy else 1)
    reserve = 0.03 * (until - time.monotonic()) * (len(data) > 100)
    Annealing(
        kernels.sweep,
        tuple(map(np.ascontiguousarray, instance)),
        start,
        offer,
        hot=0.15 * typical,
        cold=0.015 * typical,
        longest_round=len(data) ** 2 / 700 + 0.2,
    ).run(search, until - reserve)
    if reserve > len(data) * _CP_SECONDS_PER_OPTION and search.best is not None and not search.done:
        timing.retime(search, plan_of(data, search.best.schedule), reserve)
