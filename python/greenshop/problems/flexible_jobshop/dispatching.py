"""Building schedules by priority rules, for many rules at once. Each operation starts as early as it can."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gams_models.flexible_jobshop.data import FlexibleData
from greenshop.problems.flexible_jobshop import assignment
from greenshop.problems.flexible_jobshop.plans import Plan

# What a rule may look at, for each pair of a job's next operation and a machine. Times are in mean durations.
FEATURES = (
    "start",  # after the earliest start of any pair
    "duration",
    "extra duration",  # over the operation's shortest
    "extra energy",  # over the operation's least
    "gap energy",  # of the machine's wait for it
    "delay",  # of the makespan so far
    "work left",  # in the job
    "operations left",
)
_STEP_SECONDS, _PAIR_SECONDS = 1e-4, 1e-7  # for each operation placed, and each pair that a rule looks at then
Priority = Callable[[np.ndarray], np.ndarray]  # [feature, rule, pair] to [rule, pair]; the lowest goes first


@dataclass(frozen=True)
class Dispatched:
    start: np.ndarray  # [rule, operation]
    machine: np.ndarray
    measures: dict[str, np.ndarray]

    def plan(self, rule: int) -> Plan:
        return Plan(self.start[rule], self.machine[rule])


class Dispatcher:
    def __init__(self, data: FlexibleData) -> None:
        self.data = data
        # Each operation's machines come first in its row of options.
        self.options = np.argsort(~data.able, axis=1, kind="stable")[:, : data.able.sum(axis=1).max()]
        self.time = max(float(data.duration[data.able].mean()), 1e-9)
        self.energy = max(float(data.energy[data.able].mean()), 1e-9)
        left = data.work_after(data.shortest) + data.shortest, data.work_after(np.ones(len(data))) + 1
        fixed = [
            data.duration / self.time,
            (data.duration - data.shortest[:, None]) / self.time,
            (data.energy - data.least_energy[:, None]) / self.energy,
            np.broadcast_to(left[0][:, None] / self.time, data.able.shape),
            np.broadcast_to(left[1][:, None], data.able.shape),
        ]
        self.fixed = np.stack([self._by_option(feature) for feature in fixed]).astype(np.float32)
        self.witness = assignment.cheapest(data, data.duration) if assignment.counts_bind(data) else None

    @property
    def work_per_rule(self) -> int:
        return len(self.data) * len(self.data.jobs) * self.options.shape[1]

    def _by_option(self, values: np.ndarray) -> np.ndarray:
        return np.take_along_axis(values, self.options, 1)

    def run(self, rules: int, priority: Priority, wanted: Callable[[], bool] = lambda: True) -> Dispatched | None:
        """None if it is no longer `wanted` before it is done."""
        data, everyone = self.data, np.arange(rules)
        able, duration = self._by_option(data.able), self._by_option(data.duration)
        last = np.flatnonzero(data.is_last)
        following = np.tile(np.flatnonzero(data.position == 0), (rules, 1))
        job_free, machine_free = np.zeros(following.shape), np.full((rules, len(data.machines)), -1.0)
        start, machine = np.zeros((rules, len(data))), np.zeros((rules, len(data)), dtype=np.int64)
        makespan, energy = np.zeros(rules), np.zeros(rules)
        # An assignment within the min and max operations is kept at all times, and only changes that stay so are open.
        held = (
            None
            if self.witness is None
            else np.tile(np.bincount(self.witness, minlength=len(data.machines)), (rules, 1))
        )
        features = np.empty((len(FEATURES), rules, len(data.jobs), self.options.shape[1]), dtype=np.float32)
        for _ in range(len(data)):
            if not wanted():
                return None
            operation = np.minimum(following, last)
            on = self.options[operation]
            is_open = able[operation] & (following <= last)[:, :, None]
            if held is not None and self.witness is not None:
                usual = self.witness[operation]
                can_leave = (held > data.min_operations)[everyone[:, None], usual][:, :, None]
                is_open &= (on == usual[:, :, None]) | (
                    can_leave & (held < data.max_operations)[everyone[:, None, None], on]
                )
            free = machine_free[everyone[:, None, None], on]
            begin = np.maximum(job_free[:, :, None], free)
            gap = np.minimum((begin - free) * data.idle_power[on], data.switch_energy[on]) * (free >= 0)
            features[0] = (begin - np.where(is_open, begin, np.inf).min(axis=(1, 2), keepdims=True)) / self.time
            features[[1, 2, 3, 6, 7]] = self.fixed[:, operation]
            features[4] = gap / self.energy
            features[5] = np.maximum(begin + duration[operation] - makespan[:, None, None], 0) / self.time
            with np.errstate(all="ignore"):
                score = np.fmin(priority(features.reshape(len(FEATURES), rules, -1)), 1e30)
            job, option = np.divmod(np.where(is_open.reshape(rules, -1), score, np.inf).argmin(axis=1), on.shape[2])
            chosen, at = operation[everyone, job], (everyone, job, option)
            start[everyone, chosen], machine[everyone, chosen] = begin[at], on[at]
            job_free[everyone, job] = machine_free[everyone, on[at]] = end = begin[at] + duration[chosen, option]
            makespan, energy = np.maximum(makespan, end), energy + gap[at] + data.energy[chosen, on[at]]
            following[everyone, job] += 1
            if held is not None and self.witness is not None:
                held[everyone, self.witness[chosen]] -= 1
                held[everyone, on[at]] += 1
        return Dispatched(start, machine, {"makespan": makespan, "energy": energy + data.common_power * makespan})


def is_affordable(data: FlexibleData, seconds: float) -> bool:
    """Whether two rules can be run in that time. It is an estimate, so that the answer is the same on every run."""
    pairs = len(data.jobs) * data.able.sum(axis=1).max()
    return bool(len(data) * (_STEP_SECONDS + 2 * pairs * _PAIR_SECONDS) + data.able.size * _PAIR_SECONDS <= seconds)


def weighted_rules(data: FlexibleData) -> Dispatched:
    """A fixed family of linear rules, from all for speed to all for energy."""
    dispatcher = Dispatcher(data)
    weights = np.array(
        [
            [1, 0, slowness, thrift, thrift, 0, -urgency, 0]
            for urgency in (0.3, 0.1, 0.7)
            for slowness, thrift in ((2, 0), (0.5, 4), (1, 1), (0, 15), (0, 1e4), (1, 0))
        ],
        dtype=np.float32,
    )
    weights = weights[: max(2, 8_000_000 // dispatcher.work_per_rule)].T[:, :, None]
    dispatched = dispatcher.run(weights.shape[1], lambda features: (weights * features).sum(axis=0))
    assert dispatched is not None
    return dispatched
