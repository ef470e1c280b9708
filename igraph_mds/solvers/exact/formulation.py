"""The integer program of a constrained problem, built from the rows and cuts of its handlers."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from igraph_mds.context import SolveContext
from igraph_mds.native.arrays import Mask, Reals, mask_to_ids
from igraph_mds.problem.problem import Problem, Solution
from igraph_mds.solvers.constraints.handler import (
    NO_VARIABLE,
    ConstraintHandler,
    Scenario,
    add_terms,
)
from igraph_mds.solvers.constraints.model import AssignmentPairs, ConstraintModel, FeasibilityResult
from igraph_mds.solvers.constraints.survival.handler import SurvivalHandler
from igraph_mds.solvers.exact.program import IntegerProgram


class Formulation:
    """The first variables are the members. With partial coverage, each target has a slack variable.

    With ``survive`` or ``survive_edges``, the rows for the loss of a member or an edge are added
    lazily, once a solution of the program fails without it.
    """

    def __init__(self, model: ConstraintModel, rate: float = 0.0) -> None:
        """The program minimises the problem's objective plus ``rate`` times the cost."""
        self._model, problem = model, model.problem
        self._slack_targets = mask_to_ids(problem.targets & problem.is_partial)
        self._binaries = self._create_binary_problem(rate)
        self.program = IntegerProgram(self._binaries)
        self._integers = [np.arange(self._binaries.size)]
        self._values: Reals | None = None
        self._scenarios: dict[int | None, Scenario] = {}
        scenario = self._add_scenario(model.handlers, None)
        if model.survival is None:
            self._scenarios[None] = scenario

    def _create_binary_problem(self, rate: float) -> Problem:
        """Return the member and slack variables as a Problem with their objective coefficients."""
        problem, after = self._model.problem, (0, len(self._slack_targets))
        member_costs = problem.objective.member_costs + rate * problem.cost
        cost = np.r_[member_costs, problem.objective.target_costs[self._slack_targets]]
        allowed = np.pad(problem.allowed, after, constant_values=True)
        padded = replace(problem.plain, demand=np.zeros(len(cost), dtype=np.int32))
        required = np.pad(problem.required, after)
        return replace(padded.remove_elements(), cost=cost, allowed=allowed, required=required)

    def add_variables(self, count: int, upper: Any = 1.0, integer: bool = False) -> np.ndarray:
        variables = self.program.add_variables(count, upper, integer)
        self._integers += [variables] * integer
        return variables

    def add_rows(self, rows: Any, variables: Any, values: Any, lower: Any) -> None:
        self.program.add_rows(rows, variables, values, lower)

    def _add_scenario(self, handlers: list[ConstraintHandler[Any]], lost: int | None) -> Scenario:
        size = self._model.problem.size
        members, slack_variables = np.arange(size), np.full(size, NO_VARIABLE)
        slack_variables[self._slack_targets] = size + np.arange(len(self._slack_targets))
        if lost is not None:
            members[lost] = NO_VARIABLE
        scenario = Scenario(lost, members, slack_variables)
        for handler in reversed(handlers):
            if not scenario.is_complete_model:
                handler.add_rows(self, scenario)
        return scenario

    def get_start_values(self, best: Mask, context: SolveContext) -> Mask:
        """Return the values of the binary variables for the solution ``best``."""
        known = self._model.evaluate_solution(best, context)
        is_slack = (
            ~known.observed[self._slack_targets]
            if known
            else np.ones(len(self._slack_targets), bool)
        )
        return np.r_[best, is_slack]

    def solve(
        self,
        best: Mask,
        context: SolveContext,
        polls: int | None,
        on_solution: Callable[[Mask], None] | None = None,
    ) -> Solution:
        def report_solution(values: Mask) -> None:
            if on_solution:
                self._values = self.program.values
                self._evaluate_last_solution(context)  # This stores the program's assignment.
                on_solution(values[: len(best)])

        start = self.get_start_values(best, context)
        result = self.program.solve(start, context, polls, report_solution)
        self._values = self.program.values
        self._evaluate_last_solution(context)
        return Solution(result.solution_mask[: len(best)], result.bound)

    def find_feasible(self, context: SolveContext, polls: int | None) -> Mask | bool | None:
        """Return a set that satisfies the rows; False if none exists, and None if undecided."""
        exists = self.program.find_feasible_solution(context, polls)
        self._values = self.program.values
        self._evaluate_last_solution(context)
        return self._get_solution_mask() if exists else exists

    def _get_solution_mask(self) -> Mask:
        assert self._values is not None
        return self._values[: self._model.problem.size] > 0.5

    def _evaluate_last_solution(self, context: SolveContext) -> None:
        """Evaluate the program's last solution, using its assignment if assignment is NP-hard."""
        self._last_result: FeasibilityResult | None = None
        self._critical_losses: list[int] = []
        if self._values is None:
            return
        model, solution_mask = self._model, self._get_solution_mask()
        if (survival := model.survival) is None:
            self._last_result = model.evaluate_solution(
                solution_mask, context, self._get_assignment(None, model)
            )
            return
        after = {}
        for loss in survival.list_losses(solution_mask) if not model.is_exact else ():
            if loss in self._scenarios:
                loss_model, _ = survival.create_loss_model(loss)
                rest = solution_mask & (np.arange(len(solution_mask)) != loss)
                after[loss] = loss_model.create_optimized_state(
                    rest, context, service=self._get_assignment(loss, loss_model)
                ).get_observed_mask()
        state = model.base.create_optimized_state(
            solution_mask, context, service=self._get_assignment(None, model)
        )
        if np.array_equal(state.get_solution_mask(), solution_mask):
            self._last_result, self._critical_losses = model.evaluate_losses(state, after, context)

    def _get_assignment(self, lost: int | None, model: ConstraintModel) -> AssignmentPairs | None:
        if self._model.is_exact or lost not in self._scenarios or self._values is None:
            return None
        covers = model.problem.covers
        servers, clients = covers.get_row_indices(), covers.items
        variables = self._scenarios[lost].get_supply_variables(servers, clients)
        serves = (variables != NO_VARIABLE) & (self._values[variables] > 0.5) & (servers != clients)
        return servers[serves], clients[serves]

    def cut_off(self, solution_mask: Mask, context: SolveContext) -> bool:
        if self._values is None or self._is_last_solution_valid():
            return False
        model = self._model
        if sum(handler.add_cuts(self, solution_mask, context) for handler in model.handlers):
            return True
        if model.survival and self._add_loss_scenarios(model.survival, solution_mask):
            return True
        # The solution passed only by a tolerance of HiGHS, so a no-good cut excludes it.
        if model.is_exact and not model.problem.objective.depends_on_observation:
            add_terms(self, [1], (0, mask_to_ids(model.problem.allowed & ~solution_mask), 1))
        else:
            integers = np.concatenate(self._integers)
            is_set = self._values[integers] > 0.5
            add_terms(self, [1 - is_set.sum()], (0, integers, np.where(is_set, -1, 1)))
        return True

    def _is_last_solution_valid(self) -> bool:
        assert self._values is not None
        problem = self._model.problem
        if self._last_result is None or not problem.objective.depends_on_observation:
            return self._last_result is not None
        is_slack = self._values[problem.size : self._binaries.size] > 0.5
        claimed = problem.objective.target_costs[self._slack_targets[is_slack]].sum()
        return bool(problem.objective.is_proven_by_bound(claimed, self._last_result.objective))

    def _add_loss_scenarios(self, survival: SurvivalHandler, solution_mask: Mask) -> bool:
        for losses in self._critical_losses, survival.list_losses(solution_mask):
            if new := [loss for loss in (None, *losses) if loss not in self._scenarios]:
                for loss in new:
                    loss_model, lost_member = survival.create_loss_model(loss)
                    handlers = [each for each in loss_model.handlers if each.defines_observation]
                    self._scenarios[loss] = self._add_scenario(handlers, lost_member)
                return True
        return False
