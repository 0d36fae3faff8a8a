"""The registry. Everything that is special to a problem is in its own folder."""

from typing import Any

from greenshop.core.problem import Problem
from greenshop.problems import family, flexible_jobshop, flowshop, flowshop_maintenance, jobshop_power, plant

PROBLEMS: dict[str, Problem[Any]] = {
    module.PROBLEM.name: module.PROBLEM
    for module in (
        family,
        flowshop,
        flowshop_maintenance,
        jobshop_power,
        flexible_jobshop,
        plant,
    )
}
