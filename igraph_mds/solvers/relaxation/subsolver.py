"""The subsolver that bounds each component by its linear relaxation, and rounds the solution."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from igraph_mds.context import SolveContext
from igraph_mds.graph.adjacency import Adjacency
from igraph_mds.native.arrays import Ids, Mask
from igraph_mds.problem.problem import Problem
from igraph_mds.solvers import rates
from igraph_mds.solvers.exact.formulation import Formulation
from igraph_mds.solvers.relaxation.cutting_planes import LinearRelaxation
from igraph_mds.solvers.relaxation.pdhg import estimate_block_seconds
from igraph_mds.solvers.scheduling.incumbents import MAX_GUIDING_GAP, ComponentBatch, IncumbentStore
from igraph_mds.solvers.scheduling.subsolver import (
    LEADING_PRIORITY,
    PRIORITY_PER_GAP,
    STEADY_PRIORITY,
    Subsolver,
    TimeSlice,
)

#: Small components are batched up to this many entries, since each program has a fixed overhead.
ENTRIES_PER_PROGRAM = 1000
# The length of a time slice, and the least time for a useful result, in blocks of iterations.
_SLICE_BLOCKS, _MIN_BLOCKS = 100, 15
# With less remaining time per problem entry, the heuristics need all of it.
_MIN_START_SECONDS_PER_ENTRY = 2000 * rates.PASS
# A degenerate relaxation, which improves only the bound, needs this multiple of that time.
_DEGENERATE_TIME_FACTOR = 5
# Short slices run without interruption while each closes at least this fraction of the gap.
_FAST_CONVERGENCE = 0.15
# The largest fraction of the remaining time for one slice.
_MAX_TIME_FRACTION = 1 / 8
# The number of sets that are rounded from one fractional solution, and the range of the thresholds.
_ROUNDINGS, _THRESHOLD_RANGE = 6, (0.2, 0.8)
#: Larger programs are not built, since each entry takes about 100 bytes.
MAX_PROGRAM_ENTRIES = 5_000_000


def is_degenerate(problem: Problem) -> bool:
    """Return whether the problem is plain and unweighted, so that only its cuts are of use."""
    return not problem.constraints and problem.is_unweighted


class RelaxedBatch:
    """A batch of components with its linear relaxation, whose first variables are the members."""

    def __init__(self, incumbents: IncumbentStore, batch: ComponentBatch) -> None:
        self._incumbents, self.batch = incumbents, batch
        self._model = incumbents.get_model(batch)
        self._formulation = Formulation(self._model)
        self.relaxation = LinearRelaxation(self._formulation.program.to_linear_program())
        #: The relaxation's bound when its solution was last rounded.
        self.rounded_bound = -math.inf
        #: Whether neighbourhood search has solved the whole batch, though without a safe proof.
        self.is_exhausted = False

    @cached_property
    def links(self) -> Adjacency:
        return self.batch.problem.covers.to_undirected()

    @property
    def upper_bound(self) -> float:
        return float(self._incumbents.weights[self.batch.components].sum())

    @property
    def gap(self) -> float:
        return self.upper_bound - self.relaxation.bound

    @property
    def is_proven(self) -> bool:
        lower_bound = self._incumbents.lower_bounds[self.batch.components].sum()
        bound = max(float(lower_bound), self._round_bound())
        return bool(self.batch.problem.objective.is_proven_by_bound(bound, self.upper_bound))

    @property
    def can_guide_search(self) -> bool:
        """Whether the relaxation is tight enough to guide a search."""
        scale = self.batch.problem.objective.get_rounding_scale(self.upper_bound)
        return bool(self.gap <= MAX_GUIDING_GAP * scale)

    def _round_bound(self) -> float:
        return float(self.batch.problem.objective.round_bounds(np.array(self.relaxation.bound)))

    def get_incumbent_values(self, context: SolveContext) -> Mask:
        """Return the incumbent's values of the member variables and the slack variables."""
        solution_mask = self._incumbents.solution_mask[self.batch.vertices]
        return self._formulation.get_start_values(solution_mask, context)

    def submit_bound(self) -> None:
        self._incumbents.update_joint_bound(self.batch, self._round_bound())

    def submit_members(self, solution_mask: Mask, time_slice: TimeSlice) -> None:
        """Repair a set, and merge it into the incumbent."""
        model = self._model
        if (repaired := model.repair_solution(solution_mask, time_slice.context)) is not None:
            self._incumbents.merge_solution(self.batch, repaired, time_slice.context)
            self.submit_bound()
        time_slice.add_work(10 * rates.PASS * model.program_growth * model.problem.entries)


class LinearRelaxationSubsolver(Subsolver):
    """Runs cutting-plane rounds on each batch until they stall, and rounds their solutions."""

    def __init__(self, incumbents: IncumbentStore) -> None:
        super().__init__(incumbents)
        #: The batches that have a relaxation, keyed by the bytes of their component indices.
        self.batches: dict[bytes, RelaxedBatch] = {}
        self._is_finished = False
        self._last_weight, self._was_slice_short = 0.0, False

    @classmethod
    def supports_problem(cls, problem: Problem) -> bool:
        return True

    def get_priority(self) -> float:
        """Forecast that the next slice closes the same fraction of the gap as the last one."""
        if is_degenerate(self.incumbents.kernel):
            return STEADY_PRIORITY + LEADING_PRIORITY * self.closed_gap_fraction
        if not self.has_started:
            return LEADING_PRIORITY
        if self._was_slice_short and self.closed_gap_fraction >= _FAST_CONVERGENCE:
            return math.inf
        return max(PRIORITY_PER_GAP * self.closed_gap_fraction, STEADY_PRIORITY)

    def request_time_slice(self, remaining_seconds: float) -> float | None:
        is_unchanged = self._is_finished and self._last_weight == self.incumbents.weights.sum()
        if is_unchanged or not self.incumbents.has_solution:
            return None
        if not (self.has_started or self._is_worth_starting(remaining_seconds)):
            return None
        max_seconds = _MAX_TIME_FRACTION * remaining_seconds
        if not len(components := self._select_components(max_seconds)):
            return None
        entries = self.incumbents.count_program_entries(components).sum()
        return min(_SLICE_BLOCKS * estimate_block_seconds(float(entries)), max_seconds)

    def _is_worth_starting(self, remaining_seconds: float) -> bool:
        incumbents = self.incumbents
        min_seconds = _MIN_START_SECONDS_PER_ENTRY * incumbents.open_entries
        if not is_degenerate(incumbents.kernel):
            return remaining_seconds >= min_seconds
        has_time = remaining_seconds >= _DEGENERATE_TIME_FACTOR * min_seconds
        return has_time and incumbents.relative_gap <= MAX_GUIDING_GAP

    def _select_components(self, seconds: float) -> Ids:
        """Return the unproven components that are small enough for a slice of ``seconds``."""
        components = self.incumbents.get_unproven_components()
        entries = self.incumbents.count_program_entries(components)
        is_small = _MIN_BLOCKS * estimate_block_seconds(entries) <= seconds
        selected: Ids = components[is_small & (entries <= MAX_PROGRAM_ENTRIES)]
        return selected

    def run_time_slice(self, time_slice: TimeSlice) -> None:
        self._process_batches(time_slice)
        self._is_finished = not time_slice.is_expired
        self._last_weight = float(self.incumbents.weights.sum())
        max_seconds = _MAX_TIME_FRACTION * time_slice.context.remaining_seconds
        self._was_slice_short = time_slice.seconds < max_seconds

    def _process_batches(self, time_slice: TimeSlice) -> None:
        incumbents = self.incumbents
        self.batches = {key: each for key, each in self.batches.items() if not each.is_proven}
        components = self._select_components(time_slice.seconds)
        for batch in incumbents.iter_batches(components, ENTRIES_PER_PROGRAM):
            if time_slice.is_expired:
                return
            if (key := batch.components.tobytes()) not in self.batches:
                self._discard_overlapping(batch)
                self.batches[key] = RelaxedBatch(incumbents, batch)
                entry_count = self.batches[key].relaxation.program.matrix.nnz
                time_slice.add_work(rates.CUT_ROUND + rates.CUT_ENTRY * entry_count)
            _process_batch(self.batches[key], time_slice)

    def _discard_overlapping(self, batch: ComponentBatch) -> None:
        """Free the relaxations of earlier groupings of the components of ``batch``."""
        components = set(batch.components.tolist())
        self.batches = {
            key: each
            for key, each in self.batches.items()
            if components.isdisjoint(each.batch.components.tolist())
        }


def _process_batch(relaxed: RelaxedBatch, time_slice: TimeSlice) -> None:
    """Run rounds until the slice ends. Round the solution whenever the gap has halved."""
    relaxation = relaxed.relaxation
    while not (relaxed.is_proven or time_slice.is_expired):
        if not (has_stalled := relaxation.has_stalled(relaxed.upper_bound)):
            relaxation.run_round(relaxed.upper_bound, time_slice)
            relaxed.submit_bound()
        is_due = relaxed.upper_bound - relaxed.rounded_bound >= 2 * relaxed.gap
        if is_due and (has_stalled or time_slice.is_expired) and not relaxed.is_proven:
            relaxed.rounded_bound = relaxation.bound
            _round_solution(relaxed, time_slice)
        elif has_stalled:
            return


def _round_solution(relaxed: RelaxedBatch, time_slice: TimeSlice) -> None:
    """Round at 1/2, and then at random thresholds if the relaxation is a good guide."""
    context, values = time_slice.context, relaxed.relaxation.primal[: relaxed.batch.problem.size]
    random, thresholds = np.random.default_rng(context.draw_seed()), np.full(len(values), 0.5)
    for _ in range(_ROUNDINGS):
        if context.is_expired:
            return
        relaxed.submit_members(values > thresholds, time_slice)
        if relaxed.is_proven or not relaxed.can_guide_search:
            return
        thresholds = random.uniform(*_THRESHOLD_RANGE, len(values))


def get_relaxed_batches(subsolvers: Sequence[Subsolver]) -> dict[bytes, RelaxedBatch]:
    """Return the batches of the LinearRelaxationSubsolver among ``subsolvers``, if there is one."""
    owners = (each for each in subsolvers if isinstance(each, LinearRelaxationSubsolver))
    return next((each.batches for each in owners), {})


def find_relaxation(
    subsolvers: Sequence[Subsolver], batch: ComponentBatch
) -> LinearRelaxation | None:
    relaxed = get_relaxed_batches(subsolvers).get(batch.components.tobytes())
    return relaxed.relaxation if relaxed else None
