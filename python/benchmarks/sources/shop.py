"""A shop with powers, from the two layouts of OPL data that Ham's repositories use. Everything counts from 1."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sources.opl import OplFile


class Option(NamedTuple):
    """One way to do an operation."""

    job: int
    operation: int
    machine: int
    duration: float
    power: float


class Shop(NamedTuple):
    idle_powers: list[float]  # one for each machine
    options: list[Option]


def read_flexible_shop(file: OplFile) -> Shop:
    """Arrays over machine, job and operation: whether it can be done there, how long it takes, and its power."""
    shape = file.count("nbMchs"), file.count("nbJobs"), file.count("nbProcess")
    can_do, durations, powers = (file.array(name, *shape).transpose(1, 2, 0) for name in ("x", "ptime", "power1"))
    # Process1 should count each job's operations, but Kacem's files count the padding of short jobs too.
    options = [
        Option(job + 1, at + 1, machine + 1, durations[job, at, machine].item(), powers[job, at, machine].item())
        for job, at, machine in np.argwhere(can_do).tolist()
    ]
    _require_every_job(file, options, shape[1])
    return Shop(file.array("pidle", shape[0]).tolist(), options)


def read_job_shop(file: OplFile) -> Shop:
    """A tuple for each operation: job, position, machine, duration, two fields that follow from those, and power."""
    machines, options = file.count("nm"), []
    for job, position, machine, duration, _is_last, _previous_machine, power in file.array("Ops", None, 7).tolist():
        if machine not in range(1, machines + 1):
            raise file.error(f"job {job:g} uses machine {machine:g}, but the machines are 1 to {machines}.")
        options.append(Option(int(job), int(position), int(machine), duration, power))
    _require_every_job(file, options, file.count("nj"))
    return Shop(file.array("pidle", machines).tolist(), options)


def _require_every_job(file: OplFile, options: list[Option], jobs: int) -> None:
    if odd := {option.job for option in options} ^ set(range(1, jobs + 1)):
        raise file.error(f"jobs 1 to {jobs} must have operations, and no others. Look at job {min(odd)}.")
