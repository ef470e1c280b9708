"""Conversion of costs to 64-bit integers, for branch and bound and MaxSAT."""

import math

import numpy as np

from igraph_mds.native.arrays import Mask
from igraph_mds.problem.objective import MAX_EXACT_MULTIPLE
from igraph_mds.problem.problem import Problem

# Costs without a common divisor are rounded down so that the incumbent's cost has this many bits.
# The sum of two such costs still fits in 64 bits.
_BITS = 61


class IntegerCosts:
    """Integer costs that are rounded down, so that their lower bounds hold for the true costs."""

    def __init__(self, problem: Problem, known: Mask) -> None:
        self._known_weight = weight = problem.compute_cost(known)
        cost = np.minimum(problem.cost, weight)
        if problem.granularity and weight / MAX_EXACT_MULTIPLE <= problem.granularity:
            self._divisor, self._exponent = problem.granularity, 0
            cost = np.rint(cost / self._divisor)
        else:
            self._divisor, self._exponent = 1.0, math.frexp(weight)[1] - _BITS
            cost = np.floor(np.ldexp(cost, -self._exponent))
        #: The integer cost of each vertex.
        self.vertex_costs = cost.astype(np.int64)

    def compute_total(self, solution_mask: Mask) -> int:
        return int(self.vertex_costs[solution_mask].sum())

    def to_weight(self, units: int) -> float:
        return math.ldexp(units * self._divisor, self._exponent)

    def to_units(self, weight: float) -> int:
        return round(math.ldexp(weight, -self._exponent) / self._divisor)

    def is_too_coarse_for(self, weight: float) -> bool:
        """Return whether rescaling to a solution of cost ``weight`` would give finer units."""
        return bool(weight < self._known_weight / 2)
