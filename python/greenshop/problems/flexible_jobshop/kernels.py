"""The inner loop of simulated annealing on a list of operations and their machines, for any objective and limit."""

from __future__ import annotations

from typing import Any

import numpy as np

from greenshop.search.jit import kernel

# Rows of the scratch array.
_START, _LATEST, _LENGTH, _KEPT, _FREE = range(5)


@kernel
def _push(order: np.ndarray, machine: np.ndarray, position: np.ndarray, work: np.ndarray, machines: int) -> float:
    """Delay each operation until its job and its machine are free. Returns the makespan."""
    start, length, free = work[_START], work[_LENGTH], work[_FREE]
    for on in range(machines):
        free[on] = 0.0
    makespan = 0.0
    for operation in order:
        begin = max(start[operation], free[machine[operation]])
        if position[operation]:
            begin = max(begin, start[operation - 1] + length[operation - 1])
        start[operation] = begin
        free[machine[operation]] = begin + length[operation]
        makespan = max(makespan, begin + length[operation])
    return makespan


@kernel
def _pull(
    instance: Any, order: np.ndarray, machine: np.ndarray, work: np.ndarray, bound: int, makespan: float
) -> float:
    """Delay each operation towards the next on its machine, as far as its job's next start in row `bound` allows.

    Returns the energy of the gaps that are left.
    """
    _, _, _, _, _, is_last, idle_power, switch_energy, _, _, _ = instance
    start, length, following = work[_START], work[_LENGTH], work[_FREE]
    for on in range(len(idle_power)):
        following[on] = -1.0
    energy = 0.0
    for step in range(len(order) - 1, -1, -1):
        operation = order[step]
        on = machine[operation]
        if following[on] >= 0:
            end = min(following[on], makespan if is_last[operation] else work[bound, operation + 1])
            if idle_power[on] * (following[on] - end) >= switch_energy[on]:
                energy += switch_energy[on]  # it is off in any case, so leave the slack to what comes before
            else:
                energy += idle_power[on] * (following[on] - end)
                start[operation] = max(start[operation], end - length[operation])
        following[on] = start[operation]
    return energy


@kernel
def _gap_energy(instance: Any, order: np.ndarray, machine: np.ndarray, work: np.ndarray, makespan: float) -> float:
    """From earliest starts to starts that waste little, within the same makespan. The best are left in row _KEPT."""
    _, _, _, _, position, is_last, idle_power, _, _, _, _ = instance
    latest, length, following = work[_LATEST], work[_LENGTH], work[_FREE]
    least = np.inf
    for attempt in range(3):
        if attempt == 1:
            for on in range(len(idle_power)):
                following[on] = makespan
            for step in range(len(order) - 1, -1, -1):
                operation = order[step]
                end = min(following[machine[operation]], makespan if is_last[operation] else latest[operation + 1])
                latest[operation] = following[machine[operation]] = end - length[operation]
        if attempt:
            # Close gaps even where that holds up the job, and let the delays run on.
            _pull(instance, order, machine, work, _LATEST, makespan)
            _push(order, machine, position, work, len(idle_power))
        energy = _pull(instance, order, machine, work, _START, makespan)
        if energy >= least and attempt:
            break
        least = energy
        for operation in range(len(order)):
            work[_KEPT, operation] = work[_START, operation]
        if least <= 0:
            break
    return least


@kernel
def _cost(
    instance: Any, order: np.ndarray, machine: np.ndarray, work: np.ndarray, penalty: float, threshold: float
) -> Any:
    """The penalised cost, the objective and the excess over the limits. Gives up once the cost is over `threshold`."""
    duration, energy_on, _, _, position, _, idle_power, _, _, _, goal = instance
    common_power, per_time, per_energy, time_cap, energy_cap, energy_per_time = (
        goal[0],
        goal[1],
        goal[2],
        goal[3],
        goal[4],
        goal[5],
    )
    energy = 0.0
    for operation in range(len(order)):
        work[_START, operation], work[_LENGTH, operation] = 0.0, duration[operation, machine[operation]]
        energy += energy_on[operation, machine[operation]]
    makespan = _push(order, machine, position, work, len(idle_power))
    energy += common_power * makespan
    objective = excess = cost = 0.0
    for with_gaps in range(2):
        if with_gaps:
            energy += _gap_energy(instance, order, machine, work, makespan)
        objective = per_time * makespan + per_energy * energy
        excess = max(makespan - time_cap, 0.0) * energy_per_time + max(energy - energy_cap, 0.0) / energy_per_time
        cost = objective + penalty * excess
        if cost > threshold:
            break
    return cost, objective, excess


@kernel
def _shift(order: np.ndarray, job_position: np.ndarray, is_last: np.ndarray, source: int, wanted: int) -> None:
    """Move the operation at `source` to `wanted`, carrying along those of its job that it passes."""
    direction = 1 if wanted > source else -1
    first = order[source]
    carried, write = 1, source
    for step in range(source + direction, wanted + direction, direction):
        edge = first + direction * (carried - 1)
        goes_on = not is_last[edge] if direction == 1 else job_position[edge] > 0
        if goes_on and order[step] == edge + direction:
            carried += 1
        else:
            order[write] = order[step]
            write += direction
    for number in range(carried):
        order[write + direction * number] = first + direction * number


@kernel
def _swap_jobs(order: np.ndarray, instance: Any, a: int, b: int) -> None:
    """Two jobs take each other's places in the list, if they have equally many operations."""
    position, is_last = instance[4], instance[5]
    a, b = a - position[a], b - position[b]
    size = 1
    while not (is_last[a + size - 1] or is_last[b + size - 1]):
        size += 1
    if a != b and is_last[a + size - 1] and is_last[b + size - 1]:
        for step in range(len(order)):
            if a <= order[step] < a + size:
                order[step] += b - a
            elif b <= order[step] < b + size:
                order[step] += a - b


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
    _, _, options, option_count, position, is_last, idle_power, _, fewest, most, _ = instance
    order, machine, _ = current
    count, held = len(order), np.zeros(len(idle_power), dtype=np.int64)
    for on in machine:
        held[on] += 1
    work, trial = np.zeros((5, max(count, len(held)))), order.copy()
    cost, _, excess = _cost(instance, order, machine, work, penalty, np.inf)
    for _ in range(iterations):
        for step in range(count):
            trial[step] = order[step]
        source, kind = np.random.randint(count), np.random.random()
        operation = other = order[source]
        old = old_other = machine[operation]
        if kind < 0.55 and option_count[operation] > 1:
            # The options are sorted from cheap to dear.
            new = options[operation, int(option_count[operation] * np.random.random() ** 2.5)]
            if kind < 0.2 and new != old:
                # An operation near it on the new machine makes way.
                direction = 1 if np.random.random() < 0.5 else -1
                step = source + direction
                while 0 <= step < count and machine[order[step]] != new:
                    step += direction
                if 0 <= step < count:
                    other, old_other = order[step], new
                    machine[other] = options[other, int(option_count[other] * np.random.random() ** 2.5)]
                    held[new] -= 1
                    held[machine[other]] += 1
            machine[operation] = new
            held[old] -= 1
            held[new] += 1
        if kind > 0.93:
            _swap_jobs(trial, instance, operation, order[min(source + 1 + np.random.randint(30), count - 1)])
        elif machine[operation] == old or np.random.random() < 0.6:
            reach = 1 + int(min(count, 100) * np.random.random() ** 2)
            wanted = min(max(source + (reach if np.random.random() < 0.5 else -reach), 0), count - 1)
            if wanted != source:
                _shift(trial, position, is_last, source, wanted)
        threshold = cost - temperature * np.log(np.random.random() + 1e-300)
        trial_cost, objective, trial_excess = np.inf, 0.0, 0.0
        new, new_other = machine[operation], machine[other]
        if held[old] >= fewest[old] and held[new] <= most[new] and held[new_other] <= most[new_other]:
            trial_cost, objective, trial_excess = _cost(instance, trial, machine, work, penalty, threshold)
        if trial_cost <= threshold:
            cost, excess = trial_cost, trial_excess
            for step in range(count):
                order[step] = trial[step]
            if excess == 0 and objective < best_value[0] - 1e-9:
                best_value[0] = objective
                for step in range(count):
                    best[0][step], best[1][step], best[2][step] = order[step], machine[step], work[_KEPT, step]
        else:
            for moved, back in ((other, old_other), (operation, old)):
                held[machine[moved]] -= 1
                held[back] += 1
                machine[moved] = back
    return excess


KERNEL = sweep


def warm_up() -> None:
    whole, line, square = np.zeros(1, dtype=np.int64), np.ones(6), np.ones((1, 1))
    instance = (square, square, whole.reshape(1, 1), whole, whole, whole == 0, line, line, whole, whole, line)
    sweep(instance, (whole, whole, line), (whole, whole, line), line, 1.0, 1.0, 0, 0)
