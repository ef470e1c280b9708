"""Large neighbourhood search on the integer program.

Each step fixes the incumbent outside a region of candidates, and searches the region for a better
solution. Candidates that their reduced costs rule out are never in a region.
"""

import math
from contextlib import closing
from dataclasses import dataclass
from itertools import islice

import numpy as np

from igraph_mds.native.arrays import Ids, Mask, Reals, mask_to_ids
from igraph_mds.problem.problem import Problem
from igraph_mds.solvers import rates
from igraph_mds.solvers.exact.engines.process import MAX_IN_PROCESS_ENTRIES, iter_highs_reports
from igraph_mds.solvers.exact.program import REGULAR_CALLBACK_OPTIONS, create_highs_job
from igraph_mds.solvers.relaxation._dense_search import search_dense_program
from igraph_mds.solvers.relaxation.linear_program import LinearProgram
from igraph_mds.solvers.relaxation.propagation import merge_parallel_rows, presolve_program
from igraph_mds.solvers.relaxation.subsolver import (
    RelaxedBatch,
    get_relaxed_batches,
    is_degenerate,
)
from igraph_mds.solvers.scheduling.incumbents import IncumbentStore
from igraph_mds.solvers.scheduling.subsolver import (
    LEADING_PRIORITY,
    PRIORITY_PER_GAP,
    Subsolver,
    TimeSlice,
)

# The length of a time slice, and the number of polls that HiGHS gets for a region.
_SLICE_SECONDS, _MAX_POLLS = 0.3, 40
# The first and the largest work limit of a step. Each slice without improvement doubles it.
_FIRST_STEP_SECONDS, _MAX_STEP_SECONDS = 0.015, 0.15
# Programs up to this many rows times columns go to the dense search.
_MAX_TABLEAU_ENTRIES = 1_200_000
# The priority falls by at most this factor after a slice.
_PRIORITY_DECAY = 3
# The initial and the smallest number of candidates in a region.
_INITIAL_SIZE, _MIN_SIZE = 100, 8
# The factor on the region size after a solved step. An unsolved step divides by its square.
_SIZE_GROWTH = 1.15
# A candidate disagrees with the incumbent if its fractional value differs by more than this.
_MIN_DISAGREEMENT = 0.05


@dataclass
class _Neighborhood:
    """A rule for choosing regions, with its adaptive size."""

    #: Whether a region is a ball. Otherwise it consists of the lowest reduced costs.
    is_ball: bool
    #: Whether a region has only candidates on which the relaxation and the incumbent disagree.
    needs_disagreement: bool
    size: float = _INITIAL_SIZE


class NeighborhoodSearch(Subsolver):
    """Alternates the neighbourhoods, on batches that are drawn in proportion to their gaps."""

    def __init__(self, incumbents: IncumbentStore) -> None:
        super().__init__(incumbents)
        self._neighborhoods = [
            _Neighborhood(is_ball=True, needs_disagreement=True),
            _Neighborhood(is_ball=True, needs_disagreement=False),
            _Neighborhood(is_ball=False, needs_disagreement=False),
        ]
        self._step_count, self._min_priority = 0, LEADING_PRIORITY
        self._step_seconds = _FIRST_STEP_SECONDS

    @classmethod
    def supports_problem(cls, problem: Problem) -> bool:
        return not is_degenerate(problem)

    def get_priority(self) -> float:
        return max(PRIORITY_PER_GAP * self.closed_gap_fraction, self._min_priority)

    def _list_open_batches(self) -> list[RelaxedBatch]:
        batches = get_relaxed_batches(self.peers).values()
        open_batches = (each for each in batches if not (each.is_exhausted or each.is_proven))
        return [each for each in open_batches if each.can_guide_search]

    def request_time_slice(self, remaining_seconds: float) -> float | None:
        is_ready = remaining_seconds > _SLICE_SECONDS and self._list_open_batches()
        return _SLICE_SECONDS if is_ready else None

    def run_time_slice(self, time_slice: TimeSlice) -> None:
        self._min_priority = self.get_priority() / _PRIORITY_DECAY
        if self.has_started and not self.closed_gap_fraction:
            self._step_seconds = min(2 * self._step_seconds, _MAX_STEP_SECONDS)
        random = np.random.default_rng(time_slice.context.draw_seed())
        while not time_slice.is_expired and (batches := self._list_open_batches()):
            gaps = np.array([each.gap for each in batches])
            relaxed = batches[random.choice(len(batches), p=gaps / gaps.sum())]
            neighborhood = self._neighborhoods[self._step_count % len(self._neighborhoods)]
            self._step_count += 1
            incumbent = relaxed.get_incumbent_values(time_slice.context)
            region = _select_region(relaxed, neighborhood, incumbent, random)
            if not _search_region(relaxed, region, incumbent, self._step_seconds, time_slice):
                neighborhood.size = max(len(region) / _SIZE_GROWTH**2, _MIN_SIZE)
            elif len(region) == int(neighborhood.size):
                neighborhood.size *= _SIZE_GROWTH
            elif not neighborhood.is_ball:
                relaxed.is_exhausted = True  # The region had all the open candidates.


def _select_region(
    relaxed: RelaxedBatch, neighborhood: _Neighborhood, incumbent: Mask, random: np.random.Generator
) -> Ids:
    problem, relaxation = relaxed.batch.problem, relaxed.relaxation
    members = incumbent[: problem.size]
    flip_bounds = relaxation.compute_flip_bounds(members)
    is_open = problem.objective.round_bounds(flip_bounds) < relaxed.upper_bound
    is_open &= problem.allowed & ~problem.required
    disagreements = np.abs(relaxation.primal[: problem.size] - members)
    if neighborhood.needs_disagreement:
        is_open &= disagreements > _MIN_DISAGREEMENT
    noise = random.exponential(size=problem.size)
    if neighborhood.is_ball:
        center = np.argmax(is_open * (disagreements + _MIN_DISAGREEMENT**2) / (noise + 1e-9))
        order, _ = relaxed.links.search_breadth_first(np.arange(problem.size) == center)
    else:
        # Ties, as among the fractional candidates, are broken by disagreement.
        increases = np.minimum(flip_bounds - relaxation.bound, relaxed.gap) / relaxed.gap
        order = np.argsort(noise * (increases + 1e-3 * (1 - disagreements))).astype(np.int32)
    region: Ids = order[is_open[order]][: int(neighborhood.size)]
    return region


def _search_region(
    relaxed: RelaxedBatch, region: Ids, incumbent: Mask, seconds: float, time_slice: TimeSlice
) -> bool:
    """Submit any better solution in ``region``. Return whether the search was exhaustive."""
    relaxation, problem = relaxed.relaxation, relaxed.batch.problem
    cuts, variable_count = relaxation.get_active_cuts(), len(relaxation.primal)
    full_program = relaxation.program.append_rows(cuts.matrix, cuts.row_lower)
    is_fixed = np.arange(variable_count) < problem.size
    is_fixed[region] = False
    start = np.pad(incumbent * 1.0, (0, variable_count - len(incumbent)))
    program, is_free, values = presolve_program(full_program.fix_variables(is_fixed, start))
    variables = mask_to_ids(is_free)
    is_slack = (variables >= problem.size) & (variables < len(incumbent))
    program, labels = merge_parallel_rows(program, is_slack)
    time_slice.add_work(rates.CUT_ROUND + rates.CUT_ENTRY * full_program.matrix.nnz / 4)
    step = max(0.99 * problem.objective.granularity / relaxation.cost_unit, 1e-5)
    cutoff = float(np.sum(full_program.cost * (start - values * ~is_free))) - step
    solution, is_exhausted = _solve_program(program, cutoff, step, seconds, time_slice)
    if solution is not None:
        values[is_free] = solution[labels]
        relaxed.submit_members(values[: problem.size] > 0.5, time_slice)
    return is_exhausted


def _solve_program(
    program: LinearProgram, cutoff: float, step: float, seconds: float, time_slice: TimeSlice
) -> tuple[Reals | None, bool]:
    """Return any solution that costs less than ``cutoff``, and whether the search finished."""
    if not program.matrix.nnz:
        return (program.lower if np.sum(program.cost * program.lower) < cutoff else None), True
    if math.prod(program.matrix.shape) <= _MAX_TABLEAU_ENTRIES:
        max_work = int(min(seconds, time_slice.context.remaining_seconds) / rates.SIMPLEX_ENTRY)
        solution, work = search_dense_program(program, cutoff, step, max_work)
        time_slice.add_work(rates.SIMPLEX_ENTRY * work)
        return solution, work < max_work
    if program.matrix.nnz > MAX_IN_PROCESS_ENTRIES:
        return None, False
    context = time_slice.context
    context = context.create_child(_MAX_STEP_SECONDS if context.has_time_limit else math.inf)
    options = {**REGULAR_CALLBACK_OPTIONS, "objective_bound": cutoff}
    matrix, columns = (
        program.matrix,
        (program.cost, program.lower, program.upper, program.is_integer),
    )
    rows = matrix.data, matrix.indices, matrix.indptr, program.row_lower
    job = create_highs_job(columns, rows, np.full(len(program.cost), math.nan), context, options)
    job["is_feasible"], best, is_exhausted = False, None, False
    time_slice.add_work(rates.CUT_ROUND)
    with closing(iter_highs_reports(job, context)) as reports:
        for values, _, is_exhausted in islice(reports, _MAX_POLLS):  # noqa: B007
            time_slice.add_work(rates.HIGHS_POLL_ENTRY * program.matrix.nnz)
            if values is not None and np.sum(program.cost * values) < cutoff:
                best = values
    return best, is_exhausted
