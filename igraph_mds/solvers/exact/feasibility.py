"""The search for a first solution by HiGHS, which can also prove that there is none."""

import math

import numpy as np

from igraph_mds.context import SolveContext
from igraph_mds.native.arrays import Mask, mask_to_ids
from igraph_mds.problem.constraints import LinearRows
from igraph_mds.problem.feasibility import (
    InfeasibilityReason,
    NoSolutionError,
    describe_row_conflict,
)
from igraph_mds.problem.problem import Problem
from igraph_mds.solvers import rates
from igraph_mds.solvers.constraints.model import ConstraintModel
from igraph_mds.solvers.constraints.state import greedy
from igraph_mds.solvers.exact.constraint_generation import (
    convert_to_polls,
)
from igraph_mds.solvers.exact.formulation import Formulation
from igraph_mds.solvers.scheduling.subsolver import (
    Subsolver,
    TimeSlice,
)


class FeasibilitySubsolver(Subsolver):
    """Solves the integer program for a first solution, or proves that none exists."""

    # The factor by which each attempt is longer than the previous one. Annealing runs in between.
    _GROWTH_FACTOR = 8
    # The longest attempt without a time limit, in seconds of work, unless a proof is required.
    _MAX_UNTIMED_SECONDS = 8.0
    _ENTRIES_PER_SECOND_WITH_ROWS = 0.3 / rates.HIGHS_ENTRY
    _seconds = 1.0

    @classmethod
    def supports_problem(cls, problem: Problem) -> bool:
        return bool(problem.constraints)

    @property
    def _max_untimed_seconds(self) -> float:
        return math.inf if self.incumbents.requires_proof else self._MAX_UNTIMED_SECONDS

    def request_time_slice(self, remaining_seconds: float) -> float | None:
        incumbents = self.incumbents
        is_exhausted = not incumbents.has_time_limit and self._seconds > self._max_untimed_seconds
        if incumbents.has_solution or is_exhausted or self._is_too_large(remaining_seconds):
            return None
        return min(self._seconds, remaining_seconds)

    def _is_too_large(self, remaining_seconds: float) -> bool:
        """Return whether dense linear rows would make the root node too slow for HiGHS."""
        kernel = self.incumbents.kernel
        seconds = remaining_seconds if self.incumbents.has_time_limit else self._max_untimed_seconds
        max_entries = self._ENTRIES_PER_SECOND_WITH_ROWS * max(seconds, 1)
        return kernel.get_constraint(LinearRows) is not None and kernel.entries > max_entries

    def run_time_slice(self, time_slice: TimeSlice) -> None:
        self._seconds *= self._GROWTH_FACTOR
        (batch, model), context = self._get_open_model(), time_slice.create_bounded_context()
        max_polls = None if context.has_time_limit else convert_to_polls(time_slice.seconds, model)
        time_slice.add_work(time_slice.seconds)
        if (solution_mask := find_first_solution(model, context, max_polls)) is not None:
            self.incumbents.try_solution(
                batch, model.prune_solution(solution_mask, time_slice.context)
            )


def find_first_solution(
    model: ConstraintModel, context: SolveContext, max_polls: int | None = None
) -> Mask | None:
    """Return any solution, or None at a limit. Raises NoSolutionError if none exists.

    ``max_polls`` limits the HiGHS polls of each solve, and the number of solves.
    """
    formulation = Formulation(model)
    rounds = math.inf if max_polls is None else max_polls // 10
    while rounds and (candidate := formulation.find_feasible(context, max_polls)) is not None:
        rounds -= 1
        if isinstance(candidate, bool):
            raise NoSolutionError(_find_infeasibility_reason(model))
        solution_mask = (
            candidate
            if model.evaluate_solution(candidate, context)
            else model.repair_solution(candidate, context)
        )
        if solution_mask is not None:
            return solution_mask
        formulation.cut_off(candidate, context)
    return None


def _find_infeasibility_reason(model: ConstraintModel) -> InfeasibilityReason:
    """Name the linear rows, or else a vertex at which greedy construction fails."""
    problem, context = model.problem, SolveContext(seed=0)
    if rows := problem.get_constraint(LinearRows):
        return describe_row_conflict(problem, rows)
    state = model.create_optimized_state(problem.required, context)
    greedy.add_greedy_members(state, context)
    if not problem.has_budget and len(
        missed := mask_to_ids(problem.targets & ~state.get_observed_mask())
    ):
        reason = "stays unobserved by the greedy set, and no set meets all the conditions at once"
        return InfeasibilityReason(missed[0], reason)
    vertex = np.argmax(problem.required if problem.required.any() else state.get_solution_mask())
    return InfeasibilityReason(
        int(vertex), "is in the greedy set, but no set meets all the conditions at once"
    )
