"""Subproblems of a large connected or separated set, each for one range of vertices.

The kernel is in breadth-first order, so on a mesh such a window is a strip of the graph. A search
of a window finds its cut vertices faster, and threads can search different windows at once.
"""

from dataclasses import replace

import numpy as np

from igraph_mds.graph.adjacency import Adjacency
from igraph_mds.native.arrays import Ids, Mask, mask_to_ids
from igraph_mds.problem.constraints import Connection, Separation
from igraph_mds.problem.problem import Problem
from igraph_mds.solvers.search.annealing.strips import compute_layer_size

# The minimum size of a window, in members and in breadth-first layers.
_MIN_MEMBERS, _MIN_LAYERS = 400, 10
# A problem with fewer disjoint windows is searched as a whole.
_MIN_WINDOW_COUNT = 3
# The distance between successive windows, as a fraction of all vertices. Multiples of the golden
# ratio are evenly spread, and successive ones are far apart.
_WINDOW_STEP = (5**0.5 - 1) / 2


class WindowSequence:
    def __init__(self, problem: Problem, solution_mask: Mask) -> None:
        count = int(np.count_nonzero(solution_mask & ~problem.required)) // _MIN_MEMBERS
        if problem.constraints:
            layer_size = compute_layer_size(problem, problem.size // 2)
            count = min(count, problem.size // (_MIN_LAYERS * layer_size))
        #: The number of disjoint windows that cover the problem.
        self.count = count if problem.constraints and count >= _MIN_WINDOW_COUNT else 1
        self._size, self._position = problem.size, 0.0

    def select_next(self) -> Mask:
        """Return the mask of the next window, which may wrap around to the first vertices."""
        self._position = (self._position + _WINDOW_STEP) % 1
        is_inside = np.arange(self._size) < self._size // self.count
        return np.roll(is_inside, int(self._position * self._size))


def build_window_problem(
    problem: Problem, solution_mask: Mask, window: Mask
) -> tuple[Problem, Ids]:
    """Fix the solution outside ``window``, and return the rest with its original vertex IDs.

    The fixed members that are linked to the window are kept as terminals: they are required, but
    cover nothing. In a connected set, terminals are linked if fixed members connect them.
    """
    (constraint,) = problem.constraints
    assert isinstance(constraint, Connection | Separation)
    fixed, links = solution_mask & ~window, constraint.links
    demand = np.maximum(problem.demand - problem.compute_supply(fixed), np.int32(0))
    is_terminal = fixed & (links.count_items(window) > 0)
    is_linkable = window | is_terminal
    vertices = mask_to_ids(is_linkable | (demand > 0))
    subproblem = problem.plain.restrict(problem.allowed & window, demand, vertices)
    window_links = links.restrict(is_linkable, is_linkable, vertices)
    if isinstance(constraint, Connection):
        terminals = mask_to_ids(is_terminal[vertices])
        labels = links.restrict(fixed, fixed).label_components()
        window_links = _link_equal_labels(window_links, terminals, labels[is_terminal])
    required = subproblem.required | is_terminal[vertices]
    constraints = (type(constraint)(window_links),)
    return replace(subproblem, required=required, constraints=constraints), vertices


def _link_equal_labels(links: Adjacency, vertices: Ids, labels: Ids) -> Adjacency:
    """Add a path through each group of ``vertices`` that have the same label."""
    order = np.argsort(labels)
    vertices, is_same = vertices[order], np.diff(labels[order]) == 0
    tails = np.concatenate([links.get_row_indices(), vertices[:-1][is_same]])
    heads = np.concatenate([links.items, vertices[1:][is_same]])
    return Adjacency.from_edge_arrays(links.size, tails, heads)
