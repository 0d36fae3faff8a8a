"""One search: its goal, its clock, and the best checked schedule and bound so far."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeVar

from gams_models.request import Request
from greenshop.schedule import Activity, Verdict

if TYPE_CHECKING:
    from greenshop.problems.problem import Problem

_Result = TypeVar("_Result")
_CHECKS_KEPT = 2  # writing a schedule out takes about as long as checking it
_BRIEF, _MOMENT = 0.1, 0.5  # seconds
OPTIMAL_GAP = 1e-6
DUST = 1e-12  # what rounding leaves of a zero; all other tolerances are relative, so that units do not matter


def loosened(cap: float) -> float:
    """A cap as it is applied, so that a value copied from a result meets it."""
    return cap + 1e-7 * abs(cap) + DUST


def closes_gap(value: float, bound: float) -> bool:
    return value - bound <= OPTIMAL_GAP * abs(value) + DUST


@dataclass(frozen=True)
class Claim:
    """What a solver says that it has proven."""

    bound: float = -math.inf
    infeasible: bool = False

    def weaker(self, other: Claim) -> Claim:
        """What holds if either of the two is right."""
        if self.infeasible or other.infeasible:
            return other if self.infeasible else self
        return Claim(min(self.bound, other.bound))

    def settles(self, value: float) -> bool:
        return self.infeasible or (value < math.inf and closes_gap(value, self.bound))


@dataclass
class Search:
    problem: Problem
    data: Any
    request: Request
    seconds: float
    threads: int = 1
    seed: int = 0
    stop: threading.Event = field(default_factory=threading.Event)
    notes: list[str] = field(default_factory=list)
    tools: list[str] = field(default_factory=list)  # solvers and algorithms that took part
    needs_proof: bool = True  # false while ties are broken
    check_seconds: float = 0.0  # what the last check took

    def __post_init__(self) -> None:
        self.deadline = time.monotonic() + self.seconds
        self.best: Verdict | None = None
        self.value = math.inf
        self.unchecked_value = math.inf  # what a running solver says that it has; only for display
        self.proven_bound: float | None = None
        self.proven_infeasible = False
        self.failed_check = ""
        self.nodes: int | None = None
        self._lock = threading.Lock()

    @property
    def remaining(self) -> float:
        """The seconds that are left to search, after those that it takes to check one last schedule."""
        return (
            0.0
            if self.stop.is_set()
            else max(self.deadline - time.monotonic() - _CHECKS_KEPT * self.check_seconds, 0.0)
        )

    @property
    def bound(self) -> float | None:
        """None if nothing is proven, or if a schedule in hand disproves what was claimed."""
        if self.value <= 0:
            return 0.0  # no measure can be negative
        if self.proven_bound is None or self.proven_infeasible or not closes_gap(self.proven_bound, self.value):
            return None
        return min(self.proven_bound, self.value)

    @property
    def status(self) -> str:
        if self.best is None:
            return "infeasible" if self.proven_infeasible else "unknown"
        return "optimal" if self.bound is not None and closes_gap(self.value, self.bound) else "feasible"

    @property
    def settled(self) -> bool:
        return self.status in ("optimal", "infeasible")

    @property
    def done(self) -> bool:
        return self.settled or self.remaining <= 0

    def has_time_for(self, seconds: float) -> bool:
        """For work that cannot be interrupted, and is thought to take that long. A moment is always granted."""
        return seconds <= max(self.remaining, _MOMENT)

    def if_in_time(self, work: Callable[[], _Result], share: float) -> _Result | None:
        """For work that cannot be interrupted. None if it needs more than `share` of the time that is left.

        It then runs on by itself, so it must release the GIL and change nothing.
        """
        results: list[_Result] = []
        thread = threading.Thread(target=lambda: results.append(work()), daemon=True)
        deadline = time.monotonic() + max(share * self.remaining, _BRIEF)
        thread.start()
        while thread.is_alive() and time.monotonic() < deadline and not self.stop.is_set():
            thread.join(_BRIEF)
        return results[0] if results else None

    def offer(self, activities: Sequence[Activity]) -> bool:
        """Check a schedule, and keep it if it is the best yet. Returns whether it is valid and within the limits."""
        began = time.thread_time()
        verdict = self.problem.check(self.data, activities)
        self.check_seconds = time.thread_time() - began
        if verdict.violations:
            self.failed_check = verdict.violations[0].message
            return False
        return self.adopt(verdict)

    def adopt(self, verdict: Verdict | None) -> bool:
        """As `offer`, for a schedule that has passed the check already."""
        if verdict is None or any(verdict.measures[name] > loosened(cap) for name, cap in self.request.limits.items()):
            return False
        with self._lock:
            if verdict.measures[self.request.objective] < self.value * (1 - 1e-12):
                self.best, self.value = verdict, verdict.measures[self.request.objective]
        return True

    def prove(self, bound: float) -> None:
        with self._lock:
            if math.isfinite(bound):
                self.proven_bound = max(self.proven_bound or 0.0, float(bound))

    def believe(self, claim: Claim) -> None:
        self.prove(claim.bound)
        self.proven_infeasible |= claim.infeasible and self.best is None

    def forget_proofs(self) -> None:
        self.proven_bound, self.proven_infeasible = None, False

    def used(self, tool: str) -> None:
        if tool and tool not in self.tools:
            self.tools.append(tool)
