"""Checking a workbook, and the schedule in it if it has one."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from greenshop import files
from greenshop.api.instance import from_sheets
from greenshop.schedule import tidy
from greenshop.workbook.faults import Faults
from greenshop.workbook.loading import load_sheets
from greenshop.workbook.reading import find_sheet
from greenshop.workbook.schedules import SCHEDULE, EditedSchedule


@dataclass(frozen=True)
class Check:
    """What `check` found in a workbook whose input is sound."""

    problem: str
    has_schedule: bool
    violations: tuple[str, ...]  # broken rules, each with its cell; or why no schedule can exist
    measures: Mapping[str, float]  # of a valid schedule
    parts: Mapping[str, float]
    warnings: tuple[str, ...]

    @property
    def valid(self) -> bool:
        """No rule is broken."""
        return not self.violations

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return (
            {"valid": self.valid} | vars(self) | {"violations": list(self.violations), "warnings": list(self.warnings)}
        )


def check(path: files.PathLike) -> Check:
    """Read a workbook without solving it, and replay its Schedule sheet. Faults in the input raise `InputError`."""
    sheets, faults = load_sheets(path), Faults(os.fspath(path))
    sheet = find_sheet(sheets, SCHEDULE.name)
    edited = None if sheet is None or not sheet.rows else EditedSchedule(sheet, faults)
    instance = from_sheets(sheets, faults, Path(path))
    problem, data = instance._problem, instance._data
    if edited is None:
        cause = problem.impossible(data)
        return Check(problem.name, False, (faults.located("", cause),) if cause else (), {}, {}, instance.warnings)
    labels = [
        value
        for rows in instance._content.tables.values()
        for row in rows
        for value in row.values.values()
        if isinstance(value, str)
    ]
    verdict = problem.check(data, edited.activities(labels))
    violations = sorted(verdict.violations, key=lambda violation: (violation.activity and violation.activity.row) or 0)
    measures, parts = (
        {name: tidy(value) for name, value in numbers.items()} for numbers in (verdict.measures, verdict.parts)
    )
    warnings = instance.warnings + (() if violations else edited.stale_rows(verdict.schedule))
    return Check(problem.name, True, tuple(dict.fromkeys(map(edited.located, violations))), measures, parts, warnings)
