"""Optimality proofs for a small budget on a large graph.

Candidates with a low ratio of gain to cost are removed, and the remaining problem is solved as an
integer program. Its bound is corrected by the maximum gain of the removed candidates.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from igraph_mds.native.arrays import Ids, Mask, Reals, ids_to_mask, mask_to_ids
from igraph_mds.problem.constraints import Separation
from igraph_mds.problem.problem import Problem
from igraph_mds.solvers import rates
from igraph_mds.solvers.budget.support import is_max_coverage
from igraph_mds.solvers.constraints.model import ConstraintModel
from igraph_mds.solvers.exact.formulation import Formulation
from igraph_mds.solvers.scheduling.subsolver import Subsolver, TimeSlice

# A candidate is removed if its gain per cost is below this fraction of the best marginal ratio.
_MIN_RELATIVE_RATE = 0.9
_MIN_ENTRIES = 2000


class RestrictedProblem(NamedTuple):
    """The retained candidates and the elements that they cover.

    A removed candidate gains at most ``rate`` per unit of cost. So the minimum over ``part`` of the
    lost value plus ``rate`` times the cost, plus ``offset``, bounds the full problem.
    """

    part: Problem
    vertices: Ids
    rate: float
    offset: float


def create_restricted_problem(problem: Problem, best: Mask) -> RestrictedProblem | None:
    """Restrict ``problem`` using the solution ``best``; None if it would not shrink by half."""
    values, is_paid = problem.target_values, problem.allowed & (problem.cost > 0)
    rates = _compute_gain_rates(problem, values * (problem.compute_supply(best) < problem.demand))
    rate = _MIN_RELATIVE_RATE * rates[is_paid].max(initial=0)
    if not 1e-100 < rate < 1e100:
        return None
    # Rounding the rate down lets the objective coefficients keep a common divisor.
    step = 1.0 if rate >= 4 else 2.0 ** (math.frexp(rate)[1] - 3)
    rate = rate // step * step
    is_retained = problem.allowed & (
        problem.required | (_compute_gain_rates(problem, values) > rate)
    )
    is_reached = problem.covers.count_items(is_retained) > 0
    vertices = mask_to_ids(is_reached | is_retained)
    part = replace(problem, values=values * is_reached)
    part = part.restrict(is_retained, problem.demand * is_reached, vertices)
    if 2 * part.entries > problem.entries or part.entries == 0:
        return None
    offset = values[~is_reached].sum() - rate * problem.max_attainable_cost * (1 + 1e-15)
    return RestrictedProblem(part, vertices, float(rate), float(offset))


def _compute_gain_rates(problem: Problem, values: Reals) -> Reals:
    """Return the value that each candidate covers per unit of its cost."""
    gains, cost = problem.covers.sum_rows(values), problem.cost
    with np.errstate(over="ignore"):
        return np.divide(gains, cost, np.full(problem.size, np.inf), where=cost > 0)


class RestrictedExactSubsolver(Subsolver):
    """Solves the RestrictedProblem once, if it is small enough for the time slice."""

    _TIME_FRACTION, _MAX_SECONDS = 1 / 2, 20.0

    @classmethod
    def supports_problem(cls, problem: Problem) -> bool:
        """Removing a member must keep a set feasible and lose only the value that it covers."""
        return is_max_coverage(problem, Separation) and problem.entries >= _MIN_ENTRIES

    def request_time_slice(self, remaining_seconds: float) -> float | None:
        is_ready = (
            self.incumbents.has_solution
            and remaining_seconds > 20 * self._pass_seconds
            and not self.has_started
        )
        return min(self._TIME_FRACTION * remaining_seconds, self._MAX_SECONDS) if is_ready else None

    def run_time_slice(self, time_slice: TimeSlice) -> None:
        (batch, model), best, context = (
            self._get_open_model(),
            self.incumbents.solution_mask,
            time_slice.create_bounded_context(),
        )
        restricted = create_restricted_problem(model.problem, best)
        time_slice.add_work(5 * self._pass_seconds)
        if restricted is None or restricted.part.entries > time_slice.seconds / rates.HIGHS_ENTRY:
            return
        polls = max(
            int(time_slice.seconds / rates.HIGHS_POLL_ENTRY / (restricted.part.entries + 1000)), 100
        )
        start = best[restricted.vertices] & restricted.part.allowed
        formulation = Formulation(ConstraintModel(restricted.part), restricted.rate)
        result = formulation.solve(start, context, None if context.has_time_limit else polls)
        time_slice.add_work(time_slice.seconds / 2)
        bound = model.problem.objective.round_bounds(np.array(result.bound + restricted.offset))
        self.incumbents.update_joint_bound(batch, float(bound))
        solution_mask = model.repair_solution(
            ids_to_mask(restricted.vertices[result.solution_mask], len(best)), time_slice.context
        )
        if solution_mask is not None:
            self.incumbents.try_solution(batch, solution_mask)
