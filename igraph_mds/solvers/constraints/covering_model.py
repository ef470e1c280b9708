"""The model of a problem without constraints, which needs no search state."""

from typing import override

from igraph_mds.context import SolveContext
from igraph_mds.native.arrays import Mask
from igraph_mds.problem.problem import Problem
from igraph_mds.solvers.constraints.model import AssignmentPairs, ConstraintModel, FeasibilityResult
from igraph_mds.solvers.construct import greedy
from igraph_mds.solvers.construct.merge import estimate_merge_seconds, merge_by_region


class CoveringModel(ConstraintModel):
    """Evaluates, repairs and merges sets with the faster kernels for plain covering."""

    @override
    def evaluate_solution(
        self, solution_mask: Mask, context: SolveContext, service: AssignmentPairs | None = None
    ) -> FeasibilityResult | None:
        problem = self.problem
        if (problem.compute_supply(solution_mask) < problem.demand).any():
            return None
        return FeasibilityResult(problem.compute_cost(solution_mask), problem.targets, None)

    @override
    def repair_solution(
        self, solution_mask: Mask, context: SolveContext, prune: bool = True
    ) -> Mask:
        return greedy.complete_solution(self.problem, solution_mask & self.problem.allowed, context)

    @override
    def prune_solution(self, solution_mask: Mask, context: SolveContext) -> Mask:
        return greedy.prune_solution(self.problem, solution_mask)

    @property
    @override
    def merge_seconds(self) -> float:
        return estimate_merge_seconds(self.problem)

    @override
    def merge_solutions(self, first: Mask, second: Mask, context: SolveContext) -> Mask | None:
        has_time = context.remaining_seconds > self.merge_seconds
        return merge_by_region(self.problem, first, second) if has_time else None


def create_model(problem: Problem) -> ConstraintModel:
    return ConstraintModel(problem) if problem.constraints else CoveringModel(problem)
