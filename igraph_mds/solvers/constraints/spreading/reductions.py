"""Reductions for problems whose only constraint is spreading, with unit demands.

The *closure* of a set is everything that it observes. Under both propagation rules it is monotone,
and observing part of it directly does not enlarge it. Each rule follows from these two properties:

- A candidate is required if the closure of all other candidates misses a target.
- A candidate is removed if its elements lie in the closure of the required vertices and at most one
  other candidate that costs no more. That candidate replaces it in any solution.
- The closure of the required vertices is removed from all lists, which can split components.

The first two remove leaves and the inner vertices of paths as special cases.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from igraph_mds.context import SolveContext
from igraph_mds.native.arrays import Mask, mask_to_ids
from igraph_mds.problem.constraints import Spreading
from igraph_mds.problem.problem import Problem
from igraph_mds.solvers.constraints.spreading._reductions import mark_necessary, remove_dominated
from igraph_mds.solvers.constraints.spreading._spread import SpreadEvaluator
from igraph_mds.solvers.constraints.state._state import DirectEvaluator, SearchState
from igraph_mds.solvers.constraints.state.work_limits import UNLIMITED_WORK

# Reduction stops after a round that decides at most this fraction of the open candidates.
_MIN_DECIDED_FRACTION = 0.02
# A smaller total reduction is discarded, because annealing passes through dominated candidates.
_MIN_TOTAL_DECIDED_FRACTION = 0.08
# The work limit of one rule in one round: a constant, plus an amount per matrix entry.
_BASE_WORK, _WORK_PER_ENTRY = 2_000_000, 100
# The first round is shorter, so that a problem that the rules hardly reduce loses little time.
_FIRST_WORK_PER_ENTRY = 8


def apply_spreading_reductions(
    problem: Problem,
    spreading: Spreading,
    create_evaluator: Callable[[], SpreadEvaluator],
    context: SolveContext,
) -> Problem:
    """Return a problem that keeps an optimum, and whose solutions all solve ``problem``."""

    def create_state(members: Mask) -> SearchState:
        state = SearchState(problem, problem.targets, [DirectEvaluator(), create_evaluator()])
        state.add_members(mask_to_ids(members), UNLIMITED_WORK)
        return state

    allowed, required = problem.allowed.copy(), problem.required.copy()
    order = np.argsort(-problem.covers.get_row_lengths(), kind="stable").astype(np.int32)
    work, state = _BASE_WORK + _FIRST_WORK_PER_ENTRY * problem.entries, create_state(required)
    while not context.is_expired:
        open_count, required_count = map(np.count_nonzero, (allowed & ~required, required))
        work_limit = state.work + work
        remove_dominated(state, order, allowed, work)
        has_tested_all = state.work <= work_limit
        if not context.is_expired:
            mark_necessary(create_state(allowed), mask_to_ids(allowed & ~required), required, work)
        state.add_members(mask_to_ids(required), UNLIMITED_WORK)
        allowed &= required | (problem.covered_by.count_items(~state.get_observed_mask()) > 0)
        if np.count_nonzero(allowed & ~required) >= (1 - _MIN_DECIDED_FRACTION) * open_count:
            break
        # Only a newly required vertex lets a candidate dominate one that it did not before.
        if has_tested_all and np.count_nonzero(required) == required_count:
            break
        work = _BASE_WORK + _WORK_PER_ENTRY * problem.entries
    open_count = np.count_nonzero(problem.allowed & ~problem.required)
    if np.count_nonzero(allowed & ~required) > (1 - _MIN_TOTAL_DECIDED_FRACTION) * open_count:
        return problem
    unobserved = ~state.get_observed_mask()
    groups = spreading.groups.restrict(np.ones_like(unobserved), unobserved)
    return replace(
        problem.restrict(allowed, problem.demand * unobserved),
        required=required,
        constraints=(Spreading(groups, spreading.inward, spreading.targets & unobserved),),
    )
