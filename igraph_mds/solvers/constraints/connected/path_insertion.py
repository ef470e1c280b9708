"""Spends the rest of a budget on paths of new members, which keep the set connected."""

from igraph_mds.context import SolveContext
from igraph_mds.problem.constraints import Connection
from igraph_mds.problem.problem import Problem
from igraph_mds.solvers.constraints.connected._path_insertion import PathInsertion
from igraph_mds.solvers.constraints.state import greedy
from igraph_mds.solvers.constraints.state._state import SearchState
from igraph_mds.solvers.constraints.state.work_limits import WORK_PER_CALL

# The work limit of path insertion under a budget: a constant, plus an amount per entry.
_BASE_PATH_WORK, _PATH_WORK_PER_ENTRY = 300_000_000, 200


def insert_paths(problem: Problem, state: SearchState, context: SolveContext) -> None:
    """Add paths to targets that no single new member can reach."""
    if (connection := problem.get_constraint(Connection)) is None:
        return
    insertion = PathInsertion(state, connection.links, connection.robust)
    work_limit = state.work + _BASE_PATH_WORK + _PATH_WORK_PER_ENTRY * problem.entries
    while (
        state.unobserved
        and state.work < work_limit
        and not greedy.should_stop_improving(state, context)
        and insertion.run_steps(WORK_PER_CALL)
    ):
        pass
