"""The entry point of the search on bit masks, with its limits."""

from igraph_mds.context import SolveContext
from igraph_mds.native.arrays import Mask
from igraph_mds.problem.constraints import Spreading
from igraph_mds.problem.problem import Problem, Solution
from igraph_mds.solvers.exact.bit_masks._search import find_optimum

#: The maximum number of vertices, which is the width of a mask. Tests set it to 0 to turn the
#: search off.
MAX_SIZE = 128
# Above this size, reductions and the other subsolvers are as fast on an unconstrained problem.
_MAX_PLAIN_SIZE = 64
# The work limits, in inner-loop iterations. The lower one also applies to spreading alone, for
# which the implicit hitting set method starts as quickly as the plain subsolvers.
_MAX_PLAIN_WORK, _MAX_CONSTRAINED_WORK = 1_000_000, 20_000_000
# The work limit per second of remaining time. It reserves most time for the other subsolvers.
_WORK_PER_REMAINING_SECOND = 50_000_000


def solve_small_problem(
    problem: Problem, context: SolveContext, initial: Mask | None = None
) -> Solution | None:
    """Return a proven optimum, or None if the problem is left to the other subsolvers.

    An infeasible problem also returns None, because the other subsolvers report the cause.
    """
    if problem.size > MAX_SIZE or (problem.size > _MAX_PLAIN_SIZE and not problem.constraints):
        return None
    has_fast_alternative = all(isinstance(each, Spreading) for each in problem.constraints)
    max_work = min(
        _MAX_PLAIN_WORK if has_fast_alternative else _MAX_CONSTRAINED_WORK,
        _WORK_PER_REMAINING_SECOND * context.remaining_seconds,
    )
    if (optimum := find_optimum(problem, initial, int(max_work))) is None:
        return None
    context.log("the search on bit masks proved the optimum")
    return Solution(*optimum)
