"""The annealing loop on the sequence of classes. A move takes some jobs of one batch, or whole batches, elsewhere."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from greenshop.search.annealing import WARM_UP, Sweep
from greenshop.search.jit import below, chance, copy_into, greater, highest_accepted, kernel, random_direction, step


class Shop(NamedTuple):
    """Each job keeps one duration throughout."""

    duration: np.ndarray  # [class, position], as are the next two
    due_date: np.ndarray
    tardiness_cost: np.ndarray
    setup_time: np.ndarray
    setup_cost: np.ndarray
    compression_cost: float  # of those durations


@step
def _cost(shop: Shop, sequence: np.ndarray, done: np.ndarray) -> float:
    for served in range(len(done)):
        done[served] = 0
    cost, clock, last = shop.compression_cost, 0.0, sequence[0]
    for served in sequence:
        if served != last:
            clock, cost, last = clock + shop.setup_time[last, served], cost + shop.setup_cost[last, served], served
        job = served, done[served]
        clock += shop.duration[job]
        cost += shop.tardiness_cost[job] * greater(clock - shop.due_date[job], 0.0)
        done[served] += 1
    return cost


@step
def _end_of_batch(sequence: np.ndarray, at: int, way: int) -> int:
    while 0 <= at + way < len(sequence) and sequence[at + way] == sequence[at]:
        at += way
    return at


@step
def _target(sequence: np.ndarray, edge: int, way: int, served: int) -> int:
    """The last place that the moved jobs pass: at the end of some batch, and often just short of their own class."""
    joins, batches = chance(0.5), int(len(sequence) ** (0.6 * np.random.random()))
    while 0 <= edge + way < len(sequence) and (sequence[edge + way] != served if joins else batches > 0):
        edge, batches = _end_of_batch(sequence, edge + way, way), batches - 1
    return edge


@step
def _move(sequence: np.ndarray, trial: np.ndarray) -> None:
    back, way = below(len(sequence)), random_direction()
    front = _end_of_batch(sequence, back, way)
    if chance(0.4):
        back = _end_of_batch(sequence, back, -way)
    elif chance(0.4):
        back = front
    while 0 <= front + way < len(sequence) and chance(0.2):
        front = _end_of_batch(sequence, front + way, way)
    target, size = _target(sequence, front, way, sequence[front]), abs(front - back) + 1
    copy_into(trial, sequence)
    for at in range(front + way, target + way, way):
        trial[at - way * size] = sequence[at]
    for at in range(back, front + way, way):
        trial[at + target - front] = sequence[at]


@kernel
def sweep(shop: Shop, current: np.ndarray, best: np.ndarray, best_value: np.ndarray, settings: Sweep) -> float:
    """There are no limits, so the excess that it returns is 0."""
    np.random.seed(settings.seed)
    trial, done = current.copy(), np.zeros(len(shop.duration), dtype=np.uint32)
    cost = _cost(shop, current, done)
    for _ in range(settings.iterations):
        _move(current, trial)
        tried = _cost(shop, trial, done)
        if tried <= highest_accepted(cost, settings.temperature):
            cost = tried
            copy_into(current, trial)
            if cost < best_value[0]:
                best_value[0] = cost
                copy_into(best, current)
    return 0.0


KERNEL = sweep


def warm_up() -> None:
    one, sequence = np.ones((1, 1)), np.zeros(1, dtype=np.uint32)
    sweep(Shop(one, one, one, one, one, 0.0), sequence, sequence, np.array([np.inf]), WARM_UP)
