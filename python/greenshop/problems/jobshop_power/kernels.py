"""The inner loop of simulated annealing on the order in which operations are placed."""

from __future__ import annotations

from typing import Any

import numpy as np

from greenshop.problems.jobshop_power.placing import place_all
from greenshop.search.jit import kernel

_MOST_STEPS = 1e8  # about a quarter of a second, after which the clock must be looked at
_place_all = kernel(place_all)


@kernel
def _cost(arrays: Any, order: np.ndarray, start: np.ndarray) -> Any:
    """The makespan, the same with a little of the mean end to break its plateaus, and how many do not fit at all."""
    duration, placed = arrays[2], _place_all(arrays, order, start, _MOST_STEPS)
    makespan = total = 0.0
    for step in range(placed):
        end = start[order[step]] + duration[order[step]]
        makespan, total = max(makespan, end), total + end
    unplaced = len(order) - placed
    return makespan, makespan + 0.5 * total / len(order) + 10 * unplaced * duration.sum(), unplaced


@kernel
def sweep(
    instance: Any,
    current: Any,
    best: Any,
    best_value: np.ndarray,
    temperature: float,
    penalty: float,
    iterations: int,
    seed: int,
) -> float:
    np.random.seed(seed)
    job, order = instance[0], current[0]
    count = len(order)
    start, trial = np.zeros(count), order.copy()
    _, cost, unplaced = _cost(instance, order, start)
    for _ in range(iterations):
        for step in range(count):
            trial[step] = order[step]
        # Move one operation; those of its job that it passes are carried along.
        source = np.random.randint(count)
        reach = 1 + int(min(count, 60) * np.random.random() ** 2)
        direction = 1 if np.random.random() < 0.5 else -1
        target = min(max(source + direction * reach, 0), count - 1)
        write = source
        for carried in range(2):
            for step in range(source, target + direction, direction):
                if (job[order[step]] == job[order[source]]) == (carried == 1):
                    trial[write] = order[step]
                    write += direction
        makespan, trial_cost, trial_unplaced = _cost(instance, trial, start)
        if trial_cost <= cost - temperature * np.log(np.random.random() + 1e-300):
            cost, unplaced = trial_cost, trial_unplaced
            for step in range(count):
                order[step] = trial[step]
            if unplaced == 0 and makespan < best_value[0]:
                best_value[0] = makespan
                for step in range(count):
                    best[0][step], best[1][step] = order[step], start[step]
    return float(unplaced)


KERNEL = sweep


def warm_up() -> None:
    whole, line, square = np.arange(2, dtype=np.int64), np.ones(2), np.ones((2, 2))
    instance = (whole, whole, line, square, square, square, np.zeros(1), np.ones(1))
    sweep(instance, (whole, line), (whole, line), line, 1.0, 1.0, 0, 0)
