"""Beam search: a tree search that branches only on the candidates of largest gain.

Beam search suits problems whose solutions have few members. Local search may miss their rare
optima. But the members of an optimum overlap little, so each member has one of the largest gains
once the earlier members are chosen. The branching factor grows from one tree to the next (iterative
broadening).
"""

import numpy as np

from igraph_mds.solvers import rates
from igraph_mds.solvers.exact.branching.tree import BranchAndBoundTree, find_fitting_components
from igraph_mds.solvers.exact.integer_costs import IntegerCosts
from igraph_mds.solvers.scheduling.incumbents import IncumbentStore
from igraph_mds.solvers.scheduling.subsolver import Subsolver, TimeSlice

# With more members, even a branching factor of 2 or 3 is too slow, and local search is better.
_MAX_MEMBERS = 16
# The constant part of the first slice's length. Each later slice is twice as long.
_FIRST_SLICE_SECONDS = 0.01
# The part of the first slice's length per matrix entry, enough for the smallest branching factors.
_FIRST_SLICE_SECONDS_PER_ENTRY = 40 * rates.PASS
# The upper limit on the first slice's length.
_MAX_FIRST_SLICE_SECONDS = 0.1


def has_few_members(incumbents: IncumbentStore) -> bool:
    """Return whether one plain component remains, with equal costs and a small incumbent."""
    components = incumbents.get_unproven_components()
    if len(components) != 1 or incumbents.kernel.constraints:
        return False
    first = int(components[0])
    block = slice(*incumbents.starts[first : first + 2])
    if np.count_nonzero(incumbents.solution_mask[block]) > _MAX_MEMBERS:
        return False
    return incumbents.kernel.has_uniform_cost and len(find_fitting_components(incumbents)) == 1


class BeamSearch(Subsolver):
    _seconds, _breadth = 0.0, 0
    _tree: BranchAndBoundTree | None = None

    def request_time_slice(self, remaining_seconds: float) -> float | None:
        if self._breadth > self.incumbents.kernel.size or not has_few_members(self.incumbents):
            return None
        first = _FIRST_SLICE_SECONDS + _FIRST_SLICE_SECONDS_PER_ENTRY * self.incumbents.open_entries
        return min(self._seconds or min(first, _MAX_FIRST_SLICE_SECONDS), remaining_seconds)

    def run_time_slice(self, time_slice: TimeSlice) -> None:
        incumbents, self._seconds = self.incumbents, 2 * time_slice.seconds
        batch = incumbents.create_batch(incumbents.get_unproven_components())
        costs = IntegerCosts(batch.problem, incumbents.solution_mask[batch.vertices])
        tree = self._tree = self._tree or BranchAndBoundTree(
            batch.problem, costs.vertex_costs, time_slice
        )
        while (
            len(incumbents.get_unproven_components())
            and not time_slice.is_expired
            and self._breadth <= incumbents.kernel.size
        ):
            upper = costs.compute_total(incumbents.solution_mask[batch.vertices])
            if tree.is_done:
                self._breadth += 1 + self._breadth // 2
                tree.start_search(upper - 1, self._breadth)
            if (found := tree.run_steps(upper, time_slice)) is not None:
                incumbents.try_solution(batch, found)
