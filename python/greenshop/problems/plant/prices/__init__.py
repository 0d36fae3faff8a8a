"""From a download to the rows of a workbook's Prices sheet."""

from __future__ import annotations

from dataclasses import replace
from datetime import datetime, time, timedelta
from itertools import pairwise

import numpy as np

from gams_models.plant.clock import DAY, HOUR, Clock
from gams_models.plant.data import PlantData
from greenshop.core.errors import InputError
from greenshop.core.faults import Faults
from greenshop.core.problem import Case
from greenshop.core.schedule import tidy
from greenshop.core.schema import Content, Record
from greenshop.problems.plant.prices.downloads import Download
from greenshop.problems.plant.reading.amounts import Amounts
from greenshop.problems.plant.reading.series import Series

SHEET = "Prices"


class Filling:
    """Times are seconds after the plan's start."""

    def __init__(self, case: Case[PlantData], download: Download, source: str) -> None:
        self.content, self.clock, self.download, self.source = case.content, case.data.clock, download, source
        self.end = case.data.end * self.clock.step
        self.old = Series(Amounts(case.content, Faults(source)), SHEET)
        self.has_carbon, self.notes = case.data.has_carbon, list[str]()
        if not download.unit:
            self.notes.append("The file names no unit, so its prices are taken to be per kWh.")

    def filled(self) -> Content:
        """The workbook's content with the new prices. Its carbon, and its prices from before the file, stay."""
        is_daily = isinstance(self.download.quotes[0].begins, time)
        rows = self._daily_rows() if is_daily else self._dated_rows()
        records = [Record(dict(zip(("from", "price", "carbon"), row, strict=True)), {}) for row in rows]
        units = {key: unit for key, unit in self.content.header_units.items() if key[0] != SHEET}
        units |= {(SHEET, "price"): "per kWh", (SHEET, "carbon"): "kg per kWh"}
        if lost := self.content.extra_columns.get(SHEET):
            self.notes.append(f"The new Prices sheet does not have your own columns: {', '.join(lost)}.")
        extra_columns = self.content.extra_columns | {SHEET: list[str]()}
        return replace(
            self.content, tables=self.content.tables | {SHEET: records}, header_units=units, extra_columns=extra_columns
        )

    def _daily_rows(self) -> list[tuple[object, float, float | None]]:
        prices = {
            begins: price for begins, price in self.download.quotes if price is not None and isinstance(begins, time)
        }
        if len({begins for begins, _ in self.download.quotes}) < len(self.download.quotes):
            raise InputError(f"{self.source}: a time of day comes twice. For several days, give a date in each line.")
        if self.download.zone not in ("", self.clock.zone_name):
            raise InputError(f"{self.source}: its times of day are not the plant's own. Give a date in each line.")
        if self.has_carbon:
            self.notes.append("The new prices repeat daily, and the sheet no longer has carbon.")
        return [(begins, tidy(prices[begins]), None) for begins in sorted(prices)]

    def _dated_rows(self) -> list[tuple[object, float, float | None]]:
        prices = self._quoted()
        begins = sorted(prices)
        ends = begins[-1] + (begins[-1] - begins[-2] if len(begins) > 1 else DAY)
        self._remark_on_the_span(begins, ends)
        prices |= self._last_day_again(prices, ends)
        if self.old.records and begins[0] > 0:
            old = zip(*self.old.changes("price", self.end), strict=True)
            prices = {max(float(at), 0.0): float(price) for at, price in old if at < begins[0]} | prices
        times, values = np.array(sorted(prices.items())).T
        carbon_times, carbon = self.old.changes("carbon", self.end)
        changes = carbon_times[1:][
            (np.diff(carbon) != 0) & (carbon_times[1:] > times[0]) & (carbon_times[1:] < self.end)
        ]
        moments = np.union1d(times, changes)
        moments = moments[max(np.searchsorted(moments, 0, "right") - 1, 0) :]  # what is over before the start goes
        return [
            (
                self.clock.for_a_cell(self.clock.moment(moment)),
                tidy(values[np.searchsorted(times, moment, "right") - 1]),
                tidy(carbon[np.searchsorted(carbon_times, moment, "right") - 1]) if self.has_carbon else None,
            )
            for moment in moments.tolist()
        ]

    def _quoted(self) -> dict[float, float]:
        """In a workbook with no time zone, the file's own clock times are taken as they are."""
        own = Clock(self.clock.at(0), self.download.zone or self.clock.zone_name, self.clock.step, self.clock.unit)
        quotes = [(begins, price) for begins, price in self.download.quotes if isinstance(begins, datetime)]
        is_universal = self.download.zone == "UTC" or (not self.download.zone and quotes[0][0].tzname() == "UTC")
        if is_universal and not self.clock.zone_name:
            raise InputError(
                f"{self.source}: its times are UTC. To place them, give the workbook's `time zone` on Settings."
            )
        prices: dict[float, float] = {}
        seen: set[datetime] = set()
        newest_first = own.seconds(quotes[0][0]) > own.seconds(quotes[-1][0])
        for begins, price in quotes[:: -1 if newest_first else 1]:
            if begins.tzinfo is None and own.is_skipped(begins):
                continue  # some providers price the hour that does not exist
            is_again = begins in seen
            seen.add(begins)
            if own.zone_name:
                placed = begins.replace(tzinfo=own.zone, fold=int(is_again)) if begins.tzinfo is None else begins
                begins = placed.astimezone(own.zone)
            if price is not None and prices.setdefault(self.clock.seconds(begins), price) != price:
                self._doubt_a_repeat(begins, own)
        if missing := sum(price is None for _, price in quotes):
            self.notes.append(f"{missing} of the file's times have no price, so the one before holds there.")
        return prices

    def _doubt_a_repeat(self, begins: datetime, own: Clock) -> None:
        could_be_the_change = own.is_repeated(begins) if own.zone_name else begins.weekday() == 6 and begins.hour < 4
        if self.clock.zone_name or not could_be_the_change:
            raise InputError(
                f"{self.source}: it has two prices for {begins:%Y-%m-%d %H:%M}. Download one area and one series."
            )
        note = "The clocks go back, but Settings has no `time zone`. So the repeated hour has its first prices."
        self.notes += [note] * (note not in self.notes)

    def _remark_on_the_span(self, begins: list[float], ends: float) -> None:
        def said(seconds: float) -> str:
            return f"{self.clock.moment(seconds):%Y-%m-%d %H:%M}"

        if begins[0] >= self.end:
            raise InputError(
                f"{self.source}: its prices begin at {said(begins[0])}, after the plan's end, {said(self.end)}."
            )
        if begins[0] > 0:
            until_then = "The workbook's own prices hold" if self.old.records else "Its first price holds"
            self.notes.append(f"The file begins at {said(begins[0])}, after the plan's start. {until_then} until then.")
        usual = float(np.median(np.diff(begins))) if len(begins) > 1 else DAY
        if holes := [
            one
            for one, other in pairwise(begins)
            if other - one > max(3 * usual, 2 * HOUR) and other > 0 and one < self.end
        ]:
            self.notes.append(f"The file has a gap after {said(holes[0])}; the price before it holds there.")
        if ends < self.end:
            self.notes.append(
                f"The file ends at {said(ends)}, before the plan does. Its last day is repeated until {said(self.end)}."
            )

    def _last_day_again(self, prices: dict[float, float], ends: float) -> dict[float, float]:
        """By the clock, so that the evening peak stays in the evening when the clocks change."""
        clock, repeats = self.clock, {}
        last = clock.moment(ends).replace(tzinfo=None, fold=0)
        day_begins, times = clock.seconds(last - timedelta(days=1)), sorted(prices)
        before = [at for at in times if at <= day_begins][-1:]
        day = [
            (clock.moment(max(at, day_begins)).replace(tzinfo=None, fold=0), prices[at])
            for at in before + [at for at in times if at > day_begins]
        ]
        for days in range(max(int(-ends // DAY) - 1, 0) + 1, int((self.end - ends) // DAY) + 3):
            for moment, price in day:
                again = moment + timedelta(days=days)
                if not clock.is_skipped(again) and ends <= clock.seconds(again) < self.end:
                    repeats[clock.seconds(again)] = price
        return repeats
