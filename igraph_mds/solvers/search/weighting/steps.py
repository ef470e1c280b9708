"""The loop that runs a row-weighting kernel between deadline checks."""

from igraph_mds.solvers import rates
from igraph_mds.solvers.scheduling.subsolver import TimeSlice
from igraph_mds.solvers.search.weighting._weighting import WeightingSearch

#: The number of operations in one kernel call, between two deadline checks.
WORK_PER_CALL = 2_000_000


def run_search(search: WeightingSearch, work: float, time_slice: TimeSlice) -> int | None:
    """Run until ``work`` or the slice is used. Return ``search.work`` at the last improvement."""
    work_limit, work_at_improvement = search.work + work, None
    while search.work < work_limit and not time_slice.is_expired:
        best_cost, previous_work = search.best_cost, search.work
        search.run_iterations(call_work := int(min(work_limit - search.work, WORK_PER_CALL)))
        time_slice.add_work(max(search.work - previous_work, call_work) * rates.WEIGHTING_WORK)
        if search.best_cost < best_cost:
            work_at_improvement = search.work
    return work_at_improvement
