"""Single-machine family scheduling with setups and compressible times."""

from greenshop.problems.family import check, instances, models, search, workbook
from greenshop.problems.problem import Problem

PROBLEM = Problem(
    name="family",
    summary="One machine, classes of identical jobs, setups between classes and compressible times",
    objectives={"cost": "sum of tardiness, compression and setup costs"},
    schema=workbook.SCHEMA,
    read=workbook.read,
    check=check.check,
    models=models.MODELS,
    methods={"auto": search.auto, "dp": search.dp},
    first_schedule=search.first_schedule,
    example=instances.example,
    generate=instances.generate,
    size=lambda data: f"{len(data.classes)}x{data.job_count / len(data.classes):.3g}",
    generated_cells=lambda size: size["classes"] * (4 * size["jobs"] + 2 * size["classes"]),
    latest_end=models.latest_end,
)
