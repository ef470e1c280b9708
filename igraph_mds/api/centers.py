"""Implements ``k_center``, which minimises the radius for a given number of members."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from operator import attrgetter
from typing import Unpack

import igraph
import numpy as np

from igraph_mds.api.initial import parse_initial_mask
from igraph_mds.api.monitor import SearchMonitor
from igraph_mds.api.preferences import VALUE_PREFERENCES, Preference
from igraph_mds.api.solve import check_method
from igraph_mds.api.wrapping import create_result_factory
from igraph_mds.arguments.arrays import Vertices
from igraph_mds.arguments.choices import Method, Prefer
from igraph_mds.arguments.options import ProblemArguments, ProblemOptions
from igraph_mds.arguments.scalars import check_integer, check_number
from igraph_mds.context import SolveContext, report_process_failure
from igraph_mds.graph import siting
from igraph_mds.graph.distances import MAX_DISTANCE
from igraph_mds.native.arrays import Mask, mask_to_ids
from igraph_mds.nx.decorator import accept_networkx
from igraph_mds.option_names import format_option
from igraph_mds.problem.build import build_budget, build_problem
from igraph_mds.problem.diagnostics import create_infeasible_error
from igraph_mds.problem.feasibility import InfeasibilityReason, InfeasibleError, format_row_labels
from igraph_mds.problem.rows import build_linear_rows
from igraph_mds.results.centers import Centers
from igraph_mds.solvers.centers.instance import CenterInstance, pad_mask
from igraph_mds.solvers.centers.search import RadiusSearch

# The work limit in seconds of a call without a time limit, about that of a few ordinary solves.
_DEFAULT_WORK = 8.0


@accept_networkx
@report_process_failure
def k_center(
    graph: igraph.Graph,
    k: float,
    *,
    initial: Vertices | None = None,
    prefer: Prefer | None = None,
    keep: Vertices | None = None,
    method: Method = "auto",
    seed: int | None = None,
    time_limit: float | None = None,
    threads: int | None = None,
    progress: bool = False,
    callback: Callable[[Centers], object] | None = None,
    **problem_options: Unpack[ProblemArguments],
) -> Centers:
    """Find ``k`` members that reach every target within the least distance.

    This is the vertex k-center problem, which is also called the p-center problem.

    Parameters
    ----------
    graph : igraph.Graph
        The graph, which is not changed.
    k : int or float
        The most members, or with ``weights`` their highest total cost. ``required`` vertices
        count towards it. Fewer are chosen if more would not shorten the radius.
    initial : vertices, optional
        A set to start from, for a method that searches. If it meets ``k`` and the conditions, the
        radius of the result is no larger.
    prefer, keep
        As in :func:`max_coverage`, among the sets of the radius that is found.
    method, seed, time_limit, threads, progress, callback
        As in :func:`dominating_set`.
    **problem_options
        The kind of domination, as in :func:`dominating_set`, except for ``distance``, which is
        what is minimised. Distances are in steps, along ``lengths``, or the costs of a graph of
        sites and demand. With ``coverage``, the farthest targets may be left out.

    Returns
    -------
    Centers

    Raises
    ------
    InfeasibleError
        If no radius is enough, for example because the graph has more than ``k`` components.
    TimeoutError
        If the search ends before it has any set. That cannot happen with ``"exact"`` and no limit.

    Examples
    --------
    >>> print(igraph.Graph.Ring(30).k_center(4))
    Radius 4 with 4 centers (lower bound 4, proven minimum, method 'auto')
    """
    check_method(method)
    context = SolveContext(seed, time_limit, threads, progress)
    monitor: SearchMonitor[Centers] = SearchMonitor(context, callback, attrgetter("radius"))
    options = _validate_options(
        graph, problem_options, prefers_values=prefer in VALUE_PREFERENCES, keep=keep
    )
    preference = Preference(graph, prefer, keep, method, has_budget=True)
    k = check_integer("k", k, 1) if options.weights is None else check_number("k", k, zero=True)
    rows = build_linear_rows(options)  # Raises if a row is infeasible.
    instance = CenterInstance.from_options(graph, options, k, context)
    _check_feasibility(instance, k)
    initial_mask = parse_initial_mask(graph, initial, instance.sites, method)

    def create_factory(solution_mask: Mask) -> Callable[[], Centers]:
        bound = search.radius if search.is_proven else search.lower_bound
        return partial(_create_centers, instance, method, solution_mask, search.radius, bound)

    def report_incumbent() -> None:
        if search.solution_mask is not None:
            monitor.report_improvement(create_factory(search.solution_mask.copy()))

    with monitor:
        with (
            preference.reserve_time(context) as primary_context,
            primary_context.show_elapsed_time("k_center"),
        ):
            search = RadiusSearch(instance, method)
            if initial_mask is not None:
                search.try_initial_set(initial_mask)
            search.on_improvement = report_incumbent
            report_incumbent()
            is_unlimited = context.has_time_limit or method == "exact"
            search.solve(primary_context, math.inf if is_unlimited else _DEFAULT_WORK)
        if search.is_infeasible:
            subject = f" for {format_row_labels(rows)}" if rows else ""
            raise InfeasibleError(
                f"no set exists: k={k:.12g} is not enough{subject} {_describe_radius_limit(graph)}"
            )
        if search.solution_mask is None:
            raise TimeoutError(
                f"no set was found for k={k:.12g}, though one may exist; raise k or time_limit, "
                f"or use {format_option('method', 'exact')}"
            )
        solution_mask = search.solution_mask
        if preference:
            origin_mask = preference.add_kept_vertices(solution_mask)
            sites = search.select_tie_breaking_sites(origin_mask, context)
            options = instance.copy_options(search.radius, sites)
            with suppress(TimeoutError):  # Without time for the outages, the tie stays unbroken.
                budget_problem = build_budget(graph, options, k, context)
                solution_mask = preference.select_solution(
                    budget_problem, options, solution_mask, context
                )
        return monitor.report_result(create_factory(solution_mask)())


def _create_centers(
    instance: CenterInstance, method: str, solution_mask: Mask, radius: float, bound: float
) -> Centers:
    # All non-members are forbidden, so only the pairs that contain a member are computed.
    graph, options = instance.graph, instance.copy_options(radius, solution_mask)
    problem = build_problem(graph, options)
    create_result = create_result_factory(graph, options, problem, method, None)
    cover = create_result(pad_mask(solution_mask, problem), 0.0)
    return Centers(cover, radius, bound)


def _validate_options(
    graph: igraph.Graph, arguments: ProblemArguments, prefers_values: bool, keep: Vertices | None
) -> ProblemOptions:
    if "distance" in arguments:
        raise TypeError("k_center finds the least distance, so it does not take one")
    if isinstance(graph, igraph.Graph) and siting.is_built(graph):
        if siting.get_source_type(graph) == "sets" and arguments.get("lengths") is None:
            raise ValueError("k_center needs distances, and a graph of sets has none")
        return ProblemOptions(graph, arguments, prefers_values=prefers_values, keep=keep)
    problem_options = ProblemOptions(
        graph, arguments | {"unreachable": "raise"}, prefers_values=prefers_values, keep=keep
    )
    problem_options.distance = MAX_DISTANCE
    if problem_options.strengths is not None:
        problem_options.check_strengths_without_paths()
    problem_options.skip_unreachable(graph, arguments.get("unreachable", "raise"))
    return problem_options


def _check_feasibility(instance: CenterInstance, k: float) -> None:
    """Raise InfeasibleError for the causes that do not depend on the radius."""
    graph, options = instance.graph, instance.options
    unreachable = mask_to_ids(
        instance.targets & np.isinf(instance.metric.compute_distances(instance.sites))
    )
    if instance.must_reach_all and len(unreachable):
        reason = InfeasibilityReason(unreachable[0], "cannot be observed", unreachable)
        raise create_infeasible_error(graph, reason, options)
    if len(conflicts := mask_to_ids(options.required & options.forbidden)):
        raise create_infeasible_error(
            graph, InfeasibilityReason(conflicts[0], "is both required and forbidden")
        )
    if not instance.has_enough_capacity():
        raise InfeasibleError(
            f"no set exists: k={k:.12g} is not enough at any distance, because the members' total "
            "capacity is less than the load of the targets; raise k or capacity"
        )


def _describe_radius_limit(graph: igraph.Graph) -> str:
    radius = siting.get_graph_attribute(graph, siting.RADIUS) if siting.is_built(graph) else None
    if radius is None:
        return "at any distance"
    return f"within the graph's radius of {radius:.12g}; build it with a larger one"
