"""One run of an experiment. It carries its instance with it, so it needs no shared disk."""

from __future__ import annotations

import hashlib
import json
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from gams_models.request import Request
from greenshop.errors import InputError
from greenshop.problems import PROBLEMS
from greenshop.processes import Child
from greenshop.schedule import tidy
from greenshop.search.driver import Driver, chosen_way

Row = dict[str, Any]


@dataclass(frozen=True)
class Run:
    workbook: str
    group: str
    problem: str
    data: Any
    digest: str  # of the instance
    request: Request
    model: str | None
    method: str | None
    solver: str | None
    seconds: float
    threads: int
    seed: int
    start: bool

    @property
    def heading(self) -> Row:
        way = self.method or f"{self.model} on {self.solver}"
        return {
            "workbook": self.workbook,
            "group": self.group,
            "problem": self.problem,
            "objective": self.request.objective,
            "way": way,
        }

    @property
    def key(self) -> str:
        """The same only for a run whose result could stand for this one's."""
        settings = [self.digest, self.heading["way"], self.request.objective, dict(self.request.limits)]
        settings += [self.seconds, self.threads, self.seed, self.start]
        return hashlib.sha256(json.dumps(settings).encode()).hexdigest()[:24]


def perform(run: Run, stop: threading.Event | None = None) -> Row | None:
    """In a process of its own, so that a crash or a hang costs only this run. None if it was stopped."""
    stop = stop or threading.Event()
    for row in Child(_measure, run).messages_until(time.monotonic() + 3 * run.seconds + 120, stop):
        return None if stop.is_set() else row or failed("Its process died; it may have run out of memory.")
    return None if stop.is_set() else failed("It ran far past its time limit and was ended.")


def failed(reason: str) -> Row:
    return {"status": "failed", "note": reason}


def _measure(run: Run, send: Callable[[Row], None], stop: threading.Event) -> None:
    row: Row = {}
    try:
        problem = PROBLEMS[run.problem]
        way = chosen_way(problem, run.data, run.model, run.method, run.solver, run.start or run.model is None)
        if run.model is not None:
            row |= _sizes(run)
        driver = Driver(problem, run.data, way, run.threads, run.seed)
        driver.stop = stop
        search = driver.solve(run.request, run.seconds, ties=False)
        value, bound = None if search.best is None else search.value, search.bound
        gap = None if value is None or bound is None else (value - bound) / value if value else 0.0
        numbers: Mapping[str, float | None] = {"value": value, "bound": bound, "gap": gap}
        row |= {name: None if number is None else tidy(number) for name, number in numbers.items()}
        row |= {"status": search.status, "nodes": search.nodes if run.model else None}
        row |= {
            "time": round(time.monotonic() - driver.began, 3),
            "tools": ", ".join(driver.tools),
            "note": " ".join(search.notes),
        }
    except Exception as error:  # whatever went wrong, it is recorded and the experiment goes on
        row |= failed(str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}")
    send(row)


def _sizes(run: Run) -> Row:
    from greenshop.search import milp
    from greenshop.solvers import running
    from greenshop.solvers.job import Job

    problem, name = PROBLEMS[run.problem], str(run.model)
    request = milp.narrowed(problem, run.data, run.request, milp.repeatable_schedule(problem, run.data, run.request))
    built = milp.Milp(problem, run.data, name, request, milp.tuned(problem, run.data, name, {}))
    matrix = built.matrix
    relaxed = running.run("highs", Job(matrix.relaxed(), run.seconds))
    return {
        "events": built.tuning.arguments.get("events"),
        "rows": matrix.rows,
        "binaries": matrix.binaries,
        "continuous": int((~matrix.integer).sum()),
        "LP relaxation": tidy(matrix.objective.at(relaxed.values))
        if relaxed.finished and relaxed.values is not None
        else None,
    }
