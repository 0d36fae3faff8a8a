"""A formulation built for one instance: from a schedule to its columns' values, and back."""

from __future__ import annotations

import importlib
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from gams_models.formulation import Formulation
from gams_models.request import Request
from greenshop import algebra
from greenshop.algebra.expansion import expand_with
from greenshop.algebra.snapshot import Snapshot
from greenshop.errors import InputError, choose
from greenshop.matrix import Matrix, Values
from greenshop.problems.problem import Problem, Tuning
from greenshop.schedule import Activity, Verdict
from greenshop.search.state import Search, loosened
from greenshop.solvers.completion import complete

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


def first_schedule(search: Search) -> Verdict | None:
    """For the same goal and within the same time, but kept apart from what the search has found."""
    apart = Search(search.problem, search.data, search.request, search.remaining, stop=search.stop)
    if search.problem.impossible(search.data) is None:
        search.problem.first_schedule(apart)
    return apart.best


def repeatable_schedule(problem: Problem, data: Any, request: Request) -> Verdict | None:
    """With no clock, so that a model that rests on it is the same every time."""
    return first_schedule(Search(problem, data, request, math.inf))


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
        self.formulation = self._build(algebra.Container(), request)
        self.as_built, self.built_extra_time = Snapshot(self.formulation.container), request.extra_time
        self._matrix: Matrix | None = None
        self.solution: tuple[Matrix, np.ndarray] | None = None  # the values of the best schedule accepted

    def _build(self, container: Any, request: Request) -> Formulation:
        return importlib.import_module(self.kind.module).build(container, self.data, request, **self.tuning.arguments)

    def model(self) -> Any:
        return self.formulation.model(self.request)

    def model_in(self, container: Any) -> Any:
        """The formulation built again, in a licensed container."""
        return self._build(container, self.request).model(self.request)

    @property
    def matrix(self) -> Matrix:
        return self._matrix or self.expand()

    @property
    def horizon(self) -> float:
        """The matrix holds every schedule that ends by then."""
        return self.formulation.timing.horizon + self.request.extra_time - self.built_extra_time

    def expand(self, extra_time: float | None = None) -> Matrix:
        """Expand the model afresh, with any equations that have been added since.

        With `extra_time`, the horizon and the big-Ms are those of a model built with it. The container stays as it is.
        """
        self.request = replace(self.request, extra_time=self.built_extra_time if extra_time is None else extra_time)
        wider = None if extra_time is None else self._build(algebra.Container(), self.request).container
        replaced = {} if wider is None else self.as_built.differences_in(wider)
        self._matrix = expand_with(self.model(), self.formulation.measures, replaced)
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
            self.solution = self.matrix, exact
        return valid
