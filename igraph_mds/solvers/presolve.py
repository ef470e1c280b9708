"""Presolve: build a first solution, reduce and renumber a Problem, and set up the incumbents."""

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from igraph_mds.context import SolveContext
from igraph_mds.graph.adjacency import Adjacency
from igraph_mds.native.arrays import Ids, Mask, Offsets, ids_to_mask
from igraph_mds.problem.constraints import LinearRows
from igraph_mds.problem.problem import Problem, Solution
from igraph_mds.reduce.pairing import pair_elements
from igraph_mds.reduce.reduction import reduce_problem
from igraph_mds.solvers import rates
from igraph_mds.solvers.constraints.connected.reductions import ConnectedKernel
from igraph_mds.solvers.constraints.model import ConstraintModel
from igraph_mds.solvers.construct._residual import Residual
from igraph_mds.solvers.construct.greedy import (
    complete_greedily,
    complete_solution,
    construct_hybrid,
    prune_solution,
)
from igraph_mds.solvers.scheduling.incumbents import IncumbentStore, check_lower_bounds
from igraph_mds.solvers.search.short_cycles import has_short_cycles

# A core with over half of the elements is reduced only if there is time for this many greedy
# passes. With less time, the reductions cost the search more than they save.
_MIN_PASSES_TO_REDUCE_LARGE_CORE = 60
# The same minimum for a large core that is likely to shrink, because at least the given fraction of
# its elements have at most the given number of candidates.
_MIN_PASSES_TO_REDUCE_SPARSE_CORE, _SPARSE_FRACTION, _MAX_SPARSE_CANDIDATES = 24, 1 / 4, 3
# The minimum time, in greedy passes, for reducing a core with at most half of the elements.
_MIN_PASSES_TO_REDUCE = 8
# With time for fewer greedy passes than this, no lower bound is computed.
_MIN_PASSES_TO_BOUND = 16
# With less time per matrix entry, a problem with constraints returns its first solution.
_MIN_SEARCH_SECONDS_PER_ENTRY = 30 * rates.PASS
# With less time per entry, simplification is skipped, because it delays the first solution.
_MIN_SIMPLIFY_SECONDS_PER_ENTRY = 70 * rates.PASS
# With less time per entry, renumbering the vertices would leave no time for a search.
_MIN_RENUMBER_SECONDS_PER_ENTRY = 20 * rates.PASS
# If a smaller fraction of the candidates is required, contraction hardly shrinks a connected set.
_MIN_REQUIRED_FRACTION = 0.05


class PresolvedProblem(NamedTuple):
    """The kernel's incumbent store and context, and the function that lifts its solutions."""

    incumbents: IncumbentStore
    context: SolveContext
    lift_solution: Callable[[Solution], Solution]
    #: Whether the remaining time allows only a few greedy passes.
    has_short_time_limit: bool = False


def presolve_problem(
    problem: Problem, context: SolveContext, initial: Mask | None
) -> PresolvedProblem | Solution:
    """Return the presolved problem, or a Solution if it is optimal or no time remains."""
    if problem.constraints:
        return _presolve_constrained(problem, context, initial)
    return _presolve_covering(pair_elements(problem), context, initial)


def _presolve_covering(
    problem: Problem, context: SolveContext, initial: Mask | None
) -> PresolvedProblem | Solution:
    start_time = time.monotonic()
    residual = Residual(problem, remove_leaves=True)
    occupied, candidates = residual.get_solution_mask(), residual.get_candidate_mask()
    context.log("leaf removal left %d vertices unobserved", residual.unobserved)
    if residual.unobserved == 0:
        context.log("leaf removal proved the optimum")
        return Solution(occupied, problem.compute_cost(occupied))
    initial_solution = None if initial is None else complete_solution(problem, initial, context)
    if context.has_time_limit:
        first_solution = prune_solution(
            problem, complete_greedily(residual, context.create_child())
        )
        initial_solution = (
            first_solution
            if initial_solution is None
            else min(initial_solution, first_solution, key=problem.compute_cost)
        )
        pass_seconds = time.monotonic() - start_time
        if (
            context.remaining_seconds
            < _get_min_passes(problem, occupied, candidates) * pass_seconds
        ):
            del residual
            context.log("skipping the reductions, since time_limit is too short")
            has_short_time_limit = context.remaining_seconds < _MIN_PASSES_TO_BOUND * pass_seconds
            known = Solution(initial_solution, problem.compute_cost(occupied))
            return _skip_reductions(
                problem, context.create_earlier_child(pass_seconds / 5), known, has_short_time_limit
            )
        # Reserve the time to stop and to lift the solution.
        context = context.create_earlier_child(pass_seconds / 2)
    del residual
    return reduce_covering(problem, context, initial_solution, (occupied, candidates))


def _get_min_passes(problem: Problem, occupied: Mask, candidates: Mask) -> int:
    """Return the time, in greedy passes, from which reducing the core of leaf removal pays off."""
    is_unobserved = problem.compute_supply(occupied) < problem.demand
    if 2 * (core_size := np.count_nonzero(is_unobserved)) <= np.count_nonzero(problem.demand):
        return _MIN_PASSES_TO_REDUCE
    is_sparse = problem.covers.count_items(candidates) <= _MAX_SPARSE_CANDIDATES
    if np.count_nonzero(is_unobserved & is_sparse) >= _SPARSE_FRACTION * core_size:
        return _MIN_PASSES_TO_REDUCE_SPARSE_CORE
    return _MIN_PASSES_TO_REDUCE_LARGE_CORE


def reduce_covering(
    problem: Problem,
    context: SolveContext,
    initial_solution: Mask | None,
    start: tuple[Mask, Mask] | None = None,
) -> PresolvedProblem | Solution:
    """Reduce a plain problem, from the masks ``start`` of ``reduce_problem``."""
    reduction = reduce_problem(
        problem, context.create_child(context.remaining_seconds / 2), start=start
    )
    kernel = reduction.kernel
    context.log("the reductions left %d vertices and %d pairs", kernel.size, kernel.entries)
    if kernel.size == 0:
        context.log("the reductions proved the optimum")
        return reduction.lift(Solution(kernel.allowed, 0.0))
    if initial_solution is None:
        first_solution = prune_solution(kernel, construct_hybrid(kernel, context.create_child()))
    else:
        first_solution = complete_solution(kernel, reduction.project(initial_solution), context)
    incumbents = IncumbentStore(kernel, reduction.starts, reduction.offset)
    incumbents.try_solution(incumbents.get_open_batch(), first_solution)

    def lift_solution(solution: Solution) -> Solution:
        solution = reduction.lift(solution)
        return (
            solution
            if initial_solution is None
            else problem.merge_solutions(solution, Solution(initial_solution, 0.0))
        )

    return PresolvedProblem(incumbents, context, lift_solution)


def _skip_reductions(
    problem: Problem, context: SolveContext, known: Solution, has_short_time_limit: bool
) -> PresolvedProblem | Solution:
    if context.is_expired:
        return known
    remaining, kept_vertices, offset = problem, np.arange(problem.size, dtype=np.int32), 0.0
    if problem.required.any():  # Subsolvers do not handle required vertices.
        remaining, kept_vertices = problem.build_residual(problem.required, problem.allowed)
        offset = problem.compute_cost(problem.required)
    if (
        context.remaining_seconds >= _MIN_RENUMBER_SECONDS_PER_ENTRY * remaining.entries
        and has_short_cycles(remaining)
    ):
        # Local moves are several times faster if adjacent vertices have nearby indices.
        order, _ = remaining.build_interaction_graph().search_breadth_first(
            np.ones(remaining.size, dtype=bool)
        )
        remaining, kept_vertices = (
            remaining.restrict(remaining.allowed, remaining.demand, order),
            kept_vertices[order],
        )
    incumbents = IncumbentStore(remaining, np.array([0, remaining.size]), offset)
    incumbents.try_solution(
        incumbents.get_open_batch(), known.solution_mask[kept_vertices] & remaining.allowed
    )

    def lift_solution(solution: Solution) -> Solution:
        solution_mask = problem.required | ids_to_mask(
            kept_vertices[solution.solution_mask], problem.size
        )
        return Solution(solution_mask, max(solution.bound + offset, known.bound))

    return PresolvedProblem(incumbents, context, lift_solution, has_short_time_limit)


def simplify_if_time_allows(
    model: ConstraintModel, context: SolveContext, protected: Mask | None = None
) -> ConstraintModel:
    """Simplify a model whose constraints have been propagated, if there is enough time."""
    if context.remaining_seconds < _MIN_SIMPLIFY_SECONDS_PER_ENTRY * model.problem.entries:
        return model
    return model.apply_reductions(context.create_child(context.remaining_seconds / 8), protected)


def _presolve_constrained(
    problem: Problem, context: SolveContext, initial: Mask | None
) -> PresolvedProblem | Solution:
    full_model = ConstraintModel(problem).propagate_constraints()
    initial_solution = (
        None
        if initial is None
        else full_model.repair_solution(
            initial, context.create_child(context.remaining_seconds / 2)
        )
    )
    model = simplify_if_time_allows(full_model, context, initial_solution)
    kernel, first_solution = model.problem, None
    candidate_count = np.count_nonzero(kernel.allowed & ~kernel.required)
    context.log(
        "the reductions left %d open candidates and %d pairs", candidate_count, kernel.entries
    )
    if initial_solution is not None:
        first_solution = (
            initial_solution
            if model is full_model
            else model.repair_solution(
                initial_solution, context.create_child(context.remaining_seconds / 2)
            )
        )
    if (
        first_solution is None
        and (first_solution := model.construct_solution(context, prune=False)) is not None
    ):
        first_solution = model.prune_solution(
            first_solution, context.create_child(context.remaining_seconds / 3)
        )
    if first_solution is not None and _should_contract(kernel, context):
        presolved = _presolve_contracted(kernel, first_solution, context)
    else:
        presolved = _create_constrained_store(model, first_solution, context)
    return _compose_lift(
        presolved, lambda solution: _select_cheaper(full_model, solution, initial_solution)
    )


def _compose_lift(
    presolved: PresolvedProblem | Solution, lift: Callable[[Solution], Solution]
) -> PresolvedProblem | Solution:
    if isinstance(presolved, Solution):
        return lift(presolved)
    return presolved._replace(lift_solution=lambda each: lift(presolved.lift_solution(each)))


def _should_contract(problem: Problem, context: SolveContext) -> bool:
    """Return whether a connected set has enough required vertices to gain from contraction."""
    has_time = context.remaining_seconds >= _MIN_SIMPLIFY_SECONDS_PER_ENTRY * problem.entries
    required_count, candidate_count = map(np.count_nonzero, (problem.required, problem.allowed))
    is_reducible = required_count >= _MIN_REQUIRED_FRACTION * candidate_count
    return bool(has_time and is_reducible) and ConnectedKernel.supports_problem(problem)


def _presolve_contracted(
    problem: Problem, first_solution: Mask, context: SolveContext
) -> PresolvedProblem | Solution:
    kernel = ConnectedKernel(problem, context.create_child(context.remaining_seconds / 4))
    size, entry_count = kernel.problem.size, kernel.problem.entries
    context.log("contraction left %d vertices and %d pairs", size, entry_count)
    model, projected = ConstraintModel(kernel.problem), kernel.project_solution(first_solution)
    if size == 0:
        return kernel.lift_solution(Solution(projected, 0.0))
    projected = model.prune_solution(projected, context)
    presolved = _create_constrained_store(model, projected, context, kernel.offset)
    return _compose_lift(presolved, kernel.lift_solution)


def _create_constrained_store(
    model: ConstraintModel, first_solution: Mask | None, context: SolveContext, offset: float = 0.0
) -> PresolvedProblem | Solution:
    """Split the problem into components, unless ``first_solution`` is final."""
    kernel, start_time, terms = model.problem, time.monotonic(), model.compute_bound_terms()
    order, starts = np.arange(kernel.size, dtype=np.int32), np.array([0, kernel.size])
    if first_solution is not None:
        bound = float(kernel.objective.round_bounds(terms.sum(keepdims=True))[0])
        objective_value = model.compute_objective(first_solution, context)
        check_lower_bounds(kernel, bound, objective_value)
        is_proven = kernel.objective.is_proven_by_bound(bound, objective_value)
        if is_proven or context.remaining_seconds < _MIN_SEARCH_SECONDS_PER_ENTRY * kernel.entries:
            context.log(
                "the greedy set is "
                + ("proven optimal" if is_proven else "final, since time_limit is too short")
            )
            return Solution(first_solution, bound)
    # A later proof of infeasibility names the linear rows, or else a vertex by its original ID.
    if model.is_exact and (first_solution is not None or kernel.get_constraint(LinearRows)):
        model, order, starts = _renumber_model(model, first_solution)
    incumbents = IncumbentStore.from_model(model, starts, context)
    incumbents.offset, open_batch = offset, incumbents.get_open_batch()
    if first_solution is not None:
        incumbents.try_solution(open_batch, first_solution[order])
    lower_bounds = kernel.objective.round_bounds(np.add.reduceat(terms[order], starts[:-1]))
    incumbents.update_lower_bounds(open_batch, lower_bounds)
    context.log("the greedy method found: %s", incumbents)

    def lift_solution(solution: Solution) -> Solution:
        return Solution(ids_to_mask(order[solution.solution_mask], kernel.size), solution.bound)

    return PresolvedProblem(
        incumbents, context.create_earlier_child((time.monotonic() - start_time) / 2), lift_solution
    )


def _renumber_model(
    model: ConstraintModel, first_solution: Mask | None
) -> tuple[ConstraintModel, Ids, np.ndarray]:
    """Renumber in breadth-first order, for memory locality and contiguous components."""
    problem = model.problem
    order, starts = problem.build_interaction_graph().search_breadth_first(
        np.ones(problem.size, dtype=bool)
    )
    if first_solution is not None:
        order, starts = _group_components(problem, order, starts)
    renumbered = ConstraintModel(problem.restrict(problem.allowed, problem.demand, order))
    if first_solution is None:  # The search for a first solution treats the kernel as one block.
        return renumbered, order, np.array([0, problem.size])
    known = model.evaluate_solution(first_solution, SolveContext(seed=0))
    assert known is not None
    renumbered.record_solution(first_solution[order], known.observed[order], None)
    return renumbered, order, starts


def _group_components(problem: Problem, order: Ids, starts: Offsets) -> tuple[Ids, Offsets]:
    """Merge the components that a row links into one block, keeping the order within each."""
    if problem.is_separable:
        return order, starts
    rows = problem.get_constraint(LinearRows)
    if rows is None or not all(each.is_separable or each is rows for each in problem.constraints):
        return order, starts[[0, -1]]
    component_count, components = len(starts) - 1, np.empty(problem.size, dtype=np.int32)
    components[order] = Adjacency(starts, order).get_row_indices()
    incidence = Adjacency.from_edge_arrays(
        component_count + len(rows.labels), components[rows.vertices], rows.rows + component_count
    )
    ordered_components = components[order]
    blocks = incidence.label_components()[ordered_components]
    _, block_sizes = np.unique(blocks, return_counts=True)
    return order[np.argsort(blocks, kind="stable")], np.r_[0, np.cumsum(block_sizes)]


def _select_cheaper(
    full_model: ConstraintModel,
    solution: Solution,
    initial_solution: Mask | None,
) -> Solution:
    """Return the cheaper of ``solution`` and ``initial_solution``, which presolve may exclude."""
    if initial_solution is None or full_model.problem.objective.depends_on_observation:
        return solution
    return full_model.problem.merge_solutions(solution, Solution(initial_solution, 0.0))
