"""Gurobi's JSON. Its .sol file is plain name and value lines."""

from __future__ import annotations

import json

from greenshop.formats.solutions.solution import DEFAULT_GAP, Claim, CutShort, Solution, collected, optional_number

_STATUS = {2: "optimal", 3: "infeasible", 4: "infeasible or unbounded", 9: "time limit", 11: "interrupted"}


def recognises(text: str) -> bool:
    return text.startswith("{") and '"Sol' in text[:200]


def read(text: str) -> Solution:
    try:
        content = json.loads(text)
    except json.JSONDecodeError:
        raise CutShort from None
    info = content["SolutionInfo"]
    code = int(info["Status"])
    named = collected([(variable["VarName"], variable["X"]) for variable in content.get("Vars", [])])
    claim: Claim = (
        "infeasible" if code in (3, 4) else "nothing" if not named else "optimal" if code == 2 else "feasible"
    )
    return Solution(
        "Gurobi",
        claim,
        _STATUS.get(code, f"status {code}"),
        named,
        objective=optional_number(info.get("ObjVal")),
        bound=optional_number(info.get("ObjBound")),
        gap=DEFAULT_GAP,
        omits_zeros=True,
    )
