"""What greenshop raises when it is given something that it cannot use."""

from __future__ import annotations

import difflib
from collections.abc import Iterable


class InputError(Exception):
    """Bad input or usage. `faults` lists everything found, each with its place."""

    def __init__(self, *faults: str) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(self.faults)


class SolverError(InputError):
    """A solver is missing, unlicensed or failed."""


def closest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    by_folded = {name.casefold(): name for name in known}
    matches = difflib.get_close_matches(word.casefold(), by_folded, n=1, cutoff=cutoff)
    return by_folded[matches[0]] if matches else None


def suggestion(word: str, known: Iterable[str]) -> str:
    match = closest(word, known)
    return f' Did you mean "{match}"?' if match else ""


def choose(word: str, known: Iterable[str], what: str) -> str:
    """The known name that `word` spells, whatever its case and its separators."""
    names = list(known)
    for name in names:
        if "-".join(str(word).casefold().replace("_", " ").split()) == name:
            return name
    raise InputError(f'"{word}" is not {what}. Choose from {", ".join(names)}.{suggestion(str(word), names)}')
