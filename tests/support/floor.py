"""A simulated shop floor. It follows a plan as well as it can, and knows what really happened.

It uses no code of greenshop. Time goes in quarters of an hour from Monday 06:00.
A piece takes one quarter, or two on a slow machine.
"""

import random
from dataclasses import dataclass
from datetime import time, timedelta

from support.plants import START

DAY = 96
POWER = {"Saw": 4, "Mill": 12, "Old mill": 8, "Oven": 20}
QUARTERS_A_PIECE = {"Saw": 1, "Mill": 1, "Old mill": 2, "Oven": 1}
ROUTES = {  # each operation's machines, and the quarters that it waits afterwards
    "Shaft": {10: (["Saw"], 0), 20: (["Mill", "Old mill"], 0), 30: (["Oven"], 2)},
    "Plate": {10: (["Mill", "Old mill"], 3), 20: (["Saw"], 0)},
    "Ring": {10: (["Oven"], 4), 20: (["Mill"], 0)},
}
SETUP = 2  # quarters, between two products on the mill


def moment(quarter):
    return START + timedelta(minutes=15 * quarter)


@dataclass
class Part:
    machine: str
    start: int
    end: int | None = None  # while it is running
    last_worked: int = 0
    open_quarters: int = 0
    pieces: float = 0


class Floor:
    """`trouble` scales the chances of a delay, a breakdown and a short count."""

    def __init__(self, seed, trouble, orders=7):
        self.rng, self.trouble, self.now = random.Random(seed), trouble, 0
        self.orders, self.parts, self.downtime, self.shift_ends, self.count = {}, {}, [], 14, 0
        self.set_up_for, self.setting_up = dict.fromkeys(POWER), dict.fromkeys(POWER, 0)
        for _ in range(orders):
            self.take_an_order()

    def take_an_order(self):
        self.count += 1
        due = self.now + self.rng.randrange(DAY // 4, 4 * DAY)
        self.orders[f"WO-{self.count}"] = self.rng.choice(list(ROUTES)), self.rng.randint(6, 24), due

    def cancel(self, order):
        del self.orders[order]
        for key in (key for key in self.parts if key[0] == order):
            self._stop(key)

    def tables(self):
        routings = [
            [product, number, machine, 15 * QUARTERS_A_PIECE[machine], POWER[machine], 15 * wait]
            for product, route in ROUTES.items()
            for number, (machines, wait) in route.items()
            for machine in machines
        ]
        return {
            "Machines": [
                ["machine", "calendar", "idle power", "switch energy", "hourly cost"],
                *([machine, "Days", 2, 3, 5] for machine in POWER),
            ],
            "Orders": [
                ["order", "product", "quantity", "due"],
                *([name, product, quantity, moment(due)] for name, (product, quantity, due) in self.orders.items()),
            ],
            "Routings": [["product", "operation", "machine", "time per piece", "power", "wait"], *routings],
            "Shifts": [["calendar", "days", "from", "to"], ["Days", "daily", time(6), time(self.shift_ends)]],
            "Setups": [["machine", "from", "to", "time", "cost"], ["Mill", "*", "*", 15 * SETUP, 7]],
            "Downtime": [["machine", "from", "to"], *([name, moment(a), moment(b)] for name, a, b in self.downtime)],
        }

    def made(self, key):
        return sum(part.pieces for part in self.parts.get(key, []))

    def left(self):
        """The pieces that each unfinished operation lacks."""
        keys = ((name, number) for name, (product, *_) in self.orders.items() for number in ROUTES[product])
        return {key: lacking for key in keys if (lacking := self.orders[key[0]][1] - self.made(key)) > 0}

    def follow(self, plan, until):
        """`plan` has the order, operation, machine, start and setup start of all that is running or to come."""
        for order, number, _, start, _ in plan:
            if start >= self.now:
                self._stop((order, number))
        queues = {name: sorted((row for row in plan if row[2] == name), key=lambda row: row[3]) for name in POWER}
        while self.now < until:
            for machine, queue in queues.items():
                if self._is_open(machine) and queue:
                    self._work(machine, queue)
            self.now += 1

    def _is_open(self, machine):
        is_down = any(name == machine and a <= self.now < b for name, a, b in self.downtime)
        if is_down or self.now % DAY >= 4 * (self.shift_ends - 6):
            return False
        if self.rng.random() < 0.01 * self.trouble:
            self.downtime.append((machine, self.now, self.now + self.rng.choice([2, 6, 20, 110])))
            return False
        return True

    def _work(self, machine, queue):
        order, number, _, start, setup_start = queue[0]
        key, (product, quantity, _) = (order, number), self.orders[order]
        if not self._is_running(key):
            if machine == "Mill" and self.set_up_for[machine] not in (None, product):
                self.setting_up[machine] += self.now >= setup_start
                if self.setting_up[machine] >= SETUP:
                    self.set_up_for[machine], self.setting_up[machine] = product, 0
                return
            if self.now < start or not self._is_ready(key):
                return
            self.set_up_for[machine] = product
            self.parts.setdefault(key, []).append(Part(machine, self.now))
        part = self.parts[key][-1]
        part.last_worked, part.open_quarters = self.now, part.open_quarters + 1
        if not part.pieces or self.rng.random() >= 0.15 * self.trouble:
            part.pieces += min(1 / QUARTERS_A_PIECE[machine], quantity - self.made(key))
        if self.made(key) >= quantity or self.rng.random() < 0.02 * self.trouble:
            self._stop(key)
            queue.pop(0)

    def _is_running(self, key):
        return key in self.parts and self.parts[key][-1].end is None

    def _stop(self, key):
        if self._is_running(key):
            self.parts[key][-1].end = self.parts[key][-1].last_worked + 1

    def _is_ready(self, key):
        route, before = ROUTES[self.orders[key[0]][0]], (key[0], key[1] - 10)
        if before[1] not in route:
            return True
        return before not in self.left() and self.parts[before][-1].end + route[before[1]][1] <= self.now
