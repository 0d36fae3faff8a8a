"""The sequence-based formulation, (16)-(30)."""

from __future__ import annotations

import numpy as np
from gamspy import Alias, Container, Domain, Equation, Sum, Variable

from gams_models.flexible_jobshop.data import FlexibleData
from gams_models.formulation import Formulation, Timing, counter, index, relation, subset, table
from gams_models.request import Request


def build(gms: Container, data: FlexibleData, request: Request, links: np.ndarray | None = None) -> Formulation:
    """`links` lists the (operation, next operation, machine) that are allowed; the hybrid algorithm fixes them."""
    l = counter(gms, "l", data.position.max() + 1, "operations of a job")
    k = index(gms, "k", data.jobs, "jobs")
    j = index(gms, "j", data.machines, "machines")
    k_p, l_p = Alias(gms, "k_p", k), Alias(gms, "l_p", l)
    horizon = data.horizon + request.extra_time if links is None else request.horizon(data.horizon)
    place = np.c_[data.job, data.position]
    can_lead = data.able.copy()
    if links is None:
        distinct = ~np.eye(len(data), dtype=bool)
        links = np.argwhere(data.able[:, None] & data.able & distinct[:, :, None])
        pairs = np.argwhere(distinct)
    else:
        pairs = links[:, :2]
        can_lead[links[:, 1], links[:, 2]] = False

    def by_job(values: np.ndarray) -> np.ndarray:
        padded = np.zeros((len(data.jobs), data.position.max() + 1, *values.shape[1:]))
        padded[data.job, data.position] = values
        return padded

    L = relation(gms, "L_k", [k, l], place, "the operations of each job")
    final = subset(gms, "final", [k, l], by_job(data.is_last), "the last operation of each job")
    KLJ = subset(gms, "KLJ", [k, l, j], by_job(data.able), "machine j can process the operation")
    pair, triple = [k, l, k_p, l_p], [k, l, k_p, l_p, j]
    KL = relation(gms, "KL", pair, np.c_[place[pairs[:, 0]], place[pairs[:, 1]]], "pairs of different operations")
    link = relation(gms, "link", triple, np.c_[place[links[:, 0]], place[links[:, 1]], links[:, 2]], "both can use j")
    alpha = table(gms, "alpha", [k, l, j], by_job(data.duration), "processing time")
    PC = table(gms, "PC", [k, l, j], by_job(data.power), "cutting power")
    PU = table(gms, "PU", [j], data.idle_power, "unload power")
    EO = table(gms, "EO", [j], data.switch_energy, "energy to switch off and on")
    N_min = table(gms, "N_min", [j], data.min_operations, "fewest operations")
    N_max = table(gms, "N_max", [j], data.max_operations, "most operations")
    beta = table(gms, "beta", [], data.common_power, "indirect power")
    H = table(gms, "H", [], horizon, "the horizon")
    longest = table(gms, "longest", [j], np.minimum(horizon, data.break_even), "min(H, EO/PU), or H if PU is 0")
    head = table(
        gms, "head", [k, l], by_job(data.work_before(data.shortest)), "shortest time of the earlier operations"
    )

    x = Variable(gms, "x", "binary", triple, description="(k,l) is right before (k',l') on j")
    w = Variable(gms, "w", "binary", [k, l, j], description="the operation is processed on j")
    XF = Variable(gms, "XF", "binary", [k, l, j], description="it is the first on j")
    y = Variable(gms, "y", "binary", [k, l, j], description="j is on standby after it")
    z = Variable(gms, "z", "binary", [k, l, j], description="j is switched off after it")
    T = Variable(gms, "T", "positive", [k, l], description="start time")
    CT = Variable(gms, "CT", "positive", [k, l, j], description="standby time after the operation")
    ES = Variable(gms, "ES", "positive", [k, l], description="standby energy after the operation")
    MS = Variable(gms, "MS", "positive", description="makespan")
    if not (can_lead == data.able).all():
        XF.fx[subset(gms, "follower", [k, l, j], by_job(data.able & ~can_lead), "has a fixed predecessor")[k, l, j]] = 0

    machines, operations = j.where[KLJ[k, l, j]], Domain(k, l).where[KLJ[k, l, j]]
    occupied = Sum(machines, alpha[k, l, j] * w[k, l, j] + CT[k, l, j])
    not_next = 1 - Sum(j.where[link[k, l, k_p, l_p, j]], x[k, l, k_p, l_p, j])

    entered = Equation(gms, "eq16_entered", domain=[k_p, l_p, j], description="(16) an operation is first or follows")
    entered[KLJ[k_p, l_p, j]] = (
        Sum(Domain(k, l).where[link[k, l, k_p, l_p, j]], x[k, l, k_p, l_p, j]) + XF[k_p, l_p, j] == w[k_p, l_p, j]
    )

    # (17)-(20) are missing from the text; these are what its prose says.
    left = Equation(gms, "eq17_left", domain=[k, l, j], description="(17) it has a successor only where it runs")
    left[KLJ[k, l, j]] = Sum(Domain(k_p, l_p).where[link[k, l, k_p, l_p, j]], x[k, l, k_p, l_p, j]) <= w[k, l, j]

    one_first = Equation(gms, "eq18_one_first", domain=[j], description="(18) at most one first operation")
    one_first[j] = Sum(operations, XF[k, l, j]) <= 1

    once = Equation(gms, "eq19_once", domain=[k, l], description="(19) one machine per operation")
    once[L[k, l]] = Sum(machines, w[k, l, j]) == 1

    fewest = Equation(gms, "eq20a_fewest", domain=[j], description="(20a) fewest operations on a machine")
    fewest[j] = Sum(operations, w[k, l, j]) >= N_min[j]

    most = Equation(gms, "eq20b_most", domain=[j], description="(20b) most operations on a machine")
    most[j] = Sum(operations, w[k, l, j]) <= N_max[j]

    mode = Equation(gms, "eq21_mode", domain=[k, l, j], description="(21) standby or switch-off follows")
    mode[KLJ[k, l, j]] = y[k, l, j] + z[k, l, j] == w[k, l, j]

    route = Equation(gms, "eq22_route", domain=[k, l], description="(22) a job keeps its order")
    route[L[k, l]].where[~final[k, l]] = T[k, l.lead(1)] >= T[k, l] + Sum(machines, alpha[k, l, j] * w[k, l, j])

    not_sooner = Equation(gms, "eq23_not_sooner", domain=pair, description="(23) the successor waits")
    not_sooner[KL[k, l, k_p, l_p]] = T[k_p, l_p] >= T[k, l] + occupied - H * not_next

    not_later = Equation(gms, "eq24_not_later", domain=pair, description="(24) on standby, exactly the standby time")
    not_later[KL[k, l, k_p, l_p]] = T[k_p, l_p] <= T[k, l] + occupied + H * not_next + H * (
        1 - Sum(machines, y[k, l, j])
    )

    standby = Equation(gms, "eq25_standby", domain=[k, l], description="(25) standby energy")
    standby[L[k, l]] = ES[k, l] == Sum(machines, CT[k, l, j] * PU[j])

    worthwhile = Equation(gms, "eq26_worthwhile", domain=[k, l, j], description="(26) standby only while it pays")
    worthwhile[KLJ[k, l, j]] = CT[k, l, j] <= longest[j] * y[k, l, j]

    jobs_done = Equation(gms, "eq27_jobs_done", domain=[k, l], description="(27) the makespan covers every job")
    jobs_done[final[k, l]] = T[k, l] + occupied <= MS

    load = Equation(gms, "eq28_load", domain=[j], description="(28) and every machine's load")
    load[j] = Sum(operations, w[k, l, j] * alpha[k, l, j] + CT[k, l, j]) <= MS

    # The print has stray terms.
    earliest = Equation(gms, "eq30_earliest", domain=[k, l], description="(30) earlier operations take their time")
    earliest[L[k, l]] = T[k, l] >= head[k, l]

    if (data.shortest <= 1e-4 * horizon / len(data)).any():
        # (23) cannot stop operations that take next to no time from forming a cycle of their own.
        rank = Variable(gms, "rank", "positive", [k, l], description="place on the machine")
        ranked = Equation(gms, "repair_rank", domain=pair, description="repair: no cycle of instant operations")
        ranked[KL[k, l, k_p, l_p]] = rank[k_p, l_p] >= rank[k, l] + 1 - len(data) * not_next

    options = Domain(k, l, j).where[KLJ[k, l, j]]
    energy = (
        Sum(options, w[k, l, j] * alpha[k, l, j] * PC[k, l, j])
        + beta * MS
        + Sum(Domain(k, l).where[L[k, l]], ES[k, l])
        + Sum(options, EO[j] * z[k, l, j])
    )
    notation = {"L_k": "L", "N_min": r"N^{\min}", "N_max": r"N^{\max}"}
    measures = {"energy": energy, "makespan": 1 * MS}
    timing = Timing(horizon, moments=("T", "MS"), waits=("CT", "ES"))
    return Formulation(gms, "Flexible job shop: sequences (M2)", measures, timing, notation, {"energy": "(29)"})
