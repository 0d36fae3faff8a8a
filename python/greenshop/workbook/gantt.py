"""The Gantt chart. A long schedule wraps into bands, so that its bars stay wide enough to read."""

from __future__ import annotations

import itertools
import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from greenshop.schedule import Activity
from greenshop.workbook import figures
from greenshop.workbook.figures import BLUE, PALETTE, RED
from greenshop.workbook.style import text_width

# Sizes are in inches.
_WIDTH, _POWER_HEIGHT, _LETTER, _AXIS = 12.0, 1.2, 0.062, 0.4
_BARS_PER_BAND, _MOST_BANDS, _MOST_LANES = 32, 8, 150
# The share of a lane's height, and the look, of what is not processing.
_LOOKS: dict[str, tuple[float, dict[str, Any]]] = {
    "setup": (0.8, {"facecolor": "#DDDDDD", "edgecolor": "#666666", "hatch": "/////"}),
    "maintenance": (0.8, {"facecolor": "#222222", "edgecolor": "white", "hatch": "xxx"}),
    "standby": (0.22, {"facecolor": "#777777", "edgecolor": "#777777"}),
    "off": (0.22, {"facecolor": "white", "edgecolor": "#555555", "linestyle": ":"}),
}
Limits = Sequence[tuple[float, float]]  # from when, and how much


def draw(schedule: Sequence[Activity], machines: Sequence[str], limits: Limits | None, title: str, kind: str) -> bytes:
    """With `limits`, the power profile is drawn under the bars."""
    lanes = list(machines) or _in_natural_order(map(_lane, schedule))
    operations = _operations(schedule)
    crowd = len(operations) if not machines else max(Counter(map(_lane, operations)).values())
    bands = max(min(math.ceil(crowd / _BARS_PER_BAND), _MOST_BANDS, _MOST_LANES // len(lanes)), 1)
    lane_height = min(0.62 if len(lanes) * bands <= 8 else 0.44, 100 / len(lanes))
    band_height = len(lanes) * lane_height + _AXIS + (_POWER_HEIGHT + 0.1 if limits else 0)
    makespan = max(activity.end for activity in schedule) or 1.0
    due_dates = [
        row.details["due_date"] for row in operations if 0 <= row.details.get("due_date", -1) <= 1.3 * makespan
    ]
    span = max([makespan, *due_dates]) * 1.01 / bands
    colours, legend = _colours(operations)
    legend += [
        Patch(label=name, **look) for name, (_, look) in _LOOKS.items() if any(row.kind == name for row in schedule)
    ]
    legend += [Line2D([], [], marker="v", color="black", linestyle="", label="due date")] * bool(due_dates)
    if limits:
        legend += [Patch(facecolor="#CCCCCC", edgecolor="#444444", label="power drawn")]
        legend += [Line2D([], [], color=RED, linestyle="--", label="power limit")] * math.isfinite(limits[0][1])
    columns = max(int(_WIDTH // (0.6 + 0.07 * max((text_width(entry.get_label()) for entry in legend), default=1))), 1)
    height = 0.55 + bands * band_height + 0.2 + 0.24 * math.ceil(len(legend) / columns)
    left = max(0.3 + 0.075 * max(text_width(_short(lane)) for lane in lanes), 0.75)
    width = _WIDTH - left - 0.25

    with figures.figure(_WIDTH, height) as chart:
        chart.text(left / _WIDTH, 1 - 0.33 / height, title, fontsize=12)

        def add_axes(top: float, tall: float, band: int) -> Any:
            axes = chart.add_axes((left / _WIDTH, 1 - (top + tall) / height, width / _WIDTH, tall / height))
            axes.set_xlim(band * span, (band + 1) * span)
            axes.grid(axis="x", color="#E6E6E6")
            axes.set_axisbelow(True)
            return axes

        for band in range(bands):
            top = 0.55 + band * band_height
            axes = add_axes(top, len(lanes) * lane_height, band)
            _draw_bars(axes, schedule, operations, lanes, colours, (width / span, lane_height))
            if limits:
                axes.tick_params(labelbottom=False)
                axes = add_axes(top + len(lanes) * lane_height + 0.1, _POWER_HEIGHT, band)
                _draw_power(axes, schedule, limits, span * bands)
        axes.set_xlabel("time")
        if legend:
            labels = [entry.get_label() for entry in legend]
            chart.legend(legend, labels, loc="lower center", ncols=columns, frameon=False, borderaxespad=0.1)
        return figures.rendered(chart, kind)


def _lane(activity: Activity) -> str:
    return str(activity.details.get("class", activity.machine))


def _in_natural_order(names: Iterable[str]) -> list[str]:
    """J2 before J10."""
    return sorted(set(names), key=lambda name: (re.sub(r"\d+", lambda digits: digits[0].zfill(12), name), name))


def _short(label: str, most: int = 24) -> str:
    return label if len(label) <= most else f"{label[: most // 2]}…{label[1 - most // 2 :]}"


def _operations(schedule: Sequence[Activity]) -> list[Activity]:
    """Process rows, with the sub-operations of one operation joined."""
    joined: dict[tuple[Any, ...], Activity] = {}
    for row in schedule:
        if row.kind == "process":
            first = joined.get((row.job, row.operation), row)
            joined[row.job, row.operation] = replace(first, end=row.end)
    return list(joined.values())


def _colours(operations: Sequence[Activity]) -> tuple[list[str], list[Any]]:
    """By speed if there are speeds, by lateness if there are due dates, and otherwise by job."""
    if operations[0].speed:
        keys = [str(row.speed) for row in operations]
    elif "tardiness" in operations[0].details:
        keys = ["late" if row.details["tardiness"] > 1e-6 else "on time" for row in operations]
    else:
        keys = [str(row.job) for row in operations]
    names = _in_natural_order(keys)
    palette = (
        {"on time": PALETTE[0], "late": PALETTE[1]}
        if "tardiness" in operations[0].details
        else dict(zip(names, itertools.cycle(PALETTE)))
    )
    legend = [Patch(facecolor=palette[name], edgecolor="#333333", label=_short(name)) for name in names]
    return [palette[key] for key in keys], legend if len(names) <= len(PALETTE) else []


def _draw_bars(
    axes: Any,
    schedule: Sequence[Activity],
    operations: Sequence[Activity],
    lanes: list[str],
    colours: list[str],
    scale: tuple[float, float],
) -> None:
    """`scale` is the inches per unit of time and per lane."""
    level, (begin, end) = {lane: at for at, lane in enumerate(lanes)}, axes.get_xlim()
    axes.set_ylim(len(lanes) - 0.5, -0.6)
    axes.set_yticks(range(len(lanes)), list(map(_short, lanes)))

    def add_boxes(rows: Sequence[Activity], tall: float, **look: Any) -> None:
        corners = [
            [
                (time, level[_lane(row)] + side * tall / 2)
                for time, side in ((row.start, -1), (row.end, -1), (row.end, 1), (row.start, 1))
            ]
            for row in rows
        ]
        axes.add_collection(PolyCollection(corners, linewidth=0.6, **look), autolim=False)

    for kind, (tall, look) in _LOOKS.items():
        if rows := [row for row in schedule if row.kind == kind and row.end >= begin and row.start <= end]:
            add_boxes(rows, tall, **look)
    add_boxes(operations, 0.8, facecolor=colours, edgecolor="#333333")
    for row, colour in zip(operations, colours, strict=True):
        first, last = max(row.start, begin), min(row.end, end)
        across, tall, name = (last - first) * scale[0], 0.8 * scale[1], str(row.job)
        upright = across >= _LETTER * text_width(name) + 0.04 or across > tall
        letters = int(((across - 0.04) if upright else tall) / _LETTER + 0.5)
        if across >= 0.11 and tall >= 0.12 and letters >= min(len(name), 4):
            look = {
                "color": "white" if colour in (BLUE, RED) else "black",
                "rotation": 0 if upright else 90,
                "fontsize": 7.5,
            }
            shown = _short(name, max(int(letters * len(name) / max(text_width(name) / 1.1, 1)), 4))
            axes.text((first + last) / 2, level[_lane(row)], shown, ha="center", va="center", clip_on=True, **look)
    due = [row for row in operations if begin <= row.details.get("due_date", -1) <= end]
    if due:
        axes.plot(
            [row.details["due_date"] for row in due],
            [level[_lane(row)] - 0.46 for row in due],
            "kv",
            markersize=5,
            clip_on=False,
        )


def _draw_power(axes: Any, schedule: Sequence[Activity], limits: Limits, until: float) -> None:
    moments, at = np.unique(
        np.round([[row.start for row in schedule], [row.end for row in schedule]], 6), return_inverse=True
    )
    power = np.array([row.details["power"] for row in schedule])
    drawn = np.cumsum(np.bincount(at.ravel(), np.append(power, -power)))
    axes.fill_between(moments, drawn, step="post", facecolor="#CCCCCC", edgecolor="#444444", linewidth=0.8)
    shown = [(begin, limit) for begin, limit in limits if begin < until and math.isfinite(limit)]
    if shown:
        begins, heights = zip(*shown, (until, shown[-1][1]), strict=True)
        axes.step(begins, heights, where="post", color=RED, linestyle="--", linewidth=1.4)
    peak = max(float(drawn.max()), 1e-9)
    axes.set_ylim(0, 1.12 * max([peak, *(limit for _, limit in shown if limit <= 5 * peak)]))
    axes.set_ylabel("power")
