"""The job shop whose operations draw power in steps, under a limit that may change."""

from greenshop.problems.jobshop_power import causes, check, instances, models, search, workbook
from greenshop.problems.problem import Problem

PROBLEM = Problem(
    name="jobshop-power",
    summary="A job shop whose operations draw power in steps, under a limit that may change over time",
    objectives={"makespan": "time until the last job ends", "peak-power": "highest total draw at any moment"},
    schema=workbook.SCHEMA,
    read=workbook.read,
    check=check.check,
    models=models.MODELS,
    methods={"auto": search.auto},
    first_schedule=search.first_schedule,
    example=instances.example,
    generate=instances.generate,
    size=lambda data: f"{len(data.jobs)}x{len(data.machines)}",
    generated_cells=lambda size: 10 * size["jobs"] * size["machines"],
    quantities={"makespan": "time", "peak-power": "power"},
    front=("makespan", "peak-power"),
    impossible=causes.impossible,
    power_limits=lambda data: list(zip(data.limit_from.tolist(), data.limit.tolist(), strict=True)),
)
