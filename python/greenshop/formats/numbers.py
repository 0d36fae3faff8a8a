"""Numbers as text, at full precision and in bulk."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pandas as pd


def exact(value: float) -> str:
    """The shortest text that reads back as the same number."""
    return repr(float(value) + 0.0).removesuffix(".0")


def texts(values: np.ndarray, template: Callable[[float], str], kind: type = object) -> np.ndarray:
    """Each value's text. A model repeats few distinct numbers, so each is formatted once."""
    codes, distinct = pd.factorize(values)
    return np.array([template(value) for value in distinct.tolist()], dtype=kind)[codes]


def joined(tokens: np.ndarray) -> bytes:
    return "".join(tokens.ravel().tolist()).encode("ascii")
