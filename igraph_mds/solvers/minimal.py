"""Enumeration of the minimal solutions: those from which no member can be removed."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from igraph_mds.context import SolveContext
from igraph_mds.native.arrays import Mask, mask_to_ids
from igraph_mds.problem.constraints import Separation
from igraph_mds.problem.problem import Problem
from igraph_mds.solvers import methods
from igraph_mds.solvers._minimal import MinimalSetEnumerator
from igraph_mds.solvers.constraints.model import ConstraintModel

_WORK_PER_CALL = 2_000_000
_TIMEOUT_MESSAGE = "not all minimal sets were listed within the time limit"


def enumerate_minimal_solutions(problem: Problem, context: SolveContext) -> Iterator[Mask]:
    """Yield each minimal solution once. Raises TimeoutError."""
    if problem.constraints:
        problem = ConstraintModel(problem).propagate_constraints().problem
    is_covering = all(isinstance(each, Separation) for each in problem.constraints)
    return (_enumerate_by_backtracking if is_covering else _enumerate_by_evaluation)(
        problem, context
    )


def _enumerate_by_backtracking(problem: Problem, context: SolveContext) -> Iterator[Mask]:
    conflicts = problem.remove_elements().covers
    if separation := problem.get_constraint(Separation):
        conflicts = separation.links
    # The first descent follows a known minimal solution, so it never backtracks. Breadth-first
    # order keeps the cause of each later conflict close to the top of the decision stack.
    initial_mask = methods.prune_solution(
        problem, methods.solve(problem, "greedy", context).solution_mask, context
    )
    order, _ = problem.build_interaction_graph().search_breadth_first(
        np.ones(problem.size, dtype=bool)
    )
    search = MinimalSetEnumerator(problem, conflicts, order, initial_mask)
    while True:
        solution_mask = search.run_steps(_WORK_PER_CALL)
        if search.is_done:
            return
        if context.is_expired:
            raise TimeoutError(_TIMEOUT_MESSAGE)
        if solution_mask is not None:
            yield solution_mask


def _enumerate_by_evaluation(problem: Problem, context: SolveContext) -> Iterator[Mask]:
    """Branch on each vertex, and prune a node if all its candidates together miss the coverage."""
    methods.solve(problem, "greedy", context)  # Raises NoSolutionError if infeasible.
    observation_constraints = tuple(each for each in problem.constraints if not each.is_rule)
    relaxed_problem, separation = (
        replace(problem, constraints=observation_constraints),
        problem.get_constraint(Separation),
    )

    def is_feasible(tested_problem: Problem, solution_mask: Mask) -> bool:
        if context.is_expired:
            raise TimeoutError(_TIMEOUT_MESSAGE)
        return methods.evaluate_solution(tested_problem, solution_mask, context) is not None

    def remove_vertex(solution_mask: Mask, vertex: int) -> Mask:
        return solution_mask & (np.arange(problem.size) != vertex)

    pending = [(problem.required, problem.allowed)]
    while pending:
        solution_mask, candidate_mask = pending.pop()
        undecided = mask_to_ids(candidate_mask & ~solution_mask)
        if (len(undecided) == 0 or problem.is_monotone) and is_feasible(problem, solution_mask):
            removable = mask_to_ids(solution_mask & ~problem.required)
            if not any(
                is_feasible(problem, remove_vertex(solution_mask, member)) for member in removable
            ):
                yield solution_mask
        elif len(undecided) and is_feasible(relaxed_problem, candidate_mask):
            vertex = undecided[0]
            pending.append(
                (
                    solution_mask | ~remove_vertex(np.ones_like(solution_mask), vertex),
                    candidate_mask.copy(),
                )
            )
            if separation:
                pending[-1][1][separation.links.get_row(vertex)] = False
            pending.append((solution_mask, remove_vertex(candidate_mask, vertex)))
