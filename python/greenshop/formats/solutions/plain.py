"""Lines of name and value: SCIP, Gurobi's .sol, and anything written by hand."""

from __future__ import annotations

import re

from greenshop.formats.solutions.solution import Claim, CutShort, Solution, collected, optional_number

_SCIP_STARTS = ("solution status:", "objective value:", "no solution available")
_GUROBI_STARTS = ("# Solution for model", "# Objective value")
_LINE = re.compile(r"([^\s=]+)[\s=]+([-+]?[\d.]\S*)(\s+\(obj:\S+\))?\s*$")


def _value_lines(text: str) -> list[str]:
    lines = (line.strip() for line in text.splitlines())
    return [line for line in lines if line and not line.startswith(("#", *_SCIP_STARTS))]


def recognises(text: str) -> bool:
    return text.startswith(_SCIP_STARTS + _GUROBI_STARTS) or any(map(_LINE.match, _value_lines(text)[:1]))


def read(text: str) -> Solution:
    solver = "SCIP" if text.startswith(_SCIP_STARTS) else "Gurobi" if text.startswith(_GUROBI_STARTS) else ""
    # Only SCIP's own program writes a status; its Python package does not.
    status = "".join(re.findall(r"^solution status: *(.*)", text, re.MULTILINE))
    if "no solution available" in text:
        return Solution(
            solver, "infeasible" if "infeasible" in status else "nothing", status or "no solution available"
        )
    if solver and not text.endswith("\n"):
        raise CutShort
    pairs = []
    for line in _value_lines(text):
        match = _LINE.match(line)
        if match is None:
            raise ValueError(f'"{line[:60]}" is not a name and a value')
        pairs.append((match[1], match[2]))
    objective = next(iter(re.findall(r"^(?:# O|o)bjective value *[:=] *(\S+)", text, re.MULTILINE)), None)
    claim: Claim = "optimal" if status.startswith("optimal") else "feasible"
    return Solution(
        solver or "an unnamed solver",
        claim,
        status,
        collected(pairs),
        objective=optional_number(objective),
        digits=12 if solver else 6,
        omits_zeros=solver != "Gurobi",
    )
