"""Placing operations one after another, each as early as its job, its machine and the power allow."""

from __future__ import annotations

import bisect
import math
from typing import Any

import numpy as np

from gams_models.jobshop_power.data import PowerData
from greenshop.schedule import Activity


def _room(data: PowerData, cap: float) -> np.ndarray:
    return np.minimum(data.limit, cap) * (1 + 1e-10)


def placing_arrays(data: PowerData, cap: float) -> tuple[np.ndarray, ...]:
    room = _room(data, cap)
    arrays = (
        data.job,
        data.machine,
        data.duration,
        data.part_offset,
        data.part_duration,
        data.draw,
        data.limit_from,
        room,
    )
    return tuple(np.ascontiguousarray(array, dtype=np.int64 if at < 2 else float) for at, array in enumerate(arrays))


def place_all(arrays: Any, order: np.ndarray, start: np.ndarray, most_steps: float) -> int:
    """Fills `start`, and returns how many of `order` could be placed within `most_steps` of effort.

    Numba compiles this too, so it is plain loops.
    """
    job, machine, duration, offset, length, draw, limit_from, limit = arrays
    size = len(limit)
    times, room = np.empty(size + 2 * length.size + 2), np.empty(size + 2 * length.size + 2)
    for period in range(size):
        times[period], room[period] = limit_from[period], limit[period]
    times[size] = np.inf
    job_free, machine_free = np.zeros(job[-1] + 1), np.zeros(len(job))
    steps = 0
    for placed in range(len(order)):
        operation = order[placed]
        begin = max(job_free[job[operation]], machine_free[machine[operation]])
        first, part = size - 1, 0
        while times[first] > begin + 1e-9:
            first -= 1
        piece, steps = first, steps + (size - first) * length.shape[1]
        while part < length.shape[1]:
            opens = begin + offset[operation, part]
            closes = opens + length[operation, part] - 1e-9
            while times[piece + 1] <= opens + 1e-9:
                piece += 1
            scan = piece
            while times[scan] < closes and room[scan] >= draw[operation, part]:
                scan += 1
            if times[scan] >= closes or draw[operation, part] == 0:
                part += 1
                continue
            steps += scan - first
            if scan == size - 1 or steps > most_steps:
                return placed
            begin, part, piece = times[scan + 1] - offset[operation, part], 0, first
        piece = first
        for part in range(length.shape[1]):
            if draw[operation, part] > 0:
                opens = begin + offset[operation, part]
                for edge in range(2):
                    moment = opens + edge * length[operation, part]
                    since = piece
                    while times[piece + 1] <= moment + 1e-9:
                        piece += 1
                    if times[piece] < moment - 1e-9:
                        for later in range(size, piece, -1):
                            times[later + 1], room[later + 1] = times[later], room[later]
                        steps += size - piece
                        if steps > most_steps:
                            return placed
                        size, piece = size + 1, piece + 1
                        times[piece], room[piece] = moment, room[piece - 1]
                    for covered in range(since, piece * edge):
                        room[covered] -= draw[operation, part]
        if steps > most_steps:
            return placed
        start[operation] = begin
        job_free[job[operation]] = machine_free[machine[operation]] = begin + duration[operation]
    return len(order)


def place_in_turn(data: PowerData, cap: float, order: np.ndarray, start: np.ndarray) -> int:
    """As `place_all`, but one operation at a time in the whole shop. That takes next to no effort."""
    changes, room = data.limit_from.tolist(), _room(data, cap).tolist()
    clock, every_part = 0.0, (data.part_offset, data.part_duration, data.draw)
    for placed, operation in enumerate(order.tolist()):
        parts = [part for part in zip(*(array[operation].tolist() for array in every_part), strict=True) if part[2]]
        while (later := _after_first_shortage(parts, clock, changes, room)) is not None:
            if later == math.inf:
                return placed
            clock = later
        start[operation], clock = clock, clock + float(data.duration[operation])
    return len(order)


def _after_first_shortage(
    parts: list[tuple[float, ...]], begin: float, changes: list[float], room: list[float]
) -> float | None:
    """The start that takes an operation past the first limit that is too low for it; None if there is no such limit."""
    for offset, length, draw in parts:
        period = bisect.bisect_right(changes, (begin + offset) * (1 + 1e-14) + 1e-9) - 1
        while period < len(changes) and changes[period] < begin + offset + length - 1e-9:
            if room[period] < draw:
                return changes[period + 1] - offset if period + 1 < len(changes) else math.inf
            period += 1
    return None


def timetable(data: PowerData, start: np.ndarray) -> list[Activity]:
    begins = start[:, None] + data.part_offset
    return [
        Activity(
            "process",
            data.jobs[data.job[operation]],
            data.number[operation],
            data.machines[data.machine[operation]],
            float(begins[operation, part]),
            float(begins[operation, part] + data.part_duration[operation, part]),
        )
        for operation, part in np.argwhere(data.is_part).tolist()
    ]
