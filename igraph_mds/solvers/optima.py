"""Enumeration of all minimum solutions, and classification of the vertices by them.

Both repeatedly search for another minimum solution, with costs that are perturbed so that it
differs from a known one at as many vertices as possible.
"""

import contextlib
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from igraph_mds.context import SolveContext
from igraph_mds.native.arrays import Ids, Mask, ids_to_mask, mask_to_ids
from igraph_mds.problem.feasibility import InfeasibilityReason, NoSolutionError, make_feasible
from igraph_mds.problem.objective import MAX_EXACT_MULTIPLE, TOLERANCE
from igraph_mds.problem.problem import Problem
from igraph_mds.solvers import methods
from igraph_mds.solvers.scheduling.incumbents import check_lower_bounds


def solve_to_optimality(problem: Problem, context: SolveContext) -> Mask:
    """Return a proven minimum solution, or raise TimeoutError."""
    solution_mask, bound = methods.solve(problem, "exact", context.create_child())
    check_lower_bounds(problem, bound, problem.compute_cost(solution_mask))
    if not problem.is_proven_by_bound(bound, problem.compute_cost(solution_mask)):
        raise TimeoutError("no set was proven minimum within the time limit")
    return solution_mask


def classify_vertices(problem: Problem, context: SolveContext) -> tuple[Mask, Mask, Mask]:
    """Return masks of the vertices seen in a minimum solution, seen outside one, and classified.

    A vertex is classified if it occurs both in and outside a minimum solution, or if its membership
    is proven equal in all minimum solutions.
    """
    flags = np.array([problem.required, ~problem.allowed, problem.required | ~problem.allowed])
    remaining_work = problem.entries + problem.size
    for vertices, subproblem in _split_components(problem):
        work = subproblem.entries + subproblem.size
        subcontext = context.create_child(
            context.remaining_seconds * max(work / max(remaining_work, 1), 0.5)
        )
        remaining_work -= work
        try:
            flags[:, vertices] |= _classify_component(subproblem, subcontext)
        except NoSolutionError as error:
            vertex, reason, _ = error.infeasibility
            vertex = None if vertex is None else vertices[vertex]
            raise NoSolutionError(InfeasibilityReason(vertex, reason)) from None
    return flags[0], flags[1], flags[2]


def _split_components(problem: Problem) -> Iterator[tuple[Ids, Problem]]:
    """Yield the components, smallest first, so that easy components are classified early."""
    labels = (
        problem.build_interaction_graph() if problem.constraints else problem.covers
    ).label_components()
    if not problem.is_separable:
        yield np.arange(problem.size, dtype=np.int32), problem
        return
    work = np.bincount(labels, problem.covers.get_row_lengths() + 1.0)
    # Components of similar size are batched, which keeps the number of subproblems logarithmic.
    size_class = np.ceil(np.log2(np.maximum(work, 256)))[labels]
    for value in np.unique(size_class):
        vertices = mask_to_ids(size_class == value)
        yield vertices, problem.restrict(problem.allowed, problem.demand, vertices)


def _classify_component(problem: Problem, context: SolveContext) -> np.ndarray:
    flags = np.zeros((3, problem.size), dtype=bool)
    seen_in, seen_out, is_classified = flags
    is_classified |= problem.required | ~problem.allowed
    if problem.is_monotone:
        # Any optimum can include a vertex of cost 0.
        seen_in |= problem.allowed & (problem.cost == 0)
    with contextlib.suppress(TimeoutError):
        first_mask = solve_to_optimality(problem, context)
        known_mask: Mask | None = first_mask
        while known_mask is not None:
            seen_in |= known_mask
            seen_out |= ~known_mask
            leaving, entering = _find_equal_cost_swaps(problem, known_mask)
            seen_out[leaving] = seen_in[entering] = True
            is_classified |= seen_in & seen_out
            known_mask = _find_alternative_optimum(problem, first_mask, is_classified, context)
    return flags


def _find_equal_cost_swaps(problem: Problem, known_mask: Mask) -> tuple[Ids, Ids]:
    """Find the pairs of a member and a vertex that can replace it at the same cost.

    One search finds only one replacement for each member, and there may be hundreds.
    """
    if problem.constraints or not problem.has_unit_demand:
        return mask_to_ids(known_mask[:0]), mask_to_ids(known_mask[:0])
    is_private = (problem.compute_supply(known_mask) == 1) & (problem.demand > 0)
    replacements = problem.covered_by.restrict(is_private, problem.allowed)
    elements, candidates = replacements.get_row_indices(), replacements.items
    observer = np.zeros(problem.size, dtype=np.int64)
    observer[elements[known_mask[candidates]]] = candidates[known_mask[candidates]]
    pairs, shared = np.unique(observer[elements] * problem.size + candidates, return_counts=True)
    members, others = np.divmod(pairs, problem.size)
    is_valid_swap = shared == np.bincount(observer[is_private], minlength=problem.size)[members]
    is_valid_swap &= ~known_mask[others] & ~problem.required[members]
    is_valid_swap &= problem.cost[members] == problem.cost[others]
    return members[is_valid_swap].astype(np.int32), others[is_valid_swap].astype(np.int32)


def enumerate_minimum_solutions(problem: Problem, context: SolveContext) -> Iterator[Mask]:
    """Yield each minimum solution once.

    Two solutions differ at some vertex, which splits the remaining ones into two subproblems with
    one known solution each. So each solution costs two searches.
    """
    first_mask = solve_to_optimality(problem, context)
    yield first_mask
    pending = [(problem.required, problem.allowed, first_mask)]
    while pending:
        required, allowed, known_mask = pending.pop()
        subproblem = make_feasible(replace(problem, required=required), allowed)
        assert not isinstance(subproblem, InfeasibilityReason)
        is_classified = required | ~subproblem.allowed
        other = _find_alternative_optimum(subproblem, known_mask, is_classified, context)
        if other is None:
            continue
        yield other
        vertex = ids_to_mask(mask_to_ids(known_mask != other)[:1], problem.size)
        for solution in known_mask, other:
            # The vertices that the search has classified are fixed in both subproblems.
            fixed = is_classified | vertex
            pending.append((solution & fixed, solution | ~fixed, solution))


def _find_alternative_optimum(
    problem: Problem, known_mask: Mask, is_classified: Mask, context: SolveContext
) -> Mask | None:
    """Find a minimum solution that differs from ``known_mask`` at an unclassified vertex.

    Vertices that are proven equal in all minimum solutions are set in ``is_classified``.
    """
    weight = problem.compute_cost(known_mask)
    alternative = _solve_perturbed(problem, known_mask, is_classified, context)
    if alternative is not None:
        return alternative
    for vertex in mask_to_ids(~is_classified):
        flipped = _fix_opposite_value(problem, known_mask, vertex)
        if not isinstance(flipped, InfeasibilityReason):
            with contextlib.suppress(NoSolutionError):
                alternative = solve_to_optimality(flipped, context)
                check_lower_bounds(problem, weight, problem.compute_cost(alternative))
                if problem.is_proven_by_bound(weight, problem.compute_cost(alternative)):
                    return alternative
        is_classified[vertex] = True
    return None


def _solve_perturbed(
    problem: Problem, known_mask: Mask, is_classified: Mask, context: SolveContext
) -> Mask | None:
    """Find a minimum solution that differs from ``known_mask`` at many unclassified vertices.

    The costs of the unclassified members are raised slightly, and those of the unclassified
    non-members are lowered. If the optimum still agrees with ``known_mask`` on these vertices, so
    does every minimum solution. If the costs have a common divisor, the perturbations add up to
    less than that divisor, so the result is always minimum.
    """
    weight, positive = problem.compute_cost(known_mask), problem.cost[problem.cost > 0]
    unit = problem.granularity or (float(positive.min()) if len(positive) else 1.0)
    min_perturbation = 10 * TOLERANCE * weight
    if problem.granularity:
        min_perturbation = 2 * max(weight, positive.max()) / MAX_EXACT_MULTIPLE
    max_divisor = int(unit / min_perturbation) if min_perturbation else problem.size + 1
    batch_size, divisor = problem.size, 1
    # The cost of a non-member cannot be lowered if it is already 0.
    while len(
        perturbed := mask_to_ids(~is_classified & (known_mask | (problem.cost > 0)))[:batch_size]
    ):
        divisor = min(max(divisor, len(perturbed) + 1), max_divisor)
        if divisor < 2:
            break
        # A vertex that costs more than the optimum is never selected; clipping avoids overflow.
        cost = np.minimum(problem.cost, 2 * weight + 2 * unit) / unit * divisor
        cost = np.rint(cost) if problem.granularity else cost
        cost[perturbed] += np.where(known_mask[perturbed], 1, -1)
        alternative = solve_to_optimality(replace(problem, cost=cost), context)
        check_lower_bounds(problem, weight, problem.compute_cost(alternative))
        if not problem.is_proven_by_bound(weight, problem.compute_cost(alternative)):
            # The perturbations exceeded a true cost difference, so reduce their size or their
            # number.
            divisor, batch_size = (
                16 * divisor,
                batch_size if divisor < max_divisor else len(perturbed) // 2,
            )
        elif np.any(alternative[perturbed] != known_mask[perturbed]):
            return alternative
        else:
            is_classified[perturbed] = True
    return None


def _fix_opposite_value(
    problem: Problem, known_mask: Mask, vertex: int
) -> Problem | InfeasibilityReason:
    flipped = ids_to_mask(np.array([vertex], dtype=np.int32), problem.size)
    if known_mask[vertex]:
        return make_feasible(problem, problem.allowed & ~flipped)
    return make_feasible(replace(problem, required=problem.required | flipped), problem.allowed)
