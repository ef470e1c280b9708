"""Drivers that run the greedy kernels in chunks, to check the deadline and Ctrl-C in between."""

import math

import numpy as np

from igraph_mds.context import SolveContext
from igraph_mds.native.arrays import Ids, Reals, mask_to_ids
from igraph_mds.problem.problem import Problem
from igraph_mds.solvers import rates
from igraph_mds.solvers.constraints.linear._repair import RowRepair
from igraph_mds.solvers.constraints.state import _greedy
from igraph_mds.solvers.constraints.state._state import SearchState
from igraph_mds.solvers.constraints.state.work_limits import WORK_PER_CALL

# The work limit of greedy insertion, after which ``insert_per_element`` completes the set. It is
# reached where one member's effects propagate far.
_BASE_INSERTION_WORK, _INSERTION_WORK_PER_VERTEX, _INSERTION_WORK_PER_ENTRY = 100_000_000, 8000, 50
# The seconds that ``insert_per_element`` takes per entry of an unobserved target.
_FALLBACK_SECONDS_PER_ENTRY = 10 * rates.PASS
# The ``search_effort`` that pruning divides among the members.
_TOTAL_PRUNING_EFFORT = 200_000
# The work without a removal after which pruning stops: per entry, plus a constant.
_STALL_WORK_PER_ENTRY, _BASE_STALL_WORK = 20, 20_000_000
# Problems up to this many entries are pruned and assigned even after the deadline.
_MAX_ENTRIES_AFTER_DEADLINE = 100_000
# Such a problem is improved after the deadline only while ``state.work`` is within this limit.
_MAX_WORK_AFTER_DEADLINE = 15_000_000
# Linear rows are repaired even after the deadline while ``state.work`` is within this limit.
_MAX_ROW_WORK_AFTER_DEADLINE = 100_000_000


def is_out_of_time(problem: Problem, context: SolveContext) -> bool:
    return context.is_expired and problem.entries > _MAX_ENTRIES_AFTER_DEADLINE


def should_stop_improving(state: SearchState, context: SolveContext) -> bool:
    """Whether the deadline has expired, and the problem is large or ``state`` took much work."""
    has_much_work = state.work > _MAX_WORK_AFTER_DEADLINE
    return is_out_of_time(state.problem, context) or (has_much_work and context.is_expired)


def optimize_assignment(state: SearchState, context: SolveContext) -> None:
    """Assign as many clients as possible, as far as time allows."""
    while state.optimize_assignment(WORK_PER_CALL) and not is_out_of_time(state.problem, context):
        pass


def repair_rows(state: SearchState, target_weights: Reals, context: SolveContext) -> None:
    """Add, remove and exchange members until no linear row is violated, or no move helps."""
    if not state.violated_row_count:
        return
    costs = state.problem.cost[state.problem.allowed]
    means = [
        float(each[each > 0].mean()) if each.any() else 1.0 for each in (costs, target_weights)
    ]
    # A connected set first tries the additions that need no connecting path.
    for may_disconnect in (False, True)[: 1 + state.is_connected]:
        state.may_disconnect, repair = may_disconnect, RowRepair(state, *means)
        work_limit = state.work + _get_max_insertion_work(state.problem)
        while repair.run_steps(WORK_PER_CALL) and state.work < work_limit:
            if context.is_expired and state.work > _MAX_ROW_WORK_AFTER_DEADLINE:
                break
    state.may_disconnect = False


def _get_max_insertion_work(problem: Problem) -> int:
    return (
        _BASE_INSERTION_WORK
        + _INSERTION_WORK_PER_VERTEX * problem.size
        + _INSERTION_WORK_PER_ENTRY * problem.entries
    )


def add_greedy_members(state: SearchState, context: SolveContext) -> None:
    """Add members until the set is feasible or, under a budget, no candidate has a gain."""
    has_budget = state.budget < math.inf
    if state.is_feasible and not has_budget:
        return
    _insert_by_ratio(state, context)
    if state.is_connected and not has_budget and not state.is_feasible:
        state.may_disconnect = True  # the components are connected afterwards
        _insert_by_ratio(state, context)
    if not state.is_feasible and not has_budget:
        # A bounded search may have missed an augmenting path, so optimize the assignment with no
        # deadline.
        state.may_disconnect = True
        optimize_assignment(state, SolveContext(seed=0))
        _insert_per_element(state)
        if not state.is_feasible:
            # Some candidates have a positive gain only in combination with other candidates.
            _greedy.add_all_allowed(state)
            optimize_assignment(state, SolveContext(seed=0))
    state.may_disconnect = False


def _insert_by_ratio(state: SearchState, context: SolveContext) -> None:
    problem, insertion = state.problem, _greedy.GreedyInsertion(state)
    mean_entries = problem.entries / max(problem.size, 1)
    maximum = state.work + _get_max_insertion_work(problem)
    while insertion.run_steps(WORK_PER_CALL):
        if (
            state.work > maximum
            or context.remaining_seconds
            <= _FALLBACK_SECONDS_PER_ENTRY * state.unobserved * mean_entries
        ):
            _insert_per_element(state)
            return


def _insert_per_element(state: SearchState) -> None:
    element = 0
    while element < state.problem.size:
        element = _greedy.insert_per_element(state, element, WORK_PER_CALL)


def remove_excess_members(state: SearchState, context: SolveContext) -> None:
    """Remove the members of least loss, down to the budget or to the required value."""
    removal = _greedy.GreedyRemoval(state)
    while removal.run_steps(WORK_PER_CALL) and not is_out_of_time(state.problem, context):
        pass


def remove_redundant_members(
    state: SearchState, context: SolveContext, members: Ids | None = None
) -> None:
    """Remove redundant members, by descending cost and then by ascending coverage.

    On a large problem, a member is kept if proving it redundant takes too much work.
    """
    problem = state.problem
    if 0 < state.required_value < math.inf and members is None:
        remove_excess_members(state, context)
    while not should_stop_improving(state, context):
        order = (
            mask_to_ids(state.get_solution_mask() & ~problem.required)
            if members is None
            else members
        )
        order = order[np.lexsort((problem.covers.get_row_lengths()[order], -problem.cost[order]))]
        state.search_effort, before = (
            1 + _TOTAL_PRUNING_EFFORT // (len(order) + 1),
            state.get_solution_mask(),
        )
        _remove_in_order(state, order, context)
        state.search_effort = 1
        # In a connected set or with linear rows, one removal can make another member removable.
        if (
            not (state.is_connected or state.rows)
            or problem.entries > _MAX_ENTRIES_AFTER_DEADLINE
            or (before == state.get_solution_mask()).all()
        ):
            return


def _remove_in_order(state: SearchState, members: Ids, context: SolveContext) -> None:
    max_stall_work = _BASE_STALL_WORK + _STALL_WORK_PER_ENTRY * state.problem.entries
    deadline = state.work + max_stall_work
    while len(members) and state.work < deadline and not should_stop_improving(state, context):
        total = state.total_cost
        members = members[_greedy.remove_redundant_members(state, members, WORK_PER_CALL) :]
        if state.total_cost < total:
            deadline = state.work + max_stall_work
