"""Minimisation of costs of any precision, as a sequence of small integer objectives.

A floating-point solver distinguishes integers reliably only while they are small. So it first
minimises the leading digit of the costs. A solution that is cheaper than the incumbent exceeds that
minimum by little, if at all, and this excess is carried into the next digit.
"""

import math

import numpy as np

from igraph_mds.native.arrays import Mask, Reals
from igraph_mds.problem.objective import MAX_EXACT_MULTIPLE, TOLERANCE
from igraph_mds.problem.problem import Problem

# The largest cost of one variable in an objective. The tolerances of HiGHS are about 1e-6.
_MAX_COEFFICIENT = 2**14
# The largest cost of a complete solution in an objective.
_MAX_OBJECTIVE_VALUE = 2**20


class CostDigits:
    """The costs of a problem, taken one digit at a time."""

    def __init__(self, problem: Problem, known: Mask) -> None:
        self._problem, self._fixed = problem, problem.compute_cost(problem.required)
        weight = problem.compute_cost(known)
        self._is_integral = weight / MAX_EXACT_MULTIPLE <= problem.granularity
        self._scale = problem.granularity or 1.0
        if not self._is_integral:
            self._scale = math.ldexp(1, math.frexp(weight)[1])
        cost = (
            np.where(self.get_usable_candidates(known) & ~problem.required, problem.cost, 0)
            / self._scale
        )
        self._cost = np.rint(cost) if self._is_integral else cost
        self._remainder = self._cost.copy()
        self._unit = math.inf
        self._proven_cost = 0.0  # the part of the cost that earlier digits account for

    def get_usable_candidates(self, best: Mask) -> Mask:
        """Return the mask of the candidates that cost no more than the solution ``best``."""
        return self._problem.allowed & (self._problem.cost <= self._problem.compute_cost(best))

    @property
    def has_remaining_digits(self) -> bool:
        return bool(self._remainder.any())

    def pop_next_digit(self, best: Mask) -> tuple[Reals, float, float]:
        """Return each candidate's next digit, the maximum carry, and the cost per unit of carry."""
        self._remainder[~self.get_usable_candidates(best)] = 0
        largest, total, carry = self._remainder.max(), self._remainder[best].sum(), 0.0
        if self._unit < math.inf:
            excess = self._cost[best].sum() * (1 + TOLERANCE) - self._proven_cost
            carry = max(excess // self._unit, 0.0)
            largest, total = self._unit if carry else largest, total + carry * self._unit
        finest = max(
            largest / _MAX_COEFFICIENT, min(total / _MAX_OBJECTIVE_VALUE, largest / 4), 1e-300
        )
        unit = 2.0 ** math.ceil(math.log2(max(finest, 1) if self._is_integral else finest))
        digit, self._remainder = np.divmod(self._remainder, unit)
        price, self._unit = self._unit / unit if carry else 0.0, unit
        return digit, carry, price

    def record_minimum(self, minimum: float) -> None:
        """Record ``minimum`` as the final lower bound on the current digit's objective."""
        self._proven_cost += minimum * self._unit

    def to_cost_bound(self, minimum: float) -> float:
        """Convert a lower bound on the current digit's objective to one on the total cost."""
        return self._fixed + self._scale * (self._proven_cost + minimum * self._unit)
