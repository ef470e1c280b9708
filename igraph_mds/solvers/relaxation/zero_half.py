"""Zero-half cuts: half the sum of some integer rows and variable bounds, with its bound rounded up.

They include the odd-cycle inequalities of covering rows and of conflicts. A sum gives a violated
cut if all its coefficients are even, its bound is odd, and its slack is below 1.
"""

from typing import Any

import numpy as np
lazy from scipy import sparse

from igraph_mds.native.arrays import Ids, Reals, mask_to_ids
from igraph_mds.solvers.relaxation._parity import find_odd_combinations
from igraph_mds.solvers.relaxation.linear_program import LinearProgram, create_matrix

# The maximum slack of a sum of rows, and of one row in it.
_MAX_SUM_SLACK, _MAX_ROW_SLACK = 0.9, 0.3
# The maximum number of rows in a sum. Longer sums give dense cuts, which slow the solvers down.
_MAX_ROWS_PER_CUT = 40
# Elimination takes cubic time, so it works on blocks of this many rows with nearby variables.
_BLOCK_ROWS = 3000
# Rows with more entries are not used.
_MAX_ROW_LENGTH = 300
# A variable within this distance of a bound does not count for the parity of a sum.
_VALUE_TOLERANCE = 5e-3


def separate_zero_half_cuts(program: LinearProgram, point: Reals) -> tuple[Any, Reals, int]:
    """Return a matrix of cuts that ``point`` may violate, their bounds, and the work units."""
    slacks = np.maximum(program.matrix @ point - program.row_lower, 0)
    rows = mask_to_ids((slacks < _MAX_ROW_SLACK) & _find_integral_rows(program))
    matrix, row_lower, slacks = program.matrix[rows], program.row_lower[rows], slacks[rows]
    is_near_upper = program.upper - point < point - program.lower
    nearest_bounds = np.where(is_near_upper, program.upper, program.lower)
    distances = np.abs(point - nearest_bounds)
    is_odd = (row_lower - matrix @ nearest_bounds) % 2 == 1
    odd_entries = matrix.copy()
    odd_entries.data = matrix.data % 2 * (distances[matrix.indices] > _VALUE_TOLERANCE)
    odd_entries.eliminate_zeros()
    row_sets, work = [sparse.csr_array((0, len(rows)))], 0
    for block in _split_into_blocks(odd_entries, is_odd, slacks):
        entries = odd_entries[block]
        columns = np.unique(entries.indices)
        columns = columns[np.argsort(-distances[columns], kind="stable")]
        items, starts, block_work = find_odd_combinations(
            entries[:, columns],
            is_odd[block],
            slacks[block],
            distances[columns],
            _MAX_SUM_SLACK,
            _MAX_ROWS_PER_CUT,
        )
        row_sets.append(create_matrix(np.ones(len(items)), block[items], starts, len(rows)))
        work += block_work
    multipliers = sparse.vstack(row_sets, format="csr")
    sums = multipliers @ matrix
    # Each odd coefficient becomes even by adding the nearest bound of its variable as a row.
    bound_rows = sums.copy()
    bound_rows.data = sums.data % 2 * np.where(is_near_upper, -1, 1)[sums.indices]
    cut_lower = np.ceil((multipliers @ row_lower + bound_rows @ nearest_bounds) / 2)
    return (sums + bound_rows) / 2, cut_lower, work


def _find_integral_rows(program: LinearProgram) -> Any:
    """Return the mask of the short rows whose coefficients, variables and bound are integers."""
    matrix = program.matrix
    is_integer = program.is_integer & (program.upper % 1 == 0)
    is_fractional = (matrix.data % 1 != 0) | ~is_integer[matrix.indices]
    counts = np.r_[0, np.cumsum(is_fractional)]
    is_short = np.diff(matrix.indptr) <= _MAX_ROW_LENGTH
    return (np.diff(counts[matrix.indptr]) == 0) & (program.row_lower % 1 == 0) & is_short


def _split_into_blocks(odd_entries: Any, is_odd: Any, slacks: Reals) -> list[Ids]:
    """Return blocks of nonempty rows. Of rows with equal parities, the tightest one is kept."""
    rows = mask_to_ids(np.diff(odd_entries.indptr) > 0)
    if not len(rows):
        return []
    rows = rows[np.argsort(slacks[rows], kind="stable")]
    keys = odd_entries @ np.random.default_rng(0).random(odd_entries.shape[1]) + is_odd
    rows = rows[np.unique(keys[rows], return_index=True)[1]]
    first_columns = odd_entries.indices[odd_entries.indptr[rows]]
    rows = rows[np.argsort(first_columns, kind="stable")]
    return np.array_split(rows, -(-len(rows) // _BLOCK_ROWS))
