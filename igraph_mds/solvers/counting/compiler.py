"""Compiles the minimum solutions of a plain covering Problem into a Circuit.

Each component is solved by dynamic programming along a tree decomposition or a path (tables.h).
With all costs set to zero, every solution is minimum, so the circuit holds all solutions.
"""

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from igraph_mds.circuits.circuit import Circuit
from igraph_mds.context import SolveContext
from igraph_mds.native.arrays import Counts, Ids, Mask, ids_to_mask, mask_to_ids
from igraph_mds.problem.objective import MAX_EXACT_MULTIPLE, TOLERANCE
from igraph_mds.problem.problem import Problem
from igraph_mds.reduce._rules import Rule
from igraph_mds.reduce.reduction import reduce_problem
from igraph_mds.solvers.counting._tables import MemoryLimitError, WorkLimitError, build_nodes
from igraph_mds.solvers.counting.orders import (
    JoinOrder,
    compute_path_joins,
    compute_path_order,
    compute_tree_order,
)

# Components up to this size have small tables in any join order, so they form one batch.
_MAX_BATCHED_SIZE = 16
# Terms take 8 bytes each, and several times that during their construction.
_MAX_TERMS = 2**26
# A path order is tried if the component has at most _MAX_DENSE_SIZE vertices, or if its estimated
# work is at most _MAX_PATH_WORK_RATIO times that of the tree order. Width predicts table sizes
# badly on small components, and path joins are cheaper than tree joins.
_MAX_DENSE_SIZE, _MAX_PATH_WORK_RATIO = 256, 100
_ROUNDING_MARGIN = 1 + 1e-9  # the factor on a known cost that is used for pruning


class CountingSubproblem(NamedTuple):
    """A subset of the candidates of the full problem, with the elements that they cover."""

    problem: Problem
    #: For each vertex, its ID in the full problem.
    origin: Ids


class TooWideError(Exception):
    """The tables of a subproblem with ``size`` candidates, including ``vertex``, are too large."""

    def __init__(self, subproblem: CountingSubproblem) -> None:
        candidates = subproblem.origin[subproblem.problem.allowed]
        self.vertex, self.size = int(candidates.min()), len(candidates)


def check_time(context: SolveContext) -> None:
    if context.is_expired:
        raise TimeoutError


class CircuitCompiler:
    """Builds the circuit nodes for all vertices. Its methods may raise TimeoutError."""

    def __init__(self, size: int, context: SolveContext) -> None:
        self._size, self._context = size + 1, context
        self._placeholder = np.int32(2 * size)
        self._chunks: list[tuple[Counts, Ids, Ids]] = []
        self._next_node, self._remaining_terms = 2 * self._size, _MAX_TERMS
        self._add_leaves(np.array([self._placeholder]))

    def build_circuit(self) -> Circuit:
        term_counts, factors, roots = map(np.concatenate, zip(*self._chunks, strict=True))
        starts = np.r_[0, 2 * np.cumsum(term_counts, dtype=np.int64)]
        return Circuit(self._size, starts, factors, roots)

    def exclude_vertices(self, vertices: Ids) -> None:
        """Add vertices that are in no solution."""
        self._add_leaves(2 * vertices)

    def split_components(self, subproblem: CountingSubproblem) -> list[CountingSubproblem]:
        """Compile the reduced vertices and the small components, and return the other components.

        The largest component comes first, because it is the most likely to exceed a limit.
        """
        problem = subproblem.problem
        # The rules FORCED and IMPLIED preserve all solutions if no candidate has cost 0.
        unit_costs = replace(problem, cost=np.ones(problem.size))
        reduction = reduce_problem(
            unit_costs, self._context, Rule.FORCED | Rule.IMPLIED, raise_on_timeout=True
        )
        kernel, origin = reduction.kernel, subproblem.origin[reduction.origin]
        decided = problem.allowed & ~ids_to_mask(reduction.origin[kernel.allowed], problem.size)
        taken = reduction.taken[: problem.size]
        is_optional = decided & ~taken & (problem.cost == 0)
        self._add_leaves((2 * subproblem.origin + taken)[decided & ~is_optional])
        self._add_optional_vertices(subproblem.origin[is_optional])
        if kernel.size == 0:
            return []

        # A vertex that is only an element gets a candidate's cost, which keeps costs uniform.
        cost = problem.cost[reduction.origin]
        kernel = replace(kernel, cost=np.where(kernel.allowed, cost, cost[kernel.allowed][0]))
        bounds, sizes = reduction.starts, np.diff(reduction.starts)
        if len(small_vertices := mask_to_ids(np.repeat(sizes <= _MAX_BATCHED_SIZE, sizes))):
            batch = CountingSubproblem(
                kernel.restrict(kernel.allowed, kernel.demand, small_vertices),
                origin[small_vertices],
            )
            joins = compute_path_joins(np.r_[0, np.cumsum(sizes[sizes <= _MAX_BATCHED_SIZE])])
            try:
                self._compile_subproblem(
                    batch, JoinOrder(np.arange(len(small_vertices), dtype=np.int32), joins, 0.0)
                )
            except MemoryLimitError:
                raise TooWideError(batch) from None
        large_components = np.argsort(-sizes, kind="stable")[
            : np.count_nonzero(sizes > _MAX_BATCHED_SIZE)
        ]
        return [
            CountingSubproblem(kernel.extract_block(begin, end), origin[begin:end])
            for begin, end in zip(
                bounds[large_components], bounds[large_components + 1], strict=True
            )
        ]

    def try_compile(
        self,
        component: CountingSubproblem,
        work_limits: Iterable[float],
        known_mask: Mask | None = None,
    ) -> bool:
        """Try to compile a component along a tree and along a path, with each work limit.

        Work is counted in pairs of states. A good ``known_mask`` keeps the tables smaller.
        """
        check_time(self._context)
        links = component.problem.covers.to_undirected()
        path: JoinOrder | None = compute_path_order(links)
        failed_estimate = math.inf
        for work in work_limits:
            tree = compute_tree_order(links, self._context, work)
            check_time(self._context)
            # After a tree has exceeded the memory limit, only a much narrower one is tried.
            orders = [tree] if tree and 2 * tree.estimated_work < failed_estimate else []
            max_path_work = _MAX_PATH_WORK_RATIO * (tree.estimated_work if tree else work)
            if path and (links.size <= _MAX_DENSE_SIZE or path.estimated_work <= max_path_work):
                orders.append(path)
            for order in orders:
                try:
                    self._compile_subproblem(component, order, work, known_mask)
                except WorkLimitError:
                    continue
                except MemoryLimitError:
                    if order is path:
                        path = None
                    else:
                        failed_estimate = order.estimated_work
                else:
                    return True
        return False

    def _compile_subproblem(
        self,
        subproblem: CountingSubproblem,
        order: JoinOrder,
        work: float = 2**62,
        known_mask: Mask | None = None,
    ) -> None:
        problem = subproblem.problem
        cost, tolerance = problem.cost, TOLERANCE
        if 0 < problem.granularity >= cost.sum() / MAX_EXACT_MULTIPLE:
            cost, tolerance = np.rint(cost / problem.granularity), 0.0
        limits = {
            "tolerance": tolerance,
            "cost": math.inf if known_mask is None else _ROUNDING_MARGIN * cost[known_mask].sum(),
            "work": int(work),
            "terms": self._remaining_terms,
        }
        problem = replace(problem, cost=cost)
        problem = problem.restrict(problem.allowed, problem.demand, order.vertices)
        # Transposing sorts the lists.
        problem = replace(problem, covered_by=problem.covers.transpose())
        leaves = np.where(problem.allowed, 2 * subproblem.origin[order.vertices], np.int32(-1))
        poll = partial(check_time, self._context)
        self._append_nodes(
            *build_nodes(problem, order.joins, leaves, self._next_node, limits, poll)
        )

    def _add_leaves(self, leaves: Ids) -> None:
        self._append_nodes(leaves[:0], leaves[:0], leaves)

    def _add_optional_vertices(self, vertices: Ids) -> None:
        """Add vertices that each solution may include or exclude."""
        placeholder = np.full_like(vertices, self._placeholder)
        factors = np.column_stack([2 * vertices, placeholder, 2 * vertices + 1, placeholder])
        roots = self._next_node + np.arange(len(vertices), dtype=np.int32)
        self._append_nodes(np.full_like(vertices, 2), factors.ravel(), roots)

    def _append_nodes(self, term_counts: Counts, factors: Ids, roots: Ids) -> None:
        self._chunks.append((term_counts, factors, roots))
        self._next_node += len(term_counts)
        self._remaining_terms = max(0, self._remaining_terms - len(factors) // 2)
