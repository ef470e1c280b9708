"""A primal heuristic for ``power=True`` on graphs with few short cycles.

There, propagation observes few vertices until the set reaches a critical size, and then nearly all
of them in one cascade. Removing any member stops the cascade, so a local search among feasible sets
makes no progress. This heuristic works below the critical size instead:

1. Decimation selects most members so that they observe many vertices directly.
2. Greedy insertion and reverse greedy removal alternate, and count propagation too.
3. Greedy insertion completes the set.
"""

from functools import cached_property

import numpy as np

from igraph_mds.native.arrays import Mask
from igraph_mds.problem.constraints import Spreading
from igraph_mds.problem.problem import Problem
from igraph_mds.solvers import rates
from igraph_mds.solvers.constraints.model import ConstraintModel
from igraph_mds.solvers.construct._residual import Residual
from igraph_mds.solvers.propagation._bp import BeliefPropagation
from igraph_mds.solvers.propagation.bpd import compute_fugacities, rank_candidates
from igraph_mds.solvers.scheduling.subsolver import TimeSlice
from igraph_mds.solvers.search.pricing import add_slack_variables
from igraph_mds.solvers.search.restarting import RestartingHeuristic
from igraph_mds.solvers.search.short_cycles import has_short_cycles

# Fractions of the incumbent's cost: the cost at which decimation stops, and the upper and lower
# budget of the alternation. The upper budget must stay below the critical size.
_DECIMATED_FRACTION, _BUDGET_FRACTIONS = 0.71, (0.94, 0.81)
# The number of alternations of insertion and removal.
_ALTERNATIONS = 2
# An alternation starts only if this multiple of the time used so far remains before the deadline.
_MIN_REMAINING_TIME_RATIO = 1.0
# The penalty of an unobserved vertex, relative to the incumbent's cost per directly observed one.
_PENALTY_FACTOR = 1.25
# The product of x and the penalty of an unobserved vertex, and the upper limit on the product of x
# and the mean member cost.
_PENALTY_EXPONENT, _MAX_MEMBER_EXPONENT = 2.3, 45.0
# The decimation schedule. Its length is fixed, because longer schedules do not improve the result.
_INITIAL_SWEEPS, _ROUNDS, _SWEEPS, _DAMPING = 20, 40, 3, 0.5


class CascadeSearch(RestartingHeuristic):
    _first_passes, _MIN_PASSES, _SLICE_GROWTH = 100, 50, 1

    @classmethod
    def supports_problem(cls, problem: Problem) -> bool:
        match problem.constraints:
            case (Spreading(inward=False),):
                return problem.has_unit_demand
        return False

    @cached_property
    def _is_suited(self) -> bool:
        return not has_short_cycles(self.incumbents.kernel)

    def request_time_slice(self, remaining_seconds: float) -> float | None:
        return super().request_time_slice(remaining_seconds) if self._is_suited else None

    def _search_solutions(
        self, model: ConstraintModel, time_slice: TimeSlice, thread_index: int
    ) -> None:
        problem, context, best = model.problem, time_slice.context, self._get_incumbent()
        if (cost := problem.compute_cost(best)) == 0:
            return
        members = _decimate_partial_cover(problem, best, time_slice)
        values = problem.targets.astype(float)
        budget_models = [
            ConstraintModel(problem.to_max_coverage(values, fraction * cost))
            for fraction in _BUDGET_FRACTIONS
        ]
        for _ in range(_ALTERNATIONS):
            if context.remaining_seconds > _MIN_REMAINING_TIME_RATIO * time_slice.used:
                for budget_model in budget_models:
                    adjusted = _complete_set(budget_model, members, time_slice)
                    members = members if adjusted is None else adjusted
        if (solution_mask := _complete_set(model, members, time_slice)) is not None:
            self._submit_solution(solution_mask, time_slice)


def _complete_set(model: ConstraintModel, members: Mask, time_slice: TimeSlice) -> Mask | None:
    """Add members greedily until the set is feasible, or add and remove them to fit a budget."""
    state = model.create_state(members, time_slice.context)
    result = model.complete_solution(state, model.problem.allowed, time_slice.context, prune=False)
    time_slice.add_work(state.work * rates.STATE_WORK)
    return result


def _decimate_partial_cover(problem: Problem, best: Mask, time_slice: TimeSlice) -> Mask:
    """Return members that cost a fixed fraction of ``best`` and observe many vertices directly."""
    context, cost, member_count = time_slice.context, problem.compute_cost(best), int(best.sum())
    observed_count = int(np.count_nonzero(problem.compute_supply(best)))
    penalty = _PENALTY_FACTOR * cost / max(observed_count, 1)
    covering = add_slack_variables(problem.plain, np.full(problem.size, penalty), min_saving=None)
    x = min(_PENALTY_EXPONENT, _MAX_MEMBER_EXPONENT * penalty * member_count / cost)
    residual = Residual(covering, remove_leaves=False)
    fugacity = compute_fugacities(covering.cost, x, penalty)
    bp = BeliefPropagation(residual, fugacity, context.draw_seed(), context.threads, _DAMPING)
    round_size = 1 + int(_DECIMATED_FRACTION * member_count / _ROUNDS)
    members, sweeps = problem.required, _INITIAL_SWEEPS
    # Overlapping candidates are skipped, so the number of rounds can exceed _ROUNDS.
    for _ in range(2 * _ROUNDS):
        for _ in range(sweeps):
            if not context.is_expired:
                bp.run_sweeps(1)
        time_slice.add_work(sweeps * bp.links * rates.DECIMATION_LINK + rates.DECIMATION_ROUND)
        vertices, empty, occupied = bp.get_beliefs()
        is_original = vertices < problem.size
        candidates = rank_candidates(
            vertices[is_original], empty[is_original], occupied[is_original], round_size
        )
        residual.occupy_nonoverlapping(candidates, round_size)
        members, sweeps = residual.get_solution_mask()[: problem.size], _SWEEPS
        if context.is_expired or problem.compute_cost(members) >= _DECIMATED_FRACTION * cost:
            break
        bp.sync_residual(False)
    return members
