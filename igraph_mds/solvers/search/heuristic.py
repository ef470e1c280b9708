"""The base class of the primal heuristics: slice lengths, threads and merging."""

import threading
from abc import abstractmethod

from igraph_mds.context import SolveContext
from igraph_mds.native.arrays import Mask
from igraph_mds.solvers.constraints.covering_model import create_model
from igraph_mds.solvers.constraints.model import ConstraintModel
from igraph_mds.solvers.scheduling.incumbents import ComponentBatch, IncumbentStore
from igraph_mds.solvers.scheduling.subsolver import Subsolver, TimeSlice

# The Python overhead of a slice, even on the smallest problem.
_MIN_SLICE_SECONDS = 1e-3


class PrimalHeuristic(Subsolver):
    """Searches the unproven components in growing slices, and merges results into the incumbent."""

    #: The length of the shortest useful slice, in linear passes.
    _MIN_PASSES = 10.0
    #: The ratio of each slice's length to that of the previous one.
    _SLICE_GROWTH = 2.0

    def __init__(self, incumbents: IncumbentStore) -> None:
        super().__init__(incumbents)
        self._batch: ComponentBatch | None = None
        self._last_seconds = 0.0
        self._lock = threading.Lock()

    @property
    @abstractmethod
    def _first_passes(self) -> float:
        """The length of the first slice, in linear passes."""

    @property
    def _can_find_first_solution(self) -> bool:
        """Whether the heuristic can run before the incumbent store has a solution."""
        return False

    def get_priority(self) -> float:
        return 0.0

    def request_time_slice(self, remaining_seconds: float) -> float | None:
        can_start = self.incumbents.has_solution or self._can_find_first_solution
        if not can_start or remaining_seconds < self._MIN_PASSES * self._pass_seconds:
            return None
        return min(self._get_next_slice_seconds(), remaining_seconds)

    def _get_next_slice_seconds(self) -> float:
        first = _MIN_SLICE_SECONDS + self._first_passes * self._pass_seconds
        return max(first, self._SLICE_GROWTH * self._last_seconds)

    def run_time_slice(self, time_slice: TimeSlice) -> None:
        (batch, model), context = self._get_open_model(), time_slice.context
        if batch is not self._batch:
            self._batch, self._shared_model = batch, model
            self._reset_state()
        self._last_seconds = time_slice.seconds

        def run_copy(child: SolveContext, thread_index: int) -> None:
            own_slice = TimeSlice(child, max(time_slice.seconds - time_slice.used, 1e-9))
            # Models are not thread-safe.
            self._search_solutions(create_model(batch.problem), own_slice, thread_index)

        if can_use_threads(model, context) and not self._is_multithreaded(model, time_slice):
            context.run_in_parallel(run_copy, wait=True)
        else:
            self._search_solutions(model, time_slice, 0)

    def _reset_state(self) -> None:
        """Discard the state that refers to the previous batch."""

    def _is_multithreaded(self, model: ConstraintModel, time_slice: TimeSlice) -> bool:
        """Return whether one search uses all threads. If not, each thread runs its own copy."""
        return False

    @abstractmethod
    def _search_solutions(
        self, model: ConstraintModel, time_slice: TimeSlice, thread_index: int
    ) -> None:
        """Search for better solutions, and pass them to ``_submit_solution``."""

    def _get_incumbent(self) -> Mask:
        """Return the batch's incumbent, or its required vertices if there is none yet."""
        assert self._batch is not None
        with self._lock:
            if not self.incumbents.has_solution:
                return self._batch.problem.required
            return self.incumbents.solution_mask[self._batch.vertices]

    def _submit_solution(self, solution_mask: Mask, time_slice: TimeSlice) -> None:
        assert self._batch is not None
        with self._lock:
            self.incumbents.merge_solution(self._batch, solution_mask, time_slice.context)
        time_slice.add_work(self._shared_model.merge_seconds)

    def _is_finished(self, time_slice: TimeSlice) -> bool:
        return time_slice.is_expired or len(self.incumbents.get_unproven_components()) == 0


def can_use_threads(model: ConstraintModel, context: SolveContext) -> bool:
    """Return whether searches may run concurrently, which makes their result nondeterministic.

    An inexact model shares its cache of assignments with all other models of the problem.
    """
    return context.has_time_limit and context.threads > 1 and model.is_exact
