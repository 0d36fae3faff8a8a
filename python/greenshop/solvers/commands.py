"""The command lines that solve an exported file with each solver's own program."""

from __future__ import annotations

import os
import re
import shlex
from collections.abc import Sequence
from pathlib import Path

SOLVERS = ("highs", "scip", "cbc", "glpk", "gurobi", "cplex")


def command_line(words: Sequence[str | Path]) -> str:
    """Quoted for this computer's shell. A path never looks like an option."""
    texts = [_argument(word) if isinstance(word, Path) else word for word in words]
    if os.name != "nt":
        return shlex.join(texts)
    return " ".join(
        text if re.fullmatch(r"[\w./\\:=-]+", text) else '"' + text.replace('"', '\\"') + '"' for text in texts
    )


def solution_path(model: Path, start: Path | None, solver: str | None) -> Path:
    """Gurobi's JSON has the status that its .sol lacks."""
    stem = re.sub(r"\.(lp|mps)(\.gz)?$", "", model.name, flags=re.IGNORECASE)
    solution = model.with_name(stem + (".json" if solver == "gurobi" else ".sol"))
    return (
        model.with_name(f"{stem}.out.sol") if start is not None and start.resolve() == solution.resolve() else solution
    )


def solver_commands(model: Path, start: Path | None, only: str | None) -> dict[str, str]:
    """All write the same solution file, so that one import command serves."""
    solution = solution_path(model, start, only)

    def with_start(*words: str) -> list[str]:
        return [] if start is None else list(words)

    begin = _argument(start) if start else ""
    read, write, read_start = _inner(model), _inner(solution), _inner(start) if start else ""
    is_lp = ".lp" in model.name.lower()[-6:]
    words: dict[str, list[str | Path]] = {
        "highs": [
            "highs",
            "--model_file",
            model,
            *with_start("--read_solution_file", begin),
            "--solution_file",
            solution,
        ],
        "scip": [
            "scip",
            "-c",
            " ".join(["read", read, *with_start("read", read_start), "optimize write solution", write, "quit"]),
        ],
        "cbc": ["cbc", model, *with_start("mipStart", begin), "solve", "solution", solution],
        "glpk": ["glpsol", "--lp" if is_lp else "--freemps", model, "-o", solution],
        "gurobi": [
            "gurobi_cl",
            "MIPGap=1e-7",
            *with_start(f"InputFile={begin}"),
            f"ResultFile={_argument(solution)}",
            model,
        ],
        "cplex": [
            "cplex",
            "-c",
            f"read {read}",
            *with_start(f"read {read_start}"),
            "set mip tolerances mipgap 1e-7",
            "optimize",
            f"write {write}",
        ],
    }
    return {solver: command_line(line) for solver, line in words.items() if only in (None, solver)}


def _argument(path: Path) -> str:
    return os.path.join(".", path) if str(path).startswith("-") else str(path)


def _inner(path: Path) -> str:
    """A path inside a command of the solver's own shell."""
    return f'"{path}"' if re.search(r"[^\w./\\:-]", str(path)) else str(path)
