"""Implements ``dominating_set`` and ``domination_number``."""

import math
from collections.abc import Callable
from functools import partial
from operator import attrgetter
from typing import Any, Unpack

import igraph

from igraph_mds.api.initial import parse_initial_mask
from igraph_mds.api.monitor import SearchMonitor
from igraph_mds.api.preferences import VALUE_PREFERENCES, Preference
from igraph_mds.api.wrapping import create_result_factory
from igraph_mds.arguments.arrays import Vertices
from igraph_mds.arguments.choices import Method, Prefer
from igraph_mds.arguments.option_cache import (
    get_shared_options,
    is_cacheable,
    parse_problem_options,
)
from igraph_mds.arguments.options import ProblemArguments, ProblemArgumentsWithKeep
from igraph_mds.arguments.scalars import check_flag
from igraph_mds.context import SolveContext, report_process_failure
from igraph_mds.native.arrays import Mask
from igraph_mds.nx.decorator import accept_networkx
from igraph_mds.problem.build import build_problem, translate_infeasibility
from igraph_mds.problem.scaling import scale_objective
from igraph_mds.results.dominating_set import DominatingSet
from igraph_mds.solvers import methods
from igraph_mds.solvers.conflict import name_conflicting_rows
from igraph_mds.solvers.exact.bit_masks import search as bit_mask_search

_METHOD_OPTIONS = {
    "auto": ("initial",),
    "greedy": (),
    "hybrid": (),
    "bpd": ("x", "initial_sweeps", "sweeps", "fraction", "glr", "tuned"),
    "local_search": ("initial",),
    "exact": ("initial",),
}


@accept_networkx
@report_process_failure
def dominating_set(
    graph: igraph.Graph,
    method: Method = "auto",
    *,
    seed: int | None = None,
    time_limit: float | None = None,
    threads: int | None = None,
    progress: bool = False,
    callback: Callable[[DominatingSet], object] | None = None,
    prune: bool = True,
    initial: Vertices | None = None,
    prefer: Prefer | None = None,
    keep: Vertices | None = None,
    x: float | None = None,
    initial_sweeps: int | None = None,
    sweeps: int | None = None,
    fraction: float | None = None,
    glr: bool | None = None,
    tuned: bool | None = None,
    **problem_options: Unpack[ProblemArguments],
) -> DominatingSet:
    """Find a small dominating set: every vertex is in it, or has a neighbour in it.

    >>> karate = igraph.Graph.Famous("Zachary")
    >>> print(karate.dominating_set())
    Dominating set with 4 of 34 vertices (lower bound 4, proven minimum, method 'auto')
    >>> len(karate.dominating_set(distance=2))
    2

    The most common arguments are:

    - ``weights``: each vertex's cost, to minimise the total cost instead of the size.
    - ``distance``: how far a member reaches, by default one step.
    - ``connected``: whether the members must form a connected subgraph.
    - ``targets``, ``required`` and ``forbidden``: the vertices that must be observed, that must
      be chosen, and that cannot be chosen.
    - ``mode``: whether to follow the directions of edges, which are ignored by default.
    - ``time_limit`` and ``seed``: how many seconds to search, and the random seed.

    Loops and repeated edges never matter. *Vertices* can be given as IDs, names, a
    ``VertexSeq``, a Boolean mask, or the name of a Boolean attribute. Whatever has a value for
    each vertex can also be a mapping or a pandas Series, with names or IDs as its keys; see
    :doc:`arguments`. :doc:`kinds` explains the arguments from ``weights`` on, and how they combine.

    In a graph from :func:`from_costs`, :func:`from_points` or :func:`from_sets`, only sites are
    chosen, only demand points are targets, and ``distance`` is a limit on the cost of one pair.

    Parameters
    ----------
    graph : igraph.Graph or networkx.Graph
        The graph, which is not changed. Every function takes a NetworkX graph, and its arguments
        and its result then refer to nodes; see :doc:`coming_from`.
    method : {"auto", "exact", "local_search", "bpd", "hybrid", "greedy"}
        ``"auto"`` reduces the graph, proves what is cheap to prove, and searches the rest.
        ``"exact"`` goes on until it has a proof, and ``"local_search"`` improves a set without
        seeking one. The other three are those of [1]_: decimation guided by belief propagation,
        leaf removal with greedy picks, and greedy picks alone.
    seed : int, optional
        Without a time limit, the same seed gives the same set on any number of threads. By
        default it is drawn from :mod:`random`.
    time_limit : float, optional
        Seconds after which the best set so far is returned. ``"auto"`` and ``"local_search"``
        use all of them unless they reach a proof; without a limit they do a fixed amount of work.
    threads : int, optional
        The most threads to use. By default, one for each core.
    progress : bool
        Show a progress bar on standard error.
    callback : callable, optional
        It is called with each improved result. If it returns true, the search stops and returns
        its best set. See :ref:`long-runs`.
    prune : bool
        Drop members that the set does not need. The published methods keep them.
    initial : vertices, optional
        A set to start from, for ``"auto"``, ``"local_search"`` and ``"exact"``. It is completed
        if it does not dominate. If it does, the result is never worse.
    prefer : {"redundancy", "backup", "min_distance"}, optional
        Among equally good sets, seek the most pairs of a member and a target that it observes,
        the most targets that two members observe, or the shortest trips. See :ref:`preferences`.
    keep : vertices, optional
        Among equally good sets, seek the most of these, such as an earlier result. Here and in
        ``initial``, a result is matched by name, and a name that has left the graph is ignored.
    x : float, default 10
        For ``"bpd"``: the inverse temperature, which says how strongly small sets are favoured.
        Costs are first divided by that of a typical member. With ``independent``, ``connected``
        or ``strengths``, this and the next three options have :ref:`other defaults
        <constrained-messages>`, and leaves are not removed.
    initial_sweeps, sweeps : int, default 200 and 10
        For ``"bpd"``: how often all messages are updated before the first round of decimation,
        and between two rounds.
    fraction : float, default 0.01
        For ``"bpd"``: the share of the remaining vertices that a round adds to the set.
    glr : bool, default True
        For ``"bpd"``: remove leaves, at the start and whenever decimation makes new ones.
    tuned : bool, default True
        For ``"bpd"``: do not add vertices that are close together in the same round, and keep
        removing leaves after the start. ``tuned=False, prune=False`` is the method of [1]_.
    weights : str, sequence, mapping or Series of float, optional
        Each vertex's cost, zero allowed. The total cost is minimised. A forbidden vertex needs
        no cost.
    mode : {"all", "out", "in"}, default "all"
        ``"all"`` ignores directions. With ``"out"`` a member observes the vertices that it
        points to, and with ``"in"`` those that point to it.
    distance : float, str or sequence of float, default 1
        A member observes everything within this many steps, or within this length: one number, or
        one for each vertex that can be a member.
    target_distance : float, str or sequence of float, optional
        How far a target may be from a member that counts for it: one number, or one for each. With
        it, ``distance`` is unlimited by default.
    lengths : str or sequence of float, optional
        The edges' lengths, for ``distance``.
    total : bool, default False
        A member does not observe itself, so another member must reach it.
    fold : int, str or sequence of int, default 1
        How many members must observe a vertex outside the set: one number, or one for each.
    strengths : str or sequence of float, optional
        The edges' strengths. A vertex outside the set is then observed once the strengths of its
        edges to members add up to ``threshold``.
    threshold : float, str or sequence of float, default 1
        The sum of ``strengths`` that a vertex needs: one number, or one for each vertex. It is not
        a cutoff for single edges; for that, use :func:`from_similarity`.
    layers : str or sequence, optional
        The edge attribute that gives each edge's layer. The set must dominate within each layer,
        and a vertex is part of the layers in which it has an edge.
    connected : bool, default False
        The set must induce a connected subgraph in each component, ignoring directions.
    link_distance : float, optional
        For ``connected``: two members are linked if they are within this distance, instead of by
        an edge. It is measured as ``separation`` is.
    independent : bool, default False
        No two members are adjacent, ignoring directions.
    separation : float, optional
        No two members are within this many steps of each other, or within this length. In a graph
        from :func:`from_points`, it is measured in a straight line.
    capacity : float, str or sequence of float, optional
        A member serves at most so many other vertices, or so much of their ``loads``: one number,
        or one for each.
    loads : float, str or sequence of float, optional
        How much of a capacity each target takes up. It is served whole by one member.
    coverage : float or mapping, optional
        Only this share of the targets, or of their ``values``, must be observed; from 0 to 1.
    coverage_groups : str or sequence, optional
        Each target's group. ``coverage`` then holds in every group, and may be a mapping by group.
    values : str or sequence of float, optional
        For ``coverage``: what it is worth to observe each target.
    zero_injection : vertices, optional
        Each of these forms a group with its neighbours. Once all of a group but one are observed,
        so is the last. See :ref:`zero-injection`.
    power : bool, default False
        An observed vertex with one unobserved neighbour observes it, and this repeats.
    survive : int, default 0
        The set must still meet all conditions after the loss of up to so many members. With
        ``connected``, ``capacity``, ``zero_injection`` or ``power``, it can be at most 1.
    survive_edges : {0, 1}, default 0
        With 1, the set must still meet all conditions after the loss of any one edge.
    constraints : list of LinearConstraint, optional
        Bounds on the number or the weight of the members among some vertices, such as quotas,
        exclusions and further budgets. See :ref:`linear-constraints`.
    max_changes : int, optional
        At most so many vertices join or leave the set ``keep``.
    targets : vertices, optional
        Only these must be observed.
    required, forbidden : vertices, optional
        Vertices that must be, and that cannot be, in the set.
    unreachable : {"raise", "skip"}, default "raise"
        What to do about targets that no vertex that can be chosen reaches. ``"skip"`` leaves
        them out, and lists them in the result's ``unreachable``.
    max_pairs : int, default 100,000,000
        A ``distance`` that puts more pairs of vertices within reach is refused, to spare memory.

    Returns
    -------
    DominatingSet

    Raises
    ------
    InfeasibleError
        If no set meets the conditions. Its ``vertices`` lists the targets that are out of reach.
    TimeoutError
        If time runs out before any set is found. That can happen only where even one set is hard to
        find, as it may be with ``independent``, ``separation`` or ``loads``.
    KeyboardInterrupt
        On Ctrl-C. Its ``result`` is the best set so far, or None if there is none yet.

    References
    ----------
    .. [1] J.-H. Zhao, Y. Habibulla and H.-J. Zhou, "Statistical Mechanics of the Minimum
       Dominating Set Problem", J. Stat. Phys. 159, 1154 (2015).
    """
    method_options = _validate_method_options(
        method,
        initial=initial,
        x=x,
        initial_sweeps=initial_sweeps,
        sweeps=sweeps,
        fraction=fraction,
        glr=glr,
        tuned=tuned,
    )
    prune = check_flag("prune", prune)
    context = SolveContext(seed, time_limit, threads, progress)
    monitor: SearchMonitor[DominatingSet] = SearchMonitor(context, callback, attrgetter("weight"))
    validated_options = parse_problem_options(
        graph, problem_options, prefers_values=prefer in VALUE_PREFERENCES, keep=keep
    )
    preference = Preference(graph, prefer, keep, method, has_budget=False)
    problem = build_problem(graph, validated_options, context)
    if initial is not None:
        method_options["initial"] = parse_initial_mask(
            graph, initial, problem.allowed, method, problem.links is not None
        )
    has_bound = methods.has_time_for_bounds(problem, method, context)
    scaled_problem, exponent = scale_objective(problem)

    def create_interim_result(solution_mask: Mask, scaled_bound: float) -> DominatingSet:
        create_result = create_result_factory(graph, validated_options, problem, method, None)
        return create_result(solution_mask, math.ldexp(scaled_bound, -exponent))

    with monitor:
        method_options |= monitor.create_solver_options(method, create_interim_result)
        if initial is None:
            method_options |= preference.create_update_options(scaled_problem, context)
        with (
            translate_infeasibility(graph),
            name_conflicting_rows(problem, context),
            preference.reserve_time(context) as primary_context,
        ):
            solution_mask, scaled_bound = methods.solve(
                scaled_problem, method, primary_context, **method_options
            )
        is_minimum = (
            scaled_problem.has_uniform_cost
            and 0 < scaled_problem.compute_cost(solution_mask) <= scaled_bound
        )
        bound = math.ldexp(scaled_bound, -exponent)
        if prune and not is_minimum:
            solution_mask = methods.prune_solution(scaled_problem, solution_mask, context)
        if preference:
            monitor.report_improvement(partial(create_interim_result, solution_mask, scaled_bound))
        solution_mask = preference.select_solution(
            problem, validated_options, solution_mask, context
        )
        find_bound = None if has_bound and bound else partial(methods.compute_quick_bound, problem)
        create_result = create_result_factory(graph, validated_options, problem, method, find_bound)
        return monitor.report_result(create_result(solution_mask, bound))


@accept_networkx
@report_process_failure
def domination_number(
    graph: igraph.Graph,
    *,
    seed: int | None = None,
    time_limit: float | None = None,
    threads: int | None = None,
    progress: bool = False,
    **problem_options: Unpack[ProblemArgumentsWithKeep],
) -> float:
    """The size of a minimum dominating set, or with ``weights`` its total cost.

    Parameters
    ----------
    graph : igraph.Graph
        The graph, which is not changed.
    seed, time_limit, threads, progress, **problem_options
        As in :func:`dominating_set`. The problem is NP-hard: set a limit on large graphs.

    Returns
    -------
    int or float
        A proven value, as an int if it is a whole number.

    Raises
    ------
    TimeoutError
        If there is no proof within the time limit. The message gives the bounds reached.
    InfeasibleError
        If no set meets the conditions.

    Examples
    --------
    >>> igraph.Graph.Famous("Petersen").domination_number()
    3
    """
    if is_cacheable(graph, problem_options) and graph.vcount() <= bit_mask_search.MAX_SIZE:
        # No result object is built, because that would take several times as long as the search.
        context = SolveContext(seed, time_limit, threads, progress)
        problem = build_problem(graph, get_shared_options(graph, problem_options), context)
        if optimum := bit_mask_search.solve_small_problem(problem, context):
            return int(optimum.bound)
    result = dominating_set(
        graph,
        "exact",
        seed=seed,
        time_limit=time_limit,
        threads=threads,
        progress=progress,
        **problem_options,
    )
    if not result.optimal:
        raise TimeoutError(
            f"no proof within the time limit: the domination number is between "
            f"{result.lower_bound} and {result.weight}; raise time_limit, or use dominating_set"
        )
    return result.weight


def check_method(method: Any) -> None:
    if not isinstance(method, str) or method not in _METHOD_OPTIONS:
        error = ValueError if isinstance(method, str) else TypeError
        raise error(
            f"method must be one of {', '.join(map(repr, _METHOD_OPTIONS))}, not {method!r}"
        )


def _validate_method_options(method: Any, **method_options: Any) -> dict[str, Any]:
    """Return the options that are not None. Raise if ``method`` does not take one."""
    check_method(method)
    given = {name: value for name, value in method_options.items() if value is not None}
    for name in given.keys() - _METHOD_OPTIONS[method]:
        owners = " or ".join(
            repr(owner) for owner in _METHOD_OPTIONS if name in _METHOD_OPTIONS[owner]
        )
        raise ValueError(f"method {method!r} cannot honour {name}; use {owners}")
    return given
