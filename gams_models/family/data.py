from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np


@dataclass(frozen=True)
class FamilyData:
    """Arrays run over classes, then over a class's jobs in due-date order (padded with zeros)."""

    classes: tuple[str, ...]
    jobs: tuple[tuple[str, ...], ...]
    nominal_time: np.ndarray
    minimum_time: np.ndarray
    compression_cost: np.ndarray
    compression_rate: np.ndarray
    due_date: np.ndarray
    tardiness_cost: np.ndarray
    setup_time: np.ndarray
    setup_cost: np.ndarray

    @cached_property
    def counts(self) -> np.ndarray:
        return np.array([len(jobs) for jobs in self.jobs])

    @property
    def job_count(self) -> int:
        return int(self.counts.sum())

    @property
    def is_job(self) -> np.ndarray:
        return np.arange(self.counts.max()) < self.counts[:, None]

    @property
    def horizon(self) -> float:
        """No schedule without idle time ends later."""
        return float(self.counts @ (self.nominal_time + self.setup_time.max(axis=0)))

    @property
    def state_count(self) -> float:
        """Discrete states of (50): jobs done per class, and the last class."""
        with np.errstate(over="ignore"):
            return float(np.prod(self.counts + 1.0) * (self.counts / (self.counts + 1)).sum() + 1)
