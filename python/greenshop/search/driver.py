"""Running a method or a formulation for a goal, then breaking ties, or explaining why there is no schedule."""

from __future__ import annotations

import os
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from gams_models.request import Request
from greenshop import solvers
from greenshop.errors import InputError, choose
from greenshop.problems.problem import Problem
from greenshop.schedule import Verdict, shown, tidy
from greenshop.search.progress import Progress, stopping_on_interrupt
from greenshop.search.state import Search

_LEAST_TIE_SECONDS = 5.0
_FINISH_UP_TO_NONZEROS = 500_000


@dataclass(frozen=True)
class Way:
    """A method, or else a formulation with its solver."""

    method: str | None = None
    model: str | None = None
    solver: str | None = None
    start: bool = True
    options: Mapping[str, int] = field(default_factory=dict)


def chosen_way(
    problem: Problem,
    data: Any,
    model: str | None,
    method: str | None,
    solver: str | None,
    start: bool,
    **options: int | None,
) -> Way:
    given = {name: value for name, value in options.items() if value is not None}
    if model is None and solver is None:
        if given or not start:
            raise InputError("--no-start, --events and --delta-n are for formulations. Add --model.")
        return Way(choose(method or "auto", problem.methods, f"a method for {problem.name}"))
    if method is not None:
        raise InputError("--method cannot be combined with --model or --solver: a method brings its own solvers.")
    from greenshop.search import milp

    model = milp.chosen_model(problem, data, model)
    milp.tuned(problem, data, model, given)
    return Way(None, model, ready_solver(solver), start, given)


def ready_solver(name: str | None) -> str:
    from greenshop.solvers.running import adapter

    solver = choose(name or "highs", solvers.NAMES, "a solver")
    adapter(solver).require()
    return solver


def _formulate(search: Search, way: Way) -> None:
    from greenshop.search.formulating import formulate_and_solve

    formulate_and_solve(search, str(way.model), way.options, str(way.solver), way.start)


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Driver:
    def __init__(self, problem: Problem, data: Any, way: Way, threads: int | None, seed: int) -> None:
        if threads is not None and not 1 <= threads <= 1024:
            raise InputError(f"The number of threads must be from 1 to 1024, not {threads}.")
        if not 0 <= seed <= 2_000_000_000:
            raise InputError(f"The seed must be from 0 to 2,000,000,000, not {seed}.")
        self.problem, self.data, self.way = problem, data, way
        self.threads, self.seed = threads or min(usable_cores(), 8), seed
        self.stop, self.progress = threading.Event(), Progress()
        self.tools: list[str] = []
        self.began = time.monotonic()

    @contextmanager
    def running(self, show_progress: bool) -> Iterator[None]:
        with stopping_on_interrupt(self.stop), self.progress.shown(show_progress):
            yield

    def search(self, request: Request, seconds: float, needs_proof: bool = True) -> Search:
        shared = self.threads, self.seed, self.stop
        search = Search(self.problem, self.data, request, seconds, *shared, tools=self.tools, needs_proof=needs_proof)
        self.progress.watch(search)
        return search

    def attempt(
        self, request: Request, seconds: float, known: Verdict | None = None, needs_proof: bool = True
    ) -> Search:
        """One objective. `known` is a schedule to beat, if it is within the limits."""
        search = self.search(request, seconds, needs_proof)
        if cause := self.problem.impossible(self.data):
            search.proven_infeasible = True
            search.notes.append(cause)
            return search
        search.adopt(known)
        if search.settled:
            return search
        if self.way.method is None:
            _formulate(search, self.way)
            return search
        self.problem.methods[self.way.method](search)
        if self.way.method == "auto" and needs_proof and not search.done and search.remaining > 0.1 * seconds:
            # The method is through, but rounding to integers has left a gap. A MILP needs no rounding.
            name, kind = next(iter(self.problem.models.items()))
            if kind.nonzeros(self.data, kind.tune(self.data, {})) <= _FINISH_UP_TO_NONZEROS:
                _formulate(search, Way(model=name, solver="highs"))
        return search

    def break_ties(self, search: Search, measures: Sequence[str], seconds: float) -> None:
        """Replace the search's schedule by one that is as good, and better in each of `measures` in turn."""
        deadline, held = time.monotonic() + seconds, dict(search.request.limits)
        previous = search.request.objective
        for turn, measure in enumerate(measures):
            left = deadline - time.monotonic()
            if (
                search.best is None
                or left < 0.05 + 4 * search.check_seconds
                or self.stop.is_set()
                or self.way.method not in (None, "auto")
            ):
                return
            held[previous], previous = tidy(search.best.measures[previous]), measure
            share = 1 if turn == len(measures) - 1 else 0.8
            search.best = self.attempt(Request(measure, dict(held)), left * share, search.best, needs_proof=False).best
            assert search.best is not None
            search.value = search.best.measures[search.request.objective]

    def solve(self, request: Request, seconds: float, ties: bool = True) -> Search:
        deadline = time.monotonic() + seconds
        others = [name for name in self.problem.objectives if ties and name != request.objective]
        reserve = 0.04 if others and self.way.method == "auto" else 0
        search = self.attempt(request, seconds * (1 - reserve))
        left = deadline - time.monotonic()
        if search.best is not None:
            self.break_ties(search, others, min(left, max(_LEAST_TIE_SECONDS, seconds - left)))
        else:
            self.explain_limits(search, left)
        return search

    def explain_limits(self, search: Search, left: float) -> None:
        """For a search that found nothing: note how low each limited measure can go."""
        limits, seconds = search.request.limits, min(max(left, 0.5), _LEAST_TIE_SECONDS)
        if not limits or self.problem.impossible(self.data):
            return
        helper = Driver(self.problem, self.data, Way("auto"), self.threads, self.seed)
        helper.stop = self.stop
        for name, cap in limits.items():
            alone = helper.attempt(Request(name), seconds / len(limits))
            if alone.best is None:
                search.notes.append(
                    "There is no schedule without the limits either."
                    if alone.settled
                    else f"None was found without the limit on {name} either."
                )
            elif search.adopt(alone.best):
                search.notes.append(
                    f"This schedule is from auto, minimising {name}: the search itself found none within the limits."
                )
                return
            else:
                how = "best possible" if alone.status == "optimal" else "best value found"
                search.notes.append(
                    f"The limit on {name} is {shown(cap)}; the {how} without limits is {shown(alone.value)}."
                )
