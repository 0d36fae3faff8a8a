"""Large instances of awkward shapes. `size` is about the number of operations."""

import numpy as np

from support.cases import instance


def _numbers(size):
    return np.random.default_rng(size).integers(1, 99, size).tolist()


def _square(labels, values):
    return [["from", *labels], *([label, *row] for label, row in zip(labels, values.tolist(), strict=True))]


def flowshop(jobs, setups=None, speeds=2):
    names, times = [f"J{job}" for job in range(jobs)], _numbers(2 * jobs)
    tables = {
        "Machines": [["machine", "power", "idle factor"], ["A", 30, 0.05], ["B", 40, 0.05]],
        "Speeds": [
            ["speed", "speed factor", "energy factor"],
            *([f"s{n}", 1 + n / 10, 1 + n / 4] for n in range(speeds)),
        ],
        "Jobs": [["job", "A", "B"], *zip(names, times[:jobs], times[jobs:], strict=True)],
    }
    if setups:
        tables["Setups A"] = _square(names, setups(np.array(times[:jobs]), np.array(times[:jobs])[:, None]))
    return instance("flowshop", tables)


def flexible(jobs, operations, machines, options, most=None):
    times = iter(_numbers(jobs * operations * options))
    rows = [
        [f"J{job}", number, f"M{(7 * job + 3 * number + option) % machines}", next(times), 2 + option % 3]
        for job in range(jobs)
        for number in range(operations)
        for option in range(options)
    ]
    tables = {
        "Machines": [
            ["machine", "idle power", "switch energy", "max operations"],
            *([f"M{machine}", 1, 20, most] for machine in range(machines)),
        ],
        "Operations": [["job", "operation", "machine", "duration", "power"], *rows],
    }
    return instance("flexible-jobshop", tables, common_power=5)


def power(jobs, operations, machines, steps=1, periods=1):
    times = iter(_numbers(jobs * operations * steps))
    rows = [
        [f"J{job}", number, f"M{(7 * job + number) % machines}", next(times), 1 + (job + step) % 9]
        for job in range(jobs)
        for number in range(operations)
        for step in range(steps)
    ]
    limits = [[60 * period, 12 + 2 * machines + period % 7] for period in range(periods)]
    tables = {"Operations": [["job", "operation", "machine", "duration", "power"], *rows]}
    return instance("jobshop-power", tables | {"Power limits": [["from", "limit"], *limits]})


def family(classes, jobs):
    due = iter(_numbers(classes * jobs))
    names = [f"P{number}" for number in range(classes)]
    tables = {
        "Classes": [
            ["class", "nominal time", "minimum time", "compression cost"],
            *([name, 8, 4, 1] for name in names),
        ],
        "Jobs": [
            ["class", "due date", "tardiness cost"],
            *([name, next(due) * classes * jobs / 20, 1] for name in names for _ in range(jobs)),
        ],
    }
    return instance("family", tables)


SHAPES = {
    "flow shop without setups": lambda size: flowshop(min(size // 3, 5000)),
    "flow shop with setups that are slow to assign": lambda size: flowshop(min(size // 7, 1500), np.multiply),
    "flow shop with many speeds": lambda size: flowshop(50, speeds=size // 50),
    "jobs of one operation": lambda size: flexible(size, 1, 5, 2),
    "one long job": lambda size: flexible(1, size, 10, 2),
    "one machine": lambda size: flexible(size // 2, 2, 1, 1),
    "many machines": lambda size: flexible(size // 10, 10, min(size // 5, 20_000_000 // size), 2),
    "many options": lambda size: flexible(size // 500, 10, 100, 100),
    "few places on each machine": lambda size: flexible(size // 5, 5, 20, 3, most=size // 19),
    "power, jobs of one operation": lambda size: power(size, 1, 20),
    "power, one long job": lambda size: power(1, size, 5),
    "power, a machine per job": lambda size: power(size, 1, size),
    "power, many steps": lambda size: power(5, 2, 3, steps=size // 10),
    "power, many periods": lambda size: power(20, 5, 5, periods=size),
    "two large classes": lambda size: family(2, size // 2),
    "many classes": lambda size: family(size // 5, 5),
    "twenty classes of one job": lambda size: family(20, 1),
}
