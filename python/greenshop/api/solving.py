"""Solving an instance."""

from __future__ import annotations

from collections.abc import Mapping

from greenshop.api.instance import Book, as_instance
from greenshop.api.result import Result, result_of
from greenshop.core.options import Options
from greenshop.search.driver import Driver


def solve(
    book: Book,
    *,
    model: str | None = None,
    method: str | None = None,
    solver: str | None = None,
    objective: str | None = None,
    limits: Mapping[str, float] | None = None,
    time_limit: float | None = None,
    threads: int | None = None,
    seed: int = 0,
    start: bool = True,
    events: int | None = None,
    delta_n: int | None = None,
    progress: bool = False,
) -> Result:
    """Find the best schedule for a workbook or an `Instance`. Ctrl-C stops the search and keeps the best so far."""
    instance = as_instance(book)
    request, seconds = instance._request(objective, limits), instance._seconds(time_limit)
    model_options = {"events": events, "delta_n": delta_n}
    options = Options(method, model, solver, start, model_options, seconds, threads, seed, progress)
    driver = Driver(instance._problem, instance._data, options)
    with driver.running():
        return result_of(instance, driver.solve(request, seconds), driver)
