"""A GAMSPy container that never starts the GAMS engine."""

from __future__ import annotations

import tempfile
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import gamspy as gp
from gamspy._container import CasePreservingDict
from gamspy._symbols.base import BaseSymbol

from greenshop.algebra import tree
from greenshop.algebra.tree import UnsupportedError

_MODEL_BOOKKEEPING = ("$offListing", "$onListing", "Parameter autogen")
_ENGINE_FIELDS = ("_execution_engine", "_gams2np", "_gdx_in", "_gdx_out", "_job", "system_directory")


@dataclass(frozen=True)
class BoundStatement:
    """An assignment to .lo, .up or .fx, with the records as they stood when it was made."""

    statement: Any
    records: dict[str, Any]


class _EverySymbol(set[str]):
    def __contains__(self, name: object) -> bool:
        return True


class Container(gp.Container):
    """Holds sets, parameters, variables, equations and bounds for `expand`; needs no GAMS licence."""

    def __init__(self) -> None:
        # The base class would start the engine, so only its Python-side fields are set up.
        self._data = CasePreservingDict()
        self.models: dict[str, Any] = {}
        self.output = None
        self._options = gp.Options()
        self._in_loop = 0
        self._last_control_flow = None
        self._open_if_chain = False
        self._literal_bound_sets: list[Any] = []
        self._outer_contexts: dict[Any, Any] = {}
        self._miro_input_symbols: list[str] = []
        self._miro_output_symbols: list[str] = []
        self._default_solvers: dict[str, str] = defaultdict(str)
        self._working_directory = tempfile.gettempdir()
        # GAMSPy keeps the records of such symbols in Python. It would send any other scalar to the engine.
        self._frozen_modifiables = _EverySymbol()
        self._frozen_companions: set[str] = set()
        self._definitions: dict[str, Any] = {}
        self._bounds: list[BoundStatement] = []

    def __getattr__(self, name: str) -> Any:
        if name in _ENGINE_FIELDS:
            raise UnsupportedError("this call needs the GAMS engine, which this container does not start")
        raise AttributeError(name)

    def close(self) -> None:
        """There is no engine to stop."""

    def _synch_with_gams(self) -> None:
        """There is no engine to tell."""

    def _add_statement(self, statement: Any) -> None:
        self._literal_bound_sets.clear()
        if isinstance(statement, (BaseSymbol, gp.Model)):
            if getattr(statement, "_domain_forwarding", False):
                raise UnsupportedError(f"{statement.name}: domain forwarding needs the GAMS engine")
            return
        if isinstance(statement, str) and statement.startswith(_MODEL_BOOKKEEPING):
            return
        if tree.is_operator(statement, "..", "="):
            target, _ = tree.split_condition(statement.left)
            symbol = tree.symbol_of(target)
            if statement.operator == "..":
                self._definitions[symbol.name] = statement
                return
            if isinstance(symbol, gp.Variable) and tree.attribute_of(target) in ("lo", "up", "fx"):
                records = {other.name: getattr(other, "_records", None) for other in self._data.values()}
                self._bounds.append(BoundStatement(statement, records))
                return
        raise UnsupportedError(
            f"`{tree.text(statement).strip()}` needs the GAMS engine. Only declarations, equations and "
            ".lo, .up and .fx are expanded; compute data in pandas or NumPy and pass them as records."
        )
