"""The resolution of a set of numbers."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

_FINEST = 10**7


def common_step(*numbers: ArrayLike) -> Fraction | None:
    """The largest step of which all finite numbers are whole multiples; None if it is below 1e-7."""
    values = np.unique(np.abs(np.concatenate([np.ravel(np.asarray(part, dtype=float)) for part in numbers])))
    values = values[np.isfinite(values) & (values > 0)]
    denominator = 1
    while True:
        scaled = values * denominator
        off = np.abs(scaled - np.round(scaled)) > 1e-13 * scaled
        if not off.any():
            return Fraction(math.gcd(*map(round, scaled)) or 1, denominator)
        wider = math.lcm(denominator, Fraction(values[off][0]).limit_denominator(_FINEST).denominator)
        if wider == denominator or wider > _FINEST:
            return None
        denominator = wider
