"""Questions about GAMSPy's expression trees that need no data."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import gamspy as gp
from gamspy._algebra.condition import Condition
from gamspy._algebra.expression import Expression, SetExpression, ShiftExpression
from gamspy._algebra.operation import Operation
from gamspy._symbols.implicits import ImplicitEquation, ImplicitParameter, ImplicitSet, ImplicitVariable
from gamspy.math.misc import MathOp

__all__ = ["Condition", "Expression", "ImplicitParameter", "ImplicitSet", "MathOp", "Operation", "ShiftExpression"]

SETS = (gp.Set, gp.Alias)
VARIABLES = (gp.Variable, ImplicitVariable)
_INDEXED = (ImplicitSet, ImplicitParameter, ImplicitVariable, ImplicitEquation)


class UnsupportedError(ValueError):
    """A GAMSPy statement that cannot be expanded without the GAMS engine."""


def text(node: Any) -> str:
    return str(node.gamsRepr()) if hasattr(node, "gamsRepr") else str(node)


def symbol_of(reference: Any) -> Any:
    """The declared symbol behind `x`, `x[i]` or an alias."""
    symbol = reference.parent if isinstance(reference, _INDEXED) else reference
    while isinstance(symbol, gp.Alias):
        symbol = symbol.alias_with
    return symbol


def indices_of(reference: Any) -> list[Any]:
    """The indices of a reference, with the literal labels that `.domain` leaves out."""
    if isinstance(reference, _INDEXED):
        return list(reference._reference_domain())
    return [reference] if isinstance(reference, SETS) else list(reference.domain)


def attribute_of(reference: Any) -> str:
    """`up` for x.up[i], `first` for t.first, and nothing for a plain reference."""
    return reference.name.partition(".")[2] if isinstance(reference, ImplicitParameter) else ""


def is_data(node: Any) -> bool:
    """Whether this refers to the records of a set or a parameter."""
    return isinstance(node, (ImplicitSet, gp.Parameter)) or (
        isinstance(node, ImplicitParameter) and not attribute_of(node)
    )


def is_operator(node: Any, *operators: str) -> bool:
    return isinstance(node, Expression) and not isinstance(node, ShiftExpression) and node.operator in operators


def is_set_operation(node: Any) -> bool:
    return isinstance(node, SetExpression) and bool(node._acting_like_set)


def split_condition(node: Any) -> tuple[Any, list[Any]]:
    """`a.where[b].where[c]` as a and [b, c]."""
    conditions: list[Any] = []
    while isinstance(node, Condition):
        conditions.insert(0, node.condition)
        node = node.conditioning_on
    return node, conditions


def signed_terms(node: Any) -> Iterator[tuple[float, Any]]:
    """The terms of a chain of + and -. It does not recurse, because such chains can be very long."""
    pending = [(1.0, node)]
    while pending:
        sign, node = pending.pop()
        if is_operator(node, "u-"):
            pending.append((-sign, node.right))
        elif is_operator(node, "+", "-") and not is_set_operation(node):
            pending += [(sign if node.operator == "+" else -sign, node.right), (sign, node.left)]
        else:
            yield sign, node


def has_variable(node: Any) -> bool:
    pending = [node]
    while pending:
        node = pending.pop()
        if isinstance(node, VARIABLES):
            return True
        if isinstance(node, Expression):
            pending += [node.left, node.right]
        elif isinstance(node, Condition):
            pending += [node.conditioning_on, node.condition]
        elif isinstance(node, Operation):
            pending.append(node.rhs)
        elif isinstance(node, MathOp):
            pending += node.elements
    return False


def needed_records(node: Any) -> list[Any]:
    """References to data that must have a record wherever `node` is not zero."""
    if is_data(node):
        return [node]
    if isinstance(node, Condition):
        return needed_records(node.conditioning_on) + needed_records(node.condition)
    if is_operator(node, "and", "*"):
        return needed_records(node.left) + needed_records(node.right)
    if is_operator(node, "u-"):
        return needed_records(node.right)
    return []
