"""The handler for ``strengths``, and for ``layers`` and outages beyond plain covering."""

from dataclasses import replace
from typing import Any

import numpy as np

from igraph_mds.context import SolveContext
from igraph_mds.graph.adjacency import Adjacency
from igraph_mds.native.arrays import Counts, Mask, Reals
from igraph_mds.problem.constraints import Sums
from igraph_mds.problem.problem import Problem
from igraph_mds.solvers.constraints.handler import (
    ConstraintHandler,
    ProgramBuilder,
    Relaxation,
    Scenario,
    add_terms,
)
from igraph_mds.solvers.constraints.hitting_set_pool import HittingSetPool
from igraph_mds.solvers.constraints.sums._sums import SumEvaluator

# The number of sets that are separated for each sum below its threshold.
_LISTS_PER_SUM = 4
# The row of a sum with a higher threshold is divided by the threshold.
_MAX_INTEGER_THRESHOLD = 1000


class SumsHandler(ConstraintHandler[Sums]):
    defines_observation = True
    program_growth = 1
    infeasibility_message = (
        "cannot be observed: its links to the vertices that may be members are too few or too weak"
    )

    def create_evaluator(self) -> SumEvaluator:
        return SumEvaluator(self.constraint, self.problem.size)

    def create_surrogate(
        self, surrogate: Relaxation, best: Mask, context: SolveContext
    ) -> Relaxation:
        return surrogate._replace(covering=self._raise_demands(surrogate.covering))

    def extend_relaxations(
        self, relaxations: list[Relaxation], seconds: float, context: SolveContext
    ) -> list[Relaxation]:
        first = relaxations[0]
        covering = self._raise_demands(first.covering)
        if self.problem.is_tight:
            lists = self.create_evaluator().separate_cover_sets(
                self.problem.required, 1, context.draw_seed()
            )
            covering = covering.add_elements(Adjacency(*lists), 1)
        return [first._replace(covering=covering), *relaxations[1:]]

    def _raise_demands(self, covering: Problem) -> Problem:
        """Raise each demand to the number of largest terms that reach the element's threshold."""
        sums = self.constraint
        if sums.losses or len(sums.needs) == 0:
            return covering
        rows = sums.rows
        is_own = sums.sources == sums.elements[rows]
        relative_amounts = sums.amounts / sums.needs[rows]
        fractions = np.where(is_own, 0, relative_amounts)
        before = np.cumsum(fractions) - fractions
        before -= np.append(before, 0)[sums.starts[rows]]
        counts = np.bincount(rows[(before < 1 - 1e-6) & ~is_own], minlength=len(sums.needs))
        demand: Counts = covering.demand.copy()
        np.maximum.at(demand, sums.elements, counts.astype(np.int32))
        # ``own`` rises with the demand, so that a member needs no more other members than before.
        is_raised = (covering.demand > 0) & (covering.own > 0)
        demand = np.where(is_raised, demand, covering.demand)
        return replace(covering, demand=demand, own=covering.own + demand - covering.demand)

    def get_hitting_sets(self) -> _SumCoverPool | None:
        return _SumCoverPool(self) if len(self.problem.constraints) == 1 else None

    def add_rows(self, program: ProgramBuilder, scenario: Scenario) -> None:
        """Add one row per sum, in which the k largest terms are subtracted if k can be lost.

        The k largest terms sum to the minimum over ``level`` of k * level + sum(excess), where each
        term's ``excess`` is max(term - level, 0).
        """
        sums, rows = self.constraint, self.constraint.rows
        every, terms = np.arange(len(sums.needs)), np.arange(len(rows))
        variables = scenario.get_supply_variables(sums.sources, sums.elements[rows])
        amounts, thresholds = self._scale_sums(scenario)
        slack_variables = scenario.slack_variables[sums.elements]
        parts: list[tuple[Any, Any, Any]] = [
            (rows, variables, amounts),
            (every, slack_variables, thresholds),
        ]
        if sums.losses:
            level, excess = program.add_variables(len(every)), program.add_variables(len(terms))
            above = (terms, excess, 1), (terms, level[rows], 1), (terms, variables, -amounts)
            add_terms(program, 0 * terms, *above)
            parts += [(every, level, -sums.loss_counts), (rows, excess, -1)]
        add_terms(program, thresholds, *parts)

    def _scale_sums(self, scenario: Scenario) -> tuple[Reals, Reals]:
        """Return the coefficients and the thresholds: small integers, or else fractions of 1.

        Integer rows admit stronger cuts.
        """
        sums, rows = self.constraint, self.constraint.rows
        needs, thresholds = sums.needs[rows], np.ceil(sums.needs)
        amounts = np.where(sums.amounts >= needs, thresholds[rows], sums.amounts)
        is_integral = (thresholds <= _MAX_INTEGER_THRESHOLD) & (sums.losses == 0)
        is_integral[rows[amounts % 1 != 0]] = False
        fractions = np.clip(sums.amounts / needs, scenario.min_coefficient, 1)
        return np.where(is_integral[rows], amounts, fractions), np.where(is_integral, thresholds, 1)


class _SumCoverPool:
    """For each sum, sets of sources of which at least one is needed to reach the threshold."""

    demand = 1
    separation_seconds = 0.0

    def __init__(self, handler: SumsHandler) -> None:
        self._problem, self._summing = handler.problem, handler.create_evaluator()
        self._lists, self._has_first = HittingSetPool(), False

    def create_covering(self, context: SolveContext) -> Problem:
        if not self._has_first:
            self._has_first = True
            self.add_violated_sets(self._problem.required, context)
        return self._problem.remove_elements().add_elements(self._lists.get_all_sets(), self.demand)

    def add_violated_sets(self, solution_mask: Mask, context: SolveContext) -> bool:
        missed = self._summing.separate_cover_sets(
            solution_mask, _LISTS_PER_SUM, context.draw_seed()
        )
        return self._lists.add_sets(*missed).size > 0
