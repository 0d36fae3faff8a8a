"""Files of electricity prices as people download them: JSON from aWATTar, and CSV of any times and prices."""

from __future__ import annotations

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
from greenshop.workbook.loading.csv_files import csv_rows, decoded

_PRICE = Column("the price", "", signed=True)
_MISSING = re.compile(r"|[-–—]|n/?[ae]|nan|null|none", re.IGNORECASE)
_NUMBER = re.compile(r"[-+−]?[\d.,' ]*\d([eE][-+]?\d+)?")
_HAS_A_DATE = re.compile(r"\d[-/.]\w+[-/.]\d|\w{3} \d\d?,? \d{4}|\d \w{3,} \d{4}|^1\d{9}(\d{3})?$")
_TIME = re.compile(r"\d\d?:\d\d(:\d\d)?( ?[ap]m)?", re.IGNORECASE)
_FROM_TO = re.compile(r" [-–] ")
_JOINED_END = re.compile(r"(?<=:\d\d)[-–]\d\d?:\d\d$")  # of 06:00-07:00; but an offset looks the same
_ENDING = re.compile(r"(?<![a-z])(end|ende|ending|to|until|bis)(?![a-z])", re.IGNORECASE)
_BEGINNING = re.compile(r"start|begin|from|von", re.IGNORECASE)
_SLASHED = re.compile(r"(\d\d?)[/-](\d\d?)[/-]\d{4}")
_ENERGY = re.compile(r"[km]wh", re.IGNORECASE)
_CURRENCY = re.compile(r"[€$£¥₹]|(?<![A-Za-z])([A-Z]{3}|[Ee]uro?|usd|gbp|kr|zł)(?![A-Za-z])")
_OFFSET = re.compile(r"(?:UTC|GMT) ?([-+])0?(\d\d?)(?::00)?(?![\d:])", re.IGNORECASE)
# What a provider's headers give away: the zone of its clock times.
_ZONES = {
    r"\bCES?T\b|^Datum von": "Europe/Berlin",
    r"\bEES?T\b": "Europe/Helsinki",
    r"\bWES?T\b": "Europe/Lisbon",
    r"\bAgile\b|\bBST\b": "Europe/London",
    r"(?i)(?<![a-z])(UTC|GMT)(?![a-z+-])": "UTC",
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
    text = decoded(path)
    is_json = text.lstrip().startswith(("{", "["))
    rows = _json_rows(path, text) if is_json else csv_rows(path, text, "Download the prices as CSV, or save them so.")
    return _Table(path, rows, is_json).download(column)


def _json_rows(path: files.PathLike, text: str) -> list[list[str]]:
    try:
        content = json.loads(text)
        entries = content["data"] if isinstance(content, dict) else content
        header = ["start", f"marketprice ({entries[0]['unit']})"]
        return [header, *([str(entry["start_timestamp"]), str(entry["marketprice"])] for entry in entries)]
    except (ValueError, LookupError, TypeError):
        raise InputError(f"{path}: this is not JSON as aWATTar gives it. Use a CSV file of times and prices.") from None


class _Table:
    def __init__(self, path: files.PathLike, rows: list[list[str]], is_awattar: bool) -> None:
        self.path, self.is_awattar = path, is_awattar
        first = next((at for at, row in enumerate(rows[:_HEADER_WITHIN]) if _is_a_quote(row)), None)
        if first is None:
            raise InputError(f"{path}: no line with a time and a price was found, such as 2027-01-11 06:00,0.25")
        timed = next(at for at, cell in enumerate(rows[first]) if _is_a_time(cell))
        while (
            first and _is_a_time([*rows[first - 1], *[""] * (timed + 1)][timed]) and rows[first - 1][timed][0].isdigit()
        ):
            first -= 1  # lines with no price
        self.lines = {number: row for number, row in enumerate(rows[first:], first + 1) if any(row)}
        width, sample = max(map(len, self.lines.values())), rows[first]
        self.header = [*next((row for row in reversed(rows[:first]) if any(row)), []), *[""] * width][:width]
        for row in self.lines.values():
            row += [""] * (width - len(row))
        self.dates = self._beginnings([at for at, cell in enumerate(sample) if _HAS_A_DATE.search(cell)])
        dates = [] if self.dates is None else [row[self.dates] for row in self.lines.values()]
        has_times = any(cell.isdigit() or re.search(r"[1-9]\d?:\d\d", cell) for cell in dates)
        self.times = (
            None if has_times else self._beginnings([at for at, cell in enumerate(sample) if _TIME.match(cell)])
        )
        if self.times is None and not has_times and len(set(dates)) < len(dates):
            raise InputError(f"{path}: its dates repeat, and no column has times of day such as 06:00. Add one.")
        self.has_offsets = len({found[0] for found in map(_JOINED_END.search, dates) if found}) in (1, 2)
        self.zone = "Europe/Vienna" if is_awattar else self._zone()

    def _beginnings(self, columns: list[int]) -> int | None:
        """The first of these columns that does not hold ends."""
        titles = {at: self.header[at] for at in columns}
        chosen = [at for at, title in titles.items() if _BEGINNING.search(title) or not _ENDING.search(title)]
        if columns and not chosen:
            raise InputError(f'{self.path}: "{titles[columns[0]]}" tells when each price ends. Give when it begins.')
        return next(iter(chosen), None)

    def _zone(self) -> str:
        titles = self._telling_titles()
        if (offset := _OFFSET.search(" ".join(titles))) and int(offset[2]) <= 12:
            return f"Etc/GMT{'-' if offset[1] == '+' else '+'}{offset[2]}"  # these names have their signs reversed
        return next((zone for sign, zone in _ZONES.items() for title in titles if re.search(sign, title)), "")

    def _unit(self, column: int) -> tuple[str, float, bool]:
        """From the header or a column of units: its text, its factor, and whether it leaves no doubt of that."""
        texts = [self.header[column], *next(iter(self.lines.values()))]
        written = next((text for text in texts if _ENERGY.search(text)), self.header[column])
        is_per_mwh = "mwh" in written.casefold()
        is_in_cents = any(map(conversions.HUNDREDTHS.fullmatch, re.findall(r"[^\W\d_]+|¢", written.casefold())))
        is_sure = (
            is_per_mwh or is_in_cents or bool(_ENERGY.search(written) and _CURRENCY.search(_ENERGY.sub("", written)))
        )
        factor = (0.001 if is_per_mwh else 1) * (0.01 if is_in_cents else 1)
        return written if is_sure or _ENERGY.search(written) else "", factor, is_sure

    def _telling_titles(self) -> list[str]:
        own = [self.header[at] for at in (self.dates, self.times) if at is not None]
        return own + [title for title in self.header if "Agile" in title]

    def download(self, wanted: str | None) -> Download:
        at, day_first = self._price_column(wanted), self._day_first()
        unit, factor, is_sure = self._unit(at)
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
        if not is_sure and sizes[len(sizes) // 2] > _DEAREST_PER_KWH:
            raise InputError(
                f"{self.path}: its header names no unit in full, and "
                f"prices such as {sizes[len(sizes) // 2]:g} could be per "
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
        parts = [_FROM_TO.split(row[at])[0] for at in (self.dates, self.times) if at is not None]
        if len(parts) == 2:
            parts[0] = re.sub(r"[ T]0?0:00(:00)?$", "", parts[0])
        written = " ".join(parts) if self.has_offsets else _JOINED_END.sub("", " ".join(parts))
        try:
            if self.dates is None:
                return moments.time_of_day(written)
            if written.isdigit() and len(written) in (10, 13):
                return datetime.fromtimestamp(int(written[:10]), UTC)
            found = moments.from_text(re.sub(r"[()]", "", written), day_first)
        except cells.BadCell as reason:
            raise InputError(f"{self.path}, line {number}: the time {reason}.") from None
        return found if isinstance(found, datetime) else datetime.combine(found, time())


def _is_a_time(cell: str) -> bool:
    return bool(_HAS_A_DATE.search(cell) or _TIME.match(cell))


def _is_a_quote(row: Sequence[str]) -> bool:
    return any(map(_is_a_time, row)) and any(
        (_NUMBER.fullmatch(cell) and not _HAS_A_DATE.search(cell)) or cell == "-" for cell in row
    )
