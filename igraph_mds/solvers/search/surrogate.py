"""The heuristic that applies the plain heuristics under constraints, through a surrogate.

The *surrogate* is a covering problem that approximates the constrained one. With partial coverage
it has slack variables, and short trial solves adjust their price until the solution nearly meets
the budget or the required value.
"""

import math

import numpy as np

from igraph_mds.native.arrays import Mask
from igraph_mds.problem.constraints import LinearRows
from igraph_mds.problem.problem import Problem
from igraph_mds.solvers.constraints.handler import Relaxation
from igraph_mds.solvers.constraints.model import ConstraintModel
from igraph_mds.solvers.exact.dp_subsolver import DynamicProgrammingSubsolver
from igraph_mds.solvers.pipeline import Plan, get_default_work, run_subsolvers
from igraph_mds.solvers.scheduling.subsolver import TimeSlice
from igraph_mds.solvers.search.annealing.constrained import ROW_REPAIR, run_annealing
from igraph_mds.solvers.search.annealing.strips import anneal_in_strips
from igraph_mds.solvers.search.portfolio import PRIMAL_HEURISTICS
from igraph_mds.solvers.search.pricing import (
    PriceSearch,
    add_slack_variables,
    estimate_marginal_price,
)
from igraph_mds.solvers.search.restarting import RestartingHeuristic
from igraph_mds.solvers.search.short_cycles import has_short_cycles

# Dynamic programming is last, because its first slice can exceed a short solve's work limit.
_SUBSOLVERS = (*PRIMAL_HEURISTICS, DynamicProgrammingSubsolver)
# The surrogate counts as accurate if repair adds less than this fraction to the cost.
_MAX_REPAIR_FRACTION = 0.06
# Annealing gets its maximum fraction of a time slice when the relative mismatch between surrogate
# and problem reaches _LARGE_MISMATCH. Without short cycles, annealing is less effective.
_LARGE_MISMATCH, _MAX_ANNEALING_FRACTION, _MAX_TREE_ANNEALING_FRACTION = 0.03, 0.7, 0.15
# Slack variables that save less than this fraction of the cost only slow the search.
_MIN_SAVING = 0.25
# The cap on a penalty, which keeps sums of penalties finite.
_MAX_PENALTY = 1e290
# The number of trial solves for the price, and the maximum fraction of a slice for each.
_TRIALS, _TRIAL_FRACTION = 2, 0.15
_PASSES_TO_REPAIR = 8
# A surrogate that keeps less than this fraction of the targets is not used.
_MIN_TARGET_FRACTION = 0.25
_MAX_RUNS_WITHOUT_SOLUTION = 2
# The time for annealing to repair linear rows, in passes, and its maximum fraction of a slice.
_PASSES_TO_REPAIR_ROWS, _MAX_ROW_REPAIR_FRACTION = 60, 0.4
# With partial coverage, that repair skips this part of the default cooling schedule.
_PARTIAL_SKIPPED_FRACTION = 0.8


class SurrogateSearch(RestartingHeuristic):
    """Solves the surrogate, repairs its solution, and anneals that at a low temperature."""

    # A shorter solve of the surrogate would be too inaccurate to assess it or its price.
    _first_passes, _MIN_PASSES = 50, 25
    _is_applicable = True
    #: The relative cost that repair added to the last solution of the surrogate.
    _repair_fraction = 0.0
    _prices: PriceSearch | None = None

    @classmethod
    def supports_problem(cls, problem: Problem) -> bool:
        return bool(problem.constraints)

    @property
    def _is_suited(self) -> bool:
        """Whether a run has shown that the surrogate is accurate."""
        is_accurate = self._is_applicable and self._repair_fraction < _MAX_REPAIR_FRACTION
        return self._run_count > 0 and is_accurate

    @property
    def _can_find_first_solution(self) -> bool:
        """A better set may satisfy a row's upper bound even if the greedy set violates it."""
        has_rows = self.incumbents.kernel.get_constraint(LinearRows) is not None
        return has_rows and self._run_count < _MAX_RUNS_WITHOUT_SOLUTION

    def request_time_slice(self, remaining_seconds: float) -> float | None:
        if not self._is_applicable:
            return None
        is_first_attempt = not (self.incumbents.has_solution or self.has_started)
        return super().request_time_slice(remaining_seconds / (2 if is_first_attempt else 1))

    def _get_next_slice_seconds(self) -> float:
        seconds = super()._get_next_slice_seconds()
        if self.has_started and not self.incumbents.has_solution:
            return max(seconds, get_default_work(self.incumbents.open_entries))
        return seconds

    def get_priority(self) -> float:
        """Without a solution, precede annealing, which seldom meets tight rows by itself."""
        if not self._run_count:
            return float(not any(each.is_specialized for each in self.peers))
        priority = super().get_priority()
        return priority if self.incumbents.has_solution else priority**2

    def _is_multithreaded(self, model: ConstraintModel, time_slice: TimeSlice) -> bool:
        return True

    def _search_solutions(
        self, model: ConstraintModel, time_slice: TimeSlice, thread_index: int
    ) -> None:
        problem, context, best = model.problem, time_slice.context, self._get_incumbent()
        surrogate = model.create_surrogate(best, context)
        if surrogate is None or self._has_too_few_targets(problem, surrogate.covering):
            self._is_applicable = False
            return
        if surrogate.values is not None:
            self._prices = self._prices or PriceSearch(
                estimate_marginal_price(model, best, context)
            )
            trial = self._first_passes * self._pass_seconds
            for _ in range(_TRIALS * (trial < _TRIAL_FRACTION * time_slice.seconds)):
                if not self._prices.is_converged:
                    self._solve_surrogate(
                        model, self._create_priced_covering(surrogate), time_slice, trial
                    )
        covering = self._create_priced_covering(surrogate)
        annealing_fraction = (
            self._get_annealing_fraction(problem, covering)
            if self._run_count and self.incumbents.has_solution
            else 0.0
        )
        seconds = (time_slice.seconds - time_slice.used) * (1 - annealing_fraction)
        row_seconds = bool(problem.get_constraint(LinearRows)) * min(
            _PASSES_TO_REPAIR_ROWS * self._pass_seconds,
            _MAX_ROW_REPAIR_FRACTION * time_slice.seconds,
        )
        seconds -= _PASSES_TO_REPAIR * self._pass_seconds + row_seconds
        seconds = max(seconds, time_slice.seconds / 5)
        relaxed = self._solve_surrogate(model, covering, time_slice, seconds)
        repaired = self._repair_solution(model, relaxed, time_slice, row_seconds)
        if repaired is None:
            self._repair_fraction = math.inf
            return
        self._submit_solution(repaired, time_slice)
        # If partial coverage is the only constraint, repair measures only the price's error.
        if len(problem.constraints) > (surrogate.values is not None):
            swapped = (
                problem.compute_cost(repaired & ~relaxed),
                problem.compute_cost(relaxed & ~repaired),
            )
            added = swapped[0] - swapped[1] if surrogate.values is None else max(swapped)
            self._repair_fraction = max(added, 0.0) / (problem.compute_cost(relaxed) or 1.0)
        if time_slice.seconds - time_slice.used > self._MIN_PASSES * self._pass_seconds:
            for annealed in anneal_in_strips(
                model, repaired, time_slice, 0, 1 - annealing_fraction
            ):
                self._submit_solution(annealed, time_slice)

    def _repair_solution(
        self, model: ConstraintModel, relaxed: Mask, time_slice: TimeSlice, row_seconds: float
    ) -> Mask | None:
        """Repair greedily, and also by annealing if linear rows make that fail or add cost."""
        problem, context = model.problem, time_slice.context
        repaired = model.repair_solution(relaxed, context)
        solutions = [] if repaired is None else [repaired]
        if row_seconds and (
            repaired is None or problem.compute_cost(repaired) > problem.compute_cost(relaxed)
        ):
            repair_slice = TimeSlice(context, min(row_seconds, context.remaining_seconds))
            skipped_fraction = _PARTIAL_SKIPPED_FRACTION * problem.is_partial
            solutions += run_annealing(
                model, relaxed, repair_slice, 0, skipped_fraction, ROW_REPAIR
            )
            time_slice.add_work(repair_slice.seconds)
        return min(solutions, key=lambda each: model.compute_objective(each, context), default=None)

    def _has_too_few_targets(self, problem: Problem, covering: Problem) -> bool:
        """Return whether ``covering`` keeps less than _MIN_TARGET_FRACTION of the targets."""
        kept = np.count_nonzero(covering.demand) / max(int(np.count_nonzero(problem.demand)), 1)
        return bool(covering.size == problem.size and kept < _MIN_TARGET_FRACTION)

    def _create_priced_covering(self, surrogate: Relaxation) -> Problem:
        if self._prices is None or surrogate.values is None:
            return surrogate.covering
        with np.errstate(over="ignore"):
            penalties = np.minimum(self._prices.price * surrogate.values, _MAX_PENALTY)
        return add_slack_variables(surrogate.covering, penalties, _MIN_SAVING)

    def _get_annealing_fraction(self, problem: Problem, covering: Problem) -> float:
        """Return the fraction of a time slice for annealing, which grows with the mismatch."""
        targets = max(int(np.count_nonzero(problem.demand)), 1)
        dropped = np.count_nonzero(problem.demand[covering.demand[: problem.size] == 0]) / targets
        has_loops = has_short_cycles(problem)
        # At a converged price, slack variables do not degrade BPD, unlike lattice gas annealing.
        is_priced_well = not has_loops and self._prices is not None and self._prices.is_converged
        has_slack_mismatch = covering.allowed[problem.size :].any() and not is_priced_well
        distance = (
            max(self._repair_fraction, float(dropped), float(has_slack_mismatch)) / _LARGE_MISMATCH
        )
        maximum = _MAX_ANNEALING_FRACTION if has_loops else _MAX_TREE_ANNEALING_FRACTION
        return float(maximum * min(distance, 1))

    def _solve_surrogate(
        self, model: ConstraintModel, covering: Problem, time_slice: TimeSlice, seconds: float
    ) -> Mask:
        context, plan = (
            time_slice.context,
            Plan(_SUBSOLVERS, short_time_limit=PRIMAL_HEURISTICS, work=seconds),
        )
        result = run_subsolvers(
            covering,
            plan,
            context.create_subproblem_context(seconds if context.has_time_limit else math.inf),
        )
        time_slice.add_work(seconds)
        solution_mask = result.solution_mask[: model.problem.size]
        if self._prices:
            self._prices.update_price(model, solution_mask, context)
        return solution_mask
