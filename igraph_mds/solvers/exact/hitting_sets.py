"""The implicit hitting set method.

A pool of sets that every solution must hit is a covering problem, which the plain reductions and
subsolvers solve. Its optimum is a lower bound. Each round looks for a hitting set that is cheaper
than the incumbent, and adds the sets that it misses. Once proofs become slow, a local search does
this, and the exact subsolvers run only when it finds no cheaper hitting set. Before that, dynamic
programming on a subset of the pool raises the bound for as long as it can.
"""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from igraph_mds.context import SolveContext
from igraph_mds.native.arrays import Mask
from igraph_mds.problem.problem import Problem, Solution
from igraph_mds.solvers import rates
from igraph_mds.solvers.bounds.subsolver import LagrangianBound
from igraph_mds.solvers.constraints.handler import HittingSets
from igraph_mds.solvers.constraints.model import ConstraintModel
from igraph_mds.solvers.construct.greedy import complete_solution
from igraph_mds.solvers.construct.merge import merge_by_region
from igraph_mds.solvers.exact.active_sets import ActiveSets
from igraph_mds.solvers.exact.dp_subsolver import DynamicProgrammingSubsolver
from igraph_mds.solvers.exact.portfolio import EXACT_SUBSOLVERS
from igraph_mds.solvers.presolve import reduce_covering
from igraph_mds.solvers.scheduling.incumbents import ComponentBatch, IncumbentStore
from igraph_mds.solvers.scheduling.scheduler import schedule_subsolvers
from igraph_mds.solvers.scheduling.subsolver import (
    PRIORITY_PER_GAP,
    STEADY_PRIORITY,
    Subsolver,
    TimeSlice,
    create_subsolvers,
)
from igraph_mds.solvers.search.portfolio import PRIMAL_HEURISTICS

_EXACT_SUBSOLVERS = (DynamicProgrammingSubsolver, LagrangianBound, *EXACT_SUBSOLVERS)
# The maximum number of greedy completions in a round, which find further violated sets cheaply.
_GREEDY_ROUNDS = 12
# The counted work of one reduction, or of one separation with its greedy completion.
_STEP_SECONDS, _STEP_SECONDS_PER_ENTRY = 2e-4, 25 * rates.PASS
# The length of a time slice, in steps, and the minimum useful length of the first and later slices.
_STEPS_PER_SLICE, _MIN_FIRST_STEPS, _MIN_STEPS = 80, 20, 4
# The maximum fraction of the remaining time for the first slice, which precedes the heuristics.
_FIRST_SLICE_FRACTION = 1 / 8
# The length of a local search and of the first exact solve, in steps.
_SEARCH_STEPS = 4
# The limit on solving a subset of the pool, in steps.
_SUBSET_STEPS = 40
# The factor on the length of an exact solve after one that ended without a proof.
_GROWTH_FACTOR = 4
# The number of rounds without a cheaper hitting set before an exact solve. Each doubles the search.
_MAX_STALL_ROUNDS = 2
# A proof is forecast if a bound from the pool is at least this fraction of the incumbent's cost.
_PROMISING_FRACTION = 0.9
# The forecast is withdrawn after this many exact solves have ended without a proof.
_MAX_FAILED_PROOFS = 2
# With a forecast, the later exact solves are this many times as long, which saves restarts.
_PROMISING_GROWTH_FACTOR = 16


class HittingSetSubsolver(Subsolver):
    def __init__(self, incumbents: IncumbentStore) -> None:
        super().__init__(incumbents)
        self._is_applicable = incumbents.kernel_model.get_hitting_sets() is not None
        self._last_solution: Mask | None = None
        self._failed_proof_count, self._stall_count = 0, 0
        self._is_proof_due, self._is_promising = True, False
        self._active_sets: ActiveSets | None = None

    @classmethod
    def supports_problem(cls, problem: Problem) -> bool:
        return bool(problem.constraints)

    @cached_property
    def _open_model(self) -> tuple[ComponentBatch, ConstraintModel]:
        """The components that are open at the first slice. They stay fixed, to keep the pool."""
        return self._get_open_model()

    @cached_property
    def _pool(self) -> HittingSets:
        pool = self._open_model[1].get_hitting_sets()
        assert pool is not None
        return pool

    @property
    def _step_seconds(self) -> float:
        return _STEP_SECONDS + _STEP_SECONDS_PER_ENTRY * self.incumbents.open_entries

    @property
    def _round_seconds(self) -> float:
        proof_growth: int = _GROWTH_FACTOR**self._failed_proof_count
        if self._is_promising and self._failed_proof_count:
            proof_growth *= _PROMISING_GROWTH_FACTOR
        growth = proof_growth if self._is_proof_due else 1 << self._stall_count
        return _SEARCH_STEPS * self._step_seconds * growth

    def get_priority(self) -> float:
        if self._is_promising and self._failed_proof_count < _MAX_FAILED_PROOFS:
            return math.inf
        if not self.has_started:
            return 1.0
        return max(PRIORITY_PER_GAP * self.closed_gap_fraction, STEADY_PRIORITY)

    def request_time_slice(self, remaining_seconds: float) -> float | None:
        if not (self._is_applicable and self.incumbents.has_solution):
            return None
        seconds = min(
            max(_STEPS_PER_SLICE * self._step_seconds, self._round_seconds),
            remaining_seconds * (1 if self.has_started else _FIRST_SLICE_FRACTION),
        )
        min_steps = _MIN_STEPS if self.has_started else _MIN_FIRST_STEPS
        return seconds if seconds >= min_steps * self._step_seconds else None

    def run_time_slice(self, time_slice: TimeSlice) -> None:
        while not time_slice.is_expired and len(self.incumbents.get_unproven_components()):
            if self._active_sets is None:
                self._run_round(time_slice)
            else:
                self._run_subset_round(self._active_sets, time_slice)
            if time_slice.used + self._round_seconds > time_slice.seconds:
                break

    def _run_round(self, time_slice: TimeSlice) -> None:
        incumbents, (batch, model), context = self.incumbents, self._open_model, time_slice.context
        covering, best = (
            self._pool.create_covering(context),
            incumbents.solution_mask[batch.vertices],
        )
        if self._last_solution is None:
            first_solution = _extend_solution(covering, model.problem.required, best, context)
            self._cut_off(first_solution[: len(best)], best, time_slice)
            return
        start = _extend_solution(covering, self._last_solution, best, context)
        is_exact, seconds = self._is_proof_due, min(self._round_seconds, time_slice.seconds)
        subsolvers = _EXACT_SUBSOLVERS if is_exact else PRIMAL_HEURISTICS
        result = _solve_covering(covering, start, subsolvers, seconds, context)
        is_proven = covering.is_proven(result)
        time_slice.add_work(self._step_seconds + seconds / (_GROWTH_FACTOR if is_proven else 1))
        if is_exact and not is_proven:
            if not self._failed_proof_count:
                self._active_sets = ActiveSets(covering, context.draw_seed())
            self._failed_proof_count += 1
        self._submit_bound(result.bound)
        relaxed = merge_by_region(covering, result.solution_mask, start)
        cost, best_cost = covering.compute_cost(relaxed), model.problem.compute_cost(best)
        is_stalled = bool(covering.is_proven_by_bound(cost, best_cost))
        self._stall_count = self._stall_count + (not is_exact) if is_stalled else 0
        self._is_proof_due = not self._failed_proof_count or (
            not is_exact and self._stall_count >= _MAX_STALL_ROUNDS
        )
        if not is_stalled:
            self._cut_off(relaxed[: len(best)], best, time_slice)

    def _run_subset_round(self, active_sets: ActiveSets, time_slice: TimeSlice) -> None:
        """Bound the problem by its active sets, and activate some that their optimum misses."""
        incumbents, (batch, _), context = self.incumbents, self._open_model, time_slice.context
        subset = active_sets.restrict_covering(self._pool.create_covering(context))
        best = incumbents.solution_mask[batch.vertices]
        start = np.pad(best, (0, subset.size - len(best)))
        seconds = _SUBSET_STEPS * self._step_seconds
        result = _solve_covering(subset, start, (DynamicProgrammingSubsolver,), seconds, context)
        self._submit_bound(result.bound)
        # On ties the incumbent is kept, which misses no set.
        members = merge_by_region(subset, result.solution_mask, start)[: len(best)]
        self._cut_off(members, best, time_slice)
        time_slice.add_work(_SEARCH_STEPS * self._step_seconds)
        covering = self._pool.create_covering(context)
        padded = np.pad(members, (0, covering.size - len(best)))
        if not (active_sets.activate_violated(covering, padded) and subset.is_proven(result)):
            self._active_sets = None

    def _submit_bound(self, bound: float) -> None:
        batch, _ = self._open_model
        self.incumbents.update_joint_bound(batch, bound)
        cost = self.incumbents.weights[batch.components].sum()
        self._is_promising |= bool(bound >= _PROMISING_FRACTION * cost)

    def _add_violated_sets(self, solution_mask: Mask, time_slice: TimeSlice) -> bool:
        pool, context = self._pool, time_slice.context
        earlier_seconds = pool.separation_seconds
        is_cut = not context.is_expired and pool.add_violated_sets(solution_mask, context)
        time_slice.add_work(pool.separation_seconds - earlier_seconds + self._step_seconds)
        return is_cut

    def _cut_off(self, solution_mask: Mask, best: Mask, time_slice: TimeSlice) -> None:
        """Alternate separation and greedy completion, and submit the resulting solution."""
        (batch, model), context = self._open_model, time_slice.context
        for _ in range(_GREEDY_ROUNDS):
            if not self._add_violated_sets(solution_mask, time_slice):
                break
            covering = self._pool.create_covering(context)
            solution_mask = _extend_solution(covering, solution_mask, best, context)[: len(best)]
            if time_slice.is_expired:
                break
        self._last_solution = solution_mask
        if model.evaluate_solution(solution_mask, context):
            self.incumbents.try_solution(batch, solution_mask)
        elif (repaired := model.repair_solution(solution_mask, context)) is not None:
            self.incumbents.try_solution(batch, repaired)


def _extend_solution(covering: Problem, members: Mask, best: Mask, context: SolveContext) -> Mask:
    """Complete ``members`` to a hitting set that equals ``best`` wherever it is not cheaper."""
    padding = (0, covering.size - len(members))
    completed = complete_solution(covering, np.pad(members, padding), context)
    return merge_by_region(covering, completed, np.pad(best, padding))


def _solve_covering(
    covering: Problem,
    start: Mask,
    subsolvers: Sequence[type[Subsolver]],
    seconds: float,
    context: SolveContext,
) -> Solution:
    """Reduce ``covering`` in any case, and run ``subsolvers`` on its kernel for ``seconds``."""
    presolved = reduce_covering(covering, context.create_subproblem_context(), start)
    if isinstance(presolved, Solution):
        return presolved._replace(bound=covering.compute_cost(presolved.solution_mask))
    incumbents = presolved.incumbents
    incumbents.requires_proof = True
    schedule_subsolvers(
        create_subsolvers(subsolvers, incumbents), incumbents, presolved.context, seconds
    )
    result = presolved.lift_solution(incumbents.get_solution())
    if len(incumbents.get_unproven_components()):
        return result
    # The sum of the components' bounds can differ from the cost by rounding.
    return result._replace(bound=covering.compute_cost(result.solution_mask))
