"""A formulation built for one instance: from schedule to start, through a solver, and back to a schedule."""

from __future__ import annotations

import importlib
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from gams_models.request import Request
from greenshop import algebra
from greenshop.errors import InputError, choose
from greenshop.formats.portable import portable
from greenshop.matrix import Matrix, Values
from greenshop.problems.problem import Problem, Tuning
from greenshop.schedule import Activity, Verdict
from greenshop.search.state import Search, closes_gap, loosened
from greenshop.solvers import gams, running
from greenshop.solvers.completion import complete
from greenshop.solvers.job import Job, Outcome, Watch

MOST_NONZEROS = 40_000_000


def chosen_model(problem: Problem, data: Any, named: str | None) -> str:
    """If none is named, the first formulation that is of a practical size or, failing that, the smallest."""
    if named is not None:
        return choose(named, problem.models, f"a model of {problem.name}")
    sizes = {name: kind.nonzeros(data, kind.tune(data, {})) for name, kind in problem.models.items()}
    return next((name for name, size in sizes.items() if size <= MOST_NONZEROS / 8), min(sizes, key=sizes.__getitem__))


def narrowed(problem: Problem, data: Any, request: Request, known: Verdict | None) -> Request:
    """The request with the time by which any schedule has ended that meets its limits and is as good as `known`."""
    caps = dict(request.limits)
    if known is not None:
        caps[request.objective] = min(caps.get(request.objective, math.inf), known.measures[request.objective])
    latest = problem.latest_end(data, {name: loosened(cap) for name, cap in caps.items()})
    # Two decimals keep the model's numbers readable, and the same on every computer.
    return replace(request, latest_end=math.ceil(max(latest, 0) * 100) / 100 if latest < math.inf else latest)


def first_schedule(problem: Problem, data: Any, request: Request) -> Verdict | None:
    search = Search(problem, data, request, math.inf)
    if problem.impossible(data) is None:
        problem.first_schedule(search)
    return search.best


def tuned(problem: Problem, data: Any, name: str, options: Mapping[str, int]) -> Tuning:
    """Refuses a model that is too large before any memory is spent on it."""
    kind = problem.models[name]
    for option in options:
        if option not in kind.options:
            raise InputError(f"--{option.replace('_', '-')} is no option of the {problem.name} model {name}.")
    tuning = kind.tune(data, options)
    if (size := kind.nonzeros(data, tuning)) > MOST_NONZEROS:
        raise InputError(
            f"The model {name} would have about {size:.2g} nonzeros for this instance; the limit is {MOST_NONZEROS:,}. "
            "`greenshop solve` without --model and --solver builds no such model, and scales to this size."
        )
    return tuning


class Milp:
    def __init__(self, problem: Problem, data: Any, name: str, request: Request, tuning: Tuning) -> None:
        self.problem, self.data, self.name, self.request, self.tuning = problem, data, name, request, tuning
        self.kind = problem.models[name]
        self.formulation = self._build(algebra.Container())
        self._matrix: Matrix | None = None
        self.values: np.ndarray | None = None  # of the schedule last accepted

    def _build(self, container: Any) -> Any:
        return importlib.import_module(self.kind.module).build(
            container, self.data, self.request, **self.tuning.arguments
        )

    def model(self) -> Any:
        return self.formulation.model(self.request)

    @property
    def matrix(self) -> Matrix:
        return self._matrix or self.expand()

    def expand(self) -> Matrix:
        """Expand the model afresh, with any equations that have been added since."""
        self._matrix, self.values = algebra.expand(self.model(), self.formulation.measures), None
        return self._matrix

    def start_from(self, schedule: Sequence[Activity], seconds: float) -> np.ndarray | None:
        """A value for every column that together describe this schedule, if the formulation can hold it."""
        decisions = self.kind.encode(self.data, self.request, schedule, self.tuning)
        if decisions is None:
            return None
        values = np.zeros(self.matrix.columns)
        for block in self.matrix.column_blocks:
            if self.matrix.integer[block.span].any():
                if block.name not in decisions:
                    return None  # the user added it
                values[block.span] = decisions[block.name][tuple(block.positions.T)]
        return complete(self.matrix, values, seconds)

    def accept(self, search: Search, values: np.ndarray, seconds: float) -> bool:
        """Keep the integer decisions, recompute the rest, and offer the schedule."""
        values = values[: self.matrix.columns]
        ties = [linear for name, linear in self.matrix.expressions.items() if name != self.request.objective]
        exact = complete(self.matrix, values, seconds, ties)
        if exact is None:
            exact = np.where(self.matrix.integer, np.round(values), values)
        before = search.best
        valid = search.offer(self.kind.decode(self.data, Values(self.matrix, exact), self.request.editable))
        if search.best is not before:
            self.values = exact
        return valid

    def solve(self, search: Search, solver: str, known: Verdict | None, most_nodes: int | None = None) -> None:
        """`known` is a schedule to start from."""
        holds_every_schedule = not self.tuning.caveat and not self.request.editable
        if holds_every_schedule:
            search.adopt(known)
        matrix, start = portable(self.matrix), None
        if known is not None and search.remaining:
            start = self.start_from(known.schedule, search.remaining / 3)
        if start is not None:
            if not holds_every_schedule:
                self.accept(search, start, search.remaining / 3)
            start = np.append(start, matrix.lower[len(start) :])
        for strict in (False, True):
            if not search.remaining:
                return
            outcome = self._run(
                search, solver, Job(matrix, search.remaining, search.threads, search.seed, start, most_nodes, strict)
            )
            search.used(outcome.version)
            search.nodes = outcome.nodes
            valid = False
            if outcome.values is not None:
                is_start = start is not None and matrix.objective.at(outcome.values) >= search.value * (1 - 1e-9)
                valid = is_start or self.accept(search, outcome.values, max(search.remaining, 0.7))
            if not self.tuning.caveat:
                search.prove(outcome.bound)
                search.proven_infeasible = outcome.finished and outcome.values is None and search.best is None
            # A binary at 0.999999 lets times slip past a big-M. Then the exact schedule is worse than the bound.
            slipped = outcome.values is not None and not (valid and closes_gap(search.value, outcome.bound))
            if not (outcome.finished and slipped):
                return

    def _run(self, search: Search, solver: str, job: Job) -> Outcome:
        if solver == "gams":
            return gams.solve(lambda container: self._build(container).model(self.request), job)

        def report(value: float, bound: float, values: np.ndarray | None) -> None:
            search.unchecked_value = min(search.unchecked_value, value)
            if not self.tuning.caveat and bound < value:
                search.prove(bound)

        return running.run(solver, job, Watch(search.stop, report))
