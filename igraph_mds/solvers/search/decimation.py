"""Belief-propagation-guided decimation (BPD) as a heuristic, for graphs with few short cycles.

It adapts the method of Zhao, Habibulla and Zhou (2015) to a time slice. A feedback controller sets
the *rate*, the fraction of the vertices that is occupied per sweep, so that the solution is
complete when the slice ends.
"""

from functools import cached_property

import numpy as np

from igraph_mds.problem.constraints import Sums
from igraph_mds.problem.problem import Problem
from igraph_mds.solvers import rates
from igraph_mds.solvers.constraints.model import ConstraintModel
from igraph_mds.solvers.construct._residual import Residual
from igraph_mds.solvers.construct.greedy import complete_greedily, prune_solution
from igraph_mds.solvers.propagation.bpd import DEFAULT_SETTINGS, AnyResidual, Decimator
from igraph_mds.solvers.propagation.rules import create_constrained_residual, select_update_rule
from igraph_mds.solvers.scheduling.subsolver import TimeSlice
from igraph_mds.solvers.search.beam import has_few_members
from igraph_mds.solvers.search.restarting import RestartingHeuristic
from igraph_mds.solvers.search.short_cycles import has_short_cycles

# The inverse temperature x of the first decimation of a plain problem.
_COVERING_X = 9.0
# Successive decimations cycle through these factors on x. The best x depends on rate and degree.
_X_FACTORS = (1.0, 0.94, 0.89, 1.15, 1.35)
# The length of the first slice, in linear passes. The rule for sums has slower sweeps.
_FIRST_PASSES, _THRESHOLD_FIRST_PASSES = 35, 175
# Under a constraint, the time that is reserved for repairing and checking the set, in passes.
_PASSES_TO_REPAIR = 12
# The cost of building the message layout, in sweeps.
_SETUP_SWEEPS = 15
# The cost of a round apart from belief propagation, in sweeps.
_ROUND_OVERHEAD_SWEEPS = 2
# The cost of one greedy pass, in sweeps.
_GREEDY_PASS_SWEEPS = 8
# With time for fewer sweeps than this, the solution costs several per cent more than with slow
# decimation.
_MIN_ADEQUATE_SWEEPS = 40
# The minimum number of sweeps before the first round.
_MIN_INITIAL_SWEEPS = 6
# The maximum number of sweeps before the first round.
_MAX_INITIAL_SWEEPS = 40
# The fraction of the available sweeps that may be added to _MIN_INITIAL_SWEEPS.
_INITIAL_SWEEP_FRACTION = 0.08
# The mean work of a round, relative to the first round.
_MEAN_ROUND_WORK = 0.6
# The lowest fraction of the vertices that is occupied per sweep.
_MIN_RATE = 1e-5
# The highest fraction of the vertices that is occupied per sweep.
_MAX_RATE = 0.01
# The smallest fraction that a round occupies. Lower rates add sweeps to each round instead.
_MIN_ROUND_FRACTION = 0.0005
# The number of sweeps in a round at medium rates.
_DEFAULT_SWEEPS = 3
# A round has one sweep fewer for each of these rates that is exceeded.
_FAST_RATES = (0.001, 0.002)
# The ratio of estimated to remaining time is clipped to this factor, since the estimate from one
# round is noisy.
_MAX_RATE_CORRECTION = 10
# The rate is multiplied by the ratio of estimated to remaining time, raised to this power.
_CORRECTION_EXPONENT = 0.6
# The maximum slice length in linear passes per member. For small solutions, restarts improve the
# result more than slower decimation does.
_MAX_PASSES_PER_MEMBER = 0.2
# The maximum slice length is computed for at least this many members.
_MIN_MEMBERS_IN_CAP = 1000
# The constant term of the maximum slice length.
_MIN_CAP_SECONDS = 0.01
# Below this many matrix entries, each thread runs an independent copy with its own seed.
_MIN_ENTRIES_FOR_THREADS = 200_000


class DecimationHeuristic(RestartingHeuristic):
    """Decimates plain problems, and those whose constraint has its own update rule."""

    @classmethod
    def supports_problem(cls, problem: Problem) -> bool:
        return not problem.constraints or select_update_rule(problem) is not None

    @property
    def _first_passes(self) -> float:
        has_sums = self.incumbents.kernel.get_constraint(Sums) is not None
        return _THRESHOLD_FIRST_PASSES if has_sums else _FIRST_PASSES

    @cached_property
    def _is_suited(self) -> bool:
        problem = self.incumbents.get_open_batch().problem
        return not (has_few_members(self.incumbents) or has_short_cycles(problem))

    def request_time_slice(self, remaining_seconds: float) -> float | None:
        if (seconds := super().request_time_slice(remaining_seconds)) is None:
            return None
        members = max(int(np.count_nonzero(self.incumbents.solution_mask)), _MIN_MEMBERS_IN_CAP)
        max_passes = _MAX_PASSES_PER_MEMBER * members * self._first_passes / _FIRST_PASSES
        return min(seconds, _MIN_CAP_SECONDS + max_passes * self._pass_seconds)

    def _is_multithreaded(self, model: ConstraintModel, time_slice: TimeSlice) -> bool:
        return model.problem.entries > _MIN_ENTRIES_FOR_THREADS

    def _search_solutions(
        self, model: ConstraintModel, time_slice: TimeSlice, thread_index: int
    ) -> None:
        problem, context = model.problem, time_slice.context
        residual = create_constrained_residual(problem) or Residual(problem, remove_leaves=True)
        x = _COVERING_X if isinstance(residual, Residual) else DEFAULT_SETTINGS[residual.rule].x
        x *= _X_FACTORS[(self._run_count + thread_index) % len(_X_FACTORS)]
        if residual.unobserved:
            repair_seconds = _PASSES_TO_REPAIR * self._pass_seconds * bool(problem.constraints)
            seconds = time_slice.seconds - time_slice.used
            seconds = min(seconds, context.remaining_seconds - repair_seconds)
            run_slice = TimeSlice(context, max(seconds, time_slice.seconds / 2))
            run = DecimationRun(residual, x, run_slice)
            self._was_slice_too_short = run.remaining_sweeps < _MIN_ADEQUATE_SWEEPS
            run.run_until_slice_ends(members=int(self._get_incumbent().sum()))
            time_slice.add_work(run_slice.used)
            if residual.unobserved and context.remaining_seconds <= run.seconds_to_finish / 2:
                return
        solution_mask = (
            prune_solution(problem, complete_greedily(residual, context))
            if isinstance(residual, Residual)
            else model.repair_solution(residual.get_solution_mask(), context)
        )
        if solution_mask is not None:
            self._submit_solution(solution_mask, time_slice)


class DecimationRun:
    """The sweeps and rounds of one decimation. The caller completes the solution greedily."""

    def __init__(self, residual: AnyResidual, x: float, time_slice: TimeSlice) -> None:
        self._residual, self._time_slice, self._total = residual, time_slice, residual.unobserved
        self._decimator = Decimator(residual, time_slice.context, x)
        self._run_sweeps(0, _SETUP_SWEEPS)
        # The first sweeps include page faults, so the minimum duration is the best estimate.
        self._sweep_seconds = min(self._measure_sweep() for _ in range(_MIN_INITIAL_SWEEPS))

    @property
    def seconds_to_finish(self) -> float:
        return _GREEDY_PASS_SWEEPS * self._sweep_seconds * self._residual.unobserved / self._total

    @property
    def remaining_sweeps(self) -> float:
        return self._remaining_seconds / self._sweep_seconds

    def run_until_slice_ends(self, members: int) -> None:
        """Run rounds at a rate that occupies about ``members`` vertices by the end of the slice."""
        residual, time_slice = self._residual, self._time_slice
        remaining_sweeps = self.remaining_sweeps
        extra_sweeps = min(
            _INITIAL_SWEEP_FRACTION * remaining_sweeps, _MAX_INITIAL_SWEEPS - _MIN_INITIAL_SWEEPS
        )
        self._run_sweeps(int(extra_sweeps))
        rate: float = (
            _MEAN_ROUND_WORK
            * members
            / int(residual.problem.allowed.sum())
            / (remaining_sweeps - extra_sweeps)
        )
        while self._has_time_for_round():
            rate = float(np.clip(rate, _MIN_RATE, _MAX_RATE))
            minimum = _DEFAULT_SWEEPS - sum(rate > fast for fast in _FAST_RATES)
            sweeps = max(int(_MIN_ROUND_FRACTION / rate) - _ROUND_OVERHEAD_SWEEPS, minimum)
            start_seconds, unobserved = time_slice.used, residual.unobserved
            if not self._decimator.occupy_fraction(
                rate * (sweeps + _ROUND_OVERHEAD_SWEEPS), has_few_sweeps=sweeps < _DEFAULT_SWEEPS
            ):
                return
            self._run_sweeps(sweeps, _ROUND_OVERHEAD_SWEEPS)
            time_slice.add_work(rates.DECIMATION_ROUND)
            # Later rounds observe fewer elements but cost less, so linear extrapolation holds.
            rounds = residual.unobserved / max(unobserved - residual.unobserved, 1)
            time_ratio = rounds * (time_slice.used - start_seconds) / self._remaining_seconds
            rate *= (
                float(np.clip(time_ratio, 1 / _MAX_RATE_CORRECTION, _MAX_RATE_CORRECTION))
                ** _CORRECTION_EXPONENT
            )

    def _has_time_for_round(self) -> bool:
        # While most elements are unobserved, a round saves more greedy time than it takes.
        is_early = 2 * self._residual.unobserved > self._total
        return not self._time_slice.is_expired and (
            is_early or self._remaining_seconds > self.seconds_to_finish
        )

    def _measure_sweep(self) -> float:
        start_seconds = self._time_slice.used
        self._run_sweeps(1)
        return max(self._time_slice.used - start_seconds, 1e-9)

    @property
    def _remaining_seconds(self) -> float:
        return max(self._time_slice.seconds - self._time_slice.used, 1e-9)

    def _run_sweeps(self, count: int, overhead: int = 0) -> None:
        self._time_slice.add_work(
            (count + overhead) * self._decimator.sweep_work * rates.DECIMATION_LINK
        )
        for _ in self._decimator.run_sweeps(count):
            pass
