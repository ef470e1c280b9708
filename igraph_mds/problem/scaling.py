"""Scales costs by a power of two if they are so small that their reciprocals overflow."""

import math
import sys
from dataclasses import replace

import numpy as np

from igraph_mds.problem.problem import Problem

# For a cost above this value, its square and the square's reciprocal are normal floats.
_MIN_UNSCALED_COST = 1e-150
# If only some costs are tiny, scaling by 2 to this power moves them out of the subnormal range.
_SUBNORMAL_EXPONENT = 128


def scale_objective(problem: Problem) -> tuple[Problem, int]:
    """Return an equivalent problem, and the exponent of the power of two that scales it.

    Such a product is exact, so ``math.ldexp(bound, -power)`` is a bound for the given problem.
    """
    costs = problem.objective.cost
    if not problem.is_partial and not np.count_nonzero(costs != 1):
        return problem, 0
    exponent = _compute_scale_exponent(costs.max(initial=0))
    if not exponent and costs.max(initial=0) < 1 / _MIN_UNSCALED_COST:
        exponent = _SUBNORMAL_EXPONENT * bool(
            costs[costs > 0].min(initial=1) < math.ldexp(sys.float_info.min, _SUBNORMAL_EXPONENT)
        )
    if problem.has_budget:
        limit = problem.max_cost
        if not ((scale := _compute_scale_exponent(limit)) or exponent):
            return problem, 0
        cost = np.ldexp(np.minimum(problem.cost, 2 * limit), scale) if scale else problem.cost
        values, limit = np.ldexp(problem.target_values, exponent), math.ldexp(limit, scale)
        return replace(problem, cost=cost).to_max_coverage(values, limit), exponent
    if problem.values is not None and (
        scale := _compute_scale_exponent(problem.values.max(initial=0))
    ):
        problem = problem.to_min_coverage(
            np.ldexp(problem.values, scale), math.ldexp(problem.min_value, scale)
        )
    return replace(
        problem, cost=np.ldexp(problem.cost, exponent)
    ) if exponent else problem, exponent


def _compute_scale_exponent(largest: float) -> int:
    """Return the exponent that scales a tiny number close to 1, or 0 if it is not tiny."""
    return 1 - math.frexp(largest)[1] if 0 < largest < _MIN_UNSCALED_COST else 0
