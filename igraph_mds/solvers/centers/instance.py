"""A k-center instance, and the tests on it at one radius or for one set of members."""

import bisect
import copy
import math
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import igraph
import numpy as np

from igraph_mds.arguments.options import ProblemOptions
from igraph_mds.context import SolveContext
from igraph_mds.graph.adjacency import Adjacency
from igraph_mds.graph.distances import MAX_DISTANCE, Metric
from igraph_mds.graph.geometry import DISTANCE_TOLERANCE
from igraph_mds.native.arrays import Mask, Reals, ids_to_mask, mask_to_ids
from igraph_mds.problem.build import (
    build_budget,
    build_problem,
    compute_max_cost,
    translate_infeasibility,
)
from igraph_mds.problem.feasibility import InfeasibleError, NoSolutionError
from igraph_mds.problem.outages import OutageAnalysis, has_binding_outages
from igraph_mds.problem.problem import Problem
from igraph_mds.problem.reach import create_metric, get_element_mask
from igraph_mds.rounding import sum_exactly
from igraph_mds.solvers import methods
from igraph_mds.solvers.centers.pairs import PairTable
from igraph_mds.solvers.constraints.model import ConstraintModel
from igraph_mds.solvers.scheduling.incumbents import check_lower_bounds

# With method="exact", a query uses method "auto" until its work limit reaches _MIN_WORK_FOR_PROOF
# seconds, since queries at other radii may be easier.
_MIN_WORK_FOR_PROOF = 3.0
# The number of sites from which the size of a pair table is estimated.
_SAMPLE_SITE_COUNT = 16
# A neighbourhood ranks the sites by their distance times a random factor of at most 1. With
# connected=True, the minimum factor is _MIN_CONNECTED_DISTANCE_FACTOR.
_MIN_CONNECTED_DISTANCE_FACTOR = 0.9
# The relative margin by which the capacity must fall short to prove infeasibility.
_CAPACITY_MARGIN = 1e-9


class RadiusQuery(NamedTuple):
    """A decision problem: does a set within the budget observe ``targets`` with this ``reach``?"""

    radius: float
    reach: Adjacency
    targets: Mask
    initial_mask: Mask
    #: The work limit, in seconds.
    work: float


class QueryResult(NamedTuple):
    """A set within the budget, a proof that none exists, or neither."""

    solution_mask: Mask | None = None
    is_infeasible: bool = False


@dataclass(frozen=True, eq=False)
class CenterInstance:
    """The members are chosen among ``sites``, and cost at most ``budget``."""

    graph: igraph.Graph
    options: ProblemOptions
    metric: Metric
    sites: Mask
    costs: Reals
    budget: float
    #: The context of the call, whose deadline limits each analysis of outages.
    call_context: SolveContext | None = None

    @classmethod
    def from_options(
        cls,
        graph: igraph.Graph,
        options: ProblemOptions,
        k: float,
        context: SolveContext | None = None,
    ) -> CenterInstance:
        costs = np.ones(graph.vcount()) if options.weights is None else options.weights
        budget = compute_max_cost(graph, options, k)
        return cls(
            graph,
            options,
            create_metric(graph, options),
            ~options.forbidden,
            costs,
            budget,
            context,
        )

    @cached_property
    def targets(self) -> Mask:
        return self.options.demand > 0

    @cached_property
    def elements(self) -> Mask:
        """The targets, and the vertices that propagate observation."""
        return get_element_mask(self.options)

    @property
    def is_plain(self) -> bool:
        """Whether a set is feasible as soon as each target has a member within the radius."""
        return self.options.is_simple

    @property
    def must_reach_all(self) -> bool:
        """Whether a set is feasible only if each target has a member within the radius."""
        return self.options.coverage == 1 and not self.options.spreads

    def relax_constraints(self) -> CenterInstance:
        """Return the plain instance, which is a relaxation if ``must_reach_all``."""
        options = self.options
        relaxed = ProblemOptions(
            self.graph,
            {
                "weights": options.weights,
                "mode": options.mode,
                "lengths": options.lengths,
                "targets": self.targets,
                "required": options.required,
                "forbidden": options.forbidden,
                "max_pairs": options.max_pairs,
            },
        )
        relaxed.layers = None  # a graph of items has layers by default
        return replace(self, options=relaxed)

    def select_neighborhood(
        self, origin_mask: Mask, site_count: int, context: SolveContext
    ) -> CenterInstance:
        """Restrict the sites to ``origin_mask`` and ``site_count`` random, mostly nearby sites."""
        sites, rng = mask_to_ids(self.sites), np.random.default_rng(context.draw_seed())
        distances = self.metric.compute_distances(origin_mask)[sites]
        # A connected set can contain a distant site only if it also contains a path to that site.
        min_factor = _MIN_CONNECTED_DISTANCE_FACTOR if self.options.connected else 0.0
        factors = 1 - (1 - min_factor) * rng.random(len(sites))
        selected = sites[np.argsort(distances * factors, kind="stable")[:site_count]]
        return replace(self, sites=origin_mask | ids_to_mask(selected, len(origin_mask)))

    def has_enough_capacity(self) -> bool:
        """Test a necessary condition at any radius, by two fractional knapsack problems."""
        options = self.options
        if options.capacity is None or options.spreads:
            return True
        loads = self.targets * (1.0 if options.loads is None else options.loads)
        if options.strengths is None and options.layers is None:
            loads = loads * options.demand
        # A member serves itself without using its capacity.
        supply = options.capacity + loads
        is_optional = self.sites & ~options.required
        remaining_budget = self.budget - self.costs[options.required].sum()
        max_supply = supply[options.required].sum() + _solve_fractional_knapsack(
            supply[is_optional], self.costs[is_optional], remaining_budget
        )
        if options.coverage < 1:
            max_value = _solve_fractional_knapsack(options.values, loads, max_supply)
            return max_value * (1 + _CAPACITY_MARGIN) >= options.needed
        return bool(max_supply * (1 + _CAPACITY_MARGIN) >= loads.sum())

    def build_pair_table(self, targets: Mask, max_radius: float) -> PairTable:
        return PairTable(
            self.metric,
            self.sites,
            targets,
            max_radius,
            self.options.max_pairs,
            self._compute_detour_radii(max_radius),
        )

    def estimate_pair_count(self, targets: Mask, radius: float) -> float:
        """Estimate the size of a pair table from evenly spaced sites."""
        sites = mask_to_ids(self.sites)
        sample = sites[:: max(len(sites) // _SAMPLE_SITE_COUNT, 1)]
        size = self.metric.size
        lists = self.metric.find_pairs_within(
            ids_to_mask(sample, size), targets, radius, size * size
        ).lists
        return (
            np.count_nonzero(lists.get_row_indices() != lists.items)
            * len(sites)
            / max(len(sample), 1)
        )

    def _compute_detour_radii(self, max_radius: float) -> Reals:
        """Compute the distances within layers and during outages, as additional radii to test."""
        radii = self._list_layer_radii(self.graph, self.options, max_radius)
        if has_binding_outages(self.options):
            analysis = OutageAnalysis(
                self.graph, self.copy_options(max_radius, self.sites), self.call_context
            )
            for graph, options, _ in analysis.generate_batches():
                if options.layers is None:
                    options.layers = np.zeros(graph.ecount(), dtype=np.int64)
                radii += self._list_layer_radii(graph, options, max_radius)
        return np.concatenate([np.zeros(0), *radii])

    def _list_layer_radii(
        self, graph: igraph.Graph, options: ProblemOptions, max_radius: float
    ) -> list[Reals]:
        radii, radius = [], min(max_radius * (1 + DISTANCE_TOLERANCE), MAX_DISTANCE)
        for layer in () if options.layers is None else np.unique(options.layers):
            edges = np.flatnonzero(options.layers == layer)
            lengths = None if options.lengths is None else options.lengths[edges]
            subgraph = graph.subgraph_edges(edges.tolist(), delete_vertices=False)
            metric = Metric.from_graph(subgraph, options.mode, lengths, options.direct)
            _, distances = metric.find_pairs_within(
                self.sites, self.elements, radius, options.max_pairs, True
            )
            assert distances is not None
            radii.append(np.unique(distances))
        return radii

    def copy_options(self, radius: float, sites: Mask) -> ProblemOptions:
        """Copy the options, with ``radius`` as the distance and all but ``sites`` forbidden."""
        options = copy.copy(self.options)
        options.distance, options.forbidden = radius, ~sites
        return options

    def solve_query(self, query: RadiusQuery, method: str, context: SolveContext) -> QueryResult:
        options = self.copy_options(query.radius, self.sites)
        options.known_reach, options.demand = query.reach, options.demand * query.targets
        if method == "exact" and query.work < _MIN_WORK_FOR_PROOF:
            method = "auto"
        try:
            problem = build_problem(self.graph, options, self.call_context)
            initial_mask = pad_mask(query.initial_mask, problem) & problem.allowed
            arguments = {"initial": initial_mask, "cutoff": self.budget, "work": query.work}
            subcontext = context.create_subproblem_context(
                query.work if context.has_time_limit else math.inf
            )
            with translate_infeasibility(self.graph):
                solution_mask, bound = methods.solve(
                    problem,
                    method,
                    subcontext,
                    **(arguments if method in methods.SEARCH_METHODS else {}),
                )
        except InfeasibleError:
            return QueryResult(is_infeasible=True)
        except TimeoutError:
            return QueryResult()
        solution_mask = methods.prune_solution(problem, solution_mask, context)
        weight = sum_exactly(problem.cost[solution_mask])
        check_lower_bounds(problem, bound, weight)
        if weight <= self.budget:
            return QueryResult(solution_mask[: self.graph.vcount()])
        return QueryResult(is_infeasible=bound > self.budget)

    def maximize_coverage(
        self, initial_mask: Mask, radius: float, work: float, context: SolveContext
    ) -> Mask:
        """Search from ``initial_mask`` for the set that observes the most value at ``radius``."""
        options = self.copy_options(radius, self.sites)
        subcontext = context.create_subproblem_context()
        subcontext.has_time_limit = False  # the work limit applies, and the deadline still holds
        try:
            problem = build_budget(self.graph, options, self.budget, self.call_context)
            return methods.solve(
                problem, "local_search", subcontext, initial=initial_mask, work=work, cutoff=0.0
            ).solution_mask
        except TimeoutError, NoSolutionError:
            return initial_mask

    def is_feasible(self, solution_mask: Mask, radius: float) -> bool:
        """Whether a set is feasible at ``radius``.

        Unequal loads, or outages after the deadline, can cause a false negative.
        """
        try:
            problem = build_problem(
                self.graph, self.copy_options(radius, solution_mask), self.call_context
            )
        except InfeasibleError, TimeoutError:
            return False
        if not problem.constraints:
            return True
        return (
            ConstraintModel(problem).evaluate_solution(solution_mask, SolveContext(0)) is not None
        )

    def minimize_radius(self, solution_mask: Mask, feasible_radius: float) -> float:
        """Find the minimum radius of a fixed set by bisection, using only its members' pairs."""
        instance = replace(self, sites=solution_mask)
        try:
            table = instance.build_pair_table(self.elements, feasible_radius)
        except TimeoutError:
            return feasible_radius
        # The largest distance in the table gives the same pairs as feasible_radius.
        radii = table.radii.tolist()
        index = len(radii) - 1
        if index and self.is_feasible(solution_mask, radii[index - 1]):
            is_feasible = partial(self.is_feasible, solution_mask)
            index = bisect.bisect_left(radii, True, hi=index - 1, key=is_feasible)
        return float(radii[index])


def pad_mask(solution_mask: Mask, problem: Problem) -> Mask:
    """Extend a mask to the size of ``problem``, which has extra elements with ``layers``."""
    return np.pad(solution_mask, (0, problem.size - len(solution_mask)))


def _solve_fractional_knapsack(profits: Reals, weights: Reals, capacity: float) -> float:
    free_profit, is_weighted = profits[weights == 0].sum(), weights > 0
    profits, weights = profits[is_weighted], weights[is_weighted]
    with np.errstate(over="ignore"):
        order = np.argsort(-profits / weights)
        preceding_weights = np.append(0, np.cumsum(weights[order]))[:-1]
        residual_capacities = capacity - preceding_weights
        fractions = (residual_capacities / weights[order]).clip(0, 1)
    return float(free_profit + fractions @ profits[order])
