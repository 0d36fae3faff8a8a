"""What both job shops know about their operations."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np


@dataclass(frozen=True)
class Operations:
    """Operations are numbered job by job, in each job's order."""

    jobs: tuple[str, ...]
    machines: tuple[str, ...]
    job: np.ndarray  # of each operation
    number: tuple[float, ...]  # of each operation, as the planner wrote it

    def __len__(self) -> int:
        return len(self.job)

    @cached_property
    def position(self) -> np.ndarray:
        """Each operation's place in its job, from 0."""
        return np.arange(len(self.job)) - np.searchsorted(self.job, self.job)

    @property
    def is_last(self) -> np.ndarray:
        return np.append(self.position[1:] == 0, True)

    @property
    def labels(self) -> list[str]:
        return [f"{self.jobs[job]}_{position + 1}" for job, position in zip(self.job, self.position, strict=True)]

    def work_before(self, duration: np.ndarray) -> np.ndarray:
        """The total duration of the job's earlier operations."""
        return _sums_so_far(duration, self.position == 0)

    def work_after(self, duration: np.ndarray) -> np.ndarray:
        return _sums_so_far(duration[::-1], self.is_last[::-1])[::-1]


def _sums_so_far(values: np.ndarray, begins_anew: np.ndarray) -> np.ndarray:
    """Summed job by job, because differences of one long sum would leave rounding where there should be 0."""
    sums, total = [], 0.0
    for value, is_first in zip(values.tolist(), begins_anew.tolist(), strict=True):
        total = 0.0 if is_first else total
        sums.append(total)
        total += value
    return np.array(sums)
