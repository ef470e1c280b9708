"""The bounds that follow from capacities without solving an assignment."""

import numpy as np

from igraph_mds.native.arrays import Reals
from igraph_mds.problem.constraints import Capacity
from igraph_mds.problem.problem import Problem
from igraph_mds.rounding import BOUND_MARGIN


def compute_capacity_bound_terms(problem: Problem) -> Reals | None:
    """Charge each element its load times the lowest cost per capacity among its candidates.

    A required member contributes its cost, minus the maximum total charge of its clients.
    """
    if (capacity := problem.get_constraint(Capacity)) is None or not problem.is_tight:
        return None
    limits, loads = capacity.limits, capacity.loads
    adjacent_loads = problem.covers.sum_rows(loads, with_own=False)
    maximum = np.minimum(adjacent_loads, limits) + loads * (problem.own > 0)
    with np.errstate(over="ignore"):
        rates = np.where(problem.required, np.inf, problem.cost / np.maximum(maximum, 1e-300))
    rates = problem.covered_by.compute_row_minima(rates)
    rates[~problem.targets | problem.required | np.isinf(rates) | (rates < 1e-300)] = 0
    prices, covers = rates * loads, problem.covers
    refunds: Reals = np.zeros(problem.size)
    if problem.required.any():
        max_price = np.maximum(-covers.compute_row_minima(-rates), 0)
        price_sums, max_refunds = covers.sum_rows(prices), limits * max_price
        refunds = np.minimum(price_sums, max_refunds) * problem.required
    paid = problem.cost * problem.required
    return paid + prices * (1 - BOUND_MARGIN) - refunds * (1 + BOUND_MARGIN)


def limit_gains(problem: Problem, gains: Reals, values: Reals) -> Reals:
    """Tighten ``gains``, the upper bounds on the value that each member observes directly."""
    if (capacity := problem.get_constraint(Capacity)) is None:
        return gains
    lists = problem.covers
    with np.errstate(over="ignore", invalid="ignore"):
        densest = np.maximum(
            -lists.compute_row_minima(-values / np.maximum(capacity.loads, 1e-300)), 0
        )
        densest += 1e-307  # an upper bound on the underflow error of the division
        maximum = np.where(densest < 1e200, values + capacity.limits * densest, np.inf)
    weightless = lists.sum_rows(values * (capacity.loads == 0))
    return np.minimum(gains, maximum + weightless)
