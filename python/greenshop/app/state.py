"""What the page asks for again and again: everything but the plan itself."""

from __future__ import annotations

import dataclasses
import re
import time
from typing import Any

import greenshop
from greenshop.app.history import Step
from greenshop.app.searching import Searching
from greenshop.app.workspace import Workspace

_AT_A_CELL = re.compile(
    r"(.*?(?:\.\w{3,4}|^The plan)), '?([^:]{1,40}?)'?(?:!([A-Z]*\d*(?::[A-Z]+\d+)?))?: (.*)", re.DOTALL
)


def located(message: str) -> dict[str, str]:
    """greenshop's messages begin "file, Sheet!A1:" where they have a place."""
    match = _AT_A_CELL.fullmatch(message)
    sheet, cell, text = match.groups("")[1:] if match else ("", "", message)
    return {"sheet": sheet, "cell": cell, "message": text[:1].upper() + text[1:] if match else text}


def state_of(workspace: Workspace) -> dict[str, Any]:
    search = workspace.running  # first, so that a search that has just ended is seen with its plan
    step, exported, undone = workspace.history.current, workspace.exported, workspace.history.undone
    best = search.progress.value if search and search.progress else None
    return {
        "templates": greenshop.templates(),
        "book": step and _book(workspace, step),
        "viewVersion": f"{step.number if step else 0} {best}",
        "search": search and _search(search),
        "goal": workspace.goal,
        "faults": [located(fault) for fault in workspace.faults],
        "undo": step and step.action,
        "redo": next((one.action for one in reversed(undone)), None),
        "exported": exported and {"commands": exported.commands, "notes": exported.notes},
    }


def _book(workspace: Workspace, step: Step) -> dict[str, Any]:
    return {
        "name": step.name,
        "step": step.number,
        "description": dataclasses.asdict(step.description),
        "sheets": step.sheets if step.plan is None else {},  # they are shown only then, and slow to count
        "warnings": [located(warning) for warning in workspace.renamed(step.instance.warnings)],
        "notes": step.notes,
        "hasPlan": step.plan is not None,
    }


def _search(search: Searching) -> dict[str, Any]:
    progress = search.progress
    found = {name: getattr(progress, name, None) for name in ("objective", "value", "bound")}
    return found | {
        "seconds": time.monotonic() - search.began,
        "limit": search.seconds,
        "stopping": search.stop.is_set(),
    }
