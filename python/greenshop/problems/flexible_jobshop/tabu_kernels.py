"""The inner loop of tabu search on the makespan: a critical operation moves to its best place on any machine."""

from __future__ import annotations

from typing import Any

import numpy as np

from greenshop.search.jit import kernel

_WORK_WEIGHT = 0.5  # a move that adds work is that much less attractive than its estimate says
_MOST_EFFORT = 20_000_000  # steps spent on weighing moves in one iteration, so that it never takes long
_TENURE = 0.5  # iterations for which a move is tabu, per critical operation


@kernel
def _times(
    instance: Any, machine: np.ndarray, lanes: np.ndarray, sizes: np.ndarray, whole: np.ndarray, real: np.ndarray
) -> float:
    """Heads, and tails that include the operation itself, for the given machine orders. Returns the makespan."""
    duration, _, _, job_before, job_after, _, _ = instance
    before, after, place, waiting, order = whole[0], whole[1], whole[2], whole[3], whole[4]
    head, tail, length = real[0], real[1], real[2]
    count = len(machine)  # also the number of a dummy operation of no length, which stands for "none"
    for on in range(len(sizes)):
        for step in range(sizes[on]):
            operation = lanes[on, step]
            before[operation] = lanes[on, step - 1] if step else count
            after[operation] = lanes[on, step + 1] if step + 1 < sizes[on] else count
            place[operation], length[operation] = step, duration[operation, on]
    ready = 0
    for operation in range(count):
        waiting[operation] = (before[operation] < count) + (job_before[operation] < count)
        if waiting[operation] == 0:
            order[ready] = operation
            ready += 1
    waiting[count], makespan = -1, 0.0
    for step in range(count):
        operation = order[step]
        a, b = before[operation], job_before[operation]
        head[operation] = max(head[a] + length[a], head[b] + length[b])
        makespan = max(makespan, head[operation] + length[operation])
        for successor in (after[operation], job_after[operation]):
            waiting[successor] -= 1
            order[ready] = successor
            ready += waiting[successor] == 0
    for step in range(count - 1, -1, -1):
        operation = order[step]
        tail[operation] = length[operation] + max(tail[after[operation]], tail[job_after[operation]])
    return makespan


@kernel
def _along_machine(instance: Any, lane: np.ndarray, size: int, source: int, target: int, real: np.ndarray) -> float:
    """The longest path through the stretch that changes when an operation moves from `source` to `target`."""
    job_before, job_after = instance[3], instance[4]
    head, tail, length, new_head = real[0], real[1], real[2], real[3]
    low, high, slide = min(source, target), max(source, target), 1 if target > source else -1
    free = head[lane[low - 1]] + length[lane[low - 1]] if low else 0.0
    for step in range(low, high + 1):
        operation = lane[source] if step == target else lane[step + slide]
        new_head[step] = max(free, head[job_before[operation]] + length[job_before[operation]])
        free = new_head[step] + length[operation]
    rest, longest = tail[lane[high + 1]] if high + 1 < size else 0.0, 0.0
    for step in range(high, low - 1, -1):
        operation = lane[source] if step == target else lane[step + slide]
        rest = length[operation] + max(rest, tail[job_after[operation]])
        longest = max(longest, new_head[step] + rest)
    return longest


@kernel
def descend(
    instance: Any, current: Any, best: Any, record: np.ndarray, tabu: np.ndarray, iterations: int, seed: int
) -> None:
    """`current` and `best` are (order, machine). `record` is the best makespan, its work, and the iterations done."""
    np.random.seed(seed)
    duration, options, option_count, job_before, job_after, fewest, most = instance
    order, machine = current
    count, none = len(machine), len(machine)
    lanes, sizes = np.zeros((len(fewest), count + 1), dtype=np.int64), np.zeros(len(fewest), dtype=np.int64)
    for operation in order:
        lanes[machine[operation], sizes[machine[operation]]] = operation
        sizes[machine[operation]] += 1
    whole, real = np.zeros((6, count + 1), dtype=np.int64), np.zeros((4, count + 1))
    after, place, path = whole[1], whole[2], whole[5]
    head, tail, length = real[0], real[1], real[2]
    for iteration in range(iterations + 1):
        makespan = _times(instance, machine, lanes, sizes, whole, real)
        work, slack = length.sum(), makespan * 1e-11
        if makespan < record[0] - slack or (makespan <= record[0] + slack and work < record[1]):
            record[0], record[1] = makespan, work
            for operation in range(count):
                best[0][operation], best[1][operation] = whole[4, operation], machine[operation]
        if iteration == iterations:
            break
        record[2] += 1
        now = record[2]

        critical, seen = none, 0
        for operation in range(count):
            if head[operation] == 0 and tail[operation] >= makespan - slack:
                seen += 1
                critical = operation if np.random.randint(seen) == 0 else critical
        steps = 0
        while critical != none:
            path[steps] = critical
            steps += 1
            rest, a, b = tail[critical] - length[critical] - slack, after[critical], job_after[critical]
            a_is, b_is = a != none and tail[a] >= rest, b != none and tail[b] >= rest
            critical = a if a_is and (not b_is or np.random.random() < 0.5) else b if b_is else none

        least, ties, moved, moved_to, moved_at = np.inf, 0, none, 0, 0
        block_first = block_last = -1
        effort = 0
        for step in range(steps):
            if effort > _MOST_EFFORT:
                break
            operation = path[step]
            own, source = machine[operation], place[operation]
            if step > block_last:
                block_first = block_last = step
                while block_last + 1 < steps and after[path[block_last]] == path[block_last + 1]:
                    block_last += 1
            a, b = job_before[operation], job_after[operation]
            ready = head[a] + length[a]
            for option in range(option_count[operation]):
                on = options[operation, option]
                lane, size = lanes[on], sizes[on]
                if on == own:
                    low, high = place[path[block_first]], place[path[block_last]]
                elif sizes[own] > fewest[own] and size < most[on]:
                    low, high = 0, size
                else:
                    continue
                for target in range(low, high + 1):
                    if on == own:
                        if target == source or not (source in (low, high) or target in (low, high)):
                            continue
                        left = lane[target] if target > source else none
                        right = lane[target] if target < source else none
                    else:
                        left, right = lane[target - 1] if target else none, lane[target] if target < size else none
                    # A cycle needs a path from the job's next operation to `left`, or from `right` to its last one.
                    if (
                        left != none
                        and b != none
                        and (
                            left == b
                            or (head[left] >= head[b] + length[b] - slack and tail[b] >= length[b] + tail[left] - slack)
                        )
                    ):
                        break
                    if (
                        right != none
                        and a != none
                        and (
                            right == a
                            or (
                                head[a] >= head[right] + length[right] - slack
                                and tail[right] >= length[right] + tail[a] - slack
                            )
                        )
                    ):
                        continue
                    effort += abs(target - source) if on == own else 1
                    if on == own:
                        estimate = _along_machine(instance, lane, size, source, target, real)
                    else:
                        estimate = (
                            max(ready, head[left] + length[left]) + duration[operation, on] + max(tail[b], tail[right])
                        )
                    score = estimate + _WORK_WEIGHT * (duration[operation, on] - length[operation])
                    if tabu[operation, on] > now and estimate >= record[0]:
                        score += 1e3 * makespan * (1 + np.random.random())
                    if score <= least:
                        ties = ties + 1 if score == least else 1
                        least = score
                        if ties == 1 or np.random.randint(ties) == 0:
                            moved, moved_to, moved_at = operation, on, target
        if moved == none:
            continue
        own = machine[moved]
        for step in range(place[moved], sizes[own] - 1):
            lanes[own, step] = lanes[own, step + 1]
        sizes[own] -= 1
        for step in range(sizes[moved_to], moved_at, -1):
            lanes[moved_to, step] = lanes[moved_to, step - 1]
        lanes[moved_to, moved_at], machine[moved] = moved, moved_to
        sizes[moved_to] += 1
        tenure = now + 2 + steps * _TENURE + np.random.randint(steps + 2) * _TENURE
        tabu[moved, own] = tabu[moved, moved_to] = tenure
    for operation in range(count):
        order[operation] = whole[4, operation]


KERNEL = descend


def warm_up() -> None:
    whole, one, square = np.zeros(1, dtype=np.int64), np.ones(1, dtype=np.int64), np.ones((1, 1))
    instance = (square, whole.reshape(1, 1), one, one, one, whole, one)
    descend(instance, (whole, whole), (whole, whole), np.zeros(3), square, 0, 0)
