"""How many decimals a sheet shows. The cells keep their full values."""

from __future__ import annotations

import math
import statistics
from collections.abc import Iterable, Sequence

_USUAL = 2


def most_decimals(sizes: Iterable[float]) -> int:
    """Two, or as many as give the typical one of these numbers three digits."""
    typical = statistics.median([abs(size) for size in sizes if abs(size) > 1e-11] or [1])
    return min(max(_USUAL, _USUAL - math.floor(math.log10(typical))), 12)


def number_format(numbers: Sequence[float], most: int | None = None) -> str:
    """With no more decimals than these numbers need."""
    most = most_decimals(numbers) if most is None else most
    needed = next((count for count in range(most) if all(round(one, count) == one for one in numbers)), most)
    if not needed:  # General shows what is typed later in full, but a long number with an exponent
        return "General" if all(abs(one) < 1e10 for one in numbers) else "0"
    return "0." + "0" * needed
