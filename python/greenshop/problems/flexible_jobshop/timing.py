"""The best times and switch-offs for fixed machines and orders: a small MILP, exact for any data."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from gams_models.flexible_jobshop.data import FlexibleData
from greenshop.matrix import Linear, Matrix
from greenshop.problems.flexible_jobshop.plans import Plan, timetable
from greenshop.search.state import Search
from greenshop.solvers import running
from greenshop.solvers.completion import complete
from greenshop.solvers.job import Job, Watch


def retime(search: Search, plan: Plan, seconds: float) -> None:
    """Offers the retimed plan. The columns are the starts, the makespan, and each gap's off time and switch."""
    data: FlexibleData = search.data
    before, after, machine = plan.links(data).T
    duration, count, gaps = plan.durations(data), len(data), len(before)
    horizon = min(duration.sum(), 1.5 * (plan.start + duration).max())
    column = sparse.eye_array(count + 1 + 2 * gaps, format="csr")
    operations = np.arange(count)
    off, switch = column[count + 1 : count + 1 + gaps], column[count + 1 + gaps :]
    standby = column[after] - column[before] - off  # less the earlier operation's duration
    next_in_job = np.where(data.is_last, count, operations + 1)

    idle_power = data.idle_power[machine]
    makespan = column[[count]].toarray()[0]
    energy = data.common_power * makespan + idle_power @ standby + data.switch_energy[machine] @ switch
    fixed_energy = data.energy[operations, plan.machine].sum() - idle_power @ duration[before]
    measures = {"makespan": Linear(makespan), "energy": Linear(energy, fixed_energy)}
    rows = [
        (column[next_in_job] - column[operations], duration),
        (standby, duration[before]),
        (horizon * switch - off, np.zeros(gaps)),
    ]
    for name, cap in search.request.limits.items():
        rows.append(
            (sparse.csr_array(-measures[name].coefficients[None, :]), np.array([measures[name].constant - cap]))
        )
    lower = np.concatenate([least for _, least in rows])
    is_switch = np.arange(column.shape[0]) > count + gaps
    matrix = Matrix(
        sparse.vstack([block for block, _ in rows], format="csr"),
        lower,
        np.full(len(lower), np.inf),
        np.zeros(len(is_switch)),
        np.where(is_switch, 1, horizon),
        is_switch,
        Linear(measures[search.request.objective].coefficients),
    )
    decisions = np.append(np.zeros(count + 1 + gaps), plan.switches_off(data)[before, machine])
    outcome = running.run("highs", Job(matrix, seconds, start=complete(matrix, decisions, seconds)), Watch(search.stop))
    if (
        outcome.values is not None
        and (exact := complete(matrix, outcome.values, 0.5, list(measures.values()))) is not None
    ):
        search.offer(timetable(data, Plan(exact[:count], plan.machine)))
