"""Builds a Problem from a graph and its validated options."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import igraph
import numpy as np

from igraph_mds import rounding
from igraph_mds.arguments.names import describe_vertex
from igraph_mds.arguments.options import ProblemOptions
from igraph_mds.context import SolveContext
from igraph_mds.graph.adjacency import Adjacency
from igraph_mds.native.arrays import Counts, Ids, mask_to_ids
from igraph_mds.problem import constraints
from igraph_mds.problem.diagnostics import create_infeasible_error
from igraph_mds.problem.feasibility import (
    InfeasibilityReason,
    InfeasibleError,
    NoSolutionError,
    make_feasible,
)
from igraph_mds.problem.member_pairs import create_pair_constraints
from igraph_mds.problem.outages import OutageAnalysis, has_binding_outages
from igraph_mds.problem.problem import Problem
from igraph_mds.problem.reach import build_layer_links, build_sums, compute_reach, is_symmetric
from igraph_mds.problem.rows import build_linear_rows


def build_problem(
    graph: igraph.Graph, options: ProblemOptions, context: SolveContext | None = None
) -> Problem:
    """Build the Problem whose solutions are the graph's dominating sets under these options.

    Its first vertices are those of the graph. With ``layers``, more elements may follow them.
    With ``survive_edges``, it raises TimeoutError if the deadline of ``context`` expires.
    """
    is_partial = options.coverage < 1
    problem = _assemble_problem(graph, options, is_partial, context)
    if is_partial:
        problem = problem.to_min_coverage(options.values, options.needed)
    has_losses = options.survive or options.survive_edges
    has_forbidden = np.count_nonzero(options.forbidden) > 0
    # Without the options below, the set of all vertices is always feasible.
    if options.total or has_losses or options.link_distance is not None or has_forbidden:
        outcome = make_feasible(problem, ~options.forbidden)
        if isinstance(outcome, InfeasibilityReason):
            raise create_infeasible_error(graph, outcome, options)
        problem = outcome
    if options.loads is not None and not is_partial and not options.spreads:
        _check_loads(graph, options, problem)
    return _convert_layers_to_elements(graph, options, problem)


def build_budget(
    graph: igraph.Graph, options: ProblemOptions, budget: float, context: SolveContext | None = None
) -> Problem:
    """Build the Problem of minimising the unobserved value within a budget."""
    if len(conflicts := mask_to_ids(options.required & options.forbidden)):
        vertex = describe_vertex(graph, conflicts[0])
        raise InfeasibleError(f"no set exists: {vertex} is both required and forbidden")
    max_cost = compute_max_cost(graph, options, budget)
    problem = _assemble_problem(graph, options, True, context).to_max_coverage(
        options.values, max_cost
    )
    return (
        problem.restrict(~options.forbidden, problem.demand) if options.forbidden.any() else problem
    )


def compute_max_cost(graph: igraph.Graph, options: ProblemOptions, budget: float) -> float:
    """Return the finite limit on the total cost that ``budget`` sets, with its tolerance."""
    costs = np.ones(graph.vcount()) if options.weights is None else options.weights
    limit = float(rounding.relax_upper_limit(budget, costs[~options.forbidden]))
    if (required_cost := rounding.sum_exactly(costs[options.required])) > limit:
        raise InfeasibleError(
            f"no set exists: the required vertices cost {required_cost:,.15g}, "
            f"which is over the budget of {budget:,.15g}"
        )
    return min(limit, 2 * float(costs.sum()))


def build_direct_covering(problem: Problem, options: ProblemOptions) -> Problem:
    """Return the covering that results report: the graph's vertices, with the given demands."""
    size, covering = len(options.demand), problem.plain
    if problem.size > size or (options.spreads and not options.demand.all()):
        demand = np.pad(options.demand, (0, problem.size - size))
        covering = covering.restrict(problem.allowed, demand, np.arange(size, dtype=np.int32))
    if options.survive or options.survive_edges:
        covering = replace(
            covering, demand=options.demand, own=_compute_own_supply(options.demand, options)
        )
    return covering


@contextmanager
def translate_infeasibility(graph: igraph.Graph) -> Iterator[None]:
    """Convert a solver's NoSolutionError into the public InfeasibleError."""
    try:
        yield
    except NoSolutionError as error:
        raise create_infeasible_error(graph, error.infeasibility) from None


def _check_loads(graph: igraph.Graph, options: ProblemOptions, problem: Problem) -> None:
    """Raise if one load, or the total load, of the forbidden targets exceeds the capacities."""
    assert options.loads is not None
    assert options.capacity is not None
    loads, limits = (options.loads * (options.forbidden & (options.demand > 0)), options.capacity)
    if len(
        overloaded := mask_to_ids(
            loads > np.maximum(-problem.covered_by.compute_row_minima(-limits), 0)
        )
    ):
        reason = (
            f"has a load of {loads[overloaded[0]]:,.10g}, which is more than the capacity of any "
            "vertex that could serve it"
        )
        raise create_infeasible_error(graph, InfeasibilityReason(overloaded[0], reason, overloaded))
    total_load, total_capacity = (
        rounding.sum_exactly(loads),
        rounding.sum_exactly(limits[~options.forbidden]),
    )
    if total_load > total_capacity:
        raise InfeasibleError(
            f"no dominating set exists: the loads add up to {total_load:,.10g}, but the capacities "
            f"of all the vertices that can be chosen to only {total_capacity:,.10g}"
        )


def _assemble_problem(
    graph: igraph.Graph, options: ProblemOptions, is_partial: bool, context: SolveContext | None
) -> Problem:
    size = graph.vcount()
    demand = np.maximum(options.fold, 1) if options.spreads else options.demand
    own, side_constraints = _compute_own_supply(demand, options), list[constraints.Constraint]()
    neighborhoods = None
    if options.strengths is None and options.layers is None:
        covers, is_own_transpose = compute_reach(graph, options), is_symmetric(options)
        if options.one_step and options.known_reach is None:
            neighborhoods = covers
    else:
        links = build_layer_links(graph, options)
        covers, is_own_transpose = links.build_covers(size), False
        side_constraints.append(build_sums(links, options, demand, own))
    if options.capacity is not None:
        side_constraints.append(
            _create_capacity(
                options,
                demand,
                has_sums=bool(side_constraints),
                is_partial=is_partial,
            )
        )
    if spreading := _create_spreading(graph, options, neighborhoods) if options.spreads else None:
        side_constraints.append(spreading)
    analysis = OutageAnalysis(graph, options, context) if has_binding_outages(options) else None
    if (options.survive or analysis) and (options.spreads or options.capacity is not None):
        outages = analysis.list_outages(covers, spreading) if analysis else None
        side_constraints.append(constraints.Survival(demand, own, options.survive > 0, outages))
    elif analysis and (sums := analysis.create_sums(demand, own)):
        side_constraints = [sums]
    side_constraints += create_pair_constraints(graph, options)
    if (rows := build_linear_rows(options)) is not None:
        side_constraints.append(rows)
    if options.total:
        covers = covers.remove_owners(own == 0)
    if options.survive:
        # Each demand increases by ``survive``. A member can be lost too, so it supplies at most 1
        # to its own demand.
        demand, own = (
            demand + np.int32(options.survive) * (demand > 0),
            np.minimum(own, np.int32(1)),
        )
    elif analysis:
        demand, own = analysis.raise_demands(demand, own)
    problem = Problem(
        covers=covers,
        covered_by=covers if is_own_transpose else covers.transpose(),
        demand=demand,
        own=own,
        cost=np.ones(size) if options.weights is None else options.weights,
        allowed=np.ones(size, dtype=bool),
        required=options.required,
        constraints=tuple(side_constraints),
    )
    return (
        problem if np.count_nonzero(demand) == size else problem.restrict(problem.allowed, demand)
    )


def _compute_own_supply(demand: Counts, options: ProblemOptions) -> Counts:
    """Return what a member supplies to itself: its demand, or with ``total`` one less."""
    return np.maximum(demand - 1, 0) if options.total else demand.copy()


def _create_capacity(
    options: ProblemOptions, demand: Counts, has_sums: bool, is_partial: bool
) -> constraints.Capacity:
    assert options.capacity is not None
    limits, loads, size = options.capacity, options.loads, len(demand)
    element_loads = np.ones(1) if loads is None else loads[demand > 0]
    is_equal = element_loads.max(initial=0) > 0 and element_loads.min() == element_loads.max()
    if is_equal or loads is None:
        with np.errstate(over="ignore"):
            client_limits = limits / float(element_loads[0])
            limits, loads = np.floor(client_limits.clip(max=size)), np.ones(size)
    # With partial coverage, a maximum flow is optimal only if each target needs one server.
    has_losses = options.survive > 0 or options.survive_edges > 0
    is_selective = is_partial and (has_losses or demand.max(initial=0) > 1)
    is_selective |= options.coverage_sums is not None  # Groups compete for the capacity.
    is_hard = not is_equal or has_sums or options.spreads or is_selective
    return constraints.Capacity(limits, loads, {} if is_hard else None)


def _create_spreading(
    graph: igraph.Graph, options: ProblemOptions, neighborhoods: Adjacency | None
) -> constraints.Spreading:
    """``neighborhoods`` holds the closed neighbourhoods for ``options.mode``, if they are known."""
    groups, mode = neighborhoods, options.mode if options.power else "all"
    if groups is None or mode != options.mode:
        groups = Adjacency.from_graph(graph, mode, closed=True)
    if not options.power:
        groups = groups.restrict(options.zero_injection, np.ones(graph.vcount(), dtype=bool))
    return constraints.Spreading(groups, inward=not options.power, targets=options.demand > 0)


def _convert_layers_to_elements(
    graph: igraph.Graph, options: ProblemOptions, problem: Problem
) -> Problem:
    """If member counts per layer or outage are the only constraint, replace each by an element."""
    sums = problem.get_constraint(constraints.Sums)
    if sums is None or len(problem.constraints) > 1 or options.strengths is not None:
        return problem
    # A vertex with a single sum needs no additional element.
    is_new = np.bincount(sums.elements, minlength=problem.size)[sums.elements] > 1
    starts = np.r_[0, np.cumsum(np.diff(sums.starts)[is_new])]
    lists, elements = Adjacency(starts, sums.sources[is_new[sums.rows]]), sums.elements[is_new]
    if problem.own[elements].max(initial=0) > 1:  # an added element has no own supply
        return problem
    if sums.is_outage is not None and sums.amounts[sums.is_outage[sums.rows]].max(initial=0) > 1:
        return problem
    plain = problem.add_elements(lists, (sums.needs.astype(np.int32) + sums.loss_counts)[is_new])
    condition = "in each of its layers" if options.layers is not None else ""
    if options.survive_edges:
        condition = f"{condition} after the loss of any one edge".strip()
    return check_layer_feasibility(graph, plain, elements, condition)


def check_layer_feasibility(
    graph: igraph.Graph, plain: Problem, vertices: Ids, condition: str = "in each of its layers"
) -> Problem:
    """Return the problem, or raise if an element added for ``vertices`` cannot be covered."""
    if len(
        uncovered := mask_to_ids(
            (plain.compute_supply(plain.allowed) < plain.demand)[graph.vcount() :]
        )
    ):
        reason = f"cannot be observed {condition} by the vertices that may be members"
        raise create_infeasible_error(graph, InfeasibilityReason(vertices[uncovered[0]], reason))
    return plain
