"""The subsolver that computes the Lagrangian bound of any problem."""

import math

import numpy as np

from igraph_mds.context import SolveContext
from igraph_mds.problem.problem import Problem
from igraph_mds.solvers import rates
from igraph_mds.solvers.bounds.lagrangian import count_ascent_threads, run_dual_ascent
from igraph_mds.solvers.bounds.relaxations import compute_relaxation_bound
from igraph_mds.solvers.constraints.model import ConstraintModel
from igraph_mds.solvers.exact.dp_subsolver import DynamicProgrammingSubsolver
from igraph_mds.solvers.pipeline import Plan, run_subsolvers
from igraph_mds.solvers.scheduling.incumbents import ComponentBatch
from igraph_mds.solvers.scheduling.subsolver import Subsolver, TimeSlice

# The cost of the setup and the final coordinate ascent, in iterations.
_OVERHEAD_ITERATIONS = 15
# The total number of matrix entries that the iterations should read.
_TOTAL_ENTRY_READS = 1e8
# With fewer iterations, the bound stays far below the linear relaxation.
_MIN_ITERATIONS = 70
# After this many iterations, any problem counts as converged.
_MAX_ITERATIONS = 1000
# A small problem counts as converged after its vertex count plus this many iterations.
_ITERATIONS_BEYOND_SIZE = 100
# The largest fraction of the remaining time for the bound. The arc relaxation of connected sets
# converges more slowly.
_MAX_TIME_FRACTION, _CONNECTED_TIME_FRACTION = 1 / 14, 1 / 4
# With several threads, this fraction of the time gives as good a bound.
_THREADED_TIME_FACTOR = 0.7
# Under constraints, the longest slice in linear passes, at _MAX_TIME_FRACTION.
_MAX_PASSES = 400
# The seconds by which that slice may be exceeded, to allow for interpreter overhead.
_GRACE_SECONDS = 0.1
# A relaxation is also solved exactly if the slice has this many seconds per entry.
_SECONDS_TO_SOLVE = 100 * rates.PASS


class LagrangianBound(Subsolver):
    """Runs dual ascent once, on a plain problem or on the covering relaxations of any other."""

    @classmethod
    def supports_problem(cls, problem: Problem) -> bool:
        return True

    def _get_iteration_limit(self) -> int:
        max_iterations = min(_MAX_ITERATIONS, _ITERATIONS_BEYOND_SIZE + self.incumbents.kernel.size)
        iterations = _TOTAL_ENTRY_READS / self.incumbents.open_entries
        return int(np.clip(iterations, _MIN_ITERATIONS, max_iterations))

    def request_time_slice(self, remaining_seconds: float) -> float | None:
        if self.has_started or not self.incumbents.has_solution:
            return None
        kernel, fraction = self.incumbents.kernel, _MAX_TIME_FRACTION
        iteration_seconds = self._pass_seconds * rates.BOUND_ENTRY / rates.PASS
        if kernel.constraints:
            fraction = _CONNECTED_TIME_FRACTION if kernel.links else fraction
            seconds = _MAX_PASSES * self._pass_seconds * fraction / _MAX_TIME_FRACTION + 1e-3
        else:
            seconds = (self._get_iteration_limit() + _OVERHEAD_ITERATIONS) * iteration_seconds
        seconds = min(seconds, fraction * remaining_seconds)
        return seconds if seconds > _OVERHEAD_ITERATIONS * iteration_seconds else None

    def run_time_slice(self, time_slice: TimeSlice) -> None:
        (batch, model), context = self._get_open_model(), time_slice.context
        has_threads = count_ascent_threads(model.problem.entries, context) > 1
        time_factor = _THREADED_TIME_FACTOR if has_threads else 1
        if model.problem.constraints:
            seconds = time_factor * time_slice.seconds + _GRACE_SECONDS
            context = context.create_subproblem_context(
                seconds if context.has_time_limit else math.inf
            )
            self._bound_relaxations(batch, model, time_slice.seconds, context)
            time_slice.add_work(time_slice.seconds)
            return
        context = context.create_child(time_factor * _MAX_TIME_FRACTION * context.remaining_seconds)
        iterations = self._get_iteration_limit()
        bounds, iteration_count = run_dual_ascent(batch.problem, batch.starts, iterations, context)
        self.incumbents.update_lower_bounds(batch, bounds)
        fraction = (iteration_count + _OVERHEAD_ITERATIONS) / (iterations + _OVERHEAD_ITERATIONS)
        time_slice.add_work(fraction * time_slice.seconds)

    def _bound_relaxations(
        self, batch: ComponentBatch, model: ConstraintModel, seconds: float, context: SolveContext
    ) -> None:
        """Bound each relaxation, and repair the optimum of each small one into a solution."""
        incumbents = self.incumbents
        half_context = context.create_child(context.remaining_seconds / 2)
        relaxations = model.create_relaxations(seconds, half_context)
        bound = compute_relaxation_bound(model, relaxations, seconds, context)
        incumbents.update_joint_bound(batch, bound)
        plan = Plan((DynamicProgrammingSubsolver, LagrangianBound), work=seconds)
        for covering, values, _, has_same_members, _ in relaxations:
            is_small = _SECONDS_TO_SOLVE * covering.entries < seconds
            if values is None and has_same_members and is_small:
                half_context = context.create_child(context.remaining_seconds / 2)
                relaxed = run_subsolvers(covering, plan, half_context)
                incumbents.update_joint_bound(batch, relaxed.bound)
                members = relaxed.solution_mask[: model.problem.size]
                if (solution_mask := model.repair_solution(members, context)) is not None:
                    incumbents.try_solution(batch, solution_mask)
