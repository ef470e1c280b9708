"""Reduce a Problem to its kernel, and map solutions between the two."""

from dataclasses import dataclass

import numpy as np

from igraph_mds.context import SolveContext
from igraph_mds.graph.adjacency import Adjacency
from igraph_mds.native.arrays import Counts, Ids, Mask, Offsets, Reals, ids_to_mask
from igraph_mds.problem.problem import Problem, Solution
from igraph_mds.reduce._lifting import lift_solution_mask, project_solution_mask
from igraph_mds.reduce._rules import Reducer, Rule

ALL_RULES = sum(Rule)
# The number of operations in one call to the reducer, between two deadline checks.
_WORK_PER_CALL = 2_000_000
# The work limit per matrix entry, which keeps the time near-linear on dense problems.
_MAX_WORK_PER_ENTRY = 300


@dataclass(frozen=True, eq=False)
class Reduction:
    """A *kernel* whose optimum costs ``offset`` less than that of the original problem.

    The kernel's vertices are in breadth-first order, so that neighbours are close in memory and
    each component is one block, from ``starts[i]`` to ``starts[i + 1]``.
    """

    kernel: Problem
    starts: Offsets
    offset: float
    #: The original vertex of each kernel vertex.
    origin: Ids
    #: The vertices that the rules fixed into the solution.
    taken: Mask
    _log: Ids

    def lift(self, solution: Solution) -> Solution:
        """Convert a solution of the kernel to one of the original problem."""
        solution_mask = self.taken.copy()
        solution_mask[self.origin[solution.solution_mask]] = True
        lift_solution_mask(self._log, solution_mask)
        return Solution(solution_mask, solution.bound + self.offset)

    def project(self, solution_mask: Mask) -> Mask:
        """Map a solution of the original problem to the kernel. The result may be infeasible."""
        projected = solution_mask.copy()
        project_solution_mask(self._log, projected)
        return projected.take(self.origin, mode="clip") & self.kernel.allowed


def reduce_problem(
    problem: Problem,
    context: SolveContext,
    rules: int = ALL_RULES,
    start: tuple[Mask, Mask] | None = None,
    raise_on_timeout: bool = False,
) -> Reduction:
    """Apply the reduction rules until none applies or the deadline expires.

    ``start`` holds two masks: the vertices to fix, and the candidates that may be added. With
    ``raise_on_timeout``, an expired deadline raises TimeoutError before the kernel is built.
    """
    fixed, allowed = start or (problem.required, problem.allowed)
    reducer = Reducer(problem, fixed, allowed, rules)
    run_reducer(reducer, problem, context)
    if raise_on_timeout and context.is_expired:
        raise TimeoutError
    kernel, starts, origin = _build_kernel(*reducer.get_remaining_problem(), problem.own)
    return Reduction(kernel, starts, reducer.offset, origin, *reducer.get_decisions())


def get_work_limit(problem: Problem) -> int:
    return _MAX_WORK_PER_ENTRY * problem.entries + _WORK_PER_CALL


def run_reducer(reducer: Reducer, problem: Problem, context: SolveContext) -> None:
    """Apply rules until none applies, or the work limit or the deadline is reached."""
    work_limit = get_work_limit(problem)
    while (
        not context.is_expired and reducer.work < work_limit and reducer.apply_rules(_WORK_PER_CALL)
    ):
        pass


def _build_kernel(
    candidates: Ids, elements: Ids, need: Counts, price: Reals, own: Counts
) -> tuple[Problem, Offsets, Ids]:
    if len(candidates) == 0:
        empty_mask, lists = (
            np.zeros(0, dtype=bool),
            Adjacency(np.zeros(1, dtype=np.int64), candidates),
        )
        return (
            Problem(lists, lists, need[:0], need[:0], price[:0], empty_mask, empty_mask),
            lists.starts,
            elements,
        )
    size = len(need)
    own = np.pad(own, (0, size - len(own)))  # The SPLIT rule adds elements.
    # Candidate v and element v remain one kernel vertex only if candidate v covers element v.
    is_loop = candidates == elements
    joined = ids_to_mask(candidates[is_loop], size)
    elements = np.where(joined[elements], elements, elements + np.int32(size))
    order, starts = Adjacency.from_edge_arrays(2 * size, candidates, elements).search_breadth_first(
        ids_to_mask(candidates, 2 * size)
    )
    position = np.empty(2 * size, dtype=np.int32)
    position[order] = np.arange(len(order), dtype=np.int32)
    origin, is_candidate = order % np.int32(size), order < size
    covers = Adjacency.from_pairs(len(order), position[candidates], position[elements])
    covers_itself = is_candidate & joined[origin]
    demand = need[origin] * (covers_itself | ~is_candidate)
    own_supply = own[origin].clip(1, demand.clip(min=1))
    first_cost = float(price[int(candidates[0])])
    costs = np.where(is_candidate, price[origin], first_cost)
    kernel = Problem(
        covers,
        covers.transpose(),
        demand,
        own_supply * covers_itself,
        costs,
        is_candidate,
        np.zeros(len(order), dtype=bool),
    )
    return kernel, starts, origin
