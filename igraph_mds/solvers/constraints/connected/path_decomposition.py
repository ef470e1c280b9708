"""Exact connected sets on graphs of small pathwidth, where the linear relaxation is weak."""

from itertools import islice

import numpy as np

from igraph_mds.context import SolveContext
from igraph_mds.graph.adjacency import Adjacency
from igraph_mds.native.arrays import Ids, Mask, ids_to_mask
from igraph_mds.problem.problem import Problem
from igraph_mds.solvers.constraints.connected._path_decomposition import SLOTS, PathDecompositionDP
from igraph_mds.solvers.constraints.connected.construct import get_links

_MAX_LAYER_STATES = 1_500_000
_MAX_CHOICES = 40


def solve_by_path_decomposition(
    problem: Problem, component: Ids, states: float, context: SolveContext
) -> Mask | None:
    """Return a cheapest solution, or None if that takes more than ``states`` states."""
    lists = {
        "linked": get_links(problem),
        "covers": problem.covers,
        "covered_by": problem.covered_by,
    }
    adjacency = get_links(problem).to_undirected(problem.covers)
    if (
        not problem.has_unit_demand
        or (order := _find_narrow_order(adjacency, component, context)) is None
    ):
        return None
    sweep, ahead, slots = PathDecompositionDP(), adjacency.get_row_lengths(), dict[int, int]()

    def get_slot_mask(vertices: Ids) -> int:
        return sum(1 << slots[u] for u in vertices.tolist() if u in slots)

    for position, v in enumerate(order):
        arrival = {name: get_slot_mask(each.get_row(v)) for name, each in lists.items()}
        arrival["slot"] = slots[v] = min(set(range(SLOTS)) - set(slots.values()))
        ahead[adjacency.get_row(v)] -= 1
        arrival["leaving"] = sum(1 << slots.pop(u) for u in list(slots) if not ahead[u])
        arrival["waits"], arrival["covers_itself"] = (
            int(problem.demand[v]),
            v in problem.covers.get_row(v),
        )
        arrival["is_first"] = int(component[v] != component[order[position - 1]])
        count = sweep.add_vertex(
            arrival, problem.cost[v], not problem.required[v], problem.allowed[v]
        )
        states -= count
        if states < 0 or count > _MAX_LAYER_STATES or context.is_expired:
            return None
    return ids_to_mask(np.array(order, dtype=np.int32)[sweep.get_cheapest_solution()], problem.size)


def _find_narrow_order(
    adjacency: Adjacency, component: Ids, context: SolveContext
) -> list[int] | None:
    """Order the vertices greedily to minimize the slots in use; None if SLOTS is exceeded."""
    result, _ = adjacency.search_breadth_first(np.ones(adjacency.size, dtype=bool))
    ahead = [set(adjacency.get_row(v).tolist()) for v in range(adjacency.size)]
    order: list[int] = []
    is_placed = np.zeros(adjacency.size, dtype=bool)
    for start in result[::-1][np.argsort(component[result[::-1]], kind="stable")].tolist():
        waiting, active = {} if is_placed[start] else {start: None}, set[int]()
        while waiting:
            if len(active) == SLOTS or context.is_expired:
                return None
            frees = [min(ahead[u]) for u in active if len(ahead[u]) == 1]
            choices = [*islice(waiting, _MAX_CHOICES), *frees]
            v = min(choices, key=lambda w: (bool(ahead[w]) - frees.count(w), len(ahead[w])))
            del waiting[v]
            order.append(v)
            is_placed[v] = True
            for u in adjacency.get_row(v).tolist():
                ahead[u].remove(v)
            waiting |= dict.fromkeys(sorted(ahead[v]))
            active = {u for u in (*active, v) if ahead[u]}
    return order
