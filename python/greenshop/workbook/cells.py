"""One cell as a label or a number. What could mean two things is refused."""

from __future__ import annotations

import datetime
import math
import numbers
import re
import unicodedata
from typing import Any

from greenshop.workbook.schema import LARGEST_NUMBER, Column
from greenshop.workbook.sheets import DATE, Unusable

_DATES = (datetime.date, datetime.time, datetime.timedelta)
_INVISIBLE = re.compile("[\x00-\x08\x0e-\x1b\x7f\u00ad\u200b\u200e\u200f\u2060\ufeff\ufffe\uffff\ud800-\udfff]")
_UNIT = re.compile(
    r"\s*(?:[(\[]([^()\[\]]*)[)\]]|(?:,|/| in) *(min|minutes|h|hours|s|seconds|[km]?wh?|%))\s*$", re.IGNORECASE
)
_GROUPED = r"[-+]?[1-9]\d{0,2}(?:%s\d{3})+"
_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
DECIMAL_COMMA = re.compile(r"\s*-?\d+,(\d{1,2}|\d{4,})\s*")


class BadCell(Exception):
    """The message completes a sentence that starts with the column's name."""


def text(value: Any) -> str:
    return " ".join(_INVISIBLE.sub("", unicodedata.normalize("NFC", str(value))).split())


def folded(name: Any) -> str:
    """A sheet, column or setting name, whatever its case and spacing."""
    return re.sub(r"[\s_\-:*]+", "", unicodedata.normalize("NFKC", text(name)).casefold())


def without_unit(header: Any) -> tuple[str, str]:
    """ "duration (min)" as its name and its unit."""
    match = _UNIT.search(text(header))
    if match is None or match.start() == 0:
        return text(header), ""
    return text(header)[: match.start()], (match[1] or match[2] or "").strip().casefold()


def _refuse_unusable(value: Any) -> None:
    if isinstance(value, (Unusable, *_DATES)):
        raise BadCell((value if isinstance(value, Unusable) else DATE).reason)


def label(value: Any) -> str:
    """1, 1.0 and "1" are one label."""
    _refuse_unusable(value)
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, numbers.Real):
        return f"{value:.15g}"
    if not text(value):
        raise BadCell("is blank")
    return re.sub(r"^(-?\d+)\.0$", r"\1", text(value))


def number(value: Any, column: Column, decimal_commas: bool) -> float:
    """`decimal_commas` says that the workbook writes some numbers that way."""
    if type(value) not in (int, float):
        value = _as_number(value, decimal_commas)
    if not -LARGEST_NUMBER <= value <= LARGEST_NUMBER:
        raise BadCell(f"is {value}; the limit is {LARGEST_NUMBER:,.0f}. Use a larger unit")
    too_small = (value <= 0 if column.positive else value < 0) and not column.signed
    if too_small or (column.kind == "whole" and value != math.floor(value)):
        raise BadCell(f"is {value:.15g}, but must be {column.rule}")
    return value + 0.0


def _as_number(value: Any, decimal_commas: bool) -> float:
    _refuse_unusable(value)
    if isinstance(value, numbers.Number) and not isinstance(value, (bool, complex)):
        return float(str(value))
    written = unicodedata.normalize("NFKC", text(value)).replace("\u2212", "-").removeprefix("'")
    if written.endswith("%"):
        return _as_number(written[:-1].rstrip("% "), decimal_commas) / 100
    if re.fullmatch(r"[-+]?[1-9]\d{0,2}[,.]\d{3}", written) and ("," in written or decimal_commas):
        whole, decimal = re.sub("[,.]", "", written), written.replace(",", ".")
        raise BadCell(f'is the text "{written}", which could mean {whole} or {decimal}. Type it as a number')
    for group, point in ((",", r"\."), (r"\.", ","), ("[ '’]", "[.,]")):
        if re.fullmatch(_GROUPED % group + rf"({point}\d+)?", written) and not _PLAIN.fullmatch(written):
            written = re.sub(group, "", written)
    if not _PLAIN.fullmatch(written.replace(",", ".")):
        raise BadCell(f'is "{text(value)[:60]}", but must be a number')
    return float(written.replace(",", "."))
