"""The states that the page has been in, for undo. They live in the server, so a reload loses none."""

from __future__ import annotations

import itertools
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import greenshop
from greenshop import Description, Draft, Front, Instance, Result

Plan = Result | Front | Draft
_MOST_STEPS = 100
_numbers = itertools.count(1)


@dataclass(eq=False)
class Step:
    name: str  # of the workbook, as its owner knows it
    action: str  # what led here, such as "moving A17"
    instance: Instance
    plan: Plan | None = None
    notes: tuple[str, ...] = ()
    change: dict[str, float] = field(default_factory=dict)  # in each measure, through changes by hand
    is_saved: bool = False  # the user has its plan in a workbook
    number: int = field(default_factory=lambda: next(_numbers))

    @cached_property
    def description(self) -> Description:
        return greenshop.describe(self.instance)

    @cached_property
    def sheets(self) -> dict[str, int]:
        return {name: len(table) for name, table in self.instance.tables.items() if len(table) and name != "Settings"}

    @property
    def stem(self) -> str:
        """For the names of downloads."""
        stem = Path("".join(letter if letter.isalnum() or letter in " ._-" else "_" for letter in self.name)).stem
        return stem.removesuffix(".result").strip(". ")[:80] or "plan"

    def view(self) -> dict[str, Any] | None:
        return None if self.plan is None else self.plan.view() | {"change": self.change}

    def draft(self, point: int | None) -> Draft:
        if isinstance(self.plan, Front) and point in range(len(self.plan.points)):
            draft = greenshop.edit(self.plan.points[point or 0])
            # The caps on the front's own objectives were the sweep's, not the user's.
            return replace(
                draft, limits={name: cap for name, cap in draft.limits.items() if name not in self.plan.objectives}
            )
        if self.plan is None or isinstance(self.plan, Front):
            raise greenshop.InputError("There is no plan to change. Solve first.")
        return self.plan if isinstance(self.plan, Draft) else greenshop.edit(self.plan)


class History:
    def __init__(self) -> None:
        self.done: list[Step] = []
        self.undone: list[Step] = []

    @property
    def current(self) -> Step | None:
        return next(reversed(self.done), None)

    def add(self, step: Step) -> None:
        """Beyond the most steps the oldest goes, unless it is the last plan of its workbook."""
        done, kept = [*self.done, step], self.unsaved()
        if len(done) > _MOST_STEPS:
            done.remove(next(one for one in done if one not in kept))
        self.done, self.undone = done, []

    def undo(self) -> None:
        if self.done:
            self.undone.append(self.done.pop())

    def redo(self) -> None:
        if self.undone:
            self.done.append(self.undone.pop())

    def unsaved(self) -> list[Step]:
        """The last plan of each workbook, if it is nowhere else."""
        lasts = {step.name: step for step in self.done if step.plan is not None}
        return [step for step in lasts.values() if not step.is_saved]

    def last_measures(self) -> dict[str, float]:
        """Of the plan that is being changed, when it last kept every rule."""
        for step in reversed(self.done):
            if not isinstance(step.plan, Result | Draft):
                break
            if step.plan.measures:
                return dict(step.plan.measures)
        return {}
