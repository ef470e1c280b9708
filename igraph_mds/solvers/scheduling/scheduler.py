"""The scheduler, which divides the time among subsolvers.

It uses stride scheduling: each subsolver has a virtual time, which is its run time divided by its
weight, and the one with the lowest virtual finish time runs next. The weight is the larger of what
the subsolver has gained, relative to the best subsolver, and the priority that it forecasts.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

from igraph_mds.context import SolveContext
from igraph_mds.solvers.scheduling.incumbents import IncumbentStore
from igraph_mds.solvers.scheduling.subsolver import STEADY_PRIORITY, Subsolver, TimeSlice

# Each slice without improvement halves a subsolver's minimum weight, down to this value.
_MIN_WEIGHT = 1 / 64
# A first slice is short if it takes at most this fraction of the remaining time.
_MAX_TRIAL_FRACTION = 1 / 12
# A first slice is long if it takes more than this multiple of the time used so far.
_MAX_TRIAL_GROWTH = 2
# A forecast proof waits only for first slices up to this fraction of the time that it has used.
_MAX_PROOF_DELAY = 1 / 8
# Every slice counts for at least this long, so that the work limit is always reached.
_MIN_SLICE_SECONDS = 1e-4
# The fraction of a time limit that is reserved for the subsolvers that have improved the solution
# without the bound, so that a failed proof still leaves a good solution.
_RESERVED_FRACTION = 1 / 3


@dataclass
class _SchedulerEntry:
    subsolver: Subsolver
    #: The sum of its slices' durations, each divided by its weight at the time.
    virtual_time: float = 0.0
    used_seconds: float = 0.0
    #: The improvement per second in its last slice: of the solution, and of the bound.
    rates: tuple[float, float] = (0.0, 0.0)
    min_weight: float = STEADY_PRIORITY
    #: Whether a slice has improved the solution and not the bound.
    is_primal: bool = False

    def compute_weight(self, priority: float, best_rates: Sequence[float]) -> float:
        """Return the scheduling weight. Solution and bound rates are normalised separately."""
        relative_rates = (
            rate / best for rate, best in zip(self.rates, best_rates, strict=True) if best
        )
        return max(priority, self.min_weight, *relative_rates)

    def record_slice(self, seconds: float, solution_gain: float, bound_gain: float) -> None:
        self.subsolver.has_started = True
        self.used_seconds += seconds
        self.rates = (solution_gain / seconds, bound_gain / seconds)
        self.is_primal |= solution_gain > 0 and bound_gain <= 0
        self.min_weight = (
            STEADY_PRIORITY if any(self.rates) else max(self.min_weight / 2, _MIN_WEIGHT)
        )


class _Request(NamedTuple):
    entry: _SchedulerEntry
    seconds: float
    weight: float


def schedule_subsolvers(
    subsolvers: Sequence[Subsolver],
    incumbents: IncumbentStore,
    context: SolveContext,
    work: float = math.inf,
    after_slice: Callable[[], None] = lambda: None,
) -> None:
    """Run subsolvers until optimality is proven, all decline, or time or ``work`` runs out.

    ``Subsolver.get_priority`` describes the order of the slices. No work is counted until
    ``incumbents`` has a solution.
    """
    incumbents.has_time_limit = context.has_time_limit
    for subsolver in subsolvers:
        subsolver.peers = subsolvers
    try:
        _run_time_slices(subsolvers, incumbents, context, work, after_slice)
    finally:
        # Break the reference cycle through ``peers``, so that the search states are freed
        # immediately.
        for subsolver in subsolvers:
            subsolver.peers = ()


def _run_time_slices(
    subsolvers: Sequence[Subsolver],
    incumbents: IncumbentStore,
    context: SolveContext,
    work: float,
    after_slice: Callable[[], None],
) -> None:
    entries, current_virtual_time = [_SchedulerEntry(subsolver) for subsolver in subsolvers], 0.0
    total_seconds = min(work, context.remaining_seconds)
    reserved_seconds = _RESERVED_FRACTION * total_seconds if total_seconds < math.inf else 0.0
    while len(incumbents.get_unproven_components()):
        had_solution = incumbents.has_solution
        remaining_seconds = min(work if had_solution else math.inf, context.remaining_seconds)
        if remaining_seconds <= 0:
            return
        request = _select_request(entries, remaining_seconds, reserved_seconds)
        if request is None and reserved_seconds:
            request = _select_request(entries, remaining_seconds, 0.0)
        if request is None:
            return
        entry = request.entry
        if is_first_slice := not entry.subsolver.has_started:
            # A newly started subsolver with a virtual time of 0 would starve the other subsolvers.
            entry.virtual_time = current_virtual_time
        current_virtual_time = max(current_virtual_time, entry.virtual_time)
        weight, lower = incumbents.weights.sum(), incumbents.lower_bounds.sum()
        bound = incumbents.get_solution().bound
        time_slice = TimeSlice(context.create_child(), min(request.seconds, remaining_seconds))
        entry.subsolver.run_time_slice(time_slice)
        used = max(time_slice.used, _MIN_SLICE_SECONDS)
        work -= used * had_solution
        gain = float(weight - incumbents.weights.sum()) if had_solution else 0.0
        entry.record_slice(used, gain, float(incumbents.lower_bounds.sum() - lower))
        if had_solution and weight > bound:
            gap_reduction = gain + incumbents.get_solution().bound - bound
            entry.subsolver.closed_gap_fraction = float(gap_reduction / (weight - bound))
        # A first slice is charged at the priority that its outcome justifies.
        has_forecast = is_first_slice and len(incumbents.get_unproven_components())
        forecast = entry.subsolver.get_priority() if has_forecast else 0.0
        entry.virtual_time += used / max(request.weight, forecast)
        reserved_seconds = max(reserved_seconds - used * entry.is_primal, 0.0)
        _log_slice(entry.subsolver, context, used, (weight, bound))
        after_slice()


def _log_slice(
    subsolver: Subsolver, context: SolveContext, seconds: float, before: tuple[float, float]
) -> None:
    incumbents, name = subsolver.incumbents, type(subsolver).__name__
    weight, bound = incumbents.weights.sum(), incumbents.get_solution().bound
    gains = ["the set"] * int(weight < before[0]) + ["the bound"] * int(bound > before[1])
    outcome = f"improved {' and '.join(gains)}" if gains else "made no improvement"
    if is_proven := len(incumbents.get_unproven_components()) == 0 and not incumbents.is_decided:
        outcome = "proved the optimum" if bound > before[1] else "reached the bound"
    line = "%s %s in a time slice of %.3f s: %s"
    context.log(line, name, outcome, seconds, incumbents, detail=not (gains or is_proven))


def _select_request(
    entries: Sequence[_SchedulerEntry], remaining_seconds: float, reserved_seconds: float
) -> _Request | None:
    """Return the request that runs next, or None if all subsolvers decline."""
    # The reserve is pointless until some subsolver may use it.
    reserved_seconds *= any(entry.is_primal for entry in entries)

    def collect_requests(has_started: bool) -> Iterator[_Request]:
        for entry in entries:
            subsolver = entry.subsolver
            is_limited = subsolver.has_started and not entry.is_primal
            usable_seconds = remaining_seconds - reserved_seconds * is_limited
            if subsolver.has_started != has_started or usable_seconds <= 0:
                continue
            if (seconds := subsolver.request_time_slice(usable_seconds)) is not None:
                yield _Request(entry, seconds, subsolver.get_priority())

    started, trials = list(collect_requests(True)), []
    proof = next((each for each in started if each.weight == math.inf), None)
    for request in collect_requests(False):
        if proof and request.seconds > _MAX_PROOF_DELAY * proof.entry.used_seconds:
            continue
        if request.weight >= 1:
            return request
        trials.append(request)
    eligible_trials = chain(
        (each for each in trials if each.seconds <= _MAX_TRIAL_FRACTION * remaining_seconds),
        (each for each in trials if each.weight > 0),
        () if started else trials,
    )
    best_rates = [max(rates) for rates in zip(*(each.entry.rates for each in started), strict=True)]
    if trial := next(eligible_trials, None):
        # A slice cannot be interrupted, so a long one waits while short ones make progress.
        used_seconds = sum(entry.used_seconds for entry in entries)
        started = [
            each for each in started if any(each.entry.rates) and each.seconds <= used_seconds
        ]
        if trial.seconds <= _MAX_TRIAL_GROWTH * used_seconds or not started:
            return trial._replace(weight=1.0)
    elif proof:
        return proof
    return min(
        (
            each._replace(weight=each.entry.compute_weight(each.weight, best_rates))
            for each in started
        ),
        key=lambda each: each.entry.virtual_time + each.seconds / each.weight,
        default=None,
    )
