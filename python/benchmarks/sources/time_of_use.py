"""A shop under hourly prices as a plant, for both tou- sets.

Their machines idle from 0 to the makespan, while a plant's idle only between operations. So all idle power goes into
the common power, and each operation draws what it needs above its machine's idle power. Every schedule costs the same.
"""

from __future__ import annotations

from datetime import time

from greenshop.core.problem import Tables
from sources.opl import OplFile
from sources.shop import Option, Shop
from sources.source import PLANT_START

_HOURS_A_DAY = 24
_DECIMALS = 9  # drops only the noise of binary fractions


def plant_tables(shop: Shop, model: OplFile, end: float, base_load_factor: float = 1) -> Tables:
    """The `model` holds the prices and the common power. The factor applies to common and idle power."""
    common_power = base_load_factor * (model.number("P") + sum(shop.idle_powers))
    prices = model.array("p", _HOURS_A_DAY).tolist()

    def routing(one: Option) -> list[object]:
        above_idle = round(one.power - base_load_factor * shop.idle_powers[one.machine - 1], _DECIMALS)
        return [f"J{one.job}", one.operation, f"M{one.machine}", one.duration, above_idle, "no"]

    return {
        "Settings": [
            ["start", PLANT_START],
            ["end", end],
            ["time unit", "hours"],
            ["time step", 1],
            ["common power", round(common_power, _DECIMALS)],
            ["objective", "energy-cost"],
        ],
        "Machines": [["machine"], *([f"M{number}"] for number in range(1, len(shop.idle_powers) + 1))],
        "Orders": [["order"], *([f"J{job}"] for job in sorted({one.job for one in shop.options}))],
        "Routings": [
            ["product", "operation", "machine", "duration", "power", "may pause"],
            *map(routing, shop.options),
        ],
        "Prices": [["from", "price"], *([time(hour), price] for hour, price in enumerate(prices))],
    }
