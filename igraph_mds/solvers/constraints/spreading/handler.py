"""The constraint handler for ``zero_injection`` and ``power``."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from igraph_mds.context import SolveContext
from igraph_mds.graph.adjacency import Adjacency
from igraph_mds.native.arrays import Mask, mask_to_ids
from igraph_mds.problem.constraints import Spreading
from igraph_mds.problem.problem import Problem
from igraph_mds.reduce.locks import Locks
from igraph_mds.solvers import rates
from igraph_mds.solvers.constraints.handler import (
    NO_VARIABLE,
    ConstraintHandler,
    ProgramBuilder,
    Relaxation,
    Scenario,
    add_terms,
)
from igraph_mds.solvers.constraints.spreading._spread import SpreadEvaluator
from igraph_mds.solvers.constraints.spreading.forts import FortPool, FortSets
from igraph_mds.solvers.constraints.spreading.reductions import apply_spreading_reductions
from igraph_mds.solvers.constraints.state._state import DirectEvaluator, SearchState

# The work per entry for choosing the vertices that the surrogate leaves to propagation.
_SURROGATE_WORK_PER_ENTRY = 60
_SECONDS_FOR_FORTS = 300 * rates.PASS


class SpreadingHandler(ConstraintHandler[Spreading]):
    defines_observation = True
    program_growth = 1
    locks = Locks(elements=True)
    infeasibility_message = (
        "cannot be observed: too few of those that reach it may be members, and observation does "
        "not spread to it even from all other vertices"
    )

    @cached_property
    def _groups_of(self) -> Adjacency:
        return self.constraint.groups.transpose()

    @cached_property
    def _forts(self) -> FortPool | None:
        """The fort pool; None with partial coverage, where a fort may stay unobserved."""
        return None if self.problem.is_partial else FortPool(self.problem, self.constraint)

    @property
    def _has_unit_demands(self) -> bool:
        """Whether one member observes a vertex directly, so that forts define the solutions."""
        problem = self.problem
        is_counted = problem.counts_observers and not problem.has_assignment
        return is_counted and int(problem.scenario_demand.max(initial=0)) <= 1

    def simplify(self, context: SolveContext) -> Problem:
        problem = self.problem
        if len(problem.constraints) > 1 or not self._has_unit_demands:
            return problem
        return apply_spreading_reductions(problem, self.constraint, self.create_evaluator, context)

    def create_evaluator(self) -> SpreadEvaluator:
        return SpreadEvaluator(self.constraint.groups, self._groups_of, self.constraint.inward)

    def create_surrogate(
        self, surrogate: Relaxation, best: Mask, context: SolveContext
    ) -> Relaxation | None:
        """Drop from ``surrogate`` the elements that propagation can observe.

        Elements that ``best`` does not cover are dropped first, then the elements with the fewest
        candidates.
        """
        problem, covering = self.problem, surrogate.covering
        if self._forts and problem.has_loss_scenarios and self._has_unit_demands:
            return Relaxation(self._forts.create_covering(context))
        is_covered = covering.compute_supply(best) >= covering.demand
        order = np.lexsort((covering.covered_by.get_row_lengths(), is_covered)).astype(np.int32)
        order, spread = order[problem.demand[order] > 0], self.create_evaluator()
        state = SearchState(problem, problem.targets, [DirectEvaluator(), spread])
        is_needed = spread.find_directly_needed(
            state, order, _SURROGATE_WORK_PER_ENTRY * problem.entries + 1_000_000
        )
        if not problem.is_partial:
            is_needed &= is_covered
        return surrogate._replace(
            covering=covering.restrict(problem.allowed, covering.demand * is_needed)
        )

    def extend_relaxations(
        self, relaxations: list[Relaxation], seconds: float, context: SolveContext
    ) -> list[Relaxation]:
        """Add relaxations: each group observes at most one vertex, and each fort needs a member."""
        problem, groups = self.problem, self.constraint.groups
        covering = relaxations[0].covering
        can_spread = problem.targets & (self._groups_of.get_row_lengths() > 0)
        values = np.where(can_spread, 1.0, np.inf) if problem.values is None else problem.values
        count = int(np.count_nonzero(groups.get_row_lengths()))
        slack = float(np.sort(values[can_spread])[::-1][:count].sum())
        if problem.has_loss_scenarios:
            covering = replace(covering, demand=problem.scenario_demand, own=problem.scenario_own)
        if not problem.targets.all():
            covering = covering.restrict(covering.allowed, covering.demand * problem.targets)
        counted = [Relaxation(covering, values, slack)] * (count < problem.size or not self._forts)
        # With few groups, the counting bound is nearly as strong as the costlier fort bound.
        is_short = 2 * count < problem.size and seconds < _SECONDS_FOR_FORTS * problem.entries
        if self._forts is None or is_short:
            return counted
        return [*counted, Relaxation(self._forts.create_covering(context))]

    def get_hitting_sets(self) -> FortPool | None:
        return self._forts if self._has_unit_demands and self.problem.is_monotone else None

    def add_rows(self, program: ProgramBuilder, scenario: Scenario) -> None:
        """Add the fort rows, and ordering rows unless forts or loss scenarios replace them."""
        if scenario.is_compact:
            self._add_ordering_rows(program, scenario)
            return
        if self._forts and scenario.lost is None:
            self._add_forts(program, self._forts.get_known_sets(SolveContext(seed=0)))
        if self.problem.has_loss_scenarios or (self._forts and self._has_unit_demands):
            scenario.is_complete_model = True
        else:
            self._add_ordering_rows(program, scenario)

    def add_cuts(self, program: ProgramBuilder, solution_mask: Mask, context: SolveContext) -> bool:
        return bool(
            self._forts
            and self._add_forts(program, self._forts.separate_violated(solution_mask, context))
        )

    @staticmethod
    def _add_forts(program: ProgramBuilder, forts: list[FortSets]) -> bool:
        for lists, demand in forts:
            rows = lists.get_row_indices()
            add_terms(program, np.full(lists.size, demand), (rows, lists.items, 1))
        return any(lists.size for lists, _ in forts)

    def _add_ordering_rows(self, program: ProgramBuilder, scenario: Scenario) -> None:
        """Add time variables: a group observes one vertex, later than all its other vertices."""
        groups, size = self.constraint.groups, self.problem.size
        owners, items = groups.get_row_indices(), groups.items
        every, entries, sites = (
            np.arange(size),
            np.arange(len(items)),
            mask_to_ids(groups.get_row_lengths() > 0),
        )
        is_usable = self.constraint.inward | (owners != items)
        reaches = np.full(len(items), NO_VARIABLE)
        reaches[is_usable] = program.add_variables(int(is_usable.sum()), 1.0, True)
        unobserved_variables, indirect = (
            program.add_variables(size),
            program.add_variables(size, 1.0, True),
        )
        # A target can be unobserved only if its slack variable is 1.
        targets = mask_to_ids(self.problem.targets)
        rows = np.arange(len(targets))
        add_terms(
            program,
            0 * rows,
            (rows, scenario.slack_variables[targets], 1),
            (rows, unobserved_variables[targets], -1),
        )
        add_terms(
            program,
            0 * every,
            (items, reaches, 1),
            (every, unobserved_variables, 1),
            (every, indirect, -1),
        )
        scenario.slack_variables = indirect

        acts, group_time = np.full((2, size), NO_VARIABLE)
        latest = len(sites) + 1.0
        acts[sites] = program.add_variables(len(sites))
        group_time[sites], time = (program.add_variables(n, latest) for n in (len(sites), size))
        add_terms(program, 0 * every, (every, acts, 1), (owners, reaches, -1))
        add_terms(
            program,
            0 * entries - 1,
            (entries, acts[owners], -1),
            (entries, unobserved_variables[items], -1),
        )
        later = (entries, time[items], 1), (entries, group_time[owners], -1)
        add_terms(program, 0 * entries - latest, *later, (entries, reaches, -latest - 1))
        earlier = (entries, group_time[owners], 1), (entries, time[items], -1)
        add_terms(program, 0 * entries, *earlier, (entries, reaches, latest))
