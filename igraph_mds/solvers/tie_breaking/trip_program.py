"""The integer program for the shortest trips among the sets of a given primary objective value.

It adds the assignment variables of the p-median problem to the problem's own rows. Under some
constraints the program can underestimate a set's trips. Such a set is evaluated exactly and then
excluded, until the program's optimum is no better than the best set.
"""

import math
from typing import Any

import numpy as np

from igraph_mds.context import SolveContext
from igraph_mds.native.arrays import Mask, mask_to_ids
from igraph_mds.problem.constraints import Capacity, Spreading, Sums, Survival
from igraph_mds.solvers import methods
from igraph_mds.solvers.constraints.handler import NO_VARIABLE, add_terms
from igraph_mds.solvers.constraints.model import ConstraintModel
from igraph_mds.solvers.tie_breaking.objective import SecondaryObjective
from igraph_mds.solvers.tie_breaking.preference import compare_solutions
from igraph_mds.solvers.tie_breaking.program import TieBreakingProgram
from igraph_mds.solvers.tie_breaking.trip_objective import TRIP_TOLERANCE, TripObjective

# The initial set's total distance is scaled to _TOTAL_SCALE, so that the tolerances of HiGHS are
# negligible.
_TOTAL_SCALE = 1e5
# Scaled totals within this difference count as equal.
_SCALED_TOLERANCE = 1e-3
# With a poll limit, the round count is at most max_polls // _POLLS_PER_ROUND and _MAX_ROUNDS.
_POLLS_PER_ROUND, _MAX_ROUNDS = 10, 100
# A feasible optimum of the relaxed program is nearly optimal, so finding one subtracts
# _RELAXED_ROUND_COST from the remaining rounds.
_RELAXED_ROUND_COST = 100


class TripProgram(TieBreakingProgram):
    def __init__(
        self,
        trips: TripObjective,
        keep: SecondaryObjective,
        initial_mask: Mask,
        context: SolveContext,
    ) -> None:
        """If ``keep`` has terms, maximise ``keep`` at no longer trips than ``initial_mask``."""
        problem = trips.problem
        self._trips, self._keep = trips, keep
        # Fractional assignments make the program far easier, and each set is evaluated exactly.
        # With partial coverage or failures, that evaluation needs the program's assignment.
        self._is_relaxed = bool(problem.get_constraint(Capacity)) and all(
            each.implies_covering and not isinstance(each, Survival) for each in problem.constraints
        )
        primary_value = methods.compute_objective(problem, initial_mask)
        super().__init__(ConstraintModel(problem), keep, None, initial_mask, primary_value, context)
        total = trips.compute_total(initial_mask)
        self._scale = _TOTAL_SCALE / (total or 1)
        pairs = trips.pairs.select(trips.weights[trips.pairs.clients] > 0)
        costs = trips.weights[pairs.clients] * pairs.distances
        # A pair whose cost exceeds the initial set's total cannot be in a better solution.
        upper_bounds = 1.0 * (costs <= total * (1 + TRIP_TOLERANCE))
        self._trip_variables = self.add_variables(len(costs), upper_bounds)
        self._trip_costs = costs * upper_bounds * self._scale
        self._add_trip_rows(pairs.servers, pairs.clients)
        if len(keep.coefficients):
            limit = total * self._scale * (1 + TRIP_TOLERANCE)
            add_terms(self, [-limit], (0, self._trip_variables, -self._trip_costs))

    def add_variables(self, count: int, upper: Any = 1.0, integer: bool = False) -> np.ndarray:
        return super().add_variables(count, upper, integer and not self._is_relaxed)

    def _add_trip_rows(self, servers: np.ndarray, clients: np.ndarray) -> None:
        """Make each observed target outside the set use as many pairs as it has trips."""
        problem, trips = self._model.problem, self._trip_variables
        scenario, pair_rows = self._scenarios.get(None), np.arange(len(trips))
        supplies = servers if scenario is None else scenario.get_supply_variables(servers, clients)
        add_terms(self, 0 * pair_rows, (pair_rows, supplies, 1), (pair_rows, trips, -1))
        targets, target_rows = np.unique(clients, return_inverse=True)
        rows, has_capacity = np.arange(len(targets)), bool(problem.get_constraint(Capacity))
        slack_variables = np.full(problem.size, NO_VARIABLE)
        slack_variables[self._slack_targets] = problem.size + np.arange(len(self._slack_targets))
        counts = np.ones(len(targets))
        if has_capacity:
            counts = (problem.get_constraint(Survival) or problem).demand[targets]
        if not problem.get_constraint(Spreading):
            slack_terms = (rows, targets, counts), (rows, slack_variables[targets], counts)
            add_terms(self, counts, (target_rows, trips, 1), *slack_terms)
        if problem.is_tight or has_capacity:
            return
        # A target that one member observes has a trip, regardless of its slack variable.
        is_sufficient = problem.has_unit_demand and not problem.get_constraint(Sums)
        if is_sufficient or not len(self._slack_targets):
            has_trip = self.add_variables(len(targets))
            trip_terms = (rows, targets, 1), (rows, has_trip, -1)
            add_terms(self, 0 * rows, (target_rows, trips, 1), *trip_terms)
            terms = (pair_rows, has_trip[target_rows], 1), (pair_rows, servers, -1)
            add_terms(self, 0 * pair_rows, *terms)

    def find_best_solution(self, context: SolveContext, max_polls: int | None) -> Mask:
        """Return the best set that HiGHS finds, within ``max_polls`` for each solve."""
        remaining_rounds = math.inf
        if max_polls is not None:
            remaining_rounds = min(max_polls // _POLLS_PER_ROUND, _MAX_ROUNDS)
        problem, best = self._model.problem, self._initial_mask
        variables, costs = self._trip_variables, self._trip_costs
        if has_keep := bool(len(self._keep.coefficients)):
            costs = self._keep.coefficients
            variables = problem.size + len(self._slack_targets) + np.arange(len(costs))
        while remaining_rounds > 0 and not context.is_expired:
            remaining_rounds -= 1
            start = self.get_start_values(best, context)
            cutoff = math.inf if has_keep else self._get_scaled_total(best) + _SCALED_TOLERANCE
            self._values = self.program.minimize_terms(
                (variables, costs), cutoff, start, context, max_polls
            )
            if self._values is None:
                break
            if not self._is_relaxed:
                self._evaluate_last_solution(context)
            candidate, claimed = self._get_solution_mask(), float(costs @ self._values[variables])
            if compare_solutions(problem, [self._trips, self._keep], candidate, best) > 0:
                best = candidate
            if has_keep:
                is_final = not self._keep.is_better(candidate, best)
            else:
                is_final = claimed >= self._get_scaled_total(best) - _SCALED_TOLERANCE
            if is_final:
                break
            if self._is_relaxed and methods.compute_objective(problem, candidate) < math.inf:
                remaining_rounds -= _RELAXED_ROUND_COST
            if self._is_relaxed:
                for handler in self._model.handlers:
                    handler.add_cuts(self, candidate, context)
            elif self.cut_off(candidate, context):
                continue
            self._exclude_set(candidate)
        return best

    def _get_scaled_total(self, solution_mask: Mask) -> float:
        return self._trips.compute_total(solution_mask) * self._scale

    def _exclude_set(self, solution_mask: Mask) -> None:
        candidates = mask_to_ids(self._model.problem.allowed)
        signs = np.where(solution_mask[candidates], -1, 1)
        add_terms(self, [1 - solution_mask.sum()], (0, candidates, signs))
