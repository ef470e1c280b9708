"""The subsolver that runs branch and bound."""

import math

import numpy as np

from igraph_mds.native.arrays import Ids
from igraph_mds.solvers import rates
from igraph_mds.solvers.exact.branching.state import BranchAndBoundState
from igraph_mds.solvers.exact.branching.tree import find_fitting_components
from igraph_mds.solvers.scheduling.incumbents import IncumbentStore
from igraph_mds.solvers.scheduling.subsolver import Subsolver, TimeSlice

# With more components than this, their setup time would dominate the time slices.
_MAX_COMPONENTS = 1000
# A proof with a time estimate below this value is not interrupted for other subsolvers.
_UNINTERRUPTED_SECONDS = 1.5
# Pairs of (seconds, priority). The first whose seconds exceed the total estimate applies.
_PRIORITIES = ((15, 100.0), (1000, 24.0))
# A problem with fewer candidates per member than this counts as sparse. Its time estimates are too
# low, and the other exact algorithms are usually faster.
_MIN_CANDIDATES_PER_MEMBER = 7
# The maximum priority on a problem that is sparse or has many components.
_UNSUITED_PRIORITY = 2.0
# With more components, core-guided search is better, because it solves them together.
_MAX_SUITED_COMPONENTS = 4
# Time estimates are seldom too high by more than this factor.
_MAX_ESTIMATE_ERROR = 4
# The minimum length of a slice.
_MIN_SLICE_SECONDS = 0.01
# The first slice on a dense problem is about as long as the first slices of the heuristics.
_FIRST_SLICE_SECONDS_PER_ENTRY = 200 * rates.PASS
# A slice is this fraction of the time used so far, so long proofs are interrupted less often.
_SLICE_FRACTION = 0.25


class BranchAndBoundSubsolver(Subsolver):
    """Runs branch and bound on the component with the lowest estimated time to a proof."""

    def __init__(self, incumbents: IncumbentStore) -> None:
        super().__init__(incumbents)
        self._states: list[BranchAndBoundState] | None = None
        self._is_suited = False
        self._seconds = 0.0

    def _estimate_seconds(self) -> float:
        return sum(state.estimate_proof_seconds() for state in self._get_open_states())

    def get_priority(self) -> float:
        estimate = self._estimate_seconds()
        # The estimate grows while the proof runs, so an optimistic one soon loses its precedence.
        if self._is_suited and estimate < _UNINTERRUPTED_SECONDS:
            return math.inf
        priority = next((priority for seconds, priority in _PRIORITIES if estimate < seconds), 0.0)
        return priority if self._is_suited else min(priority, _UNSUITED_PRIORITY)

    def request_time_slice(self, remaining_seconds: float) -> float | None:
        if self._states is None:
            if len(components := self._find_eligible_components()) == 0:
                return None
            seconds = _MIN_SLICE_SECONDS
            if self._has_few_dense_components(components):
                seconds += _FIRST_SLICE_SECONDS_PER_ENTRY * self.incumbents.open_entries
            return min(seconds, remaining_seconds / 2)
        if not any(self._should_run(state, remaining_seconds) for state in self._get_open_states()):
            return None
        return min(max(_SLICE_FRACTION * self._seconds, _MIN_SLICE_SECONDS), remaining_seconds)

    def _should_run(self, state: BranchAndBoundState, remaining_seconds: float) -> bool:
        """Return whether the proof may finish in time, or if it is required, its current stage."""
        if not self.incumbents.requires_proof:
            return state.estimate_proof_seconds() < remaining_seconds
        return state.estimate_stage_seconds() < _MAX_ESTIMATE_ERROR * remaining_seconds

    def run_time_slice(self, time_slice: TimeSlice) -> None:
        incumbents = self.incumbents
        if self._states is None:
            components = self._find_eligible_components()
            self._is_suited = self._has_few_dense_components(components)
            self._states = [
                BranchAndBoundState(incumbents, batch)
                for batch in incumbents.iter_batches(components, 1)
            ]
        for state in sorted(
            self._get_open_states(), key=BranchAndBoundState.estimate_proof_seconds
        ):
            while state.is_open and not time_slice.is_expired:
                state.run_time_slice(time_slice)
        self._states = self._get_open_states()
        self._seconds += time_slice.used

    def _has_few_dense_components(self, components: Ids) -> bool:
        """Return whether ``components`` are few and dense, and include all unproven components."""
        incumbents = self.incumbents
        members, candidates = (
            np.add.reduceat(mask, incumbents.starts[:-1], dtype=np.int64)[components]
            for mask in (incumbents.solution_mask, incumbents.kernel.allowed)
        )
        are_dense = np.all(members * _MIN_CANDIDATES_PER_MEMBER <= candidates)
        return len(incumbents.get_unproven_components()) == len(
            components
        ) <= _MAX_SUITED_COMPONENTS and bool(are_dense)

    def _get_open_states(self) -> list[BranchAndBoundState]:
        return [state for state in self._states or () if state.is_open]

    def _find_eligible_components(self) -> Ids:
        components = self.incumbents.get_unproven_components()
        return (
            find_fitting_components(self.incumbents)
            if len(components) <= _MAX_COMPONENTS
            else components[:0]
        )
