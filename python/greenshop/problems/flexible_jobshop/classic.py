"""The classic job shop and flexible job shop text formats, as they are found on the web."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from greenshop.errors import InputError
from greenshop.problems.flexible_jobshop.instances import MACHINES, OPERATIONS
from greenshop.problems.problem import Tables

_NUMBER = re.compile(r"[-+]?\d+(\.\d*)?")
_MOST_MACHINES = 10_000


@dataclass(frozen=True)
class _Option:
    job: int
    operation: int
    machine: int
    duration: float
    line: int


class _Text:
    """The numbers of a file, after its header of jobs and machines."""

    def __init__(self, text: str, source: str) -> None:
        self.source = source
        self.lines: list[tuple[int, list[float]]] = []
        self.line = 1
        for self.line, line in enumerate(text.split("\n"), 1):
            words = re.split(r"#|//|%", line)[0].replace("\x1a", "").split()
            if all(map(_NUMBER.fullmatch, words)):
                self.lines += [(self.line, [float(word) for word in words])] if words else []
            elif self.lines and not re.fullmatch(r"\s*([-+=*]+|times|machines|eof)\s*", line, re.IGNORECASE):
                raise self.error(f'"{line.strip()[:40]}" is not a line of numbers.')  # before the header, it is a title
        if not self.lines or len(self.lines[0][1]) < 2:
            self.line = self.lines[0][0] if self.lines else 1
            raise self.error("the file must start with the number of jobs and the number of machines.")
        self.line, header = self.lines.pop(0)
        self.jobs, self.machines = (
            self.whole(header[0], "number of jobs", 1),
            self.whole(header[1], "number of machines", 1),
        )
        if self.machines > _MOST_MACHINES:
            raise self.error(f"{self.machines} machines is more than the limit of {_MOST_MACHINES}.")
        self._numbers = self._stream()

    def _stream(self) -> Iterator[float]:
        for line, numbers in self.lines:
            self.line = line
            yield from numbers

    def error(self, message: str) -> InputError:
        return InputError(f"{self.source}, line {self.line}: {message}")

    def whole(self, number: float, what: str, least: int) -> int:
        if not number.is_integer() or number < least:
            raise self.error(f"the {what} is {number:g}, but must be a whole number, {least} or more.")
        return int(number)

    def next(self, job: int) -> float:
        number = next(self._numbers, None)
        if number is None:
            raise self.error(f"the file ends in job {job + 1} of {self.jobs}. Is it whole, and is --from right?")
        return number

    def option(self, job: int, operation: int, machine: float, duration: float) -> _Option:
        if duration < 0:
            raise self.error(f"the duration {duration:g} is negative.")
        return _Option(job, operation, self.whole(machine, "machine", 0), duration, self.line)

    def tables(self, options: list[_Option]) -> Tables:
        if next(self._numbers, None) is not None:
            raise self.error(f"there are more numbers than {self.jobs} jobs need. Is --from right?")
        first = 0 if any(option.machine == 0 for option in options) else 1
        seen = set()
        for option in options:
            self.line, key = option.line, (option.job, option.operation, option.machine)
            if option.machine - first >= self.machines:
                raise self.error(
                    f"there is no machine {option.machine}: the {self.machines} machines count from {first}. Is "
                    "--from right?"
                )
            if key in seen:
                raise self.error(
                    f"operation {option.operation + 1} of job {option.job + 1} lists machine {option.machine} twice."
                )
            seen.add(key)
        rows = (
            [f"J{one.job + 1}", one.operation + 1, f"M{one.machine - first + 1}", one.duration, 0] for one in options
        )
        return {
            "Settings": [["objective", "makespan"], ["common power", 0]],
            "Machines": [MACHINES, *([f"M{number + 1}", 0, 0] for number in range(self.machines))],
            "Operations": [OPERATIONS, *rows],
        }


def read_jobshop(text: str, source: str) -> Tables:
    """A line of machine and duration pairs per job; or Taillard's two matrices, headed Times and Machines."""
    file = _Text(text, source)
    if re.search(r"^\s*times\s*$", text, re.IGNORECASE | re.MULTILINE):
        times = [[file.next(job) for _ in range(file.machines)] for job in range(file.jobs)]
        return file.tables(
            [file.option(job, at, file.next(job), time) for job, row in enumerate(times) for at, time in enumerate(row)]
        )
    options = []
    # Jobs may differ in length if each has its own line. Otherwise lines are wrapped, and a job has every machine.
    one_per_line = len(file.lines) == file.jobs
    for job in range(file.jobs):
        size = len(file.lines[job][1]) if one_per_line else 2 * file.machines
        numbers = [file.next(job) for _ in range(size)]
        numbers = numbers[:-2] if numbers[-2:] == [-1, -1] else numbers
        if len(numbers) % 2 or not numbers:
            raise file.error("a job must be pairs of machine and duration. Is --from right?")
        options += [file.option(job, at, *pair) for at, pair in enumerate(list(pairwise(numbers))[::2])]
    last = [sum(option.job == job for option in options) for job in range(file.jobs)]
    if file.jobs > 1 and set(last[:-1]) == {file.machines} and last[-1] < file.machines:
        raise file.error("the last job is shorter than all the others. Is the file whole?")
    return file.tables(options)


def read_fjsp(text: str, source: str) -> Tables:
    """Per job the number of operations, and per operation the number of options, then machine and duration pairs."""
    file, options = _Text(text, source), []
    for job in range(file.jobs):
        for operation in range(file.whole(file.next(job), "number of operations", 1)):
            for _ in range(file.whole(file.next(job), "number of machines for an operation", 1)):
                options.append(file.option(job, operation, file.next(job), file.next(job)))
    return file.tables(options)
