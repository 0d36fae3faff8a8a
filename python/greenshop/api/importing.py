"""From a solver's solution file to a checked schedule. Nothing that the file says is taken on trust."""

from __future__ import annotations

import os
from typing import Generic

from gams_models.request import Request
from greenshop.api.instance import Instance
from greenshop.api.result import Result, result_of
from greenshop.core import files
from greenshop.core.matrix import Matrix
from greenshop.core.measures import closes_gap
from greenshop.core.options import Options
from greenshop.core.schedule import shown
from greenshop.core.search import Data, Search
from greenshop.formats import stops
from greenshop.formats.names import names_of
from greenshop.formats.portable import portable, stamped
from greenshop.formats.solutions import Solution, read_solution
from greenshop.formats.solutions.fitting import carries_stamp, check_stamp_name, fit, holds_no_solution
from greenshop.search import proving
from greenshop.search.driver import Driver
from greenshop.search.widening import Horizon
from greenshop.solvers.scaling import scaled

_COMPLETION_SECONDS = 120.0
_PROOF_SECONDS = 3.0
UNSAFE_NUMBERS = (
    "This model's numbers are too large, too small or too far apart for a solver's tolerances, so what a solver "
    "claims of the file is not taken on trust. Other units may help; `greenshop solve --solver` rescales them itself."
)


def stamped_matrix(horizon: Horizon[Data]) -> Matrix:
    """The matrix as it is exported."""
    labels = (horizon.problem.name, horizon.milp.name, horizon.milp.request.objective)
    return stamped(portable(horizon.milp.matrix), tuple(label.replace("-", "_") for label in labels))


def imported(instance: Instance, horizon: Horizon[Data], driver: Driver[Data], path: files.PathLike) -> Result:
    search = driver.search(horizon.milp.request, _COMPLETION_SECONDS)
    _Import(search, horizon, read_solution(path), os.fspath(path)).take()
    return result_of(instance, search, driver, "import")


class _Import(Generic[Data]):
    """Passes on to the search the file's schedule, and as much of its claim as holds."""

    def __init__(self, search: Search[Data], horizon: Horizon[Data], solution: Solution, source: str) -> None:
        self.search, self.horizon, self.solution, self.source = search, horizon, solution, source
        self.milp, self.matrix = horizon.milp, stamped_matrix(horizon)
        # HiGHS can write GLPK's formats, and then counts the objective as a row.
        self.solver = "HiGHS" if solution.rows == self.matrix.rows + 1 else solution.solver
        self.names = names_of(self.matrix.column_blocks)

    def take(self) -> None:
        search, solution, matrix = self.search, self.solution, self.matrix
        search.used(f"{self.solver} (imported from {os.path.basename(self.source)})")
        check_stamp_name(solution, matrix, self.source)
        if solution.claim == "infeasible":
            self._take_infeasible()
        elif solution.claim == "nothing" or holds_no_solution(solution, matrix, self.names):
            self._take_nothing("" if solution.status else " Its values are not whole where they must be.")
        elif (fitted := fit(solution, matrix, self.names, self.source)).misfit:
            self._take_nothing(f" The values that it left are no schedule: {fitted.misfit}.")
        elif not self.milp.accept(search, fitted.values, _COMPLETION_SECONDS):
            search.notes.append(
                f"{self.source}: the values are close to fitting, but give no valid schedule within the limits."
            )
        elif not fitted.same_model:
            search.notes.append(
                "The values fit, but the file is not stamped with this very model: the workbook may have been "
                "edited since the export. What the solver proved does not carry over."
            )
        elif caveat := self._caveat():
            search.notes.append(caveat)
        elif solution.claim == "optimal":
            self._take_optimal()
        else:
            self._take_feasible()
        search.notes += self.horizon.remarks(search)

    def _caveat(self) -> str:
        """Why even a true proof for the model would not hold for the problem."""
        return self.milp.tuning.caveat or (self.horizon.caveat() if self.horizon.shortfall(self.search.value) else "")

    def _is_trusted(self) -> bool:
        if scaled(self.milp.matrix).is_safe_as_given:
            return True
        self.search.notes.append(UNSAFE_NUMBERS)
        return False

    def _take_nothing(self, evidence: str) -> None:
        stopped = self.solution.stopped
        reason = f": it {stopped}" if stopped else f' ("{self.solution.status}")' if self.solution.status else ""
        cure = "more time" if stopped in ("", stops.TIME) else "another run without that obstacle"
        self.search.notes.append(
            f"{self.source}: {self.solver} stopped with no solution{reason}.{evidence} Unless the model is infeasible, "
            f"give it {cure}, or a MIP start."
        )

    def _take_infeasible(self) -> None:
        """Most such files hold no values, and so do not say which model they are for."""
        search, milp = self.search, self.milp
        search.notes.append(
            f'{self.source}: {self.solver} reports that the model is infeasible ("{self.solution.status}").'
        )
        search.notes += filter(None, [self._caveat(), self.horizon.problem.impossible(milp.data)])
        own = _own_search(search, self.horizon)
        if own.best is not None:
            search.notes.append(
                "Yet this workbook has a schedule, so the file is for another model or other limits, or the solver "
                "met numerical trouble."
            )
        elif own.settled:
            search.proven_infeasible = True
        elif not carries_stamp(self.solution, self.matrix):
            search.notes.append("The file does not show that it is for this very model, so the status stays unknown.")
        elif not self._caveat():
            search.proven_infeasible = self._is_trusted()
            if search.proven_infeasible:
                search.notes.append(f"That is {self.solver}'s claim alone. It is void if the run had a cutoff.")

    def _take_feasible(self) -> None:
        solution, solver = self.solution, self.solver[0].upper() + self.solver[1:]
        said = solution.stopped or (f'reports "{solution.status}"' if solution.status else "wrote no status to go by")
        self.search.notes.append(f"{solver} {said}, so the schedule is not known to be optimal.")
        if solution.bound is not None and not closes_gap(self.search.value, solution.bound) and self._is_trusted():
            self.search.prove(solution.bound)

    def _take_optimal(self) -> None:
        """A solver says "optimal" at whatever gap its user has set. So only a bound in the file proves anything."""
        search, solver, stated = self.search, self.solver, self.solution.bound
        own = _own_search(search, self.horizon)
        best = min(own.value, search.value)
        if own.bound is not None:
            search.prove(own.bound)
        if not closes_gap(search.value, own.value):
            search.notes.append(
                f"{solver} claims that this is optimal, within its gap, but greenshop finds {shown(own.value)}."
            )
        elif search.settled:
            search.notes.append(f"Optimality is {solver}'s claim, and greenshop's own search confirms it.")
            return
        if stated is None:
            search.notes.append(
                f'{solver} says "optimal", but at a gap that the file does not give. That proves no bound.'
            )
        elif not closes_gap(stated, best):
            search.notes.append(f"{solver} claims a bound of {shown(stated)}, but a schedule has {shown(best)}.")
        elif self._is_trusted():
            search.prove(stated)
            extent = "." if search.settled else f", but only down to its bound of {shown(stated)}."
            search.notes.append(f"Optimality is {solver}'s claim{extent}")


def _own_search(search: Search[Data], horizon: Horizon[Data]) -> Search[Data]:
    """A short try at the same proof: by `auto` or, since that knows no added rows, by HiGHS on the model."""
    driver, milp = Driver(horizon.problem, search.data, Options()), horizon.milp
    if not milp.request.editable:
        return driver.attempt(Request(search.request.objective, search.request.limits), _PROOF_SECONDS, search.best)
    own, imported_values = driver.search(milp.request, _PROOF_SECONDS), milp.solution
    claim = proving.solve(own, milp, "highs", search.best, may_prove=False)
    if not horizon.shortfall(own.value):
        own.believe(claim)
    milp.solution = imported_values
    return own
