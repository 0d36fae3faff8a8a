"""CBC, through the cbc program."""

from __future__ import annotations

import numpy as np

from greenshop.errors import SolverError
from greenshop.formats.names import names_of
from greenshop.formats.solutions import read_solution
from greenshop.solvers import program
from greenshop.solvers.job import ABSOLUTE_GAP, RELATIVE_GAP, STRICT_TOLERANCE, Job, Outcome, Watch, model_folder


def require() -> str:
    return program.find("cbc", "CBC", "coinor-cbc", "brew install cbc, or conda install -c conda-forge coin-or-cbc")


def run(job: Job, watch: Watch) -> Outcome:
    options = {
        "timeMode": "elapsed",
        "seconds": max(job.seconds, 0.1),
        "threads": job.threads if job.threads > 1 else 0,
        "randomCbcSeed": job.seed + 1,  # 0 would mean the time of day
        "ratioGap": RELATIVE_GAP,
        "allowableGap": ABSOLUTE_GAP,
        "increment": ABSOLUTE_GAP,
        **({"integerTolerance": STRICT_TOLERANCE} if job.strict else {}),
        **({"mipStart": "start.sol"} if job.start is not None else {}),
    }
    arguments = [require(), "model.mps", *(str(word) for pair in options.items() for word in pair)]
    with model_folder(job, "cbc") as folder:
        log = program.execute([*arguments, "solve", "solution", "out.sol"], folder, job.seconds, watch)
        if log is None:
            return Outcome(version="CBC")
        if not (folder / "out.sol").exists():
            raise SolverError("CBC wrote no solution file. It ended with: " + log[-400:].strip())
        solution = read_solution(folder / "out.sol")
    version = "CBC " + (program.last_match(r"Version: (\S+)", log) or "")
    nodes = int(program.last_match(r"Enumerated nodes:\s+(\d+)", log) or 0)
    if solution.claim in ("infeasible", "nothing"):
        # CBC also calls a model infeasible when time runs out while it is preprocessing.
        spent = float(program.last_match(r"Wallclock seconds\):\s+(\S+)", log) or 0)
        return Outcome(None, -np.inf, solution.claim == "infeasible" and spent < 0.9 * job.seconds, nodes, version)
    values = np.array([solution.named.get(name, 0.0) for name in names_of(job.matrix.column_blocks)])
    if solution.objective is not None and "Result - Stopped" not in log and "Optimal" in solution.status:
        return Outcome(values, solution.objective - RELATIVE_GAP * abs(solution.objective), True, nodes, version)
    printed = program.last_match(r"Lower bound:\s+(\S+)", log)
    return Outcome(values, float(printed) - 1e-3 if printed else -np.inf, False, nodes, version)
