"""The plan of `auto` in the shops: try to prove it, search locally, then polish and raise the bound."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from types import ModuleType

import numpy as np

from greenshop.search import compiling
from greenshop.search.state import Search

Exact = Callable[[Search, float], bool]  # runs for so many seconds; returns whether it ran to its end
Local = Callable[[Search, ModuleType, float], None]  # runs until that time on the monotonic clock


def exact_then_local(
    search: Search, exact: Exact | None, kernel_module: str, local: Local, opening: float, closing: float
) -> None:
    """`opening` and `closing` are the shares of the time that the exact method gets before and after the local one."""
    total = search.remaining
    if exact is not None and not search.done:
        # Most small instances are proven at once, and never need the kernels.
        compiler = threading.Timer(1.0, compiling.prepare, [kernel_module])
        compiler.start()
        finished = exact(search, max(opening * total, min(total / 2, 1.5)))
        compiler.cancel()
        compiler.join()
        if finished:
            return
    if (kernels := compiling.kernels(kernel_module, search)) is not None:
        local(search, kernels, time.monotonic() + search.remaining - (closing * total if exact else 0))
    if exact is not None and not search.done:
        exact(search, search.remaining)


def in_threads(search: Search, worker: Callable[[np.random.Generator], None]) -> None:
    """One worker per thread, each with random numbers of its own. The kernels release the GIL."""
    with ThreadPoolExecutor(search.threads) as pool:
        futures = [pool.submit(worker, rng) for rng in np.random.default_rng(search.seed).spawn(search.threads)]
        while wait(futures, timeout=0.1).not_done:
            pass
    for future in futures:
        future.result()


class Pace:
    """How many iterations to give a kernel so that it returns often enough to look at the clock."""

    def __init__(self) -> None:
        self.iterations = 1

    def run(self, kernel: Callable[[int], object], seconds: float = 0.02) -> None:
        began = time.monotonic()
        kernel(self.iterations)
        spent = max(time.monotonic() - began, 1e-5)
        self.iterations = max(1, int(self.iterations * min(seconds / spent, 4)))
