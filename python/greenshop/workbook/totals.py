"""Rows of totals, which would otherwise pass for one more job.

Three things tell of one: a word such as "Total", a formula that sums its own column, and numbers that are the sum of
the others. Where the signs leave no doubt the row is refused. Where one could be chance, it is read, with a warning.
"""

from __future__ import annotations

import contextlib
import functools
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from greenshop.core.schema import Column
from greenshop.workbook import cells
from greenshop.workbook.cell_reader import CellReader
from greenshop.workbook.sheets import Sheet

_WORDS = re.compile(
    r"\b(?:\w*total[esi]?|totau?x|\w*totaal|totalt|totalen?|totais|tot|ttl|overall|all|sums?|\w*summ[ea]n?|sum[ao]|"
    r"somm[ae]|som|soma|\w*gesamt\w*|\w*ergebnis|ialt|i alt|samtals|yhteensä|kokku|kopā|viso|razem|ogółem|łącznie|"
    r"celkem|celkom|\w*sou[čc]et|spolu|súčet|\w*összeg|összesen|ukupno|skupaj|toplam|jumlah|tổng|cộng|σύνολο|"
    r"\w*итог\w*|всего|сумма|разом|всього|усього|общо|укупно|סה\"?כ|ال?مجموع|مجموع|ال[اإ]جمالي|جمع|average|mean|avg|"
    r"mittelwert|durchschnitt|moyenne|promedio|m[eé]dia)\b|[σ∑]\W*$|合[计計]|[总總総小][计計]|总和|集計|汇总|합계|총계|소계|รวม|कुल|योग"
)
_LONGEST_STRETCH = 1000  # rows that a subtotal may cover
_REFUSAL = "this row holds totals. Delete it, or move it beside the table."
_DOUBT = "this row may hold totals, but it is read like any other. If it does, delete it."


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
def _names_a_total(text: str) -> bool:
    return bool(_WORDS.search(text.casefold()))


def _shape(value: Any) -> str:
    return re.sub(r"\d+", "0", cells.text(value))


class _Table:
    def __init__(self, sheet: Sheet, rows: list[int], columns: dict[int, Column], decimal_commas: bool) -> None:
        self.sheet, self.rows, self.columns = sheet, rows, columns
        self.naming = [at for at, column in columns.items() if column.kind == "label" or column.is_ordinal]
        self.amounts = [at for at in columns if at not in self.naming]
        lines = ([self._number(row, at, decimal_commas) for at in self.amounts] for row in rows)
        self.numbers = np.array(list(lines), dtype=float).reshape(len(rows), len(self.amounts))
        self.is_worded = np.array([self._is_worded(sheet.rows[row]) for row in rows])
        # The running sums leave out the rows that may be totals themselves.
        self.sums = np.vstack([0 * self.numbers[:1], self.numbers * ~self.is_worded[:, None]])
        self.sums, self.counts = np.nancumsum(self.sums, axis=0), np.append(0, np.cumsum(~self.is_worded))

    def _number(self, row: int, position: int, decimal_commas: bool) -> float | None:
        value = self.sheet.rows[row].get(position)
        if value is None or type(value) in (int, float):
            return value
        with contextlib.suppress(cells.BadCell):
            return cells.number(value, Column("", "", signed=True), decimal_commas)
        return None

    def _is_worded(self, content: dict[int, Any]) -> bool:
        """A row that has its job, its operation and its machine is no total, whatever they are called."""
        if len(self.naming) > 1 and all(at in content for at in self.naming):
            return False
        is_named = bool(self.naming) and self.naming[0] in content
        texts = (value for at, value in content.items() if at in self.columns or not is_named)
        return any(type(value) is str and _names_a_total(value) for value in texts)

    def suspects(self) -> Iterator[tuple[int, bool]]:
        """Each row that may hold totals, and whether that is sure."""
        formula_rows = {row for row, at in self.sheet.looks.sums if at in self.amounts}
        for at, row in enumerate(self.rows):
            if row in formula_rows:
                filled = [position for position in self.amounts if position in self.sheet.rows[row]]
                yield row, self.is_worded[at] or all((row, position) in self.sheet.looks.sums for position in filled)
            elif self.is_worded[at]:
                if self._adds_up(at):
                    yield row, True
                elif self._is_only_a_word(row):
                    yield row, False
            elif at in (0, len(self.rows) - 1) and self._is_sum_of_the_rest(at):
                yield row, len(self.rows) > 3

    def _is_only_a_word(self, row: int) -> bool:
        name = cells.text(self.sheet.rows[row].get(self.naming[0], "total") if self.naming else "total")
        return len(_WORDS.sub("", name.casefold()).strip(" :.").replace("grand", "")) < 2

    def _adds_up(self, at: int) -> bool:
        """Some number is its column's sum, or all are the table's means, or the sums of some rows next to it."""
        own = self.numbers[at]
        given = ~np.isnan(own) & (own != 0)
        if not given.any():
            return False
        others = int((~self.is_worded).sum())
        is_hidden = np.isin(self.rows, list(self.sheet.looks.hidden_rows)) if self.sheet.looks.hidden_rows else None
        wholes = [self.sums[-1]] if others > 1 or self._is_only_a_word(self.rows[at]) else []
        if is_hidden is not None:
            wholes.append(np.nansum(self.numbers[~is_hidden & ~self.is_worded], axis=0))
        if not self._is_only_a_word(self.rows[at]):
            wholes = [whole for whole in wholes if _near(own, whole)[given].all()]
        if any(_near(own, whole)[given].any() for whole in wholes):
            return True
        near = slice(max(at - _LONGEST_STRETCH, 0), at + _LONGEST_STRETCH)
        stretches = np.abs(self.sums[near] - self.sums[at])[np.abs(self.counts[near] - self.counts[at]) > 1]
        if self._is_only_a_word(self.rows[at]) and len(np.unique(self.numbers[~self.is_worded], axis=0)) > 1:
            stretches = np.vstack([stretches, self.sums[-1] / others])
        return bool(_near(own, stretches)[:, given].all(axis=1).any())

    def _is_sum_of_the_rest(self, at: int) -> bool:
        """With no word to go by: every number fits, and the row is not named as the others are."""
        content, own = self.sheet.rows[self.rows[at]], self.numbers[at]
        given = ~np.isnan(own) & (own != 0)
        if not self.naming or len(self.rows) < 3 or any(position in content for position in self.naming[1:]):
            return False
        if given.sum() < 2 or not _near(2 * own, self.sums[-1])[given].all():
            return False
        shapes = [_shape(self.sheet.rows[row].get(self.naming[0], "")) for row in self.rows]
        return not shapes[at] or shapes.count(shapes[at]) == 1


def _near(own: np.ndarray, sums: np.ndarray) -> np.ndarray:
    """A typed total may be rounded to two decimals."""
    return np.abs(own - sums) <= np.minimum(0.0051, 1e-3 * np.abs(own)) + 1e-9 * np.abs(own)
