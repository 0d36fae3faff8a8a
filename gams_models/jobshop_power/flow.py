"""The power model, (7)-(14): power is handed on from sub-operation to sub-operation as a flow."""

from __future__ import annotations

from typing import Any

import numpy as np
from gamspy import Alias, Container, Domain, Equation, Ord, Sum, Variable

from gams_models.formulation import Timing, counter, index, subset, table
from gams_models.grid import common_step
from gams_models.jobshop_power.data import PowerData
from gams_models.jobshop_power.network import network
from gams_models.request import Request

NOTATION = {
    **{"phi": r"\varphi", "phi0": r"\varphi^0", "psi0": r"\psi^0", "y_psi": r"y^\psi"},
    **{"c_max": r"c_{\max}", "w_max": r"w_{\max}", "H_time": r"H^{\mathrm{time}}", "H_power": r"H^{\mathrm{power}}"},
}


class Symbols:
    """The paper's notation."""

    def __init__(self, gms: Container, data: PowerData, horizon: float) -> None:
        self.data, self.timing = data, Timing(horizon, moments=("s", "c_max"))
        nodes = self.nodes = network(data, horizon)
        k = self.k = counter(gms, "k", nodes.duration.shape[1], "sub-operations")
        i = self.i = index(gms, "i", nodes.labels, "operations, and a dummy for each period of low supply")
        self.j, self.l = Alias(gms, "j", i), Alias(gms, "l", k)
        self.V = subset(gms, "V", [i], nodes.job >= 0, "the real operations")
        self.SO = subset(gms, "SO", [i, k], nodes.is_part, "the sub-operations of each operation")
        self.P = table(gms, "P", [i, k], nodes.duration, "duration")
        self.W = table(gms, "W", [i, k], nodes.power, "power required")
        self.H_time = table(gms, "H_time", [], horizon, "a bound on every time")
        self.c_max = Variable(gms, "c_max", "positive", description="makespan")
        self.w_max = Variable(gms, "w_max", "positive", description="peak power")
        self.s = Variable(gms, "s", "positive", [i, k], description="start of the sub-operation")
        self.supply = table(gms, "supply", [], data.supply.max(), "the highest limit")
        self.w_max.up[...] = self.supply
        self.c_max.up[...] = self.H_time
        if nodes.has_dummies:
            self.s.fx[i, k].where[~self.V[i]] = table(gms, "begins", [i], nodes.dummy_start, "start of the period")[i]


def power_rows(gms: Container, s: Symbols, request: Request) -> None:
    """phi measures the peak against w_max. Where the limit changes, psi is the same flow with the dummies in it."""
    shared = _Shared(gms, s)
    if not s.nodes.has_dummies or request.needs("peak-power"):
        _Flow(gms, s, "phi", s.nodes.job >= 0).add_rows(shared, supply=s.w_max)
    if s.nodes.has_dummies:
        _Flow(gms, s, "psi", np.ones(len(s.nodes.job), dtype=bool)).add_rows(shared, supply=s.supply)


class _Shared:
    """What both flows use."""

    def __init__(self, gms: Container, s: Symbols) -> None:
        self.H_power = table(gms, "H_power", [], s.nodes.power.max(), "a bound on every flow")
        step = common_step(s.nodes.power, s.data.supply)
        self.unit = table(gms, "unit", [], float(step or 0), "resolution of the power data")
        one_job = s.nodes.job[:, None] == s.nodes.job
        self.same_job = subset(gms, "same_job", [s.i, s.j], one_job, "operations of one job")


class _Flow:
    """One flow of power, through the operations that are its `members`."""

    def __init__(self, gms: Container, s: Symbols, name: str, members: np.ndarray) -> None:
        i, j, k, l = s.i, s.j, s.k, s.l
        self.gms, self.s = gms, s
        suffix = self.suffix = "" if name == "phi" else f"_{name}"
        takes_part = s.nodes.is_part & members[:, None]
        self.node = subset(gms, f"node{suffix}", [i, k], takes_part, "what takes part in the flow")
        self.phi = Variable(gms, name, "positive", [i, k, j, l], description="power passed from (i,k) to (j,l)")
        self.source = Variable(gms, f"{name}0", "positive", [j, l], description="power taken from the source")
        self.y = Variable(
            gms, f"y{suffix}", "binary", [i, k, j, l], description="some power is passed from (i,k) to (j,l)"
        )

    def add_rows(self, shared: _Shared, supply: Any) -> None:
        self._power_is_conserved(supply)
        self._power_is_passed_on_in_time(shared)

    def _equation(self, number: int, word: str, domain: list[Any], description: str) -> Equation:
        name = f"eq{number:02}_{word}{self.suffix}"
        return Equation(self.gms, name, domain=domain, description=f"({number}) {description}")

    def _power_is_conserved(self, supply: Any) -> None:
        """(7)-(9)"""
        i, j, k, l, W = self.s.i, self.s.j, self.s.k, self.s.l, self.s.W
        node, phi, source = self.node, self.phi, self.source

        threshold = self._equation(7, "threshold", [], "the source gives no more than the threshold")
        threshold[...] = Sum(Domain(j, l).where[node[j, l]], source[j, l]) - supply <= 0

        demand = self._equation(8, "demand", [j, l], "each sub-operation receives its power")
        feeds = node[i, k] & (~i.sameAs(j) | (Ord(k) < Ord(l)))
        demand[j, l].where[node[j, l]] = source[j, l] + Sum(Domain(i, k).where[feeds], phi[i, k, j, l]) == W[j, l]

        release = self._equation(9, "release", [i, k], "and passes on no more than that")
        is_fed = node[j, l] & (~i.sameAs(j) | (Ord(k) < Ord(l)))
        release[i, k].where[node[i, k]] = Sum(Domain(j, l).where[is_fed], phi[i, k, j, l]) <= W[i, k]

    def _power_is_passed_on_in_time(self, shared: _Shared) -> None:
        """(10)-(14)"""
        i, j, k, l = self.s.i, self.s.j, self.s.k, self.s.l
        s, P, H_time, phi, y = self.s.s, self.s.P, self.s.H_time, self.phi, self.y
        arc, itself, same_job = self.node[i, k] & self.node[j, l], i.sameAs(j) & k.sameAs(l), shared.same_job[i, j]

        detect = self._equation(10, "detect", [i, k, j, l], "a flow sets y")
        detect[i, k, j, l].where[arc & ~itself] = phi[i, k, j, l] - shared.H_power * y[i, k, j, l] <= 0

        # Printed with a unit of 1, which cuts off smaller flows.
        no_flow = self._equation(11, "no_flow", [i, k, j, l], "no flow, no y")
        no_flow[i, k, j, l].where[arc & ~itself] = shared.unit * y[i, k, j, l] - phi[i, k, j, l] <= 0

        wait = self._equation(13, "wait", [i, k, j, l], "power is passed on only once it is free")
        wait[i, k, j, l].where[arc & ~same_job] = s[j, l] - s[i, k] - H_time * y[i, k, j, l] >= P[i, k] - H_time

        backwards = same_job & ((Ord(j) < Ord(i)) | (i.sameAs(j) & (Ord(l) <= Ord(k))))
        forwards = self._equation(14, "forwards", [i, k, j, l], "no flow goes back within a job")
        forwards[i, k, j, l].where[arc & ~itself & backwards] = phi[i, k, j, l] == 0


def measures(s: Symbols, request: Request) -> dict[str, Any]:
    every = {"makespan": 1 * s.c_max, "peak-power": 1 * s.w_max}
    return {name: expression for name, expression in every.items() if request.needs(name)}
