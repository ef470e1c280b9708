"""Conversion of a solver's solution masks to result objects."""

from collections.abc import Callable
from functools import partial
from typing import Any

import igraph
import numpy as np

from igraph_mds.api.losses import create_loss_model
from igraph_mds.api.trips import CapacitatedAssignment, evaluate_feasible_solution
from igraph_mds.arguments.options import ProblemOptions
from igraph_mds.native.arrays import Ids, Mask
from igraph_mds.problem.build import build_direct_covering
from igraph_mds.problem.constraints import Capacity
from igraph_mds.problem.problem import Problem
from igraph_mds.results.dominating_set import DominatingSet
from igraph_mds.results.losses import LossModel
from igraph_mds.results.service import AssignmentModel
from igraph_mds.solvers.scheduling.incumbents import check_lower_bounds


def create_result_factory(
    graph: igraph.Graph,
    problem_options: ProblemOptions,
    problem: Problem,
    method: str,
    find_bound: Callable[[], float] | None,
) -> Callable[[Mask, float], DominatingSet]:
    """Return a function from a solution and its lower bound to a result.

    ``find_bound`` computes another lower bound, and is called only when a user reads it.
    """
    covering = build_direct_covering(problem, problem_options)
    service = AssignmentModel(graph, problem_options, covering)
    losses = create_loss_model(graph, problem_options, problem)

    def create_result(solution_mask: Mask, bound: float) -> DominatingSet:
        weight = problem.compute_cost(solution_mask)
        check_lower_bounds(problem, bound, weight)
        checked_bound = find_bound and partial(_find_checked_bound, find_bound, problem, weight)
        details = build_result_details(problem, problem_options, service, solution_mask, losses)
        return DominatingSet(
            graph, covering, solution_mask[: covering.size], method, bound, checked_bound, **details
        )

    return create_result


def _find_checked_bound(find_bound: Callable[[], float], problem: Problem, weight: float) -> float:
    bound = find_bound()
    check_lower_bounds(problem, bound, weight)
    return bound


def build_result_details(
    problem: Problem,
    problem_options: ProblemOptions,
    service: AssignmentModel,
    solution_mask: Mask,
    losses: LossModel | None = None,
) -> dict[str, Any]:
    """Build the keyword arguments of a result. Several results can share ``losses``."""
    capacity, is_partial = problem.get_constraint(Capacity), problem.is_partial
    details: dict[str, Any] = {
        "assign": service.assign_nearest,
        "observed": None,
        "service": service,
        "loads": problem_options.loads,
        "values": problem_options.target_values if problem_options.has_values else None,
        "unreachable": problem_options.unreachable,
        "required": problem_options.required,
        "losses": losses or create_loss_model(service.snapshot.graph, problem_options, problem),
    }
    evaluation = None
    # A heuristic assignment is read now, before the solver's cache evicts it.
    if is_partial or (capacity and capacity.findings is not None):
        evaluation = evaluate_feasible_solution(problem, solution_mask)
    if evaluation and is_partial:
        details["observed"] = evaluation.observed
        details["assign"] = partial(_assign_observed, service.assign_nearest, evaluation.observed)
    if capacity:
        plan = CapacitatedAssignment(problem, problem_options, service, solution_mask, evaluation)
        details |= {"assign": plan.assign_vertices, "member_loads": plan.sum_member_loads}
        if evaluation and (problem.targets & ~evaluation.observed).any():
            details["find_observed_vertices"] = plan.get_observed
    if problem.links is not None:
        links = problem.links.restrict(solution_mask, solution_mask)
        pairs = np.column_stack([links.get_row_indices(), links.items])
        details["links"] = pairs[pairs[:, 0] < pairs[:, 1]]
    return details


def _assign_observed(nearest: Callable[[Mask], Ids], observed: Mask, solution_mask: Mask) -> Ids:
    return np.where(observed | solution_mask, nearest(solution_mask), np.int32(-1))
