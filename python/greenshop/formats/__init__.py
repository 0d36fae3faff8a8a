"""Model files, MIP starts and solution files. Knows only the matrix."""

from greenshop.formats.model_file import write_model

__all__ = ["write_model"]
