"""Order status, Changes and Energy by hour."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from openpyxl import Workbook
from openpyxl.styles import PatternFill

from gams_models.plant.clock import HOUR
from greenshop.core.problem import Row
from greenshop.core.schedule import tidy
from greenshop.problems.plant import causes
from greenshop.problems.plant.report.view import View
from greenshop.workbook import style

_LATE = PatternFill("solid", fgColor="FCE4D6")
_ORDERS = ["order", "product", "quantity", "due", "starts", "done", "late (h)", "energy (kWh)", "cost", "remark"]
_CHANGES = ["order", "operation", "change", "old machine", "old start", "new machine", "new start", "later by (h)"]


def add_orders(book: Workbook, view: View) -> None:
    """An order's energy and cost are those of its operations, their setups and its lateness."""
    data, meter, hours = view.data, view.meter, view.clock.step_hours
    energy, cost = Counter[str | None](), Counter[str | None]()
    for activity in view.schedule:
        energy[activity.job] += activity.details["energy"]
        cost[activity.job] += activity.details["cost"]
    numbers, rows = {order.name: at for at, order in enumerate(data.orders)}, []
    for name, record in view.orders.items():
        figures: Row = [None] * 5 + ["It was done before this plan."]
        if (at := numbers.get(name)) is not None:
            order, late = data.orders[at], meter.late[at] * hours
            starts = min(meter.runs[operation].start for operation in order.operations)
            amounts = late, energy[name], cost[name] + data.late_cost * order.weight * late
            figures = [
                view.cell(starts),
                view.cell(meter.done[at]),
                *map(tidy, amounts),
                causes.of_lateness(data, at) if late else None,
            ]
        rows.append([name, view.product(name), record["quantity"], _due(view, name, at), *figures, *record.extras])
    sheet = style.add_table(book, "Order status", _ORDERS + view.own_titles(_ORDERS, ["Orders"]), rows, filters=True)
    for column in range(_ORDERS.index("late (h)"), _ORDERS.index("remark")):
        style.round_columns(sheet, rows, [column], 2)
    for number in (number for number, row in enumerate(rows, 2) if row[_ORDERS.index("late (h)")]):
        for column in range(len(_ORDERS)):
            sheet.cell(number, column + 1).fill = _LATE


def _due(view: View, name: str, at: int | None) -> object:
    """As it was typed, unless that was a number."""
    written = view.orders[name]["due"]
    return written if at is None or written is None or hasattr(written, "year") else view.cell(view.data.orders[at].due)


def add_changes(book: Workbook, view: View) -> None:
    rows = list(_changes(view))
    sheet = style.add_table(book, "Changes", _CHANGES, rows or [[None, None, "Nothing has moved."]], filters=True)
    style.round_columns(sheet, rows, [len(_CHANGES) - 1], 2)


def _changes(view: View) -> Iterator[Row]:
    data, earlier, moved = view.data, dict(view.data.earlier_plan or {}), set(view.meter.moved())
    for key, at in data.numbers.items():
        run, old = view.meter.runs[at], earlier.pop(key, None)
        new = [data.machines[run.row.machine].name, view.cell(run.start)]
        if old is None:
            yield [*key, "new", None, None, *new, None]
        elif at in moved or (old.mode != run.row.mode and not data.is_history(at)):
            shift = run.start - old.start
            change = (
                "other machine"
                if old.machine != new[0]
                else "later"
                if shift > 0
                else "earlier"
                if shift
                else "other mode"
            )
            yield [*key, change, old.machine, view.cell(old.start), *new, tidy(shift * view.clock.step_hours)]
    for key, old in earlier.items():
        yield [*key, "no longer planned", old.machine, view.cell(old.start), None, None, None]


def add_energy(book: Workbook, view: View) -> None:
    """A step that lies across two hours is shared between them."""
    data, meter, clock, timeline = view.data, view.meter, view.clock, view.data.timeline
    first = -(clock.at(0).minute * 60 + clock.at(0).second)
    edges = first + HOUR * np.arange(math.ceil((max(meter.done) * clock.step - first) / HOUR) + 1)
    in_steps = np.clip(edges / clock.step, 0, len(timeline))

    def by_hour(values: np.ndarray) -> np.ndarray:
        return np.diff(np.interp(in_steps, np.arange(len(timeline) + 1), np.append(0, np.cumsum(values))))

    stretches = [slice(math.floor(low), math.ceil(high)) for low, high in pairwise(in_steps)]
    columns = {"energy (kWh)": by_hour(meter.total_kwh)}
    columns |= {f"{use} (kWh)": by_hour(kwh) for use, kwh in meter.kwh.items() if kwh.any()}
    columns["peak (kW)"] = np.array([meter.load[steps].max() for steps in stretches])
    if np.isfinite(timeline.limit).any():
        columns["limit (kW)"] = np.array([timeline.limit[steps].min() for steps in stretches])
    if data.has_prices:
        columns["price (per kWh)"] = by_hour(timeline.price) / np.diff(in_steps)
        columns["cost"] = by_hour(meter.total_kwh * timeline.price)
    if data.has_carbon:
        columns["carbon (kg)"] = by_hour(meter.total_kwh * timeline.carbon)
    rows = [
        [
            clock.for_a_cell(clock.moment(float(edge))),
            *(tidy(round(value, 8)) if math.isfinite(value) else None for value in values),
        ]
        for edge, values in zip(edges, np.column_stack(list(columns.values())).tolist(), strict=False)
    ]
    style.add_results(book, "Energy by hour", ["hour from", *columns], rows)
