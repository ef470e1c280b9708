"""A Problem as an integer program for HiGHS."""

import copy
import math
from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from igraph_mds.context import SolveContext
from igraph_mds.native.arrays import Mask, Reals
from igraph_mds.problem.problem import Problem, Solution
from igraph_mds.solvers.exact.digits import CostDigits
from igraph_mds.solvers.relaxation.cutting_planes import LinearRelaxation
from igraph_mds.solvers.relaxation.linear_program import LinearProgram, create_matrix
lazy from igraph_mds.solvers.exact.engines.process import find_best_values, iter_highs_reports

type SolutionIterator = Generator[Solution]

# HiGHS options for evenly spaced callbacks. They disable the heuristics and strong branching, which
# run for a long time without a callback; the start solution is already good.
REGULAR_CALLBACK_OPTIONS = {
    **{
        f"mip_heuristic_run_{heuristic}": False
        for heuristic in ("rins", "rens", "root_reduced_cost", "feasibility_jump")
    },
    "mip_pscost_minreliable": 0,
}


class IntegerProgram:
    """One binary variable for each vertex, and rows of the form ``sum(value * variable) >= lower``.

    It starts with a row for each element. Constraint handlers add more rows and variables.
    """

    def __init__(self, problem: Problem, relaxation: LinearRelaxation | None = None) -> None:
        self._problem = problem
        #: The relaxation of an equal program, whose cuts and reduced costs ``solve`` then uses.
        self.relaxation = relaxation
        # The upper bounds, integrality flags and start values of the added variables.
        self._upper, self._integer, self._start = np.zeros(0), np.zeros(0, dtype=bool), np.zeros(0)
        self._rows: tuple[tuple[Any, Any, Any, Any], ...] = ()
        #: The values of all variables in the cheapest solution that the last solve has reported.
        self.values: Reals | None = None
        lists, is_element = problem.covered_by, problem.demand > 0
        row_of = np.cumsum(is_element) - 1
        self.add_rows(
            row_of[lists.get_row_indices()],
            lists.items,
            problem.get_coefficients(),
            problem.demand[is_element],
        )

    def add_variables(
        self, count: int, upper: Any = 1.0, integer: bool = False, start: Any = math.nan
    ) -> np.ndarray:
        """Add variables with bounds 0 and a finite ``upper``, and with objective coefficient 0.

        HiGHS is given a solution to start from only if each integer variable has a ``start``.
        """
        first = self._problem.size + len(self._upper)
        self._upper = np.r_[self._upper, np.broadcast_to(upper, count)]
        self._integer = np.r_[self._integer, np.full(count, integer)]
        self._start = np.r_[self._start, np.broadcast_to(start, count)]
        return np.arange(first, first + count)

    def add_rows(self, rows: Any, variables: Any, values: Any, lower: Any) -> None:
        """Add rows from coordinate-format entries. Row indices start at 0 in each call."""
        order = np.argsort(rows, kind="stable")
        lengths = np.bincount(rows, minlength=len(lower))
        values = np.broadcast_to(values, order.shape)
        self._rows += ((lengths, variables[order], values[order], lower),)

    def _join_rows(self) -> tuple[Any, Any, Any, Reals]:
        """Return the values, indices and offsets of the rows in CSR form, and their bounds."""
        lengths, variables, values, lower = map(np.concatenate, zip(*self._rows, strict=True))
        return values.astype(float), variables, np.r_[0, np.cumsum(lengths)], lower.astype(float)

    def _join_columns(self, cost: Reals, usable: Mask) -> tuple[Reals, Reals, Reals, Mask]:
        """Return the costs, the lower and upper bounds, and the integrality of all variables."""
        zeros, is_integer = np.zeros(len(self._upper)), np.ones(len(cost), dtype=bool)
        lower: Reals = np.concatenate([self._problem.required, zeros], dtype=float)
        upper: Reals = np.concatenate([usable, self._upper], dtype=float)
        return np.r_[cost, zeros], lower, upper, np.r_[is_integer, self._integer]

    def to_linear_program(self) -> LinearProgram:
        columns = self._join_columns(self._problem.cost, self._problem.allowed)
        values, variables, starts, row_lower = self._join_rows()
        matrix = create_matrix(values, variables, starts, len(columns[0]))
        return LinearProgram(*columns, matrix, row_lower)

    def solve(
        self,
        start: Mask,
        context: SolveContext,
        polls: int | None = None,
        on_solution: Callable[[Mask], None] | None = None,
    ) -> Solution:
        """Return the best solution and bound that HiGHS reaches from the solution ``start``.

        ``polls`` limits the number of callbacks, which is about the number of cut rounds and nodes.
        ``on_solution`` gets each cheaper solution as soon as HiGHS reports it.
        """
        self.values = None
        best, options = Solution(start, 0.0), {} if polls is None else REGULAR_CALLBACK_OPTIONS
        progress = self._iter_solutions(
            start, context, options, lambda job: iter_highs_reports(job, context)
        )
        with closing(progress):
            for solution in islice(progress, polls):
                previous_cost = self._problem.compute_cost(best.solution_mask)
                best = solution
                if on_solution and self._problem.compute_cost(best.solution_mask) < previous_cost:
                    on_solution(best.solution_mask)
        return best

    def find_feasible_solution(
        self, context: SolveContext, polls: int | None = None
    ) -> bool | None:
        """Search for any solution, store it in ``values``, and return whether one exists.

        Returns None on timeout, or if feasibility is undecided after ``polls`` reports of HiGHS.
        """
        problem, self.values = self._problem, None
        # Costs rounded to 16 levels are accurate enough for finding a good first solution.
        cost = np.ceil(16 * (problem.cost / (problem.cost.max(initial=0) or 1.0)))
        # Feasibility jump is enabled, because this heuristic is designed to find a first solution.
        options = {**REGULAR_CALLBACK_OPTIONS, "mip_heuristic_run_feasibility_jump": True}
        start = problem.allowed * math.nan
        job = self._build_job(cost, problem.allowed, start, context, options if polls else {})
        job["is_feasible"] = False
        with closing(iter_highs_reports(job, context)) as reports:
            for self.values, _, ended in islice(reports, polls):
                if self.values is not None or ended:
                    return self.values is not None
        return None

    def minimize_terms(
        self,
        terms: tuple[np.ndarray, Reals],
        cutoff: float,
        start: Mask,
        context: SolveContext,
        polls: int | None,
    ) -> Reals | None:
        """Minimise the linear objective ``terms`` instead of the problem's own objective.

        Returns the values of the best solution within ``polls`` reports of HiGHS, if there is one.
        Solutions above ``cutoff`` are not searched for.
        """
        problem, (variables, costs), options = self._problem, terms, {"objective_bound": cutoff}
        job = self._build_job(np.zeros(problem.size), problem.allowed, start, context, options)
        job["cost"][variables], job["is_feasible"] = costs, False
        return find_best_values(job, context, polls)

    def _iter_solutions(
        self,
        start: Mask,
        context: SolveContext,
        options: dict[str, Any],
        engine: Callable[[Any], Any],
    ) -> SolutionIterator:
        program = self._create_tightened_copy(start)
        problem = program._problem
        best, digits = (
            Solution(start, problem.compute_cost(problem.required)),
            CostDigits(problem, start),
        )
        if problem.is_proven(best):
            yield best
        objective, minimum, ended = np.zeros(0), 0.0, True
        while ended and digits.has_remaining_digits and not problem.is_proven(best):
            digit, carry, price = digits.pop_next_digit(best.solution_mask)
            if len(objective):
                program._add_carry_variable(objective, minimum, carry)
                # Excluding the incumbent makes the program infeasible, unless another solution ties
                # with it on the earlier digits.
                program._exclude_solution(best.solution_mask)
            job = program._build_job(
                digit, digits.get_usable_candidates(best.solution_mask), start, context, options
            )
            job["cost"][-1] += price
            job["is_feasible"] = len(objective) == 0
            objective, minimum, ended = job["cost"], 0.0, False
            with closing(engine(job)) as reports:
                for values, bound, ended in reports:
                    if bound > 0 and (ended or bound < math.inf):
                        minimum = max(minimum, np.ceil(bound * (1 - 1e-7) - 1e-3))
                    solution_mask = (
                        best.solution_mask if values is None else self._extract_solution(values)
                    )
                    if problem.compute_cost(solution_mask) < problem.compute_cost(
                        best.solution_mask
                    ):
                        self.values = values
                    lower_bound = min(
                        digits.to_cost_bound(minimum), problem.compute_cost(best.solution_mask)
                    )
                    best = problem.merge_solutions(
                        best, Solution(solution_mask, float(lower_bound))
                    )
                    yield best
            digits.record_minimum(minimum)

    def _create_tightened_copy(self, start: Mask) -> IntegerProgram:
        """Return a copy with the cuts, in which ``start`` and all cheaper solutions remain."""
        problem, program = self._problem, copy.copy(self)
        if self.relaxation is not None:
            cuts = self.relaxation.get_active_cuts()
            entries = cuts.matrix.tocoo()
            program.add_rows(entries.row, entries.col, entries.data, cuts.row_lower)
            flip_bounds = problem.round_bounds(self.relaxation.compute_flip_bounds(start))
            is_fixed = flip_bounds >= problem.compute_cost(start)
            program._problem = replace(
                problem,
                allowed=problem.allowed & (start | ~is_fixed),
                required=problem.required | start & is_fixed,
            )
        return program

    def _add_carry_variable(self, objective: Reals, minimum: float, max_carry: float) -> None:
        """Add an integer variable for the excess of ``objective`` over ``minimum``."""
        terms, carry = np.flatnonzero(objective), self.add_variables(1, max_carry, integer=True)
        variables, values = np.r_[terms, carry], np.r_[-objective[terms], 1]
        self.add_rows(0 * variables, variables, values, np.array([-minimum]))

    def _exclude_solution(self, solution_mask: Mask) -> None:
        """Exclude every solution that contains the positive-cost members of ``solution_mask``."""
        costly_members = np.flatnonzero(solution_mask & (self._problem.cost > 0))
        self.add_rows(0 * costly_members, costly_members, -1, np.array([1 - len(costly_members)]))

    def _extract_solution(self, values: Reals) -> Mask:
        problem = self._problem
        solution_mask = values[: problem.size] > 0.5
        if np.any(problem.compute_supply(solution_mask) < problem.demand):
            raise RuntimeError("HiGHS returned a set that does not dominate")
        return solution_mask

    def _build_job(
        self, cost: Reals, usable: Mask, start: Any, context: SolveContext, options: dict[str, Any]
    ) -> dict[str, Any]:
        columns, start = self._join_columns(cost, usable), np.r_[start, self._start]
        return create_highs_job(columns, self._join_rows(), start, context, options)


def create_highs_job(
    columns: tuple[Reals, Reals, Reals, Mask],
    rows: tuple[Any, Any, Any, Reals],
    start: Reals,
    context: SolveContext,
    options: dict[str, Any],
) -> dict[str, Any]:
    """Return the input of the HiGHS engine. ``start`` is NaN where no value is known."""
    (cost, lower, upper, is_integer), (values, variables, starts, row_lower) = columns, rows
    return {
        "cost": cost,
        "lower": lower,
        "upper": upper,
        "integer": is_integer,
        "start": start,
        "rows": (starts, variables, values),
        "row_lower": row_lower,
        "is_feasible": True,
        "options": {"random_seed": context.draw_seed() % 2**31, **options},
    }
