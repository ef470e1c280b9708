"""The subsolver that proves components with HiGHS, on the integer program of any problem."""

import math
import threading
from functools import cached_property

import numpy as np

from igraph_mds.context import SolveContext
from igraph_mds.native.arrays import Ids, Mask
from igraph_mds.problem.problem import Problem
from igraph_mds.solvers import rates
from igraph_mds.solvers.constraints.handler import RelaxationSolver
from igraph_mds.solvers.exact.constraint_generation import (
    convert_to_polls,
    create_relaxation_solver,
    solve_by_constraint_generation,
)
from igraph_mds.solvers.exact.formulation import Formulation
from igraph_mds.solvers.relaxation.subsolver import ENTRIES_PER_PROGRAM, find_relaxation
from igraph_mds.solvers.scheduling.incumbents import ComponentBatch, IncumbentStore
from igraph_mds.solvers.scheduling.subsolver import (
    LEADING_PRIORITY,
    STEADY_PRIORITY,
    Subsolver,
    TimeSlice,
)

# The length of the first slice if other exact subsolvers support the problem, and if none does.
_FIRST_SECONDS, _FIRST_SECONDS_ALONE = 0.1, 60.0
# Each slice restarts the branch and bound, so few long slices waste the least work.
_SLICE_GROWTH = 5
# The largest fraction of the remaining time for a slice: if a proof is required, if all gaps are
# small, and otherwise. Beside other exact subsolvers, the second is halved.
_PROOF_TIME_FRACTION, _SMALL_GAP_TIME_FRACTION, _LARGE_GAP_TIME_FRACTION = 9 / 10, 1 / 2, 1 / 12
# Without a time limit, the most entries of a program with a small and with a large gap. On larger
# programs, the callbacks that count the work can be minutes apart.
_MAX_UNTIMED_ENTRIES, _MAX_UNTIMED_LARGE_GAP_ENTRIES = 20_000, 6000
# Each program gets at least this fraction of the slice's remaining time.
_MIN_PROGRAM_FRACTION = 0.25


class IntegerProgramSubsolver(Subsolver):
    """Tries to prove each component optimal, in slices of increasing length."""

    def __init__(self, incumbents: IncumbentStore) -> None:
        super().__init__(incumbents)
        self._solvers: dict[bytes, RelaxationSolver] = {}
        self._last_seconds, self._has_tried_small_gap = 0.0, False
        #: Whether the last bound of HiGHS itself stayed far below the incumbent.
        self._has_weak_bound = False
        #: Whether no other exact subsolver supports the problem.
        self._is_alone = bool(incumbents.kernel.constraints)

    @classmethod
    def supports_problem(cls, problem: Problem) -> bool:
        return True

    @cached_property
    def _has_hitting_sets(self) -> bool:
        """Whether HittingSetSubsolver applies, which runs this subsolver on its own problems."""
        return self.incumbents.kernel_model.get_hitting_sets() is not None

    def get_priority(self) -> float:
        """Forecast a proof if all gaps are small, until an attempt has contradicted that."""
        has_small_gap = self.incumbents.has_small_gap(self.incumbents.get_unproven_components())
        may_repeat = self.incumbents.requires_proof and not self._has_weak_bound
        is_promising = may_repeat or not self._has_tried_small_gap
        if self.has_started and is_promising and has_small_gap.all():
            return LEADING_PRIORITY
        return STEADY_PRIORITY * bool(self._is_alone or has_small_gap.any())

    def request_time_slice(self, remaining_seconds: float) -> float | None:
        incumbents = self.incumbents
        if self._has_hitting_sets or not incumbents.has_solution:
            return None
        if not len(components := self._select_components(math.inf)):
            return None
        fraction = _LARGE_GAP_TIME_FRACTION
        if incumbents.requires_proof:
            fraction = _PROOF_TIME_FRACTION
        elif incumbents.has_small_gap(components).all():
            fraction = _SMALL_GAP_TIME_FRACTION
            fraction /= 1 if self._is_alone else 2
        min_seconds = float(incumbents.count_program_entries(components).min()) * rates.HIGHS_ENTRY
        first_seconds = _FIRST_SECONDS_ALONE if self._is_alone else _FIRST_SECONDS
        seconds = min(
            max(first_seconds, min_seconds, _SLICE_GROWTH * self._last_seconds),
            fraction * remaining_seconds,
        )
        return seconds if seconds >= min_seconds and seconds > self._last_seconds else None

    def _select_components(self, seconds: float) -> Ids:
        """Return the unproven components that are worth an attempt within ``seconds``."""
        incumbents, components = self.incumbents, self.incumbents.get_unproven_components()
        entries = incumbents.count_program_entries(components)
        is_selected = entries <= seconds / rates.HIGHS_ENTRY + 1
        if not incumbents.requires_proof:
            has_small_gap = incumbents.has_small_gap(components)
            is_selected &= has_small_gap | self._is_alone
            if not incumbents.has_time_limit:
                is_selected &= entries <= _MAX_UNTIMED_ENTRIES
                is_selected &= has_small_gap | (entries <= _MAX_UNTIMED_LARGE_GAP_ENTRIES)
        selected: Ids = components[is_selected]
        return selected

    def run_time_slice(self, time_slice: TimeSlice) -> None:
        incumbents, context = self.incumbents, time_slice.create_bounded_context()
        components = self._select_components(time_slice.seconds)
        self._has_tried_small_gap |= bool(incumbents.has_small_gap(components).all())
        self._last_seconds = time_slice.seconds
        remaining_entries = int(incumbents.entries[components].sum()) + 1
        time_slice.add_work(time_slice.seconds * remaining_entries / (incumbents.open_entries + 1))
        known_solvers, self._solvers = self._solvers, {}
        for batch in incumbents.iter_batches(components, ENTRIES_PER_PROGRAM):
            if context.is_expired:
                break
            fraction = max(batch.problem.entries / remaining_entries, _MIN_PROGRAM_FRACTION)
            remaining_entries -= batch.problem.entries
            batch_context = context.create_child(fraction * context.remaining_seconds)
            key = batch.components.tobytes()
            solver = self._solvers[key] = known_solvers.get(key) or create_relaxation_solver(
                incumbents.get_model(batch)
            )
            self._solve_batch(batch, solver, batch_context)

    def _solve_batch(
        self, batch: ComponentBatch, solver: RelaxationSolver, context: SolveContext
    ) -> None:
        incumbents, model = self.incumbents, self.incumbents.get_model(batch)
        if isinstance(solver, Formulation):
            solver.program.relaxation = find_relaxation(self.peers, batch)
        is_unlimited = context.has_time_limit or (incumbents.requires_proof and self._is_alone)
        is_proven = threading.Event()

        def submit_solution(solution_mask: Mask) -> None:
            """Stop HiGHS once its solution meets the bound of another subsolver."""
            incumbents.try_solution(batch, solution_mask)
            if not np.isin(batch.components, incumbents.get_unproven_components()).any():
                is_proven.set()

        solution = solve_by_constraint_generation(
            model,
            solver,
            incumbents.solution_mask[batch.vertices],
            context.create_child(stop=is_proven),
            None if is_unlimited else convert_to_polls(self._last_seconds, model),
            submit_solution,
        )
        incumbents.try_solution(batch, solution.solution_mask)
        incumbents.update_joint_bound(batch, solution.bound)
        if solution.bound > 0:
            weight = incumbents.weights[batch.components].sum()
            self._has_weak_bound = weight - solution.bound > incumbents.compute_small_gap(weight)
