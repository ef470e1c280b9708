"""A linear program in matrix form."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
lazy from scipy import sparse

from igraph_mds.native.arrays import Mask, Reals


@dataclass(frozen=True, eq=False)
class LinearProgram:
    """Minimise ``cost @ x`` subject to ``matrix @ x >= row_lower`` and ``lower <= x <= upper``.

    The costs and the variable bounds are finite and nonnegative. ``matrix`` is a CSR array with
    32-bit indices.
    """

    cost: Reals
    lower: Reals
    upper: Reals
    is_integer: Mask
    matrix: Any
    row_lower: Reals

    def append_rows(self, matrix: Any, row_lower: Reals) -> LinearProgram:
        stacked = sparse.vstack([self.matrix, matrix], format="csr")
        return replace(self, matrix=stacked, row_lower=np.r_[self.row_lower, row_lower])

    def select_rows(self, rows: Mask | slice) -> LinearProgram:
        return replace(self, matrix=self.matrix[rows], row_lower=self.row_lower[rows])

    def fix_variables(self, is_fixed: Mask, values: Any) -> LinearProgram:
        lower, upper = (np.where(is_fixed, values, each) for each in (self.lower, self.upper))
        return replace(self, lower=lower, upper=upper)


def create_matrix(values: Any, indices: Any, starts: Any, column_count: int) -> Any:
    """Return a CSR array with 32-bit indices and without repeated entries."""
    arrays = np.array(values, dtype=float), indices.astype(np.int32), starts.astype(np.int32)
    matrix = sparse.csr_array(arrays, shape=(len(starts) - 1, column_count))
    matrix.sum_duplicates()
    return matrix
