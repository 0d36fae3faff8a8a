"""From a solver's solution file to a checked schedule. Nothing that the file says is taken on trust."""

from __future__ import annotations

import os
from collections.abc import Mapping

from gams_models.request import Request
from greenshop import files
from greenshop.api.instance import Instance
from greenshop.api.result import Result, result_of
from greenshop.formats.portable import portable, stamped
from greenshop.formats.solutions import Solution, read_solution
from greenshop.formats.solutions.fitting import carries_stamp, check_stamp_name, fit, holds_no_solution
from greenshop.formats.solutions.solution import DEFAULT_GAP
from greenshop.matrix import Matrix
from greenshop.schedule import shown
from greenshop.search.driver import Driver, Way
from greenshop.search.milp import Milp
from greenshop.search.state import Search, closes_gap

_COMPLETION_SECONDS = 120.0
_PROOF_SECONDS = 3.0


def stamped_matrix(milp: Milp) -> Matrix:
    """The matrix as it is exported."""
    labels = (milp.problem.name, milp.name, milp.request.objective)
    return stamped(portable(milp.matrix), tuple(label.replace("-", "_") for label in labels))


def imported(instance: Instance, milp: Milp, options: Mapping[str, int], path: files.PathLike) -> Result:
    source, solution, matrix = os.fspath(path), read_solution(path), stamped_matrix(milp)
    driver = Driver(instance._problem, instance._data, Way(model=milp.name, options=options), None, 0)
    search = driver.search(milp.request, _COMPLETION_SECONDS)
    # HiGHS can write GLPK's formats, and then counts the objective as a row.
    from_highs = solution.rows == matrix.rows + 1
    solver = "HiGHS" if from_highs else solution.solver
    search.used(f"{solver} (imported from {os.path.basename(source)})")
    check_stamp_name(solution, matrix, source)
    if solution.claim == "infeasible":
        search.notes.append(f'{source}: {solver} reports that the model is infeasible ("{solution.status}").')
        _take_infeasible(search, milp, carries_stamp(solution, matrix))
    elif solution.claim == "nothing" or holds_no_solution(solution, matrix):
        status = solution.status or "its values are not whole where they must be"
        search.notes.append(
            f'{source}: {solver} stopped with no solution ("{status}"). Unless the model is infeasible, give it '
            "more time or a MIP start."
        )
    else:
        fitted = fit(solution, matrix, source)
        if not milp.accept(search, fitted.values, _COMPLETION_SECONDS):
            search.notes.append(
                f"{source}: the values are close to fitting, but give no valid schedule within the limits."
            )
        elif not fitted.same_model:
            search.notes.append(
                "The values fit, but the file is not stamped with this very model: the workbook may have been "
                "edited since the export. What the solver proved does not carry over."
            )
        elif milp.tuning.caveat:
            search.notes.append(milp.tuning.caveat)
        else:
            claimed = matrix.objective.at(fitted.values) if solution.objective is None else solution.objective
            _weigh_claim(search, solution, solver, claimed, DEFAULT_GAP if from_highs else solution.gap)
    return result_of(instance, search, driver, None)


def _take_infeasible(search: Search, milp: Milp, is_stamped: bool) -> None:
    """Most such files hold no values, and so do not say which model they are for."""
    search.notes += filter(None, [milp.tuning.caveat, milp.problem.impossible(milp.data)])
    own = None if milp.request.editable else _own_search(search)
    if own is not None and own.best is not None:
        search.notes.append("Yet this workbook has a schedule, so the file is for another model or other limits.")
    elif (own is not None and own.settled) or (is_stamped and not milp.tuning.caveat):
        search.proven_infeasible = True
    else:
        search.notes.append("The file does not show that it is for this very model, so the status stays unknown.")


def _own_search(search: Search) -> Search:
    driver = Driver(search.problem, search.data, Way("auto"), search.threads, 0)
    return driver.attempt(Request(search.request.objective, search.request.limits), _PROOF_SECONDS, search.best)


def _weigh_claim(search: Search, solution: Solution, solver: str, claimed: float, gap: float) -> None:
    says_optimal = solution.claim == "optimal"
    if not says_optimal:
        said = f'reports "{solution.status}"' if solution.status else "wrote no status in this format"
        search.notes.append(f"{solver[0].upper()}{solver[1:]} {said}, so the schedule is not known to be optimal.")
        if solution.bound is not None and not closes_gap(search.value, solution.bound):
            search.prove(solution.bound)
        return
    bound = claimed - gap * abs(claimed) if solution.bound is None else solution.bound
    if not closes_gap(bound, search.value):
        search.notes.append(
            f"{solver} claims an optimum of {shown(claimed)}, but the same decisions give {shown(search.value)}."
        )
        return
    own = None if search.request.editable else _own_search(search)
    if own is not None and not closes_gap(search.value, own.value):
        search.notes.append(
            f"{solver} claims that this is optimal, within its gap, but `greenshop solve` finds {shown(own.value)}."
        )
        search.prove(bound if closes_gap(bound, own.value) else own.bound or 0)
    elif own is not None and own.status == "optimal":
        search.prove(own.bound or 0)
        search.notes.append(f"Optimality is {solver}'s claim, and greenshop's own search confirms it.")
    else:
        search.prove(max(bound, (own and own.bound) or 0))
        caveat = "" if search.settled else f", but only to within its default gap of {DEFAULT_GAP:.2%}"
        search.notes.append(f"Optimality is {solver}'s claim{caveat}.")
