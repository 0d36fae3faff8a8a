"""A short tabu search on the machines' sequences: make the best move, and forbid its undoing for a while."""

from __future__ import annotations

import numpy as np

from greenshop.problems.plant.search.tabu.estimate_kernels import best_move
from greenshop.problems.plant.search.tabu.graph_kernels import (
    Graph,
    Line,
    Move,
    apply,
    cost_of_goals,
    cost_of_rows,
    load,
    start_of,
)
from greenshop.search.jit import below, kernel, signed, step
from greenshop.search.references import by_reference

_LEAST_TENURE, _TENURE_SPREAD = 5, 10  # iterations for which a move may not be undone


@step
def _forbid_return(line: Line, graph: Graph, move: Move) -> None:
    at, until = move.operation, graph.iteration[0] + _LEAST_TENURE + below(_TENURE_SPREAD)
    if move.row != graph.row[at]:
        graph.row_tabu_until[graph.row[at]] = until
    elif move.behind < len(graph.listed) and graph.place[move.behind] > graph.place[at]:
        other = at
        while other != move.behind:
            other = signed(graph.after[other])
            graph.tabu_until[at, line.order_of[other]] = until
    else:
        other = signed(graph.after[move.behind])
        while other != at:
            graph.tabu_until[other, line.order_of[at]], other = until, signed(graph.after[other])


@kernel
def improve(
    given: Line, scratch: Graph, lists: np.ndarray, rows: np.ndarray, starts: np.ndarray, most: int, seed: int
) -> np.ndarray:
    """Each plan is a list and its rows, and gets `most` iterations. Sets its rows and starts, and returns its cost."""
    np.random.seed(seed)
    line, graph, costs = by_reference(given), by_reference(scratch), np.full(len(lists), np.inf)
    for plan in range(len(lists)):
        load(line, graph, lists[plan], rows[plan])
        graph.iteration[0] += _LEAST_TENURE + _TENURE_SPREAD  # so that nothing is tabu
        of_rows, idle = cost_of_rows(line, graph), 0
        for _ in range(most):
            cost, idle = cost_of_goals(line, graph) + of_rows, idle + 1
            if cost < costs[plan]:
                costs[plan], idle = cost, 0
                for at in range(lists.shape[1]):
                    rows[plan, at], starts[plan, at] = graph.row[at], start_of(graph, at)
            if idle >= line.patience:
                break
            move = best_move(line, graph, cost - costs[plan])
            if move.score == np.inf:
                break
            graph.iteration[0] += 1
            _forbid_return(line, graph, move)
            apply(line, graph, move)
            of_rows = cost_of_rows(line, graph) if line.has_row_costs else of_rows
    return costs


KERNEL = improve


def warm_up() -> None:
    from greenshop.problems.plant.search.tabu.lining_up import empty_graph, line_of
    from greenshop.problems.plant.search.translating import Translation, smallest_plant

    line, zero = line_of(Translation(*smallest_plant())), np.zeros((1, 1), dtype=np.int64)
    improve(line, empty_graph(line), zero, zero.copy(), zero.copy(), 1, 0)
