"""Writing a matrix as an LP or MPS file, plain or compressed."""

from __future__ import annotations

import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path

from greenshop.core import files
from greenshop.core.matrix import Matrix
from greenshop.formats.lp import lp_chunks
from greenshop.formats.mps import mps_chunks
from greenshop.formats.portable import portable

SUFFIXES = (".lp", ".mps", ".lp.gz", ".mps.gz")


def write_model(matrix: Matrix, path: files.PathLike) -> Path:
    """Write .lp, .mps, .lp.gz or .mps.gz. The file always minimises: a maximised objective is negated."""
    target = files.check_output(path, (), SUFFIXES)
    name = target.name.lower()
    chunks = (lp_chunks if name.removesuffix(".gz").endswith(".lp") else mps_chunks)(portable(matrix))
    return files.write(target, _gzipped(chunks) if name.endswith(".gz") else chunks)


def _gzipped(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """zlib's gzip header holds no time or name, so the same model gives the same bytes."""
    compressor = zlib.compressobj(level=4, wbits=31)
    yield from map(compressor.compress, chunks)
    yield compressor.flush()
