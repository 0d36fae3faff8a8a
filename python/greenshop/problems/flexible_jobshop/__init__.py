"""The flexible job shop with standby and switch-off energy."""

from greenshop.problems.flexible_jobshop import assignment, check, classic, egep, instances, models, search, workbook
from greenshop.problems.problem import Problem

PROBLEM = Problem(
    name="flexible-jobshop",
    summary="A job shop in which each operation picks a machine, and idle machines stand by or switch off",
    objectives={"energy": "processing, common, standby and switch energy", "makespan": "time until the last job ends"},
    schema=workbook.SCHEMA,
    read=workbook.read,
    check=check.check,
    models=models.MODELS,
    methods={"auto": search.auto, "egep": egep.egep, "hybrid": egep.hybrid},
    first_schedule=search.first_schedule,
    example=instances.example,
    generate=instances.generate,
    size=lambda data: f"{len(data.jobs)}x{len(data.machines)}",
    generated_cells=lambda size: 15 * size["jobs"] * size["operations"] + 3 * size["machines"],
    text_formats={"jobshop": classic.read_jobshop, "fjsp": classic.read_fjsp},
    quantities={"energy": "energy", "makespan": "time"},
    front=("energy", "makespan"),
    impossible=assignment.impossible,
    latest_end=models.latest_end,
    front_step=models.front_step,
)
