"""Each check, on a schedule worked out by hand, and on that schedule broken in each way that it guards against."""

from dataclasses import replace

import pytest

import greenshop
from greenshop.core.schedule import Activity
from support.cases import case, instance


def process(job, operation, machine, start, end, speed=None):
    return Activity("process", job, operation, machine, start, end, speed)


def family():
    """The schedule of the paper's section 4."""
    times = {
        "J21": (0, 6),
        "J22": (6, 12),
        "J11": (12.5, 16.5),
        "J12": (16.5, 24),
        "J13": (24, 29),
        "J23": (30, 36),
        "J14": (36.5, 44.5),
    }
    return (
        greenshop.read_instance(case("family-paper")),
        [process(job, 1, "M1", *span) for job, span in times.items()],
        {"cost": 11.75},
    )


def flowshop(maintenance=False):
    setups = [["from", "A", "B"], ["A", 2, 3], ["B", 1, 1]]
    tables = {
        "Machines": [
            row[: 5 if maintenance else 3]
            for row in (
                ["machine", "power", "idle factor", "maintenance time", "max age"],
                ["M1", 60, 0.5, 4, 25],
                ["M2", 120, 0.25, 5, None],
            )
        ],
        "Speeds": [["speed", "speed factor", "energy factor"], ["fast", 2, 3], ["normal", 1, 1]],
        "Jobs": [["job", "M1", "M2"], ["A", 10, 10], ["B", 20, 12]],
        "Setups M1": setups,
        "Setups M2": setups,
    }
    rows = [
        process("A", 1, "M1", 2, 12, "normal"),
        process("B", 1, "M1", 19, 39, "normal"),
        process("A", 2, "M2", 12, 22, "normal"),
        process("B", 2, "M2", 44, 50, "fast"),
    ]
    if not maintenance:
        return (
            instance("flowshop", tables),
            rows,
            {"makespan": 50, "energy": 30 + 20 + 36 + 10 + 17, "duration": 46, "idle": 54},
        )
    rows += [Activity("maintenance", "B", 1, "M1", 15, 19), Activity("maintenance", "B", 2, "M2", 39, 44)]
    energy = 30 + 20 + 36 + 8 + 14.5 + 100
    return (
        instance("flowshop-maintenance", tables, common_power=2),
        rows,
        {"combined": 50 + energy, "makespan": 50, "energy": energy},
    )


def power():
    tables = {
        "Operations": [
            ["job", "operation", "machine", "duration", "power"],
            ["A", 1, "M1", 1, 8],
            ["A", 1, "M1", 4, 2],
            ["A", 2, "M2", 2, 3],
            ["B", 1, "M2", 3, 5],
            ["C", 1, "M1", 2, 1],
        ],
        "Power limits": [["from", "limit"], [0, 10], [20, 2]],
    }
    rows = [
        process("A", 1, "M1", 0, 1),
        process("A", 1, "M1", 1, 5),
        process("A", 2, "M2", 5, 7),
        process("B", 1, "M2", 1, 4),
        process("C", 1, "M1", 5, 7),
    ]
    return instance("jobshop-power", tables), rows, {"makespan": 7, "peak-power": 8}


def flexible():
    options = [
        ["A", 1, "M1", 2, 3],
        ["A", 1, "M2", 2, 3],
        ["A", 2, "M2", 3, 1],
        ["B", 1, "M1", 4, 2],
        ["B", 1, "M2", 4, 2],
        ["C", 1, "M1", 1, 1],
        ["C", 1, "M2", 1, 1],
    ]
    tables = {
        "Machines": [
            ["machine", "idle power", "switch energy", "min operations", "max operations"],
            ["M1", 2, 5, 3, None],
            ["M2", 1, 1, None, 1],
        ],
        "Operations": [["job", "operation", "machine", "duration", "power"], *options],
    }
    rows = [
        process("A", 1, "M1", 1, 3),
        process("A", 2, "M2", 3, 6),
        process("B", 1, "M1", 4, 8),
        process("C", 1, "M1", 18, 19),
    ]
    return (
        instance("flexible-jobshop", tables, common_power=10),
        rows,
        {"energy": 6 + 3 + 8 + 1 + 2 + 5 + 190, "makespan": 19},
    )


SCHEDULES = {
    "family": family,
    "flowshop": flowshop,
    "maintenance": lambda: flowshop(True),
    "power": power,
    "flexible": flexible,
}


def verdict(shop, rows):
    return shop._problem.check(shop._data, rows)


def messages(shop, rows):
    found = verdict(shop, rows)
    assert not found.measures
    return " ".join(violation.message for violation in found.violations)


@pytest.mark.parametrize("name", SCHEDULES)
def test_a_valid_schedule_is_measured_in_any_row_order(name):
    shop, rows, measures = SCHEDULES[name]()
    for listed in (rows, rows[::-1], verdict(shop, rows).schedule):
        assert verdict(shop, listed).measures == pytest.approx(measures)


def test_each_gap_gets_the_cheaper_of_standby_and_off():
    shop, rows, _ = flexible()
    assert [(row.kind, row.start, row.end) for row in verdict(shop, rows).schedule if row.kind != "process"] == [
        ("standby", 3, 4),
        ("off", 8, 18),
    ]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda rows: rows[1:], "is missing|has 1 rows, not 2"),
        (lambda rows: [*rows, rows[2]], "has 2 rows, not 1"),
        (lambda rows: [*rows, replace(rows[0], job="Ghost")], 'there is no job "Ghost"'),
        (lambda rows: [*rows, replace(rows[0], operation=9)], "has no operation 9"),
        (lambda rows: [replace(rows[0], machine="Nowhere"), *rows[1:]], "is no machine"),
        (lambda rows: [replace(row, start=row.start - 5, end=row.end - 5) for row in rows], "before time 0"),
        (lambda rows: [replace(rows[0], end=rows[0].start - 1), *rows[1:]], "before it starts"),
        (lambda rows: [replace(rows[0], end=rows[0].end + 0.001), *rows[1:]], "lasts"),
        (lambda rows: [replace(rows[0], end=float("nan")), *rows[1:]], "before it starts"),
    ],
)
@pytest.mark.parametrize("name", SCHEDULES)
def test_rules_of_every_problem(name, change, words):
    shop, rows, _ = SCHEDULES[name]()
    assert any(word in messages(shop, change(rows)) for word in words.split("|"))


@pytest.mark.parametrize(
    ("name", "changes", "words"),
    [
        ("family", {2: {"end": 16}}, "must take from 4 to 8"),
        ("family", {1: {"start": 5, "end": 11}}, "J21, operation 1 is there until 6"),
        ("family", {5: {"start": 29.5, "end": 35.5}}, "its setup after J13 takes until 30"),
        ("family", {0: {"job": "J22"}, 1: {"job": "J21"}}, "J21 is due before J22"),
        ("family", {0: {"kind": "maintenance"}}, "this problem has no maintenance"),
        ("flowshop", {0: {"start": 1, "end": 11}}, "the setup on M1 takes until 2"),
        ("flowshop", {1: {"start": 14, "end": 34}}, "the setup on M1 takes until 15"),
        ("flowshop", {1: {"start": 11, "end": 31}}, "is there until 12"),
        ("flowshop", {2: {"start": 11, "end": 21}}, "before operation 1 ends at 12"),
        ("flowshop", {2: {"start": 33, "end": 43}}, "the setup on M2 takes until 46"),
        ("flowshop", {2: {"start": 60, "end": 70}}, "both machines must keep one order"),
        ("flowshop", {3: {"speed": "normal"}}, "lasts 6 but takes 12"),
        ("flowshop", {3: {"speed": "fats"}}, 'Did you mean "fast"?'),
        ("flowshop", {3: {"machine": "M1"}}, "belongs on M2"),
        ("maintenance", {4: {"kind": "setup"}}, "M1 has worked 30 without maintenance"),
        ("maintenance", {4: {"end": 18}}, "lasts 3 but takes 4"),
        ("maintenance", {4: {"start": 13, "end": 17}}, "the setup on M1 takes until 15"),
        ("maintenance", {4: {"start": 40, "end": 44}}, "must lie between A and B"),
        ("maintenance", {5: {"start": 30, "end": 35}}, "before that job arrives at M2"),
        ("maintenance", {5: {"job": "A", "start": 2, "end": 7}}, "no maintenance may precede the first job"),
        ("maintenance", {5: {"machine": "M1"}}, "a second maintenance"),
        (
            "power",
            {3: {"start": 0.5, "end": 3.5}},
            "at 0.5 the draw of A, operation 1 and B, operation 1 is 13, but the limit is 10",
        ),
        ("power", {3: {"start": 18, "end": 21}}, "at 20 the draw of B, operation 1 is 5, but the limit is 2"),
        ("power", {1: {"start": 1.5, "end": 5.5}}, "without a break"),
        ("power", {2: {"start": 4, "end": 6}}, "before operation 1 ends at 5"),
        ("power", {4: {"start": 2, "end": 4}}, "A, operation 1 is there until 5"),
        ("power", {4: {"machine": "M2", "start": 9, "end": 11}}, "belongs on M1"),
        ("flexible", {1: {"machine": "M1", "start": 9, "end": 12}}, "cannot run on M1, only on M2"),
        ("flexible", {1: {"start": 2, "end": 5}}, "before operation 1 ends at 3"),
        ("flexible", {3: {"start": 5, "end": 6}}, "B, operation 1 is there until 8"),
        ("flexible", {3: {"machine": "M2"}}, "M1 has 2 operations, but must have at least 3"),
        ("flexible", {3: {"machine": "M2"}}, "M2 has 2 operations, but must have at most 1"),
    ],
)
def test_rules_of_one_problem(name, changes, words):
    shop, rows, _ = SCHEDULES[name]()
    assert words in messages(shop, [replace(row, **changes.get(at, {})) for at, row in enumerate(rows)])
