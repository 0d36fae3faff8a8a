"""What a problem must supply. `data` is always the problem's data class from `gams_models`."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from gams_models.request import Request
from greenshop.matrix import Values
from greenshop.schedule import Activity, Verdict
from greenshop.workbook.faults import Faults
from greenshop.workbook.schema import Content, Schema

if TYPE_CHECKING:
    from greenshop.search.state import Search

Tables = dict[str, list[list[Any]]]  # the rows of each sheet, header first
Decisions = Mapping[str, np.ndarray]  # each integer variable over its whole domain


@dataclass(frozen=True)
class Tuning:
    """A formulation's own arguments, and why it may miss the optimum with them (empty if it cannot)."""

    arguments: Mapping[str, Any] = field(default_factory=dict)
    caveat: str = ""


@dataclass(frozen=True)
class ModelKind:
    module: str  # its `build` makes the formulation; imported only when needed, for GAMSPy is slow to load
    # (data, values, keep the solver's times rather than start everything as early as possible)
    decode: Callable[[Any, Values, bool], list[Activity]]
    # (data, request, schedule, tuning); None if the formulation cannot hold that schedule
    encode: Callable[[Any, Request, Sequence[Activity], Tuning], Decisions | None]
    nonzeros: Callable[[Any, Tuning], float]  # an estimate that costs no memory
    options: tuple[str, ...] = ()
    tune: Callable[[Any, Mapping[str, int]], Tuning] = lambda data, options: Tuning()


@dataclass(frozen=True)
class Problem:
    name: str
    summary: str
    objectives: Mapping[str, str]  # with their meanings; the default first
    schema: Schema
    read: Callable[[Content, Faults], Callable[[], Any]]  # records faults, and returns what makes the data if none
    check: Callable[[Any, Sequence[Activity]], Verdict]
    models: Mapping[str, ModelKind]  # the best first
    methods: Mapping[str, Callable[[Search], None]]
    first_schedule: Callable[[Search], None]  # quick, and the same every time
    example: Callable[[], Tables]
    generate: Callable[..., Tables]  # (random generator, **size options)
    generated_cells: Callable[[Mapping[str, int]], int]  # how large those options make the workbook
    size: Callable[[Any], str]  # instances of one size form a group in `compare`
    # (text, file name, the instance wanted of several)
    text_formats: Mapping[str, Callable[[str, str, str | None], Tables]] = field(default_factory=dict)
    quantities: Mapping[str, str] = field(default_factory=dict)  # which measures are a time, a power or an energy
    front: tuple[str, ...] = ()  # the objectives of `pareto` by default
    impossible: Callable[[Any], str | None] = lambda data: None  # a plain cause, in a planner's words
    # A time by which every schedule within these caps on its measures has ended.
    latest_end: Callable[[Any, Mapping[str, float]], float] = lambda data, caps: caps.get("makespan", math.inf)
    # Where a front can be a continuous curve: the measure to sweep, and the step to take.
    front_step: Callable[[Any], tuple[str, float] | None] = lambda data: None
    power_limits: Callable[[Any], list[tuple[float, float]]] | None = None  # if set, charts show the power profile
