"""An integer program that maximises a secondary objective, with rows that bound the primary one.

HiGHS cannot enforce a row with coefficients of 1e9 and of 1 within its tolerance. Each such limit
is therefore written as a multi-precision addition: one row for each digit, with integer carry
variables.
"""

import math
from dataclasses import replace

import numpy as np

from igraph_mds.context import SolveContext
from igraph_mds.native.arrays import Mask, Reals
from igraph_mds.problem.objective import MAX_EXACT_MULTIPLE, TOLERANCE
from igraph_mds.problem.problem import Problem
from igraph_mds.solvers.constraints.handler import add_terms
from igraph_mds.solvers.constraints.model import ConstraintModel
from igraph_mds.solvers.exact.formulation import Formulation
from igraph_mds.solvers.tie_breaking.objective import SecondaryObjective

# The base of the digits. Its product with the integrality tolerance of HiGHS is far below 1.
_DIGIT_BASE = 2**13
# Coefficients without a common divisor are scaled so that their row's limit has this many bits.
_LIMIT_BITS = 50
# With a poll limit, the number of cut rounds is limited to one per _POLLS_PER_ROUND polls.
_POLLS_PER_ROUND = 10


class TieBreakingProgram(Formulation):
    """The variables are the members, the targets' slack variables, and one for each term.

    A term's variable is 1 if the term is unsatisfied. No solution of the program is worse than
    ``initial_mask`` in the primary objective, whose value is ``primary_value``, or in
    ``fixed_objective``.
    """

    def __init__(
        self,
        model: ConstraintModel,
        objective: SecondaryObjective,
        fixed_objective: SecondaryObjective | None,
        initial_mask: Mask,
        primary_value: float,
        context: SolveContext,
    ) -> None:
        self._objective, self._fixed_objective = objective, fixed_objective
        self._initial_mask, self._primary_value = initial_mask, primary_value
        super().__init__(model)
        problem, initial_values = model.problem, self.get_start_values(initial_mask, context)
        first_term = problem.size + len(self._slack_targets)
        self._add_term_rows(objective, np.arange(first_term, len(initial_values)))
        costs = problem.objective.member_costs * problem.allowed
        costs = np.r_[costs, problem.objective.target_costs[self._slack_targets]]
        variables: np.ndarray = np.flatnonzero(costs)
        coefficients = costs[variables]
        step = problem.objective.granularity
        self._add_exact_limit(variables, coefficients, initial_values[variables], step)
        if fixed_objective is not None:
            is_unsatisfied = ~fixed_objective.find_satisfied_terms(initial_mask)
            variables = self.program.add_variables(len(is_unsatisfied), 1.0, True, is_unsatisfied)
            self._add_term_rows(fixed_objective, variables)
            step = float(fixed_objective.is_integer)
            self._add_exact_limit(variables, fixed_objective.coefficients, is_unsatisfied, step)

    def _add_term_rows(self, objective: SecondaryObjective, variables: np.ndarray) -> None:
        """Force each term's variable to 1 unless the members satisfy the term."""
        vertices, lists, rows = objective.bonus_vertices, objective.lists, np.arange(len(variables))
        demands = np.repeat([1, 2], [len(vertices), len(objective.rewards)])
        add_terms(
            self,
            demands,
            (rows[: len(vertices)], vertices, 1),
            (len(vertices) + lists.get_row_indices(), lists.items, 1),
            # If every target has an observer, only its second observer can be missing.
            (rows, variables, 1 if self._model.problem.is_tight else demands),
        )

    def _add_exact_limit(
        self, variables: np.ndarray, coefficients: Reals, initial_values: Mask, step: float
    ) -> None:
        """Limit a weighted sum of binary variables to its value at ``initial_values``.

        ``step`` divides all coefficients, or is 0 if no divisor is known.
        """
        if initial_values[coefficients > 0].all():
            return
        limit = math.fsum(coefficients[initial_values])
        if limit == 0:
            units, limit_units = (coefficients > 0).astype(np.int64), 0
        elif limit / MAX_EXACT_MULTIPLE <= step:
            units = np.rint(np.minimum(coefficients, limit + step) / step).astype(np.int64)
            limit_units = int(units[initial_values].sum())
        else:
            shift = _LIMIT_BITS - math.frexp(limit)[1]
            units = np.ldexp(np.minimum(coefficients, 2 * limit), shift).astype(np.int64)
            limit_units = int(math.ldexp(limit, shift) * (1 + TOLERANCE))
        initial = initial_values.astype(np.int64)
        while units.max() >= _DIGIT_BASE:
            units, digits = np.divmod(units, _DIGIT_BASE)
            limit_units, limit_digit = divmod(limit_units, _DIGIT_BASE)
            initial_carry = -((limit_digit - int(digits @ initial)) // _DIGIT_BASE)
            carry = self.program.add_variables(1, len(coefficients), True, initial_carry)
            add_terms(self, [-limit_digit], (0, variables, -digits), (0, carry, _DIGIT_BASE))
            variables, units = np.append(variables, carry), np.append(units, 1)
            initial = np.append(initial, initial_carry)
        add_terms(self, [-limit_units], (0, variables, -units))

    def _create_binary_problem(self, rate: float) -> Problem:
        choices, coefficients = super()._create_binary_problem(rate), self._objective.coefficients
        padding = (0, len(coefficients))
        padded = replace(choices, demand=np.pad(choices.demand, padding)).remove_elements()
        return replace(
            padded,
            cost=np.append(np.zeros(choices.size), coefficients),
            allowed=np.pad(choices.allowed, padding, constant_values=True),
            required=np.pad(choices.required, padding),
        )

    def get_start_values(self, best: Mask, context: SolveContext) -> Mask:
        return np.append(
            super().get_start_values(best, context), ~self._objective.find_satisfied_terms(best)
        )

    def _is_last_solution_valid(self) -> bool:
        is_within = self._model.problem.objective.is_proven_by_bound
        return self._last_result is not None and bool(
            is_within(self._primary_value, self._last_result.objective)
        )

    def improve_solution(self, context: SolveContext, max_polls: int | None) -> Mask:
        """Return the best solution that HiGHS finds, within ``max_polls`` for each solve."""
        remaining_rounds = math.inf if max_polls is None else max_polls // _POLLS_PER_ROUND
        fixed_objective, problem = self._fixed_objective, self._model.problem
        while remaining_rounds > 0 and not context.is_expired:
            remaining_rounds -= 1
            candidate = self.solve(self._initial_mask, context, max_polls).solution_mask
            is_valid = self._is_last_solution_valid()
            if is_valid and not (
                fixed_objective and fixed_objective.is_better(self._initial_mask, candidate)
            ):
                return candidate
            if is_valid or (
                self._last_result is not None and not problem.objective.depends_on_observation
            ):
                # The candidate is feasible but exceeds a limit by a rounding error, so a no-good
                # cut excludes it.
                signs = np.where(candidate, -1, 1)
                add_terms(self, [1 - candidate.sum()], (0, np.arange(problem.size), signs))
            elif not self.cut_off(candidate, context):
                break
        return self._initial_mask
