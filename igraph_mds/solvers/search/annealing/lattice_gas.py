"""One annealing run for plain covering, with a uniform temperature or a moving temperature front.

On a regular lattice, the optima are periodic. Uniform cooling starts the pattern in many regions
with different offsets, which needs extra members on the region boundaries. A front that moves
through the breadth-first layers extends a single pattern instead.
"""

import math
from typing import NamedTuple

import numpy as np

from igraph_mds.native.arrays import Mask, Reals
from igraph_mds.problem.problem import Problem
from igraph_mds.solvers import rates
from igraph_mds.solvers.construct.greedy import complete_solution
from igraph_mds.solvers.construct.merge import estimate_merge_seconds, merge_by_region
from igraph_mds.solvers.scheduling.subsolver import TimeSlice
from igraph_mds.solvers.search.annealing._lattice_gas import AnnealingSearch

# The target duration of one call to the kernel.
_SECONDS_PER_CALL = 3e-3
# In this final fraction of the schedule the weights do not decay, so all elements get covered.
_QUENCH_FRACTION = 0.15
# The fraction by which the temperature falls during the quench.
_QUENCH_TEMPERATURE_DROP = 0.7
# The factor by which the weight growth rate rises during the quench.
_QUENCH_GROWTH_FACTOR = 6
# The depth of the cooling front, in breadth-first layers. A thinner front cools a layer before
# local moves can correct errors in the periodic pattern.
_FRONT_LAYERS = 60
# A cooling front is used only if the graph has this multiple of _FRONT_LAYERS layers.
_MIN_FRONT_TRAVEL = 3
# The number of discrete parameter settings in a schedule.
_STAGE_COUNT = 256
# The minimum number of kernel calls in a run, so that the schedule can track the elapsed time.
_MIN_KERNEL_CALLS = 50
# In a run with too few sweeps, the weight rates are multiplied by the square root of the ratio of
# nominal to available sweeps. This value caps that ratio.
_MAX_SWEEP_DEFICIT = 25
# The cost of extracting a solution (completing the current set and merging it), in merges.
_MERGES_PER_EXTRACTION = 3
# The minimum time between two extractions, as a multiple of the cost of one.
_EXTRACTION_INTERVAL = 6
# The fraction of the slice that the sweeps get, however long the last extraction takes.
_MIN_SWEEP_FRACTION = 1 / 4
# A problem counts as a regular lattice if this fraction of its elements have equal degree.
_REGULAR_FRACTION = 0.85
# With more sweeps per layer, uniform cooling also converges to a single pattern.
_MAX_SWEEPS_PER_LAYER_FOR_FRONT = 3


class _CoolingSchedule(NamedTuple):
    """Annealing parameters in units of the mean member cost. Pairs are (initial, final) values."""

    temperatures: tuple[float, float]
    #: The increase of an uncovered element's weight per sweep.
    growths: tuple[float, float]
    #: The fraction of its weight above ``base_weight`` that a covered element loses per sweep.
    decay_rate: float
    base_weight: float
    #: The nominal number of sweeps. A run with fewer uses higher weight rates.
    nominal_sweeps: int
    #: The fraction of the run after which solutions are extracted periodically.
    extraction_start: float


_UNIFORM_SCHEDULE = _CoolingSchedule((0.095, 0.035), (0.04, 0.012), 0.0007, 0.2, 1000, 0.6)
# A lower initial temperature preserves the periodic pattern that the front extends.
_FRONT_SCHEDULE = _CoolingSchedule((0.07, 0.027), (0.015, 0.01), 0.001, 0.27, 200, 1)


class LatticeGasRun:
    """Selects a schedule for the problem and the slice length, and runs it once."""

    def __init__(self, problem: Problem, start: Mask, time_slice: TimeSlice) -> None:
        self._problem = problem
        costs = problem.cost[start & (problem.cost > 0)]
        unit = float(costs.mean()) if len(costs) else 1.0
        self._gas = AnnealingSearch(
            problem, start, unit, _UNIFORM_SCHEDULE.base_weight, time_slice.context.draw_seed()
        )
        time_slice.add_work(2 * estimate_merge_seconds(problem))
        self._entries = np.diff(problem.covers.starts[self._gas.get_layer_starts()]) + 1
        layers, sweeps = len(self._entries), time_slice.seconds / _estimate_sweep_seconds(problem)
        needs_front = sweeps < _MAX_SWEEPS_PER_LAYER_FOR_FRONT * layers and _is_regular(problem)
        max_fronts = layers // (_MIN_FRONT_TRAVEL * _FRONT_LAYERS) if needs_front else 0
        # A single front parallelises poorly, so with a time limit each thread gets its own front.
        self._front_count = min(
            max_fronts, time_slice.context.threads if time_slice.context.has_time_limit else 1
        )
        self._schedule = _FRONT_SCHEDULE if self._front_count else _UNIFORM_SCHEDULE

    @property
    def max_threads(self) -> int:
        """The number of threads that can work on one sweep."""
        return self._gas.max_threads

    def run_schedule(self, time_slice: TimeSlice) -> list[Mask]:
        """Return the best solution found, unless the deadline comes before the first one."""
        problem, gas = self._problem, self._gas
        extraction_seconds = _MERGES_PER_EXTRACTION * estimate_merge_seconds(problem)
        start_seconds, solution = time_slice.used, None
        seconds = max(
            time_slice.seconds - start_seconds - extraction_seconds,
            _MIN_SWEEP_FRACTION * time_slice.seconds,
        )
        sweep_seconds = _estimate_sweep_seconds(problem)
        positions, work_fractions = self._set_schedule(seconds / sweep_seconds)
        done, next_extraction = 0.0, self._schedule.extraction_start
        while done < 1 and not time_slice.context.is_expired:
            sweeps = max(
                int(min(_SECONDS_PER_CALL, seconds / _MIN_KERNEL_CALLS) / sweep_seconds), 1
            )
            before, work = time_slice.used, gas.work
            target = min(max((before - start_seconds + sweeps * sweep_seconds) / seconds, done), 1)
            begin, end = np.interp([done, target], work_fractions, positions)
            gas.run_sweeps(begin, end, sweeps, time_slice.context.threads)
            time_slice.add_work((gas.work - work) * rates.LATTICE_GAS_WORK + rates.LATTICE_GAS_CALL)
            done, sweep_seconds = target, max(time_slice.used - before, 1e-6) / sweeps
            if done >= min(next_extraction, 1) and not time_slice.context.is_expired:
                latest = complete_solution(problem, gas.get_current_set(), time_slice.context)
                solution = (
                    latest if solution is None else merge_by_region(problem, solution, latest)
                )
                time_slice.add_work(extraction_seconds)
                next_extraction = done + _EXTRACTION_INTERVAL * extraction_seconds / seconds
        return [] if solution is None else [solution]

    def _set_schedule(self, sweeps: float) -> tuple[Reals, Reals]:
        """Set the kernel's schedule. Return its positions and the fraction of work done at each."""
        stages, layers = _build_stages(self._schedule, sweeps), len(self._entries)
        if not self._front_count:
            self._gas.set_schedule(stages, np.zeros(layers), 1)
            return np.array([0.0, 1.0]), np.array([0.0, 1.0])
        offsets = np.arange(layers) % math.ceil(layers / self._front_count)
        self._gas.set_schedule(stages, offsets.astype(float), _FRONT_LAYERS)
        active_entries = np.convolve(np.bincount(offsets, self._entries), np.ones(_FRONT_LAYERS))
        return np.arange(len(active_entries) + 1.0), np.r_[
            0, np.cumsum(active_entries)
        ] / active_entries.sum()


def _estimate_sweep_seconds(problem: Problem) -> float:
    return rates.LATTICE_GAS_WORK * (problem.entries + 1)


def _is_regular(problem: Problem) -> bool:
    observers = problem.covered_by.get_row_lengths()[problem.demand > 0]
    mode_count = np.bincount(observers).max(initial=0)
    return problem.has_uniform_cost and bool(mode_count >= _REGULAR_FRACTION * len(observers))


def _build_stages(schedule: _CoolingSchedule, sweeps: float) -> Reals:
    phases = (np.arange(_STAGE_COUNT) + 0.5) / _STAGE_COUNT
    cooled = np.minimum(phases / (1 - _QUENCH_FRACTION), 1)
    quenched = np.maximum(1 - (1 - phases) / _QUENCH_FRACTION, 0)
    rate_factor = math.sqrt(np.clip(schedule.nominal_sweeps / sweeps, 1, _MAX_SWEEP_DEFICIT))
    temperature, growth = (
        a * (b / a) ** cooled for a, b in (schedule.temperatures, schedule.growths)
    )
    return np.column_stack(
        [
            temperature * (1 - _QUENCH_TEMPERATURE_DROP * quenched),
            growth * rate_factor * _QUENCH_GROWTH_FACTOR**quenched,
            schedule.decay_rate * rate_factor * (quenched == 0),
            np.full(len(phases), schedule.base_weight),
        ]
    )
