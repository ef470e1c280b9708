"""Annealing under constraints on several threads.

The kernel is in breadth-first order, so on a mesh a range of vertices is a strip of the graph. Each
thread anneals one strip in its own copy of the state. The strips' results are joined, and a second
phase anneals the boundaries between them. Other problems are annealed on one thread.
"""

from itertools import pairwise

from igraph_mds.context import SolveContext
from igraph_mds.native.arrays import Mask
from igraph_mds.problem.problem import Problem
from igraph_mds.solvers.constraints.model import ConstraintModel
from igraph_mds.solvers.scheduling.subsolver import TimeSlice
from igraph_mds.solvers.search.annealing.constrained import AnnealingRun, run_annealing
from igraph_mds.solvers.search.heuristic import can_use_threads

# The shortest time slice for which threads are started.
_MIN_SECONDS_FOR_THREADS = 0.05
# The breadth-first layers of a boundary on each side of its cut.
_BOUNDARY_LAYERS = 3
# The largest size of a boundary, as a fraction of the size of a strip.
_MAX_BOUNDARY_FRACTION = 0.4


def partition_into_strips(problem: Problem, max_count: int) -> tuple[list[range], list[range]]:
    """Return up to ``max_count`` strips and their boundaries; none if all cuts are too wide."""
    for count in range(max_count, 1, -1) if problem.is_separable else ():
        cuts = [problem.size * index // count for index in range(count + 1)]
        margins = [_BOUNDARY_LAYERS * compute_layer_size(problem, cut) for cut in cuts[1:-1]]
        if 2 * max(margins) <= _MAX_BOUNDARY_FRACTION * cuts[1]:
            return (
                [range(begin, end) for begin, end in pairwise(cuts)],
                [range(cut - m, cut + m) for cut, m in zip(cuts[1:-1], margins, strict=True)],
            )
    return [], []


def compute_layer_size(problem: Problem, cut: int) -> int:
    """Return how far the lists of the vertices before ``cut`` reach beyond it, at least 1."""
    lists = problem.covers, problem.covered_by
    return max(int(each.items[: each.starts[cut]].max(initial=cut)) for each in lists) + 1 - cut


def anneal_in_strips(
    model: ConstraintModel,
    start: Mask,
    time_slice: TimeSlice,
    attempt: int,
    skipped_fraction: float = 0.0,
) -> list[Mask]:
    """Like ``run_annealing``, with a strip for each thread if the problem has narrow cuts."""
    context, problem = time_slice.context, model.problem
    seconds = time_slice.seconds - time_slice.used
    has_threads = can_use_threads(model, context) and seconds > _MIN_SECONDS_FOR_THREADS
    strips, boundaries = partition_into_strips(problem, context.threads if has_threads else 1)
    if not strips:
        return run_annealing(model, start, time_slice, attempt, skipped_fraction)
    # Each thread has its own model, because models are not thread-safe.
    models = [model, *(ConstraintModel(problem) for _ in strips[1:])]

    def anneal_ranges(solution_mask: Mask, ranges: list[range], seconds: float) -> Mask | None:
        joined = solution_mask.copy()

        def anneal_range(child: SolveContext, index: int) -> None:
            own_slice, begin, end = (
                TimeSlice(child, seconds),
                ranges[index].start,
                ranges[index].stop,
            )
            run = AnnealingRun(models[index], solution_mask, child)
            run.annealer.restrict_to_range(begin, end)
            run.run_schedule(own_slice, attempt, skipped_fraction)
            joined[begin:end] = run.state.get_solution_mask()[begin:end]

        context.create_child(threads=len(ranges)).run_in_parallel(anneal_range, wait=True)
        return model.repair_solution(joined, context)

    # Both phases get the same time per vertex.
    strip_fraction = len(strips[0]) / (len(strips[0]) + max(map(len, boundaries)))
    if (first := anneal_ranges(start, strips, strip_fraction * seconds)) is None:
        return []
    if (remaining_seconds := time_slice.seconds - time_slice.used) <= 0:
        return [first]
    second = anneal_ranges(first, boundaries, remaining_seconds)
    return [first] if second is None else [first, second]
