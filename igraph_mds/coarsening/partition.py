"""A partition of the vertices around centres, by breadth-first search and local search.

Ties are broken by degrees and colour refinement, so the result hardly depends on the vertex IDs.
"""

from collections.abc import Callable

import numpy as np

from igraph_mds.coarsening import _partition
from igraph_mds.graph.adjacency import Adjacency
from igraph_mds.native.arrays import Ids, Mask

# Each round of colour refinement extends every vertex's neighbourhood by one hop. Three rounds
# distinguish nearly all vertices of a real network. Small graphs, where lattices and long paths are
# common, get more rounds, up to _MAX_LINK_VISITS link visits.
_MIN_ROUNDS, _MAX_ROUNDS, _MAX_LINK_VISITS = 3, 64, 2_000_000


def partition_around_centers(
    links: Adjacency,
    is_center: Mask,
    steps: Adjacency | None = None,
    is_expired: Callable[[], bool] = lambda: False,
) -> Ids:
    """For each vertex, a centre that is the fewest ``steps`` away, or -1 if none reaches it.

    Each group holds a shortest path from its centre to each of its vertices. Within that rule,
    vertices move between groups until none can gain ``links`` to its own group, or until
    ``is_expired()``. Steps are along the links by default.
    """
    steps = links if steps is None else steps
    depth = _partition.compute_depths(*steps, is_center)
    tails, heads = steps.get_row_indices(), steps.items
    outward = (np.repeat(depth, steps.get_row_lengths()) + 1 == depth[heads]) & ~is_center[heads]
    children = Adjacency.from_pairs(steps.size, tails[outward], heads[outward])
    parents = children.transpose()
    parent_counts = parents.get_row_lengths()

    # The order depends on vertex IDs only among vertices with equal degrees and colours.
    by_structure = np.lexsort((_compute_colors(links, is_center), links.get_row_lengths())).astype(
        np.int32
    )
    priority = np.empty_like(by_structure)
    priority[by_structure] = np.arange(links.size)
    # Vertices with one parent are assigned first, so that vertices with several parents can count
    # their links to each group.
    descending = by_structure[::-1]
    is_below_center = depth[descending] > 0
    order = descending[is_below_center]
    sort_keys = parent_counts[order], depth[order]
    order = order[np.lexsort(sort_keys)]

    center = np.where(is_center, np.arange(links.size), -1).astype(np.int32)
    groups = _partition.CenterPartition(links, parents, children, center, priority)
    groups.assign_vertices(order)
    has_several_parents = parent_counts[order] > 1
    undecided = order[has_several_parents]
    while not is_expired() and groups.improve_assignment(undecided):
        pass
    return center


def _compute_colors(links: Adjacency, is_center: Mask) -> np.ndarray:
    """Hash each vertex's neighbourhood, by Weisfeiler and Leman's colour refinement."""
    rounds = np.clip(_MAX_LINK_VISITS // (len(links.items) + 1), _MIN_ROUNDS, _MAX_ROUNDS)
    colors = is_center.astype(np.uint64) + np.uint64(1)
    for _ in range(rounds):
        colors = _partition.refine_colors(*links, colors)
    return colors
