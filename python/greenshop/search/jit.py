"""The decorator for compiled kernels. They release the GIL, and are kept on disk wherever that is possible."""

from __future__ import annotations

import contextlib
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import ParamSpec, TypeVar

import numba

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


def kernel(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Numba keeps it beside the source or in the home folder, and raises if it can write to neither."""
    with contextlib.suppress(RuntimeError):
        return numba.njit(cache=True, nogil=True)(function)
    with contextlib.suppress(RuntimeError, OSError):
        numba.config.CACHE_DIR = str(_private_temporary_folder())
        return numba.njit(cache=True, nogil=True)(function)
    return numba.njit(nogil=True)(function)


def _private_temporary_folder() -> Path:
    """What is kept there is run, so nobody else may be able to write it. On Windows each user has their own."""
    user = os.getuid() if hasattr(os, "getuid") else None
    folder = Path(tempfile.gettempdir()) / f"greenshop-kernels-{user or 0}"
    folder.mkdir(mode=0o700, exist_ok=True)
    about = folder.lstat()
    if user is not None and (about.st_uid != user or about.st_mode & 0o077):
        raise PermissionError(f"{folder} is not private")
    return folder
