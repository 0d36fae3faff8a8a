"""The inner loop of simulated annealing on the order, the speeds and the maintenance."""

from __future__ import annotations

from typing import Any

import numpy as np

from greenshop.search.jit import kernel

State = Any  # the order, the speeds and the stops that are not forced by age


@kernel
def _evaluate(instance: Any, order: np.ndarray, speed: np.ndarray, stop: np.ndarray, totals: np.ndarray) -> Any:
    """The objective, the excess over the limits, and all setup time. `totals` holds the speeds' part."""
    duration, setup, upkeep, max_age, _, _, per_makespan, per_stop, caps, rate, _, _ = instance
    previous = order[0]
    age1, age2 = duration[previous, 0, speed[previous, 0]], duration[previous, 1, speed[previous, 1]]
    end1 = setup[previous, previous, 0] + age1
    setups = setup[previous, previous, 0]
    end2 = max(end1, setup[previous, previous, 1]) + age2
    stops1 = stops2 = 0
    for step in range(1, len(order)):
        job = order[step]
        work1, work2 = duration[job, 0, speed[job, 0]], duration[job, 1, speed[job, 1]]
        stop1 = (stop[job, 0] != 0) | (age1 + work1 > max_age[0])
        stop2 = (stop[job, 1] != 0) | (age2 + work2 > max_age[1])
        age1, age2 = work1 + age1 * (not stop1), work2 + age2 * (not stop2)
        stops1, stops2 = stops1 + stop1, stops2 + stop2
        setups += setup[previous, job, 0] + setup[previous, job, 1]
        end1 += setup[previous, job, 0] + upkeep[0] * stop1 + work1
        end2 = max(end2 + setup[previous, job, 1], end1) + (upkeep[1] * stop2 + work2)
        previous = job
    objective = excess = 0.0
    for goal in range(len(totals)):
        value = totals[goal] + per_makespan[goal] * end2 + per_stop[goal, 0] * stops1 + per_stop[goal, 1] * stops2
        if goal == 0:
            objective = value
        else:
            excess += rate[goal] * max(value - caps[goal], 0.0)
    return objective, excess, setups


@kernel
def _exchange(order: np.ndarray, into: np.ndarray, first: int, middle: int, last: int) -> None:
    """`into` becomes `order` with the stretches first:middle and middle:last changed round."""
    for step in range(len(order)):
        into[step] = order[step]
    for step in range(middle, last):
        into[first + step - middle] = order[step]
    for step in range(first, middle):
        into[last - middle + step] = order[step]


@kernel
def _reorder(order: np.ndarray, position: np.ndarray, near: np.ndarray, into: np.ndarray) -> None:
    count = len(order)
    kind, cut = np.random.random(), np.random.randint(count)
    if kind < 0.1:
        other = np.random.randint(count)
        _exchange(order, into, 0, 0, 0)
        into[cut], into[other] = order[other], order[cut]
        return
    if kind < 0.25:
        second, third = np.random.randint(count + 1), min(cut + 1 + np.random.randint(3), count)
    elif kind < 0.3:
        second, third = 0, count
    else:
        # Cut so that two of the three new links are between jobs with a short setup.
        width = near.shape[1]
        second = position[near[order[cut - 1], int(width * np.random.random() ** 2)]]
        third = position[near[order[second - 1], int(width * np.random.random() ** 2)]]
    first, last = min(cut, second, third), max(cut, second, third)
    _exchange(order, into, first, cut + second + third - first - last, last)


@kernel
def sweep(
    instance: Any,
    current: State,
    best: State,
    best_value: np.ndarray,
    temperature: float,
    penalty: float,
    iterations: int,
    seed: int,
) -> float:
    np.random.seed(seed)
    _, _, _, _, useful, per_speed, _, _, _, _, near, tuning = instance
    order, speed, stop = current
    count, guide, speed_share, stop_share = len(order), tuning[0], tuning[1], tuning[2]
    totals, position, trial = np.zeros(len(per_speed)), np.empty_like(order), order.copy()
    for step in range(count):
        position[order[step]] = step
        for goal in range(len(totals)):
            totals[goal] += per_speed[goal, step, 0, speed[step, 0]] + per_speed[goal, step, 1, speed[step, 1]]
    objective, excess, setups = _evaluate(instance, order, speed, stop, totals)
    cost = objective + penalty * excess + guide * setups
    changed, trial_totals = np.zeros((2, 3), dtype=np.int64), totals.copy()
    for _ in range(iterations):
        kind, changes, flipped = np.random.random(), 0, -1
        for goal in range(len(totals)):
            trial_totals[goal] = totals[goal]
        reordered = kind >= speed_share + stop_share
        if reordered:
            _reorder(order, position, near, trial)
        elif kind < speed_share:
            for _ in range(1 + np.random.randint(2)):
                job, machine, new = np.random.randint(count), np.random.randint(2), np.random.randint(useful.shape[2])
                if useful[job, machine, new] and new != speed[job, machine]:
                    changed[changes, 0], changed[changes, 1], changed[changes, 2] = job, machine, speed[job, machine]
                    for goal in range(len(totals)):
                        trial_totals[goal] += (
                            per_speed[goal, job, machine, new] - per_speed[goal, job, machine, speed[job, machine]]
                        )
                    speed[job, machine] = new
                    changes += 1
            if changes == 0:
                continue
        else:
            flipped = np.random.randint(2 * count)
            stop[flipped // 2, flipped % 2] ^= 1
        objective, trial_excess, setups = _evaluate(instance, trial if reordered else order, speed, stop, trial_totals)
        trial_cost = objective + penalty * trial_excess + guide * setups
        if trial_cost <= cost - temperature * np.log(np.random.random() + 1e-300):
            cost, excess = trial_cost, trial_excess
            for goal in range(len(totals)):
                totals[goal] = trial_totals[goal]
            for step in range(count if reordered else 0):
                order[step], position[trial[step]] = trial[step], step
            if excess == 0 and objective < best_value[0]:
                best_value[0] = objective
                for step in range(count):
                    best[0][step] = order[step]
                    for machine in range(2):
                        best[1][step, machine], best[2][step, machine] = speed[step, machine], stop[step, machine]
        elif flipped >= 0:
            stop[flipped // 2, flipped % 2] ^= 1
        else:
            for undo in range(changes - 1, -1, -1):
                speed[changed[undo, 0], changed[undo, 1]] = changed[undo, 2]
    return excess


KERNEL = sweep


def warm_up() -> None:
    line, square, cube = np.ones(3), np.ones((3, 3)), np.ones((3, 3, 3))
    whole = np.zeros((3, 3), dtype=np.int64)
    instance = (cube, cube, line, line, cube > 0, np.ones((3, 3, 3, 3)), line, square, line, line, whole, line)
    state: Any = (np.arange(3, dtype=np.int64), whole, whole)
    sweep(instance, state, state, line, 1.0, 1.0, 0, 0)
