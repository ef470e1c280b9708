"""One run of simulated annealing under constraints, with a geometric cooling schedule."""

import math
import time
from typing import NamedTuple

import numpy as np

from igraph_mds.context import SolveContext
from igraph_mds.native.arrays import Mask, Reals
from igraph_mds.problem.constraints import LinearRows
from igraph_mds.problem.problem import Problem
from igraph_mds.solvers import rates
from igraph_mds.solvers.constraints.linear._rows import RowEvaluator
from igraph_mds.solvers.constraints.model import ConstraintModel
from igraph_mds.solvers.constraints.state import greedy
from igraph_mds.solvers.constraints.state._state import SearchState
from igraph_mds.solvers.scheduling.subsolver import TimeSlice
from igraph_mds.solvers.search.annealing._constrained import Annealer
from igraph_mds.solvers.search.pricing import estimate_marginal_price
from igraph_mds.solvers.search.short_cycles import has_short_cycles

_SECONDS_PER_CALL = 0.004
# The expected time for the final repair, as a multiple of the setup time.
_CLEANUP_TO_SETUP_RATIO = 4
# The final fraction of a run in which target weights only grow, to restore feasibility.
_QUENCH_FRACTION = 0.08
# The maximum relative change of the price per relative violation of the budget or coverage.
_MAX_FEEDBACK_GAIN = 10.0
# Factors on the initial temperature of successive runs; the best value depends on the graph.
_TEMPERATURE_FACTORS = (1, 1, 0.75, 1.4)
# The base penalty for violating a linear row by one mean coefficient, relative to the energy of a
# member, or in a row over observed targets to that of a target.
_MEMBER_ROW_WEIGHT, _OBSERVED_ROW_WEIGHT = 0.25, 0.1
# The initial multiplier of the rows that replace the observed value in the energy, relative to the
# energy of a target.
_INITIAL_GROUP_MULTIPLIER = 0.7


class AnnealingSchedule(NamedTuple):
    """Each pair is (initial, final). Temperatures are in units of the mean cost or target value."""

    temperatures: tuple[float, float]
    #: The growth per sweep of an unobserved target's weight; observed ones decay at ``decay``.
    growths: tuple[float, float] = (0.0, 0.0)
    decay: float = 0.0
    resting_weight: float = 1.0


ALL_TARGETS = AnnealingSchedule((0.17, 0.065), (0.02, 0.01), 0.0007, 0.45)
# On graphs with short cycles, connected sets use constant weights that keep targets observed.
CONNECTED = AnnealingSchedule((0.16, 0.06), resting_weight=2.0)
# The weights exceed a member's cost and never decay, so a good start is not lost. Cost-neutral
# swaps then move members between groups, in the direction of the rows' multipliers.
ROW_REPAIR = AnnealingSchedule((0.1, 0.05), (0.02, 0.02), resting_weight=0.6)
# The temperatures with partial coverage, if a member observes up to _TARGETS_PER_MEMBER targets.
_PARTIAL_TEMPERATURES, _TARGETS_PER_MEMBER = np.array([0.5, 0.12]), 7
# A move among larger members changes more targets, so they grow with these powers of the ratio.
_PARTIAL_TEMPERATURE_EXPONENTS = np.array([0.75, 0.5])


class AnnealingRun:
    """The state of one run. ``schedule`` replaces the default if all targets must be observed."""

    def __init__(
        self,
        model: ConstraintModel,
        start: Mask,
        context: SolveContext,
        schedule: AnnealingSchedule | None = None,
    ) -> None:
        self._model, self._start, start_time = model, start, time.monotonic()
        self._schedule, self._unit, self.state, self.annealer = _create_annealer(
            model, start, context, schedule
        )
        self._setup_seconds = time.monotonic() - start_time if context.has_time_limit else 0.0

    def run_schedule(self, time_slice: TimeSlice, attempt: int, skipped_fraction: float) -> None:
        """Anneal until ``time_slice`` has just enough time left for ``collect_solutions``."""
        schedule, annealer, scale = self._schedule, self.annealer, self._model.temperature_scale
        initial_temperature, final_temperature = schedule.temperatures
        initial_temperature *= _TEMPERATURE_FACTORS[attempt % len(_TEMPERATURE_FACTORS)] * scale
        final_temperature *= min(scale, 1)
        begin = time_slice.used
        end = time_slice.seconds - _CLEANUP_TO_SETUP_RATIO * self._setup_seconds
        call_seconds = min(_SECONDS_PER_CALL, time_slice.seconds / 40)
        while (now := time_slice.used) < end and not time_slice.context.is_expired:
            progress = (now - begin) / (end - begin)
            quench = max(1 - (1 - progress) / _QUENCH_FRACTION, 0)
            cooling = skipped_fraction + (1 - skipped_fraction) * progress
            temperature = initial_temperature * (final_temperature / initial_temperature) ** cooling
            growth = np.interp(cooling, (0, 1), schedule.growths) * 20**quench
            decay, work = schedule.decay * (quench == 0), int(call_seconds / rates.STATE_WORK) + 1
            annealer.is_quenching = quench > 0
            annealer.run_steps(
                work, self._unit * temperature, growth, decay, schedule.resting_weight
            )
            time_slice.add_work(call_seconds)

    def collect_solutions(self, context: SolveContext) -> list[Mask]:
        """Return the final set after its repair, and the best solution visited if it is better."""
        model, state = self._model, self.state
        problem, best_visited = model.problem, self.annealer.get_best_solution()
        final_mask = state.get_solution_mask()
        last = model.complete_solution(state, model.select_usable(final_mask), context)
        if last is None and not greedy.is_out_of_time(problem, context):
            last = model.repair_solution(final_mask, context)
        result = [last]
        if not (
            best_visited is None
            or np.array_equal(best_visited, self._start)
            or greedy.is_out_of_time(problem, context)
        ) and (
            last is None
            or problem.objective.depends_on_observation
            or problem.compute_cost(best_visited) < problem.compute_cost(last)
        ):
            result.append(model.repair_solution(best_visited, context))
        return [each for each in result if each is not None]


def run_annealing(
    model: ConstraintModel,
    start: Mask,
    time_slice: TimeSlice,
    attempt: int,
    skipped_fraction: float = 0.0,
    schedule: AnnealingSchedule | None = None,
) -> list[Mask]:
    """Anneal from ``start`` until ``time_slice`` ends, and return the solutions found.

    ``skipped_fraction`` is the initial part of the cooling schedule that is skipped.
    """
    run = AnnealingRun(model, start, time_slice.context, schedule)
    run.run_schedule(time_slice, attempt, skipped_fraction)
    return run.collect_solutions(time_slice.context)


def _create_annealer(
    model: ConstraintModel, start: Mask, context: SolveContext, schedule: AnnealingSchedule | None
) -> tuple[AnnealingSchedule, float, SearchState, Annealer]:
    """Return the schedule, its temperature unit, the state of ``start`` and the annealer."""
    problem = model.problem
    member_costs = problem.cost[start & (problem.cost > 0)]
    cost = float(member_costs.mean()) if len(member_costs) else 1.0
    if (values := problem.values) is not None:
        state, price = (
            model.create_optimized_state(start, context),
            1 / estimate_marginal_price(model, start, context),
        )
        feedback_gain = min(_MAX_FEEDBACK_GAIN, math.sqrt(len(member_costs) + 1) / 2)
        unit = float(values[values > 0].mean()) if values.any() else 1.0
        ignores_value = _is_coverage_implied(problem)
        _set_row_weights(state, price * cost, unit, ignores_value)
        annealer = Annealer(
            state,
            price,
            feedback_gain * (not ignores_value),
            1.0,
            context.draw_seed(),
            ignores_value,
        )
        observed_count = np.count_nonzero(state.get_observed_mask() & (values > 0))
        ratio = max(observed_count / max(int(start.sum()), 1) / _TARGETS_PER_MEMBER, 1)
        initial, final = _PARTIAL_TEMPERATURES * ratio**_PARTIAL_TEMPERATURE_EXPONENTS
        return AnnealingSchedule((initial, final)), unit, state, annealer
    if schedule is None:
        schedule = CONNECTED if problem.links and has_short_cycles(problem) else ALL_TARGETS
    state = model.create_optimized_state(
        start, context, _compute_cheapest_cover_costs(model, cost) * model.target_weights
    )
    _set_row_weights(state, 1.0, 1.0, False)
    return (
        schedule,
        1.0,
        state,
        Annealer(state, 1 / cost, 0.0, 2 * schedule.resting_weight, context.draw_seed()),
    )


def _is_coverage_implied(problem: Problem) -> bool:
    """Return whether the rows over observed targets imply the minimum coverage."""
    rows = problem.get_constraint(LinearRows)
    if not (rows and problem.min_value > -math.inf and rows.counts_observed.any()):
        return False
    return bool(rows.lower[rows.counts_observed].sum() >= problem.min_value * (1 - 1e-9))


def _set_row_weights(
    state: SearchState, member_energy: float, target_energy: float, ignores_value: bool
) -> None:
    if isinstance(state.rows, RowEvaluator):
        state.rows.set_weights(
            _MEMBER_ROW_WEIGHT * member_energy,
            _OBSERVED_ROW_WEIGHT * target_energy,
            _INITIAL_GROUP_MULTIPLIER * target_energy * ignores_value,
        )


def _compute_cheapest_cover_costs(model: ConstraintModel, unit: float) -> Reals:
    """Return the cost of each element's cheapest candidate, in multiples of ``unit``."""
    problem = model.problem
    if problem.has_uniform_cost:
        return np.ones(problem.size)
    return np.clip(
        problem.covered_by.compute_row_minima(np.minimum(problem.cost, 1e3 * unit)) / unit,
        1e-3,
        1e3,
    )
