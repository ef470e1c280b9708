"""The subsolver that runs dynamic programming on tree decompositions."""

import math
from itertools import chain

import numpy as np

from igraph_mds.context import SolveContext
from igraph_mds.solvers import rates
from igraph_mds.solvers.exact.dynamic_programming import (
    get_default_dp_work,
    solve_by_dynamic_programming,
)
from igraph_mds.solvers.exact.work_counter import WorkCounter
from igraph_mds.solvers.scheduling.incumbents import IncumbentStore
from igraph_mds.solvers.scheduling.subsolver import (
    LEADING_PRIORITY,
    STEADY_PRIORITY,
    Subsolver,
    TimeSlice,
)

# Components with up to this many vertices are batched into one dynamic program.
_MAX_TINY_VERTICES = 32
# The number of matrix entries in a batch of tiny components. The deadline is checked between
# batches.
_ENTRIES_PER_TINY_BATCH = 50_000
# With time for fewer linear passes, even a failed tree decomposition would take too long.
_MIN_PASSES = 50
# The fraction of the time for the first slice, which precedes the heuristics.
_FIRST_SLICE_FRACTION = 1 / 3
# The lengths of the later slices. They grow quickly, because each slice restarts the algorithm.
# Beyond the last length, the tables would not fit in memory.
_SLICE_SECONDS = (1.0, 3.0, 16.0, 60.0, 250.0, 1000.0)
# A shortened last slice must exceed the estimate and the previous slice by this factor.
_TIME_MARGIN = 1.5
# The priority if the tables are estimated to finish soon.
_PROMISING_PRIORITY = 300.0
# A slice is promising if the estimate is at most this multiple of its length, and that multiple if
# a proof is required.
_MAX_ESTIMATE_RATIO, _MAX_PROOF_ESTIMATE_RATIO = 2, 10
# Longer slices are never promising, since they usually run out of memory.
_MAX_PROMISING_SECONDS = 20


def _solve_components(
    incumbents: IncumbentStore,
    context: SolveContext,
    work: float | None,
    work_counter: WorkCounter,
) -> None:
    """Try dynamic programming on each unproven component, by default with a low work limit."""
    components = incumbents.get_unproven_components()
    tiny = np.diff(incumbents.starts)[components] <= _MAX_TINY_VERTICES
    for batch in chain(
        incumbents.iter_batches(components[tiny], _ENTRIES_PER_TINY_BATCH),
        incumbents.iter_batches(components[~tiny], 1),
    ):
        if context.is_expired:
            break
        small, problem = np.diff(batch.starts).max() <= _MAX_TINY_VERTICES, batch.problem
        known = incumbents.solution_mask[batch.vertices]
        solution_mask = solve_by_dynamic_programming(
            problem, context, work or get_default_dp_work(problem), small, work_counter, known
        )
        if solution_mask is not None:
            incumbents.try_solution(batch, solution_mask, optimal=True)


class DynamicProgrammingSubsolver(Subsolver):
    """Runs with a low work limit first, and then with limits that admit wider decompositions."""

    #: The number of slices after the first, and the last estimate of the time that the tables need.
    _wide_slice_count, _estimated_seconds = 0, math.inf

    @property
    def _next_seconds(self) -> float:
        return _SLICE_SECONDS[min(self._wide_slice_count, len(_SLICE_SECONDS) - 1)]

    def get_priority(self) -> float:
        if not self.has_started:
            return 1.0
        requires_proof, seconds = self.incumbents.requires_proof, self._next_seconds
        max_ratio = _MAX_PROOF_ESTIMATE_RATIO if requires_proof else _MAX_ESTIMATE_RATIO
        # The first slice rejects a wide graph too early to estimate it.
        is_promising = self._estimated_seconds <= max_ratio * seconds or not self._wide_slice_count
        if is_promising and seconds <= _MAX_PROMISING_SECONDS:
            return _PROMISING_PRIORITY
        return LEADING_PRIORITY if requires_proof else STEADY_PRIORITY

    def request_time_slice(self, remaining_seconds: float) -> float | None:
        is_exhausted = self._wide_slice_count == len(_SLICE_SECONDS)
        if is_exhausted or remaining_seconds < _MIN_PASSES * self._pass_seconds:
            return None
        if not self.has_started:
            seconds = get_default_dp_work(self.incumbents.kernel) * rates.TABLE_WORK
            return min(seconds, _FIRST_SLICE_FRACTION * remaining_seconds)
        # A shortened last slice is useful only if it is still the longest so far.
        last_seconds = _SLICE_SECONDS[max(self._wide_slice_count - 1, 0)]
        min_seconds = _TIME_MARGIN * max(self._estimated_seconds, last_seconds)
        is_useful = min(self._next_seconds, min_seconds) <= remaining_seconds
        return min(self._next_seconds, remaining_seconds) if is_useful else None

    def run_time_slice(self, time_slice: TimeSlice) -> None:
        counter, context = WorkCounter(), time_slice.context
        if self.has_started:
            work = time_slice.seconds / rates.TABLE_WORK
            context = time_slice.create_bounded_context()
            self._wide_slice_count += 1
        else:
            work = None
            context = context.create_child(_FIRST_SLICE_FRACTION * context.remaining_seconds)
        _solve_components(self.incumbents, context, work, counter)
        time_slice.add_work(counter.seconds)
        self._estimated_seconds = counter.min_estimate * rates.TABLE_WORK
