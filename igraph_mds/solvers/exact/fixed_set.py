"""The best assignment of a given set, where finding it is NP-hard."""

from dataclasses import replace

from igraph_mds.context import SolveContext
from igraph_mds.native.arrays import Mask
from igraph_mds.problem.constraints import Spreading
from igraph_mds.problem.problem import Problem
from igraph_mds.solvers import rates
from igraph_mds.solvers.constraints.model import ConstraintModel
from igraph_mds.solvers.exact.constraint_generation import (
    convert_to_polls,
    solve_by_constraint_generation,
)
from igraph_mds.solvers.exact.formulation import Formulation

# The work in seconds that ``maximize_set_value`` may use without a time limit.
_ASSIGNMENT_SECONDS = 8.0


def create_fixed_model(problem: Problem, solution_mask: Mask) -> ConstraintModel:
    """Return a model with the members fixed to ``solution_mask``; only the assignment is free."""
    restricted = problem.restrict(solution_mask & problem.allowed, problem.demand)
    return ConstraintModel(replace(restricted, required=solution_mask))


def maximize_set_value(problem: Problem, solution_mask: Mask, context: SolveContext) -> None:
    """Optimize a set's assignment under a budget with HiGHS, where the evaluator is a heuristic.

    The assignment is stored in the capacity constraint, where every model of ``problem`` finds it.
    """
    model = create_fixed_model(problem, solution_mask)
    entries = model.program_growth * model.problem.entries
    seconds = context.remaining_seconds if context.has_time_limit else _ASSIGNMENT_SECONDS
    result = model.evaluate_solution(solution_mask, SolveContext(seed=0))
    if result is None or entries * rates.HIGHS_ENTRY > seconds:
        return
    is_reachable = model.problem.compute_supply(solution_mask) >= problem.demand
    if (
        problem.get_constraint(Spreading)
        or (problem.targets & is_reachable & ~result.observed).any()
    ):
        max_polls = None if context.has_time_limit else convert_to_polls(seconds, model)
        solve_by_constraint_generation(model, Formulation(model), solution_mask, context, max_polls)
