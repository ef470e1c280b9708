"""Detects that ``keep`` is a good solution of a similar problem, so a short search suffices."""

import numpy as np

from igraph_mds.context import SolveContext
from igraph_mds.native.arrays import Mask
from igraph_mds.problem.problem import Problem
from igraph_mds.solvers.constraints.model import ConstraintModel
from igraph_mds.solvers.construct import greedy

#: The fractions of the default work for an update: for the primary objective, and for each of the
#: two stages of tie-breaking. Those improve the primary objective too, but stay close to ``keep``.
PRIMARY_WORK_FRACTION, TIE_BREAKING_WORK_FRACTION = 0.15, 0.45
# The largest fraction of the kept vertices that the repair may change in an update.
_MAX_CHANGED_FRACTION = 0.3


def repair_kept_set(problem: Problem, keep_mask: Mask, context: SolveContext) -> Mask | None:
    """Return the repaired set if it is close to ``keep_mask`` and better than the greedy set."""
    start = np.pad(keep_mask, (0, problem.size - len(keep_mask))) & problem.allowed
    if problem.constraints:
        model = ConstraintModel(problem)
        repaired = model.repair_solution(start, context)
        if repaired is None:
            return None
        constructed = model.construct_solution(context)
        is_good = constructed is None or (
            model.compute_objective(repaired, context)
            <= model.compute_objective(constructed, context)
        )
    else:
        repaired = greedy.complete_solution(problem, start, context)
        constructed = greedy.complete_solution(problem, problem.required, context)
        is_good = problem.compute_cost(repaired) <= problem.compute_cost(constructed)
    is_close = np.count_nonzero(repaired != start) <= _MAX_CHANGED_FRACTION * start.sum()
    return repaired if is_good and is_close else None
