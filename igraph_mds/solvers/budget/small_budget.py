"""Branch and bound on bit sets for budgets of a few members.

On a dense graph the linear relaxation covers everything with very few members, so its bound is
trivial. Enumeration is feasible instead, because bounds on marginal gains prune most subsets.
"""

import math

import numpy as np

from igraph_mds.problem.problem import Problem
from igraph_mds.solvers import rates
from igraph_mds.solvers.budget.support import is_max_coverage
from igraph_mds.solvers.exact.branching.tree import BranchAndBoundTree, fits_in_bit_sets
from igraph_mds.solvers.scheduling.incumbents import IncumbentStore
from igraph_mds.solvers.scheduling.subsolver import Subsolver, TimeSlice

# The search is skipped if its estimated time exceeds _ESTIMATE_TOLERANCE times the remaining time,
# or _MAX_SECONDS.
_ESTIMATE_TOLERANCE, _MAX_SECONDS = 4, 1e4
# The scheduling priority is high because a search that completes always proves optimality.
_PRIORITY = 24.0
_SLICE_SECONDS = 0.1
# The maximum member count to enumerate. For larger sets, other exact subsolvers are faster.
_MAX_MEMBERS = 10


class SmallBudgetBranching(Subsolver):
    """Solves problems whose only constraint is a budget, with uniform costs and values."""

    _covering: Problem
    _members: int
    _estimated_seconds: float
    _value: float
    _lost: float

    @classmethod
    def supports_problem(cls, problem: Problem) -> bool:
        if not (is_max_coverage(problem) and problem.has_unit_demand):
            return False
        costs = problem.cost[problem.allowed & ~problem.required]
        values = problem.target_values[problem.target_values > 0]
        return all(len(each) and 0 < each.min() == each.max() for each in (costs, values))

    def __init__(self, incumbents: IncumbentStore) -> None:
        super().__init__(incumbents)
        self._tree: BranchAndBoundTree | None = None
        problem = incumbents.kernel
        is_site = problem.allowed & ~problem.required
        paid, cost = problem.cost[problem.required].tolist(), float(problem.cost[is_site].min())
        counts = range(1, _MAX_MEMBERS + 2)
        self._members = sum(
            math.fsum(paid + [cost] * count) <= problem.max_cost for count in counts
        )
        self._estimated_seconds = math.inf
        if 0 < self._members <= _MAX_MEMBERS and fits_in_bit_sets(problem, self._members):
            is_open = (problem.target_values > 0) & (problem.compute_supply(problem.required) == 0)
            self._covering = problem.plain.restrict(is_site, problem.demand * is_open)
            # The value of one element, and the total value of the elements that no set covers.
            self._value = float(problem.target_values.max())
            self._lost = self._value * int(np.count_nonzero(is_open & (problem.demand == 0)))
            self._estimated_seconds = rates.BRANCHING_SET * math.comb(
                int(is_site.sum()), self._members - 1
            )

    def get_priority(self) -> float:
        return _PRIORITY

    def request_time_slice(self, remaining_seconds: float) -> float | None:
        if self._estimated_seconds > min(_ESTIMATE_TOLERANCE * remaining_seconds, _MAX_SECONDS):
            return None
        return min(_SLICE_SECONDS, remaining_seconds)

    def run_time_slice(self, time_slice: TimeSlice) -> None:
        incumbents, batch = self.incumbents, self.incumbents.get_open_batch()
        if self._tree is None:
            costs = np.ones(self._covering.size, dtype=np.int64)
            self._tree = BranchAndBoundTree(self._covering, costs, time_slice, self._members)
            self._tree.start_search(self._covering.size)
        while not (time_slice.is_expired or self._tree.is_done):
            if (result := self._tree.run_steps(self._count_uncovered(), time_slice)) is not None:
                incumbents.try_solution(batch, result | incumbents.kernel.required)
        if self._tree.is_done:
            self._estimated_seconds = math.inf
            # Optimality needs the incumbent store's objective to agree with the tree's limit.
            if self._count_uncovered() <= self._tree.limit + 1:
                incumbents.update_joint_bound(batch, float(incumbents.weights.sum()))

    def _count_uncovered(self) -> int:
        """Return the incumbent's number of uncovered elements; size + 1 without an incumbent."""
        lost = (self.incumbents.weights.sum() - self._lost) / self._value
        return round(float(min(lost, self._covering.size + 1)))
