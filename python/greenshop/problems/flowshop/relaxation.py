"""A lower bound, and good orders to start from, out of assignment problems on the setups.

Each machine's work plus its setups fits in the makespan. One order must serve both machines, so for any mix of the
two setup matrices the cheapest assignment of successors bounds that mix of the two setup totals.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.optimize import linear_sum_assignment, linprog

from gams_models.flowshop.data import FlowshopData
from gams_models.request import Request
from greenshop.search.state import loosened


@dataclass(frozen=True)
class Relaxation:
    bound: float  # infinite if no schedule meets the limits
    speed: np.ndarray  # [job, machine]: what the relaxation would choose
    mix: float  # how much of the bound rests on the first machine


def arc_times(data: FlowshopData) -> np.ndarray:
    """[machine, from, to] time that is not processing. The last node stands for the start and the end."""
    shortest, first = data.duration.min(axis=2), np.diagonal(data.setup, axis1=1, axis2=2)
    times = np.pad(data.setup, ((0, 0), (0, 1), (0, 1)))
    times[0, -1, :-1], times[0, :-1, -1] = first[0], shortest[:, 1]
    times[1, -1, :-1] = np.maximum(first[0] + shortest[:, 0], first[1])
    return times


def assignment(times: np.ndarray, mix: float) -> tuple[np.ndarray, np.ndarray]:
    """The mixed matrix, and the cheapest successor of each node."""
    mixed = mix * times[0] + (1 - mix) * times[1]
    np.fill_diagonal(mixed, np.inf)
    return mixed, linear_sum_assignment(mixed)[1]


def relax(data: FlowshopData, request: Request) -> Relaxation:
    """An LP in the speeds, the maintenance counts, the two setup totals and the makespan."""
    count, shape = len(data.jobs), data.duration.shape
    on_machine = [np.arange(2)[:, None] == machine for machine in range(2)]

    def row(
        speed: np.ndarray | float = 0, stops: object = (0, 0), setups: object = (0, 0), makespan: float = 0
    ) -> np.ndarray:
        return np.r_[np.broadcast_to(speed, shape).ravel(), stops, setups, makespan]

    def measure(name: str) -> np.ndarray:
        weights = data.weights(name)
        return row(weights.speed, weights.maintenance, makespan=weights.makespan)

    unit = np.eye(2)
    rows = [(row(data.duration * on_machine[m], data.maintenance_time * unit[m], unit[m], -1), 0.0) for m in range(2)]
    rows += [(measure(name), loosened(cap)) for name, cap in request.limits.items()]
    times = arc_times(data)
    for mix in np.linspace(0, 1, 21 if count <= 500 else 5 if count <= 1500 else 3):
        mixed, successor = assignment(times, mix)
        rows.append((row(setups=(-mix, mix - 1)), -mixed[np.arange(count + 1), successor].sum()))
    fewest_stops = np.zeros(2)
    for machine in np.flatnonzero(np.isfinite(data.max_age) & (data.max_age > 0)):
        share = np.minimum(data.duration / (data.max_age[machine] + 1e-6), 1) * on_machine[machine]
        # Between two stops fit shares that sum to 1, and at most k jobs that each take more than 1 / (k + 1).
        for size in (share, *(np.maximum(np.ceil(share * (k + 1) - 1e-9) - 1, 0) / k for k in (1, 2, 3))):
            rows.append((row(size, -unit[machine]), 1.0))
            fewest_stops[machine] = max(fewest_stops[machine], np.ceil(size.min(axis=2).sum() - 1e-9) - 1)

    one_speed = sparse.hstack(
        [sparse.kron(sparse.eye(2 * count), np.ones((1, shape[2]))), sparse.csr_array((2 * count, 5))]
    )
    most_stops = (count - 1) * data.has_maintenance
    bounds = np.c_[row(stops=fewest_stops), row(data.allowed, (most_stops, most_stops), (np.inf, np.inf), np.inf)]
    left, right = zip(*rows, strict=True)
    solved = linprog(measure(request.objective), np.array(left), right, one_speed, np.ones(2 * count), bounds)
    if solved.status != 0:
        fastest = np.full(shape[:2], data.speed_factor.argmax())
        return Relaxation(np.inf if "is infeasible" in solved.message else 0.0, fastest, 0.5)
    prices = np.abs(solved.ineqlin.marginals[:2])
    mix = prices[0] / prices.sum() if prices.sum() > 0 else 0.5
    return Relaxation(solved.fun * (1 - 1e-9), solved.x[:-5].reshape(shape).argmax(axis=2), float(mix))


def patched_order(times: np.ndarray, mix: float) -> np.ndarray:
    """The assignment's cycles joined into one order, each time by the cheapest exchange of two successors."""
    mixed, successor = assignment(times, mix)
    depot = len(successor) - 1
    while True:
        tour = [int(successor[depot])]
        while tour[-1] != depot:
            tour.append(int(successor[tour[-1]]))
        outside = np.setdiff1d(np.arange(depot), tour)
        if not len(outside):
            return np.array(tour[:-1])
        inside = np.array(tour)
        change = mixed[np.ix_(inside, successor[outside])] + mixed[np.ix_(outside, successor[inside])].T
        change -= mixed[inside, successor[inside]][:, None] + mixed[outside, successor[outside]]
        a, b = np.unravel_index(change.argmin(), change.shape)
        successor[[inside[a], outside[b]]] = successor[[outside[b], inside[a]]]


def best_rotation(data: FlowshopData, order: np.ndarray, speed: np.ndarray) -> np.ndarray:
    """Some rotation of a cycle keeps the busier machine fed from start to end. Maintenance is spread evenly here."""
    upkeep = 1 + data.maintenance_time / np.maximum(data.max_age, 1e-9)
    work = (np.take_along_axis(data.duration, speed[:, :, None], 2)[:, :, 0] * upkeep)[order]
    setups = data.setup[:, np.roll(order, 1), order].T
    ends = np.cumsum(np.tile(work + setups, (2, 1)), axis=0)
    starts = ends - np.tile(work, (2, 1))
    lag = ends[:, 0] - starts[:, 1]
    first_setup, count = data.setup[:, order, order].T, len(order)
    worst = np.lib.stride_tricks.sliding_window_view(lag, count)[:count].max(axis=1)
    origin = starts[:count] - first_setup
    makespan = ends[count - 1 : -1, 1] + np.maximum(worst - origin[:, 0], -origin[:, 1])
    return np.roll(order, -int(makespan.argmin()))
