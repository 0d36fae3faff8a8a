"""What a container held at one moment, to tell later what has been added or would differ."""

from __future__ import annotations

from typing import Any

import gamspy as gp

from greenshop.algebra import tree
from greenshop.algebra.container import Container


class Snapshot:
    def __init__(self, container: Container) -> None:
        self._container = container
        self._records = _records_of(container)
        self.variables = {variable.name for variable in container.getVariables()}
        self._definitions = dict(container._definitions)
        self.bound_count = len(container._bounds)

    def equations_since(self) -> set[str]:
        """The names of those that have been defined, or defined anew."""
        definitions = self._container._definitions
        return {name for name, definition in definitions.items() if self._definitions.get(name) is not definition}

    def variables_bounded_since(self) -> set[str]:
        statements = (bound.statement for bound in self._container._bounds[self.bound_count :])
        return {tree.symbol_of(tree.split_condition(statement.left)[0]).name for statement in statements}

    def differences_in(self, other: Container) -> dict[str, Any]:
        """The other container's records, for each set and parameter of both whose records differ."""
        return {
            name: records
            for name, records in _records_of(other).items()
            if name in self._records and not _same(records, self._records[name])
        }


def _records_of(container: Container) -> dict[str, Any]:
    return {one.name: one._records for one in container.data.values() if isinstance(one, (gp.Set, gp.Parameter))}


def _same(records: Any, others: Any) -> bool:
    return records is others if records is None or others is None else bool(records.equals(others))
