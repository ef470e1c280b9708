"""The linear relaxation of an integer program, tightened by rounds of cutting planes."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
lazy from scipy import sparse

from igraph_mds.native.arrays import Mask, Reals
from igraph_mds.solvers import rates
from igraph_mds.solvers.relaxation._rounding_cuts import separate_rounding_cuts
from igraph_mds.solvers.relaxation.linear_program import LinearProgram, create_matrix
from igraph_mds.solvers.relaxation.pdhg import PrimalDualSolver, compute_dual_bound
from igraph_mds.solvers.relaxation.zero_half import separate_zero_half_cuts
from igraph_mds.solvers.scheduling.subsolver import TimeSlice

# A round ends after this many blocks of iterations, or once the primal and dual objectives differ
# by this fraction of the optimality gap.
_MAX_ROUND_BLOCKS, _GAP_TOLERANCE = 10, 0.02
# Cuts are separated only if the two objectives differ by less than this fraction of the gap.
_SEPARATION_TOLERANCE = 0.5
# The relaxation has stalled if so many rounds have closed less than this fraction of the gap.
_STALL_ROUNDS, _STALL_FRACTION = 5, 0.03
# The maximum number of rounds.
_MAX_ROUNDS = 200
# The minimum distance of the current point from a cut.
_MIN_EFFICACY = 0.01
# The zero-half cuts of a round may have this fraction of the solver's entries.
_CUT_ENTRY_FRACTION = 0.5
# The solver omits the rows whose slack exceeds this fraction of their largest coefficient.
_MAX_WORKING_SLACK = 0.3
# Costs are capped at this multiple of their median, which keeps bounds valid and sums finite.
_MAX_COST_RATIO = 1e9


class LinearRelaxation:
    """Holds a valid lower bound at any time. All cuts hold for every integer solution."""

    def __init__(self, program: LinearProgram) -> None:
        costs = program.cost[(program.cost > 0) & (program.upper > 0)]
        median = float(np.sort(costs)[len(costs) // 2]) if len(costs) else 1.0
        #: The power of two by which ``program`` has its costs divided.
        self.cost_unit = math.ldexp(0.5, math.frexp(median)[1])
        cost = np.minimum(program.cost, _MAX_COST_RATIO * self.cost_unit) / self.cost_unit
        self.program = replace(program, cost=cost * (cost > 1e-100))
        self._solver = PrimalDualSolver(self.program)
        # The rows of ``program`` that the solver has. Its cuts follow them.
        self._working_rows = np.ones(len(program.row_lower), dtype=bool)
        self._row_scales = abs(program.matrix).max(axis=1).toarray()
        #: The best lower bound so far, and the reduced costs that belong to it.
        self.bound, self._reduced_costs = 0.0, np.zeros(len(cost))
        # For each round, the best bound, and that bound plus the error of the round's solution.
        self._history: list[tuple[float, float]] = []

    @property
    def primal(self) -> Reals:
        """The current fractional solution, which is only nearly feasible."""
        return self._solver.primal

    def has_stalled(self, upper_bound: float) -> bool:
        """Return whether more rounds are unlikely to narrow the gap to ``upper_bound``."""
        if len(self._history) <= _STALL_ROUNDS:
            return False
        gain = self._history[-1][1] - self._history[-1 - _STALL_ROUNDS][0]
        is_small = gain <= _STALL_FRACTION * (upper_bound - self.bound)
        return is_small or len(self._history) >= _MAX_ROUNDS

    def run_round(self, upper_bound: float, time_slice: TimeSlice) -> None:
        """Solve the program accurately relative to the gap to ``upper_bound``, then add cuts."""
        error = self.run_blocks(_MAX_ROUND_BLOCKS, upper_bound, time_slice)
        self.update_bound()
        if time_slice.is_expired:
            return
        dual, primal = self._solver.estimate_objectives()
        self._history.append((self.bound, self.bound + abs(primal - dual) * self.cost_unit))
        if error < _SEPARATION_TOLERANCE and not self.has_stalled(upper_bound):
            self._replace_solver(self._separate_cuts(time_slice))
        elif self._has_omitted_violation():
            self._replace_solver()

    def update_bound(self) -> None:
        bound, reduced_costs = compute_dual_bound(self._solver.program, self._solver.duals)
        if bound * self.cost_unit >= self.bound:
            self.bound, self._reduced_costs = bound * self.cost_unit, reduced_costs

    def run_blocks(
        self, max_blocks: int, upper_bound: float | None, time_slice: TimeSlice
    ) -> float:
        """Iterate, and return the objectives' difference relative to the gap to ``upper_bound``.

        It is infinite if the dual objective has passed ``upper_bound``, or if that is None.
        """
        solver, error = self._solver, math.inf
        for index in range(max_blocks):
            solver.run_block()
            time_slice.add_work(solver.block_seconds)
            if upper_bound is None:
                continue
            dual, primal = solver.estimate_objectives()
            gap = upper_bound / self.cost_unit - dual
            error = abs(primal - dual) / gap if gap > 0 else math.inf
            if gap <= 0 or (index and error <= _GAP_TOLERANCE) or time_slice.is_expired:
                break
        return error

    def get_active_cuts(self) -> LinearProgram:
        """Return a program whose rows are the cuts of positive dual value."""
        is_active = self._solver.duals > 0
        is_active[: np.count_nonzero(self._working_rows)] = False
        return self._solver.program.select_rows(is_active)

    def compute_flip_bounds(self, values: Mask) -> Reals:
        """Bound the solutions that differ from ``values``, for each leading binary variable."""
        reduced_costs = self._reduced_costs[: len(values)]
        increases = np.maximum(np.where(values, -reduced_costs, reduced_costs), 0)
        with np.errstate(over="ignore"):
            return np.minimum(self.bound + increases * (1 - 1e-9) * self.cost_unit, 1e308)

    def _has_omitted_violation(self) -> bool:
        is_violated = self.program.matrix @ self.primal < self.program.row_lower
        return bool((is_violated & ~self._working_rows).any())

    def _replace_solver(self, new_cuts: LinearProgram | None = None) -> None:
        """Continue from the current point with the nearly tight rows and the active cuts."""
        program, solver, cuts = self.program, self._solver, self.get_active_cuts()
        duals = np.zeros(len(program.row_lower))
        duals[self._working_rows], cut_duals = np.split(solver.duals, [self._working_rows.sum()])
        slacks = program.matrix @ solver.primal - program.row_lower
        self._working_rows = (duals > 0) | (slacks < _MAX_WORKING_SLACK * self._row_scales)
        program = program.select_rows(self._working_rows).append_rows(cuts.matrix, cuts.row_lower)
        duals = np.r_[duals[self._working_rows], cut_duals[cut_duals > 0]]
        if new_cuts is not None:
            program = program.append_rows(new_cuts.matrix, new_cuts.row_lower)
            duals = np.pad(duals, (0, len(new_cuts.row_lower)))
        self._solver = PrimalDualSolver(program, (solver.primal, duals), solver.primal_weight)

    def _separate_cuts(self, time_slice: TimeSlice) -> LinearProgram:
        """Return a program whose rows are cuts that the current point violates."""
        solver, point = self._solver, self._solver.primal
        *arrays, rounding_lower = separate_rounding_cuts(self.program, point, _MIN_EFFICACY)
        values, indices, starts = arrays
        rounding_cuts = create_matrix(values, indices, starts, len(point))
        parity_cuts, parity_lower, work = separate_zero_half_cuts(solver.program, point)
        max_entries = _CUT_ENTRY_FRACTION * solver.program.matrix.nnz + 1000
        rows = _select_cuts(parity_cuts, parity_lower, point, max_entries)
        entry_seconds = rates.CUT_ENTRY * solver.program.matrix.nnz
        time_slice.add_work(rates.CUT_ROUND + entry_seconds + rates.CUT_WORD * work)
        row_lower = np.r_[rounding_lower, parity_lower[rows]]
        cuts = sparse.vstack([rounding_cuts, parity_cuts[rows]], format="csr")
        return replace(self.program, matrix=cuts, row_lower=row_lower)


def _select_cuts(cuts: Any, row_lower: Reals, point: Reals, max_entries: float) -> np.ndarray:
    """Return the indices of the distinct cuts of highest efficacy, up to ``max_entries``."""
    norms = np.sqrt((cuts * cuts).sum(axis=1))
    efficacies = (row_lower - cuts @ point) / np.maximum(norms, 1)
    keys = cuts @ np.random.default_rng(0).integers(2**30, size=len(point))
    rows = np.unique(keys, return_index=True)[1]
    rows = rows[np.argsort(-efficacies[rows], kind="stable")]
    entry_counts = np.cumsum(np.diff(cuts.indptr)[rows])
    selected: np.ndarray = rows[(efficacies[rows] > _MIN_EFFICACY) & (entry_counts <= max_entries)]
    return selected
