"""The pool of known forts, which serves as the sets of the implicit hitting set method."""

from dataclasses import replace

import numpy as np

from igraph_mds.context import SolveContext
from igraph_mds.graph.adjacency import Adjacency
from igraph_mds.native.arrays import Mask, mask_to_ids
from igraph_mds.problem.constraints import Spreading
from igraph_mds.problem.problem import Problem
from igraph_mds.solvers import rates
from igraph_mds.solvers.constraints.hitting_set_pool import HittingSetPool
from igraph_mds.solvers.constraints.spreading._forts import FortFinder
from igraph_mds.solvers.constraints.spreading._spread import SpreadEvaluator
from igraph_mds.solvers.constraints.state._state import DirectEvaluator, SearchState
from igraph_mds.solvers.constraints.state.work_limits import UNLIMITED_WORK
from igraph_mds.solvers.constraints.survival._losses import LossSimulator, mark_exposed_targets
from igraph_mds.solvers.constraints.survival.outages import OutageStateFactory

# The number of vertices around each target among which the initial forts are sought.
_INITIAL_BALL_SIZE = 27
_BASE_SEPARATION_WORK, _WORK_PER_ENTRY = 30_000_000, 100

#: Sets of candidates, and the number of members that each needs.
type FortSets = tuple[Adjacency, int]


class FortPool:
    """For each known fort, the candidates that cover one of its vertices.

    A set survives the loss of any member exactly if it has two members in each such set. It
    survives an outage exactly if it has one member for each fort of the graph without that edge.
    """

    def __init__(self, problem: Problem, spreading: Spreading) -> None:
        demand = np.minimum(problem.demand, np.int32(1))
        own = np.minimum(problem.own, demand)
        self._problem = replace(problem, demand=demand, own=own, constraints=(spreading,))
        self._spreading = spreading
        #: The number of members that a fort of the intact graph needs.
        self.demand = 2 if problem.loses_members else 1
        outages = problem.outages
        self._outage_states = outages and OutageStateFactory(self._problem, outages)
        self._outage_lists = HittingSetPool()
        self._groups_of, self._lists = spreading.groups.transpose(), HittingSetPool()
        self._has_small_forts, self.separation_seconds = False, 0.0

    def create_covering(self, context: SolveContext) -> Problem:
        covering = self._problem.remove_elements()
        for lists, demand in self.get_known_sets(context):
            covering = covering.add_elements(lists, demand)
        return covering

    def get_known_sets(self, context: SolveContext) -> list[FortSets]:
        """Return the known sets. The first call finds a small fort near each target."""
        if not self._has_small_forts:
            self._has_small_forts, problem = True, self._problem
            state, _ = self._create_state(problem, problem.required & (self.demand == 1))
            forts = FortFinder(state, LossSimulator(), context.draw_seed())
            seeds, none = mask_to_ids(problem.targets), np.array([-1], dtype=np.int32)
            work = self._get_work_limit(context)
            self._lists.add_sets(
                *forts.separate_forts(seeds, none, _INITIAL_BALL_SIZE, False, work)
            )
            self._separate_outage_forts(problem.required, _INITIAL_BALL_SIZE, False, context)
        known = [(self._lists.get_all_sets(), self.demand)]
        return [*known, (self._outage_lists.get_all_sets(), 1)] if self._outage_states else known

    def add_violated_sets(self, solution_mask: Mask, context: SolveContext) -> bool:
        return any(lists.size for lists, _ in self.separate_violated(solution_mask, context))

    def separate_violated(self, solution_mask: Mask, context: SolveContext) -> list[FortSets]:
        """Add and return the sets of new forts that ``solution_mask`` hits too few times."""
        problem = self._problem
        solution_mask = solution_mask & problem.allowed | problem.required
        state, _ = self._create_state(problem, solution_mask)
        lost, simulator = [-1], LossSimulator()
        if self.demand > 1 and state.unobserved == 0:
            is_exposed, is_critical = np.zeros((2, problem.size), dtype=bool)
            members, work = mask_to_ids(solution_mask), self._get_work_limit(context)
            mark_exposed_targets(state, simulator, members, is_exposed, is_critical, work)
            lost = mask_to_ids(is_critical).tolist()
        random = np.random.default_rng(context.draw_seed())
        seeds, max_ball_size = random.permutation(mask_to_ids(problem.targets)), 3 * problem.size
        forts = FortFinder(state, simulator, context.draw_seed())
        result = forts.separate_forts(
            seeds,
            np.array(lost, dtype=np.int32),
            max_ball_size,
            True,
            self._get_work_limit(context),
        )
        self.separation_seconds += state.work * rates.STATE_WORK
        return [
            (self._lists.add_sets(*result), self.demand),
            *self._separate_outage_forts(solution_mask, max_ball_size, True, context),
        ]

    def _separate_outage_forts(
        self, solution_mask: Mask, max_ball_size: int, extend: bool, context: SolveContext
    ) -> list[FortSets]:
        """Add and return the sets of new forts that ``solution_mask`` misses during an outage."""
        if not self._outage_states:
            return []
        forts = FortFinder(*self._outage_states.create_state(solution_mask), context.draw_seed())
        # The outages are shuffled, so that the work limit does not always exclude the same ones.
        losses = np.random.default_rng(context.draw_seed()).permutation(self._outage_states.losses)
        result = forts.separate_forts(
            losses[:0], losses, max_ball_size, extend, self._get_work_limit(context)
        )
        return [(self._outage_lists.add_sets(*result), 1)]

    def _get_work_limit(self, context: SolveContext) -> int:
        maximum = context.remaining_seconds / rates.STATE_WORK
        return _BASE_SEPARATION_WORK + int(min(_WORK_PER_ENTRY * self._problem.entries, maximum))

    def _create_state(
        self, problem: Problem, solution_mask: Mask
    ) -> tuple[SearchState, SpreadEvaluator]:
        spread = SpreadEvaluator(self._spreading.groups, self._groups_of, self._spreading.inward)
        state = SearchState(problem, problem.targets, [DirectEvaluator(), spread])
        state.search_effort = UNLIMITED_WORK
        state.add_members(mask_to_ids(solution_mask), UNLIMITED_WORK)
        return state, spread
