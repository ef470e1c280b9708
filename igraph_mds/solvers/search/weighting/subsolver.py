"""The row-weighting heuristic, for plain covering and for connected or separated sets."""

import math
from collections import defaultdict
from collections.abc import Callable
from functools import cached_property, partial

from igraph_mds.context import SolveContext
from igraph_mds.native.arrays import Mask
from igraph_mds.problem.constraints import Connection, Separation
from igraph_mds.problem.problem import Problem
from igraph_mds.solvers.constraints.model import ConstraintModel
from igraph_mds.solvers.scheduling.subsolver import LEADING_PRIORITY, TimeSlice
from igraph_mds.solvers.search.heuristic import PrimalHeuristic
from igraph_mds.solvers.search.short_cycles import has_short_cycles
from igraph_mds.solvers.search.weighting._swap_search import SwapSearch
from igraph_mds.solvers.search.weighting._weighting import WeightingSearch
from igraph_mds.solvers.search.weighting.steps import run_search
from igraph_mds.solvers.search.weighting.windows import WindowSequence, build_window_problem

# The work per matrix entry between two submissions, on a small problem.
_ROUND_WORK_PER_ENTRY = 2000
# The limit on that work: a constant, and a term per matrix entry that amortises merging.
_MAX_ROUND_WORK, _MAX_ROUND_WORK_PER_ENTRY = 20_000_000, 100
# The search restarts from the incumbent after this many rounds without improvement. The limit
# doubles at each such restart.
_INITIAL_MAX_STALL_ROUNDS = 20
# The search also restarts if its best cost exceeds this multiple of the incumbent's cost.
_MAX_COST_RATIO = 1.002
# The initial element weight. A high value keeps the search near the incumbent.
_INITIAL_WEIGHT = 30
# After a stall, the initial weight is drawn from these values.
_INITIAL_WEIGHTS_AFTER_STALL = (1, 30, 300)
# A relative gain above this value shows that the other heuristics stop far from a local optimum.
_LARGE_GAIN = 0.004
# The cost of completing and submitting the current set, in merges.
_MERGES_TO_COMPLETE = 4
# The search counts as converged once its total time exceeds this multiple of its total time at its
# last improvement of the incumbent.
_CONVERGENCE_TIME_RATIO = 4
# Up to this many members, a separated set gains more from swaps than from annealing on any graph.
_MAX_SMALL_SET_MEMBERS = 100
# The fraction of the time that is kept for refining another heuristic's set under a constraint.
# Without one, half of it is kept after a large gain.
_REFINEMENT_FRACTION = 0.15
# The shortest search of a window, in linear passes over the whole problem. It amortises the setup.
_MIN_WINDOW_PASSES = 15


class RowWeightingHeuristic(PrimalHeuristic):
    _first_passes = 15
    #: Its relative gain since the last large gain of another subsolver, and the cost that it left.
    _total_gain, _last_cost = 0.0, 0.0
    _total_seconds, _seconds_at_improvement = 0.0, 0.0
    #: The incumbent's cost after the last slice that improved it.
    _improved_cost: float | None = None

    @classmethod
    def supports_problem(cls, problem: Problem) -> bool:
        match problem.constraints:
            case () | (Connection(robust=False) | Separation(),):
                return True
        return False

    @property
    def refinement_fraction(self) -> float:
        if self.incumbents.kernel.constraints:
            return _REFINEMENT_FRACTION
        return _REFINEMENT_FRACTION / 2 * (self._total_gain >= _LARGE_GAIN)

    @cached_property
    def _is_suited(self) -> bool:
        """Whether it beats the restarting heuristics, which it does only under a constraint."""
        problem = self.incumbents.kernel
        is_small = self.incumbents.solution_mask.sum() <= _MAX_SMALL_SET_MEMBERS
        return bool(problem.constraints) and (
            bool(problem.links or is_small) or not has_short_cycles(problem)
        )

    @property
    def _has_converged(self) -> bool:
        return self._total_seconds > _CONVERGENCE_TIME_RATIO * self._seconds_at_improvement

    def get_priority(self) -> float:
        """If suited, lead while improving, and then until another heuristic does better."""
        if not self._is_suited:
            # After a large gain, forecast more: on a large problem, plateaus take long to cross.
            return float(self._total_gain >= _LARGE_GAIN)
        if not self.has_started:
            return 1.0
        if any(each.is_specialized for each in self.peers):
            return 0.0
        if self.incumbents.weights.sum() < self._last_cost:
            return LEADING_PRIORITY
        is_best = not self._has_converged or self.own_objective <= self.get_best_own_objective()
        return LEADING_PRIORITY * (self._improved_cost is not None and is_best)

    def run_time_slice(self, time_slice: TimeSlice) -> None:
        cost_before = float(self.incumbents.weights.sum())
        super().run_time_slice(time_slice)
        if cost_before < (1 - _LARGE_GAIN) * self._last_cost:
            self._total_gain = 0.0
        self._last_cost = float(self.incumbents.weights.sum())
        self._total_gain += 1 - self._last_cost / cost_before
        self._total_seconds += time_slice.used
        if self._last_cost < cost_before:
            self._improved_cost, self._seconds_at_improvement = self._last_cost, self._total_seconds
        # Until it converges, the search may only be refining the solutions of another heuristic,
        # which must keep its priority.
        if self._improved_cost is not None and self._is_suited and self._has_converged:
            self.own_objective = self._improved_cost

    def _reset_state(self) -> None:
        self._states: defaultdict[int, _WeightingThreadState] = defaultdict(_WeightingThreadState)
        self._windows = WindowSequence(self._shared_model.problem, self._get_incumbent())

    def _search_solutions(
        self, model: ConstraintModel, time_slice: TimeSlice, thread_index: int
    ) -> None:
        while not self._is_finished(time_slice):
            if self._windows.count == 1:
                self._run_round(model, self._states[thread_index], time_slice)
            else:
                self._search_window(model, time_slice)

    def _run_round(
        self, model: ConstraintModel, state: _WeightingThreadState, time_slice: TimeSlice
    ) -> None:
        problem, context = model.problem, time_slice.context
        create_search = partial(self._create_search, problem)
        search = state.resume_search(create_search, self._get_incumbent(), context)
        max_work = _MAX_ROUND_WORK + _MAX_ROUND_WORK_PER_ENTRY * problem.entries
        work = min(_ROUND_WORK_PER_ENTRY * problem.entries, max_work)
        has_improved = run_search(search, work, time_slice) is not None
        state.stall_rounds = 0 if has_improved else state.stall_rounds + 1
        self._submit_solution(search.get_best_solution(), time_slice)
        has_time = context.remaining_seconds > _MERGES_TO_COMPLETE * model.merge_seconds
        if has_time and model.can_merge:
            # Merging keeps the regions in which the current set is cheaper than the incumbent.
            completed = model.repair_solution(search.get_current_set(), context)
            if completed is not None:
                self._submit_solution(completed, time_slice)

    def _search_window(self, model: ConstraintModel, time_slice: TimeSlice) -> None:
        assert self._batch is not None
        context, start = time_slice.context, self._get_incumbent()
        with self._lock:
            window = self._windows.select_next()
        seconds = max(
            time_slice.seconds / self._windows.count, _MIN_WINDOW_PASSES * self._pass_seconds
        )
        if (remaining_seconds := time_slice.seconds - time_slice.used) < 1.5 * seconds:
            seconds = max(remaining_seconds, 1e-9)
        window_slice = TimeSlice(context.create_earlier_child(model.merge_seconds), seconds)
        subproblem, vertices = build_window_problem(model.problem, start, window)
        search = self._create_search(
            subproblem, start[vertices], _INITIAL_WEIGHT, context.draw_seed()
        )
        has_improved = run_search(search, math.inf, window_slice) is not None
        time_slice.add_work(window_slice.used + model.merge_seconds)
        if has_improved:
            with self._lock:
                joined = self.incumbents.solution_mask[self._batch.vertices]
                joined[window] = search.get_best_solution()[window[vertices]]
                # A concurrent change in another window can make the joined set infeasible.
                if (repaired := self._shared_model.repair_solution(joined, context)) is not None:
                    self.incumbents.try_solution(self._batch, repaired)

    def _create_search(
        self, problem: Problem, start: Mask, initial_weight: int, seed: int
    ) -> WeightingSearch:
        if not problem.constraints:
            return WeightingSearch(problem, start, initial_weight, seed)
        (constraint,) = problem.constraints
        assert isinstance(constraint, Connection | Separation)
        is_connected = isinstance(constraint, Connection)
        search = SwapSearch(problem, constraint.links, is_connected, start, initial_weight, seed)
        search.is_exploring = bool(seed % 2) if self._has_converged else has_short_cycles(problem)
        return search


class _WeightingThreadState:
    def __init__(self) -> None:
        self._search: WeightingSearch | None = None
        self._max_stall_rounds, self.stall_rounds = _INITIAL_MAX_STALL_ROUNDS, 0

    def resume_search(
        self,
        create_search: Callable[[Mask, int, int], WeightingSearch],
        best: Mask,
        context: SolveContext,
    ) -> WeightingSearch:
        """Return the current search, or a new one if it has stalled or is worse than ``best``."""
        search, is_stalled = self._search, self.stall_rounds > self._max_stall_rounds
        if (
            search is None
            or is_stalled
            or search.best_cost > _MAX_COST_RATIO * search.problem.compute_cost(best)
        ):
            choices = _INITIAL_WEIGHTS_AFTER_STALL
            weight = choices[context.draw_seed() % len(choices)] if is_stalled else _INITIAL_WEIGHT
            search = self._search = create_search(best, weight, context.draw_seed())
            self._max_stall_rounds, self.stall_rounds = self._max_stall_rounds * (1 + is_stalled), 0
        return search
