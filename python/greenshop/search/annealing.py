"""Simulated annealing around a compiled kernel: cooling, restarts, and the price of breaking a limit."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from greenshop.search.portfolio import Pace, in_threads
from greenshop.search.state import Search

State = tuple[np.ndarray, ...]


@dataclass(frozen=True)
class Annealing:
    """`sweep(instance, current, best, best_value, temperature, penalty, iterations, seed)` is the kernel.

    It moves `current`, copies it to `best` whenever it is within the limits and below `best_value[0]`, and returns
    by how much `current` breaks the limits.
    """

    sweep: Callable[..., float]
    instance: tuple[Any, ...]
    start: Callable[[np.random.Generator], State]
    offer: Callable[[State], object]
    hot: float
    cold: float
    longest_round: float = np.inf  # seconds; short rounds with restarts suit small instances

    def run(self, search: Search, until: float) -> None:
        search.used("simulated annealing")
        in_threads(search, lambda rng: self._rounds(search, until, rng))

    def _rounds(self, search: Search, until: float, rng: np.random.Generator) -> None:
        length = 0.2
        while not search.done and (left := until - time.monotonic()) > 0.05:
            self._round(search, left if left < 2 * length else length, rng)
            length = min(length * 4, self.longest_round)

    def _round(self, search: Search, seconds: float, rng: np.random.Generator) -> None:
        current = self.start(rng)
        best, best_value = tuple(array.copy() for array in current), np.array([np.inf])
        pace, began = Pace(), time.monotonic()
        penalty, offered = 2.0, began

        def sweep(iterations: int) -> None:
            nonlocal penalty
            temperature = self.hot * (self.cold / self.hot) ** min((time.monotonic() - began) / seconds, 1)
            seed = int(rng.integers(2**31))
            excess = self.sweep(self.instance, current, best, best_value, temperature, penalty, iterations, seed)
            penalty = min(max(penalty * (1.25 if excess > 0 else 0.9), 1e-3), 1e6)

        while not search.done and time.monotonic() < began + seconds:
            pace.run(sweep, min(0.02, seconds / 50))
            if best_value[0] < search.value * (1 - 1e-9) and time.monotonic() > offered + 2:
                self.offer(best)
                offered = time.monotonic()
        # One that is no better may still be worth a look, but not when time is up and checks are slow.
        if best_value[0] < (np.inf if search.remaining else search.value):
            self.offer(best)
