"""Reductions for connected sets that preserve an optimum: contraction, blocks, and the plain rules.

Adjacent required vertices are contracted into one. Where that is a cut vertex, a set is connected
exactly if it is connected on each side, so each side becomes a component with its own copy.
"""

from dataclasses import replace

import numpy as np

from igraph_mds.context import SolveContext
from igraph_mds.graph.adjacency import Adjacency
from igraph_mds.native.arrays import Ids, Mask, ids_to_mask, mask_to_ids
from igraph_mds.problem.constraints import Connection
from igraph_mds.problem.problem import Problem, Solution
from igraph_mds.reduce.locks import Locks, reduce_with_locks
from igraph_mds.solvers.constraints.connected import _structure
from igraph_mds.solvers.constraints.connected.construct import get_links, list_blocks

# The reductions stop after a round that removes at most this fraction of the entries and links.
_MIN_REMOVED_FRACTION = 0.01


class ConnectedKernel:
    """The reduced form of a feasible problem for which ``supports_problem`` holds."""

    @staticmethod
    def supports_problem(problem: Problem) -> bool:
        match problem.constraints:
            case (Connection(robust=False),):
                return problem.has_unit_demand
        return False

    def __init__(self, original: Problem, context: SolveContext) -> None:
        reduced, self._fixed = original, original.required.copy()
        self._replacements = np.arange(original.size, dtype=np.int32)
        while True:
            entry_count = reduced.entries + len(get_links(reduced).items)
            locks = Locks(links=get_links(reduced))
            reduced, replacements = reduce_with_locks(reduced, [locks], context)
            self._replacements = replacements[self._replacements]
            reduced, required = _contract_required(reduced)
            self._fixed |= required
            removed_count = entry_count - reduced.entries - len(get_links(reduced).items)
            if removed_count <= _MIN_REMOVED_FRACTION * entry_count or context.is_expired:
                break
        #: The cost of the fixed members, whose copies in ``problem`` cost nothing.
        self.offset = original.compute_cost(self._fixed)
        self.problem, self._origins = _split_blocks(reduced)

    def project_solution(self, solution_mask: Mask) -> Mask:
        """Map a solution of the original problem to one of the kernel that costs no more."""
        solution_mask = ids_to_mask(self._replacements[solution_mask], len(solution_mask))
        return solution_mask[self._origins] & self.problem.allowed | self.problem.required

    def lift_solution(self, solution: Solution) -> Solution:
        solution_mask = self._fixed.copy()
        solution_mask[self._origins[solution.solution_mask]] = True
        return Solution(solution_mask, solution.bound + self.offset)


def _contract_required(problem: Problem) -> tuple[Problem, Mask]:
    """Require the cut vertices between required vertices, and merge adjacent required vertices.

    Returns the problem, and the required vertices including those that were merged away.
    """
    links = get_links(problem).restrict(problem.allowed, problem.allowed)
    required = problem.required | _structure.find_cut_vertices(*links, problem.required)
    labels = links.restrict(required, required).label_components()
    representatives = np.unique(labels, return_index=True)[1].astype(np.int32)[labels]
    links = Adjacency.from_edge_arrays(
        problem.size, representatives[links.get_row_indices()], representatives[links.items]
    )
    allowed = problem.allowed & (representatives == np.arange(problem.size))
    demand = problem.demand * (problem.compute_supply(required) == 0)
    contracted = replace(
        problem.restrict(allowed, demand),
        required=required & allowed,
        constraints=(Connection(_remove_redundant_links(links, required)),),
    )
    return contracted, required


def _remove_redundant_links(links: Adjacency, required: Mask) -> Adjacency:
    """Remove each link whose endpoints have a common required neighbour."""
    to_required = links.restrict(~required, required)
    tails, heads = links.get_row_indices(), links.items
    counts = to_required.get_row_lengths()
    # Each link is tested once, from the endpoint with fewer required neighbours.
    is_tested = (counts[tails] < counts[heads]) | (counts[tails] == counts[heads]) & (tails < heads)
    tails, heads = tails[is_tested], heads[is_tested]
    link_indices = np.repeat(np.arange(len(tails)), counts[tails])
    shifts = to_required.starts[tails + 1] - np.cumsum(counts[tails])
    neighbors = to_required.items[shifts[link_indices] + np.arange(len(link_indices))]
    is_common = to_required.find_entries(heads[link_indices], neighbors) >= 0
    is_kept = np.bincount(link_indices[is_common], minlength=len(tails)) == 0
    return Adjacency.from_edge_arrays(links.size, tails[is_kept], heads[is_kept])


def _split_blocks(problem: Problem) -> tuple[Problem, Ids]:
    """Copy each required vertex into each part that it separates. Return the vertices' origins."""
    links, covers = get_links(problem), problem.covers
    # An element that cannot be a member gets its links back, which the heuristics follow.
    to_elements = covers.restrict(problem.allowed, ~problem.allowed)
    links = links.to_undirected(to_elements)
    blocks, vertices = list_blocks(links.to_undirected(covers))
    can_split = problem.required & ~problem.targets
    is_free = ~can_split[vertices]
    incidence = Adjacency.from_edge_arrays(
        problem.size + len(blocks), vertices[is_free], problem.size + blocks[is_free]
    )
    parts = incidence.label_components().astype(np.int64)
    kept = mask_to_ids((problem.allowed | problem.targets) & ~can_split)
    new_ids = np.full(problem.size, -1, dtype=np.int32)
    new_ids[kept] = np.arange(len(kept))
    tails, heads = links.get_row_indices(), links.items
    tails, heads = tails[~can_split[tails]], heads[~can_split[tails]]
    is_copy, new_heads = can_split[heads], new_ids[heads]
    keys = parts[tails[is_copy]] * problem.size + heads[is_copy]
    keys, copy_indices = np.unique(keys, return_inverse=True)
    new_heads[is_copy] = len(kept) + copy_indices
    origins = np.r_[kept, keys % problem.size].astype(np.int32)
    # The copied vertices have empty lists, so they can be selected repeatedly.
    kernel = problem.plain.restrict(problem.allowed, problem.demand, origins)
    links = Adjacency.from_edge_arrays(len(origins), new_ids[tails], new_heads)
    scope = links.to_undirected(kernel.covers)
    has_same_components = np.array_equal(scope.label_components(), links.label_components())
    connection = Connection(links, scope=None if has_same_components else scope)
    cost = kernel.cost * ~kernel.required
    return replace(kernel, cost=cost, constraints=(connection,)), origins
