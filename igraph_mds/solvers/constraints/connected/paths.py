"""The reduction of induced paths for connected sets."""

import numpy as np

from igraph_mds.graph.adjacency import Adjacency
from igraph_mds.native.arrays import Ids, Mask, ids_to_mask, mask_to_ids
from igraph_mds.problem.problem import Problem


def find_path_members(problem: Problem, links: Adjacency, component: Ids) -> Mask:
    """Return inner vertices of induced paths that some optimum contains.

    Connectivity must be the only constraint, and all demands at most 1. A solution with a member
    outside a path omits at most two of its vertices, which are adjacent. If one is an inner vertex,
    the solution contains both vertices next to the path, and can omit the costliest pair instead.
    """
    is_path = _find_path_vertices(problem, links)
    path_links = links.restrict(is_path, is_path)
    is_inner = path_links.get_row_lengths() == 2
    if not is_inner.any():
        return is_inner
    path = path_links.label_components()
    # A path covers itself and two more vertices. Any further target needs a member outside it.
    target_counts = np.bincount(component, problem.targets)
    is_inner &= target_counts[component] > np.bincount(path)[path] + 2
    tails, heads = path_links.get_row_indices(), path_links.items
    order = np.argsort(-problem.cost[tails] - problem.cost[heads], kind="stable")
    _, first_indices = np.unique(path[tails[order]], return_index=True)
    costliest = order[first_indices]
    return is_inner & ~ids_to_mask(np.r_[tails[costliest], heads[costliest]], problem.size)


def _find_path_vertices(problem: Problem, links: Adjacency) -> Mask:
    """Return the open candidates that cover, and are covered by, just themselves and two links."""
    covers_itself = problem.allowed & problem.targets & (problem.own > 0)
    is_path = covers_itself & ~problem.required & (links.get_row_lengths() == 2)
    is_path &= links.count_items(covers_itself) == 2
    for lists in problem.covers, problem.covered_by:
        is_path &= lists.get_row_lengths() == 3
        vertices = mask_to_ids(is_path)
        rows = lists.items[lists.starts[vertices, None] + np.arange(3)]
        neighbors = links.items[links.starts[vertices, None] + np.arange(2)]
        expected_rows = np.sort(np.c_[vertices, neighbors])
        is_path[vertices] = (np.sort(rows) == expected_rows).all(axis=1)
    return is_path
