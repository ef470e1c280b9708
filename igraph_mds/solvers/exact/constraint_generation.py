"""Exact solutions by constraint generation.

A relaxation is solved to optimality, which gives a lower bound. Its solution is repaired into a
feasible one and then cut off, until the bound reaches the incumbent.
"""

import math
from collections.abc import Callable

import numpy as np

from igraph_mds.context import SolveContext
from igraph_mds.native.arrays import Mask
from igraph_mds.problem.problem import Solution
from igraph_mds.solvers import rates
from igraph_mds.solvers.constraints.connected.program import SpanningTreeSolver
from igraph_mds.solvers.constraints.handler import RelaxationSolver
from igraph_mds.solvers.constraints.model import ConstraintModel
from igraph_mds.solvers.exact.formulation import Formulation

# The fixed overhead of a HiGHS poll in entries, and the minimum number of polls per solve.
_ENTRIES_PER_POLL, _MIN_POLLS = 30, 100


def convert_to_polls(seconds: float, model: ConstraintModel) -> int:
    """Return the number of polls that HiGHS makes in ``seconds`` on the program of ``model``."""
    entries = model.program_growth * model.problem.entries
    return max(int(seconds / rates.HIGHS_POLL_ENTRY / (entries + _ENTRIES_PER_POLL)), _MIN_POLLS)


def create_relaxation_solver(model: ConstraintModel) -> RelaxationSolver:
    """Return a specialized solver if there is one, or else the integer program."""
    if SpanningTreeSolver.supports_problem(model.problem):
        return SpanningTreeSolver(model.problem, model.repair_solution)
    return Formulation(model)


def solve_by_constraint_generation(
    model: ConstraintModel,
    solver: RelaxationSolver,
    start: Mask,
    context: SolveContext,
    max_polls: int | None = None,
    on_solution: Callable[[Mask], None] | None = None,
) -> Solution:
    """Alternate solving and cutting until the bound meets the incumbent or a limit is reached.

    ``max_polls`` limits the HiGHS polls of each solve, and ``max_polls // 10`` the number of
    solves. ``on_solution`` gets interim sets, which can be infeasible.
    """
    best, objective, bound = start, model.compute_objective(start, context), 0.0
    rounds = math.inf if max_polls is None else max_polls // 10
    while rounds and not context.is_expired:
        rounds -= 1
        relaxed = solver.solve(best, context, max_polls, on_solution)
        bound = max(bound, relaxed.bound)
        is_known = np.array_equal(relaxed.solution_mask, best)
        is_feasible = is_known or model.evaluate_solution(relaxed.solution_mask, context)
        solution_mask = (
            model.prune_solution(relaxed.solution_mask, context)
            if is_feasible
            else model.repair_solution(relaxed.solution_mask, context)
        )
        if (
            solution_mask is not None
            and (result := model.compute_objective(solution_mask, context)) <= objective
        ):
            if on_solution and result < objective:
                on_solution(solution_mask)
            best, objective = solution_mask, result
        if model.problem.objective.is_proven_by_bound(bound, objective):
            break
        # Under a budget, the relaxation can overestimate the value of a feasible set.
        is_final = is_feasible and not model.problem.objective.depends_on_observation
        if is_final or not solver.cut_off(relaxed.solution_mask, context):
            break
    return Solution(best, bound)
