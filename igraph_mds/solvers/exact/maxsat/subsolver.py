"""The subsolver that runs core-guided MaxSAT search."""

from typing import NamedTuple

import numpy as np

from igraph_mds.solvers.exact.maxsat.state import MaxSatState, estimate_literal_counts
from igraph_mds.solvers.scheduling.incumbents import IncumbentStore
from igraph_mds.solvers.scheduling.subsolver import STEADY_PRIORITY, Subsolver, TimeSlice

# Small components are batched up to this size, which saves setup but slows each SAT call.
_ENTRIES_PER_SEARCH = 500
# The minimum length of a slice.
_MIN_SLICE_SECONDS = 0.01
# A stalled search is postponed until the other searches' rounds are this many times as long.
_STALLED_DELAY_FACTOR = 8


class _Settings(NamedTuple):
    #: The size limit of a component, since each unsatisfiable core costs a pass over it.
    max_literals: int
    #: The priority while the searches of all components are promising, and otherwise.
    promising_priority: float
    default_priority: float


_PROOF_SETTINGS = _Settings(2_000_000, 24.0, 2.0)
_DEFAULT_SETTINGS = _Settings(100_000, 4.0, STEADY_PRIORITY)


class CoreGuidedSubsolver(Subsolver):
    """Runs MaxSAT rounds on each batch. Its priority is high while all bounds are promising."""

    def __init__(self, incumbents: IncumbentStore) -> None:
        super().__init__(incumbents)
        self._states: list[MaxSatState] | None = None
        self._has_skipped_components = False

    @property
    def _settings(self) -> _Settings:
        return _PROOF_SETTINGS if self.incumbents.requires_proof else _DEFAULT_SETTINGS

    def get_priority(self) -> float:
        if self._states is None:
            return 1.0
        states = [state for state in self._states if state.is_open]
        promising_count = sum(state.is_promising for state in states)
        if promising_count == len(states) and not self._has_skipped_components:
            return self._settings.promising_priority
        if any(state.is_expected_to_time_out for state in states):
            return STEADY_PRIORITY * (promising_count > 0)
        return self._settings.default_priority

    def request_time_slice(self, remaining_seconds: float) -> float | None:
        if self._states is None:
            fits = (
                self.incumbents.entries[self.incumbents.get_unproven_components()].min()
                <= self._settings.max_literals
            )
            return min(_MIN_SLICE_SECONDS, remaining_seconds) if fits else None
        state = next(filter(self._should_run, self._states), None)
        return (
            None
            if state is None
            else min(max(state.seconds, _MIN_SLICE_SECONDS), remaining_seconds)
        )

    def _should_run(self, state: MaxSatState) -> bool:
        """Unless a proof is required, run only while the bound is approaching the incumbent."""
        return state.is_open and (state.is_promising or self.incumbents.requires_proof)

    def run_time_slice(self, time_slice: TimeSlice) -> None:
        if self._states is None:
            self._states = self._create_states()
        for state in filter(self._should_run, self._states):
            state.run_time_slice(time_slice)
            if time_slice.is_expired:
                break
        self._states = [state for state in self._states if state.is_open]
        self._states.sort(
            key=lambda other: other.seconds * (1 if other.is_promising else _STALLED_DELAY_FACTOR)
        )

    def _create_states(self) -> list[MaxSatState]:
        incumbents, components = self.incumbents, self.incumbents.get_unproven_components()
        literals = np.add.reduceat(
            estimate_literal_counts(incumbents.kernel), incumbents.starts[:-1]
        )
        fits = literals[components] <= self._settings.max_literals
        self._has_skipped_components = not fits.all()
        batches = incumbents.iter_batches(components[fits], _ENTRIES_PER_SEARCH)
        return [MaxSatState(incumbents, batch) for batch in batches]
