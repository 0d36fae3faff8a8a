"""Running any solver so that the time limit and Ctrl-C always hold."""

from __future__ import annotations

import importlib
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from typing import Any

import numpy as np

from greenshop.errors import SolverError
from greenshop.processes import GRACE, Child
from greenshop.solvers.job import Job, Outcome, Watch

# On larger models solvers can go many seconds without looking at the clock, so they get a process that can be ended.
_OWN_PROCESS_FROM_NONZEROS = 30_000
_PROGRAMS = ("cbc", "glpk")


def adapter(solver: str) -> Any:
    return importlib.import_module(f"greenshop.solvers.{solver}")


def run(solver: str, job: Job, watch: Watch | None = None) -> Outcome:
    watch = watch or Watch()
    if job.matrix.nonzeros >= _OWN_PROCESS_FROM_NONZEROS and solver not in _PROGRAMS:
        return _run_in_child(solver, job, watch)
    # A thread of its own leaves this one free to take Ctrl-C, and gives HiGHS a fresh thread pool.
    with ThreadPoolExecutor(1) as pool:
        future = pool.submit(adapter(solver).run, job, watch)
        while not future.done():
            wait([future], timeout=0.1)
        return future.result()


def _run_in_child(solver: str, job: Job, watch: Watch) -> Outcome:
    deadline, so_far = time.monotonic() + job.seconds + GRACE / 2, Outcome(version=solver)
    for message in Child(_work, (solver, job, time.time() + job.seconds)).messages_until(deadline, watch.stop):
        if message is None:
            raise SolverError(f"The solver {solver} ended without an answer; it may have run out of memory.")
        if isinstance(message, SolverError):
            raise message
        if isinstance(message, Outcome):
            return message
        _, bound, values = message
        so_far = replace(so_far, bound=max(bound, so_far.bound), values=so_far.values if values is None else values)
        watch.report(*message)
    return so_far


def _work(work: tuple[str, Job, float], send: Callable[[Any], None], stop: threading.Event) -> None:
    solver, job, deadline = work
    last = [0.0]

    def report(value: float, bound: float, values: np.ndarray | None) -> None:
        if values is not None or time.monotonic() > last[0] + 0.2:
            last[0] = time.monotonic()
            send((value, bound, values))

    try:
        module = adapter(solver)
        send(module.run(replace(job, seconds=max(deadline - time.time(), 0.01)), Watch(stop, report)))
    except SolverError as error:
        send(error)
