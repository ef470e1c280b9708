"""Implements ``mds_roles`` and ``dominating_sets``, which describe all minimum sets."""

from collections.abc import Iterator
from functools import cache, partial
from itertools import islice
from typing import Unpack

import igraph
import numpy as np

from igraph_mds.api.monitor import SearchMonitor
from igraph_mds.api.wrapping import create_result_factory
from igraph_mds.arguments.options import ProblemArgumentsWithKeep, ProblemOptions
from igraph_mds.arguments.scalars import check_flag, check_integer
from igraph_mds.context import SolveContext, report_process_failure, translate_timeout
from igraph_mds.nx.decorator import accept_networkx
from igraph_mds.problem.build import build_problem, translate_infeasibility
from igraph_mds.problem.scaling import scale_objective
from igraph_mds.results.dominating_set import DominatingSet
from igraph_mds.solvers import methods
from igraph_mds.solvers.constraints.model import ConstraintModel
from igraph_mds.solvers.counting.listing import list_minimum_solutions
from igraph_mds.solvers.minimal import enumerate_minimal_solutions
from igraph_mds.solvers.optima import classify_vertices


@accept_networkx
@report_process_failure
def mds_roles(
    graph: igraph.Graph,
    *,
    seed: int | None = None,
    time_limit: float | None = None,
    threads: int | None = None,
    progress: bool = False,
    **problem_options: Unpack[ProblemArgumentsWithKeep],
) -> list[str]:
    """Say for each vertex whether it is in every minimum dominating set, in some, or in none.

    Parameters
    ----------
    graph : igraph.Graph
        The graph, which is not changed.
    seed, time_limit, threads, progress, **problem_options
        As in :func:`dominating_set`.

    Returns
    -------
    list of str
        For each vertex, ``"critical"`` (in every minimum set), ``"intermittent"`` (in some) or
        ``"redundant"`` (in none). Each is proven; what the time limit leaves is ``"undecided"``.

    Examples
    --------
    >>> igraph.Graph([(0, 1), (0, 2), (3, 4)]).mds_roles()
    ['critical', 'redundant', 'redundant', 'intermittent', 'intermittent']
    """
    context = SolveContext(seed, time_limit, threads, progress)
    problem, _ = scale_objective(
        build_problem(graph, ProblemOptions(graph, problem_options), context)
    )
    with SearchMonitor[list[str]](context) as monitor:
        monitor.defer_interrupt()
        with context.show_elapsed_time("roles"), translate_infeasibility(graph):
            seen_in, seen_out, is_classified = (
                each[: graph.vcount()] for each in classify_vertices(problem, context)
            )
        conditions = [~is_classified, seen_in & seen_out, seen_in]
        roles = np.select(conditions, ["undecided", "intermittent", "critical"], "redundant")
        return monitor.report_result(roles.tolist())


@accept_networkx
def dominating_sets(
    graph: igraph.Graph,
    limit: int | None = None,
    *,
    minimal: bool = False,
    seed: int | None = None,
    time_limit: float | None = None,
    threads: int | None = None,
    **problem_options: Unpack[ProblemArgumentsWithKeep],
) -> Iterator[DominatingSet]:
    """Iterate over the distinct minimum dominating sets, each found when it is asked for.

    Parameters
    ----------
    graph : igraph.Graph
        The graph, which is not changed.
    limit : int, optional
        The most sets to give. Their number can be exponential.
    minimal : bool
        Give every set from which no member can be dropped, whatever its size or weight. Required
        vertices cannot be dropped. With conditions other than ``independent`` and ``separation``,
        each set is checked by itself, which suits only small graphs.
    seed, threads, **problem_options
        As in :func:`dominating_set`. Sets that differ only in vertices of weight 0 are distinct.
    time_limit : float, optional
        Seconds from this call after which the iterator raises :class:`TimeoutError`, so that a
        list that is cut short is never taken for all of them.

    Returns
    -------
    iterator of DominatingSet

    Examples
    --------
    >>> sorted(list(ds) for ds in igraph.Graph.Ring(6).dominating_sets())
    [[0, 3], [1, 4], [2, 5]]
    >>> len(list(igraph.Graph.Ring(10).dominating_sets(minimal=True, distance=2)))
    25
    """
    max_count = None if limit is None else check_integer("limit", limit, 0)
    context = SolveContext(seed, time_limit, threads)
    validated_options = ProblemOptions(graph, problem_options)
    minimal = check_flag("minimal", minimal)
    problem = build_problem(graph, validated_options, context)
    if problem.constraints:
        with translate_infeasibility(graph):
            # Raises if propagation proves infeasibility.
            ConstraintModel(problem).propagate_constraints()
    find_bound = cache(partial(methods.compute_quick_bound, problem))
    create_result = create_result_factory(
        graph, validated_options, problem, "minimal" if minimal else "exact", find_bound
    )

    enumerate_solutions = enumerate_minimal_solutions if minimal else list_minimum_solutions

    def generate_results() -> Iterator[DominatingSet]:
        with translate_infeasibility(graph), translate_timeout(context.process_failures):
            for solution_mask in enumerate_solutions(scale_objective(problem)[0], context):
                yield create_result(
                    solution_mask, 0.0 if minimal else problem.compute_cost(solution_mask)
                )

    return islice(generate_results(), max_count)
