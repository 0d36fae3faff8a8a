"""The outcome of a solve or an import."""

from __future__ import annotations

import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from greenshop import __version__, files
from greenshop.api.instance import Instance
from greenshop.errors import InputError
from greenshop.schedule import Activity, tidy
from greenshop.search.driver import Driver
from greenshop.search.state import Search
from greenshop.workbook import results, saving, style, summary
from greenshop.workbook.decimals import most_decimals
from greenshop.workbook.schedules import schedule_rows

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Result:
    """A checked schedule with its measures, or the reason why there is none."""

    problem: str
    status: str  # optimal, feasible, infeasible or unknown
    objective: str
    value: float | None
    bound: float | None
    measures: Mapping[str, float]
    parts: Mapping[str, float]  # of the cost or the energy
    notes: tuple[str, ...]
    solver: str  # with its version
    options: Mapping[str, Any]
    seconds: float
    _activities: tuple[Activity, ...] = field(repr=False)
    _instance: Instance = field(repr=False)
    _origin: str = field(repr=False)  # the command, its input and its goal

    @property
    def gap(self) -> float | None:
        """(value - bound) / value."""
        if self.value is None or self.bound is None:
            return None
        return round((self.value - self.bound) / self.value, 12) if self.value else 0.0

    @property
    def schedule(self) -> pd.DataFrame:
        """One row per activity, as on the Schedule sheet."""
        return data_frame(schedule_rows(self._activities))

    @property
    def machine_use(self) -> pd.DataFrame:
        """The time that each machine spends on each kind of activity."""
        return data_frame(results.machine_use(self._activities, self._machines))

    @property
    def _machines(self) -> tuple[str, ...]:
        return tuple(getattr(self._instance._data, "machines", ()))

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        names = (
            "problem",
            "status",
            "objective",
            "value",
            "bound",
            "gap",
            "measures",
            "parts",
            "solver",
            "options",
            "seconds",
        )
        remarks = {"notes": list(self.notes), "warnings": list(self._instance.warnings)}
        schedule = [activity.as_dict() for activity in self._activities]
        return {name: getattr(self, name) for name in names} | remarks | {"schedule": schedule}

    def save(self, path: files.PathLike) -> Path:
        """Write the result workbook. Returns where it went: under another name if `path` cannot be written.

        A file at `path` that is not the same call's own untouched output is moved aside, and a warning is logged.
        """
        target, book = files.check_output(path, [self._instance.path], (".xlsx",)), style.new_book()
        picture = self._chart("png")
        summary.add_summary(book, self)
        results.add_schedule(book, self._activities, self._machines, self._instance._content, picture)
        self._instance._add_sheets(book)
        return saving.save(book, target, self._origin)

    def plot(self, path: files.PathLike) -> Path:
        """Write the Gantt chart as .png, .svg or .pdf. Returns where it went, as `save` does."""
        target = files.check_output(path, [self._instance.path], files.PLOT_SUFFIXES)
        return files.write_somewhere(target, self._chart(target.name.lower()[-3:]))

    def _chart(self, kind: str) -> bytes:
        from greenshop.workbook.gantt import Gantt

        if self.value is None:
            raise InputError(f"There is no schedule to write: the status is {self.status}.")
        limits = self._instance._problem.power_limits
        value = f"{round(self.value, most_decimals([self.value])):.15g} {self._instance._unit_of(self.objective)}"
        title = f"{self.problem}: {self.objective} {value.strip()} ({self.status})"
        profile = limits(self._instance._data) if limits else None
        return Gantt(self._activities, self._machines, profile, self._instance._content.units).draw(title, kind)


def data_frame(table: tuple[list[str], list[list[Any]]]) -> pd.DataFrame:
    import pandas as pd

    return pd.DataFrame(table[1], columns=table[0])


def result_of(
    instance: Instance, search: Search, driver: Driver, seconds: float | None, command: str = "solve"
) -> Result:
    """`seconds` is the time limit, if there was one."""
    best, way, notes = search.best, driver.way, list(search.notes)
    if driver.stop.is_set():
        notes.append("The search was stopped with Ctrl-C.")
    if best is None and search.failed_check:
        notes.append(f"A schedule was found, but it failed its check: {search.failed_check}")
    elif best is None and not notes:
        why = "was found" if search.remaining > 0.1 * search.seconds else "was found in the time limit"
        notes.append("No schedule keeps all the rules." if search.settled else f"No schedule {why}.")
    options: dict[str, Any] = {"method": way.method, "model": way.model, "solver": way.solver, **way.options}
    options |= {"start": None if way.start else False, "limits": dict(search.request.limits) or None}
    if seconds is not None:
        options |= {"time_limit": tidy(seconds), "threads": driver.threads, "seed": driver.seed}
    return Result(
        problem=instance.problem,
        status=search.status,
        objective=search.request.objective,
        value=None if best is None else tidy(search.value),
        bound=None if search.bound is None else tidy(search.bound),
        measures={name: tidy(value) for name, value in best.measures.items()} if best else {},
        parts={name: tidy(value) for name, value in best.parts.items()} if best else {},
        notes=tuple(dict.fromkeys(notes)),
        solver=", ".join(driver.tools) or f"greenshop {__version__}",
        options={name: value for name, value in options.items() if value is not None},
        seconds=round(time.monotonic() - driver.began, 3),
        _activities=tuple(best.schedule) if best else (),
        _instance=instance,
        _origin=f"{command} {instance._origin} {search.request.objective} {dict(search.request.limits)}",
    )
