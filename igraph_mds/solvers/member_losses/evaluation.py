"""Evaluates a set without each of its members. The problem must have no rules on the members."""

import numpy as np

from igraph_mds.context import SolveContext
from igraph_mds.native.arrays import Mask, Reals, mask_to_ids
from igraph_mds.problem.objective import TOLERANCE
from igraph_mds.problem.problem import Problem
from igraph_mds.solvers.constraints.model import ConstraintModel
from igraph_mds.solvers.constraints.state.work_limits import UNLIMITED_WORK, WORK_PER_CALL
from igraph_mds.solvers.exact.constraint_generation import (
    solve_by_constraint_generation,
)
from igraph_mds.solvers.exact.fixed_set import create_fixed_model
from igraph_mds.solvers.exact.formulation import Formulation
from igraph_mds.solvers.member_losses._removal import sum_lost_values

# The time limit for proving one NP-hard assignment optimal.
_MAX_PROOF_SECONDS = 60.0


def compute_losses_by_removal(problem: Problem, solution_mask: Mask, values: Reals) -> Reals:
    """Compute each member's loss by removing it from one incrementally updated search state.

    With capacities, the result is exact only if every maximum flow observes the same value.
    """
    state = ConstraintModel(problem).create_optimized_state(solution_mask, SolveContext(seed=0))
    state.search_effort, values = UNLIMITED_WORK, values * state.get_observed_mask()
    losses, counted_for = np.zeros(problem.size), np.full(problem.size, -1, dtype=np.int32)
    members = mask_to_ids(solution_mask)
    while len(members):
        count = sum_lost_values(state, members, values, counted_for, losses, WORK_PER_CALL)
        members = members[count:]
    return losses


def compute_losses_by_solving(
    problem: Problem, solution_mask: Mask, values: Reals, observed: Mask
) -> Reals:
    """Solve the assignment to optimality for each removal. Raises TimeoutError or ValueError.

    ``observed`` is the mask of the targets that the full set is known to observe.
    """
    problem = problem.to_max_coverage(values, 2 * float(problem.cost.sum()))
    losses, total = np.zeros(problem.size), values[observed].sum()
    # Under partial coverage, the optimal assignment may observe more value than ``observed``.
    if values[~observed].any():
        total = max(total, values[_find_max_observed(problem, solution_mask)].sum())
    for member in mask_to_ids(solution_mask).tolist():
        remaining = solution_mask & (np.arange(problem.size) != member)
        losses[member] = total - values[_find_max_observed(problem, remaining)].sum()
    return np.where(losses > TOLERANCE * total, losses, 0.0)


def _find_max_observed(problem: Problem, solution_mask: Mask) -> Mask:
    """Return the targets that a set observes with an assignment of proven maximum value."""
    model = create_fixed_model(problem, solution_mask)
    if (result := model.evaluate_solution(solution_mask, SolveContext(seed=0))) is None:
        raise ValueError(
            f"loss cannot be computed: evaluating the {solution_mask.sum():,} members under each "
            "failure exceeds the work limit"
        )
    is_reachable = model.problem.compute_supply(solution_mask) >= problem.demand
    is_missed = (problem.target_values > 0) & ~result.observed
    if model.is_exact or not (is_missed & (is_reachable | problem.has_spreading)).any():
        return result.observed
    context = SolveContext(0, _MAX_PROOF_SECONDS)
    _, bound = solve_by_constraint_generation(model, Formulation(model), solution_mask, context)
    result = model.evaluate_solution(solution_mask, SolveContext(seed=0)) or result
    if not problem.objective.is_proven_by_bound(bound, result.objective):
        raise TimeoutError(
            f"loss cannot be computed: the best assignment to {solution_mask.sum():,} members "
            f"within their capacity was not proven in {_MAX_PROOF_SECONDS:g} s; it leaves a value "
            f"between {bound:,.10g} and {result.objective:,.10g} unobserved. to_dataframe has "
            "each member's clients and load"
        )
    return result.observed
