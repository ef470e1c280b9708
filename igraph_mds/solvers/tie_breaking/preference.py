"""Lexicographic optimisation: improve a secondary objective without worsening the primary one.

A secondary objective is first blended with the primary one. An integer program is used instead if
the constraints allow no blending, or if floating-point sums cannot represent the blend.
"""

import math
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from igraph_mds import rounding
from igraph_mds.context import SolveContext
from igraph_mds.native.arrays import Mask
from igraph_mds.problem.problem import Problem
from igraph_mds.problem.scaling import scale_objective
from igraph_mds.solvers import methods
from igraph_mds.solvers.constraints.model import ConstraintModel
from igraph_mds.solvers.tie_breaking.blending import blend_objectives
from igraph_mds.solvers.tie_breaking.objective import SecondaryObjective
from igraph_mds.solvers.tie_breaking.program import TieBreakingProgram

# Without a time limit or method="exact": the polls of HiGHS times the entries of the problem, and
# the minimum number of polls.
_POLL_ENTRY_PRODUCT, _MIN_POLLS = 2_000_000, 20
# Above _MAX_UNTIMED_ENTRIES entries, HiGHS can take minutes between two polls.
_MAX_UNTIMED_ENTRIES = 100_000
# The relative rounding error of a sum of values. The minimum coverage is lowered by this fraction,
# so that the initial set stays feasible.
_VALUE_ROUNDING = 2.0**-51


class Criterion(Protocol):
    def is_better(self, first_mask: Mask, second_mask: Mask) -> bool: ...


def minimize_spending(
    problem: Problem, solution_mask: Mask, method: str, context: SolveContext
) -> tuple[Problem, Mask]:
    """Minimise the cost, subject to observing as much value as ``solution_mask``.

    ``problem`` must have a budget. Returns the minimum-cost problem and its solution.
    """
    values = problem.target_values
    evaluation = methods.evaluate_solution(problem, solution_mask)
    assert evaluation is not None
    value = rounding.sum_exactly(values[evaluation.observed]) * (1 - _VALUE_ROUNDING)
    min_cost_problem = problem.to_min_coverage(values, value)
    candidate = _solve_from(min_cost_problem, solution_mask, method, context)
    return min_cost_problem, min(candidate, solution_mask, key=problem.compute_cost)


def break_ties(
    problem: Problem,
    objective: SecondaryObjective,
    keep_mask: Mask | None,
    solution_mask: Mask,
    method: str,
    context: SolveContext,
    work_fraction: float = 1.0,
) -> Mask:
    """Maximise ``objective`` and then the members in ``keep_mask``, at no worse primary value.

    The stages for ``keep_mask`` get ``work_fraction`` of the default work each.
    """
    if keep_mask is None:
        return _optimize_objective(problem, objective, None, solution_mask, method, context)
    keep_objective, fixed_objective = SecondaryObjective.from_bonuses(keep_mask), None
    if (combined := objective.combine(keep_objective)).is_integer:
        objective = combined
    else:
        stage = context.create_child(context.remaining_seconds / 2)
        solution_mask = _optimize_objective(problem, objective, None, solution_mask, method, stage)
        objective, fixed_objective = keep_objective, objective
    # The problem on the old and the new members alone is small, and its optimum restores entire
    # regions in which the old members are equally good.
    union = (
        solution_mask | np.pad(keep_mask, (0, problem.size - len(keep_mask)))
    ) & problem.allowed
    restricted, stage = (
        problem.restrict(union, problem.demand),
        context.create_child(context.remaining_seconds / 2),
    )
    solution_mask = _optimize_objective(
        restricted, objective, fixed_objective, solution_mask, method, stage, work_fraction
    )
    return _optimize_objective(
        problem, objective, fixed_objective, solution_mask, method, context, work_fraction
    )


def _optimize_objective(
    problem: Problem,
    objective: SecondaryObjective,
    fixed_objective: SecondaryObjective | None,
    solution_mask: Mask,
    method: str,
    context: SolveContext,
    work_fraction: float = 1.0,
) -> Mask:
    """Maximise ``objective``, at no worse value of the primary objective or ``fixed_objective``."""
    objective = objective.restrict_to(problem)
    if context.is_expired or not len(objective.coefficients):
        return solution_mask
    combined, priorities = objective, [objective]
    if fixed_objective is not None:
        fixed_objective = fixed_objective.restrict_to(problem)
        combined, priorities = fixed_objective.combine(objective), [fixed_objective, objective]
    is_program_practical = method == "exact" or problem.entries <= _MAX_UNTIMED_ENTRIES

    if (blend := blend_objectives(problem, combined, solution_mask)) is not None:
        is_final = blend.is_precise or not is_program_practical
        stage = context if is_final else context.create_child(context.remaining_seconds / 2)
        candidate = _solve_from(blend.problem, blend.initial_mask, method, stage, work_fraction)
        candidate = candidate[: problem.size]
        comparison = compare_solutions(problem, priorities, candidate, solution_mask)
        solution_mask = candidate if comparison > 0 else solution_mask
        if is_final and comparison >= 0:
            return solution_mask

    if not (is_program_practical or context.has_time_limit):
        raise ValueError(
            f"prefer or keep needs an integer program with these arguments. It has "
            f"{problem.entries:,} pairs of a candidate and a target, but at most "
            f"{_MAX_UNTIMED_ENTRIES:,} are solved without a time_limit; give a time_limit"
        )
    primary_value = methods.compute_objective(problem, solution_mask)
    program = TieBreakingProgram(
        ConstraintModel(problem), objective, fixed_objective, solution_mask, primary_value, context
    )
    candidate = program.improve_solution(context, get_poll_limit(problem, method, context))
    comparison = compare_solutions(problem, priorities, candidate, solution_mask)
    return candidate if comparison > 0 else solution_mask


def get_poll_limit(problem: Problem, method: str, context: SolveContext) -> int | None:
    """Return the poll limit of one HiGHS solve; None with a time limit or method="exact"."""
    if context.has_time_limit or method == "exact":
        return None
    return max(_POLL_ENTRY_PRODUCT // (problem.entries + 1), _MIN_POLLS)


def compare_solutions(
    problem: Problem, priorities: Sequence[Criterion], candidate: Mask, incumbent: Mask
) -> int:
    """Return 1 if ``candidate`` is lexicographically better, -1 if it is worse, and 0 on a tie."""
    new_value, old_value = (
        methods.compute_objective(problem, mask) for mask in (candidate, incumbent)
    )
    if new_value == math.inf or not problem.objective.is_proven_by_bound(old_value, new_value):
        return -1
    if not problem.objective.is_proven_by_bound(new_value, old_value):
        return 1
    for objective in priorities:
        if objective.is_better(candidate, incumbent):
            return 1
        if objective.is_better(incumbent, candidate):
            return -1
    return 0


def _solve_from(
    problem: Problem,
    initial_mask: Mask,
    method: str,
    context: SolveContext,
    work_fraction: float = 1.0,
) -> Mask:
    scaled_problem, _ = scale_objective(problem)
    try:
        solution = methods.solve(
            scaled_problem,
            method,
            context.create_subproblem_context(),
            initial=initial_mask,
            work_fraction=work_fraction,
        )
    except TimeoutError:
        return initial_mask
    return solution.solution_mask
