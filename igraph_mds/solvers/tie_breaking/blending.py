"""A primary and a secondary objective as the weighted sum of one covering problem.

The primary objective is scaled until its smallest step exceeds the range of the secondary one, so
the ordinary subsolvers optimise both in lexicographic order.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from igraph_mds.graph.adjacency import Adjacency
from igraph_mds.native.arrays import Mask, Reals
from igraph_mds.problem.objective import TOLERANCE, Objective
from igraph_mds.problem.problem import Problem
from igraph_mds.solvers.tie_breaking.objective import SecondaryObjective

# If costs or values have no common divisor, this fraction of their total is used as the step.
_MIN_RELATIVE_STEP = 1e-9
# Costs are clipped to this number of steps, so that scaling them cannot overflow.
_MAX_STEP_COUNT = 1e200


class BlendedProblem(NamedTuple):
    #: Its first vertices are those of the original problem.
    problem: Problem
    #: The given solution, extended to the vertices of ``problem``.
    initial_mask: Mask
    #: Whether no term of the secondary objective is lost to rounding or clipping.
    is_precise: bool


def blend_objectives(
    problem: Problem, objective: SecondaryObjective, solution_mask: Mask
) -> BlendedProblem | None:
    """Build the blended problem, or return None if the constraints do not allow one.

    The lists of ``objective`` become new elements, to which side constraints would wrongly apply.
    """
    if problem.objective.depends_on_observation:
        if len(problem.constraints) > 1:
            return None
        return _blend_values(problem, objective, solution_mask)
    is_free = (problem.cost == 0) & (objective.bonuses > 0)
    if problem.constraints and len(objective.rewards):
        return None
    if is_free.any() and not problem.is_monotone:
        return None
    is_paid, weight = problem.allowed & (problem.cost > 0), problem.compute_cost(solution_mask)
    max_members = np.count_nonzero(is_free) + weight / problem.cost[is_paid].min(initial=np.inf)
    max_bonus = np.sort(objective.bonuses)[::-1][: 1 + int(min(max_members, problem.size))].sum()
    scaled_cost = _scale_primary_costs(
        problem.objective, max_bonus + objective.rewards.sum(), weight
    )
    cost = scaled_cost - objective.bonuses
    is_clipped = bool((cost[is_paid] <= 0).any())
    is_precise = not is_clipped and _is_resolvable(objective, scaled_cost[solution_mask].sum())
    blended = replace(problem, cost=np.maximum(cost, 0), required=problem.required | is_free)
    initial_mask = solution_mask | is_free
    if len(objective.rewards):
        blended = _add_backup_elements(blended, objective)
        initial_mask = np.append(initial_mask, ~objective.find_satisfied_lists(initial_mask))
    return BlendedProblem(blended, initial_mask, is_precise)


def _add_backup_elements(problem: Problem, objective: SecondaryObjective) -> Problem:
    """Make each list an element of demand 2, which supplies 1 to itself at the cost of its reward.

    A supply of 1 is enough, since every solution has a member in each list.
    """
    lists, list_count = objective.lists, len(objective.rewards)
    added = np.arange(problem.size, problem.size + list_count, dtype=np.int32)
    elements = np.concatenate(
        [problem.covered_by.get_row_indices(), added[lists.get_row_indices()], added]
    )
    candidates = np.concatenate([problem.covered_by.items, lists.items, added])
    covered_by = Adjacency.from_pairs(problem.size + list_count, elements, candidates)
    return Problem(
        covers=covered_by.transpose(),
        covered_by=covered_by,
        demand=np.pad(problem.demand, (0, list_count), constant_values=2),
        own=np.pad(problem.own, (0, list_count), constant_values=1),
        cost=np.append(problem.cost, objective.rewards),
        allowed=np.pad(problem.allowed, (0, list_count), constant_values=True),
        required=np.pad(problem.required, (0, list_count)),
    )


def _blend_values(
    problem: Problem, objective: SecondaryObjective, solution_mask: Mask
) -> BlendedProblem:
    """Under a budget, make each term an element whose value is the term's coefficient."""
    vertices, coefficients = objective.bonus_vertices, objective.coefficients
    starts = np.append(np.arange(len(vertices)), len(vertices) + objective.lists.starts)
    lists = Adjacency(starts, np.append(vertices, objective.lists.items))
    demand = np.repeat(np.array([1, 2], dtype=np.int32), [len(vertices), len(objective.rewards)])
    scaled_values = _scale_primary_costs(
        problem.objective, coefficients.sum(), problem.target_values.sum()
    )
    values = np.append(scaled_values, coefficients)
    return BlendedProblem(
        problem.add_elements(lists, demand).to_max_coverage(values, problem.max_cost),
        np.pad(solution_mask, (0, len(coefficients))),
        _is_resolvable(objective, scaled_values.sum()),
    )


def _scale_primary_costs(primary: Objective, max_score: float, total_cost: float) -> Reals:
    """Scale the costs so that one step between their sums exceeds ``max_score``."""
    if step := primary.granularity:
        step_counts = np.rint(primary.cost / step)
    else:
        step_counts = primary.cost / (_MIN_RELATIVE_STEP * total_cost or 1)
    return np.minimum(step_counts, _MAX_STEP_COUNT) * (np.floor(max_score) + 1)


def _is_resolvable(objective: SecondaryObjective, scaled_total: float) -> bool:
    """Whether the solvers distinguish all scores of ``objective`` in a sum of ``scaled_total``."""
    step = 1.0 if objective.is_integer else _MIN_RELATIVE_STEP * objective.coefficients.min()
    return bool(step > TOLERANCE * scaled_total)
