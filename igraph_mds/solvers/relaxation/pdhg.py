"""A first-order solver for linear programs: restarted, reflected Halpern PDHG.

An iteration is two sparse matrix products, so the solver can stop at any time, counts its work
exactly, and restarts from the last point after rows are added. Any dual point gives a bound.
"""

import math
import sys
from typing import Any

import numpy as np

from igraph_mds.native.arrays import Reals
from igraph_mds.rounding import BOUND_MARGIN
from igraph_mds.solvers import rates
from igraph_mds.solvers.relaxation._pdhg import run_iterations
from igraph_mds.solvers.relaxation.linear_program import LinearProgram, create_matrix

# The number of iterations between two tests for a restart.
_BLOCK_ITERATIONS = 32
# A restart happens once the squared residual falls to this fraction of its value at the last
# restart, or once the iterations since then are this fraction of all iterations.
_RESTART_DECAY, _RESTART_FRACTION = 0.04, 0.36
# The limit on the primal weight and on its inverse, which infeasible programs reach.
_MAX_PRIMAL_WEIGHT = 1e9


def compute_dual_bound(program: LinearProgram, duals: Reals) -> tuple[float, Reals]:
    """Return the lower bound from any ``duals`` >= 0, and the reduced costs.

    The bound is lowered by the worst rounding error, which also covers any one reduced cost.
    """
    reduced_costs = program.cost - duals @ program.matrix
    minimizer = np.where(reduced_costs > 0, program.lower, program.upper)
    bound = np.sum(program.row_lower * duals) + np.sum(reduced_costs * minimizer)
    row_sizes = np.abs(program.row_lower) + abs(program.matrix) @ program.upper
    magnitude = np.sum(row_sizes * duals) + np.sum(program.cost * minimizer)
    margin = BOUND_MARGIN + sys.float_info.epsilon * len(duals)
    return float(bound - margin * magnitude), reduced_costs


def estimate_block_seconds(entry_count: Any) -> Any:
    """Return the work of one block of iterations on a program with ``entry_count`` entries."""
    return rates.PDHG_BLOCK + rates.PDHG_ENTRY * _BLOCK_ITERATIONS * entry_count


class PrimalDualSolver:
    """The state of the method on one program, whose costs must be of moderate magnitude."""

    def __init__(
        self,
        program: LinearProgram,
        start: tuple[Reals, Reals] | None = None,
        primal_weight: float | None = None,
    ) -> None:
        """``start`` is a primal and a dual point. ``primal_weight`` scales the dual steps."""
        self.program, matrix = program, program.matrix
        row_count, self._column_count = matrix.shape
        transposed = matrix.T.tocsr()
        self._saddle_matrix = create_matrix(
            np.r_[transposed.data, -matrix.data],
            np.r_[transposed.indices + self._column_count, matrix.indices],
            np.r_[transposed.indptr, matrix.indptr[1:] + matrix.nnz],
            row_count + self._column_count,
        )
        self._offsets = np.r_[-program.cost, program.row_lower]
        self._lower = np.r_[program.lower, np.zeros(row_count)]
        self._upper = np.r_[program.upper, np.full(row_count, np.inf)]
        self._magnitudes = abs(self._saddle_matrix)
        row_sums = (self._magnitudes @ np.ones(len(self._lower)))[self._column_count :]
        self._row_scales = np.maximum(row_sums, 1e-9) / np.maximum(np.diff(matrix.indptr), 1)
        point = self._lower if start is None else np.concatenate(start)
        self._projected = np.clip(point, self._lower, self._upper)
        self._unit_steps = self._compute_unit_steps(self._projected)
        cost_norm, bound_norm = self._compute_norms(self._offsets * self._unit_steps)
        self.primal_weight = primal_weight or (cost_norm / (bound_norm or 1.0)) or 1.0
        self._anchor, self._iterate, self._reflected = (self._projected.copy() for _ in range(3))
        self._iteration_count = self._epoch_length = 0
        self._first_residual = self._last_residual = math.inf
        #: The work of ``run_block``.
        self.block_seconds = estimate_block_seconds(matrix.nnz + 3 * len(point))

    @property
    def primal(self) -> Reals:
        return self._projected[: self._column_count]

    @property
    def duals(self) -> Reals:
        return self._projected[self._column_count :]

    def run_block(self) -> None:
        """Run one block of iterations, and restart if that is due."""
        steps = self._unit_steps * self.primal_weight
        steps[: self._column_count] /= self.primal_weight**2
        if self._epoch_length == 0:
            self._first_residual = self._last_residual = self._run_iterations(steps, 1)
        residual = self._run_iterations(
            steps, _BLOCK_ITERATIONS - self._epoch_length % _BLOCK_ITERATIONS
        )
        if (
            residual <= _RESTART_DECAY * self._first_residual
            or self._last_residual < residual <= self._first_residual / 2
            or self._epoch_length >= _RESTART_FRACTION * self._iteration_count
        ):
            self._restart_epoch()
        self._last_residual = residual

    def estimate_objectives(self) -> tuple[float, float]:
        """Return the dual objective, and the primal one with violations priced by the duals."""
        gradient = self._offsets + self._saddle_matrix @ self._projected
        gains, violations = np.split(gradient, [self._column_count])
        program, duals = self.program, self.duals
        minimizer = np.where(gains < 0, program.lower, program.upper)
        dual_objective = np.sum(program.row_lower * duals) - np.sum(gains * minimizer)
        penalty = np.sum(np.maximum(violations, 0) * duals)
        return float(dual_objective), float(np.sum(program.cost * self.primal) + penalty)

    def _run_iterations(self, steps: Reals, count: int) -> float:
        residual = run_iterations(
            self._saddle_matrix,
            self._offsets,
            self._lower,
            self._upper,
            steps,
            self._anchor,
            self._iterate,
            self._projected,
            self._reflected,
            self._column_count,
            self._epoch_length,
            count,
        )
        self._epoch_length += count
        self._iteration_count += count
        return residual

    def _restart_epoch(self) -> None:
        """Move the anchor, and balance the primal weight by the distances that it has moved."""
        primal_distance, dual_distance = self._compute_norms(self._projected - self._anchor)
        if min(primal_distance, dual_distance) > 1e-9:
            weight = math.sqrt(self.primal_weight * dual_distance / primal_distance)
            self.primal_weight = min(max(weight, 1 / _MAX_PRIMAL_WEIGHT), _MAX_PRIMAL_WEIGHT)
        self._unit_steps = self._compute_unit_steps(self._projected)
        self._anchor[:] = self._iterate[:] = self._projected
        self._epoch_length = 0

    def _compute_norms(self, vector: Reals) -> tuple[float, float]:
        """Return the norms of the primal part and the dual part in the preconditioned metric."""
        primal, dual = np.split(vector**2 / self._unit_steps, [self._column_count])
        return math.sqrt(primal.sum()), math.sqrt(dual.sum())

    def _compute_unit_steps(self, point: Reals) -> Reals:
        """Return diagonal step sizes that bound the operator norm by 1, by the Schur test.

        The test holds for any positive weights. Half of the weight goes to the variables that are
        fractional at ``point`` and to the rows of high dual value, since only those still move.
        """
        program, (primal, duals) = self.program, np.split(point, [self._column_count])
        ranges = program.upper - program.lower
        distances = np.minimum(primal - program.lower, program.upper - primal)
        mean_distance = distances.sum() / max(int(np.count_nonzero(ranges)), 1)
        column_weights = ranges * (1 + distances / (mean_distance + 1e-9)) / 2
        prices = duals * self._row_scales
        mean_price = prices.sum() / max(len(prices), 1)
        row_weights = (1 + prices / (mean_price + 1e-9)) / 2 / self._row_scales
        weights = np.r_[column_weights, row_weights]
        steps: Reals = np.maximum(weights, 1e-9) / np.maximum(self._magnitudes @ weights, 1e-3)
        return steps
