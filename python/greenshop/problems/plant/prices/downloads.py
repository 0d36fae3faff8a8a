"""Files of electricity prices as people download them: JSON from aWATTar, and CSV of any times and prices."""

from __future__ import annotations

import csv
import io
import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, time
from typing import NamedTuple

from greenshop.core import files
from greenshop.core.errors import InputError
from greenshop.core.schema import Column
from greenshop.workbook import cells, conversions, moments

_PRICE = Column("the price", "", signed=True)
_MISSING = re.compile(r"|[-–—]|n/?[ae]|nan|null|none", re.IGNORECASE)
_NUMBER = re.compile(r"[-+−]?[\d.,' ]*\d([eE][-+]?\d+)?")
_HAS_A_DATE = re.compile(r"\d[-/.]\w+[-/.]\d|\w{3} \d\d?,? \d{4}|\d \w{3,} \d{4}|^1\d{9}(\d{3})?$")
_TIME = re.compile(r"\d\d?:\d\d(:\d\d)?( ?[ap]m)?", re.IGNORECASE)
_FROM_TO = re.compile(r" [-–] |(?<=:\d\d)[-–](?=\d\d:\d\d$)(?<!:\d\d:\d\d.)(?<!T\d\d:\d\d.)")
_SLASHED = re.compile(r"(\d\d?)[/-](\d\d?)[/-]\d{4}")
_UNIT = re.compile(r"([^\W\d_]*|[€$£¢])\W*(?:/|per|_)?\W*([km]wh)", re.IGNORECASE)
# What a provider's headers give away: the zone of its clock times.
_ZONES = {
    r"\bCES?T\b|^Datum von": "Europe/Berlin",
    r"\bEES?T\b": "Europe/Helsinki",
    r"\bWES?T\b": "Europe/Lisbon",
    r"\bAgile\b|\bBST\b": "Europe/London",
    r"(?<![A-Za-z])(UTC|GMT)(?![A-Za-z+-])": "UTC",
}
_HEADER_WITHIN = 30  # lines
_DEAREST_PER_KWH = 5  # with no unit given, a typical price above this is not guessed at


class Quote(NamedTuple):
    begins: datetime | time  # with no zone, a clock time of `Download.zone`
    price: float | None  # per kWh


@dataclass(frozen=True)
class Download:
    quotes: list[Quote]  # as the file has them
    zone: str  # empty if the file does not tell
    column: str
    unit: str  # empty if the file names none


def read_download(path: files.PathLike, column: str | None) -> Download:
    text = files.read_text(path)
    if "\ufffd" in text and not text.startswith("PK"):
        text = files.read_bytes(path).decode("cp1252", errors="replace")  # as Excel saves CSV on Windows
    is_json = text.lstrip().startswith(("{", "["))
    return _Table(path, _json_rows(path, text) if is_json else _csv_rows(path, text), is_json).download(column)


def _json_rows(path: files.PathLike, text: str) -> list[list[str]]:
    try:
        content = json.loads(text)
        entries = content["data"] if isinstance(content, dict) else content
        header = ["start", f"marketprice ({entries[0]['unit']})"]
        return [header, *([str(entry["start_timestamp"]), str(entry["marketprice"])] for entry in entries)]
    except (ValueError, LookupError, TypeError):
        raise InputError(f"{path}: this is not JSON as aWATTar gives it. Use a CSV file of times and prices.") from None


def _csv_rows(path: files.PathLike, text: str) -> list[list[str]]:
    if text.startswith("PK") or "\0" in text:
        raise InputError(f"{path}: this is no CSV file. Download the prices as CSV, or save them so.")
    last_line = text.strip().rpartition("\n")[2]
    delimiter = next(
        (
            mark
            for mark in "\t;|"
            if mark in re.sub('"[^"]*"', "", last_line) and mark in text.strip().partition("\n")[0] + ";\t"
        ),
        ",",
    )
    try:
        return [
            [cells.text(cell) for cell in row]
            for row in csv.reader(io.StringIO(text, newline=None), delimiter=delimiter)
        ]
    except csv.Error as error:
        raise InputError(f"{path}: the file cannot be read as CSV ({error}).") from None


class _Table:
    def __init__(self, path: files.PathLike, rows: list[list[str]], is_awattar: bool) -> None:
        self.path, self.is_awattar = path, is_awattar
        first = next((at for at, row in enumerate(rows[:_HEADER_WITHIN]) if _is_a_quote(row)), None)
        if first is None:
            raise InputError(f"{path}: no line with a time and a price was found, such as 2027-01-11 06:00,0.25")
        self.lines = {number: row for number, row in enumerate(rows[first:], first + 1) if any(row)}
        width, sample = max(map(len, self.lines.values())), rows[first]
        self.header = [*next((row for row in reversed(rows[:first]) if any(row)), []), *[""] * width][:width]
        for row in self.lines.values():
            row += [""] * (width - len(row))
        self.dates = next((at for at, cell in enumerate(sample) if _HAS_A_DATE.search(cell)), None)
        has_time = self.dates is not None and (":" in sample[self.dates] or sample[self.dates].isdigit())
        self.times = None if has_time else next((at for at, cell in enumerate(sample) if _TIME.match(cell)), None)
        zones = (zone for sign, zone in _ZONES.items() for title in self._telling_titles() if re.search(sign, title))
        self.zone = "Europe/Vienna" if is_awattar else next(zones, "")

    def _telling_titles(self) -> list[str]:
        own = [self.header[at] for at in (self.dates, self.times) if at is not None]
        return own + [title for title in self.header if "Agile" in title]

    def download(self, wanted: str | None) -> Download:
        at, day_first = self._price_column(wanted), self._day_first()
        named = _UNIT.search(self.header[at]) or next(
            filter(None, map(_UNIT.fullmatch, next(iter(self.lines.values())))), None
        )
        unit = f"{named[1]}/{named[2]}" if named else ""
        factor = conversions.per_kwh(unit) or conversions.per_kwh(named[2] if named else "") or 1.0
        commas = any(cells.DECIMAL_COMMA.fullmatch(row[at]) for row in self.lines.values())
        quotes = []
        for number, row in self.lines.items():
            try:
                written = row[at].replace(".", "").replace(",", ".") if commas and "," in row[at] else row[at]
                price = (
                    None
                    if _MISSING.fullmatch(written)
                    else cells.number(written, _PRICE, commas and "," not in row[at]) * factor
                )
            except cells.BadCell as reason:
                raise InputError(f"{self.path}, line {number}: the price {reason}.") from None
            quotes.append(Quote(self._begins(number, row, day_first), price))
        sizes = sorted(abs(quote.price) for quote in quotes if quote.price is not None)
        if not unit and sizes[len(sizes) // 2] > _DEAREST_PER_KWH:
            raise InputError(
                f"{self.path}: its header names no unit, and prices such as {sizes[len(sizes) // 2]:g} could be per "
                "MWh or in cents. Add the unit to the header, as in price (EUR/MWh), price (ct/kWh) or price (INR/kWh)."
            )
        return Download(quotes, self.zone, self.header[at], unit)

    def _price_column(self, wanted: str | None) -> int:
        numeric = [
            at
            for at in range(len(self.header))
            if any(_NUMBER.fullmatch(row[at]) and not _HAS_A_DATE.search(row[at]) for row in self.lines.values())
        ]
        if not numeric:
            raise InputError(f"{self.path}: it has times, but no prices.")
        names = {at: self.header[at] or f"column {at + 1}" for at in numeric}
        matching = [at for at in numeric if (wanted or "").casefold() in names[at].casefold()]
        exact = [
            at
            for at in matching
            if wanted and wanted.casefold() in (names[at].casefold(), re.split(r" *[(\[]", names[at].casefold())[0])
        ]
        if len(chosen := exact or matching) == 1:
            return chosen[0]
        listed = ", ".join(f'"{names[at]}"' for at in chosen or numeric)
        problem = (
            f'no column with prices has "{wanted}" in its header'
            if not chosen
            else "several columns could be the price"
        )
        raise InputError(f"{self.path}: {problem}. Give --column with any part of one of these headers: {listed}.")

    def _day_first(self) -> bool | None:
        """Of dates such as 03/04/2027: by a day above 12, by the provider, or by which part counts the days."""
        texts = (_SLASHED.match(row[self.dates or 0]) for row in self.lines.values())
        firsts, seconds = (
            {int(part) for part in parts}
            for parts in zip(("1", "1"), *(found.groups() for found in texts if found), strict=True)
        )
        if max(firsts) > 12 or max(seconds) > 12:
            return max(firsts) > 12
        if self.zone not in ("", "UTC") or self.header[self.dates or 0].startswith("MTU"):
            return True
        has_many_a_day = len(self.lines) > 4 * max(len(firsts), len(seconds))
        return len(firsts) > len(seconds) if has_many_a_day and abs(len(firsts) - len(seconds)) > 1 else None

    def _begins(self, number: int, row: Sequence[str], day_first: bool | None) -> datetime | time:
        written = " ".join(_FROM_TO.split(row[at])[0] for at in (self.dates, self.times) if at is not None)
        try:
            if self.dates is None:
                return moments.time_of_day(written)
            if written.isdigit() and len(written) in (10, 13):
                return datetime.fromtimestamp(int(written[:10]), UTC)
            found = moments.from_text(re.sub(r"[()]", "", written), day_first)
        except cells.BadCell as reason:
            raise InputError(f"{self.path}, line {number}: the time {reason}.") from None
        return found if isinstance(found, datetime) else datetime.combine(found, time())


def _is_a_quote(row: Sequence[str]) -> bool:
    has_time = any(_HAS_A_DATE.search(cell) or _TIME.match(cell) for cell in row)
    return has_time and any((_NUMBER.fullmatch(cell) and not _HAS_A_DATE.search(cell)) or cell == "-" for cell in row)
