"""The solver pipeline: presolve a Problem, run the subsolvers on its kernel, lift the result."""

import math
import threading
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from igraph_mds.context import SolveContext
from igraph_mds.native.arrays import Mask
from igraph_mds.problem.problem import Problem, Solution
from igraph_mds.solvers import rates
from igraph_mds.solvers.presolve import presolve_problem
from igraph_mds.solvers.scheduling.incumbents import check_lower_bounds
from igraph_mds.solvers.scheduling.scheduler import schedule_subsolvers
from igraph_mds.solvers.scheduling.subsolver import Subsolver, create_subsolvers

# The default work limit is the smaller of two sums, each given as (seconds, linear passes). Small
# kernels get many passes, and large kernels enough for one decimation or annealing schedule.
_DEFAULT_WORK_LIMITS = (0.5, 5000), (2.4, 150)


class Plan(NamedTuple):
    """The subsolvers of one method, and its stopping rule."""

    #: The subsolver classes. Only those that support the problem are run.
    subsolvers: Sequence[type[Subsolver]]
    #: Whether a proof is the goal. A call without a time limit then ignores ``work``.
    until_proven: bool = False
    #: The subsolvers to use instead if the time limit allows only a few greedy passes.
    short_time_limit: Sequence[type[Subsolver]] = ()
    #: The work limit in seconds for a call without a time limit; None for the default.
    work: float | None = None
    #: The factor on that limit.
    work_fraction: float = 1.0


def get_default_work(entries: int) -> float:
    """Return the default work limit in seconds for a kernel with ``entries`` matrix entries."""
    return min(seconds + passes * rates.PASS * entries for seconds, passes in _DEFAULT_WORK_LIMITS)


def run_subsolvers(
    problem: Problem,
    plan: Plan,
    context: SolveContext,
    initial: Mask | None = None,
    cutoff: float | None = None,
    on_improvement: Callable[[Callable[[], Solution]], None] | None = None,
) -> Solution:
    """Presolve ``problem``, run the subsolvers of ``plan``, and return the best solution.

    With a ``cutoff``, stop once it is known whether the optimum exceeds ``cutoff``. Raises
    NoSolutionError, or TimeoutError if the deadline expires before any solution is found.

    Whenever the incumbent improves, ``on_improvement`` gets a function that returns it, lifted.
    An improvement from a worker thread is reported on that thread, and again on the calling thread.
    """
    if isinstance(presolved := presolve_problem(problem, context, initial), Solution):
        return _check_solution(problem, presolved)
    incumbents = presolved.incumbents
    incumbents.cutoff, incumbents.requires_proof = cutoff, plan.until_proven
    subsolvers = (
        plan.short_time_limit
        if presolved.has_short_time_limit and plan.short_time_limit
        else plan.subsolvers
    )
    work = get_default_work(incumbents.kernel.entries) if plan.work is None else plan.work
    work *= plan.work_fraction
    if context.has_time_limit or plan.until_proven:
        work = math.inf
    reported_weight, calling_thread = math.inf, threading.current_thread()

    def report_incumbent() -> None:
        nonlocal reported_weight
        weight = float(incumbents.weights.sum())
        if on_improvement and incumbents.has_solution and weight < reported_weight:
            if threading.current_thread() is calling_thread:
                reported_weight = weight
            solution_mask, bound = incumbents.get_solution()
            on_improvement(partial(presolved.lift_solution, Solution(solution_mask.copy(), bound)))

    report_incumbent()
    incumbents.on_improvement = report_incumbent
    try:
        schedule_subsolvers(
            create_subsolvers(subsolvers, incumbents),
            incumbents,
            presolved.context,
            work,
            report_incumbent,
        )
    finally:
        incumbents.on_improvement = None  # The reference cycle would keep the kernel in memory.
    if not incumbents.has_solution:
        raise TimeoutError(
            "no set that meets the conditions was found within the time limit; there may be none, "
            "or a larger time_limit may find one"
        )
    return _check_solution(problem, presolved.lift_solution(incumbents.get_solution()))


def _check_solution(problem: Problem, solution: Solution) -> Solution:
    """Compare the bound with the cost again, since lifting may substitute the initial set."""
    if not problem.objective.depends_on_observation:
        check_lower_bounds(problem, solution.bound, problem.compute_cost(solution.solution_mask))
    return solution
