"""A population of schedules for the makespan, each improved by tabu search and bred with the others."""

from __future__ import annotations

import threading
import time
from dataclasses import dataclass
from types import ModuleType

import numpy as np

from gams_models.flexible_jobshop.data import FlexibleData
from greenshop.problems.flexible_jobshop import assignment
from greenshop.problems.flexible_jobshop.plans import earliest, plan_of, timetable
from greenshop.search.portfolio import Pace, in_threads
from greenshop.search.state import Search

_POPULATION = 16
_DESCENTS = 600  # that each thread should have time for


@dataclass(frozen=True)
class _Member:
    makespan: float
    work: float
    order: np.ndarray
    machine: np.ndarray


class Memetic:
    def __init__(self, search: Search, kernels: ModuleType, until: float) -> None:
        data: FlexibleData = search.data
        self.search, self.kernels, self.until, self.data = search, kernels, until, data
        operations, none = np.arange(len(data)), len(data)
        whole = (
            np.argsort(~data.able, axis=1, kind="stable"),
            data.able.sum(axis=1),
            np.where(data.position > 0, operations - 1, none),
            np.where(data.is_last, none, operations + 1),
            data.min_operations,
            data.max_operations,
        )
        self.instance = (
            np.ascontiguousarray(data.duration),
            *(np.ascontiguousarray(array, np.int64) for array in whole),
        )
        # A descent needs many iterations per operation, so a large instance gets few, long ones.
        total = until - time.monotonic()
        self.seconds = min(max(total / _DESCENTS, len(data) ** 2 * 1e-6), max(total, 0) / 2)
        self.size = int(np.clip(total * search.threads / max(self.seconds, 1e-3) / 20, 1, _POPULATION))
        self.members: list[_Member] = []
        self.lock = threading.Lock()

    def run(self) -> None:
        self.search.used("tabu search")
        in_threads(self.search, self._breed)

    def _breed(self, rng: np.random.Generator) -> None:
        pace = Pace()
        while not self.search.done and time.monotonic() < self.until:
            member = self._descend(*self._child(rng), rng, pace)
            if member.makespan < self.search.value * (1 - 1e-12):
                self.search.offer(timetable(self.data, earliest(self.data, member.order, member.machine)))
            with self.lock:
                self._admit(member)

    def _child(self, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        data, members = self.data, list(self.members)
        if len(members) < self.size:
            assert self.search.best is not None
            plan = plan_of(data, self.search.best.schedule)
            if not members or self.size < 4:
                return plan.order(data), plan.machine
            jobs = rng.permutation(data.job)
            order = np.argsort(np.argsort(jobs, kind="stable"))
            machine = assignment.cheapest(data, data.duration * rng.uniform(1, 1.5, data.duration.shape))
            return order, plan.machine if machine is None else machine
        mother, father = (members[at] for at in rng.choice(len(members), 2, replace=len(members) < 2))
        # Each operation takes a time between its parents' times, which keeps every order that they agree on.
        share = rng.random(len(data.jobs))[data.job] if rng.random() < 0.5 else rng.uniform(0.3, 0.7)
        key = share * np.argsort(mother.order) + (1 - share) * np.argsort(father.order)
        machine = np.where(rng.random(len(data)) < share, mother.machine, father.machine)
        counts = np.bincount(machine, minlength=len(data.machines))
        if ((counts < data.min_operations) | (counts > data.max_operations)).any():
            machine = mother.machine
        return np.argsort(key, kind="stable"), machine

    def _descend(self, order: np.ndarray, machine: np.ndarray, rng: np.random.Generator, pace: Pace) -> _Member:
        current = order.astype(np.int64), machine.astype(np.int64)
        best = current[0].copy(), current[1].copy()
        record, tabu = np.array([np.inf, np.inf, 0]), np.zeros(self.data.able.shape)

        def descend(iterations: int) -> None:
            self.kernels.descend(self.instance, current, best, record, tabu, iterations, int(rng.integers(2**31)))

        until = min(time.monotonic() + self.seconds, self.until)
        while record[0] == np.inf or (time.monotonic() < until and not self.search.done):
            pace.run(descend)
        start = earliest(self.data, *best)
        return _Member(record[0], record[1], start.order(self.data), best[1])

    def _admit(self, member: _Member) -> None:
        """The newcomer competes with a near twin, or else with the worst. Near shrinks with time."""

        def quality(one: _Member) -> tuple[float, float]:
            return one.makespan, one.work

        if len(self.members) < self.size:
            self.members.append(member)
            return
        differences = [np.mean(one.machine != member.machine) + _displacement(one, member) for one in self.members]
        rival = int(np.argmin(differences))
        if differences[rival] > 0.08 * (self.until - time.monotonic()) / self.search.seconds + 0.005:
            rival = max(range(len(self.members)), key=lambda at: quality(self.members[at]))
        if quality(member) <= quality(self.members[rival]):
            self.members[rival] = member


def _displacement(one: _Member, other: _Member) -> float:
    return float(np.abs(np.argsort(one.order) - np.argsort(other.order)).mean() / len(one.order))
