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
        return np.concatenate([np.cumsum(np.append(0.0, part[:-1])) for part in self._by_job(duration)])

    def work_after(self, duration: np.ndarray) -> np.ndarray:
        return np.concatenate([np.cumsum(np.append(0.0, part[:0:-1]))[::-1] for part in self._by_job(duration)])

    def _by_job(self, values: np.ndarray) -> list[np.ndarray]:
        return np.split(values, np.flatnonzero(self.position == 0)[1:])
