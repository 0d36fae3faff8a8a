"""CP-SAT, and honest ways to give it the integers that it needs."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Any

import numpy as np
import ortools
from numpy.typing import ArrayLike
from ortools.sat.python import cp_model

from gams_models.grid import common_step
from greenshop.search.state import Search, loosened

Term = tuple[float, Any, float]  # a coefficient, a variable that is never negative, and its largest value


@dataclass(frozen=True)
class Grid:
    """Whole numbers of `unit`. If it is not exact, callers round in the direction that keeps their claims true."""

    unit: float
    exact: bool

    @classmethod
    def fitting(cls, largest: float, *numbers: ArrayLike, steps: float = 1e6) -> Grid:
        step = common_step(*numbers)
        if step is not None and largest / step <= 1e9:
            return cls(float(step), True)
        return cls(max(largest, 1e-9) / steps, False)

    def down(self, values: ArrayLike) -> Any:
        scaled = np.asarray(values) / self.unit
        return np.floor(scaled + 1e-12 * np.abs(scaled) + 1e-9).astype(np.int64).tolist()

    def up(self, values: ArrayLike) -> Any:
        scaled = np.asarray(values) / self.unit
        return np.ceil(scaled - 1e-12 * np.abs(scaled) - 1e-9).astype(np.int64).tolist()


@dataclass(frozen=True)
class Measure:
    """For every schedule, expression * unit - slack is at most the true measure."""

    expression: Any
    unit: float
    slack: float = 0.0

    @classmethod
    def of(cls, terms: Iterable[Term], slack: float = 0.0) -> Measure:
        used = [term for term in terms if term[0]]
        if not used:
            return cls(cp_model.LinearExpr.constant(0), 1.0, slack)
        coefficients, variables, largest = zip(*used, strict=True)
        reach = float(np.abs(coefficients) @ np.maximum(largest, 1))
        step = common_step(coefficients)
        grid = Grid(float(step), True) if step is not None and reach / step < 1e15 else Grid(reach / 1e14, False)
        return cls(cp_model.LinearExpr.weighted_sum(variables, grid.down(coefficients)), grid.unit, slack)

    def at_most(self, cap: float) -> Any:
        return self.expression <= math.floor(min((loosened(cap) + self.slack) / self.unit, 1e17))


def set_goal(model: Any, search: Search, measures: Mapping[str, Measure]) -> Measure:
    for name, cap in search.request.limits.items():
        model.add(measures[name].at_most(cap))
    objective = measures[search.request.objective]
    model.minimize(objective.expression)
    return objective


def solve(
    search: Search,
    model: Any,
    objective: Measure,
    seconds: float,
    offer: Callable[[Any], object],
    proves: Callable[[float], float] | None = lambda bound: bound,
    **parameters: Any,
) -> bool:
    """Returns whether CP-SAT ran to its end. `proves` turns its bound into one for the problem, if there is one."""
    solver = cp_model.CpSolver()
    settings = {"num_workers": search.threads, "random_seed": search.seed, "catch_sigint_signal": False} | parameters
    for name, value in (settings | {"max_time_in_seconds": max(min(seconds, search.remaining), 0.01)}).items():
        if isinstance(value, list):
            getattr(solver.parameters, name).extend(value)
        else:
            setattr(solver.parameters, name, value)

    def prove(bound: float) -> None:
        if proves is not None:
            search.prove(proves(bound * objective.unit - objective.slack))

    class Listener(cp_model.CpSolverSolutionCallback):
        last = 0.0

        def on_solution_callback(self) -> None:
            search.unchecked_value = min(search.unchecked_value, self.objective_value * objective.unit)
            if time.monotonic() > self.last + 0.5:  # checking every one would hold the solver up
                offer(self)
                self.last = time.monotonic()

    solver.best_bound_callback = prove
    search.used(f"OR-Tools CP-SAT {ortools.__version__}")
    with ThreadPoolExecutor(1) as pool:
        future = pool.submit(solver.solve, model, Listener())
        while not future.done():
            wait([future], timeout=0.05)
            if search.done:
                solver.stop_search()
    status = future.result()
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        offer(solver)
        prove(solver.best_objective_bound)
    if status == cp_model.INFEASIBLE and proves is not None and search.best is None:
        search.proven_infeasible = True
    return status in (cp_model.OPTIMAL, cp_model.INFEASIBLE)
