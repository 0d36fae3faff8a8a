"""From a linear GAMSPy model to a sparse matrix."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import gamspy as gp
import numpy as np
from scipy import sparse

from greenshop.algebra import tree
from greenshop.algebra.container import BoundStatement, Container
from greenshop.algebra.evaluation import Evaluator, Frame
from greenshop.algebra.relations import MISSING, Axis, Database, Relation, pack, unpack
from greenshop.algebra.tree import UnsupportedError
from greenshop.core.matrix import Block, Linear, Matrix

_TYPE_BOUNDS = {
    "free": (-np.inf, np.inf),
    "positive": (0.0, np.inf),
    "negative": (-np.inf, 0.0),
    "binary": (0.0, 1.0),
    "integer": (0.0, np.inf),
}


_RELAXED_PROBLEMS = ("RMIP", "RMIQCP", "RMINLP", "RMPEC")


def expand(model: gp.Model, expressions: Mapping[str, Any] | None = None) -> Matrix:
    """The matrix of a model whose symbols live in a `greenshop.algebra.Container`.

    Scalar linear `expressions` are expanded over the same columns, into `Matrix.expressions`.
    Raises `UnsupportedError`, naming the statement, for anything outside the linear subset.
    """
    return expand_with(model, expressions or {}, {})[0]


def expand_with(
    model: gp.Model, expressions: Mapping[str, Any], replaced: Mapping[str, Any]
) -> tuple[Matrix, dict[int, str]]:
    """As `expand`, but as if the named sets and parameters had always had these records.

    Also returns the statements, by their number, that bound only columns which the matrix does not have.
    """
    if not isinstance(model.container, Container):
        raise UnsupportedError("only a model built in a greenshop.algebra.Container can be expanded")
    if model._limited_variables or model._matches or model._indicator_equations:
        raise UnsupportedError(f"model {model.name}: limited variables, matches and indicators are not expanded")
    with np.errstate(all="ignore"):  # what is not finite is refused by name below
        expansion = _Expansion(model.container, replaced)
        matrix = expansion.matrix(model, expressions)
    return matrix.relaxed() if model.problem.name in _RELAXED_PROBLEMS else matrix, expansion.idle_bounds


def equations_of(model: gp.Model) -> list[Any]:
    """The model's equations, without the one that GAMSPy adds to hold an objective expression."""
    return [equation for equation in model.equations if equation.name not in model._autogen_symbols]


@contextmanager
def _naming(statement: str) -> Iterator[None]:
    try:
        yield
    except UnsupportedError as error:
        raise UnsupportedError(f"{statement}: {error}") from None


@dataclass
class _Rows:
    """Linear expressions under construction. A term is (variable, rows, column keys, coefficients)."""

    constants: np.ndarray
    terms: list[tuple[str, np.ndarray, np.ndarray, np.ndarray]] = field(default_factory=list)


class _Expansion:
    def __init__(self, container: Container, replaced: Mapping[str, Any]) -> None:
        self.container = container
        self.bounds = [BoundStatement(one.statement, {**one.records, **replaced}) for one in container._bounds]
        self.database = Database(container, [bound.records for bound in self.bounds], replaced)
        self.evaluator = Evaluator(self.database)
        self.variables = {variable.name: variable for variable in container.getVariables()}
        self.axes = {name: self._axes(variable) for name, variable in self.variables.items()}
        self.keys: dict[str, np.ndarray] = {}
        self.blocks: dict[str, Block] = {}
        self.idle_bounds: dict[int, str] = {}

    def matrix(self, model: gp.Model, expressions: Mapping[str, Any]) -> Matrix:
        equations = [self._equation(equation) for equation in equations_of(model)]
        objective = self._scalar("the objective", 0 if model._objective is None else model._objective)
        extras = {name: self._scalar(name, node) for name, node in expressions.items()}
        self._number_columns([objective, *extras.values(), *(rows for *_, rows in equations)])
        columns = sum(len(keys) for keys in self.keys.values())

        parts, lowers, uppers = [sparse.csr_array((0, columns))], [np.zeros(0)], [np.zeros(0)]
        row_blocks: list[Block] = []
        for equation, positions, operator, rows in equations:
            part = self._sparse(rows, columns)
            lower = np.where(operator == "=l=", -np.inf, 0.0 - rows.constants)
            upper = np.where(operator == "=g=", np.inf, 0.0 - rows.constants)
            # As in GAMS, a row without variables is dropped if it holds. One that does not is kept: infeasible.
            needed = (np.diff(part.indptr) > 0) | (lower > 1e-9) | (upper < -1e-9)
            parts.append(part if needed.all() else part[np.flatnonzero(needed)])
            start = row_blocks[-1].span.stop if row_blocks else 0
            row_blocks.append(Block(equation.name, self._labels(self._axes(equation)), positions[needed], start))
            lowers.append(lower[needed])
            uppers.append(upper[needed])

        def linear(rows: _Rows) -> Linear:
            return Linear(self._sparse(rows, columns).toarray()[0], float(rows.constants[0]))

        return Matrix(
            sparse.vstack(parts, format="csr"),
            np.concatenate(lowers),
            np.concatenate(uppers),
            *self._bounds(columns),
            objective=linear(objective),
            maximise=model.sense == gp.Sense.MAX,
            row_blocks=tuple(row_blocks),
            column_blocks=tuple(self.blocks.values()),
            expressions={name: linear(rows) for name, rows in extras.items()},
        )

    def _axes(self, symbol: Any) -> list[Axis]:
        return [self.database.axis(index) for index in symbol.domain]

    def _labels(self, axes: list[Axis]) -> tuple[tuple[str, ...], ...]:
        return tuple(tuple(self.database.labels[code] for code in axis.codes) for axis in axes)

    def _keys(self, axes: list[Axis], reference: Any, frame: Frame) -> np.ndarray:
        indices = tree.indices_of(reference)
        codes = self.evaluator.codes(indices, frame)
        positions = [axis.position[column] for axis, column in zip(axes, codes, strict=True)]
        unknown = any(isinstance(index, str) and self.database.code(index) == MISSING for index in indices)
        if unknown or any(((at < 0) & (column >= 0)).any() for at, column in zip(positions, codes, strict=True)):
            raise UnsupportedError(f"{tree.text(reference)} has a label outside its domain")
        return pack(positions, [len(axis) for axis in axes], len(frame))

    def _equation(self, equation: Any) -> tuple[Any, np.ndarray, str, _Rows]:
        with _naming(f"equation {equation.name}"):
            definition = self.container._definitions.get(equation.name)
            if definition is None:
                raise UnsupportedError("it is declared but not defined")
            relation = definition.right
            if not tree.is_operator(relation, "=e=", "eq", "=l=", "=g=") or equation.type in ("boolean", "nonbinding"):
                raise UnsupportedError("it must be a regular equation with one ==, <= or >=")
            head, conditions = tree.split_condition(definition.left)
            frame = self.evaluator.extend(Frame.single(), tree.indices_of(head), where=conditions)
            axes = self._axes(equation)
            keys = self._keys(axes, head, frame)
            order = np.argsort(keys, kind="stable")[np.count_nonzero(keys == MISSING) :]
            frame = frame.take(order).restarted()
            rows = _Rows(np.zeros(len(frame)))
            self._add(rows, relation.left, frame, np.ones(len(frame)))
            self._add(rows, relation.right, frame, -np.ones(len(frame)))
            return equation, unpack(keys[order], [len(axis) for axis in axes]), relation.operator, rows

    def _scalar(self, name: str, node: Any) -> _Rows:
        rows = _Rows(np.zeros(1))
        with _naming(name):
            self._add(rows, node, Frame.single(), np.ones(1))
        return rows

    def _add(self, rows: _Rows, node: Any, frame: Frame, factor: np.ndarray) -> None:
        """Add factor * node, on each line of the frame, to the row that is the line's origin."""
        for sign, term in tree.signed_terms(node):
            if isinstance(term, tree.VARIABLES):
                name = tree.symbol_of(term).name
                keys = self._keys(self.axes[name], term, frame)
                present = (keys != MISSING) & (factor != 0)
                lines = slice(None) if present.all() else present
                rows.terms.append((name, frame.origin[lines], keys[lines], _finite(sign * factor[lines], term)))
            elif not tree.has_variable(term):
                constant = _finite(sign * factor * self.evaluator.value(term, frame), term)
                rows.constants += np.bincount(frame.origin, constant, len(rows.constants))
            elif isinstance(term, (tree.Condition, gp.Sum)):
                if isinstance(term, gp.Sum):
                    body, inner = term.rhs, self.evaluator.extend(frame, term.op_domain, body=term.rhs)
                else:
                    body, inner = term.conditioning_on, self.evaluator.where(term.condition, frame.restarted())
                self._add(rows, body, Frame(inner.columns, frame.origin[inner.origin]), sign * factor[inner.origin])
            elif tree.is_operator(term, "*", "/") and not tree.has_variable(term.right):
                scale = self.evaluator.value(term.right, frame)
                self._add(rows, term.left, frame, sign * (factor * scale if term.operator == "*" else factor / scale))
            elif tree.is_operator(term, "*") and not tree.has_variable(term.left):
                self._add(rows, term.right, frame, sign * factor * self.evaluator.value(term.left, frame))
            else:
                raise UnsupportedError(f"{tree.text(term)} is not linear")

    def _number_columns(self, everything: list[_Rows]) -> None:
        """As in GAMS, a column exists only where some term refers to it."""
        start = 0
        for name, axes in self.axes.items():
            used = [keys for rows in everything for variable, _, keys, _ in rows.terms if variable == name]
            keys = np.concatenate([np.zeros(0, dtype=np.int64), *used])
            sizes = [len(axis) for axis in axes]
            dense = math.prod(sizes) <= 4 * len(keys)
            self.keys[name] = np.flatnonzero(np.bincount(keys)) if dense else np.unique(keys)
            self.blocks[name] = Block(name, self._labels(axes), unpack(self.keys[name], sizes), start)
            start += len(self.keys[name])

    def _columns(self, name: str, keys: np.ndarray) -> np.ndarray:
        known = self.keys[name]
        gapless = len(known) and known[-1] == len(known) - 1
        return (self.blocks[name].start + (keys if gapless else np.searchsorted(known, keys))).astype(np.int32)

    def _sparse(self, rows: _Rows, columns: int) -> sparse.csr_array:
        none = np.zeros(0, dtype=np.int32)
        lines = np.concatenate([none, *(term[1] for term in rows.terms)], dtype=np.int32)
        places = np.concatenate([none, *(self._columns(name, keys) for name, _, keys, _ in rows.terms)])
        values = np.concatenate([np.zeros(0), *(term[3] for term in rows.terms)])
        rows.terms.clear()
        matrix = sparse.csr_array((values, (lines, places)), shape=(len(rows.constants), columns))
        matrix.eliminate_zeros()
        return matrix

    def _bounds(self, columns: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        lower, upper, integer = np.zeros(columns), np.zeros(columns), np.zeros(columns, dtype=bool)
        for name, block in self.blocks.items():
            variable = self.variables[name]
            if len(block.positions) and (variable.type not in _TYPE_BOUNDS or variable._records is not None):
                kind = "records" if variable.type in _TYPE_BOUNDS else f"type {variable.type}"
                raise UnsupportedError(f"variable {name}: {kind} cannot be expanded")
            lower[block.span], upper[block.span] = _TYPE_BOUNDS.get(variable.type, (0, 0))
            integer[block.span] = variable.type in ("binary", "integer")
        for number, bound in enumerate(self.bounds):
            self.database.records = bound.records
            with _naming(f"`{tree.text(bound.statement)}`"):
                attribute, places, values = self._assigned(bound.statement)
            if not len(places):
                self.idle_bounds[number] = tree.text(bound.statement).strip()
            if attribute != "up":
                lower[places] = values
            if attribute != "lo":
                upper[places] = values
        self.database.records = self.database.current
        return lower, upper, integer

    def _assigned(self, statement: Any) -> tuple[str, np.ndarray, np.ndarray]:
        target, conditions = tree.split_condition(statement.left)
        name, indices = target.parent.name, tree.indices_of(target)
        positions = self.blocks[name].positions
        codes = np.zeros_like(positions)
        for dimension, axis in enumerate(self.axes[name]):
            codes[:, dimension] = axis.codes[positions[:, dimension]]
        existing = Relation(codes, np.ones(len(codes)), len(self.database.labels))
        frame = self.evaluator.extend(Frame.single(), indices, where=conditions, within=(existing, indices))
        keys = self._keys(self.axes[name], target, frame)
        present = np.isin(keys, self.keys[name])
        values = self.evaluator.value(statement.right, frame.keep(present))
        if np.isnan(values).any():
            raise UnsupportedError("the bound is not a number")
        return tree.attribute_of(target), self._columns(name, keys[present]), values


def _finite(numbers: np.ndarray, term: Any) -> np.ndarray:
    if not np.isfinite(numbers).all():
        raise UnsupportedError(f"the term {tree.text(term)} is infinite or divided by zero")
    return numbers
