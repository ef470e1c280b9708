"""Diving on the linear relaxation of a core, for problems whose relaxation is nearly tight.

The *core* keeps the candidates of lowest reduced cost. A *dive* repeatedly fixes the candidates of
largest fractional value and solves the relaxation of the residual problem again, from the previous
iterate. Later dives first fix the members of the best solution that agree with the dual prices.
Caprara, Fischetti and Toth's set cover heuristic has this outline, with subgradient steps in place
of the primal-dual method.
"""

from collections.abc import Generator, Iterator

import numpy as np

from igraph_mds.context import SolveContext
from igraph_mds.native.arrays import Ids, Mask, Reals, ids_to_mask, mask_to_ids
from igraph_mds.problem.problem import Problem
from igraph_mds.solvers import rates
from igraph_mds.solvers.bounds._dual import DualAscent
from igraph_mds.solvers.bounds.lagrangian import scale_costs
from igraph_mds.solvers.constraints.model import ConstraintModel
from igraph_mds.solvers.construct.greedy import complete_solution
from igraph_mds.solvers.construct.merge import merge_by_region
from igraph_mds.solvers.scheduling.incumbents import MAX_GUIDING_GAP
from igraph_mds.solvers.scheduling.subsolver import LEADING_PRIORITY, STEADY_PRIORITY, TimeSlice
from igraph_mds.solvers.search.heuristic import PrimalHeuristic
from igraph_mds.solvers.search.weighting._weighting import WeightingSearch
from igraph_mds.solvers.search.weighting.steps import WORK_PER_CALL

# Diving is tried only if one dive takes at most this fraction of the remaining time.
_MAX_FIRST_SLICE_FRACTION = 1 / 2
# The heuristic leads while its own solution is within this fraction of the incumbent's cost.
_LEADER_TOLERANCE = 0.002
# The number of candidates in the core for each unit of demand.
_CORE_CANDIDATES_PER_DEMAND = 10
# The iterations on the whole problem, on the core, and after each step of a dive.
_PRICING_ITERATIONS, _ROOT_ITERATIONS, _STEP_ITERATIONS = 300, 300, 100
# The typical work of the first dive, in iterations on the core.
_ITERATIONS_PER_DIVE = 2000
# A step fixes all candidates above _INTEGRAL_VALUE, and _STEP_FRACTION of the others' total value.
_INTEGRAL_VALUE, _STEP_FRACTION = 0.95, 0.1
# The relative noise on the fractional values, and on the members' disagreement with the prices.
_VALUE_NOISE, _DISAGREEMENT_NOISE = 0.2, 3.0
# The range of the fraction of the best solution's members that a later dive fixes first.
_KEPT_FRACTIONS = 0.2, 0.9
# The search forgets its best solution after this many dives without improvement.
_MAX_STALLED_DIVES = 30
# The row weighting after a dive: its work per entry of the core, and its initial element weight.
_POLISH_WORK_PER_ENTRY, _POLISH_WEIGHT = 100, 300

#: The fractional values of the candidates, and the dual prices of the elements.
type _Iterate = tuple[Reals, Reals]
#: A computation that yields its counted work in seconds, so that it can be suspended.
type _Resumable[Result] = Generator[float, None, Result]


def _solve_relaxation(
    problem: Problem, iterations: int, start: _Iterate | None = None
) -> _Resumable[_Iterate]:
    ascent = DualAscent(problem)
    values, prices = ascent.get_iterate()
    if start is not None:
        values[:], prices[:] = start[0] * problem.allowed, start[1] * (problem.demand > 0)
    yield rates.DIVING_STEP + rates.DIVING_ENTRY * problem.entries
    call_iterations = min(1 + WORK_PER_CALL // (problem.entries + 1), iterations)
    for _ in range(iterations // call_iterations):
        for _ in range(call_iterations):
            ascent.run_iteration()
        yield call_iterations * (rates.BOUND_CALL + rates.BOUND_ENTRY * problem.entries)
    return values.clip(0, 1), prices.clip(0)


def _count_core_candidates(problem: Problem) -> int:
    return _CORE_CANDIDATES_PER_DEMAND * int(problem.demand.sum())


class CoreSearch:
    """The core of a problem, with the iterate of its relaxation."""

    def __init__(self, problem: Problem, context: SolveContext) -> None:
        self._problem = self._core = scale_costs(problem)[0]
        self._random = np.random.default_rng(context.draw_seed())

    def generate_solutions(self, incumbent: Mask) -> Iterator[float | Mask]:
        """Yield solutions without end, and between them the counted work in seconds."""
        vertices = yield from self._build_core(incumbent)
        core, context = self._core, SolveContext(int(self._random.integers(2**31)))
        while True:
            best, stalled_dives = None, 0
            while stalled_dives < _MAX_STALLED_DIVES:
                solution = yield from self._dive(None if best is None else self._select_kept(best))
                solution = yield from self._polish(complete_solution(core, solution, context))
                if best is not None:
                    solution = merge_by_region(core, best, solution)
                is_better = best is None or core.compute_cost(solution) < core.compute_cost(best)
                best, stalled_dives = solution, 0 if is_better else stalled_dives + 1
                yield ids_to_mask(vertices[best], self._problem.size)

    def _build_core(self, incumbent: Mask) -> _Resumable[Ids]:
        """Return the core's vertices. The members of ``incumbent`` keep it feasible."""
        problem = self._problem
        values, prices = yield from _solve_relaxation(problem, _PRICING_ITERATIONS)
        reduced_costs = np.where(
            problem.allowed, problem.cost - problem.sum_supplied_values(prices), np.inf
        )
        size = _count_core_candidates(problem)
        is_selected = ids_to_mask(np.argsort(reduced_costs)[:size].astype(np.int32), problem.size)
        self._core, vertices = problem.build_residual(
            problem.required, is_selected & problem.allowed | incumbent
        )
        start = values[vertices], prices[vertices]
        self._root = yield from _solve_relaxation(self._core, _ROOT_ITERATIONS, start)
        return vertices

    def _select_kept(self, solution: Mask) -> Ids:
        """Sample members, preferring those that add least to the gap to the Lagrangian bound."""
        core, prices, members = self._core, self._root[1], mask_to_ids(solution)
        supply = core.compute_supply(solution)
        excess_fractions = (supply - core.demand) / np.maximum(supply, 1)
        reduced_costs = np.maximum(core.cost - core.sum_supplied_values(prices), 0)
        gaps = reduced_costs + core.sum_supplied_values(prices * excess_fractions)
        disagreement = gaps[members] / core.cost[members].clip(np.finfo(float).eps)
        noise = _DISAGREEMENT_NOISE * disagreement.mean() * self._random.random(len(members))
        count = int(len(members) * self._random.uniform(*_KEPT_FRACTIONS))
        return members[np.argsort(disagreement + noise)[:count]]

    def _dive(self, kept: Ids | None) -> _Resumable[Mask]:
        residual, (values, prices) = self._core, self._root
        vertices, solution = np.arange(residual.size), np.zeros(residual.size, dtype=bool)
        fixed = self._select_fixed(residual, values) if kept is None else kept
        while True:
            solution[vertices[fixed]] = True
            residual, remaining = residual.build_residual(
                ids_to_mask(fixed, residual.size), residual.allowed
            )
            if not residual.entries:
                return solution
            vertices, start = vertices[remaining], (values[remaining], prices[remaining])
            values, prices = yield from _solve_relaxation(residual, _STEP_ITERATIONS, start)
            fixed = self._select_fixed(residual, values)

    def _select_fixed(self, problem: Problem, values: Reals) -> Ids:
        candidates = mask_to_ids(problem.allowed)
        values = values[candidates]
        is_integral = values >= _INTEGRAL_VALUE
        count = np.count_nonzero(is_integral) + int(_STEP_FRACTION * values[~is_integral].sum())
        scores = values * (1 + _VALUE_NOISE * self._random.random(len(values)))
        return candidates[np.argsort(-scores)[: max(count, 1)]]

    def _polish(self, solution: Mask) -> _Resumable[Mask]:
        seed = int(self._random.integers(2**31))
        search = WeightingSearch(self._core, solution, _POLISH_WEIGHT, seed)
        remaining_work = _POLISH_WORK_PER_ENTRY * self._core.entries
        while (work := min(remaining_work, WORK_PER_CALL)) > 0:
            search.run_iterations(work)
            remaining_work -= work
            yield work * rates.WEIGHTING_WORK
        return search.get_best_solution()


class CoreDiving(PrimalHeuristic):
    _SLICE_GROWTH = 1.0
    #: The lowest cost of its solutions before merging, or None before the first.
    _own_cost: float | None = None
    _has_improved = False

    @classmethod
    def supports_problem(cls, problem: Problem) -> bool:
        """On an unweighted graph, the relaxation is too degenerate to guide a dive."""
        has_small_core = np.count_nonzero(problem.allowed) > _count_core_candidates(problem)
        return not problem.constraints and bool(has_small_core or not problem.is_unweighted)

    def get_priority(self) -> float:
        if self._batch is None or self._own_cost is None:
            return LEADING_PRIORITY if self.has_started else STEADY_PRIORITY
        incumbent_cost = self.incumbents.weights[self._batch.components].sum()
        is_close = bool(self._own_cost <= incumbent_cost * (1 + _LEADER_TOLERANCE))
        return is_close * (LEADING_PRIORITY if self._has_improved else STEADY_PRIORITY)

    def request_time_slice(self, remaining_seconds: float) -> float | None:
        if self.incumbents.relative_gap > MAX_GUIDING_GAP:
            return None
        if not self.has_started:
            seconds = self._get_next_slice_seconds()
            return seconds if seconds <= _MAX_FIRST_SLICE_FRACTION * remaining_seconds else None
        return super().request_time_slice(remaining_seconds)

    @property
    def _first_passes(self) -> float:
        """The estimated time to select the core and to dive once."""
        kernel = self.incumbents.kernel
        core_fraction = min(_count_core_candidates(kernel) / np.count_nonzero(kernel.allowed), 1)
        iterations = _PRICING_ITERATIONS + core_fraction * _ITERATIONS_PER_DIVE
        iteration_seconds = rates.BOUND_CALL + rates.BOUND_ENTRY * self.incumbents.open_entries
        return float(iterations * iteration_seconds / self._pass_seconds)

    def _reset_state(self) -> None:
        self._searches: dict[int, Iterator[float | Mask]] = {}
        self._own_cost = None

    def _search_solutions(
        self, model: ConstraintModel, time_slice: TimeSlice, thread_index: int
    ) -> None:
        problem = model.problem
        if thread_index not in self._searches:
            search = CoreSearch(problem, time_slice.context)
            self._searches[thread_index] = search.generate_solutions(self._get_incumbent())
        while not self._is_finished(time_slice):
            if isinstance(step := next(self._searches[thread_index]), np.ndarray):
                cost = problem.compute_cost(step)
                self._has_improved |= cost < problem.compute_cost(self._get_incumbent())
                self._own_cost = cost if self._own_cost is None else min(cost, self._own_cost)
                self._submit_solution(step, time_slice)
            else:
                time_slice.add_work(step)
