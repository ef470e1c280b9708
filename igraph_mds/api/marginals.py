"""Implements ``mds_marginals``, which computes each vertex's probability of membership."""

import math
from typing import Unpack

import igraph

from igraph_mds.api.counting import build_countable_problem, translate_counting_errors
from igraph_mds.arguments.options import ProblemArgumentsWithKeep, ProblemOptions
from igraph_mds.arguments.scalars import check_flag, check_integer, check_number
from igraph_mds.context import SolveContext
from igraph_mds.nx.decorator import accept_networkx
from igraph_mds.option_names import format_option
from igraph_mds.problem.build import build_problem, translate_infeasibility
from igraph_mds.problem.problem import Problem
from igraph_mds.results.marginals import Marginals
from igraph_mds.solvers.constraints.model import ConstraintModel
from igraph_mds.solvers.marginals.ensemble import compute_exact_ensemble
from igraph_mds.solvers.marginals.estimate import (
    DAMPING,
    MAX_SWEEPS,
    TOLERANCE,
    EnsembleResult,
    PropagationSettings,
    estimate_ensemble,
)
from igraph_mds.solvers.propagation.rules import select_update_rule

_MAX_EXPONENT = 600  # products of exp(-600) stay within the range of double precision


@accept_networkx
def mds_marginals(
    graph: igraph.Graph,
    x: float = 5.0,
    *,
    exact: bool | None = None,
    max_sweeps: int = MAX_SWEEPS,
    tolerance: float = TOLERANCE,
    damping: float = DAMPING,
    seed: int | None = None,
    time_limit: float | None = None,
    threads: int | None = None,
    progress: bool = False,
    **problem_options: Unpack[ProblemArgumentsWithKeep],
) -> Marginals:
    """Find how likely each vertex is to be in a small dominating set.

    Every dominating set gets a probability in proportion to ``exp(-x * size)``. Belief
    propagation estimates the result closely on large graphs with few short cycles, and exactly on a
    forest in which members observe only their neighbours.

    Parameters
    ----------
    graph : igraph.Graph
        The graph, which is not changed.
    x : float
        The inverse temperature. The larger it is, the more the smallest sets count. With
        ``exact=True`` it may be 0, where all sets count alike, or infinite, where only the minimum
        sets do.
    exact : bool, optional
        If true, compute the true values, by dynamic programming over a tree decomposition. The
        graph may be large, but must be narrow. If false, return the estimate of belief propagation
        as it is; read its ``converged`` and ``doubt``. By default, the estimate is checked, and is
        replaced by the true values if those are quick to compute or if it fails a check.
    max_sweeps : int
        The number of sweeps after which to give up.
    tolerance : float
        The messages have converged when a sweep moves none by more than this. On a forest the
        sweeps go on until none moves at all.
    damping : float
        The share of its old value that a message keeps, from 0 up to but not including 1. Without
        damping, messages can swing for ever about a stable solution. Forests need and get none.
    seed, time_limit, threads, progress
        As in :func:`dominating_set`.
    **problem_options
        The kind of domination, as in :func:`mds_census`, and also ``independent``.

    Returns
    -------
    Marginals

    Raises
    ------
    ValueError, TimeoutError
        With ``exact=True``, if the graph is too wide, or the time limit runs out. By default, also
        if the estimate has not converged, or if it fails a check and the graph is too wide.

    Examples
    --------
    >>> igraph.Graph.Star(4).mds_marginals(x=2).probabilities.round(3)
    array([0.988, 0.13 , 0.13 , 0.13 ])
    >>> igraph.Graph.Full(4).mds_marginals().probabilities.round(3)
    array([0.253, 0.253, 0.253, 0.253])
    """
    exact = None if exact is None else check_flag("exact", exact)
    x = check_number("x", x, zero=bool(exact), maximum=math.inf if exact else None)
    settings = PropagationSettings(
        x,
        check_integer("max_sweeps", max_sweeps, 1),
        check_number("tolerance", tolerance, zero=True),
        check_number("damping", damping, zero=True),
    )
    if settings.damping >= 1:
        raise ValueError(f"damping must be at least 0 and less than 1, not {damping!r}")
    if exact and settings != PropagationSettings(x, MAX_SWEEPS, TOLERANCE, DAMPING):
        raise ValueError(
            "max_sweeps, tolerance and damping belong to belief propagation, "
            "which exact=True does not use"
        )
    context = SolveContext(seed, time_limit, threads, progress)
    with translate_infeasibility(graph):
        problem = _build_problem(graph, ProblemOptions(graph, problem_options), bool(exact))
        if exact:
            result = _compute_exactly(graph, problem, x, context, "exact=True")
        else:
            _check_exponent(problem, x)
            result = estimate_ensemble(problem, settings, context, allow_exact=exact is None)
            if exact is None and result.doubt:
                result = _replace_failed_estimate(graph, problem, x, context, result)

    probabilities, *totals = result.ensemble
    energy, free_energy, entropy = (total / max(graph.vcount(), 1) for total in totals)
    return Marginals(
        graph,
        x,
        probabilities[: graph.vcount()],
        energy,
        free_energy,
        entropy,
        result.converged,
        result.sweeps,
        result.exact,
        result.doubt,
    )


def _build_problem(graph: igraph.Graph, options: ProblemOptions, exact: bool) -> Problem:
    """Build a plain covering problem, or one whose only constraint is independence."""
    method = "exact=True" if exact else "belief propagation"
    if options.constraints != ["independent=True"]:
        return build_countable_problem(graph, options, method, exact)
    problem = build_problem(graph, options)
    if len(problem.constraints) > 1:
        raise ValueError(
            f"{method} cannot honour {format_option('independent', True)} together with layers; "
            "mds_roles and dominating_sets can"
        )
    problem = ConstraintModel(problem).propagate_constraints().problem
    if problem.constraints and not exact and select_update_rule(problem) is None:
        raise ValueError(
            f"{method} can honour {format_option('independent', True)} only if each target needs "
            "one member among itself and its neighbours; exact=True has no such limit"
        )
    return problem


def _check_exponent(problem: Problem, x: float) -> None:
    if (exponent := x * problem.cost.max(initial=0)) > _MAX_EXPONENT:
        raise ValueError(
            f"x times the largest weight is {exponent:g}, but must be at most "
            f"{_MAX_EXPONENT}; lower x, scale the weights down, or use exact=True"
        )


def _compute_exactly(
    graph: igraph.Graph, problem: Problem, x: float, context: SolveContext, task: str
) -> EnsembleResult:
    advice = "exact=False gives an estimate"
    if not problem.constraints:
        advice += ", and mds_census often reaches the minimum sets"
    with (
        context.show_elapsed_time("exact marginals"),
        translate_counting_errors(graph, task, advice),
    ):
        ensemble = compute_exact_ensemble(problem, x, context)
    return EnsembleResult(ensemble, converged=True, sweeps=0, exact=True)


def _replace_failed_estimate(
    graph: igraph.Graph, problem: Problem, x: float, context: SolveContext, estimate: EnsembleResult
) -> EnsembleResult:
    """Return the exact values for a converged estimate that failed a check, and otherwise raise."""
    failure = f"belief propagation is unreliable at x={x:g}: {estimate.doubt}"
    advice = "or use exact=True; exact=False returns the estimate as it is"
    if context.is_expired:
        raise TimeoutError(f"{failure}. Raise time_limit, {advice}")
    if not estimate.converged:
        raise ValueError(f"{failure}. Lower x, raise max_sweeps or damping, {advice}")
    result = _compute_exactly(graph, problem, x, context, f"{failure}. The exact computation")
    return result._replace(sweeps=estimate.sweeps)
