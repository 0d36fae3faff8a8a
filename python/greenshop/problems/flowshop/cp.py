"""The flow shop for CP-SAT: a circuit over the jobs. Inexact times are rounded down, so its bound always holds."""

from __future__ import annotations

from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from gams_models.flowshop.data import FlowshopData
from greenshop.problems.flowshop.plans import Plan, plan_of, timetable, with_better_speeds
from greenshop.search import cpsat
from greenshop.search.cpsat import Grid, Measure
from greenshop.search.state import Search


def solve(search: Search, seconds: float) -> bool:
    data: FlowshopData = search.data
    wanted = [search.request.objective, *search.request.limits]
    useful = data.useful_speeds(wanted)
    grid = Grid.fitting(data.horizon, data.duration[useful], data.setup, data.maintenance_time, steps=1e8)
    duration, setup, upkeep = grid.down(data.duration), grid.down(data.setup), grid.down(data.maintenance_time)
    horizon, jobs, depot = grid.up(data.horizon), range(len(data.jobs)), len(data.jobs)

    model = cp_model.CpModel()
    arc = {(j, k): model.new_bool_var("") for j in range(depot + 1) for k in range(depot + 1) if j != k}
    model.add_circuit([(j, k, chosen) for (j, k), chosen in arc.items()])
    runs_at = {(j, m, s): model.new_bool_var("") for j, m, s in np.argwhere(useful).tolist()}
    stop = {(j, m): model.new_bool_var("") for j in jobs for m in range(2) if data.has_maintenance}
    end = {(j, m): model.new_int_var(0, horizon, "") for j in jobs for m in range(2)}
    makespan, lead, trail = (model.new_int_var(0, horizon, "") for _ in range(3))
    work: dict[tuple[int, int], Any] = {}
    busy: dict[tuple[int, int], Any] = {}
    for j, m in end:
        speeds = np.flatnonzero(useful[j, m]).tolist()
        model.add_exactly_one(runs_at[j, m, s] for s in speeds)
        work[j, m] = sum(duration[j][m][s] * runs_at[j, m, s] for s in speeds)
        busy[j, m] = work[j, m] + upkeep[m] * stop.get((j, m), 0)
    for j in jobs:
        model.add(end[j, 0] == setup[0][j][j] + busy[j, 0]).only_enforce_if(arc[depot, j])
        model.add(end[j, 1] == lead + busy[j, 1]).only_enforce_if(arc[depot, j])
        model.add(lead >= setup[1][j][j]).only_enforce_if(arc[depot, j])
        model.add(trail >= busy[j, 1]).only_enforce_if(arc[j, depot])
        model.add(end[j, 1] >= end[j, 0] + busy[j, 1])
        model.add(makespan >= end[j, 1])
    links = [(j, k) for j in jobs for k in jobs if j != k]
    for j, k in links:
        model.add(end[k, 0] == end[j, 0] + setup[0][j][k] + busy[k, 0]).only_enforce_if(arc[j, k])
        model.add(end[k, 1] >= end[j, 1] + setup[1][j][k] + busy[k, 1]).only_enforce_if(arc[j, k])

    shortest = np.min(duration, axis=2).tolist()
    load = [sum(busy[j, m] for j in jobs) + sum(setup[m][j][k] * arc[j, k] for j, k in links) for m in range(2)]
    model.add(lead >= sum(max(setup[0][j][j] + shortest[j][0], setup[1][j][j]) * arc[depot, j] for j in jobs))
    model.add(trail >= sum(shortest[j][1] * arc[j, depot] for j in jobs))
    model.add(makespan >= sum(setup[0][j][j] * arc[depot, j] for j in jobs) + load[0] + trail)
    model.add(makespan >= lead + load[1])

    for (j, _), stopped in stop.items():
        model.add_implication(arc[depot, j], ~stopped)
    for m in np.flatnonzero(data.max_age < data.duration.max(axis=2).sum(axis=0)).tolist():
        oldest = grid.down(data.max_age[m] + 1e-9)
        age = [model.new_int_var(0, oldest, "") for _ in jobs]
        for j in jobs:
            model.add(age[j] >= work[j, m])
        for j, k in links:
            model.add(age[k] >= age[j] + work[k, m]).only_enforce_if(arc[j, k], ~stop[k, m])
        model.add(oldest * (1 + sum(stop[j, m] for j in jobs)) >= sum(work[j, m] for j in jobs))

    def measure(name: str) -> Measure:
        weights = data.weights(name)
        terms = [(weights.speed[at], chosen, 1) for at, chosen in runs_at.items()]
        terms += [(weights.maintenance[m], stopped, 1) for (_, m), stopped in stop.items()]
        return Measure.of([*terms, (weights.makespan * grid.unit, makespan, horizon)])

    objective = cpsat.set_goal(model, search, {name: measure(name) for name in wanted})
    if search.best is not None:
        plan = with_better_speeds(data, plan_of(data, search.best.schedule), wanted)
        path = set(zip([depot, *plan.order.tolist()], [*plan.order.tolist(), depot], strict=True))
        for link, chosen in arc.items():
            model.add_hint(chosen, link in path)
        for (j, m, s), chosen in runs_at.items():
            model.add_hint(chosen, bool(plan.speed[j, m] == s))
        for at, stopped in stop.items():
            model.add_hint(stopped, bool(plan.stop[at]))

    def offer(solution: Any) -> None:
        successor = {j: k for (j, k), chosen in arc.items() if solution.value(chosen)}
        order = [successor[depot]]
        while successor[order[-1]] != depot:
            order.append(successor[order[-1]])
        found = Plan(np.array(order), np.zeros((depot, 2), dtype=int), np.zeros((depot, 2), dtype=int))
        for (j, m, s), chosen in runs_at.items():
            found.speed[j, m] += s * solution.value(chosen)
        for at, stopped in stop.items():
            found.stop[at] = solution.value(stopped)
        search.offer(timetable(data, found))

    return cpsat.solve(search, model, objective, seconds, offer)
