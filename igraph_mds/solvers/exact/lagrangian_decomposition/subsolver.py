"""The subsolver that bounds wide components by Lagrangian decomposition."""

from igraph_mds.native.arrays import Ids
from igraph_mds.solvers import rates
from igraph_mds.solvers.exact.lagrangian_decomposition.state import DecompositionState
from igraph_mds.solvers.scheduling.incumbents import IncumbentStore
from igraph_mds.solvers.scheduling.subsolver import STEADY_PRIORITY, Subsolver, TimeSlice

# Components with fewer vertices than this are left to the other exact algorithms.
_MIN_VERTICES = 300
# Components with more matrix entries take too long to bisect.
_MAX_ENTRIES = 1_000_000
# With more matrix entries per vertex, dynamic programming solves only subproblems that are too
# small for a good bound.
_MAX_ENTRIES_PER_VERTEX = 8
# With less time per entry, only the first few subgradient steps would finish.
_MIN_SECONDS_PER_ENTRY = 20000 * rates.PASS
# The priority while no other subsolver has a better bound.
_LEADING_PRIORITY = 24.0
# The priority until the first level has finished.
_TRIAL_PRIORITY = 4.0
# The length of a time slice.
_SLICE_SECONDS = 0.05


class LagrangianDecomposition(Subsolver):
    def __init__(self, incumbents: IncumbentStore) -> None:
        super().__init__(incumbents)
        self._states: list[DecompositionState] | None = None

    def get_priority(self) -> float:
        if self._states is None:
            return 0.0
        if any(attempt.is_leading for attempt in self._get_open_states()):
            return _LEADING_PRIORITY
        return (
            _TRIAL_PRIORITY
            if any(attempt.is_on_first_level for attempt in self._get_open_states())
            else STEADY_PRIORITY
        )

    def request_time_slice(self, remaining_seconds: float) -> float | None:
        if not self.incumbents.requires_proof:
            return None
        has_work = (
            len(self._find_eligible_components(remaining_seconds))
            if self._states is None
            else len(self._get_open_states())
        )
        return min(_SLICE_SECONDS, remaining_seconds) if has_work else None

    def run_time_slice(self, time_slice: TimeSlice) -> None:
        if self._states is None:
            batches = self.incumbents.iter_batches(
                self._find_eligible_components(time_slice.context.remaining_seconds), 1
            )
            self._states = [DecompositionState(self.incumbents, batch) for batch in batches]
        while not time_slice.is_expired and (states := self._get_open_states()):
            min(states, key=lambda attempt: attempt.seconds).run_time_slice(time_slice)

    def _get_open_states(self) -> list[DecompositionState]:
        return [attempt for attempt in self._states or () if attempt.is_open]

    def _find_eligible_components(self, remaining_seconds: float) -> Ids:
        incumbents, components = self.incumbents, self.incumbents.get_unproven_components()
        sizes = incumbents.starts[components + 1] - incumbents.starts[components]
        entries, max_entries = (
            incumbents.entries[components],
            min(_MAX_ENTRIES, remaining_seconds / _MIN_SECONDS_PER_ENTRY),
        )
        is_sparse = entries <= _MAX_ENTRIES_PER_VERTEX * sizes
        return components[is_sparse & (sizes >= _MIN_VERTICES) & (entries <= max_entries)]
