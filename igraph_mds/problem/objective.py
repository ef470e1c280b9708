"""What a Problem minimises: the cost of the members, or the value of the unobserved targets."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from igraph_mds.native.arrays import Mask, Reals

#: Two sums whose relative difference is below this tolerance count as equal.
TOLERANCE = 1e-14
#: Sums of multiples of a common divisor are exact up to this multiple.
MAX_EXACT_MULTIPLE = 2.0**52


class VertexCosts:
    """Sums of one cost per vertex, and the rounding of lower bounds on such sums."""

    cost: Reals

    @cached_property
    def has_uniform_cost(self) -> bool:
        """Whether all vertices cost the same."""
        return len(self.cost) == 0 or not np.count_nonzero(self.cost != self.cost[0])

    @cached_property
    def granularity(self) -> float:
        """A number that divides the cost of every solution, or 0 if none is known."""
        if self.has_uniform_cost:
            return float(self.cost.max(initial=0))
        largest = self.cost.max()
        if largest <= MAX_EXACT_MULTIPLE and np.all(self.cost == np.rint(self.cost)):
            return float(np.gcd.reduce(self.cost.astype(np.int64)))
        # Try multiples of 0.001 only for small costs, since every large float is close to a
        # multiple.
        if largest <= 1e6:
            scaled = self.cost * 1000
            rounded = np.rint(scaled)
            if np.all(np.abs(scaled - rounded) <= 1e-15 * scaled):
                return int(np.gcd.reduce(rounded.astype(np.int64))) / 1000
        return 0.0

    def compute_cost(self, solution_mask: Mask) -> float:
        return float(self.cost[solution_mask].sum())

    def round_bounds(self, bounds: Reals) -> Reals:
        """Raise lower bounds to the next cost that a solution can have, allowing for rounding."""
        if not self.granularity:
            return np.maximum(bounds, 0.0)
        steps = bounds / self.granularity
        margin = 1e-6 + 1e-13 * np.abs(steps)
        return np.maximum(np.ceil(steps - margin), 0) * self.granularity

    def is_proven_by_bound(self, bound: Any, weight: Any) -> Any:
        """Whether a lower bound proves that a weight is optimal, for scalars or arrays."""
        half_step = np.where(
            weight / MAX_EXACT_MULTIPLE <= self.granularity, self.granularity / 2, np.inf
        )
        return bound >= weight - np.minimum(TOLERANCE * weight, half_step)


@dataclass(frozen=True, eq=False)
class Objective(VertexCosts, ABC):
    """A sum to minimise. ``cost`` holds each vertex's coefficient in it."""

    #: Whether the objective value of a set is known only once its observed targets are.
    depends_on_observation: ClassVar[bool]
    cost: Reals

    @classmethod
    @abstractmethod
    def from_coefficients(cls, costs: Reals, values: Reals | None) -> Self:
        """Create the objective from the members' ``costs`` and the targets' ``values``."""

    @property
    def member_costs(self) -> Reals:
        """The amount that each vertex adds if it is a member."""
        return np.zeros(len(self.cost))

    @property
    def target_costs(self) -> Reals:
        """The amount that each vertex adds if it is unobserved."""
        return np.zeros(len(self.cost))

    @abstractmethod
    def evaluate(self, solution_mask: Mask, observed: Mask) -> float:
        """Return the objective value of a set that observes ``observed``."""

    @abstractmethod
    def to_reported_value(self, objective_value: float) -> float:
        """Convert an objective value to what users see: the cost, or the observed value."""

    @abstractmethod
    def get_rounding_scale(self, objective_values: Any) -> Any:
        """Return the magnitude to which the rounding error of a bound is proportional."""

    @abstractmethod
    def format_progress(self, objective_value: float, lower_bound: float) -> str:
        """Describe an objective value and its lower bound for the log."""


class MemberCost(Objective):
    """The total cost of the members."""

    depends_on_observation = False

    @classmethod
    def from_coefficients(cls, costs: Reals, values: Reals | None) -> Self:
        return cls(costs)

    @property
    def member_costs(self) -> Reals:
        return self.cost

    def evaluate(self, solution_mask: Mask, observed: Mask) -> float:
        return self.compute_cost(solution_mask)

    def to_reported_value(self, objective_value: float) -> float:
        return objective_value

    def get_rounding_scale(self, objective_values: Any) -> Any:
        return objective_values

    def format_progress(self, objective_value: float, lower_bound: float) -> str:
        return f"cost {objective_value:,.10g}, lower bound {lower_bound:,.10g}"


class LostValue(Objective):
    """The total value of the unobserved targets."""

    depends_on_observation = True

    @classmethod
    def from_coefficients(cls, costs: Reals, values: Reals | None) -> Self:
        assert values is not None
        return cls(values)

    @property
    def target_costs(self) -> Reals:
        return self.cost

    def evaluate(self, solution_mask: Mask, observed: Mask) -> float:
        # Summing over all vertices keeps the rounding independent of zero-value targets.
        return float((self.cost * ~observed).sum())

    def to_reported_value(self, objective_value: float) -> float:
        return float(self.cost.sum()) - objective_value

    def get_rounding_scale(self, objective_values: Any) -> Any:
        # A bound is a difference of sums of all the targets' values.
        return self.cost.sum()

    def format_progress(self, objective_value: float, lower_bound: float) -> str:
        value, upper_bound = map(self.to_reported_value, (objective_value, lower_bound))
        return f"value {value:,.10g}, upper bound {upper_bound:,.10g}"
