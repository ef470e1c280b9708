"""Row-weighting local search with best swaps, started from an ordered greedy solution.

Selecting the addition and the removal jointly lets a member move to a nearby vertex, which matters
where neighbouring candidates overlap much. On a symmetric graph, greedy choices in breadth-first
order produce a periodic pattern that local search does not reach from a random solution.
"""

from collections import defaultdict

import numpy as np

from igraph_mds.problem.problem import Problem
from igraph_mds.solvers import rates
from igraph_mds.solvers.constraints.model import ConstraintModel
from igraph_mds.solvers.construct.greedy import construct_ordered_greedy, prune_solution
from igraph_mds.solvers.construct.merge import estimate_merge_seconds
from igraph_mds.solvers.scheduling.subsolver import LEADING_PRIORITY, STEADY_PRIORITY, TimeSlice
from igraph_mds.solvers.search.heuristic import PrimalHeuristic
from igraph_mds.solvers.search.weighting._weighting import WeightingSearch
from igraph_mds.solvers.search.weighting.steps import run_search

# Restarts cycle through these initial element weights. High weights preserve the greedy solution's
# periodic pattern, and low weights let the search leave it sooner.
_INITIAL_WEIGHTS = (100, 1000, 100, 10)
# A search restarts when its work since the last improvement exceeds both the work before it and
# this work per matrix entry.
_MIN_STALL_WORK_PER_ENTRY = 4000
# The heuristic ignores the incumbent, so it starts only if its first slice is below this fraction
# of the remaining time.
_MAX_FIRST_SLICE_FRACTION = 1 / 20
# The work per matrix entry between two submissions of the best solution.
_ROUND_WORK_PER_ENTRY = 1000
# The cost of a restart, in merges.
_MERGES_PER_RESTART = 3


class _SwapThreadState:
    def __init__(self) -> None:
        self.search: WeightingSearch | None = None
        self.restart_count = self.work_at_improvement = 0


class BestSwapSearch(PrimalHeuristic):
    _first_passes = 100
    _SLICE_GROWTH = 1.5
    #: The lowest cost that this heuristic has reached without merging.
    _unmerged_weight = np.inf
    _priority = 0.0

    @classmethod
    def supports_problem(cls, problem: Problem) -> bool:
        return not problem.constraints and problem.is_unweighted

    def get_priority(self) -> float:
        # A cutoff usually asks for a set of a given size, at which this heuristic is the best.
        return max(self._priority, float(self.incumbents.cutoff is not None))

    def run_time_slice(self, time_slice: TimeSlice) -> None:
        before = self._unmerged_weight
        super().run_time_slice(time_slice)
        assert self._batch is not None
        excess_weight = (
            self._unmerged_weight - self.incumbents.weights[self._batch.components].sum()
        )
        member_cost = self._batch.problem.granularity
        if self._unmerged_weight < before and excess_weight < member_cost / 2:
            self._priority = LEADING_PRIORITY
        else:
            # Within one member of the incumbent, a restart may improve it.
            self._priority = STEADY_PRIORITY * bool(excess_weight <= 3 * member_cost / 2)

    def request_time_slice(self, remaining_seconds: float) -> float | None:
        if (seconds := super().request_time_slice(remaining_seconds)) is None:
            return None
        is_short = seconds <= _MAX_FIRST_SLICE_FRACTION * remaining_seconds
        return seconds if is_short or self.get_priority() or self.has_started else None

    def _reset_state(self) -> None:
        self._states: defaultdict[int, _SwapThreadState] = defaultdict(_SwapThreadState)
        self._unmerged_weight = np.inf

    def _search_solutions(
        self, model: ConstraintModel, time_slice: TimeSlice, thread_index: int
    ) -> None:
        state, problem = self._states[thread_index], model.problem
        while not self._is_finished(time_slice):
            search = self._resume_search(state, problem, time_slice, thread_index)
            previous_best = search.best_cost
            work = run_search(search, _ROUND_WORK_PER_ENTRY * problem.entries, time_slice)
            state.work_at_improvement = work or state.work_at_improvement
            if search.best_cost < max(previous_best, self._unmerged_weight):
                self._unmerged_weight = min(self._unmerged_weight, search.best_cost)
                self._submit_solution(search.get_best_solution(), time_slice)
            time_slice.add_work(rates.SWAPPING_ROUND)

    def _resume_search(
        self, state: _SwapThreadState, problem: Problem, time_slice: TimeSlice, thread_index: int
    ) -> WeightingSearch:
        max_stall_work = max(
            state.work_at_improvement,
            _MIN_STALL_WORK_PER_ENTRY * problem.entries,
        )
        if state.search is None or state.search.work > state.work_at_improvement + max_stall_work:
            start = prune_solution(problem, construct_ordered_greedy(problem))
            weight = _INITIAL_WEIGHTS[(state.restart_count + thread_index) % len(_INITIAL_WEIGHTS)]
            state.search = WeightingSearch(
                problem, start, weight, time_slice.context.draw_seed(), swaps=True
            )
            state.restart_count, state.work_at_improvement = state.restart_count + 1, 0
            time_slice.add_work(_MERGES_PER_RESTART * estimate_merge_seconds(problem))
        return state.search
