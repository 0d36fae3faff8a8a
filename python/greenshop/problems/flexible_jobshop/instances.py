"""The example workbook, and random instances."""

from __future__ import annotations

import numpy as np

from greenshop.core.problem import Tables

MACHINES = ["machine", "idle power", "switch energy"]
OPERATIONS = ["job", "operation", "machine", "duration", "power"]


def example() -> Tables:
    options = {
        "Axle": [
            [("Old lathe", 14, 5), ("New lathe", 10, 4)],
            [("Mill", 12, 6)],
            [("Old lathe", 6, 4), ("Drill", 9, 2)],
        ],
        "Hub": [[("Mill", 8, 6), ("Drill", 16, 2)], [("Old lathe", 20, 5), ("New lathe", 15, 4)], [("Drill", 4, 2)]],
        "Lever": [
            [("Drill", 5, 2)],
            [("Old lathe", 9, 3), ("New lathe", 8, 4)],
            [("Mill", 11, 5), ("New lathe", 16, 4)],
        ],
    }
    rows = [
        [job, number, *option]
        for job, route in options.items()
        for number, choices in enumerate(route, 1)
        for option in choices
    ]
    return {
        "Settings": [["common power", 3]],
        "Machines": [MACHINES, ["Old lathe", 2, 20], ["New lathe", 1, 12], ["Mill", 3, 25], ["Drill", 1, 6]],
        "Operations": [OPERATIONS, *rows],
    }


def generate(rng: np.random.Generator, jobs: int = 4, machines: int = 3, operations: int = 3) -> Tables:
    """The paper gives no distributions, so these are ours. `operations` is per job."""
    idle, switch = rng.integers(1, 4, machines, endpoint=True), rng.integers(10, 60, machines, endpoint=True)
    rows = [
        [
            f"J{job + 1}",
            number + 1,
            f"M{machine + 1}",
            int(rng.integers(3, 30, endpoint=True)),
            round(rng.uniform(2, 6), 1),
        ]
        for job, number in np.ndindex(jobs, operations)
        for machine in sorted(rng.permutation(machines)[: rng.integers(1, min(machines, 5), endpoint=True)])
    ]
    return {
        "Settings": [["common power", 5]],
        "Machines": [MACHINES, *([f"M{at + 1}", int(idle[at]), int(switch[at])] for at in range(machines))],
        "Operations": [OPERATIONS, *rows],
    }
