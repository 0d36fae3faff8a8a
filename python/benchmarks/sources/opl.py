"""The numbers that a data file or a model in IBM's OPL assigns to names."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from greenshop.core import files
from greenshop.core.errors import InputError

_COMMENT = re.compile(r"//[^\n]*|/\*.*?\*/", re.DOTALL)
_NUMBER = re.compile(r"\d+(\.\d*)?")
_TOKEN = re.compile(r"[\[\]{}<>]|[^\[\]{}<>,\s]+")
_OPENING, _CLOSING = ("[", "{", "<"), ("]", "}", ">")


class OplFile:
    def __init__(self, path: Path) -> None:
        self.path, self._text = path, _COMMENT.sub(" ", files.read_text(path))

    def error(self, message: str) -> InputError:
        return InputError(f"{self.path}: {message}")

    def number(self, name: str) -> float:
        return float(self.array(name))

    def count(self, name: str) -> int:
        number = self.number(name)
        if not number.is_integer() or number < 1:
            raise self.error(f"{name} is {number:g}, but must be a whole number, 1 or more.")
        return int(number)

    def array(self, name: str, *shape: int | None) -> NDArray[np.float64]:
        """Arrays, sets and tuples are read alike. A size of None may be any."""
        try:
            array = np.array(self._nested_lists(name), dtype=float)
        except ValueError:
            raise self.error(f"the rows of {name} differ in length.") from None
        sizes = zip(shape, array.shape, strict=False)
        if array.ndim != len(shape) or any(wanted not in (None, found) for wanted, found in sizes):
            raise self.error(f"{name} must be {_described(shape)}, but is {_described(array.shape)}.")
        return array

    def _nested_lists(self, name: str) -> list | float:
        # A model declares an array with its range, as in `int p[1..24] = [...];`.
        assignment = re.search(rf"\b{name}\s*(?:\[[^\]]*\]\s*)?=([^;]*);", self._text)
        if not assignment:
            raise self.error(f'there is no "{name} = ...;". Is the file whole?')
        open_lists: list[list] = [[]]
        for token in _TOKEN.findall(assignment[1]):
            if token in _OPENING:
                open_lists.append([])
            elif token in _CLOSING and len(open_lists) > 1:
                closed = open_lists.pop()
                open_lists[-1].append(closed)
            elif _NUMBER.fullmatch(token):
                open_lists[-1].append(float(token))
            else:
                raise self.error(f'{name} has "{token[:40]}" where a number, 0 or more, should be.')
        if len(open_lists) != 1 or len(open_lists[0]) != 1:
            raise self.error(f"{name} must be one value, with every bracket closed.")
        return open_lists[0][0]


def _described(shape: tuple[int | None, ...]) -> str:
    return " x ".join("any" if size is None else str(size) for size in shape) + " numbers" if shape else "one number"
