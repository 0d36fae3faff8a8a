"""Numba kernels, compiled once in another process so that no search overruns its time waiting for the compiler."""

from __future__ import annotations

import hashlib
import importlib
import platform
import subprocess
import sys
import threading
import time
from pathlib import Path
from types import ModuleType

from greenshop.search.state import Search

_compilers: dict[str, subprocess.Popen[bytes]] = {}
_lock = threading.Lock()


def prepare(name: str) -> None:
    """Start compiling the module's kernels, unless they are in numba's cache. It must have `warm_up` and `KERNEL`."""
    with _lock:
        if name not in _compilers and not _marker(importlib.import_module(name)).exists():
            quiet = subprocess.DEVNULL
            command = [sys.executable, "-P", "-m", __name__, name]
            _compilers[name] = subprocess.Popen(
                command, stdin=quiet, stdout=quiet, stderr=quiet, start_new_session=True
            )


def kernels(name: str, search: Search) -> ModuleType | None:
    """The module, ready to run; None if the search ends first."""
    if search.done:
        return None
    prepare(name)
    while name in _compilers and _compilers[name].poll() is None:
        if search.done:
            search.notes.append("Time ran out while the local search was being compiled. That happens only once.")
            return None
        time.sleep(0.05)
    module = importlib.import_module(name)
    module.warm_up()
    return module


def _marker(module: ModuleType) -> Path:
    """A file in numba's cache folder that says that all of the module's kernels are there."""
    import numba

    source = Path(str(module.__file__)).stat()
    key = f"{module.__name__} {source.st_mtime} {source.st_size} {numba.__version__} {sys.version} {platform.node()}"
    return Path(module.KERNEL.stats.cache_path) / f"compiled-{hashlib.sha256(key.encode()).hexdigest()[:16]}"


if __name__ == "__main__":
    compiled = importlib.import_module(sys.argv[1])
    compiled.warm_up()
    _marker(compiled).touch()
