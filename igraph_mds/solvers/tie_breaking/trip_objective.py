"""The objective of ``prefer="min_distance"``: the weighted sum of the observed targets' trips."""

import numpy as np

from igraph_mds.context import SolveContext
from igraph_mds.native.arrays import Mask
from igraph_mds.problem.constraints import Capacity
from igraph_mds.problem.problem import Problem
from igraph_mds.solvers import methods
from igraph_mds.solvers.constraints.capacity.shortest_assignment import (
    TripPairs,
    TripWeights,
    find_shortest_assignment,
)

#: Totals that differ by less than this fraction count as equal.
TRIP_TOLERANCE = 1e-9


class TripObjective:
    """Sums the trip distances. Members and targets observed only by propagation have no trip.

    Weights and distances are scaled to at most 1, so that their products cannot overflow.
    """

    def __init__(
        self, problem: Problem, pairs: TripPairs, weights: TripWeights, context: SolveContext
    ) -> None:
        """``pairs`` are those of all candidates, without the elements that ``layers`` adds."""
        self.problem, self._context = problem, context
        self.pairs = pairs._replace(
            distances=pairs.distances / (pairs.distances.max(initial=0) or 1)
        )
        self.weights = np.pad(weights.weights, (0, problem.size - len(weights.weights)))
        self.weights /= self.weights.max(initial=0) or 1
        self._trip_weights = weights
        self._totals: dict[bytes, float] = {}

    def find_observed_vertices(self, solution_mask: Mask) -> Mask:
        """Return the targets that a feasible set observes."""
        if not self.problem.is_partial:
            return self.problem.targets
        evaluation = methods.evaluate_solution(self.problem, solution_mask)
        assert evaluation is not None
        return evaluation.observed

    def compute_total(self, solution_mask: Mask) -> float:
        """Return the objective value of a feasible set."""
        key = np.packbits(solution_mask).tobytes()
        if key not in self._totals:
            pairs, observed = self._find_trips(solution_mask)
            weights = self.weights * (observed & ~solution_mask)
            self._totals[key] = float(weights[pairs.clients] @ pairs.distances)
        return self._totals[key]

    def _find_trips(self, solution_mask: Mask) -> tuple[TripPairs, Mask]:
        problem, pairs = self.problem, self.pairs.select(solution_mask[self.pairs.servers])
        if not problem.get_constraint(Capacity):
            nearest = pairs.select(np.diff(pairs.clients, prepend=-1) != 0)
            return nearest, self.find_observed_vertices(solution_mask)
        evaluation = methods.evaluate_solution(problem, solution_mask)
        assert evaluation is not None
        return find_shortest_assignment(
            problem, solution_mask, evaluation, pairs, self._trip_weights, self._context
        )

    def is_better(self, first_mask: Mask, second_mask: Mask) -> bool:
        """Whether the first set's trips are shorter, by more than a rounding error."""
        first, second = map(self.compute_total, (first_mask, second_mask))
        return first < second * (1 - TRIP_TOLERANCE)
