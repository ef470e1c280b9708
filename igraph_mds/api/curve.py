"""Implements ``coverage_curve``, which solves ``max_coverage`` for several budgets."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Unpack

import igraph
import numpy as np

from igraph_mds.api.coverage import check_min_coverage, is_below_min_coverage, solve_budget
from igraph_mds.api.monitor import SearchMonitor, SubproblemMonitor
from igraph_mds.api.preferences import Preference
from igraph_mds.api.solve import check_method
from igraph_mds.arguments.arrays import Numbers, Vertices
from igraph_mds.arguments.choices import BudgetPrefer, Method
from igraph_mds.arguments.options import BudgetArguments, ProblemOptions
from igraph_mds.arguments.scalars import check_flag, check_number
from igraph_mds.context import SolveContext, report_process_failure
from igraph_mds.nx.decorator import accept_networkx
from igraph_mds.problem.build import build_budget, build_direct_covering, compute_max_cost
from igraph_mds.problem.feasibility import InfeasibleError
from igraph_mds.problem.problem import Problem
from igraph_mds.results.coverage import Coverage
from igraph_mds.results.curve import CoverageCurve
from igraph_mds.results.service import AssignmentModel
from igraph_mds.solvers.pipeline import get_default_work
from igraph_mds.solvers.scheduling.incumbents import check_lower_bounds

# Without a time limit, each budget gets this fraction of the work of a single call.
_WORK_FRACTION = 0.25

#: Converts an incumbent for one budget to the points of an interim curve, by ascending budget.
type _PointConverter = Callable[[Coverage], Sequence[Coverage]]


@accept_networkx
@report_process_failure
def coverage_curve(
    graph: igraph.Graph,
    budgets: Iterable[float],
    *,
    nested: bool = False,
    values: Numbers | None = None,
    prefer: BudgetPrefer | None = None,
    keep: Vertices | None = None,
    method: Method = "auto",
    seed: int | None = None,
    time_limit: float | None = None,
    threads: int | None = None,
    progress: bool = False,
    callback: Callable[[CoverageCurve], object] | None = None,
    **problem_options: Unpack[BudgetArguments],
) -> CoverageCurve:
    """Find the most that each of several budgets can observe.

    This is quicker than calling :func:`max_coverage` for each, and a larger budget never gets a
    lower value.

    Parameters
    ----------
    graph : igraph.Graph
        The graph, which is not changed.
    budgets : sequence of float
        Numbers of members, or with ``weights`` their total costs, in any order.
    nested : bool
        Make each set hold those of the smaller budgets, so that the members can be built one
        after another. This can cost some value. The bounds remain those of a free choice.
    values, prefer, keep, method, seed, threads, progress, **problem_options
        As in :func:`max_coverage`.
    time_limit : float, optional
        The seconds for all budgets together.
    callback : callable, optional
        It is called with each improved curve, which holds the budgets that the search has reached,
        from the smallest up. If it returns true, the call ends as it does at its time limit.

    Returns
    -------
    CoverageCurve

    Raises
    ------
    InfeasibleError
        If the required vertices are over the smallest budget, or no set meets the conditions.

    Examples
    --------
    >>> igraph.Graph.Famous("Zachary").coverage_curve([1, 2, 3, 4]).values
    [18, 31, 33, 34]
    """
    check_method(method)
    nested = check_flag("nested", nested)
    if not isinstance(budgets, Iterable) or isinstance(budgets, str | bytes):
        raise TypeError(f"budgets must be a sequence of numbers, not {budgets!r}")
    given = [check_number("each budget", budget, zero=True) for budget in budgets]
    if not given:
        raise ValueError("budgets is empty")
    context = SolveContext(seed, time_limit, threads, progress)
    validated_options = ProblemOptions(
        graph, {**problem_options, "values": values}, has_budget=True, keep=keep
    )
    preference = Preference(graph, prefer, keep, method, has_budget=True)
    ascending = sorted(set(given))

    def create_curve(points: Sequence[Coverage]) -> CoverageCurve:
        by_budget = dict(zip(ascending, points, strict=False))
        ordered_points = (by_budget[budget] for budget in given if budget in by_budget)
        return CoverageCurve(ordered_points, validated_options.total_value, nested)

    def create_point_monitor(convert_point: _PointConverter) -> SearchMonitor[Coverage]:
        def create_interim_curve(point: Coverage) -> CoverageCurve | None:
            points = convert_point(point)
            is_valid = not is_below_min_coverage(validated_options, points[0])
            return create_curve(points) if is_valid else None

        return SubproblemMonitor(monitor, create_interim_curve)

    monitor = SearchMonitor[CoverageCurve](context, callback, lambda curve: -sum(curve.values))
    with monitor:
        with context.show_elapsed_time("coverage_curve"):
            solver = _CurveSolver(
                graph,
                validated_options,
                ascending,
                method,
                context,
                create_point_monitor,
                pass_count=3 if nested else 1,
            )
            monitor.defer_interrupt()
            points = (
                solver.solve_nested(preference) if nested else solver.solve_unnested(preference)
            )
        check_min_coverage(validated_options, points[0])
        return monitor.report_result(create_curve(points))


class _CurveSolver:
    """Solves one covering problem for ascending budgets, and divides the time among them."""

    def __init__(
        self,
        graph: igraph.Graph,
        problem_options: ProblemOptions,
        budgets: list[float],
        method: str,
        context: SolveContext,
        create_monitor: Callable[[_PointConverter], SearchMonitor[Coverage]],
        pass_count: int,
    ) -> None:
        self._create_monitor = create_monitor
        self._graph, self._options, self._budgets = graph, problem_options, budgets
        self._method, self._context, self._remaining_solves = (
            method,
            context,
            pass_count * len(budgets),
        )
        self._problem = build_budget(graph, problem_options, budgets[0], context)
        self._service = AssignmentModel(
            graph, problem_options, build_direct_covering(self._problem, problem_options)
        )

    def solve_unnested(self, preference: Preference) -> list[Coverage]:
        """Solve each budget, starting from the result for the next smaller one."""
        points: list[Coverage] = []
        for budget in self._budgets:
            previous = points[-1] if points else None
            monitor = self._create_monitor(partial(_append_point, tuple(points)))
            points.append(self._solve_budget(self._problem, budget, previous, preference, monitor))
        return points

    def solve_nested(self, preference: Preference) -> list[Coverage]:
        """Return the better chain of nested sets: grown from the smallest, or from the largest."""
        no_preference = Preference(self._graph, None, None, self._method, has_budget=True)
        problem, unnested, growing = self._problem, list[Coverage](), list[Coverage]()
        # The two passes alternate, so that an interim curve is nested and has valid upper bounds.
        for budget in self._budgets:
            previous = unnested[-1] if unnested else None
            monitor = None if unnested else self._create_monitor(partial(_append_point, ()))
            best = self._solve_budget(problem, budget, previous, no_preference, monitor)
            unnested.append(best)
            extension = replace(problem, required=growing[-1].mask) if growing else problem
            monitor = self._create_monitor(partial(self._extend_chain, tuple(growing), best))
            initial_point = growing[-1] if growing else best
            point = self._solve_budget(extension, budget, initial_point, preference, monitor)
            growing = self._extend_chain(growing, best, point)
        chain = growing
        if any(point.value < best.value for point, best in zip(growing, unnested, strict=True)):
            shrinking = [self._solve_budget(problem, self._budgets[-1], unnested[-1], preference)]
            # With linear constraints, a set may have no feasible subset within a smaller budget.
            with suppress(InfeasibleError, TimeoutError):
                for budget in self._budgets[-2::-1]:
                    subsets = problem.restrict(shrinking[0].mask, problem.demand)
                    shrinking.insert(0, self._solve_budget(subsets, budget, None, preference))
            if len(shrinking) == len(growing) and _is_nondecreasing(shrinking):
                chain = max(growing, shrinking, key=lambda each: sum(point.value for point in each))
        for point, best in zip(chain, unnested, strict=True):
            self._copy_upper_bound(point, best)
        return chain

    def _extend_chain(
        self, chain: Sequence[Coverage], best: Coverage, point: Coverage
    ) -> list[Coverage]:
        self._copy_upper_bound(point, best)
        return [*chain, point]

    def _copy_upper_bound(self, point: Coverage, best: Coverage) -> None:
        """Give a nested ``point`` the bound of ``best``, the unrestricted result for its budget."""
        if point.value > best.value:  # Only a higher value can contradict the upper bound.
            total = self._options.total_value
            check_lower_bounds(self._problem, total - best.upper_bound, total - point.value)
        point._copy_upper_bound(best)

    def _solve_budget(
        self,
        problem: Problem,
        budget: float,
        initial_point: Coverage | None,
        preference: Preference,
        monitor: SearchMonitor[Coverage] | None = None,
    ) -> Coverage:
        """Solve one budget. The result is no worse than ``initial_point``, which must fit it."""
        max_cost = compute_max_cost(self._graph, self._options, budget)
        problem = problem.to_max_coverage(self._options.values, max_cost)
        context = self._context.create_subproblem_context(
            self._context.remaining_seconds / max(self._remaining_solves, 1)
        )
        self._remaining_solves -= 1
        point = solve_budget(
            self._graph,
            self._options,
            problem,
            budget,
            self._method,
            context,
            preference,
            initial=None if initial_point is None else initial_point.mask,
            service=self._service,
            work=_WORK_FRACTION * get_default_work(problem.entries),
            monitor=monitor,
        )
        if monitor is not None:
            monitor.report_improvement(lambda: point)
        return point


def _append_point(points: Sequence[Coverage], point: Coverage) -> list[Coverage]:
    return [*points, point]


def _is_nondecreasing(points: list[Coverage]) -> bool:
    return bool(np.all(np.diff([point.value for point in points]) >= 0))
