"""The subsolvers for maximum coverage with a budget and no other constraint."""

import math

import numpy as np

from igraph_mds.context import SolveContext
from igraph_mds.native.arrays import Ids, Mask, mask_to_ids
from igraph_mds.problem.problem import Problem
from igraph_mds.solvers import rates
from igraph_mds.solvers.budget._search import CoverageAnnealing, CoverageSearch, CoverageSites
from igraph_mds.solvers.budget.support import is_max_coverage
from igraph_mds.solvers.scheduling.incumbents import IncumbentStore
from igraph_mds.solvers.scheduling.subsolver import (
    LEADING_PRIORITY,
    STEADY_PRIORITY,
    Subsolver,
    TimeSlice,
)

_WORK_PER_CALL = 2_000_000
# The minimum remaining time, in linear passes. With less, the setup would exhaust the time limit.
_MIN_PASSES = 4
# Above _MAX_MEMBERS members, the covering heuristics are faster if the site count is close to the
# target count.
_MAX_MEMBERS = 1000
# Outside this range, squares and products of values would overflow or underflow.
_SAFE_RANGE = 1e-100, 1e100


class _PlainBudgetSubsolver(Subsolver):
    """Works on the sites of positive cost, and the targets that fixed members do not cover."""

    _fixed_mask: Mask
    _site_ids: Ids
    _total_value: float

    def __init__(self, incumbents: IncumbentStore) -> None:
        super().__init__(incumbents)
        problem, members = incumbents.kernel, np.count_nonzero(incumbents.solution_mask)
        has_many_sites = 2 * np.count_nonzero(problem.allowed) > np.count_nonzero(problem.demand)
        self._is_over = bool(has_many_sites and members > _MAX_MEMBERS)

    @classmethod
    def supports_problem(cls, problem: Problem) -> bool:
        if not (is_max_coverage(problem) and problem.has_unit_demand):
            return False
        numbers = np.append(problem.target_values, problem.cost[problem.allowed])
        return bool(
            np.all((numbers == 0) | (numbers > _SAFE_RANGE[0]) & (numbers < _SAFE_RANGE[1]))
        )

    def _build_sites(self) -> CoverageSites | None:
        """Build the kernel's input, or return None if no site can add value."""
        problem = self.incumbents.kernel
        self._fixed_mask = problem.required | problem.allowed & (problem.cost == 0)
        is_uncovered = (problem.target_values > 0) & (problem.compute_supply(self._fixed_mask) == 0)
        is_site = problem.allowed & ~self._fixed_mask
        lists = problem.covers.restrict(is_site, is_uncovered)
        self._site_ids, self._total_value = (
            mask_to_ids(is_site),
            float(problem.target_values[is_uncovered].sum()),
        )
        if not len(lists.items):
            self._is_over = True
            return None
        limit = problem.max_attainable_cost
        # Running sums of costs are rounded, so the limit gets a tolerance. Each set is rechecked.
        left = limit - problem.compute_cost(self._fixed_mask) + limit * 1e-16 * len(self._site_ids)
        starts = np.append(lists.starts[self._site_ids], len(lists.items))
        return CoverageSites(
            starts, lists.items, problem.cost[self._site_ids], problem.target_values, left
        )

    @property
    def _known_value(self) -> float:
        return self._total_value - float(self.incumbents.weights.sum())

    def _try_sites(self, sites: Ids, context: SolveContext) -> bool:
        """Submit a set. Returns False if it exceeds the budget by a rounding error."""
        (batch, model), solution_mask = self._get_open_model(), self._fixed_mask.copy()
        solution_mask[self._site_ids[sites]] = True
        self.incumbents.try_solution(batch, solution_mask)
        return model.evaluate_solution(solution_mask, context) is not None


class BudgetBranching(_PlainBudgetSubsolver):
    """Finds solutions, bounds and proofs by Lagrangian branch and bound."""

    # The minimum time slice suffices for a good root bound, and to solve most small problems.
    _MIN_SLICE_SECONDS, _SLICE_PASSES = 0.1, 30
    # If the relative gap is below _SMALL_RELATIVE_GAP, an optimality proof is likely, and the
    # subsolver's priority is _PRIORITY.
    _SMALL_RELATIVE_GAP, _PRIORITY = 0.006, 6.0
    _search: CoverageSearch | None = None

    def get_priority(self) -> float:
        gap = self.incumbents.weights.sum() - self.incumbents.lower_bounds.sum()
        is_close = self._search is not None and gap <= self._SMALL_RELATIVE_GAP * self._known_value
        if is_close:
            return self._PRIORITY
        return STEADY_PRIORITY if self.has_started else 1.0

    def request_time_slice(self, left: float) -> float | None:
        if self._is_over or (self._search is None and left < _MIN_PASSES * self._pass_seconds):
            return None
        return max(self._MIN_SLICE_SECONDS, min(self._SLICE_PASSES * self._pass_seconds, left / 2))

    def run_time_slice(self, time_slice: TimeSlice) -> None:
        objective, batch = self.incumbents.kernel.objective, self.incumbents.get_open_batch()
        if self._search is None and (sites := self._build_sites()):
            # A step slightly below the granularity allows for rounding in the incumbent's value.
            self._search = CoverageSearch(sites, 0.99 * objective.granularity)
        if (search := self._search) is None:
            return
        known_value = max(self._known_value, search.best_value)
        while not (time_slice.is_expired or search.is_exhausted or search.is_memory_exhausted):
            previous_work = search.work
            search.run_steps(_WORK_PER_CALL, known_value)
            time_slice.add_work((search.work - previous_work) * rates.BUDGET_WORK)
        self._is_over = search.is_exhausted or search.is_memory_exhausted
        if search.best_value > known_value and not self._try_sites(search.best, time_slice.context):
            self._is_over = True
            return
        lost = float(self.incumbents.weights.sum())
        if not search.is_exhausted:
            min_lost = self._total_value * (1 - 1e-15 * batch.problem.size) - search.upper_bound
            lost = min(lost, float(objective.round_bounds(np.array(min_lost))))
        self.incumbents.update_joint_bound(batch, lost)


class BudgetAnnealing(_PlainBudgetSubsolver):
    """Annealing runs of growing length, each starting from the incumbent."""

    # The duration of the first annealing run (seconds per entry, and maximum seconds), and the
    # factor by which each later run is longer.
    _FIRST_SECONDS_PER_ENTRY, _MAX_FIRST_SECONDS, _SLICE_GROWTH = 300 * rates.PASS, 4.0, 2
    # Moves access memory at random, so they slow down by up to this factor beyond the cache size.
    _CACHED_ENTRIES, _MAX_SLOWDOWN = 3_000_000, 3.5
    # The initial temperature relative to a member's mean value, and the ratio of the final to the
    # initial temperature. Both were tuned on random points with 5 to 20 sites in range, and various
    # values and costs.
    _INITIAL_TEMPERATURE, _COOLING_RATIO = 0.06, 1 / 6
    # In this final fraction of a time slice, the temperature falls to zero.
    _QUENCH_FRACTION = 0.15
    # With fewer than _MIN_MOVES_PER_MEMBER moves per member, annealing starts at a lower
    # temperature so that it can converge.
    _MIN_MOVES_PER_MEMBER = 300
    # The minimum work of a move, and the minimum number of temperatures in a run.
    _SAMPLING_WORK, _MIN_STAGES = 100, 30
    _slice_count = 0
    _search: CoverageAnnealing | None = None

    @property
    def is_specialized(self) -> bool:
        return self.has_started and not self._is_over

    def get_priority(self) -> float:
        """Always lead, since this subsolver is specialised for the problem."""
        return LEADING_PRIORITY

    def request_time_slice(self, left: float) -> float | None:
        if self._is_over or left < _MIN_PASSES * self._pass_seconds:
            return None
        first_seconds = min(
            self._FIRST_SECONDS_PER_ENTRY * self.incumbents.open_entries, self._MAX_FIRST_SECONDS
        )
        return min(first_seconds * self._SLICE_GROWTH**self._slice_count, left)

    def run_time_slice(self, time_slice: TimeSlice) -> None:
        self._slice_count += 1
        if self._search is None and (sites := self._build_sites()):
            self._search = CoverageAnnealing(sites, time_slice.context.draw_seed())
        if (search := self._search) is None:
            return
        problem, start = self.incumbents.kernel, self.incumbents.solution_mask[self._site_ids]
        search.restart_from(start)
        slowdown = min(1 + problem.entries / self._CACHED_ENTRIES, self._MAX_SLOWDOWN)
        speed = 1 / rates.BUDGET_WORK / slowdown
        move_work = problem.entries**2 / len(self._site_ids) / int(np.count_nonzero(problem.demand))
        moves = (
            time_slice.seconds
            * speed
            / (move_work + self._SAMPLING_WORK)
            / max(int(start.sum()), 1)
        )
        temperature = self._INITIAL_TEMPERATURE * min(
            1.0, math.sqrt(moves / self._MIN_MOVES_PER_MEMBER)
        )
        work = int(min(_WORK_PER_CALL, 1 + time_slice.seconds * speed / self._MIN_STAGES))
        while not time_slice.is_expired:
            quench = min((1 - time_slice.progress) / self._QUENCH_FRACTION, 1)
            search.run_steps(
                work, temperature * self._COOLING_RATIO**time_slice.progress * quench**2
            )
            time_slice.add_work(work / speed)
        if search.best_value > self._known_value:
            self._is_over = not self._try_sites(search.best, time_slice.context)
        self.own_objective = float(self.incumbents.weights.sum())
