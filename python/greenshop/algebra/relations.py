"""The records of sets and parameters as integer arrays that can be searched and joined."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import gamspy as gp
import numpy as np

from greenshop.algebra.tree import SETS, UnsupportedError, symbol_of

MISSING = -1


def pack(positions: Sequence[np.ndarray], sizes: Sequence[int], length: int) -> np.ndarray:
    """One integer per tuple of positions, or MISSING where any of them is."""
    if math.prod(sizes) >= 2**62:
        raise UnsupportedError("the product of these index sets is too large to number")
    keys = np.zeros(length, dtype=np.int64)
    missing = np.zeros(length, dtype=bool)
    for position, size in zip(positions, sizes, strict=True):
        keys *= size
        keys += position
        missing |= position < 0
    keys[missing] = MISSING
    return keys


def unpack(keys: np.ndarray, sizes: Sequence[int]) -> np.ndarray:
    if not sizes or not len(keys):
        return np.zeros((len(keys), len(sizes)), dtype=np.int32)
    return np.stack(np.unravel_index(keys, sizes), axis=1).astype(np.int32)


class Axis:
    """An ordered list of label codes, and the way back from a code to its position."""

    def __init__(self, codes: np.ndarray, label_count: int) -> None:
        self.codes = codes
        # The spare last entry makes MISSING map to MISSING.
        self.position = np.full(label_count + 1, MISSING, dtype=np.int32)
        self.position[codes] = np.arange(len(codes))

    def __len__(self) -> int:
        return len(self.codes)


class Relation:
    """Tuples of label codes, each with a value."""

    def __init__(self, codes: np.ndarray, values: np.ndarray, label_count: int) -> None:
        self.codes, self.values = codes, values
        self._axes = [Axis(np.flatnonzero(np.bincount(column)), label_count) for column in codes.T]
        self._orders: dict[tuple[int, ...], tuple[np.ndarray, np.ndarray]] = {}

    def matches(self, known: Mapping[int, np.ndarray], length: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each line of the known columns, records order[first:first + count] agree with it."""
        dimensions = tuple(known)
        order, keys = self._sorted_by(dimensions)
        wanted = self._keys(dimensions, list(known.values()), length)
        first = np.searchsorted(keys, wanted)
        return order, first, np.searchsorted(keys, wanted, side="right") - first

    def lookup(self, columns: Sequence[np.ndarray], length: int) -> np.ndarray:
        """The value of each tuple; 0 where there is no record."""
        dimensions = tuple(range(len(columns)))
        order, keys = self._sorted_by(dimensions)
        wanted = self._keys(dimensions, columns, length)
        cells = math.prod(len(axis) for axis in self._axes)
        if cells <= 4 * (length + len(keys)):
            table = np.zeros(cells + 1)
            table[keys] = self.values[order]
            return table[wanted]
        at = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
        return np.where(keys[at] == wanted, self.values[order[at]], 0.0)

    def has_duplicates(self) -> bool:
        _, keys = self._sorted_by(tuple(range(self.codes.shape[1])))
        return bool((keys[1:] == keys[:-1]).any())

    def _keys(self, dimensions: tuple[int, ...], columns: Sequence[np.ndarray], length: int) -> np.ndarray:
        axes = [self._axes[dimension] for dimension in dimensions]
        positions = [axis.position[column] for axis, column in zip(axes, columns, strict=True)]
        return pack(positions, [len(axis) for axis in axes], length)

    def _sorted_by(self, dimensions: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
        if dimensions not in self._orders:
            keys = self._keys(dimensions, [self.codes[:, dimension] for dimension in dimensions], len(self.codes))
            order = np.argsort(keys, kind="stable")
            self._orders[dimensions] = order, keys[order]
        return self._orders[dimensions]


class Database:
    """A container's data. As in GAMS, labels ignore case and are numbered in order of first appearance."""

    def __init__(self, container: Any, earlier: Sequence[Mapping[str, Any]], replaced: Mapping[str, Any]) -> None:
        """`earlier` are other versions of the records, whose labels count too. `replaced` stand for the container's."""
        self.labels: list[str] = []
        self._codes: dict[str, int] = {}
        self._relations: dict[tuple[str, int], Relation] = {}
        self._axes: dict[tuple[str, int], Axis] = {}
        symbols = [symbol for symbol in container.data.values() if isinstance(symbol, (gp.Set, gp.Parameter))]
        self.current = {symbol.name: replaced.get(symbol.name, symbol._records) for symbol in symbols}
        self.records: Mapping[str, Any] = self.current
        seen = set()
        for version in (*earlier, self.current):
            for symbol in symbols:
                records = version.get(symbol.name)
                if records is not None and id(records) not in seen:
                    seen.add(id(records))
                    for dimension in range(symbol.dimension):
                        self._register(records.iloc[:, dimension].unique())

    def code(self, label: str) -> int:
        return self._codes.get(str(label).rstrip().lower(), MISSING)

    def relation(self, reference: Any) -> Relation:
        symbol = symbol_of(reference)
        records = self.records.get(symbol.name)
        key = symbol.name, id(records)
        if key not in self._relations:
            self._relations[key] = self._read(symbol, records)
        return self._relations[key]

    def axis(self, index: Any) -> Axis:
        """The labels that an index runs over: those of its set, or all labels for `*`."""
        symbol = symbol_of(index) if isinstance(index, SETS) else None
        known = isinstance(symbol, gp.Set)
        key = (index.name, id(self.records.get(symbol_of(index).name))) if known else ("*", 0)
        if key not in self._axes:
            codes = self.relation(index).codes[:, 0] if known else np.arange(len(self.labels), dtype=np.int32)
            self._axes[key] = Axis(codes, len(self.labels))
        return self._axes[key]

    def ordered_axis(self, index: Any) -> Axis:
        axis = self.axis(index)
        if (np.diff(axis.codes) < 0).any():
            raise UnsupportedError(
                f"set {index.name} is not ordered: an earlier symbol lists some of its labels in another order, "
                "and GAMS orders labels by first appearance. Declare this set first."
            )
        return axis

    def _register(self, labels: Any) -> None:
        for label in labels:
            if self.code(label) == MISSING:
                self._codes[str(label).rstrip().lower()] = len(self.labels)
                self.labels.append(str(label).rstrip())

    def _read(self, symbol: Any, records: Any) -> Relation:
        length = 0 if records is None else len(records)
        codes = np.zeros((length, symbol.dimension), dtype=np.int32)
        for dimension, index in enumerate(symbol.domain if length else ()):
            column = records.iloc[:, dimension].astype("category").cat
            known = np.array([*map(self.code, column.categories), MISSING], dtype=np.int32)
            codes[:, dimension] = known[column.codes.to_numpy()]
            if (self.axis(index).position[codes[:, dimension]] < 0).any():
                raise UnsupportedError(f"{symbol.name} has a record outside its domain")
        values = np.ones(length)
        if length and isinstance(symbol, gp.Parameter):
            values = records["value"].to_numpy(dtype=float)
            if np.isnan(values).any():
                raise UnsupportedError(f"parameter {symbol.name} has a record that is not a number")
            if (np.signbit(values) & (values == 0)).any():
                raise UnsupportedError(f"parameter {symbol.name} holds -0.0, which GAMS reads as EPS; add 0.0 to it")
        relation = Relation(codes[values != 0], values[values != 0], len(self.labels))
        if relation.has_duplicates():
            raise UnsupportedError(f"{symbol.name} has two records with the same labels (case is ignored)")
        return relation
