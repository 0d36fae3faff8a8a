"""Section 5 of the paper: dispatching rules evolved by gene expression programming, and the hybrid with m2.

Gene expression programming is Ferreira's (2001). In each generation every rule builds a schedule, and the next
generation is bred from the best. The paper names neither terminals nor operators, so those here are ours. A rule is the
sum of its genes. A gene is a head of any symbols and a tail of terminals, read as a tree level by level.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gams_models.flexible_jobshop.data import FlexibleData
from greenshop.core.problem import Tuning
from greenshop.core.search import Search
from greenshop.problems.flexible_jobshop.decoding import MODELS, latest_end
from greenshop.problems.flexible_jobshop.plans import Plan, timetable
from greenshop.problems.flexible_jobshop.search.dispatching import Dispatcher, Feature, Priority, is_affordable
from greenshop.problems.flexible_jobshop.search.listing import list_schedule
from greenshop.search.choosing import ChosenModel
from greenshop.search.starting import caps_for, ending_by

_FUNCTIONS: tuple[Callable[..., np.ndarray], ...] = (
    np.add,
    np.subtract,
    np.multiply,
    lambda a, b: a / (1 + np.abs(b)),
    np.minimum,
    np.maximum,
)
_CONSTANTS = (0.25, 4.0)
_TERMINALS = len(Feature) + len(_CONSTANTS)  # symbols from here on are functions
_GENES, _HEAD = 3, 4
_LENGTH = 2 * _HEAD + 1
_OUR_RULE = (Feature.START, Feature.EXTRA_ENERGY, Feature.EXTRA_DURATION)  # the one of the first that is not random
_TOURNAMENT, _LONGEST_TRANSPOSON = 3, 3
_FUNCTION_CHANCE, _CROSSOVER_CHANCE, _GENE_SWAP_CHANCE, _TRANSPOSITION_CHANCE, _MUTATION_CHANCE = (
    0.5,
    0.5,
    0.1,
    0.2,
    0.08,
)
_LEAST_GENERATIONS, _PAIRS_PER_STEP = 4, 4000  # for which the population is sized; what a step costs before any pair
_TIMING_SHARE = 0.15  # of the time limit, kept for the hybrid's second step
_POPULATION, _MOST_GENERATIONS = 40, 80
_PAIRS_PER_SECOND = 8e6  # of the time limit; well under what one core does, so that the clock rarely cuts a run short
_MODEL_SECONDS_PER_OPERATION = 2e-4
_NODES_PER_SECOND = 500  # likewise for the timing model, divided by the operations


def egep(search: Search[FlexibleData]) -> None:
    """The schedule of the best rule that evolves."""
    _evolve(search)


def hybrid(search: Search[FlexibleData]) -> None:
    """Keeps the machines and orders of the best rule, and lets m2 choose the times and the switch-offs."""
    from greenshop.search import proving
    from greenshop.search.milp import Milp

    data = search.data
    plan = _evolve(search)
    if plan is None or not search.remaining:
        return
    if not search.has_time_for(len(data) * _MODEL_SECONDS_PER_OPERATION):
        search.notes.append("There is no time to build the timing model, so this is the schedule of egep.")
        return
    fixed = replace(data, able=plan.machine[:, None] == np.arange(len(data.machines)))
    tuning = Tuning({"links": plan.links(data)}, caveat="machines and orders are fixed")
    most_nodes = max(int(_NODES_PER_SECOND * min(search.seconds, 1e4) / len(data)), 1)
    request = ending_by(search.request, latest_end(fixed, caps_for(search.request, search.value)))
    timing = Milp(ChosenModel("m2", MODELS["m2"], tuning), fixed, request)
    proving.solve(search, timing, "highs", search.best, most_nodes=most_nodes)
    if not search.remaining:
        search.notes.append("The time limit cut the timing model short, so this run may not be repeatable.")


def _evolve(search: Search[FlexibleData]) -> Plan | None:
    """Offers the best rule's schedule, and returns it even if it breaks a limit."""
    data = search.data
    if not is_affordable(data, max(search.remaining, 0.5)):
        search.notes.append("There is no time to try even two rules on so large a shop, so this is a list schedule.")
        plan = list_schedule(data, search.request.objective)
        search.offer(timetable(data, plan))
        return plan
    search.used("eGEP")
    rng, dispatcher = np.random.default_rng(search.seed), Dispatcher(data)
    # The effort follows from the time limit, not from the clock, so that a seed always gives the same schedule.
    budget = _PAIRS_PER_SECOND * min(search.seconds, 1e6)
    size = int(np.clip(budget // (_LEAST_GENERATIONS * dispatcher.pairs_per_rule), 2, _POPULATION))
    generations = int(
        np.clip(budget // (size * dispatcher.pairs_per_rule + _PAIRS_PER_STEP * len(data)), 1, _MOST_GENERATIONS)
    )
    population = _random_symbols(rng, size)
    population[0, :, 0] = _OUR_RULE
    best: Plan | None = None
    reserve = _TIMING_SHARE * min(search.seconds, 1e6)
    for _ in range(generations):
        dispatched = dispatcher.run(size, _expressed(population), lambda: best is None or search.remaining > reserve)  # noqa: B023
        if dispatched is None:
            search.notes.append("The evolution was cut short, so this run may not be repeatable.")
            break
        excess = sum(np.maximum(dispatched.measures[name] - cap, 0) for name, cap in search.request.limits.items())
        ranking = np.lexsort((dispatched.measures[search.request.objective], excess + np.zeros(size)))
        best = dispatched.plan(ranking[0])
        population = _offspring(rng, population[ranking])
    if best is not None:
        search.offer(timetable(data, best))
    return best


def _random_symbols(rng: np.random.Generator, size: int) -> np.ndarray:
    shape = size, _GENES, _LENGTH
    is_function = (rng.random(shape) < _FUNCTION_CHANCE) & (np.arange(_LENGTH) < _HEAD)
    return np.where(
        is_function, _TERMINALS + rng.integers(len(_FUNCTIONS), size=shape), rng.integers(_TERMINALS, size=shape)
    )


def _offspring(rng: np.random.Generator, ranked: np.ndarray) -> np.ndarray:
    """Tournaments, then one-point and gene recombination, transposition and mutation. The best survives unchanged."""
    size = len(ranked)
    mothers, fathers = (ranked[np.min(rng.integers(size, size=(_TOURNAMENT, size)), axis=0)] for _ in range(2))
    place = np.arange(_GENES * _LENGTH).reshape(_GENES, _LENGTH)
    crossed = (place >= rng.integers(place.size, size=(size, 1, 1))) & (rng.random((size, 1, 1)) < _CROSSOVER_CHANCE)
    children = np.where(crossed | (rng.random((size, _GENES, 1)) < _GENE_SWAP_CHANCE), fathers, mothers)
    for child in np.flatnonzero(rng.random(size) < _TRANSPOSITION_CHANCE):
        source, target = (children[child, gene] for gene in rng.integers(_GENES, size=2).tolist())
        piece, at = (
            source[int(rng.integers(_LENGTH)) :][: int(rng.integers(1, _LONGEST_TRANSPOSON + 1))],
            rng.integers(_HEAD),
        )
        target[:_HEAD] = np.insert(target[:_HEAD], at, piece)[:_HEAD]
    children = np.where(rng.random(children.shape) < _MUTATION_CHANCE, _random_symbols(rng, size), children)
    children[0] = ranked[0]
    return children


def _expressed(population: np.ndarray) -> Priority:
    """All rules as one function. Equal steps of different genes are taken together, from the leaves up."""
    genes = population.reshape(-1, _LENGTH)
    rule = np.repeat(np.arange(len(population)), _GENES)
    is_function = genes >= _TERMINALS
    first_child = np.asarray(1 + 2 * (np.cumsum(is_function, axis=1) - is_function))
    is_read = np.cumprod(np.arange(_LENGTH) < first_child, axis=1) > 0
    leaf_gene, leaf_node = np.nonzero(is_read & (genes < len(Feature)))
    steps = [
        (function, node, chosen, first_child[chosen, node])
        for node in reversed(range(_HEAD))
        for number, function in enumerate(_FUNCTIONS)
        if len(chosen := np.flatnonzero(is_read[:, node] & (genes[:, node] == _TERMINALS + number)))
    ]
    scratch: list[np.ndarray] = []

    def priority(features: np.ndarray) -> np.ndarray:
        if not scratch:
            constants = np.array([0.0] * len(Feature) + [*_CONSTANTS] + [0.0] * len(_FUNCTIONS), dtype=np.float32)
            scratch.append(np.repeat(constants[genes.T][:, :, None], features.shape[2], axis=2))
        value = scratch[0]
        value[leaf_node, leaf_gene] = features[genes[leaf_gene, leaf_node], rule[leaf_gene]]
        for function, node, chosen, child in steps:
            value[node, chosen] = function(value[child, chosen], value[child + 1, chosen])
        return value[0].reshape(len(population), _GENES, -1).sum(axis=1)

    return priority
