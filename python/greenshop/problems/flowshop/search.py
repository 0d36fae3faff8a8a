"""`auto` for both flow shops."""

from __future__ import annotations

from types import ModuleType

import numpy as np

from gams_models.flowshop.data import FlowshopData
from greenshop.problems.flowshop.plans import Plan, plan_of, timetable, with_better_speeds
from greenshop.search.annealing import Annealing
from greenshop.search.portfolio import exact_then_local
from greenshop.search.state import Claim, Search, loosened

_MOST_JOBS_FOR_CP = 60
_SORTING_SECONDS = 1.2e-7  # for each pair of jobs, to find which have short setups
_CP_SECONDS_PER_CHOICE = 2e-4  # of a speed, to build the model and for CP-SAT to load it


def first_schedule(search: Search) -> None:
    _start(search)


def auto(search: Search) -> None:
    plan, mix = _start(search)
    count = len(search.data.jobs)

    def local(search: Search, kernels: ModuleType, until: float) -> None:
        if search.has_time_for(count**2 * _SORTING_SECONDS):
            _annealing(search, kernels, plan, mix).run(search, until)

    exact = _exact if count <= _MOST_JOBS_FOR_CP else None
    exact_then_local(search, exact, f"{__package__}.kernels", local, 0.05, 0.85 if count <= 25 else 0.6)


def _exact(search: Search, seconds: float) -> bool:
    from greenshop.problems.flowshop import cp

    return search.has_time_for(search.data.duration.size * _CP_SECONDS_PER_CHOICE) and cp.solve(search, seconds)


def _start(search: Search) -> tuple[Plan, float]:
    """Prove the relaxation's bound and offer the orders that it suggests. Returns one, within the limits or not."""
    from greenshop.problems.flowshop import orders, relaxation

    data: FlowshopData = search.data
    assigner = relaxation.Assigner(search)
    relaxed = relaxation.relax(search, assigner)
    search.used("assignment bound")
    search.believe(Claim(relaxed.bound, infeasible=relaxed.bound == np.inf))
    no_stops = np.zeros_like(relaxed.speed)
    mixes = np.clip(relaxed.mix + np.array([0.2, -0.2, 0.07, -0.07, 0]), 0.02, 0.98)
    for mix in np.unique(mixes) if len(data.jobs) <= 500 else mixes[-1:]:
        assigned = assigner.assignment(mix)
        order = orders.nearest_neighbour_order(data) if assigned is None else orders.patched_order(assigned)
        plan = Plan(orders.best_rotation(data, order, relaxed.speed), relaxed.speed, no_stops)
        search.offer(timetable(data, plan))
    if search.best is None:
        search.offer(timetable(data, plan._replace(speed=np.full_like(plan.speed, data.speed_factor.argmax()))))
    return plan, float(mixes[-1])


def _annealing(search: Search, kernels: ModuleType, fallback: Plan, mix: float) -> Annealing:
    data: FlowshopData = search.data
    goals = [search.request.objective, *search.request.limits]
    weights = [data.weights(name) for name in goals]
    useful, count = data.useful_speeds(goals), len(data.jobs)
    # What one minute, gained by a better order or bought with speed, is worth in each measure.
    swing = max(float(np.ptp(data.duration, axis=2).mean()), 1e-9)
    worth = np.array([max(one.makespan, np.ptp(one.speed, axis=2).mean() / swing, 1e-9) for one in weights])
    per_minute = weights[0].makespan if len(goals) == 1 and weights[0].makespan else worth[0]
    mixed = mix * data.setup[0] + (1 - mix) * data.setup[1] + np.diag(np.full(count, np.inf))
    near = np.argsort(mixed, axis=1, kind="stable")[:, : max(min(count - 1, 12), 1)]
    link = float(np.take_along_axis(mixed, near, 1).mean()) if count > 1 else 0.0
    minutes = max(link, 0.05 * float(data.duration.mean()), 1e-9)
    shares = [0.05 * per_minute, 0.3 * (useful.sum(axis=2) > 1).any(), 0.1 * data.has_maintenance]
    instance = (
        data.duration,
        data.setup.transpose(1, 2, 0),
        data.maintenance_time,
        data.max_age + 1e-9,
        useful,
        np.array([one.speed for one in weights]),
        np.array([one.makespan for one in weights]),
        np.array([one.maintenance for one in weights]),
        np.array([np.inf, *map(loosened, search.request.limits.values())]),
        worth[0] / worth,
        near.astype(np.int64),
        np.array(shares),
    )

    def start(rng: np.random.Generator) -> tuple[np.ndarray, ...]:
        plan = with_better_speeds(data, plan_of(data, search.best.schedule) if search.best else fallback, goals)
        age = np.zeros(2)
        stop = plan.stop.copy()
        for job in plan.order:  # stops that the age forces must stay free to move
            work = data.duration[job, [0, 1], plan.speed[job]]
            forced = age + work > data.max_age + 1e-9
            age = work + age * ~(forced | (stop[job] > 0))
            stop[job, forced] = 0
        return tuple(np.array(array, dtype=np.int64) for array in (plan.order, plan.speed, stop))

    return Annealing(
        kernels.sweep,
        tuple(map(np.ascontiguousarray, instance)),
        start,
        lambda state: search.offer(timetable(data, Plan(*state))),
        hot=per_minute * minutes * min(0.5, 3 / count**0.6),
        cold=per_minute * minutes * 0.01,
        longest_round=count**2 / 500 + 0.5,
    )
