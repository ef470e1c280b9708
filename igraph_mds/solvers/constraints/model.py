"""A problem with all its constraint handlers: evaluation, repair and pruning of solutions."""

import math
import sys
from dataclasses import replace
from functools import cached_property, partial
from itertools import chain
from typing import NamedTuple, Self

import numpy as np

from igraph_mds.context import SolveContext
from igraph_mds.graph.adjacency import Adjacency
from igraph_mds.native.arrays import Ids, Mask, Reals, mask_to_ids
from igraph_mds.problem.constraints import Capacity
from igraph_mds.problem.feasibility import InfeasibilityReason, NoSolutionError
from igraph_mds.problem.problem import Problem
from igraph_mds.reduce.locks import Locks, reduce_with_locks
from igraph_mds.solvers.constraints.capacity._assignment import CapacityEvaluator
from igraph_mds.solvers.constraints.capacity.bounds import compute_capacity_bound_terms
from igraph_mds.solvers.constraints.connected.path_insertion import insert_paths
from igraph_mds.solvers.constraints.handler import HittingSets, Relaxation
from igraph_mds.solvers.constraints.registry import create_handlers
from igraph_mds.solvers.constraints.state import greedy
from igraph_mds.solvers.constraints.state._state import SearchState
from igraph_mds.solvers.constraints.state.work_limits import UNLIMITED_WORK, WORK_PER_CALL
from igraph_mds.solvers.constraints.survival import repair as survival_repair
from igraph_mds.solvers.constraints.survival.handler import SurvivalHandler
from igraph_mds.solvers.construct.merge import estimate_merge_seconds, merge_by_region

#: Parallel arrays of servers and their clients.
type AssignmentPairs = tuple[Ids, Ids]
# The number of recent solutions that are cached, besides the best one.
_CACHE_SIZE = 6
# The weight of an element that is no target, since propagation may have to pass through it.
_NON_TARGET_WEIGHT = 1e-3
# With partial coverage, a state below this many entries is also evaluated under each loss.
_MAX_REEVALUATED_ENTRIES = 30_000
# The time to repair and check a set, in plain merges.
_MERGES_PER_CHECK = 10
# A merge starts only if this multiple of its estimated time remains, since a repair can take long.
_MIN_MERGE_RATIO = 8


class FeasibilityResult(NamedTuple):
    """The evaluation of a feasible solution."""

    #: The value of ``Problem.objective``.
    objective: float
    observed: Mask
    #: The assignment of clients to members, if there are capacities.
    service: AssignmentPairs | None


class ConstraintModel:
    """A problem with its constraint handlers and a cache of evaluated solutions."""

    def __init__(self, problem: Problem, shares_assignments: bool = True) -> None:
        self.problem = problem
        self.handlers = create_handlers(problem, partial(ConstraintModel, shares_assignments=False))
        self._known: dict[bytes, FeasibilityResult] = {}
        capacity = problem.get_constraint(Capacity)
        #: Whether ``evaluate_solution`` finds an optimal assignment; False where that is NP-hard.
        self.is_exact = capacity is None or capacity.findings is None
        self._shared_assignments = capacity.findings if capacity and shares_assignments else None
        #: The handler of the loss scenarios, if the problem has any.
        self.survival: SurvivalHandler[ConstraintModel] | None = next(
            (each for each in self.handlers if isinstance(each, SurvivalHandler)), None
        )

    @property
    def base(self) -> ConstraintModel:
        """The model without loss scenarios, whose demands hold within each scenario."""
        return self.survival.base if self.survival else self

    @cached_property
    def program_growth(self) -> int:
        """The approximate number of entries of the integer program, per problem entry."""
        problem = self.problem
        # A large ``link_distance`` or ``separation`` gives far more links than problem entries.
        constraint_entries = max((each.count_entries() for each in problem.constraints), default=0)
        scale = max(constraint_entries // max(problem.entries, problem.size, 1), 1)
        return scale * sum(handler.program_growth for handler in self.handlers)

    @cached_property
    def temperature_scale(self) -> float:
        """The factor on the default initial temperature of annealing."""
        return math.prod(handler.get_temperature_scale() for handler in self.handlers)

    @cached_property
    def target_weights(self) -> Reals:
        """The weight of each element in the heuristics' objective."""
        problem = self.problem
        if problem.values is not None:
            return problem.values
        return np.where(problem.targets, 1.0, _NON_TARGET_WEIGHT * (problem.demand > 0))

    # Reductions

    def propagate_constraints(self) -> Self:
        """Return the model after each handler's ``propagate``. Raises NoSolutionError."""
        model = self
        for index in range(len(self.handlers)):
            model = model._replace_problem(model.handlers[index].propagate())
        model.base._check_with_all_candidates()
        return model

    def apply_reductions(self, context: SolveContext, protected: Mask | None = None) -> Self:
        """Return the model after each handler's ``simplify`` and the plain reductions.

        They preserve an optimum. The plain reductions remove no ``protected`` candidate.
        """
        model = self
        for index in range(len(self.handlers)):
            model = model._replace_problem(model.handlers[index].simplify(context))
        locks = [handler.locks for handler in model.handlers]
        if protected is not None:
            locks.append(Locks(removal=protected))
        problem, _ = reduce_with_locks(model.problem, locks, context)
        if problem is model.problem:
            return model
        try:
            return type(self)(problem).propagate_constraints()
        except NoSolutionError:
            return model  # The search reports the reason in terms of the unreduced problem.

    def _replace_problem(self, problem: Problem) -> Self:
        return self if problem is self.problem else type(self)(problem)

    def _check_with_all_candidates(self) -> None:
        problem = self.problem
        is_self_sufficient = problem.allowed & (problem.own == problem.demand)
        if problem.has_budget or not self.is_exact or is_self_sufficient[problem.targets].all():
            return
        observation = tuple(each for each in problem.constraints if not each.is_rule)
        model = ConstraintModel(replace(problem, constraints=observation))
        if (
            state := model.create_optimized_state(problem.allowed, SolveContext(seed=0))
        ).is_feasible:
            return
        observed = state.get_observed_mask()
        reason = next(
            each.infeasibility_message
            for each in reversed(model.handlers)
            if each.infeasibility_message
        )
        if problem.is_partial:
            reason += "; without such targets, the share that coverage asks for is out of reach"
        raise NoSolutionError(
            InfeasibilityReason(mask_to_ids(problem.targets & ~observed)[0], reason)
        )

    # Search states

    def create_state(
        self,
        solution_mask: Mask,
        context: SolveContext,
        target_weights: Reals | None = None,
        service: AssignmentPairs | None = None,
    ) -> SearchState:
        """Return the state of a set. Conflicting members are evicted; it may be infeasible."""
        problem = self.problem
        evaluators = [each for handler in self.handlers if (each := handler.create_evaluator())]
        state = SearchState(
            problem, self.target_weights if target_weights is None else target_weights, evaluators
        )
        if problem.is_partial:
            state.required_value = max(problem.min_value, -sys.float_info.max)
            state.budget = problem.max_cost
        if (server := _find_capacity_evaluator(state)) is not None:
            if service is None and (known := self._get_cached_result(solution_mask)):
                service = known.service
            if service is None and self.is_exact and problem.is_partial:
                # The plan is empty, so that optimize_assignment assigns the clients by value.
                service = (
                    mask_to_ids(solution_mask[:0]),
                    mask_to_ids(solution_mask[:0]),
                )
            server.set_assignment_plan(
                None if service is None else Adjacency.from_pairs(problem.size, *service)
            )
        members = mask_to_ids(solution_mask & problem.allowed)
        while len(members):
            members = members[state.add_members(members, WORK_PER_CALL) :]
        if server is not None:
            server.set_assignment_plan(None)
        return state

    def create_optimized_state(
        self,
        solution_mask: Mask,
        context: SolveContext,
        target_weights: Reals | None = None,
        service: AssignmentPairs | None = None,
    ) -> SearchState:
        """Return the state of a set, with its assignment optimized as far as time allows."""
        state = self.create_state(solution_mask, context, target_weights, service)
        # Optimizing the assignment by value could violate a row over observed targets that the
        # assignment ``service`` satisfies.
        if service is None or not state.has_observed_rows:
            greedy.optimize_assignment(state, context)
        return state

    # Evaluation

    def evaluate_solution(
        self, solution_mask: Mask, context: SolveContext, service: AssignmentPairs | None = None
    ) -> FeasibilityResult | None:
        """Return the evaluation of a set, or None if it is infeasible.

        Unless ``is_exact`` holds and time remains, the result may underestimate what the set
        observes.
        """
        if service is None and (known := self._get_cached_result(solution_mask)):
            return known
        state = self.base.create_optimized_state(solution_mask, context, service=service)
        if not np.array_equal(state.get_solution_mask(), solution_mask):
            return None
        if self.survival is None:
            return self._record_state(state)
        return self.evaluate_losses(state, {}, context, False)[0] if state.is_feasible else None

    def evaluate_losses(
        self,
        state: SearchState,
        after: dict[int, Mask],
        context: SolveContext,
        finds_all: bool = True,
    ) -> tuple[FeasibilityResult | None, list[int]]:
        """Evaluate a state of ``base``, with the arguments of ``find_surviving_targets``."""
        assert self.survival is not None
        observed, critical = self.survival.find_surviving_targets(state, after, context, finds_all)
        if observed is None:
            return None, critical
        assignment = self.get_state_assignment(state)
        return self.record_solution(state.get_solution_mask(), observed, assignment), critical

    def evaluate_state(self, state: SearchState, context: SolveContext) -> FeasibilityResult | None:
        """Check the set of ``state`` exactly, and cache the result if it is feasible."""
        if self.survival is None:
            return self._record_state(state)
        solution_mask = state.get_solution_mask()
        if self.survival.is_vulnerable_to_outages(state):
            return self.evaluate_solution(solution_mask, context)
        # The raised demands of ``state`` can understate the observed value.
        if self.problem.is_partial and self.problem.entries < _MAX_REEVALUATED_ENTRIES:
            self.evaluate_solution(solution_mask, SolveContext(seed=0))
        return self._record_state(state) or self._get_cached_result(solution_mask)

    def _record_state(self, state: SearchState) -> FeasibilityResult | None:
        return self.record_solution(
            state.get_solution_mask(), state.get_observed_mask(), self.get_state_assignment(state)
        )

    @staticmethod
    def get_state_assignment(state: SearchState) -> AssignmentPairs | None:
        return server.get_assignment() if (server := _find_capacity_evaluator(state)) else None

    def record_solution(
        self, solution_mask: Mask, observed: Mask, service: AssignmentPairs | None
    ) -> FeasibilityResult | None:
        """Check and cache a set that is known to observe ``observed``; None if it is infeasible."""
        problem, observed = self.problem, observed & self.problem.targets
        if not (problem.is_partial or np.array_equal(observed, problem.targets)):
            return None
        if (solution_mask & ~problem.allowed).any() or (problem.required & ~solution_mask).any():
            return None
        if not all(handler.is_satisfied(solution_mask, observed) for handler in self.handlers):
            return None
        objective = problem.objective.evaluate(solution_mask, observed)
        result, known = (
            FeasibilityResult(objective, observed, service),
            self._get_cached_result(solution_mask),
        )
        return (
            known
            if known and known.objective <= objective
            else self._cache_result(solution_mask, result)
        )

    def _get_cached_result(self, solution_mask: Mask) -> FeasibilityResult | None:
        key = np.packbits(solution_mask).tobytes()
        if (
            (known := self._known.get(key))
            or not self._shared_assignments
            or key not in self._shared_assignments
        ):
            return known
        # The assignment comes from another model, whose costs and constraints may differ.
        observed, service = self._shared_assignments.pop(key)
        known = self.record_solution(solution_mask, observed, service)
        self._shared_assignments[key] = observed, service
        return known

    def _cache_result(self, solution_mask: Mask, result: FeasibilityResult) -> FeasibilityResult:
        key = np.packbits(solution_mask).tobytes()
        self._known[key] = result
        if self._shared_assignments is not None:
            self._shared_assignments[key] = result.observed, result.service
        # The most recent solution is preferred on a tie, as in the incumbent store.
        best = min(reversed(self._known), key=lambda each: self._known[each].objective)
        for old in list(self._known)[:-_CACHE_SIZE]:
            if old != best:
                del self._known[old]
                if self._shared_assignments is not None:
                    self._shared_assignments.pop(old, None)
        return result

    def compute_objective(self, solution_mask: Mask, context: SolveContext) -> float:
        """Return the objective value of a set, or infinity if it is infeasible."""
        result = self.evaluate_solution(solution_mask, context)
        return math.inf if result is None else result.objective

    # Relaxations and surrogates

    def compute_bound_terms(self) -> Reals:
        """Return per-vertex terms whose sum over a component bounds its objective from below."""
        terms = self.problem.objective.member_costs * self.problem.required
        capacity_terms = compute_capacity_bound_terms(self.problem)
        return terms if capacity_terms is None else max([terms, capacity_terms], key=np.sum)

    def create_relaxations(self, seconds: float, context: SolveContext) -> list[Relaxation]:
        relaxations = [Relaxation(self.problem.plain)]
        for handler in self.handlers:
            relaxations = handler.extend_relaxations(relaxations, seconds, context)
        return [self._set_values(each) for each in relaxations]

    def create_surrogate(self, best: Mask, context: SolveContext) -> Relaxation | None:
        """Return a covering problem that approximates this one, or None if none is known."""
        surrogate: Relaxation | None = Relaxation(self.problem.plain)
        for handler in self.handlers:
            surrogate = surrogate and handler.create_surrogate(surrogate, best, context)
        return surrogate and self._set_values(surrogate)

    def _set_values(self, relaxation: Relaxation) -> Relaxation:
        values = self.problem.values
        return relaxation if values is None else relaxation._replace(values=values)

    def get_hitting_sets(self) -> HittingSets | None:
        """Return the problem as an implicit hitting set problem, if a handler offers that form."""
        return next(filter(None, (handler.get_hitting_sets() for handler in self.handlers)), None)

    # Merging

    @property
    def can_merge(self) -> bool:
        """Whether a set that is merged by region needs only local repairs."""
        return self.problem.is_tight and not self.problem.links

    @property
    def merge_seconds(self) -> float:
        """The estimated time to merge two solutions and to check the result."""
        return _MERGES_PER_CHECK * estimate_merge_seconds(self.problem)

    def merge_solutions(self, first: Mask, second: Mask, context: SolveContext) -> Mask | None:
        """Return the cheaper regions of two solutions, repaired; None if that fails or is slow."""
        if not self.can_merge or context.remaining_seconds < _MIN_MERGE_RATIO * self.merge_seconds:
            return None
        return self.repair_solution(merge_by_region(self.problem.plain, first, second), context)

    # Greedy heuristics

    def construct_solution(self, context: SolveContext, prune: bool = True) -> Mask | None:
        """Return a greedy solution, or None if the construction fails."""
        starts = (
            start for each in self.handlers if (start := each.create_initial_set(None)) is not None
        )
        return self.repair_solution(next(starts, self.problem.required), context, prune)

    def repair_solution(
        self, solution_mask: Mask, context: SolveContext, prune: bool = True
    ) -> Mask | None:
        """Return a feasible set similar to ``solution_mask``, or None if the repair fails."""
        repaired = self._repair_greedily(solution_mask, context, prune)
        if self.survival is None:
            return repaired
        repaired = survival_repair.improve_repair(
            self, self.survival, solution_mask, repaired, context
        )
        return (
            self.prune_solution(repaired, context) if prune and repaired is not None else repaired
        )

    def _repair_greedily(
        self, solution_mask: Mask, context: SolveContext, prune: bool
    ) -> Mask | None:
        usable = self.select_usable(solution_mask)
        retries = (handler.create_initial_set(solution_mask) for handler in self.handlers)
        for start in chain([solution_mask], retries):
            if start is not None:
                state = self.create_state(start & usable | self.problem.required, context)
                if (repaired := self.complete_solution(state, usable, context, prune)) is not None:
                    return repaired
        return None

    def select_usable(self, solution_mask: Mask) -> Mask:
        return np.logical_and.reduce(
            [handler.select_usable(solution_mask) for handler in self.handlers]
        )

    def complete_solution(
        self, state: SearchState, usable: Mask, context: SolveContext, prune: bool = True
    ) -> Mask | None:
        """Make ``state`` feasible by adding only ``usable`` vertices; None if that fails."""
        state.restrict_candidates(usable)
        greedy.optimize_assignment(state, context)
        greedy.repair_rows(state, self.target_weights, context)
        if state.budget < math.inf:
            self._apply_handler_repairs(state, usable, context)
            greedy.remove_excess_members(state, context)
            greedy.add_greedy_members(state, context)
            insert_paths(self.problem, state, context)
        else:
            greedy.add_greedy_members(state, context)
            self._apply_handler_repairs(state, usable, context)
            if state.is_connected:  # Inserted paths can violate the linear constraints.
                greedy.repair_rows(state, self.target_weights, context)
        if prune and state.is_feasible:
            greedy.remove_redundant_members(state, context)
        return state.get_solution_mask() if self.evaluate_state(state, context) else None

    def _apply_handler_repairs(
        self, state: SearchState, usable: Mask, context: SolveContext
    ) -> None:
        solution_mask = repaired = state.get_solution_mask()
        for handler in self.handlers:
            repaired = handler.repair_members(repaired, usable)
        if len(added := mask_to_ids(repaired & ~solution_mask)):
            state.add_members(added, UNLIMITED_WORK)
            greedy.remove_redundant_members(state, context, added)

    def prune_solution(self, solution_mask: Mask, context: SolveContext) -> Mask:
        """Return the solution without its redundant members, as far as time allows."""
        solution_mask = self._prune_greedily(solution_mask, context)
        if self.survival is None:
            return solution_mask
        return survival_repair.prune_solution(self, self.survival, solution_mask, context)

    def _prune_greedily(self, solution_mask: Mask, context: SolveContext) -> Mask:
        if greedy.is_out_of_time(self.problem, context):
            return solution_mask
        before, state = (
            self.compute_objective(solution_mask, context),
            self.create_optimized_state(solution_mask, context),
        )
        if not state.is_feasible:
            return solution_mask
        greedy.remove_redundant_members(state, context)
        after = self.evaluate_state(state, context)
        return state.get_solution_mask() if after and after.objective <= before else solution_mask


def _find_capacity_evaluator(state: SearchState) -> CapacityEvaluator | None:
    return next((each for each in state.evaluators if isinstance(each, CapacityEvaluator)), None)
