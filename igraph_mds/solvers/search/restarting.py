"""The scheduling of the heuristics that restart in each time slice.

Such a heuristic is most effective in one long run. So each gets a short first slice, and the one
with the best solution of its own *leads*: it gets growing slices for as long as they improve the
incumbent, and the last of them takes nearly all the remaining time.
"""

import math
from abc import abstractmethod

import numpy as np

from igraph_mds.native.arrays import Mask
from igraph_mds.solvers.scheduling.subsolver import LEADING_PRIORITY, TimeSlice
from igraph_mds.solvers.search.heuristic import PrimalHeuristic

# The expected relative improvement from the next, longer slice.
_EXPECTED_IMPROVEMENT = 0.008
# That improvement is at most this fraction of the optimality gap.
_MAX_EXPECTED_GAP_FRACTION = 0.08
# A smaller relative improvement of the incumbent does not justify a longer slice.
_MIN_IMPROVEMENT = 3e-4
# Unless it is the best one, a heuristic whose second or later slice is worse than the incumbent by
# this fraction runs again only if the remaining time is _RETRY_TIME_RATIO times that slice.
_MAX_EXCESS, _RETRY_TIME_RATIO = 3 * _EXPECTED_IMPROVEMENT, 64
# The last slice takes at most this fraction of the remaining time, since its duration is inexact.
_LAST_SLICE_FRACTION = 0.97


class RestartingHeuristic(PrimalHeuristic):
    _SLICE_GROWTH = 5.0
    _run_count = 0
    #: The objective value of the last slice's solution, before it was merged with the incumbent.
    _unmerged_objective = math.inf
    #: The incumbent's objective value before the last slice, if that slice improved it.
    _reference_objective: float | None = None
    #: Set by subclasses: whether the last slice was far shorter than the heuristic needs.
    _was_slice_too_short = False
    _should_retry = _is_outperformed = False

    @property
    @abstractmethod
    def _is_suited(self) -> bool:
        """Whether the heuristic is expected to be the best one for this problem."""

    @property
    def _can_lead(self) -> bool:
        """Under constraints, a good first slice of an unsuited heuristic predicts too little."""
        return self._is_suited or not self.incumbents.kernel.constraints

    @property
    def is_specialized(self) -> bool:
        return self._run_count > 0 and self._is_suited and self.get_priority() > 0

    def get_priority(self) -> float:
        """Return a high priority only if the unmerged solution is close to the incumbent."""
        incumbents = self.incumbents
        if not self._run_count:
            return LEADING_PRIORITY * self._is_suited
        if self._should_retry or not incumbents.has_solution:
            return LEADING_PRIORITY
        if self._reference_objective is None or not self._can_lead:
            return 0.0
        # Compare with unmerged values only. Otherwise this heuristic would lose priority whenever
        # another heuristic improved its solution.
        target = min(self._reference_objective, self.get_best_own_objective())
        gap = float(incumbents.weights.sum()) - incumbents.get_solution().bound
        expected_gain = min(_EXPECTED_IMPROVEMENT * self._scale, _MAX_EXPECTED_GAP_FRACTION * gap)
        return LEADING_PRIORITY * (
            self._unmerged_objective <= target + expected_gain * self._is_suited
        )

    @property
    def _scale(self) -> float:
        """The incumbent's cost or observed value, to which improvements are relative."""
        incumbents = self.incumbents
        return incumbents.kernel.objective.to_reported_value(float(incumbents.weights.sum()))

    def request_time_slice(self, remaining_seconds: float) -> float | None:
        min_ratio = _RETRY_TIME_RATIO if self._is_outperformed else 1 / self._SLICE_GROWTH
        if self.incumbents.has_solution and remaining_seconds < min_ratio * self._last_seconds:
            return None
        seconds = super().request_time_slice(remaining_seconds)
        if seconds is None or remaining_seconds > self._SLICE_GROWTH * seconds:
            return seconds
        is_trial = not self._run_count or self._should_retry
        if is_trial and remaining_seconds > 2 * seconds and not self._is_suited:
            return seconds
        # This is the last slice that fits. It leaves time to merge and to refine its solution.
        refinement = max(each.refinement_fraction for each in (self, *self.peers))
        fraction = min(_LAST_SLICE_FRACTION, 1 - refinement)
        return max(fraction * remaining_seconds - self._pass_seconds, remaining_seconds / 2)

    def run_time_slice(self, time_slice: TimeSlice) -> None:
        incumbents, is_first = self.incumbents, not self._run_count
        before, components = float(incumbents.weights.sum()), incumbents.get_open_batch().components
        other_objective = float(np.delete(incumbents.weights, components).sum())
        self._unmerged_objective = math.inf
        super().run_time_slice(time_slice)
        self._run_count += 1
        self._unmerged_objective += other_objective
        if not (incumbents.has_solution and len(incumbents.get_unproven_components())):
            return
        has_improved = incumbents.weights.sum() < before - _MIN_IMPROVEMENT * self._scale
        self._reference_objective = before if has_improved else None
        is_far = self._unmerged_objective > before + _MAX_EXCESS * self._scale
        may_catch_up = self._is_suited or (self._can_lead and not is_far)
        self._should_retry = is_first and self._was_slice_too_short and may_catch_up
        if self._can_lead:
            self.own_objective = min(self.own_objective, self._unmerged_objective)
        is_best = self.own_objective <= self.get_best_own_objective()
        self._is_outperformed = is_far and not (is_first or is_best)

    def _submit_solution(self, solution_mask: Mask, time_slice: TimeSlice) -> None:
        with self._lock:
            objective_value = self._shared_model.compute_objective(
                solution_mask, time_slice.context
            )
            self._unmerged_objective = min(self._unmerged_objective, objective_value)
        super()._submit_solution(solution_mask, time_slice)
