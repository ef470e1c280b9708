"""The handler for linear rows.

They are a budget, ``coverage``, ``coverage_groups``, ``constraints`` and ``max_changes``.
"""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from igraph_mds.context import SolveContext
from igraph_mds.native.arrays import Ids, Mask, Offsets, Reals, ids_to_mask
from igraph_mds.problem.constraints import Budget, LinearRows, TotalRow
from igraph_mds.problem.problem import Problem
from igraph_mds.reduce.locks import Locks
from igraph_mds.rounding import sum_exactly
from igraph_mds.solvers.constraints.handler import (
    MIN_COEFFICIENT,
    ConstraintHandler,
    ProgramBuilder,
    Scenario,
    add_terms,
)
from igraph_mds.solvers.constraints.linear._rows import RowEvaluator
from igraph_mds.solvers.constraints.linear.inequalities import Inequalities

# A dense row is scaled to about this mean coefficient, to balance it against the other rows.
_MEAN_ENTRY = 8


class LinearHandler(ConstraintHandler[LinearRows | TotalRow]):
    @cached_property
    def inequalities(self) -> Inequalities:
        if isinstance(self.constraint, TotalRow):
            return Inequalities.from_total_row(self.problem)
        return Inequalities.from_rows(self.constraint, self.problem)

    @cached_property
    def _terms_by_vertex(self) -> list[tuple[Offsets, Ids, Reals]]:
        size = self.problem.size
        return [self.inequalities.group_by_vertex(size, each) for each in (False, True)]

    @property
    def locks(self) -> Locks:
        """Lock each term against the change that lowers its sum."""
        if isinstance(self.constraint, TotalRow):
            return Locks()  # A replacement costs no more and observes no less.
        rows, size = self.inequalities, self.problem.size
        is_observed, is_negative = rows.counts_observed[rows.rows], rows.coefficients < 0
        if (is_observed & is_negative).any():
            return super().locks
        return Locks(
            removal=ids_to_mask(rows.vertices[~is_observed & ~is_negative], size),
            addition=ids_to_mask(rows.vertices[is_negative], size),
            elements=ids_to_mask(rows.vertices[is_observed], size),
        )

    def propagate(self) -> Problem:
        """Forbid the candidates that do not fit in a budget beside the required vertices."""
        problem = self.problem
        if not isinstance(self.constraint, Budget):
            return problem
        required_cost = problem.compute_cost(problem.required) * (1 - 1e-15)
        is_affordable = problem.cost <= self.constraint.limit - required_cost
        allowed = problem.required | problem.allowed & is_affordable
        if np.array_equal(allowed, problem.allowed):
            return problem
        return replace(problem.restrict(allowed, problem.demand), cost=problem.cost * allowed)

    def create_evaluator(self) -> RowEvaluator | None:
        if isinstance(self.constraint, TotalRow):
            return None  # A SearchState tracks the total cost and the observed value itself.
        return RowEvaluator(self.inequalities, *self._terms_by_vertex)

    def is_satisfied(self, solution_mask: Mask, observed: Mask) -> bool:
        return not self.inequalities.find_violated_rows(solution_mask, observed)

    def create_initial_set(self, failed_mask: Mask | None) -> Mask | None:
        """Return the vertices with a nonnegative term in a row that also has negative terms.

        For ``max_changes``, these are the vertices of ``keep``.
        """
        if failed_mask is not None:
            return None
        rows = self.inequalities
        term_rows, is_negative = rows.rows, rows.coefficients < 0
        has_negative_term = ids_to_mask(term_rows[is_negative], len(rows.lower))
        is_offsetting = has_negative_term[term_rows] & ~is_negative
        offsetting = rows.vertices[is_offsetting]
        return ids_to_mask(offsetting, self.problem.size) if len(offsetting) else None

    def add_rows(self, program: ProgramBuilder, scenario: Scenario) -> None:
        """Add each inequality as a limit on how far its sum falls below its maximum."""
        rows = self.inequalities
        is_budget = isinstance(self.constraint, Budget)
        bounds = [-self.problem.max_attainable_cost] if is_budget else rows.lower.tolist()
        for row, lower in enumerate(bounds):
            vertices, coefficients = rows.get_terms(row)
            positive = coefficients[coefficients > 0]
            limit = sum_exactly(np.append(positive, -lower))
            # The rounded sum that ``is_satisfied`` compares can exceed the exact one.
            limit += abs(lower) * 2.0**-52
            if rows.counts_observed[row]:
                _add_knapsack_row(program, scenario.slack_variables[vertices], coefficients, limit)
            else:
                _add_knapsack_row(program, vertices, np.abs(coefficients), limit, coefficients > 0)

    def add_cuts(self, program: ProgramBuilder, solution_mask: Mask, context: SolveContext) -> bool:
        """Cut off a set that violates a row over members by less than the tolerance of HiGHS."""
        rows = self.inequalities
        violated = rows.find_violated_rows(solution_mask, np.ones_like(solution_mask))
        violated = [row for row in violated if not rows.counts_observed[row]]
        for row in violated:
            vertices, coefficients = rows.get_terms(row)
            # At least one of the vertices whose flip raises the sum must flip.
            raises_sum = (coefficients > 0) != solution_mask[vertices]
            vertices = vertices[raises_sum]
            is_member = solution_mask[vertices]
            add_terms(program, [1 - is_member.sum()], (0, vertices, np.where(is_member, -1, 1)))
        return bool(violated)


def _add_knapsack_row(
    program: ProgramBuilder,
    variables: np.ndarray,
    sizes: Reals,
    limit: float,
    is_complemented: Mask | bool = False,
) -> None:
    """Add the row ``sizes @ variables <= limit``, scaled and without tiny coefficients.

    Where ``is_complemented`` is True, a variable x is replaced by 1 - x.
    """
    signs = np.broadcast_to(np.where(is_complemented, 1, -1), sizes.shape)[sizes > 0]
    variables, sizes = variables[sizes > 0], sizes[sizes > 0]
    if sizes.sum() <= limit:
        return
    if limit < 0:
        add_terms(program, [1], (0, variables, 0))  # No assignment satisfies this row.
        return
    sizes = np.where(sizes > limit, 2 * limit or 1.0, sizes)
    exponent = math.frexp(sizes.mean() / _MEAN_ENTRY)[1]
    sizes, limit = np.ldexp(sizes, -exponent), math.ldexp(limit, -exponent)
    sizes = sizes * (sizes > MIN_COEFFICIENT)
    add_terms(program, [sizes[signs > 0].sum() - limit], (0, variables, signs * sizes))
