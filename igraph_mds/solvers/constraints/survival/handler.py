"""The handler for problems whose solutions are evaluated under each loss of a member or an edge.

The problem's demands are raised, so that direct observation survives any loss. A set that meets
those demands is a solution, so the usual heuristics apply. A smaller set can be a solution too,
since assignment and propagation may change after a loss. That is evaluated on the *base* model,
which has the original demands. An outage can also stop propagation or cut several paths at once, so
with outages even a set that meets the raised demands is evaluated on the base model.

A *loss* is a member's ID, or the problem's size plus an edge's ID.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from igraph_mds.context import SolveContext
from igraph_mds.native.arrays import Ids, Mask, mask_to_ids
from igraph_mds.problem.constraints import Survival
from igraph_mds.problem.feasibility import InfeasibilityReason, NoSolutionError
from igraph_mds.problem.problem import Problem
from igraph_mds.solvers.constraints.handler import ConstraintHandler
from igraph_mds.solvers.constraints.state._state import SearchState
from igraph_mds.solvers.constraints.state.work_limits import UNLIMITED_WORK, WORK_PER_CALL
from igraph_mds.solvers.constraints.survival import _losses
from igraph_mds.solvers.constraints.survival.outages import (
    OutageStateFactory,
    create_conservative_problem,
    create_outage_problem,
    list_disruptive_edges,
)
from igraph_mds.solvers.constraints.survival.scenario_model import ScenarioModel

# The fixed overhead of one evaluation, in entries.
ENTRIES_PER_EVALUATION = 3000
# The work limit for evaluating all losses, above which a set is rejected: per entry, plus a
# constant.
_LOSS_WORK_PER_ENTRY, _BASE_LOSS_WORK = 1000, 400_000_000
# The work limit after the deadline, which suffices for any small problem.
_WORK_AFTER_DEADLINE = 10_000_000
# With outages, every set must be evaluated, so the work limit after the deadline grows by
# _OUTAGE_WORK_PER_ENTRY per entry.
_OUTAGE_WORK_PER_ENTRY = 200
_FIRST_CALL_WORK = 20_000
# The work per entry of building the model of one outage.
_MODEL_WORK_PER_ENTRY = 20


class SurvivalHandler[Model: ScenarioModel = Any](ConstraintHandler[Survival]):
    defines_observation = True

    def __init__(
        self, problem: Problem, constraint: Survival, create_model: Callable[[Problem], Model]
    ) -> None:
        """``create_model`` returns the model of a problem without loss scenarios."""
        super().__init__(problem, constraint)
        self._create_model = create_model

    @cached_property
    def base(self) -> Model:
        """The model of the intact graph, with the demands that hold within each scenario."""
        problem, survival = self.problem, self.constraint
        constraints = tuple(
            each.remove_losses() for each in problem.constraints if each is not survival
        )
        base = replace(problem, demand=survival.demand, own=survival.own, constraints=constraints)
        return self._create_model(base)

    @cached_property
    def outage_states(self) -> OutageStateFactory | None:
        """The factory for simulating outages in place, which capacities do not support."""
        outages = self.constraint.outages
        if outages is None or self.problem.has_assignment:
            return None
        return OutageStateFactory(self.base.problem, outages)

    @cached_property
    def conservative(self) -> Model:
        """The model in which an observed target stays observed during every outage."""
        assert self.constraint.outages is not None
        problem = create_conservative_problem(self.base.problem, self.constraint.outages)
        return self._create_model(problem)

    def create_loss_model(self, loss: int | None) -> tuple[Model, int | None]:
        """Return the model that holds after ``loss``, and the lost member, if it is one."""
        if loss is None or loss < self.problem.size:
            return self.base, loss
        assert self.constraint.outages is not None
        edge = loss - self.problem.size
        problem = create_outage_problem(self.base.problem, self.constraint.outages, edge)
        return self._create_model(problem), None

    def list_losses(self, solution_mask: Mask) -> list[int]:
        """Return all the losses that the set must survive."""
        outages = self.constraint.outages
        members = mask_to_ids(solution_mask & self.constraint.loses_members).tolist()
        return members + ((self.problem.size + outages.edges).tolist() if outages else [])

    def list_disruptive_edges(self, state: SearchState) -> Ids:
        """Return the edges whose loss invalidates the assignment of ``state``, if it has one."""
        outages, assignment = self.constraint.outages, self.base.get_state_assignment(state)
        if outages is None or assignment is None:
            return np.zeros(0, dtype=np.int32)
        solution_mask = state.get_solution_mask()
        return list_disruptive_edges(self.base.problem, outages, solution_mask, assignment)

    @property
    def max_loss_work(self) -> int:
        return _BASE_LOSS_WORK + _LOSS_WORK_PER_ENTRY * self.problem.entries

    @property
    def work_per_model(self) -> int:
        """The work of building the model of one outage."""
        return _MODEL_WORK_PER_ENTRY * (self.problem.entries + ENTRIES_PER_EVALUATION)

    def is_vulnerable_to_outages(self, state: SearchState) -> bool:
        """Return whether a set that meets the raised demands may still fail after an outage."""
        if self.constraint.outages is None:
            return False
        return self.problem.has_spreading or len(self.list_disruptive_edges(state)) > 0

    def propagate(self) -> Problem:
        """Raise NoSolutionError if the set of all candidates does not survive every outage."""
        problem, context = self.problem, SolveContext(seed=0)
        if self.constraint.outages is None or problem.has_budget or not self.base.is_exact:
            return problem
        observation = tuple(each for each in problem.constraints if not each.is_rule)
        relaxed = replace(problem, constraints=observation)
        handler = SurvivalHandler(relaxed, self.constraint, self._create_model)
        state = handler.base.create_optimized_state(problem.allowed, context)
        if not state.is_feasible:
            return problem  # The check of the base model names the cause.
        is_exposed = np.zeros(problem.size, dtype=bool)
        if handler._mark_outage_losses(state, {}, is_exposed, [], context) and is_exposed.any():
            observed = state.get_observed_mask() & ~is_exposed
            if not handler.base.record_solution(problem.allowed, observed, None):
                reason = "cannot stay observed after the loss of any one edge, by any set"
                raise NoSolutionError(InfeasibilityReason(mask_to_ids(is_exposed)[0], reason))
        return problem

    def find_surviving_targets(
        self,
        state: SearchState,
        after: dict[int, Mask],
        context: SolveContext,
        finds_all: bool,
    ) -> tuple[Mask | None, list[int]]:
        """Return what a state of ``base`` observes after every loss, and the critical losses.

        ``after`` maps some losses to the mask that stays observed, which saves evaluating them.
        Unless ``finds_all``, the evaluation stops at the first loss that makes the set infeasible.
        The mask is None if the evaluation stops early, or exceeds its work limit.
        """
        solution_mask, observed = state.get_solution_mask(), state.get_observed_mask()
        is_exposed, critical = np.zeros(len(solution_mask), dtype=bool), list[int]()
        members = mask_to_ids(solution_mask & self.constraint.loses_members)
        members = members[~np.isin(members, list(after))]
        may_stop = not (finds_all or self.problem.is_partial)
        is_complete = self._simulate_losses(
            state, _losses.LossSimulator(), members, is_exposed, critical, context, may_stop
        ) and self._mark_outage_losses(state, after, is_exposed, critical, context, may_stop)
        if not is_complete:
            return None, critical
        return np.logical_and.reduce([observed & ~is_exposed, *after.values()]), critical

    def is_work_exhausted(self, work: int, context: SolveContext) -> bool:
        if not context.is_expired:
            return work > self.max_loss_work
        entries = self.problem.entries if self.constraint.outages else 0
        return work > _WORK_AFTER_DEADLINE + _OUTAGE_WORK_PER_ENTRY * entries

    def _simulate_losses(
        self,
        state: SearchState,
        simulator: _losses.LossSimulator,
        losses: Ids,
        is_exposed: Mask,
        critical: list[int],
        context: SolveContext,
        may_stop: bool,
    ) -> bool:
        """Update ``is_exposed`` and ``critical``, and return whether all losses were simulated."""
        is_critical = np.zeros(losses.max(initial=0) + 1, dtype=bool)
        state.search_effort, initial_work = UNLIMITED_WORK, state.work
        while len(losses) and not self.is_work_exhausted(state.work - initial_work, context):
            work = min(2 * (state.work - initial_work) + _FIRST_CALL_WORK, WORK_PER_CALL)
            count = _losses.mark_exposed_targets(
                state, simulator, losses, is_exposed, is_critical, work
            )
            losses = losses[count:]
            if may_stop and is_exposed.any():
                return False
        critical += mask_to_ids(is_critical).tolist()
        return len(losses) == 0

    def _mark_outage_losses(
        self,
        state: SearchState,
        after: dict[int, Mask],
        is_exposed: Mask,
        critical: list[int],
        context: SolveContext,
        may_stop: bool = False,
    ) -> bool:
        """Simulate the outages on a state of the base model, like ``_simulate_losses``."""
        problem, outages = self.problem, self.constraint.outages
        solution_mask = state.get_solution_mask()
        if outages and (factory := self.outage_states):
            indices, (state, simulator) = list[int](), factory.create_state(solution_mask)
            is_complete = self._simulate_losses(
                state, simulator, factory.losses, is_exposed, indices, context, may_stop
            )
            critical += (problem.size + outages.edges[indices]).tolist()
            return is_complete
        observed, work = state.get_observed_mask() & problem.targets, 0
        if len(edges := self.list_disruptive_edges(state)):
            state = self.conservative.create_optimized_state(solution_mask, context)
            if state.get_observed_mask()[observed].all():
                return True
        for loss in (problem.size + edges).tolist():
            if loss in after:
                continue
            if self.is_work_exhausted(work, context) or (may_stop and is_exposed.any()):
                return False
            state = self.create_loss_model(loss)[0].create_optimized_state(solution_mask, context)
            work += state.work + self.work_per_model
            if (is_lost := observed & ~state.get_observed_mask()).any():
                is_exposed |= is_lost
                critical.append(loss)
        return True
