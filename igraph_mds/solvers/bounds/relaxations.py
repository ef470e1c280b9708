"""Lower bounds from the covering relaxations that the constraint handlers provide.

Each relaxation is bounded by Lagrangian ascent. With partial coverage, slack variables turn it into
a covering problem with one knapsack row, and a fractional knapsack bound is the fallback.
"""

import math
from typing import Literal

import numpy as np

from igraph_mds.context import SolveContext
from igraph_mds.graph.adjacency import Adjacency
from igraph_mds.native.arrays import Reals
from igraph_mds.problem.problem import Problem
from igraph_mds.rounding import BOUND_MARGIN
from igraph_mds.solvers import rates
from igraph_mds.solvers.bounds.lagrangian import compute_limited_bound, run_dual_ascent
from igraph_mds.solvers.constraints.capacity.bounds import limit_gains
from igraph_mds.solvers.constraints.handler import Relaxation
from igraph_mds.solvers.constraints.model import ConstraintModel
from igraph_mds.solvers.search.pricing import add_slack_variables

_MIN_ITERATIONS, _MAX_ITERATIONS = 10, 1000


def compute_relaxation_bound(
    model: ConstraintModel, relaxations: list[Relaxation], seconds: float, context: SolveContext
) -> float:
    """Return the best lower bound from ``relaxations`` within the work of ``seconds``."""
    entries = sum(each.covering.entries for each in relaxations) + 1
    bounds, iterations = [0.0], seconds / (rates.BOUND_ENTRY * entries)
    for relaxation in relaxations:
        share = context.create_child(
            context.remaining_seconds * (relaxation.covering.entries + 1) / entries
        )
        entries = max(entries - relaxation.covering.entries, 1)
        if relaxation.values is None:
            bounds.append(
                _compute_covering_bound(relaxation.covering, iterations, share, relaxation.uses)
            )
        else:
            bounds.append(_compute_partial_covering_bound(model, relaxation, iterations, share))
    problem = model.problem
    if max(bounds) <= 0 and not problem.objective.depends_on_observation and model.is_exact:
        others = problem.cost[problem.allowed & ~problem.required]
        needs_more = len(others) and not model.evaluate_solution(
            problem.required, SolveContext(seed=0)
        )
        bounds.append(others.min() if needs_more else 0.0)
    return float(problem.objective.round_bounds(np.array(max(bounds))))


def _clip_iterations(covering: Problem, iterations: float) -> int:
    return int(np.clip(iterations, _MIN_ITERATIONS, min(_MAX_ITERATIONS, 100 + covering.size)))


def _compute_covering_bound(
    covering: Problem, iterations: float, context: SolveContext, uses: Adjacency | None
) -> float:
    fixed = covering.compute_cost(covering.required)
    if covering.required.any():
        covering, _ = covering.build_residual(covering.required, covering.allowed)
    count = _clip_iterations(covering, iterations)
    return fixed + float(
        run_dual_ascent(covering, np.array([0, covering.size]), count, context, uses)[0][0]
    )


def _compute_partial_covering_bound(
    model: ConstraintModel, relaxation: Relaxation, iterations: float, context: SolveContext
) -> float:
    """Bound a relaxation with slack variables, in which one row limits member or slack cost."""
    problem, values = model.problem, relaxation.values
    assert values is not None
    slack = _get_allowed_loss(problem, relaxation)
    total = float(values[values < np.inf].sum())
    knapsack_bound, price = (
        _compute_knapsack_bound(model, relaxation, slack),
        _estimate_initial_price(model, relaxation, slack),
    )
    if context.is_expired or not 1e-100 < price * total < 1e100:
        return knapsack_bound
    covering = add_slack_variables(relaxation.covering, price * values, min_saving=None)
    is_slack = np.arange(covering.size) >= relaxation.covering.size
    fixed = covering.compute_cost(covering.required) * (1 - BOUND_MARGIN)
    if covering.required.any():
        covering, kept = covering.build_residual(covering.required, covering.allowed)
        is_slack = is_slack[kept]
    count = _clip_iterations(covering, iterations)
    if problem.has_budget:
        lost = compute_limited_bound(
            covering, ~is_slack, max(problem.max_cost - fixed, 0), count, context
        )
        return max(knapsack_bound, lost / price * (1 - BOUND_MARGIN) - slack * (1 + BOUND_MARGIN))
    limit = price * (slack + BOUND_MARGIN * total)
    return max(
        knapsack_bound, fixed + compute_limited_bound(covering, is_slack, limit, count, context)
    )


def _get_allowed_loss(problem: Problem, relaxation: Relaxation) -> float:
    """Return the value that a solution may leave uncovered in ``relaxation`` at no cost."""
    values = relaxation.values
    assert values is not None
    total = float(values[values < np.inf].sum())
    return relaxation.slack + (total - problem.min_value if problem.min_value > -math.inf else 0)


def _get_finite_values(relaxation: Relaxation) -> Reals:
    """Return the element values, with 1 in place of the infinite value of a mandatory element."""
    assert relaxation.values is not None
    values = np.where(relaxation.values < np.inf, relaxation.values, 1.0)
    return values * (relaxation.covering.demand > 0)


def _compute_gains(covering: Problem, values: Reals) -> Reals:
    """Return the value that each candidate covers, counting 1/demand of each element."""
    return covering.sum_supplied_values(values / np.maximum(covering.demand, 1))


def _estimate_initial_price(model: ConstraintModel, relaxation: Relaxation, slack: float) -> float:
    """Estimate the marginal cost per value from each element's minimum cost-to-gain ratio."""
    covering, values = relaxation.covering, _get_finite_values(relaxation)
    gains = _compute_gains(covering, values)
    with np.errstate(over="ignore"):
        rates = np.divide(covering.cost, gains, np.full(len(gains), np.inf), where=gains > 0)
    rates = covering.covered_by.compute_row_minima(rates)
    is_paid = (values > 0) & (rates > 0) & (rates < 1e100)
    order = np.argsort(rates[is_paid])
    rates, values, total = rates[is_paid][order], values[is_paid][order], values.sum()
    if model.problem.has_budget:
        last = np.searchsorted(np.cumsum(rates * np.minimum(values, 1e200)), model.problem.max_cost)
    else:
        last = np.searchsorted(np.cumsum(values), total - slack)
    return float(rates[min(int(last), len(rates) - 1)]) if len(rates) else 1.0


def _compute_knapsack_bound(model: ConstraintModel, relaxation: Relaxation, slack: float) -> float:
    """Return the fractional knapsack bound, which ignores the overlap between members."""
    covering, values = relaxation.covering, _get_finite_values(relaxation)
    gains = limit_gains(model.problem, _compute_gains(covering, values), values)
    gains, cost = gains[gains > 0] * (1 + BOUND_MARGIN), covering.cost[gains > 0]
    order = _argsort_ratios(cost, gains)
    gained, spent = (np.r_[0, np.cumsum(each[order])] for each in (gains, cost))
    rounding, total = 2e-15 * len(gained), values.sum() * (1 - BOUND_MARGIN)
    if model.problem.has_budget:
        maximum = _interpolate_curve(
            model.problem.max_cost * (1 + rounding), spent, gained, "right"
        )
        return float(total - (maximum + slack) * (1 + rounding))
    needed = (total - slack * (1 + BOUND_MARGIN)) * (1 - rounding)
    return _interpolate_curve(needed, gained, spent, "left") * (1 - rounding)


def _argsort_ratios(numerators: Reals, denominators: Reals) -> np.ndarray:
    """Argsort ``numerators / denominators`` without overflow or underflow."""
    (upper, upper_power), (lower, lower_power) = np.frexp(numerators), np.frexp(denominators)
    fraction, power = np.frexp(upper / lower)
    return np.lexsort((fraction, power + upper_power - lower_power, numerators > 0))


def _interpolate_curve(at: float, xs: Reals, ys: Reals, side: Literal["left", "right"]) -> float:
    """Evaluate a nondecreasing piecewise linear curve. ``side`` selects the limit at a jump."""
    after = int(np.searchsorted(xs, at, side))
    if after in (0, len(xs)):
        return float(ys[min(after, len(xs) - 1)])
    part = (at - xs[after - 1]) / (xs[after] - xs[after - 1])
    return float(ys[after - 1] + part * (ys[after] - ys[after - 1]))
