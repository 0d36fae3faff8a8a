"""The flexible job shop for CP-SAT. A machine idles for its span less its work and a few optional off periods.

Inexact durations are rounded down and the energy that this can add is allowed for, so the bound always holds.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from gams_models.flexible_jobshop.data import FlexibleData
from greenshop.problems.flexible_jobshop.models import latest_end
from greenshop.problems.flexible_jobshop.plans import Plan, plan_of
from greenshop.search import cpsat
from greenshop.search.cpsat import Grid, Measure, Term
from greenshop.search.state import Search, loosened


def solve(search: Search, seconds: float, offer_plan: Callable[[Plan, bool], object]) -> bool:
    """`offer_plan` is told whether the plan's times are exact."""
    shop = _Shop(search)
    if shop.horizon < 0:
        search.proven_infeasible = search.best is None
        return True
    shop.add_routes()
    shop.add_machines()
    measures = {"makespan": Measure(shop.makespan, shop.grid.unit)}
    if shop.metered:
        measures["energy"] = shop.energy()
    objective = cpsat.set_goal(shop.model, search, measures)

    def offer(solution: Any) -> None:
        machine = np.zeros(len(shop.start), dtype=np.int64)
        for (operation, on), chosen in shop.runs_on.items():
            machine[operation] += on * solution.value(chosen)
        offer_plan(
            Plan(np.array([solution.value(start) for start in shop.start]) * shop.grid.unit, machine), shop.grid.exact
        )

    # Under a cap on energy the best makespan can lie between two steps of the grid.
    between_steps = search.request.objective == "makespan" and shop.metered and search.data.pays_for_gaps.any()
    return cpsat.solve(
        search, shop.model, objective, seconds, offer, lambda bound: bound - between_steps * shop.grid.unit
    )


class _Shop:
    def __init__(self, search: Search) -> None:
        data: FlexibleData = search.data
        self.data, request = data, search.request
        self.metered = request.needs("energy")
        self.caps = {name: loosened(cap) for name, cap in request.limits.items()}
        self.caps[request.objective] = min(loosened(search.value), self.caps.get(request.objective, math.inf))
        # With whole durations and a whole cap on the makespan, some best schedule has whole starts.
        cap = request.limits.get("makespan", 0) if self.metered else 0
        self.grid = Grid.fitting(data.horizon, data.duration, cap if cap < data.horizon else 0)
        self.horizon = self.grid.down(min(data.horizon, latest_end(data, self.caps)))
        if request.objective == "makespan" and self.horizon >= 0:
            self.horizon += self.metered  # the step above a makespan that lies between two
        self.duration = self.grid.down(data.duration)
        self.model = cp_model.CpModel()
        self.hint = (
            plan_of(data, search.best.schedule) if search.best else Plan(np.zeros(len(data)), data.able.argmax(axis=1))
        )
        self.hinted = search.best is not None
        self.hint_start = np.array(self.grid.down(self.hint.start))
        self.hint_end = self.hint_start + self.grid.down(self.hint.durations(data))
        self.start: list[Any] = []
        self.end: list[Any] = []
        self.runs_on: dict[tuple[int, int], Any] = {}
        self.lanes: list[list[Any]] = [[] for _ in data.machines]
        self.gap_terms: list[Term] = []

    def time(self, hint: float) -> Any:
        return self._hinted(self.model.new_int_var(0, self.horizon, ""), hint)

    def flag(self, hint: bool) -> Any:
        return self._hinted(self.model.new_bool_var(""), hint)

    def _hinted(self, variable: Any, hint: float) -> Any:
        if self.hinted:
            self.model.add_hint(variable, int(hint))
        return variable

    def add_routes(self) -> None:
        data, model = self.data, self.model
        self.makespan = self.time(self.hint_end.max())
        spare_energy = self.caps.get("energy", math.inf) - data.least_energy.sum()
        for operation, is_last in enumerate(data.is_last.tolist()):
            affordable = data.energy[operation] - data.least_energy[operation] <= max(spare_energy, 0)
            machines = np.flatnonzero(data.able[operation] & affordable).tolist()
            lengths = [self.duration[operation][machine] for machine in machines]
            start, end = self.time(self.hint_start[operation]), self.time(self.hint_end[operation])
            length = model.new_int_var_from_domain(cp_model.Domain.from_values(lengths), "")
            model.new_interval_var(
                start, self._hinted(length, self.hint_end[operation] - self.hint_start[operation]), end, ""
            )
            for machine, fixed in zip(machines, lengths, strict=True):
                chosen = self.runs_on[operation, machine] = self.flag(self.hint.machine[operation] == machine)
                self.lanes[machine].append(model.new_optional_fixed_size_interval_var(start, fixed, chosen, ""))
            choices = [self.runs_on[operation, machine] for machine in machines]
            model.add_exactly_one(choices)
            model.add(length == cp_model.LinearExpr.weighted_sum(choices, lengths))
            if data.position[operation]:
                model.add(start >= self.end[-1])
            if is_last:
                model.add(self.makespan >= end)
            self.start.append(start)
            self.end.append(end)

    def add_machines(self) -> None:
        data, model = self.data, self.model
        shortest = np.array(self.grid.down(data.shortest), dtype=float)
        head, tail = data.work_before(shortest), data.work_after(shortest)
        longest_job = (head + shortest + tail).max()
        candidates: list[list[int]] = [[] for _ in data.machines]
        for operation, machine in self.runs_on:
            candidates[machine].append(operation)
        for machine, (lane, operations) in enumerate(zip(self.lanes, candidates, strict=True)):
            choices = [self.runs_on[operation, machine] for operation in operations]
            count = cp_model.LinearExpr.sum(choices)
            model.add_linear_constraint(count, int(data.min_operations[machine]), int(data.max_operations[machine]))
            if not operations:
                continue
            work = cp_model.LinearExpr.weighted_sum(
                choices, [self.duration[operation][machine] for operation in operations]
            )
            margin = int(min(head[operations].min() + tail[operations].min(), longest_job))
            model.add(work + margin <= self.makespan)
            if self.metered and data.pays_for_gaps[machine]:
                self._add_gaps(machine, operations, work + margin, work)
            model.add_no_overlap(lane)

    def _add_gaps(self, machine: int, operations: list[int], load: Any, work: Any) -> None:
        data, model, unit = self.data, self.model, self.grid.unit
        own = np.flatnonzero(self.hint.machine == machine)
        own = own[np.argsort(self.hint_start[own] + self.hint_end[own], kind="stable")]
        first, last = (self.hint_start[own[0]], self.hint_end[own[-1]]) if len(own) else (0, 0)
        opens, closes = self.time(first), self.time(last)
        model.add(closes <= self.makespan)
        for operation in operations:
            model.add(opens <= self.start[operation]).only_enforce_if(self.runs_on[operation, machine])
            model.add(closes >= self.end[operation]).only_enforce_if(self.runs_on[operation, machine])

        # Switching off pays only for long gaps and costs energy, which limits how often it can happen.
        shortest_off = max(self.grid.down(min(data.break_even[machine] / unit, self.horizon + 1) * unit), 1)
        floor = data.least_energy.sum() + data.common_power * (data.work_before(data.shortest) + data.shortest).max()
        affordable = (self.caps.get("energy", math.inf) - floor) / data.switch_energy[machine]
        periods = int(max(min(len(operations) - 1, self.horizon // shortest_off, affordable), 0))
        gaps = [(self.hint_end[a], self.hint_start[b]) for a, b in pairwise(own)]
        offs = [(begin, end) for begin, end in gaps if (end - begin) * unit > data.break_even[machine]][:periods]
        previous_end, previous_flag, lengths = opens, None, []
        for period in range(periods):
            hint = offs[period] if period < len(offs) else (last, last)
            is_off, begin, end = self.flag(period < len(offs)), self.time(hint[0]), self.time(hint[1])
            length = self.time(hint[1] - hint[0])
            self.lanes[machine].append(model.new_optional_interval_var(begin, length, end, is_off, ""))
            model.add(begin + length == end)
            model.add(length >= shortest_off * is_off)
            model.add(begin == closes).only_enforce_if(~is_off)
            model.add(begin >= previous_end)
            model.add(end <= closes)
            if previous_flag is not None:
                model.add_implication(is_off, previous_flag)
            previous_end, previous_flag = end, is_off
            lengths.append(length)
            self.gap_terms.append((data.switch_energy[machine], is_off, 1))
        standby = self.time(sum(end - begin for begin, end in gaps) - sum(end - begin for begin, end in offs))
        model.add(closes == opens + work + standby + sum(lengths))
        model.add(load + standby + sum(lengths) <= self.makespan)
        self.gap_terms.append((data.idle_power[machine] * unit, standby, self.horizon))

    def energy(self) -> Measure:
        data = self.data
        terms = [(data.energy[at], chosen, 1) for at, chosen in self.runs_on.items()]
        rounding = 0 if self.grid.exact else 2 * len(data) * self.grid.unit * data.idle_power.max()
        return Measure.of(
            [*terms, *self.gap_terms, (data.common_power * self.grid.unit, self.makespan, self.horizon)], rounding
        )
