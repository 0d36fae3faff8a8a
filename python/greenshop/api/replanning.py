"""Planning a plant again from a result that has been edited."""

from __future__ import annotations

import os
import threading
import time
from collections.abc import Mapping
from dataclasses import replace
from datetime import date, timedelta

from gams_models.plant.data import PlantData
from gams_models.request import Request
from greenshop.api.checking import read_with_schedule
from greenshop.api.drafting import Draft, saved_goal
from greenshop.api.instance import Instance
from greenshop.api.result import Result, result_of
from greenshop.api.watching import OnProgress, watched
from greenshop.core import files
from greenshop.core.errors import InputError
from greenshop.core.faults import Faults
from greenshop.core.options import Options
from greenshop.core.schedule import Activity, shown
from greenshop.core.schema import Record
from greenshop.core.search import Search
from greenshop.problems import plant
from greenshop.problems.plant import causes, placing
from greenshop.problems.plant.editing import seconds_at
from greenshop.problems.plant.replanning import Replanner, Update, updated
from greenshop.search.driver import Driver

_SHARE_FOR_THE_OBJECTIVE = 0.65  # of the time limit; the rest is for moving little


def replan(
    result: files.PathLike | Draft,
    now: date | timedelta | float | str,
    *,
    stability: float = 1.0,
    model: str | None = None,
    method: str | None = None,
    solver: str | None = None,
    objective: str | None = None,
    limits: Mapping[str, float] | None = None,
    time_limit: float | None = None,
    threads: int | None = None,
    seed: int = 0,
    start: bool = True,
    progress: bool = False,
    on_progress: OnProgress | None = None,
    stop: threading.Event | None = None,
) -> Result:
    """Plan a plant's result workbook, or a `Draft`, again. What has begun by `now`, or is pinned, stays.

    Of the plans within `stability` percent of the best that is found, it takes the one that moves fewest operations.
    """
    if not 0 <= stability <= 1e6:
        raise InputError(f"The stability is a percentage, 0 or more; not {stability}.")
    instance, old_schedule, notes = _as_of(result, now)
    request, seconds = _goal(instance, result, objective, limits, notes), instance._seconds(time_limit)
    options = Options(method, model, solver, start, {}, seconds, threads, seed, progress)
    driver, deadline = Driver(plant.REPLANNING, instance._data, options), time.monotonic() + seconds
    with watched(instance, driver, on_progress, stop):
        old = plant.PROBLEM.check(instance._data, old_schedule)
        search = driver.attempt(request, _SHARE_FOR_THE_OBJECTIVE * seconds, None if old.violations else old)
        if search.best is None and not search.settled:
            search = driver.attempt(request, deadline - time.monotonic())
        if search.best is None:
            driver.explain_limits(search, deadline - time.monotonic())
        elif instance._data.earlier:
            _move_little(driver, search, old_schedule, stability, deadline - time.monotonic())
    search.notes[:0] = notes
    found = result_of(instance, search, driver, f"replan {instance._data.now} {stability}")
    return replace(found, options={**found.options, "stability": stability})


def _goal(
    instance: Instance,
    result: files.PathLike | Draft,
    objective: str | None,
    limits: Mapping[str, float] | None,
    notes: list[str],
) -> Request:
    """What is not given is that of the old plan, as its Summary has it."""
    if isinstance(result, Draft):
        return instance._request(objective or result.objective, result.limits if limits is None else limits)
    old_objective, old_limits = saved_goal(result)
    request = instance._request(
        objective or instance._content.settings["objective"] or old_objective, limits or old_limits
    )
    if old_objective not in (None, request.objective):
        notes.append(f"The old plan minimised {old_objective}; this one minimises {request.objective}.")
    if old_limits and not limits:
        kept = ", ".join(f"{name}={shown(cap)}" for name, cap in old_limits.items())
        notes.append(f"The old plan's limits still hold: {kept}. Any --limit replaces them.")
    return request


def _move_little(
    driver: Driver[PlantData], search: Search[PlantData], old_schedule: list[Activity], stability: float, seconds: float
) -> None:
    """Replaces the search's plan. If the old one still holds and is near enough to the best, it is that."""
    objective, best, old = search.request.objective, search.value, driver.problem.check(driver.data, old_schedule)
    cap = min(best + abs(best) * stability / 100, search.request.limits.get(objective, float("inf")))
    request = Request("moves", {**search.request.limits, objective: cap})
    known = driver.search(request, seconds, needs_proof=False)
    known.adopt(search.best)
    known.adopt(None if old.violations else old)
    steady = driver.attempt(request, seconds, known.best, needs_proof=False).best or search.best
    if steady is not None:
        search.best, search.value = steady, steady.measures[objective]
        moved, count = int(steady.measures["moves"]), len(driver.data.earlier)
        search.notes.append(f"Operations moved: {moved} of the {count} that were still to come.")
    if search.value > best + 1e-9 * abs(best):
        search.notes.append(
            f"The best {objective} that was found is {shown(best)}. "
            f"This plan is within {stability:g}% of it, and moves less."
        )


def _old_plan(result: files.PathLike | Draft) -> tuple[Instance, Mapping[int, Record], list[Activity]]:
    if isinstance(result, Draft):
        return result.instance, *result._as_a_sheet()
    old, edited, schedule = read_with_schedule(result)
    if not isinstance(old._data, PlantData):
        raise InputError(f"{result}: replan is for plant workbooks, and this one is {old.problem}.")
    if edited is None:
        advice = "Give the result of `greenshop solve` or of an earlier replan."
        raise InputError(f"{result}: it has no Schedule sheet. {advice}")
    return old, edited.records, schedule


def _as_of(result: files.PathLike | Draft, written_now: object) -> tuple[Instance, list[Activity], list[str]]:
    """The instance with `now`, Fixed and Progress written; the old schedule; and notes on what was freed."""
    old, records, schedule = _old_plan(result)
    source, word = ("The plan", "Now") if isinstance(result, Draft) else (os.fspath(result), "--now")
    clock, now, faults = old._data.clock, _step_of(old._data, written_now, word), Faults(source)
    replanner, settings = Replanner(old._case, records, schedule, faults), {"now": clock.for_a_cell(clock.at(now))}
    update = replanner.update(now)
    instance = _with(old, settings, update, faults)
    # One whose setup has begun may be unable to start after all: its machine is down, or the one before it is late.
    if update.only_set_up and plant.PROBLEM.impossible(instance._data):
        update = replanner.update(now, causes.unable_pins(instance._data) & update.only_set_up)
        instance = _with(old, settings, update, faults)
    if instance._data.is_end_chosen and instance._data.end < (last := replanner.last_step()):
        instance = _with(old, settings | {"end": clock.for_a_cell(clock.at(last))}, update, faults)
    data = replace(instance._data, earlier_plan=replanner.bookings())
    placing.remember(data, placing.simple_rule(instance._data))
    return (
        replace(instance, _data=data),
        [one for one in schedule if (one.job, one.operation) in data.numbers],
        update.notes,
    )


def _step_of(data: PlantData, written: object, word: str) -> int:
    now = data.clock.up(seconds_at(data, written, word))
    if now < data.now:
        which = "the moment of the last replan" if data.now else "the plan's start"
        raise InputError(
            f"{word} is {data.clock.at(now):%Y-%m-%d %H:%M}, before {which}, {data.clock.at(data.now):%Y-%m-%d %H:%M}."
        )
    return now


def _with(old: Instance, settings: Mapping[str, object], update: Update, found: Faults) -> Instance:
    found.raise_any()
    content, faults = updated(old._content, settings, update), Faults(found.source)
    data = plant.PROBLEM.read(content, faults)()
    faults.raise_any()
    # The old Fixed sheet's warnings are those of the new one, with other places.
    kept = (warning for warning in old.warnings if ", Fixed!" not in warning or "history" not in warning)
    return replace(
        old, warnings=tuple(dict.fromkeys([*kept, *found.warnings, *faults.warnings])), _content=content, _data=data
    )
