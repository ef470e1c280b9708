"""Connectivity tests for a set, and heuristics that make a set connected."""

from itertools import chain

import igraph
import numpy as np

from igraph_mds.graph.adjacency import Adjacency
from igraph_mds.native.arrays import Ids, Mask, Reals, ids_to_mask, mask_to_ids
from igraph_mds.problem.problem import Problem
from igraph_mds.solvers.constraints.connected import _structure


def get_links(problem: Problem) -> Adjacency:
    assert problem.links is not None
    return problem.links


def is_connected(links: Adjacency, component: Ids, solution_mask: Mask) -> bool:
    pieces = links.restrict(solution_mask, solution_mask).label_components()[solution_mask]
    count = np.count_nonzero(np.bincount(pieces))
    return bool(count <= 1 or count == np.count_nonzero(np.bincount(component[solution_mask])))


def find_cut_members(links: Adjacency, solution_mask: Mask) -> Mask:
    """Return the members that are cut vertices of the subgraph that the set induces."""
    return _structure.find_cut_vertices(
        *links.restrict(solution_mask, solution_mask), solution_mask
    )


def connect_members(links: Adjacency, cost: Reals, solution_mask: Mask, usable: Mask) -> Mask:
    """Connect the set through ``usable`` vertices by Mehlhorn's Steiner tree heuristic."""
    solution_mask = solution_mask.copy()
    if not usable.all():
        links = links.restrict(usable, usable)
    distance, toward = _structure.find_nearest_members(*links, cost, solution_mask)
    tails, heads = links.get_row_indices(), links.items
    is_useful = (tails < heads) & np.isfinite(distance[tails])
    tails, heads = tails[is_useful], heads[is_useful]
    # Links within the set sort first, so that zero-cost vertices never replace them.
    length = np.where(
        solution_mask[tails] & solution_mask[heads], -1, distance[tails] + distance[heads]
    )
    order = np.argsort(length, kind="stable")
    _structure.join_components(tails[order], heads[order], toward, solution_mask)
    return solution_mask


def select_best_components(links: Adjacency, component: Ids, allowed: Mask, scores: Reals) -> Mask:
    """In each component, select the connected part of ``allowed`` with the highest total score."""
    piece = links.restrict(allowed, allowed).label_components()
    vertices = np.flatnonzero(allowed)
    return _select_best_groups(piece[vertices], vertices, component, scores)


def select_best_blocks(links: Adjacency, component: Ids, allowed: Mask, scores: Reals) -> Mask:
    """In each component, select the block of ``allowed`` with the highest total score."""
    blocks, vertices = list_blocks(links.restrict(allowed, allowed))
    is_allowed = allowed[vertices]
    return _select_best_groups(blocks[is_allowed], vertices[is_allowed], component, scores)


def list_blocks(links: Adjacency) -> tuple[Ids, Ids]:
    """Return parallel arrays of block indices and their vertices.

    A block is a maximal biconnected subgraph, a bridge or an isolated vertex.
    """
    # Two successive breadth-first forests have the same blocks as the graph, with few edges.
    tails, heads, parents = links.get_row_indices(), links.items, _find_forest_parents(links)
    is_remaining = (parents[tails] != heads) & (parents[heads] != tails)
    remaining = Adjacency.from_pairs(links.size, tails[is_remaining], heads[is_remaining])
    forests = parents.tolist(), _find_forest_parents(remaining).tolist()
    edges = [(v, parent) for forest in forests for v, parent in enumerate(forest) if v != parent]
    blocks = list(igraph.Graph(links.size, edges).biconnected_components())
    isolated = mask_to_ids(links.get_row_lengths() == 0)
    sizes = [*map(len, blocks), *[1] * len(isolated)]
    vertices = np.fromiter(chain(*blocks, isolated), dtype=np.int32)
    return np.repeat(np.arange(len(sizes), dtype=np.int32), sizes), vertices


def _find_forest_parents(links: Adjacency) -> Ids:
    """Return each vertex's parent in a breadth-first forest. A root is its own parent."""
    order, _ = links.search_breadth_first(np.ones(links.size, dtype=bool))
    ranks = np.empty(links.size)
    ranks[order] = np.arange(links.size)
    parent_ranks = np.minimum(links.compute_row_minima(ranks), ranks)
    return order[parent_ranks.astype(np.int32)]


def _select_best_groups(
    groups: np.ndarray, vertices: np.ndarray, component: Ids, scores: Reals
) -> Mask:
    totals = np.bincount(groups, scores[vertices])[groups] if len(groups) else scores[:0]
    best = np.full(len(component), -1)
    order = np.lexsort((groups, totals))
    components = component[vertices]
    ordered_components = components[order]
    # For a repeated index, NumPy keeps the last assigned value.
    best[ordered_components] = groups[order]
    is_selected = groups == best[components]
    return ids_to_mask(vertices[is_selected], len(component))
