"""power-jobshop: Kemmoé, Lamy and Tchernev 2017. An operation opens with a peak, which adds to its basic power.

A file has five blocks, parted by comments. The first opens with jobs, machines and a horizon. Four have a line of
machine and value pairs for each job: durations, basic powers, peak powers and peak durations. The last has the limits.
"""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

from greenshop.core import files
from greenshop.core.errors import InputError
from greenshop.core.problem import Tables
from sources.results import find_runs
from sources.source import Bounds, Source

# In some revisions of this file, the first job's basic powers stand in the place of its peak powers. The files of one
# series share their first jobs, so a sibling has the lost line.
_SIBLING_WITH_LOST_PEAKS = {"JSPPR_3_6x4.txt": "JSPPR_3_7x4.txt"}
_BLOCKS = 5


class _Line(NamedTuple):
    place: str
    numbers: list[int]


class _Job(NamedTuple):
    """Each by machine. `durations` is in the order of the job's route."""

    durations: dict[int, int]
    basic_powers: dict[int, int]
    peak_powers: dict[int, int]
    peak_durations: dict[int, int]


def tables(checkout: Path, path: Path) -> Tables:
    jobs, limits = _read(path)
    if path.name in _SIBLING_WITH_LOST_PEAKS and jobs[0].peak_powers == jobs[0].basic_powers:
        jobs[0] = _with_peaks_from(path.with_name(_SIBLING_WITH_LOST_PEAKS[path.name]), jobs[0])
    rows: list[list[object]] = [["job", "operation", "machine", "duration", "power"]]
    for number, job in enumerate(jobs, 1):
        for operation, (machine, duration) in enumerate(job.durations.items(), 1):
            basic, peak_duration = job.basic_powers[machine], job.peak_durations[machine]
            if peak_duration > duration:
                raise InputError(f"{path}: the peak of job {number} on machine {machine} outlasts its operation.")
            phases = (peak_duration, basic + job.peak_powers[machine]), (duration - peak_duration, basic)
            rows += [[f"J{number}", operation, f"M{machine + 1}", length, power] for length, power in phases if length]
    return {"Operations": rows, "Power limits": [["from", "limit"], *limits]}


def bounds(checkout: Path, path: Path) -> Bounds:
    run = find_runs(checkout / "results" / "sat" / "summary.csv", {"instance": path.name}, delimiter=",")[0]
    return Bounds(run.number("best_bound"), run.number("makespan"))


def _with_peaks_from(sibling: Path, job: _Job) -> _Job:
    twin = _read(sibling)[0][0]
    if twin._replace(peak_powers=job.peak_powers) != job:
        raise InputError(f"{sibling}: its first job is not that of its sibling, whose lost peak powers it should give.")
    return twin


def _read(path: Path) -> tuple[list[_Job], list[list[int]]]:
    (header, *durations), *powers_and_peaks, (count, *limits) = _blocks(path)
    if len(header.numbers) != 3 or 0 in header.numbers:
        raise InputError(f"{header.place}: this must be the numbers of jobs and of machines, and a horizon.")
    jobs, machines, _horizon = header.numbers
    if any(len(block) != jobs for block in (durations, *powers_and_peaks)):
        raise InputError(f"{path}: each of the first four blocks must have a line for each of the {jobs} jobs.")
    if count.numbers != [len(limits)] or any(len(line.numbers) != 2 for line in limits):
        raise InputError(f"{count.place}: this must count the lines after it, each a time and a limit.")
    lines_by_job = zip(durations, *powers_and_peaks, strict=True)
    return (
        [_Job(*(_by_machine(line, machines) for line in lines)) for lines in lines_by_job],
        [line.numbers for line in limits],
    )


def _blocks(path: Path) -> list[list[_Line]]:
    blocks: list[list[_Line]] = [[]]
    for number, line in enumerate(files.read_text(path).split("\n"), 1):
        place, words = f"{path}, line {number}", line.split()
        if line.lstrip().startswith("//"):
            blocks.append([])
        elif not all(word.isdecimal() for word in words):
            raise InputError(f'{place}: "{line.strip()[:40]}" is not a line of whole numbers.')
        elif words:
            blocks[-1].append(_Line(place, [int(word) for word in words]))
    if len(blocks) != _BLOCKS or not all(blocks):
        raise InputError(f'{path}: there must be {_BLOCKS} blocks of numbers, with a "//" line between each two.')
    return blocks


def _by_machine(line: _Line, machines: int) -> dict[int, int]:
    # The shops were cut down from five machines, and some lines still have a pair for the fifth.
    pairs = [pair for pair in zip(line.numbers[::2], line.numbers[1::2], strict=False) if pair[0] != machines]
    if len(line.numbers) % 2 or sorted(machine for machine, _ in pairs) != list(range(machines)):
        raise InputError(f"{line.place}: there must be one value for each machine from 0 to {machines - 1}.")
    return dict(pairs)


_NAMES = [f"JSPPR_{series}_{jobs}x4" for series in range(1, 6) for jobs in range(4, 11)]
SOURCE = Source(
    repository="github.com/thdabezt/jssppr",
    problem="jobshop-power",
    files={name: f"dataset/{name}.txt" for name in _NAMES},
    tables=tables,
    bounds=bounds,
)
