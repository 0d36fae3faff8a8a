"""The job shop with power constraints: (2)-(6) here, and (7)-(14) in `flow`."""

from __future__ import annotations

import numpy as np
from gamspy import Container, Equation, Ord, Variable

from gams_models.formulation import Formulation, subset
from gams_models.jobshop_power.data import PowerData
from gams_models.jobshop_power.flow import NOTATION, Symbols, measures, power_rows
from gams_models.request import Request


def build(gms: Container, data: PowerData, request: Request) -> Formulation:
    symbols = Symbols(gms, data, data.horizon + request.extra_time)
    i, j, k, l, V, SO = symbols.i, symbols.j, symbols.k, symbols.l, symbols.V, symbols.SO
    s, P, H = symbols.s, symbols.P, symbols.H_time
    is_last = symbols.nodes.is_part & ~np.c_[symbols.nodes.is_part[:, 1:], np.zeros(len(symbols.nodes.job), dtype=bool)]
    last = subset(
        gms, "final", [i, k], is_last & (symbols.nodes.job >= 0)[:, None], "each operation's last sub-operation"
    )
    shared = (data.machine[:, None] == data.machine) & ~np.eye(len(data), dtype=bool)
    rivals = subset(gms, "rivals", [i, j], symbols.nodes.padded(shared), "different operations on one machine")
    later = subset(
        gms, "later", [i, j], symbols.nodes.padded(np.triu(data.job[:, None] == data.job, 1)), "j is later in i's job"
    )
    x = Variable(gms, "x", "binary", [i, k, j, l], description="sub-operation (i,k) comes before (j,l)")

    makespan = Equation(gms, "eq02_makespan", domain=[i, k], description="(2) the makespan covers every operation")
    makespan[last[i, k]] = s[i, k] - symbols.c_max <= -P[i, k]

    either = Equation(gms, "eq03_either", domain=[i, k, j, l], description="(3) on a machine, one of two goes first")
    either[i, k, j, l].where[rivals[i, j] & last[i, k] & last[j, l]] = x[i, k, j, "1"] + x[j, l, i, "1"] == 1

    route = Equation(gms, "eq04_route", domain=[i, k, j], description="(4) a job keeps its order")
    route[i, k, j].where[later[i, j] & last[i, k]] = s[j, "1"] - s[i, k] >= P[i, k]

    no_wait = Equation(gms, "eq05_no_wait", domain=[i, k], description="(5) sub-operations follow without a break")
    no_wait[i, k].where[V[i] & SO[i, k] & (Ord(k) > 1)] = s[i, k] - s[i, k.lag(1)] == P[i, k.lag(1)]

    machine = Equation(gms, "eq06_machine", domain=[i, k, j], description="(6) a machine does one at a time")
    machine[i, k, j].where[rivals[i, j] & last[i, k]] = s[j, "1"] - s[i, k] - H * x[i, k, j, "1"] >= P[i, k] - H

    power_rows(gms, symbols, request)

    numbers = {"makespan": "(1)", "peak-power": "(1)"}
    return Formulation(
        gms, "Job shop with power constraints", measures(symbols, request), symbols.timing, NOTATION, numbers
    )
