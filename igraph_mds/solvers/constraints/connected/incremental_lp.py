"""A linear program that HiGHS reoptimizes from its last basis as rows are added."""

import math
from typing import Any

import numpy as np
lazy import highspy
lazy from scipy.sparse import csr_array

from igraph_mds.context import SolveContext, start_thread
from igraph_mds.native.arrays import Reals
from igraph_mds.problem.problem import Problem
from igraph_mds.rounding import BOUND_MARGIN

# HiGHS runs in this process to keep its basis. The iteration limit returns control periodically, to
# check the deadline and Ctrl-C.
_OPTIONS: dict[str, Any] = {
    "output_flag": False,
    "threads": 1,
    "presolve": "off",
    "simplex_iteration_limit": 400,
    "simplex_dual_edge_weight_strategy": 1,  # Devex; exact weights are rebuilt on every call
}


class IncrementalLP:
    """The linear relaxation of a ``Program``, with all variables in [0, 1].

    All variables must be added before the first solve.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem, self._variables, self._rows = problem, problem.size, 0
        self._parts: list[tuple[Any, Any, Any, Any]] = []
        lists = problem.covered_by
        self.add_rows(
            lists.get_row_indices(), lists.items, problem.get_coefficients(), problem.demand
        )
        self._highs, self._states = highspy.Highs(), highspy.HighsModelStatus
        for name, value in _OPTIONS.items():
            self._highs.setOptionValue(name, value)

    def add_variables(self, count: int, upper: Any = 1.0, integer: bool = False) -> np.ndarray:
        assert upper == 1
        self._variables += count
        return np.arange(self._variables - count, self._variables)

    def add_rows(self, rows: Any, variables: Any, values: Any, lower: Any) -> None:
        values = np.broadcast_to(values, np.shape(rows))
        self._parts.append((rows + self._rows, variables, values, lower))
        self._rows += len(lower)

    def solve(self, context: SolveContext) -> tuple[Reals | None, float]:
        """Return an optimum (None if infeasible or on timeout) and a numerically safe bound."""
        highs, problem = self._highs, self._problem
        costs = problem.cost[problem.allowed & (problem.cost > 0)]
        unit = 2.0 ** math.frexp(np.median(costs) if len(costs) else 1.0)[1]
        matrix, lower, cost, minimum, maximum = self._build_arrays(unit)
        if highs.getNumCol() == 0:
            highs.addVars(len(cost), minimum, maximum)
            highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)
        self._send_rows(matrix[highs.getNumRow() :], lower[highs.getNumRow() :])
        status = self._states.kIterationLimit
        while status == self._states.kIterationLimit and not context.is_expired:
            start_thread(highs.run)()  # isolates HiGHS's thread-local settings
            status = highs.getModelStatus()
        if status != self._states.kOptimal:
            return None, 0.0
        solution = highs.getSolution()
        prices = np.maximum(solution.row_dual, 0)
        # Any prices y >= 0 on the rows A x >= b give the bound b y + min (cost - A'y) x.
        margin = cost - matrix.T @ prices
        terms = np.minimum(margin * minimum, margin * maximum)
        sizes = np.abs(lower) + abs(matrix).sum(axis=1)
        magnitude = sizes @ prices + np.abs(terms).sum()
        bound = lower @ prices + terms.sum() - BOUND_MARGIN * magnitude
        return np.array(solution.col_value), float(problem.round_bounds(np.array(bound * unit)))

    def _build_arrays(self, unit: float) -> tuple[Any, ...]:
        """Return the matrix, the row bounds, the costs in ``unit``, and the variable bounds."""
        problem, extra = self._problem, (0, self._variables - self._problem.size)
        rows, variables, values, lower = map(np.concatenate, zip(*self._parts, strict=True))
        indices = rows.astype(np.int32), variables.astype(np.int32)
        matrix = csr_array((values.astype(float), indices), (self._rows, self._variables))
        # Capping costs keeps the bound valid and prevents overflow.
        cost = np.pad(np.minimum(problem.cost, 1e9 * unit) / unit, extra)
        minimum = np.pad(problem.required * 1.0, extra)
        maximum = np.pad(problem.allowed * 1.0, extra, constant_values=1)
        return matrix, lower * 1.0, cost, minimum, maximum

    def _send_rows(self, rows: Any, lower: Reals) -> None:
        upper = np.full(len(lower), np.inf)
        self._highs.addRows(
            len(lower), lower, upper, rows.nnz, rows.indptr, rows.indices, rows.data
        )
