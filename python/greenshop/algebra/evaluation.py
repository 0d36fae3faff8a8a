"""Indices, conditions and data expressions, evaluated for many label combinations at once."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import gamspy as gp
import numpy as np

from greenshop.algebra import tree
from greenshop.algebra.relations import MISSING, Database, Relation
from greenshop.algebra.tree import SETS, Condition, ImplicitSet, ShiftExpression, UnsupportedError

_CONSTANTS = {"yes": 1.0, "no": 0.0, "INF": np.inf, "-INF": -np.inf}
_OPERATORS: dict[str, Callable[[np.ndarray, np.ndarray], np.ndarray]] = {
    "*": np.multiply,
    "/": np.divide,
    "<": np.less,
    ">": np.greater,
    "=l=": np.less_equal,
    "<=": np.less_equal,
    ">=": np.greater_equal,
    "=g=": np.greater_equal,
    "=e=": np.equal,
    "eq": np.equal,
    "ne": np.not_equal,
    "and": np.logical_and,
    "or": np.logical_or,
    "xor": np.logical_xor,
}
_SET_OPERATORS: dict[str, Callable[[np.ndarray, np.ndarray], np.ndarray]] = {
    "+": np.logical_or,
    "-": lambda left, right: (left != 0) & (right == 0),
    "*": np.logical_and,
}

Slot = tuple[str, int]  # a controlling set's name, and which of its dimensions
Source = tuple[Relation, list[Any]]  # records, and the indices that they are matched to


@dataclass(frozen=True)
class Frame:
    """Lines of label codes, one column per controlled index. `origin` is each line's place in an outer frame."""

    columns: dict[Slot, np.ndarray]
    origin: np.ndarray

    @classmethod
    def single(cls) -> Frame:
        return cls({}, np.zeros(1, dtype=np.int64))

    def __len__(self) -> int:
        return len(self.origin)

    def take(self, lines: np.ndarray) -> Frame:
        return Frame({slot: column[lines] for slot, column in self.columns.items()}, self.origin[lines])

    def keep(self, mask: np.ndarray) -> Frame:
        return self if mask.all() else self.take(np.flatnonzero(mask))

    def restarted(self) -> Frame:
        return Frame(self.columns, np.arange(len(self)))


def _slots(index: Any) -> list[Slot]:
    return [(index.name, dimension) for dimension in range(index.dimension)]


def _require_uncontrolled(index: Any, frame: Frame) -> None:
    if isinstance(index, SETS) and (index.name, 0) in frame.columns:
        raise UnsupportedError(f"set {index.name} is already controlled; sum over an alias of it")


class Evaluator:
    def __init__(self, database: Database) -> None:
        self.database = database

    def codes(self, indices: Sequence[Any], frame: Frame) -> list[np.ndarray]:
        """The label that each index stands for on each line; MISSING where a lag falls off the end."""
        columns: list[np.ndarray] = []
        for index in indices:
            if isinstance(index, str):
                columns.append(np.full(len(frame), self.database.code(index), dtype=np.int32))
            elif isinstance(index, ShiftExpression):
                columns.append(self._shifted(index, frame))
            elif isinstance(index, ImplicitSet):
                inner = self.codes(tree.indices_of(index), frame)
                member = self.database.relation(index).lookup(inner, len(frame)) != 0
                columns += [np.where(member, column, MISSING) for column in inner]
            elif isinstance(index, SETS) and (index.name, 0) in frame.columns:
                columns += [frame.columns[slot] for slot in _slots(index)]
            elif isinstance(index, SETS) and index.is_singleton and len(self.database.relation(index).codes):
                columns += [np.full(len(frame), code) for code in self.database.relation(index).codes[0]]
            else:
                raise UnsupportedError(f"index {tree.text(index)} is not controlled by a domain or a sum")
        return columns

    def value(self, node: Any, frame: Frame) -> np.ndarray:
        """An expression without variables, on each line."""
        if isinstance(node, gp.Number):
            node = node._value
        if isinstance(node, (int, float, np.number)) or (isinstance(node, str) and node in _CONSTANTS):
            return np.full(len(frame), _CONSTANTS[node] if isinstance(node, str) else float(node))
        if tree.is_data(node) or isinstance(node, SETS):
            return self.database.relation(node).lookup(self.codes(tree.indices_of(node), frame), len(frame))
        if isinstance(node, Condition):
            holding = self.where(node.condition, frame.restarted())
            return np.bincount(holding.origin, self.value(node.conditioning_on, holding), len(frame))
        if isinstance(node, gp.Sum):
            inner = self.extend(frame, node.op_domain, body=node.rhs)
            return np.bincount(inner.origin, self.value(node.rhs, inner), len(frame))
        if isinstance(node, gp.Ord):
            return self._position(node._symbol, frame) + 1.0
        if isinstance(node, gp.Card) and isinstance(node._symbol, (*SETS, gp.Parameter)):
            return np.full(len(frame), float(len(self.database.relation(node._symbol).codes)))
        if tree.attribute_of(node) in ("first", "last"):
            end = 0 if tree.attribute_of(node) == "first" else len(self.database.axis(node.parent)) - 1
            return (self._position(node.parent, frame) == end).astype(float)
        if isinstance(node, tree.MathOp) and node.op_name == "sameAs":
            return np.equal(*self.codes(node.elements, frame)).astype(float)
        if isinstance(node, tree.MathOp) and node.op_name.lower() in ("power", "rpower"):
            return np.power(*(self.value(element, frame) for element in node.elements))
        if isinstance(node, tree.Expression) and not isinstance(node, ShiftExpression):
            return self._operate(node, frame)
        if isinstance(node, tree.VARIABLES):
            raise UnsupportedError(f"variable {tree.text(node)} stands where only data can")
        raise UnsupportedError(f"{tree.text(node)} is outside the linear subset")

    def where(self, condition: Any, frame: Frame) -> Frame:
        return frame.keep(self.value(condition, frame) != 0)

    def extend(
        self,
        frame: Frame,
        domain: Sequence[Any],
        *,
        where: Sequence[Any] = (),
        body: Any = None,
        within: Source | None = None,
    ) -> Frame:
        """Each line of `frame` with every combination of the domain's indices that meets its conditions.

        Sparse data in the conditions, or multiplying `body`, are joined rather than filtered, so that the
        work follows their records and not the product of the sets. So are the tuples `within`.
        """
        free: dict[str, Any] = {}
        conditions: list[Any] = []
        named: list[Any] = []
        for element in domain:
            _require_uncontrolled(tree.split_condition(element)[0], frame)
            self._collect(element, frame, free, conditions, named)
        conditions += where
        sources = [
            (self.database.relation(reference), tree.indices_of(reference))
            for node in (*conditions, body)
            for reference in tree.needed_records(node)
        ]
        if within is not None:
            sources.append(within)
        frame = frame.restarted()
        while free:
            frame = self._bind_next(frame, free, sources)
        for subset in named:
            columns = dict(zip(_slots(subset.parent), self.codes(tree.indices_of(subset), frame), strict=True))
            frame = Frame(columns | frame.columns, frame.origin)
        for condition in conditions:
            frame = self.where(condition, frame)
        return frame

    def _collect(
        self, element: Any, frame: Frame, free: dict[str, Any], conditions: list[Any], named: list[Any]
    ) -> None:
        element, own_conditions = tree.split_condition(element)
        for index in element.sets if isinstance(element, gp.Domain) else ():
            _require_uncontrolled(index, frame)
        if isinstance(element, ShiftExpression):
            self._collect(element.parent, frame, free, conditions, named)
        elif isinstance(element, (gp.Domain, ImplicitSet)):
            for inner in element.sets if isinstance(element, gp.Domain) else tree.indices_of(element):
                self._collect(inner, frame, free, conditions, named)
            if isinstance(element, ImplicitSet):
                conditions.append(element)
                named.append(element)
        elif isinstance(element, SETS):
            if (element.name, 0) not in frame.columns:
                free[element.name] = element
        elif not isinstance(element, str):
            raise UnsupportedError(f"{tree.text(element)} cannot control a domain")
        conditions += own_conditions

    def _bind_next(self, frame: Frame, free: dict[str, Any], sources: list[Source]) -> Frame:
        """Bind more of the free indices, by the join that makes the fewest lines."""
        joins = []
        for relation, indices in sources:
            if not indices or len(indices) != relation.codes.shape[1]:
                continue
            binds = {at: index for at, index in enumerate(indices) if isinstance(index, SETS) and index.name in free}
            known = {at: index for at, index in enumerate(indices) if self._is_known(index, frame)}
            if binds and len(binds) + len(known) == len(indices):  # or two records could make the same line
                columns = dict(zip(known, self.codes(list(known.values()), frame), strict=True))
                joins.append((relation, binds, *relation.matches(columns, len(frame))))
        if not joins:
            index = free.pop(next(iter(free)))
            members = self.database.relation(index).codes
            wide = frame.take(np.repeat(np.arange(len(frame)), len(members)))
            wide.columns.update({slot: np.tile(members[:, slot[1]], len(frame)) for slot in _slots(index)})
            return wide
        relation, binds, order, first, count = min(joins, key=lambda join: join[-1].sum())
        lines = np.repeat(np.arange(len(frame)), count)
        records = order[np.arange(len(lines)) + (first - np.cumsum(count) + count)[lines]]
        joined = frame.take(lines)
        valid = np.ones(len(joined), dtype=bool)
        for at, index in binds.items():
            column = relation.codes[records, at]
            valid &= joined.columns.setdefault((index.name, 0), column) == column
            valid &= self.database.axis(index).position[column] >= 0
            free.pop(index.name, None)
        return joined.keep(valid)

    @staticmethod
    def _is_known(index: Any, frame: Frame) -> bool:
        if isinstance(index, ShiftExpression) and isinstance(index.right, int):
            index = index.parent
        return isinstance(index, str) or (isinstance(index, SETS) and (index.name, 0) in frame.columns)

    def _position(self, index: Any, frame: Frame) -> np.ndarray:
        return self.database.ordered_axis(index).position[self.codes([index], frame)[0]]

    def _shifted(self, shift: Any, frame: Frame) -> np.ndarray:
        if not isinstance(shift.parent, SETS):
            raise UnsupportedError(f"{tree.text(shift)} shifts something other than a set")
        axis = self.database.ordered_axis(shift.parent)
        jump = self.value(shift.right, frame)
        if (jump != np.round(jump)).any():
            raise UnsupportedError(f"{tree.text(shift)} shifts by a fraction")
        target = self._position(shift.parent, frame) + jump.astype(int) * (1 if "+" in shift.operator else -1)
        if len(shift.operator) == 2:
            target %= max(len(axis), 1)
        inside = (target >= 0) & (target < len(axis))
        return np.where(inside, axis.codes[np.where(inside, target, 0)], MISSING)

    def _operate(self, node: Any, frame: Frame) -> np.ndarray:
        if node.operator == "not":
            return (self.value(node.right, frame) == 0).astype(float)
        operators = _SET_OPERATORS if tree.is_set_operation(node) else _OPERATORS
        if node.operator in operators:
            left, right = self.value(node.left, frame), self.value(node.right, frame)
            if node.operator == "/" and (right == 0).any():
                raise UnsupportedError(f"division by zero in {tree.text(node)}")
            return operators[node.operator](left, right).astype(float)
        if node.operator in ("+", "-", "u-"):
            return sum((sign * self.value(term, frame) for sign, term in tree.signed_terms(node)), np.zeros(len(frame)))
        raise UnsupportedError(f"operator {node.operator} is outside the linear subset")
