"""Reduction of partial coverage to covering, by a penalty on unobserved value.

Each element gets slack variables that cost its value times a price. A secant search adjusts the
price until the covering's solutions nearly meet the budget or the required value.
"""

import math

import numpy as np

from igraph_mds.context import SolveContext
from igraph_mds.graph.adjacency import Adjacency
from igraph_mds.native.arrays import Mask, Reals, mask_to_ids
from igraph_mds.problem.problem import Problem
from igraph_mds.solvers.constraints.model import ConstraintModel
from igraph_mds.solvers.constraints.state._greedy import compute_marginal_rates

# The number of entries that may be scanned to sample marginal rates.
_SAMPLE_ENTRIES = 300_000
# The quantile of the members' loss rates that counts as marginal; the minimum is too noisy.
_MARGINAL_QUANTILE = 0.05


def add_slack_variables(
    covering: Problem, penalties: Reals, min_saving: float | None = 0.0
) -> Problem:
    """Return ``covering`` with slack variables: candidates that each supply one element.

    An element gets one slack variable per unit of demand, and its penalty is divided equally among
    them. An element gets no slack variable if its penalty is infinite, or saves at most the
    fraction ``min_saving`` of its cheapest candidate's cost.
    """
    if (penalties[covering.demand > 0] == 0).any():
        covering = covering.restrict(covering.allowed, covering.demand * (penalties > 0))
    is_useful = penalties < np.inf
    if min_saving is not None:
        cheapest = covering.covered_by.compute_row_minima(covering.cost)
        is_useful &= (penalties < cheapest * (1 - min_saving)) | (covering.demand > 1)
    slack_elements = np.repeat(np.arange(covering.size), covering.demand * is_useful)
    if len(slack_elements) == 0:
        return covering
    after, (starts, items) = (0, len(slack_elements)), covering.covers
    starts = np.r_[starts, starts[-1] + 1 + np.arange(len(slack_elements))]
    covers = Adjacency(starts, np.r_[items, slack_elements.astype(np.int32)])
    return Problem(
        covers,
        covers.transpose(),
        np.pad(covering.demand, after),
        np.pad(covering.own, after),
        np.r_[covering.cost, penalties[slack_elements] / covering.demand[slack_elements]],
        np.pad(covering.allowed, after, constant_values=True),
        np.pad(covering.required, after),
    )


def estimate_marginal_price(model: ConstraintModel, best: Mask, context: SolveContext) -> float:
    """Estimate the cost of one more unit of value from the marginal rates at ``best``."""
    problem, state = model.problem, model.create_state(best, context)
    paid = mask_to_ids(problem.allowed & ~problem.required & (problem.cost > 0))
    count = 1 + _SAMPLE_ENTRIES * problem.size // (problem.entries + 1) // model.program_growth**2
    members, others = paid[best[paid]], paid[~best[paid]]
    losses, gains = (
        compute_marginal_rates(state, np.ascontiguousarray(each[:: 1 + len(each) // count]))
        for each in (members, others)
    )
    losses = losses[(losses > 0) & (losses < np.inf)]
    rates = [np.quantile(losses, _MARGINAL_QUANTILE)] if len(losses) else []
    rates += [gains.max()] if gains.max(initial=0) > 0 else []
    if not rates:
        return 1.0
    return float(np.exp(-np.mean(np.log(np.clip(rates, 1e-300, 1e300)))))


class PriceSearch:
    """Searches for the price at which the priced covering meets the budget or the coverage."""

    # The price search has converged if the relative error of the cost is below _COST_TOLERANCE.
    _COST_TOLERANCE = 0.01
    # The tolerance for a set that observes all targets. A longer search lowers its cost, whereas a
    # lower price would drop every member that observes a single target.
    _FULL_COVERAGE_TOLERANCE = 0.04
    # If full coverage is within this relative gap of the limit, the cost hardly depends on the
    # price, which is then multiplied by ``_JUMP_FACTOR``.
    _NEARLY_FULL_GAP, _JUMP_FACTOR = 0.015, 4.0
    # The default of d(log cost) / d(log price), and the range to which estimates are clipped.
    _ELASTICITY, _ELASTICITY_RANGE = 0.25, (0.08, 1.0)
    _MAX_LOG_STEP = 0.7

    def __init__(self, price: float) -> None:
        self.price, self.is_converged = price, False
        #: Pairs of a log price and the relative amount by which the resulting cost was too low.
        self._samples: list[tuple[float, float]] = []

    def update_price(
        self, model: ConstraintModel, solution_mask: Mask, context: SolveContext
    ) -> None:
        """Update the price from ``solution_mask``, the solution at the current price."""
        problem = model.problem
        cost = problem.compute_cost(solution_mask)
        if problem.has_budget:
            cost_headroom = problem.max_cost - cost
        else:
            cost_headroom = self.price * (
                problem.min_value - model.create_optimized_state(solution_mask, context).value
            )
        scale = max(cost, abs(cost_headroom), 1e-300)
        log_price, cost_error = math.log(self.price), cost_headroom / scale
        message = "at the price %.4g, the cost %.10g is %+.1f%% from its goal"
        context.log(message, self.price, cost, -100 * cost_error, detail=True)
        lost = float(
            problem.target_values[problem.compute_supply(solution_mask) < problem.demand].sum()
        )
        others = [each for each in self._samples if each[0] != log_price]
        self._samples.append((log_price, cost_error))
        is_nearly_complete = (
            lost > 0 and self.price * lost - cost_headroom < self._NEARLY_FULL_GAP * scale
        )
        if is_nearly_complete and all(each > 0 for _, each in self._samples):
            self.is_converged, factor = False, self._JUMP_FACTOR
        else:
            self.is_converged = (
                -(self._COST_TOLERANCE if lost else self._FULL_COVERAGE_TOLERANCE)
                < cost_error
                < self._COST_TOLERANCE
            )
            factor = (
                1.0
                if self.is_converged
                else self._compute_secant_factor(log_price, cost_error, others)
            )
        self.price = float(np.clip(self.price * factor, 1e-300, 1e300))

    def _compute_secant_factor(
        self, log_price: float, cost_error: float, others: list[tuple[float, float]]
    ) -> float:
        elasticity = self._ELASTICITY
        if others:
            # Prefer the nearest sample whose error has the opposite sign, to bracket the root.
            other_log_price, other_error = min(
                others, key=lambda each: (each[1] * cost_error > 0, abs(each[0] - log_price))
            )
            elasticity = float(
                np.clip(
                    (other_error - cost_error) / (log_price - other_log_price),
                    *self._ELASTICITY_RANGE,
                )
            )
        return math.exp(np.clip(cost_error / elasticity, -self._MAX_LOG_STEP, self._MAX_LOG_STEP))
