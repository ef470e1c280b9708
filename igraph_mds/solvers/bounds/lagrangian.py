"""Lagrangian lower bounds for covering problems of any size; see _dual.pyx for the method."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from igraph_mds.context import SolveContext, start_thread
from igraph_mds.graph.adjacency import Adjacency
from igraph_mds.native.arrays import Mask, Offsets, Reals
from igraph_mds.problem.problem import Problem
from igraph_mds.rounding import BOUND_MARGIN
from igraph_mds.solvers.bounds._dual import DualAscent
from igraph_mds.solvers.construct._residual import Residual

# The total number of matrix entries that a quick bound may read.
_QUICK_BOUND_ENTRIES = 30_000_000
# The iteration limit of a quick bound. More iterations hardly raise the bound.
_MAX_QUICK_ITERATIONS = 200
# The number of final coordinate ascent passes. More passes hardly raise the bound.
_COORDINATE_PASSES = 4
# The relative margin for cancellation error: a few times the rounding error of one addition.
_CANCELLATION = 2e-15
# The rounded bound is compared with the primal cost after this many iterations, and after each
# doubling of that number.
_FIRST_CONVERGENCE_TEST = 8
# Convergence is tested only if the primal cost is below this multiple of the cost granularity.
_MAX_COST_UNITS_TO_TEST = 100
# The multiplier of a cost limit stays fixed for this many iterations.
_WARMUP_ITERATIONS = 5
# The largest change of the multiplier's logarithm in one iteration.
_MULTIPLIER_STEP = 0.3
# The Lagrange multiplier is clipped to [1 / _MAX_MULTIPLIER, _MAX_MULTIPLIER].
_MAX_MULTIPLIER = 1e6
# With fewer matrix entries, a thread takes longer to start than to run its part of an iteration.
_MIN_ENTRIES_PER_THREAD = 250_000


def count_ascent_threads(entry_count: int, context: SolveContext) -> int:
    return max(min(context.threads, entry_count // _MIN_ENTRIES_PER_THREAD), 1)


def _create_iteration(
    ascent: DualAscent, problem: Problem, context: SolveContext
) -> Callable[[], None]:
    """Return a function that runs one iteration, with a result independent of the thread count."""
    if (thread_count := count_ascent_threads(problem.entries, context)) == 1:
        return ascent.run_iteration
    phases = []
    for update, lists in (
        (ascent.update_primal, problem.covers),
        (ascent.update_prices, problem.covered_by),
    ):
        work = lists.starts + np.arange(problem.size + 1)
        cuts = np.searchsorted(work, np.linspace(0, work[-1], thread_count + 1)).tolist()
        phases.append([partial(update, begin, end) for begin, end in pairwise(cuts)])

    def run_iteration() -> None:
        for first_task, *other_tasks in phases:
            pending_results = [start_thread(task) for task in other_tasks]
            first_task()
            for wait_for_result in pending_results:
                wait_for_result()

    return run_iteration


def compute_lagrangian_bounds(
    problem: Problem, bounds: Offsets, iterations: int, context: SolveContext
) -> Reals:
    """Return a lower bound for each block, close to that of the linear relaxation."""
    return run_dual_ascent(problem, bounds, iterations, context)[0]


def run_dual_ascent(
    problem: Problem,
    offsets: Offsets,
    iterations: int,
    context: SolveContext,
    uses: Adjacency | None = None,
) -> tuple[Reals, int]:
    """Return a lower bound for each block, and the number of iterations that were run.

    It stops early if the bound has converged. Each candidate raises by 1 the demand of the elements
    that it ``uses``.
    """
    if not (problem.entries and problem.demand.any()):
        return np.zeros(len(offsets) - 1), 0
    scaled, exponent = scale_costs(problem)
    ascent, iteration_count = DualAscent(scaled, uses), 0
    run_iteration = _create_iteration(ascent, scaled, context)

    def compute_bounds(coordinate_passes: int) -> Reals:
        terms = ascent.compute_bound_terms(coordinate_passes)
        # Terms of opposite signs may cancel, so subtract each one's rounding error.
        terms -= _CANCELLATION * np.abs(terms)
        block_starts = offsets[:-1]
        signed_sums = np.add.reduceat(terms, block_starts)
        sums = np.maximum(signed_sums, 0)
        return problem.round_bounds(np.ldexp(sums, exponent))

    next_test = (
        _FIRST_CONVERGENCE_TEST
        if len(offsets) == 2 and exponent == 0 and uses is None
        else math.inf
    )
    while iteration_count < iterations and not context.is_expired:
        run_iteration()
        iteration_count += 1
        if iteration_count == next_test:
            next_test *= 2
            primal_cost = ascent.compute_primal_cost()
            is_coarse = primal_cost < _MAX_COST_UNITS_TO_TEST * problem.granularity
            if is_coarse and (result := compute_bounds(1))[0] >= primal_cost:
                return result, iteration_count
    return compute_bounds(
        1 if context.is_expired or iterations < 2 * _COORDINATE_PASSES else _COORDINATE_PASSES
    ), iteration_count


def compute_limited_bound(
    problem: Problem, is_limited: Mask, limit: float, iterations: int, context: SolveContext
) -> float:
    """Return a lower bound on the cost of the candidates outside ``is_limited``.

    Those in ``is_limited`` may cost at most ``limit`` in total. That constraint gets a Lagrange
    multiplier, which starts at 1 and is optimised together with the prices.
    """
    if not (problem.entries and problem.demand.any()):
        return 0.0
    scaled, exponent = scale_costs(problem)
    with np.errstate(over="ignore"):
        limit = min(float(np.ldexp(limit, -exponent)), float(scaled.cost[is_limited].sum()) * 2)
    ascent, multiplier = DualAscent(scaled), 1.0
    run_iteration = _create_iteration(ascent, scaled, context)
    limited_costs, other_costs = scaled.cost * is_limited, scaled.cost * ~is_limited
    for iteration_count in range(iterations):
        if context.is_expired:
            break
        run_iteration()
        if iteration_count >= _WARMUP_ITERATIONS:
            limited_cost = max(float(limited_costs @ ascent.get_extrapolated_primal()), 0.0)
            excess = (limited_cost - limit) / max(limited_cost, limit, 1e-300)
            multiplier *= math.exp(_MULTIPLIER_STEP * (1 - iteration_count / iterations) * excess)
            multiplier = min(max(multiplier, 1 / _MAX_MULTIPLIER), _MAX_MULTIPLIER)
            ascent.set_costs(other_costs + multiplier * limited_costs)
    terms = ascent.compute_bound_terms(1 if context.is_expired else _COORDINATE_PASSES)
    paid = multiplier * limit
    bound = terms.sum() - paid - BOUND_MARGIN * (np.abs(terms).sum() + paid)
    return math.ldexp(max(float(bound), 0.0), exponent)


def scale_costs(problem: Problem) -> tuple[Problem, int]:
    """Divide extreme costs by a power of two. Return the scaled problem and the exponent."""
    exponent = math.frexp(problem.cost.max())[1]
    if abs(exponent) < 64:
        return problem, 0
    cost = np.ldexp(problem.cost, -exponent)
    # Costs that would become subnormal are rounded down to 0.
    return replace(problem, cost=np.where(cost < 1e-290, 0.0, cost)), exponent


def compute_quick_bound(problem: Problem) -> float:
    """Return the cost that leaf removal fixes plus a bound on the core, ignoring constraints."""
    residual = Residual(problem, remove_leaves=True)
    core, _ = problem.build_residual(residual.get_solution_mask(), residual.get_candidate_mask())
    iterations = min(_QUICK_BOUND_ENTRIES // (core.entries + 1), _MAX_QUICK_ITERATIONS)
    core_bounds = compute_lagrangian_bounds(
        core, np.array([0, core.size]), iterations, SolveContext(seed=0, threads=1)
    )
    return problem.compute_cost(residual.get_solution_mask()) + float(core_bounds[0])
