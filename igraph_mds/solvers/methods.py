"""The values of ``method``: a list of subsolvers for each search, and the constructions."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from igraph_mds.context import SolveContext
from igraph_mds.native.arrays import Mask
from igraph_mds.problem.constraints import Capacity, LinearRows
from igraph_mds.problem.feasibility import NoSolutionError
from igraph_mds.problem.problem import Problem, Solution
from igraph_mds.solvers import rates
from igraph_mds.solvers.bounds import lagrangian
from igraph_mds.solvers.bounds.relaxations import compute_relaxation_bound
from igraph_mds.solvers.bounds.subsolver import LagrangianBound
from igraph_mds.solvers.budget.restricted_problem import RestrictedExactSubsolver
from igraph_mds.solvers.budget.small_budget import SmallBudgetBranching
from igraph_mds.solvers.budget.subsolvers import BudgetAnnealing, BudgetBranching
from igraph_mds.solvers.constraints.covering_model import create_model
from igraph_mds.solvers.constraints.model import ConstraintModel, FeasibilityResult
from igraph_mds.solvers.construct import constrained, greedy
from igraph_mds.solvers.exact.bit_masks.search import solve_small_problem
from igraph_mds.solvers.exact.dp_subsolver import DynamicProgrammingSubsolver
from igraph_mds.solvers.exact.feasibility import FeasibilitySubsolver, find_first_solution
from igraph_mds.solvers.exact.fixed_set import create_fixed_model, maximize_set_value
from igraph_mds.solvers.exact.hitting_sets import HittingSetSubsolver
from igraph_mds.solvers.exact.portfolio import EXACT_SUBSOLVERS
from igraph_mds.solvers.pipeline import Plan, run_subsolvers
from igraph_mds.solvers.presolve import simplify_if_time_allows
from igraph_mds.solvers.propagation import bpd
from igraph_mds.solvers.relaxation.neighborhood_search import NeighborhoodSearch
from igraph_mds.solvers.relaxation.single_solve import RowInfeasibilityTest, compute_linear_bound
from igraph_mds.solvers.relaxation.subsolver import LinearRelaxationSubsolver
from igraph_mds.solvers.search.annealing.subsolver import AnnealingHeuristic
from igraph_mds.solvers.search.cascade import CascadeSearch
from igraph_mds.solvers.search.portfolio import (
    CONSTRUCTIVE_HEURISTICS,
    LOCAL_HEURISTICS,
    PRIMAL_HEURISTICS,
    RESUMING_HEURISTICS,
)
from igraph_mds.solvers.search.surrogate import SurrogateSearch

# Each list is in the order of the first time slices.
_BOUNDS = (BudgetBranching, LagrangianBound, RowInfeasibilityTest)
_SUBSOLVERS = (
    DynamicProgrammingSubsolver,
    HittingSetSubsolver,
    *_BOUNDS,
    SmallBudgetBranching,
    RestrictedExactSubsolver,
    BudgetAnnealing,
    *CONSTRUCTIVE_HEURISTICS,
    CascadeSearch,
    SurrogateSearch,
    *LOCAL_HEURISTICS,
    *RESUMING_HEURISTICS,
    LinearRelaxationSubsolver,
    NeighborhoodSearch,
    FeasibilitySubsolver,
    *EXACT_SUBSOLVERS,
)
_LOCAL_SUBSOLVERS = (
    *_BOUNDS,
    BudgetAnnealing,
    SurrogateSearch,
    *LOCAL_HEURISTICS,
    FeasibilitySubsolver,
    LinearRelaxationSubsolver,
)
_PLANS = {
    "auto": Plan(_SUBSOLVERS, short_time_limit=PRIMAL_HEURISTICS),
    "local_search": Plan(_LOCAL_SUBSOLVERS, short_time_limit=LOCAL_HEURISTICS),
    "exact": Plan(_SUBSOLVERS, until_proven=True),
}
#: The methods that search, and therefore accept an initial solution.
SEARCH_METHODS = tuple(_PLANS)
_CONSTRUCTIONS: dict[str, Callable[..., Mask]] = {
    "greedy": greedy.construct_greedy,
    "hybrid": greedy.construct_hybrid,
    "bpd": bpd.construct_by_decimation,
}
# The work limit of ``compute_quick_bound``, in seconds.
_QUICK_SECONDS = 0.3
# On a problem with more entries, the reductions would take longer than that.
_MAX_QUICK_REDUCTION_ENTRIES = 400_000
# With at least this time per matrix entry, the subsolvers' bound matches the quick bound.
_SECONDS_FOR_BOUNDS = 500 * rates.PASS
# The fraction of a time limit that is kept for optimizing the assignment of the final set.
_ASSIGNMENT_TIME_FRACTION = 0.15


def solve(problem: Problem, method: str, context: SolveContext, **options: Any) -> Solution:
    """Return a solution and any lower bound that ``method`` finds.

    Under a budget, the bound is on the lost value. The searching methods take the options
    ``initial``, ``cutoff`` and ``on_improvement`` of ``run_subsolvers``, and a Plan's ``work``.
    """
    if method in _PLANS:
        with context.show_elapsed_time(method):
            if method != "local_search" and (
                optimum := solve_small_problem(problem, context, options.get("initial"))
            ):
                return optimum
            plan = _PLANS[method]._replace(
                work=options.pop("work", None), work_fraction=options.pop("work_fraction", 1.0)
            )
            if context.has_time_limit and _has_heuristic_value(problem):
                context = context.create_child(
                    (1 - _ASSIGNMENT_TIME_FRACTION) * context.remaining_seconds
                )
            return _run_plan(problem, plan, context, **options)
    if not problem.constraints:
        return Solution(_CONSTRUCTIONS[method](problem, context, **options), 0.0)
    with context.show_elapsed_time(method):
        return Solution(
            _construct_constrained(problem, method, context.create_child(), options), 0.0
        )


def _has_heuristic_value(problem: Problem) -> bool:
    """Return whether the value of a set depends on an assignment that is NP-hard to optimize."""
    capacity = problem.get_constraint(Capacity)
    return bool(
        problem.objective.depends_on_observation and capacity and capacity.findings is not None
    )


def _run_plan(problem: Problem, plan: Plan, context: SolveContext, **options: Any) -> Solution:
    try:
        return run_subsolvers(problem, plan, context, **options)
    except TimeoutError:
        if context.has_time_limit or context.is_expired:
            raise
        raise TimeoutError(
            "no set that meets the conditions was found within the default work limit, and there "
            "may be none; set time_limit to search longer, or use method='exact' to decide it"
        ) from None


def _construct_constrained(
    problem: Problem, method: str, context: SolveContext, options: dict[str, Any]
) -> Mask:
    """Construct a solution. All methods start with the greedy solution."""
    model = simplify_if_time_allows(ConstraintModel(problem).propagate_constraints(), context)
    solution_mask, problem = model.construct_solution(context, prune=False), model.problem
    if solution_mask is None:
        solution_mask = _run_plan(
            problem,
            Plan((RowInfeasibilityTest, AnnealingHeuristic, FeasibilitySubsolver)),
            context,
            cutoff=math.inf,
        ).solution_mask
    if method == "greedy":
        return solution_mask
    if method == "bpd":
        return constrained.construct_by_decimation(model, solution_mask, context, options)
    return constrained.construct_from_surrogate(
        model, solution_mask, _CONSTRUCTIONS[method], context
    )


def prune_solution(problem: Problem, solution_mask: Mask, context: SolveContext) -> Mask:
    """Return the solution without its redundant members."""
    return create_model(problem).prune_solution(solution_mask, context)


def optimize_set_value(problem: Problem, solution_mask: Mask, context: SolveContext) -> None:
    """Make later evaluations of a final set under a budget report its best assignment."""
    if _has_heuristic_value(problem):
        maximize_set_value(problem, solution_mask, context)


def evaluate_solution(
    problem: Problem, solution_mask: Mask, context: SolveContext | None = None
) -> FeasibilityResult | None:
    """Return the evaluation of a set, or None exactly if it is infeasible.

    Where assignment is NP-hard and the heuristic fails, HiGHS decides. Raises TimeoutError.
    """
    context = context or SolveContext(seed=0)
    model = create_model(problem)
    result = model.evaluate_solution(solution_mask, SolveContext(seed=0))
    if result or model.is_exact or (problem.required & ~solution_mask).any():
        return result
    fixed = create_fixed_model(problem, solution_mask)
    try:
        if (answer := find_first_solution(fixed, context)) is None:
            raise TimeoutError("the set was not checked within the time limit")
    except NoSolutionError:
        return None
    return fixed.evaluate_solution(answer, context)


def compute_objective(problem: Problem, solution_mask: Mask) -> float:
    """Return the objective value of a set, or infinity if it is infeasible."""
    result = evaluate_solution(problem, solution_mask)
    return math.inf if result is None else result.objective


def has_time_for_bounds(problem: Problem, method: str, context: SolveContext) -> bool:
    """Return whether a search that starts now has time to match ``compute_quick_bound``."""
    is_long = (
        context.has_time_limit and context.remaining_seconds > _SECONDS_FOR_BOUNDS * problem.entries
    )
    return is_long and bool(problem.constraints) and method in _PLANS


def compute_quick_bound(problem: Problem, objective_value: float | None = None) -> float:
    """Return a lower bound for a result whose method computed none.

    The iterative bounds are skipped if a bound in linear time proves ``objective_value`` optimal.
    """
    if not problem.constraints:
        return lagrangian.compute_quick_bound(problem)
    context = SolveContext(seed=0, threads=1)
    model = ConstraintModel(problem).propagate_constraints()
    if problem.entries <= _MAX_QUICK_REDUCTION_ENTRIES:
        model = model.apply_reductions(context)
    terms = float(problem.objective.round_bounds(np.array(model.compute_bound_terms().sum())))
    relaxations = model.create_relaxations(_QUICK_SECONDS, context)
    if objective_value is not None:
        bound = compute_relaxation_bound(
            model, relaxations, 0, SolveContext(0, time_limit=0, threads=1)
        )
        if problem.objective.is_proven_by_bound(bound, objective_value):
            return bound
    return max(
        terms,
        compute_linear_bound(model, _QUICK_SECONDS) if problem.get_constraint(LinearRows) else 0.0,
        compute_relaxation_bound(model, relaxations, _QUICK_SECONDS, context),
    )
