"""The minimum radius of a k-center instance, by decision queries from above and from below.

The farthest-first method of Gonzalez (1985) gives the first set and bound. Each query then tests
whether a dominating set at one radius fits the budget. With few members and many targets, a plain
instance adds targets only as solutions miss them, and a constrained one starts from its plain
relaxation. A neighbourhood search, which needs only the pairs of the sites near the members,
improves that start and replaces the queries if the time limit is too short for all pairs.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from igraph_mds.context import SolveContext
from igraph_mds.graph.distances import Cells
from igraph_mds.graph.geometry import DISTANCE_TOLERANCE
from igraph_mds.native.arrays import Mask, Reals, ids_to_mask, mask_to_ids
from igraph_mds.rounding import sum_exactly
from igraph_mds.solvers import methods
from igraph_mds.solvers.centers.connected import compute_span_bound, find_component_centers
from igraph_mds.solvers.centers.instance import CenterInstance, RadiusQuery
from igraph_mds.solvers.centers.pairs import PairTable

# The initial work limit of a query, in seconds: a minimum, and an amount for each pair.
_MIN_QUERY_WORK, _WORK_PER_PAIR = 0.03, 2e-7
# The uninterruptible setup time of a plain and of a constrained query, in seconds per pair.
_PLAIN_SETUP_PER_PAIR, _CONSTRAINED_SETUP_PER_PAIR = 3e-7, 1e-6
# The uninterruptible setup time of tie-breaking by ``prefer`` and ``keep``, in seconds per pair.
_TIE_SETUP_PER_PAIR = 1e-6
# After _MAX_UNDECIDED_QUERIES undecided queries from each end of the radius interval, the work
# limit is multiplied by _WORK_GROWTH.
_MAX_UNDECIDED_QUERIES, _WORK_GROWTH = 2, 3
# The number of rounds for a construction method, which gains nothing from a higher work limit.
_CONSTRUCTION_ROUNDS = 3
# An undecided query divides the ``step`` of its _BisectionSide by _STEP_REDUCTION.
_STEP_REDUCTION = 4
# The thresholds for a large instance: the targets per member, and the estimated pair count.
_MIN_TARGETS_PER_MEMBER, _LARGE_PAIR_COUNT = 100, 500_000
# With at most _SMALL_MEMBER_COUNT members, few targets determine the radius, so a lower pair count
# threshold applies.
_SMALL_MEMBER_COUNT, _LARGE_PAIR_COUNT_FOR_FEW_MEMBERS = 25, 20_000
# A decided query is charged this fraction of its work limit.
_DECIDED_WORK_FRACTION = 0.15
# The limits of the plain relaxation: a fraction of the time, and a work limit in seconds.
_RELAXATION_TIME_FRACTION, _RELAXATION_WORK = 1 / 3, 2.0
# With connected=True, the search among the central sites gets this fraction of the time.
_CONNECTED_START_TIME_FRACTION = 1 / 3
# The relaxation's set is tested against the constraints at these multiples of its radius.
_RELAXATION_RADIUS_FACTORS = 1.5, 4.0
# The sites per member in a neighbourhood, and the neighbourhood's work limit in seconds.
_SITES_PER_MEMBER, _NEIGHBORHOOD_WORK = 5, 0.03
# The first neighbourhood has fewer sites per member, because its large radius gives more pairs.
_FIRST_SITES_PER_MEMBER = 2
# The neighbourhood search aims at a radius that is smaller than the incumbent's by a fraction
# in this range, which doubles after a success and halves after a failure.
_MIN_RADIUS_REDUCTION, _MAX_RADIUS_REDUCTION = 0.02, 0.16
# The neighbourhood search that precedes the queries gets _NEIGHBORHOOD_TIME_FRACTION of the time,
# and stops after _MAX_STALL_ROUNDS failed rounds.
_NEIGHBORHOOD_TIME_FRACTION, _MAX_STALL_ROUNDS = 0.5, 20


@dataclass
class _BisectionSide:
    """The position of the next query from one end of the undecided radii, as a fraction."""

    step: float = 0.5
    undecided_count: int = 0

    def record_result(self, is_decided: bool) -> None:
        self.step = min(0.5, 2 * self.step) if is_decided else self.step / _STEP_REDUCTION
        self.undecided_count += not is_decided


class RadiusSearch:
    """The incumbent ``solution_mask`` with its ``radius``, and a proven ``lower_bound``."""

    _pairs: PairTable

    def __init__(self, instance: CenterInstance, method: str) -> None:
        self._instance, self._method = instance, method
        self.solution_mask: Mask | None = None
        self.radius = math.inf
        #: Called whenever ``solution_mask`` and ``radius`` improve.
        self.on_improvement: Callable[[], None] = lambda: None
        #: Whether it is proven that no radius is feasible.
        self.is_infeasible = False
        self._max_infeasible_radius, self._used_work, self._work_limit = -1.0, 0.0, math.inf
        self._initial_mask = instance.options.required
        #: For each radius whose query was undecided, the work limit of that query.
        self._undecided_work: dict[float, float] = {}
        self._targets = mask_to_ids(instance.targets)
        distances, self._nearest_sites = instance.metric.compute_cells(instance.sites)
        target_distances = distances[self._targets]
        self.lower_bound = 0.0
        if instance.must_reach_all:
            self.lower_bound = float(target_distances.max(initial=0))
        farthest_target = self._targets[target_distances == self.lower_bound][:1]
        self._farthest_target = ids_to_mask(farthest_target, len(distances))

        cells, self._visited_targets = self._complete_farthest_first(instance.options.required)
        self._first_mask, self._first_radius = cells.sources, self._get_radius(cells)
        if instance.is_plain:
            self._try_solution(self._first_mask, self._first_radius)
        self.lower_bound = max(self.lower_bound, self._compute_packing_bound())

    @property
    def is_proven(self) -> bool:
        return self.radius <= self.lower_bound * (1 + DISTANCE_TOLERANCE)

    @property
    def _targets_per_member(self) -> float:
        return len(self._targets) / max(int(self._first_mask.sum()), 1)

    @property
    def _is_large(self) -> bool:
        has_few_members = self._first_mask.sum() <= _SMALL_MEMBER_COUNT
        min_pairs = _LARGE_PAIR_COUNT_FOR_FEW_MEMBERS if has_few_members else _LARGE_PAIR_COUNT
        pair_count = self._targets_per_member * int(self._instance.sites.sum())
        return self._targets_per_member >= _MIN_TARGETS_PER_MEMBER and pair_count >= min_pairs

    def solve(self, context: SolveContext, work_limit: float) -> None:
        """Search until optimality is proven, or the time limit or ``work_limit`` is reached."""
        if self._is_large and not self._instance.is_plain:
            if self._instance.options.connected:
                self._start_from_component_centers(context)
            if not self.is_proven:
                self._start_from_relaxation(context)
            stage = context.create_child(_NEIGHBORHOOD_TIME_FRACTION * context.remaining_seconds)
            self._search_neighborhoods(stage, _MAX_STALL_ROUNDS)
        if not self._run_queries(context, work_limit):
            if self.solution_mask is None:
                self._solve_first_neighborhood(self._first_mask, context)
            self._search_neighborhoods(context, math.inf)
        if self.lower_bound > self.radius * (1 + 4 * DISTANCE_TOLERANCE):
            raise RuntimeError(
                f"internal error: the lower bound {self.lower_bound:.15g} exceeds the radius "
                f"{self.radius:.15g} of a known solution; please report this"
            )

    def _compute_packing_bound(self) -> float:
        """Bound the radius by the distance between the targets that farthest-first has visited.

        If they outnumber the members that the budget allows, two of them must share a member.
        """
        instance, visited_count = self._instance, int(self._visited_targets.sum())
        if not (instance.must_reach_all and instance.metric.is_distance and visited_count):
            return 0.0
        remaining_budget = instance.budget - instance.costs[instance.options.required].sum()
        min_cost = instance.costs[instance.sites].min(initial=math.inf)
        if visited_count * min_cost <= remaining_budget * (1 + DISTANCE_TOLERANCE):
            return 0.0
        # Here lower_bound is still the maximum distance from a target to its nearest site.
        half_distance = (self._first_radius - self.lower_bound) / 2 * (1 - DISTANCE_TOLERANCE)
        return (
            instance.metric.round_distance_up(half_distance)
            if self._first_radius < math.inf
            else 0.0
        )

    def _complete_farthest_first(self, solution_mask: Mask) -> tuple[Cells, Mask]:
        """Spend the remaining budget. Returns the new set's cells and the visited targets."""
        instance, cells = self._instance, self._instance.metric.compute_cells(solution_mask)
        remaining_budget = instance.budget - instance.costs[solution_mask].sum()
        visited = instance.metric.add_farthest_first(
            cells, self._targets, self._nearest_sites, instance.costs, remaining_budget
        )
        return cells, ids_to_mask(visited, len(solution_mask))

    def _get_radius(self, cells: Cells) -> float:
        return float(cells.distance[self._targets].max(initial=0))

    def _try_solution(self, solution_mask: Mask, radius: float) -> None:
        self._initial_mask = solution_mask
        if radius < self.radius:
            self.solution_mask, self.radius = solution_mask, radius
            self.on_improvement()

    def try_initial_set(self, initial_mask: Mask) -> None:
        """Start the queries from ``initial_mask``, and store it if it improves the incumbent."""
        instance = self._instance
        self._initial_mask = members = initial_mask | instance.options.required
        if sum_exactly(instance.costs[members]) > instance.budget:
            return
        if instance.is_plain:
            cells, _ = self._complete_farthest_first(members)
            self._try_solution(cells.sources, self._get_radius(cells))
            return
        min_length, max_length = instance.metric.length_range
        radius = max(self.lower_bound, min_length)
        while not instance.is_feasible(members, radius):
            if radius >= max_length:
                return
            radius = min(2 * radius or max_length, max_length)
        self._try_solution(members, instance.minimize_radius(members, radius))

    def _start_from_component_centers(self, context: SolveContext) -> None:
        """Seek a connected set around the required vertices, or else around the graph's centre."""
        instance, required = self._instance, self._instance.options.required
        center_mask, target_distance = find_component_centers(instance)
        self.lower_bound = max(self.lower_bound, compute_span_bound(instance, target_distance))
        stage = context.create_child(_CONNECTED_START_TIME_FRACTION * context.remaining_seconds)
        self._solve_first_neighborhood(required if required.any() else center_mask, stage)

    def _start_from_relaxation(self, context: SolveContext) -> None:
        """Use the plain relaxation's lower bound, and its solution if that is feasible."""
        instance, candidate, radius = self._instance, self._first_mask, self._first_radius
        if instance.must_reach_all:
            relaxation = RadiusSearch(instance.relax_constraints(), self._method)
            subcontext = context.create_subproblem_context(
                _RELAXATION_TIME_FRACTION * context.remaining_seconds
            )
            relaxation.solve(subcontext, _RELAXATION_WORK)
            self.lower_bound = max(self.lower_bound, relaxation.lower_bound)
            self.is_infeasible = relaxation.is_infeasible
            if relaxation.solution_mask is not None:
                candidate, radius = relaxation.solution_mask, relaxation.radius
        for factor in _RELAXATION_RADIUS_FACTORS if radius < math.inf else ():
            feasible_radius = factor * radius
            if instance.is_feasible(candidate, feasible_radius):
                self._try_solution(candidate, instance.minimize_radius(candidate, feasible_radius))
                return

    def select_tie_breaking_sites(self, origin_mask: Mask, context: SolveContext) -> Mask:
        """Select all sites, or as many near ``origin_mask`` as the remaining time allows."""
        instance, site_count = self._instance, int(self._instance.sites.sum())
        max_pair_count = max(_LARGE_PAIR_COUNT, context.remaining_seconds / _TIE_SETUP_PER_PAIR)
        if site_count * int(instance.elements.sum()) <= max_pair_count:
            return instance.sites
        pair_count = instance.estimate_pair_count(instance.elements, self.radius)
        if pair_count <= max_pair_count:
            return instance.sites
        site_count = int(site_count * max_pair_count / pair_count)
        return instance.select_neighborhood(origin_mask & instance.sites, site_count, context).sites

    def _has_time_for(self, pair_count: float, context: SolveContext) -> bool:
        rate = _PLAIN_SETUP_PER_PAIR if self._instance.is_plain else _CONSTRAINED_SETUP_PER_PAIR
        return pair_count <= _LARGE_PAIR_COUNT or rate * pair_count <= context.remaining_seconds

    def _build_pairs(self, targets: Mask, max_radius: float, context: SolveContext) -> bool:
        """Replace the pair table. Returns False if the time limit is too short for it."""
        instance = self._instance
        max_pair_count = int(instance.sites.sum()) * int(targets.sum())
        if not self._has_time_for(max_pair_count, context) and not self._has_time_for(
            instance.estimate_pair_count(targets, max_radius), context
        ):
            return False
        try:
            self._pairs = instance.build_pair_table(targets, max_radius)
        except TimeoutError:
            return False
        return True

    def _run_queries(self, context: SolveContext, work_limit: float) -> bool:
        """Run rounds of queries. Returns False if the time limit is too short for the next one."""
        if self.is_proven or self.is_infeasible:
            return True
        instance, self._work_limit = self._instance, work_limit
        targets, max_radius = instance.elements, self._first_radius
        if instance.is_plain and self._is_large:
            targets = self._visited_targets | self._farthest_target
        if max_radius == math.inf:
            max_radius = max(self.lower_bound, instance.metric.length_range[0])
        if not self._build_pairs(targets, min(max_radius, self.radius), context):
            return False
        query_work = max(_MIN_QUERY_WORK, _WORK_PER_PAIR * len(self._pairs))
        above, below = _BisectionSide(), _BisectionSide()
        remaining_rounds = (
            math.inf if self._method in methods.SEARCH_METHODS else _CONSTRUCTION_ROUNDS
        )
        while not (self.is_proven or self.is_infeasible):
            if not self._extend_pairs_to_solution(context, query_work):
                return False
            if self.solution_mask is not None and not self._bisect_radii(
                above, below, context, query_work
            ):
                return False
            remaining_rounds -= 1
            if context.is_expired or self._used_work >= work_limit or remaining_rounds == 0:
                break
            query_work *= _WORK_GROWTH
            above.undecided_count = below.undecided_count = 0
        return True

    def _extend_pairs_to_solution(self, context: SolveContext, query_work: float) -> bool:
        """Query growing radii until the pair table holds all radii below that of a solution.

        Small tables are queried even after the time limit, since the caller needs a set. Returns
        False if the time limit is too short for the next table.
        """
        (min_length, max_length), factor = self._instance.metric.length_range, 2.0
        while self.radius > (radius := self._pairs.max_radius) * (1 + DISTANCE_TOLERANCE):
            pair_count = len(self._pairs)
            if not self._has_time_for(pair_count, context):
                return False
            is_decided = self._query_radius(radius, context, query_work)
            if self.radius <= radius * (1 + DISTANCE_TOLERANCE) or radius >= max_length:
                self.is_infeasible = is_decided and self.solution_mask is None
                break
            while len(self._pairs) <= pair_count and radius < min(max_length, self.radius):
                radius = min(max(factor * radius, min_length), max_length, self.radius)
                if not self._build_pairs(self._pairs.targets, radius, context):
                    return False
                factor = 2.0 if len(self._pairs) > pair_count else factor * factor
        return True

    def _bisect_radii(
        self, above: _BisectionSide, below: _BisectionSide, context: SolveContext, query_work: float
    ) -> bool:
        """Query from both sides until each has too many undecided queries.

        Returns False if the time limit is too short for the next query.
        """
        while not (self.is_proven or context.is_expired) and self._used_work < self._work_limit:
            side = above if above.undecided_count <= below.undecided_count else below
            if side.undecided_count >= _MAX_UNDECIDED_QUERIES:
                break
            self._pairs.reduce_max_radius(self.radius)
            radii = self._get_undecided_radii()
            if not len(radii):
                self.lower_bound = self.radius
                break
            if not self._has_time_for(len(self._pairs), context):
                return False
            offset = int(side.step * len(radii))
            radius = float(radii[-1 - offset if side is above else offset])
            is_new = self._undecided_work.get(radius, 0) < query_work
            side.record_result(is_new and self._query_radius(radius, context, query_work))
            context.log("radius between %g and %g", self.lower_bound, self.radius)
        return True

    def _get_undecided_radii(self) -> Reals:
        radii, above_infeasible = (
            self._pairs.radii,
            np.nextafter(self._max_infeasible_radius, np.inf),
        )
        min_radius = max(self.lower_bound / (1 + DISTANCE_TOLERANCE), float(above_infeasible))
        begin, end = np.searchsorted(radii, [min_radius, self.radius / (1 + DISTANCE_TOLERANCE)])
        return radii[begin:end]

    def _query_radius(self, radius: float, context: SolveContext, query_work: float) -> bool:
        """Solve the decision problem at ``radius``, and return whether it was decided."""
        instance, pairs, total_setup_work = self._instance, self._pairs, 0.0
        while True:
            reach = pairs.build_reach(radius)
            query = RadiusQuery(radius, reach, pairs.targets, self._initial_mask, query_work)
            solution_mask, is_infeasible = instance.solve_query(query, self._method, context)
            setup_work = _WORK_PER_PAIR * (len(reach.items) + len(pairs.targets))
            is_decided = solution_mask is not None or is_infeasible
            self._used_work += setup_work + query_work * (
                _DECIDED_WORK_FRACTION if is_decided else 1
            )
            total_setup_work += setup_work
            if is_infeasible:
                self._record_infeasible_radius(radius)
                return True
            if solution_mask is None:
                break
            if not instance.is_plain:
                self._try_solution(solution_mask, instance.minimize_radius(solution_mask, radius))
                return True
            cells, visited = self._complete_farthest_first(solution_mask)
            self._try_solution(cells.sources, self._get_radius(cells))
            if self.radius <= radius * (1 + DISTANCE_TOLERANCE):
                return True
            # A radius that is infeasible for a subset of the targets is infeasible for the
            # instance, so the pair table needs only the targets that earlier solutions left
            # unobserved.
            pairs.add_targets(visited | self._find_farthest_missed_targets(cells, radius))
            has_work_left = total_setup_work < query_work and self._used_work < self._work_limit
            if self.solution_mask is not None and (context.is_expired or not has_work_left):
                break
        self._undecided_work[radius] = query_work
        return False

    def _record_infeasible_radius(self, radius: float) -> None:
        self._max_infeasible_radius = max(
            self._max_infeasible_radius, radius * (1 + DISTANCE_TOLERANCE)
        )
        radii = self._pairs.radii
        larger = radii[np.searchsorted(radii, self._max_infeasible_radius, "right") :]
        bound = min(float(larger[0]), self.radius) if len(larger) else radius
        self.lower_bound = max(self.lower_bound, bound)

    def _find_farthest_missed_targets(self, cells: Cells, radius: float) -> Mask:
        """Find in each cell the farthest target, if its distance exceeds ``radius``."""
        missed = self._targets[cells.distance[self._targets] > radius * (1 + DISTANCE_TOLERANCE)]
        missed = missed[np.argsort(-cells.distance[missed], kind="stable")]
        _, first_indices = np.unique(cells.source[missed], return_index=True)
        return ids_to_mask(missed[first_indices], len(cells.source))

    def _solve_first_neighborhood(self, origin_mask: Mask, context: SolveContext) -> None:
        """Search a subset of the sites for a first solution. This yields no valid lower bound."""
        site_count = _FIRST_SITES_PER_MEMBER * int(self._first_mask.sum())
        neighborhood = self._instance.select_neighborhood(origin_mask, site_count, context)
        search = RadiusSearch(neighborhood, self._method)
        search.lower_bound = max(search.lower_bound, self.lower_bound)
        search._run_queries(context.create_subproblem_context(), _NEIGHBORHOOD_WORK)
        if search.solution_mask is not None:
            self._try_solution(search.solution_mask, search.radius)

    def _search_neighborhoods(self, context: SolveContext, max_stall_rounds: float) -> None:
        """Move the members to nearby sites, to observe more targets at a smaller radius."""
        instance, members, stall_rounds = self._instance, self.solution_mask, 0
        if members is None or self._method not in methods.SEARCH_METHODS:
            return
        reduction = _MAX_RADIUS_REDUCTION
        while not (self.is_proven or context.is_expired) and stall_rounds < max_stall_rounds:
            radius = max(self.lower_bound, self.radius * (1 - reduction))
            if instance.options.lengths is None:
                radius = float(math.floor(radius))
            site_count = _SITES_PER_MEMBER * int(members.sum())
            neighborhood = instance.select_neighborhood(members, site_count, context)
            members = neighborhood.maximize_coverage(members, radius, _NEIGHBORHOOD_WORK, context)
            is_success = instance.is_feasible(members, radius)
            if is_success or instance.is_feasible(members, self.radius):
                feasible_radius = radius if is_success else self.radius
                self._try_solution(members, instance.minimize_radius(members, feasible_radius))
                context.log("radius between %g and %g", self.lower_bound, self.radius)
            stall_rounds = 0 if is_success else stall_rounds + 1
            reduction *= 2 if is_success else 0.5
            reduction = min(max(reduction, _MIN_RADIUS_REDUCTION), _MAX_RADIUS_REDUCTION)
