import math

import igraph
import numpy as np
import pytest

from igraph_mds.arguments.options import ProblemOptions
from igraph_mds.context import SolveContext
from igraph_mds.problem.build import build_problem
from igraph_mds.solvers.scheduling.incumbents import IncumbentStore
from igraph_mds.solvers.scheduling.scheduler import schedule_subsolvers
from igraph_mds.solvers.scheduling.subsolver import STEADY_PRIORITY, Subsolver, TimeSlice

SIZE = 100_000


@pytest.fixture
def incumbents():
    graph = igraph.Graph(SIZE)
    return IncumbentStore(build_problem(graph, ProblemOptions(graph, {})), np.array([0, SIZE]))


class ScriptedSubsolver(Subsolver):
    """Improves the solution by ``gain`` and the bound by ``bound`` in each slice.

    ``gain`` may be a function of the slice's index.
    """

    def __init__(
        self,
        incumbents,
        gain=0,
        bound=0,
        seconds=1,
        slice_count=math.inf,
        priority=None,
        log=None,
    ):
        super().__init__(incumbents)
        self.gain, self.bound, self.seconds, self.limit = gain, bound, seconds, slice_count
        self.priority, self.log, self.slice_count, self.used = (
            priority,
            [] if log is None else log,
            0,
            0,
        )

    def get_priority(self):
        return super().get_priority() if self.priority is None else self.priority

    def request_time_slice(self, remaining_seconds):
        return self.seconds if self.slice_count < self.limit else None

    def run_time_slice(self, time_slice):
        self.incumbents.weights[0] -= (
            self.gain(self.slice_count) if callable(self.gain) else self.gain
        )
        self.incumbents.lower_bounds[0] += self.bound
        self.slice_count, self.used = self.slice_count + 1, self.used + time_slice.seconds
        self.log.append(self)
        time_slice.add_work(time_slice.seconds)


def test_first_slices_follow_list_order(incumbents):
    log = []
    subsolvers = [ScriptedSubsolver(incumbents, seconds=seconds, log=log) for seconds in (5, 1, 3)]
    schedule_subsolvers(subsolvers, incumbents, SolveContext(1), work=9)
    assert log == subsolvers


def test_work_is_shared_in_proportion_to_gain_per_second(incumbents):
    fast, slow = (
        ScriptedSubsolver(incumbents, gain=4),
        ScriptedSubsolver(incumbents, gain=10, seconds=5),
    )
    schedule_subsolvers([slow, fast], incumbents, SolveContext(1), work=600)
    assert fast.used + slow.used == 600
    assert fast.used == pytest.approx(400, abs=10)


def test_weight_decays_without_improvement_down_to_priority(incumbents):
    subsolvers = (
        ScriptedSubsolver(incumbents, gain=1),
        ScriptedSubsolver(incumbents),
        ScriptedSubsolver(incumbents, priority=STEADY_PRIORITY),
    )
    schedule_subsolvers(subsolvers, incumbents, SolveContext(1), work=810)
    assert [subsolver.slice_count for subsolver in subsolvers] == pytest.approx(
        [640, 10, 160], abs=4
    )


def test_work_is_reassigned_when_subsolver_stops_improving(incumbents):
    early = ScriptedSubsolver(incumbents, gain=lambda index: 100 * (index < 20))
    late = ScriptedSubsolver(incumbents, gain=1)
    schedule_subsolvers([early, late], incumbents, SolveContext(1), work=200)
    assert 20 < early.slice_count < 30


def test_large_gains_on_the_bound_do_not_starve_the_search(incumbents):
    bound, search = ScriptedSubsolver(incumbents, bound=500), ScriptedSubsolver(incumbents, gain=1)
    schedule_subsolvers([bound, search], incumbents, SolveContext(1), work=100)
    assert bound.slice_count == search.slice_count == 50


def test_late_subsolver_does_not_starve_others(incumbents):
    steady, late = ScriptedSubsolver(incumbents, gain=1), ScriptedSubsolver(incumbents, gain=1)
    late.request_time_slice = lambda remaining_seconds: 1 if remaining_seconds <= 20 else None
    schedule_subsolvers([late, steady], incumbents, SolveContext(1), work=100)
    assert late.slice_count == pytest.approx(10, abs=1)


def test_scheduler_stops_when_optimum_is_proven(incumbents):
    subsolver = ScriptedSubsolver(incumbents, gain=SIZE / 10, bound=SIZE / 10)
    schedule_subsolvers([subsolver], incumbents, SolveContext(1))
    assert subsolver.slice_count == 5


def test_scheduler_stops_when_all_subsolvers_decline(incumbents):
    subsolvers = (
        ScriptedSubsolver(incumbents, slice_count=3),
        ScriptedSubsolver(incumbents, slice_count=0),
    )
    schedule_subsolvers(subsolvers, incumbents, SolveContext(1))
    assert [subsolver.slice_count for subsolver in subsolvers] == [3, 0]


def test_slices_without_counted_work_still_exhaust_work_limit(incumbents):
    subsolver = ScriptedSubsolver(incumbents)
    subsolver.run_time_slice = lambda time_slice: subsolver.log.append(time_slice)
    schedule_subsolvers([subsolver], incumbents, SolveContext(1), work=0.01)
    assert 1 < len(subsolver.log) < 200


def test_no_slice_starts_after_the_deadline(incumbents):
    subsolver = ScriptedSubsolver(incumbents)
    schedule_subsolvers([subsolver], incumbents, SolveContext(1, time_limit=0))
    assert subsolver.slice_count == 0


def test_slice_uses_clock_only_with_time_limit():
    counted, clocked = (
        TimeSlice(SolveContext(1), 1000),
        TimeSlice(SolveContext(1, time_limit=math.inf), 1000),
    )
    for time_slice in counted, clocked:
        time_slice.add_work(1000)
    assert (counted.is_expired, clocked.is_expired) == (True, False)
    assert counted.create_bounded_context().remaining_seconds == math.inf
    assert clocked.create_bounded_context().remaining_seconds <= 1000


def test_high_priority_sets_weight_without_improvement(incumbents):
    prioritized, steady = ScriptedSubsolver(incumbents), ScriptedSubsolver(incumbents, bound=1)
    prioritized.get_priority = lambda: 9 if prioritized.slice_count < 90 else 0
    schedule_subsolvers([prioritized, steady], incumbents, SolveContext(1), work=100)
    assert steady.slice_count == pytest.approx(10, abs=1)
    schedule_subsolvers([prioritized, steady], incumbents, SolveContext(1), work=100)
    assert prioritized.slice_count < 100


@pytest.mark.parametrize(("seconds", "expected"), [(1, [1, 0, 1]), (50, [1, 1, 1])])
def test_low_priority_subsolver_runs_last_and_only_if_slice_is_short(incumbents, seconds, expected):
    log = []
    subsolvers = (
        ScriptedSubsolver(incumbents, seconds=seconds, log=log),
        ScriptedSubsolver(incumbents, gain=1, log=log),
    )
    subsolvers[0].get_priority = lambda: 0
    schedule_subsolvers(subsolvers, incumbents, SolveContext(1), work=100)
    assert [subsolvers.index(subsolver) for subsolver in log[:3]] == expected


def test_low_priority_subsolver_runs_if_no_other_requests_time(incumbents):
    subsolver = ScriptedSubsolver(incumbents, seconds=50)
    subsolver.get_priority = lambda: 0
    schedule_subsolvers([subsolver], incumbents, SolveContext(1), work=100)
    assert subsolver.slice_count == 2


@pytest.mark.parametrize("priority", [300, math.inf])
@pytest.mark.parametrize(("search_slices", "expected"), [(math.inf, 30), (5, 5)])
def test_third_of_limit_is_reserved_for_heuristics(incumbents, priority, search_slices, expected):
    proof = ScriptedSubsolver(incumbents, bound=1, priority=priority)
    search = ScriptedSubsolver(incumbents, gain=1, slice_count=search_slices)
    schedule_subsolvers([search, proof], incumbents, SolveContext(1), work=90)
    assert (proof.used, search.used) == (90 - expected, expected)


@pytest.mark.parametrize(("seconds", "is_first"), [(1, True), (20, False)])
def test_long_first_slice_without_forecast_runs_after_trials(incumbents, seconds, is_first):
    log = []
    proof = ScriptedSubsolver(incumbents, seconds=seconds, priority=STEADY_PRIORITY, log=log)
    trial = ScriptedSubsolver(incumbents, priority=0, log=log)
    schedule_subsolvers([proof, trial], incumbents, SolveContext(1), work=100)
    assert log[:2] == ([proof, trial] if is_first else [trial, proof])


def test_forecast_proof_precedes_long_first_slices_of_other_subsolvers(incumbents):
    log = []
    proof = ScriptedSubsolver(incumbents, bound=SIZE / 4, priority=math.inf, log=log)
    other = ScriptedSubsolver(incumbents, seconds=5, log=log)
    schedule_subsolvers([proof, other], incumbents, SolveContext(1))
    assert log == [proof] * 4


def test_long_first_slice_waits_while_short_slices_make_progress(incumbents):
    log = []
    search = ScriptedSubsolver(incumbents, gain=lambda index: index < 3, priority=1, log=log)
    proof = ScriptedSubsolver(incumbents, seconds=60, priority=STEADY_PRIORITY, log=log)
    schedule_subsolvers([search, proof], incumbents, SolveContext(1), work=100)
    assert log[:5] == [search] * 4 + [proof]


def test_closed_gap_fraction_counts_the_solution_and_the_bound(incumbents):
    subsolver = ScriptedSubsolver(incumbents, gain=SIZE / 4, bound=SIZE / 8, slice_count=1)
    schedule_subsolvers([subsolver], incumbents, SolveContext(1))
    assert subsolver.closed_gap_fraction == 3 / 8
