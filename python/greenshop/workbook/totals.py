"""Rows of totals, which would otherwise pass for one more job.

Three things tell of one: a word such as "Total", a formula that sums its own column, and numbers that are the sum of
the others. Where the signs leave no doubt the row is refused. Where one could be chance, it is read, with a warning.
"""

from __future__ import annotations

import contextlib
import functools
import re
from collections import Counter
from collections.abc import Iterator
from enum import IntEnum
from typing import Any

import numpy as np

from gams_models.grid import common_step
from greenshop.core.schema import Column
from greenshop.workbook import cells
from greenshop.workbook.cell_reader import CellReader
from greenshop.workbook.sheets import Sheet

_TOTAL = re.compile(
    r"\b(?:\w*total[esi]?|totau?x|\w*totaal|totalt|totalen?|totais|sums?|\w*summ[ea]n?|suma|somm[ae]|\w*gesamt\w*|"
    r"\w*ergebnis|ialt|i alt|samtals|yhteensä|kokku|kopā|razem|ogółem|łącznie|celkem|celkom|\w*sou[čc]et|súčet|"
    r"\w*összeg|összesen|ukupno|skupaj|toplam|jumlah|tổng|σύνολο|\w*итог\w*|всего|сумма|разом|всього|усього|общо|"
    r"укупно|סה\"?כ|ال?مجموع|مجموع|ال[اإ]جمالي)\b|(?<!\w)[σ∑]\W*$|合[计計]|[总總総小][计計]|总和|集計|汇总|합계|총계|소계|รวม|कुल"
)
# These name a total or a mean only if they stand alone.
_TOTAL_ALONE = re.compile(r"tot|ttl|overall|all|som|soma|spolu|viso|cộng|جمع|योग")
_MEAN = re.compile(r"average|mean|avg|mittelwert|durchschnitt|moyenne|promedio|m[eé]dia")
_LONGEST_STRETCH = 1000  # rows that a subtotal may cover
_LEAST_ROWS_FOR_CERTAINTY = 3
_LEAST_STEPS_FOR_CERTAINTY = 15  # a sum of fewer of its column's common steps is too easily met by chance
_REFUSAL = "this row holds totals. Delete it, or move it beside the table."
_DOUBT = "this row may hold totals, but it is read like any other. If it does, delete it."


class _Wording(IntEnum):
    NONE = 0
    MEAN = 1
    WITHIN_A_NAME = 2  # "Lot 1 total", but also "Total Energies valve"
    ALONE = 3


def without_totals(sheet: Sheet, rows: list[int], columns: dict[int, Column], reader: CellReader) -> list[int]:
    """The rows that are to be read. `columns` are the table's, by position."""
    first = next(iter(columns))
    for row in sheet.looks.totals_rows.intersection(rows):
        reader.faults.warn(sheet.place(row, first), "this is the table's totals row, so it is left out.")
    rows = [row for row in rows if row not in sheet.looks.totals_rows]
    refused = set()
    for row, is_sure in _Table(sheet, rows, columns, reader.decimal_commas).suspects() if len(rows) > 1 else ():
        if is_sure:
            reader.faults.error(sheet.place(row, first), _REFUSAL)
            refused.add(row)
        else:
            reader.faults.warn(sheet.place(row, first), _DOUBT)
    return [row for row in rows if row not in refused]


@functools.lru_cache(maxsize=10_000)
def _wording(text: str) -> _Wording:
    bare = text.casefold().replace("grand", "").strip(" :.")
    if _TOTAL.fullmatch(bare) or _TOTAL_ALONE.fullmatch(bare):
        return _Wording.ALONE
    return _Wording.WITHIN_A_NAME if _TOTAL.search(bare) else _Wording.MEAN if _MEAN.fullmatch(bare) else _Wording.NONE


class _Table:
    """Rows are counted from 0 here, as `at`; `row` is the number on the sheet."""

    def __init__(self, sheet: Sheet, rows: list[int], columns: dict[int, Column], decimal_commas: bool) -> None:
        self.sheet, self.rows, self.columns = sheet, rows, columns
        self.naming = [position for position, column in columns.items() if column.kind == "label" or column.is_ordinal]
        self.amounts = [position for position in columns if position not in self.naming]
        lines = ([self._number(row, position, decimal_commas) for position in self.amounts] for row in rows)
        self.numbers = np.nan_to_num(np.array(list(lines), dtype=float).reshape(len(rows), len(self.amounts)))
        self.wording = [self._wording_of(sheet.rows[row]) for row in rows]
        self.is_plain = np.array(self.wording) <= _Wording.MEAN
        # The sums and counts of the rows above each, without those that may be totals themselves.
        self.sums = np.cumsum(np.vstack([0 * self.numbers[:1], self.numbers * self.is_plain[:, None]]), axis=0)
        self.counts = np.append(0, np.cumsum(self.is_plain))

    def _number(self, row: int, position: int, decimal_commas: bool) -> float | None:
        value = self.sheet.rows[row].get(position)
        if value is None or type(value) in (int, float):
            return value
        with contextlib.suppress(cells.BadCell):
            return cells.number(value, Column("", "", signed=True), decimal_commas)
        return None

    def _wording_of(self, content: dict[int, Any]) -> _Wording:
        """The word may stand in any of the table's columns or, if the row has no name, beside them."""
        is_named = bool(self.naming) and self.naming[0] in content
        if len(self.naming) > 1 and all(position in content for position in self.naming):
            name = content[self.naming[0]]  # with its operation and its machine, only a bare "Total" is suspect
            return _Wording.ALONE if type(name) is str and _wording(name) == _Wording.ALONE else _Wording.NONE
        texts = (value for position, value in content.items() if position in self.columns or not is_named)
        return max((_wording(value) for value in texts if type(value) is str), default=_Wording.NONE)

    def suspects(self) -> Iterator[tuple[int, bool]]:
        """Each row that may hold totals, and whether that is sure."""
        formula_rows = {row for row, position in self.sheet.looks.sums if position in self.amounts}
        by_numbers = dict(self._sums_without_a_word())
        for at, row in enumerate(self.rows):
            if row in formula_rows:
                filled = [(row, position) for position in self.amounts if position in self.sheet.rows[row]]
                yield row, not self.is_plain[at] or self.sheet.looks.sums.issuperset(filled)
            elif not self.is_plain[at]:
                yield row, self._adds_up(at)
            elif at in by_numbers:
                yield row, by_numbers[at]
            elif at == len(self.rows) - 1 and self._is_mean(at):
                yield row, at >= _LEAST_ROWS_FOR_CERTAINTY

    def _is_mean(self, at: int) -> bool:
        """It calls itself an average, and is that of the rows above."""
        return self.wording[at] == _Wording.MEAN and self._is_met(at, self.sums[at] / max(self.counts[at], 1))

    def _is_met(self, at: int, sums: np.ndarray) -> bool:
        """Whether all of the row's numbers are these, or those of one of these lines."""
        given = self.numbers[at] != 0
        return bool(given.any() and _near(self.numbers[at], sums)[..., given].all(axis=-1).any())

    def _adds_up(self, at: int) -> bool:
        """Its numbers are the sums of the table, of what a filter shows, or of some rows next to it."""
        is_shown = self.is_plain & ~np.isin(self.rows, list(self.sheet.looks.hidden_rows))
        wholes = np.array([self.sums[-1], self.numbers[is_shown].sum(axis=0)])
        if self.wording[at] == _Wording.ALONE and (_near(self.numbers[at], wholes) & (wholes != 0)).any():
            return True  # one column is enough, for the others may hold counts or means
        near = slice(max(at - _LONGEST_STRETCH, 0), at + _LONGEST_STRETCH)
        stretches = np.abs(self.sums[near] - self.sums[at])[np.abs(self.counts[near] - self.counts[at]) > 1]
        return self._is_met(at, np.vstack([wholes, stretches]) if self.counts[-1] > 1 else stretches)

    def _sums_without_a_word(self) -> Iterator[tuple[int, bool]]:
        """A first row that sums the rest, or a row that sums all since the top or since the last such row."""
        if not self.naming or len(self.amounts) < 2:
            return
        names = [re.sub(r"\d+", "0", cells.text(self.sheet.rows[row].get(self.naming[0], ""))) for row in self.rows]
        namesakes, first = Counter(names), 0
        for at, row in enumerate(self.rows):
            is_like_others = names[at] and namesakes[names[at]] > 1  # J4 among J1 to J3
            if is_like_others or any(position in self.sheet.rows[row] for position in self.naming[1:]):
                continue
            begin, end = (1, len(self.rows)) if at == 0 else (first, at)
            count = self.counts[end] - self.counts[begin]
            if (
                count > 1
                and np.count_nonzero(self.numbers[at]) > 1
                and self._is_met(at, self.sums[end] - self.sums[begin])
            ):
                yield at, count >= _LEAST_ROWS_FOR_CERTAINTY and self._is_unlikely(at, self.numbers[begin:end])
                first = at + 1

    def _is_unlikely(self, at: int, parts: np.ndarray) -> bool:
        steps = (float(common_step(column) or 0) for column in parts.T)
        return any(
            total > _LEAST_STEPS_FOR_CERTAINTY * step for total, step in zip(self.numbers[at], steps, strict=True)
        )


def _near(own: np.ndarray, sums: np.ndarray) -> np.ndarray:
    """A typed total may be rounded to two decimals."""
    return np.abs(own - sums) <= np.minimum(0.0051, 1e-3 * np.abs(own)) + 1e-9 * np.abs(own)
