"""The two-machine flow shop with speeds and setups. The maintenance variant builds on it."""

from greenshop.problems.flowshop import check, instances, models, search, workbook
from greenshop.problems.problem import Problem

PROBLEM = Problem(
    name="flowshop",
    summary="Two machines in a line, one job order, a speed per job and machine, and setups",
    objectives={
        "makespan": "minutes until the last job ends",
        "energy": "kWh for processing and idling",
        "duration": "minutes of processing on both machines",
        "idle": "minutes without processing on both machines, setups included",
    },
    schema=workbook.schema(),
    read=workbook.read,
    check=check.check,
    models={"tight": models.TIGHT, "paper": models.cyclic("gams_models.flowshop.paper", "lambda", "omega", "u", "c")},
    methods={"auto": search.auto},
    first_schedule=search.first_schedule,
    example=instances.example,
    generate=instances.generate,
    size=lambda data: f"{len(data.jobs)} jobs",
    generated_cells=lambda size: 2 * size["jobs"] ** 2,
    quantities={"makespan": "time", "energy": "energy", "duration": "time", "idle": "time"},
    front=("makespan", "energy"),
    latest_end=models.latest_end,
)
