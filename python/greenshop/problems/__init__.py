"""The registry. Everything that is special to a problem is in its own folder."""

from greenshop.problems import family, flexible_jobshop, flowshop, flowshop_maintenance, jobshop_power
from greenshop.problems.problem import Problem

PROBLEMS: dict[str, Problem] = {
    module.PROBLEM.name: module.PROBLEM
    for module in (
        family,
        flowshop,
        flowshop_maintenance,
        jobshop_power,
        flexible_jobshop,
    )
}
