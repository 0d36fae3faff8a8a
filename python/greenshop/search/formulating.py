"""Solving by a formulation within the time limit, which building a large one would not keep by itself."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Any

from gams_models.request import Request
from greenshop.errors import InputError
from greenshop.formats import stops
from greenshop.problems import PROBLEMS
from greenshop.problems.problem import Tuning
from greenshop.processes import GRACE, Child
from greenshop.schedule import Verdict
from greenshop.search import milp, proving
from greenshop.search.state import Search

_APART_FROM_NONZEROS = 200_000
_REPORTED = ("proven_bound", "proven_infeasible", "unchecked_value", "failed_check", "nodes", "notes")


@dataclass(frozen=True)
class _Work:
    model: str
    request: Request
    tuning: Tuning
    solver: str
    start: Verdict | None
    witness: Verdict | None

    def do(self, search: Search) -> None:
        built = milp.Milp(search.problem, search.data, self.model, self.request, self.tuning)
        search.believe(proving.solve(search, built, self.solver, self.start, witness=self.witness))


def formulate_and_solve(search: Search, model: str, options: Mapping[str, int], solver: str, start: bool) -> None:
    problem, data = search.problem, search.data
    known = search.best or milp.first_schedule(search)
    tuning = milp.tuned(problem, data, model, options)
    request = milp.narrowed(problem, data, search.request, known)
    work = _Work(model, request, tuning, solver, known if start else None, known)
    if problem.models[model].nonzeros(data, tuning) < _APART_FROM_NONZEROS:
        work.do(search)
    else:
        _do_apart(search, work)
    search.notes += filter(None, [tuning.caveat])


def _do_apart(search: Search, work: _Work) -> None:
    if not work.tuning.caveat:
        search.adopt(work.start)
    task = (
        work,
        search.problem.name,
        search.data,
        search.request,
        time.time() + search.remaining,
        search.threads,
        search.seed,
    )
    for message in Child(_serve, task).messages_until(search.deadline + GRACE, search.stop):
        if message is None:
            search.notes.append(f"The process for the model {work.model} {stops.CRASH}.")
            break
        if isinstance(message, InputError):
            raise message
        best, state, tools, is_last = message
        search.adopt(best)
        vars(search).update(state)
        for tool in tools:
            search.used(tool)
        if is_last:
            break
    if search.proven_bound is None and not search.remaining and not search.settled and not work.tuning.caveat:
        search.notes.append(f"Time ran out before the model {work.model} gave a bound. It is a large one.")


def _serve(task: tuple[Any, ...], send: Callable[[Any], None], stop: threading.Event) -> None:
    work, problem, data, request, deadline, threads, seed = task
    search, sent = Search(PROBLEMS[problem], data, request, deadline - time.time(), threads, seed, stop), None
    with ThreadPoolExecutor(1) as pool:
        future, is_last = pool.submit(work.do, search), False
        while not is_last:
            is_last = bool(wait([future], timeout=0.1).done)
            if is_last and isinstance(future.exception(), InputError):
                send(future.exception())
            elif is_last and isinstance(future.exception(), MemoryError):
                search.notes.append(f"Building the model {work.model} {stops.MEMORY}.")
            elif is_last:
                future.result()
            best = search.best
            send(
                (
                    None if best is sent else best,
                    {name: getattr(search, name) for name in _REPORTED},
                    list(search.tools),
                    is_last,
                )
            )
            sent = best
