"""Small plants as tables, and every schedule of one, worked out from the rules alone with no code of greenshop."""

import functools
import itertools
import math
import random
from datetime import datetime, time, timedelta

import greenshop
from support.cases import instance

START = datetime(2027, 1, 11, 6)  # a Monday
MEASURES = ("cost", "tardiness", "makespan", "energy", "energy-cost", "carbon", "peak-power")


def at(hours):
    return START + timedelta(hours=hours)


def plant(settings=None, **sheets):
    """Each sheet is a list of dicts. Times are in hours, and so are the steps."""
    tables = {}
    for name, rows in sheets.items():
        header = list(dict.fromkeys(key for row in rows for key in row))
        if rows:
            titles = [title.strip("_").replace("_", " ") for title in header]
            tables[name.replace("_", " ")] = [titles, *([row.get(key) for key in header] for row in rows)]
    return instance("plant", tables, **{"start": START, "time_unit": "hours", "time_step": 1} | (settings or {}))


def operations(result):
    """By order and operation: the machine, start and end."""
    rows = (row for row in result.to_dict()["schedule"] if row["kind"] == "process")
    return {(row["job"], row["operation"]): (row["machine"], row["start"], row["end"]) for row in rows}


def parts(result, order, kind="process"):
    """The machine, start and end of each of the order's rows of that kind, in order of time."""
    rows = (row for row in result.to_dict()["schedule"] if (row["kind"], row.get("job")) == (kind, order))
    return sorted(((row["machine"], row["start"], row["end"]) for row in rows), key=lambda part: part[1])


def solved(book, **options):
    return greenshop.solve(book, **{"threads": 1, "time_limit": 30} | options)


def random_plant(seed, without=()):
    """The arguments of `plant`. Four operations in ten hours, with any rules but those sheets and columns."""
    rng = random.Random(seed)

    def maybe(value, chance=0.5):
        return value if rng.random() < chance else None

    machines = [
        {
            "machine": name,
            "calendar": maybe("Day"),
            "idle_power": rng.choice([0, 2, 5]),
            "switch_energy": rng.choice([None, 0, 2, 4]),
            "switch_time": maybe(2, 0.3),
            "hourly_cost": maybe(2),
            "set_up_for": maybe("a"),
        }
        for name in ("M", "N")
    ]
    routings = [
        {
            "product": order,
            "operation": number,
            "machine": machine,
            "duration": rng.choice([0.5, 1, 2]),
            "power": rng.randint(1, 9),
            "family": rng.choice("ab"),
            "wait": maybe(1, 0.2),
            "crew": maybe("Crew", 0.4),
            "may_pause": rng.choice(["yes", "yes", "no"]),
        }
        for order, number in (("A", 1), ("A", 2), ("B", 1), ("C", 1))
        for machine in rng.sample("MN", rng.choice([1, 1, 2]))
    ]
    orders = [
        {
            "order": name,
            "release": maybe(1.5, 0.2),
            "due": rng.randint(2, 12) / 2,
            "deadline": maybe(7.5, 0.2),
            "weight": rng.randint(1, 3),
        }
        for name in "ABC"
    ]
    setups = [
        {"machine": machine, "from_": before, "to": after, "time": rng.randint(0, 2), "cost": rng.randint(0, 3)}
        for machine, before, after in ((None, "*", "*"), (None, "a", "b"), ("M", "*", "a"), ("N", "b", "b"))
        if maybe(True, 0.4)
    ]
    pause, down = rng.randint(8, 12), rng.randint(0, 8)
    settings = {
        "end": 10,
        "common_power": rng.choice([0, 3]),
        "late_cost": rng.choice([0.5, 4]),
        "demand_charge": rng.choice([0, 0.5]),
    }
    sheets = {
        "Machines": machines,
        "Orders": orders,
        "Routings": routings,
        "Shifts": [
            {"calendar": "Day", "days": "Mon-Fri", "from_": time(6), "to": time(pause)},
            {"calendar": "Day", "days": "Mon-Fri", "from_": time(pause + 1), "to": time(20)},
        ],
        "Downtime": maybe([{"machine": rng.choice(["M", "N", None]), "from_": down, "to": down + 1}]) or [],
        "Setups": setups,
        "Crews": [{"crew": "Crew", "size": 1, "calendar": maybe("Day", 0.3)}],
        "Links": maybe([{"first": "B", "then": "C"}], 0.3) or [],
        "Prices": [
            {"from_": hour, "price": rng.randint(-20, 40) / 100, "carbon": rng.randint(1, 9) / 10} for hour in range(10)
        ],
        "Power_limits": maybe([{"from_": 2, "limit": rng.randint(5, 11)}, {"from_": 6, "limit": 12}]) or [],
    }
    for name, rows in sheets.items():
        blanks = {column: 0 if column == "idle_power" else None for column in without if rows and column in rows[0]}
        sheets[name] = [] if name in without else rows if name == "Crews" else [row | blanks for row in rows]
    if (
        seed % 3 == 2
        and "Fixed" not in without
        and (valid := list(itertools.islice(Rules(settings, sheets).schedules(), 40)))
    ):
        settings["now"], (places, _) = rng.randint(1, 4), rng.choice(valid)
        sheets["Fixed"] = [
            {"order": row["product"], "operation": row["operation"], "machine": row["machine"], "start": steps[0]}
            for row, steps in places
            if steps[0] < settings["now"] or maybe(True, 0.15)
        ]
    return settings, sheets


class Rules:
    """For what `random_plant` makes."""

    def __init__(self, settings, sheets):
        self.settings, self.sheets, self.hours = settings, sheets, range(settings["end"])
        self.machines = {row["machine"]: row for row in sheets["Machines"]}
        self.fixed = {(row["order"], row["operation"]): row for row in sheets.get("Fixed", [])}
        self.open = {name: [hour for hour in self.hours if self.is_open(name, hour)] for name in self.machines}

    def on_shift(self, calendar, hour):
        return calendar is None or any(row["from_"].hour <= 6 + hour < row["to"].hour for row in self.sheets["Shifts"])

    def is_open(self, machine, hour):
        is_down = any(row["machine"] in (machine, None) and row["from_"] == hour for row in self.sheets["Downtime"])
        return self.on_shift(self.machines[machine]["calendar"], hour) and not is_down

    def places(self, key):
        for row in (row for row in self.sheets["Routings"] if (row["product"], row["operation"]) == key):
            length, hours = math.ceil(row["duration"]), self.open[row["machine"]]
            for steps in (hours[first : first + length] for first in range(len(hours) - length + 1)):
                fixed = self.fixed.get(key)
                is_allowed = (
                    (row["machine"], steps[0]) == (fixed["machine"], fixed["start"])
                    if fixed
                    else steps[0] >= self.settings.get("now", 0)
                )
                if is_allowed and (row["may_pause"] == "yes" or steps[-1] - steps[0] == length - 1):
                    yield row, steps

    def setup(self, machine, before, after):
        for owner in (machine, None) if before else ():
            for pair in ((before, after), (before, "*"), ("*", after), ("*", "*")):
                for row in self.sheets["Setups"]:
                    if (row["machine"], row["from_"], row["to"]) == (owner, *pair) and (
                        before != after or "*" not in pair
                    ):
                        return row["time"], row["cost"]
        return 0, 0

    def schedules(self):
        """Each valid one, with its measures."""
        keys = dict.fromkeys((row["product"], row["operation"]) for row in self.sheets["Routings"])
        for places in itertools.product(*(list(self.places(key)) for key in keys)):
            if (done := self.done(places)) and self.has_resources(places) and (used := self.used(places)):
                yield places, self.measures(places, done, *used)

    def done(self, places):
        done = {}
        for order in self.sheets["Orders"]:
            firsts = (done[link["first"]] for link in self.sheets["Links"] if link["then"] == order["order"])
            ready = max([order["release"] or 0, *firsts])
            for row, steps in (place for place in places if place[0]["product"] == order["order"]):
                if steps[0] < ready:
                    return None
                ready = steps[-1] + 1 + (row["wait"] or 0)
            if ready > (order["deadline"] or self.settings["end"]):
                return None
            done[order["order"]] = ready
        return done

    def has_resources(self, places):
        for hour in self.hours:
            working = [row for row, steps in places if hour in steps]
            limit = [math.inf, *(row["limit"] for row in self.sheets["Power_limits"] if row["from_"] <= hour)][-1]
            members = self.on_shift(self.sheets["Crews"][0]["calendar"], hour)
            if sum(row["power"] for row in working) > limit or sum(bool(row["crew"]) for row in working) > members:
                return False
        return True

    def used(self, places):
        """The kWh of each hour without the common power, and the setup and machine costs."""
        kwh, money = [0.0] * len(self.hours), 0.0
        for name, machine in self.machines.items():
            family, last = machine["set_up_for"], -1
            for row, steps in sorted(
                (place for place in places if place[0]["machine"] == name), key=lambda place: place[1]
            ):
                (setup, cost), between = (
                    self.setup(name, family, row["family"]),
                    [hour for hour in self.open[name] if last < hour < steps[0]],
                )
                gap, setting_up = between[: len(between) - setup], between[len(between) - setup :]
                first = [*setting_up, *steps][0]
                is_too_soon = (
                    first < self.settings.get("now", 0) and (row["product"], row["operation"]) not in self.fixed
                )
                if steps[0] <= last or len(between) < setup or is_too_soon:
                    return None
                switch, gap = machine["switch_energy"], gap if last >= 0 else []
                if (
                    switch is not None
                    and machine["idle_power"] * len(gap) > switch
                    and len(gap) >= (machine["switch_time"] or 0)
                ):
                    kwh[first], gap = kwh[first] + switch, []
                for hour in gap + setting_up + steps:
                    kwh[hour] += row["power"] if hour in steps else machine["idle_power"]
                money += cost + (machine["hourly_cost"] or 0) * len(steps)
                family, last = row["family"], steps[-1]
        return kwh, money

    def measures(self, places, done, kwh, money):
        settings, makespan = self.settings, max(done.values())
        for hour in range(makespan):
            kwh[hour] += settings["common_power"] * any(
                self.on_shift(row["calendar"], hour) for row in self.machines.values()
            )
        late = sum(order["weight"] * max(done[order["order"]] - order["due"], 0) for order in self.sheets["Orders"])
        bill, carbon = (
            sum(one * row[name] for one, row in zip(kwh, self.sheets["Prices"], strict=True))
            for name in ("price", "carbon")
        )
        peak = max(sum(row["power"] for row, steps in places if hour in steps) for hour in self.hours)
        cost = bill + money + settings["late_cost"] * late + settings["demand_charge"] * peak
        return dict(zip(MEASURES, (cost, late, makespan, sum(kwh), bill, carbon, peak), strict=True))


@functools.cache
def enumerated(seed, without=()):
    settings, sheets = random_plant(seed, without)
    rules = Rules(settings, sheets)
    return plant(settings, **sheets), rules, list(rules.schedules())


def least(schedules, objective, limits=()):
    within = (one for _, one in schedules if all(one[name] <= cap + 1e-9 for name, cap in dict(limits).items()))
    return min((measures[objective] for measures in within), default=math.inf)
