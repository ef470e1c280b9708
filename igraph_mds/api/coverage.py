"""Implements ``max_coverage``, which maximises the observed value within a budget."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import Any, Unpack

import igraph
import numpy as np

from igraph_mds.api.initial import parse_initial_mask
from igraph_mds.api.monitor import SearchMonitor
from igraph_mds.api.preferences import Preference
from igraph_mds.api.solve import check_method
from igraph_mds.api.wrapping import build_result_details
from igraph_mds.arguments.arrays import Numbers, Vertices
from igraph_mds.arguments.choices import BudgetPrefer, Method
from igraph_mds.arguments.options import BudgetArguments, ProblemOptions
from igraph_mds.arguments.scalars import check_number
from igraph_mds.context import SolveContext, report_process_failure
from igraph_mds.native.arrays import Mask
from igraph_mds.nx.decorator import accept_networkx
from igraph_mds.problem.build import build_budget, build_direct_covering, translate_infeasibility
from igraph_mds.problem.constraints import Spreading
from igraph_mds.problem.feasibility import InfeasibleError
from igraph_mds.problem.objective import MAX_EXACT_MULTIPLE, TOLERANCE
from igraph_mds.problem.problem import Problem
from igraph_mds.problem.scaling import scale_objective
from igraph_mds.results.coverage import Coverage
from igraph_mds.results.service import AssignmentModel
from igraph_mds.solvers import methods
from igraph_mds.solvers.conflict import name_conflicting_rows
from igraph_mds.solvers.scheduling.incumbents import check_lower_bounds

# The solvers minimise the unobserved value. If the values have no common divisor, that minimum
# proves optimality only if its rounding error is within this fraction of the observed value.
_RELATIVE_PRECISION = 1e-9


@accept_networkx
@report_process_failure
def max_coverage(
    graph: igraph.Graph,
    budget: float,
    *,
    values: Numbers | None = None,
    initial: Vertices | None = None,
    prefer: BudgetPrefer | None = None,
    keep: Vertices | None = None,
    method: Method = "auto",
    seed: int | None = None,
    time_limit: float | None = None,
    threads: int | None = None,
    progress: bool = False,
    callback: Callable[[Coverage], object] | None = None,
    **problem_options: Unpack[BudgetArguments],
) -> Coverage:
    """Find members within a budget that observe the most vertices, or the most value.

    Parameters
    ----------
    graph : igraph.Graph
        The graph, which is not changed.
    budget : float
        The most members, or with ``weights`` their highest total cost. ``required`` vertices
        count towards it. A member that would add no value is left out, unless it is preferred.
    values : str, sequence, mapping or Series of float, optional
        What it is worth to observe each target, zero allowed. By default, 1.
    initial : vertices, optional
        A set to start from, for a method that searches. If it meets the budget and the conditions,
        the result is no worse; otherwise it is repaired first.
    prefer : {"cheap", "redundancy", "backup", "min_distance"}, optional
        Among equally good sets, seek the least spent, the most pairs of a member and a target
        that it observes, the most value that two members observe, or the shortest trips.
        See :ref:`preferences`.
    keep : vertices, optional
        Among equally good sets, seek the most of these, such as an earlier result.
    method : {"auto", "exact", "local_search", "bpd", "hybrid", "greedy"}
        As in :func:`dominating_set`.
    seed, time_limit, threads, progress, callback
        As in :func:`dominating_set`.
    **problem_options
        The kind of domination, as in :func:`dominating_set`. Here ``coverage`` is a share that the
        best set must reach.

    Returns
    -------
    Coverage

    Raises
    ------
    InfeasibleError
        If the required vertices are over the budget, or no set meets the conditions.
    TimeoutError
        If no set that meets them was found, although there may be one.

    Examples
    --------
    >>> print(igraph.Graph.Famous("Zachary").max_coverage(2))
    Coverage of 31 of 34 vertices by 2 members (upper bound 31, proven maximum, method 'auto')
    """
    check_method(method)
    budget = check_number("budget", budget, zero=True)
    context = SolveContext(seed, time_limit, threads, progress)
    monitor: SearchMonitor[Coverage] = SearchMonitor(context, callback, lambda each: -each.value)
    validated_options = ProblemOptions(
        graph, {**problem_options, "values": values}, has_budget=True, keep=keep
    )
    preference = Preference(graph, prefer, keep, method, has_budget=True)
    problem = build_budget(graph, validated_options, budget, context)
    initial_mask = parse_initial_mask(graph, initial, problem.allowed, method)
    with monitor:
        result = solve_budget(
            graph,
            validated_options,
            problem,
            budget,
            method,
            context,
            preference,
            initial=initial_mask,
            monitor=monitor,
        )
        check_min_coverage(validated_options, result)
        return monitor.report_result(result)


def is_below_min_coverage(validated_options: ProblemOptions, result: Coverage) -> bool:
    return bool(validated_options.coverage) and result.value < validated_options.needed


def check_min_coverage(validated_options: ProblemOptions, result: Coverage) -> None:
    """Raise if the value of ``result`` is below what ``coverage`` requires."""
    if is_below_min_coverage(validated_options, result):
        best_result = (
            f"the best set observes {result.value:,.10g} (upper bound {result.upper_bound:,.10g})"
        )
        requested = (
            f"coverage={validated_options.coverage:g} asks for {validated_options.needed:,.10g}"
        )
        if result.upper_bound < validated_options.needed:
            raise InfeasibleError(f"no set exists: {requested}, but {best_result}")
        raise TimeoutError(f"no set was found: {requested}, but so far {best_result}")


def solve_budget(
    graph: igraph.Graph,
    problem_options: ProblemOptions,
    problem: Problem,
    budget: float,
    method: str,
    context: SolveContext,
    preference: Preference,
    *,
    initial: Mask | None = None,
    service: AssignmentModel | None = None,
    work: float | None = None,
    monitor: SearchMonitor[Coverage] | None = None,
) -> Coverage:
    """Solve a Problem from ``build_budget``. The result is no worse than ``initial``.

    Results for several budgets can share a ``service``. ``work`` overrides the default limit.
    """
    if not problem.get_constraint(Spreading):
        problem = _zero_target_values(
            problem, problem.compute_supply(problem.allowed) < problem.demand
        )
    service = service or AssignmentModel(
        graph, problem_options, build_direct_covering(problem, problem_options)
    )
    create_result = partial(_create_coverage, graph, problem_options, budget, method, service)

    def create_interim_result(
        problem: Problem, exponent: int, solution_mask: Mask, scaled_bound: float
    ) -> Coverage | None:
        solution_mask = _select_better(problem, solution_mask, initial)
        result = create_result(problem, solution_mask, math.ldexp(scaled_bound, -exponent), True)
        return None if is_below_min_coverage(problem_options, result) else result

    while True:
        has_bound = methods.has_time_for_bounds(problem, method, context)
        scaled_problem, exponent = scale_objective(problem)
        is_search = method in methods.SEARCH_METHODS
        options: dict[str, Any] = {"initial": initial, "work": work} if is_search else {}
        if initial is None and work is None:
            options |= preference.create_update_options(scaled_problem, context)
        if monitor is not None:
            create_interim = partial(create_interim_result, problem, exponent)
            options |= monitor.create_solver_options(method, create_interim)
        with (
            translate_infeasibility(graph),
            name_conflicting_rows(problem, context),
            preference.reserve_time(context) as primary_context,
        ):
            solution_mask, bound = methods.solve(scaled_problem, method, primary_context, **options)
        solution_mask = _select_better(problem, solution_mask, initial)
        solution_mask = methods.prune_solution(scaled_problem, solution_mask, context)
        if monitor is not None and preference:
            monitor.report_improvement(partial(create_interim, solution_mask, bound))
        bound = math.ldexp(bound, -exponent)
        solution_mask = preference.select_solution(problem, problem_options, solution_mask, context)
        methods.optimize_set_value(scaled_problem, solution_mask, context)
        result = create_result(problem, solution_mask, bound, has_bound)
        gained, lost = float(result.value), problem.objective.compute_cost(~result.observed)
        # A target whose value exceeds the upper bound is never observed, and increases rounding
        # errors.
        is_unattainable = problem.objective.cost > gained + (lost - bound) + 2 * TOLERANCE * lost
        if (
            not (_is_below_precision(problem, gained, lost) and bound and is_unattainable.any())
            or context.is_expired
        ):
            break
        problem, initial = _zero_target_values(problem, is_unattainable), solution_mask
    return result


def _select_better(problem: Problem, solution_mask: Mask, initial: Mask | None) -> Mask:
    if initial is None:
        return solution_mask
    return min(solution_mask, initial, key=partial(methods.compute_objective, problem))


def _create_coverage(
    graph: igraph.Graph,
    problem_options: ProblemOptions,
    budget: float,
    method: str,
    service: AssignmentModel,
    problem: Problem,
    solution_mask: Mask,
    bound: float,
    has_bound: bool,
) -> Coverage:
    """Create the Coverage result. ``bound`` is a lower bound on the unobserved value.

    Unless ``has_bound``, a bound of 0 is improved on demand.
    """
    details = build_result_details(problem, problem_options, service, solution_mask)
    gained = float(problem_options.values[details["observed"]].sum())
    lost = problem.objective.compute_cost(~details["observed"])
    check_lower_bounds(problem, bound, lost)

    @cache
    def compute_excess() -> float:
        is_final = bound or has_bound or not lost
        min_lost = bound if is_final else methods.compute_quick_bound(problem, lost)
        check_lower_bounds(problem, min_lost, lost)
        rounding_error = 2 * TOLERANCE * lost if _is_below_precision(problem, gained, lost) else 0.0
        return rounding_error + (
            0.0 if problem.objective.is_proven_by_bound(min_lost, lost) else lost - min_lost
        )

    return Coverage(
        graph,
        solution_mask,
        method,
        targets=problem_options.demand > 0,
        budget=budget,
        weight=problem.compute_cost(solution_mask),
        value=gained,
        excess=compute_excess,
        **details,
    )


def _zero_target_values(problem: Problem, unobservable: Mask) -> Problem:
    return replace(problem, values=np.where(unobservable, 0.0, problem.target_values))


def _is_below_precision(problem: Problem, gained: float, lost: float) -> bool:
    """Whether two sets with different observed values could round to equal unobserved values."""
    step = problem.objective.granularity
    if lost / MAX_EXACT_MULTIPLE <= step:
        return False
    if step and gained / MAX_EXACT_MULTIPLE <= step:
        return True
    return TOLERANCE * lost > _RELATIVE_PRECISION * gained
