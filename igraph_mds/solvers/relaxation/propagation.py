"""Bound propagation and aggregation, which shrink a program whose variables are mostly fixed."""

import numpy as np

from igraph_mds.native.arrays import Ids, Mask, Reals
from igraph_mds.solvers.relaxation.linear_program import LinearProgram, create_matrix

# The number of rounds of substitution and propagation. HiGHS's own presolve does the rest.
_PRESOLVE_ROUNDS = 3
# The violation of a row that is ignored.
_FEASIBILITY_TOLERANCE = 1e-7


def presolve_program(program: LinearProgram) -> tuple[LinearProgram, Mask, Reals]:
    """Remove fixed variables and redundant rows, keeping an optimum of the integer program.

    Returns the remaining program, the mask of its variables, and the values of all others.
    """
    is_free, values = np.ones(len(program.cost), dtype=bool), program.lower.copy()
    for _ in range(_PRESOLVE_ROUNDS):
        is_kept = program.lower < program.upper
        values[is_free] = program.lower
        is_free[is_free] = is_kept
        row_lower = program.row_lower - program.matrix @ (program.lower * ~is_kept)
        cost, lower, upper = (
            each[is_kept] for each in (program.cost, program.lower, program.upper)
        )
        is_integer, matrix = program.is_integer[is_kept], program.matrix[:, is_kept]
        program = LinearProgram(cost, lower, upper, is_integer, matrix, row_lower)
        program = _tighten_bounds(program)
    return program, is_free, values


def merge_parallel_rows(program: LinearProgram, is_slack: Mask) -> tuple[LinearProgram, Ids]:
    """Give one slack variable to rows that differ only in theirs, and drop the repeated rows.

    Returns the program and the new index of each variable. Rows are compared by a hash, so a
    solution must be checked.
    """
    random, variable_count = np.random.default_rng(0), len(program.cost)
    factors = random.random(variable_count)
    row_keys = program.matrix @ (factors * ~is_slack) + program.row_lower
    supplies = program.matrix.multiply(program.matrix > 0)
    is_mergeable = is_slack & (program.lower < program.upper) & ((supplies > 0).sum(axis=0) == 1)
    keys = np.where(is_mergeable, np.abs(row_keys @ supplies), -1.0 - np.arange(variable_count))
    _, first, labels = np.unique(keys, return_index=True, return_inverse=True)
    starts = np.arange(variable_count + 1)
    merging = create_matrix(np.ones(variable_count), labels, starts, len(first))
    matrix = program.matrix @ merging
    matrix.sort_indices()
    lower, upper, is_integer = program.lower[first], program.upper[first], program.is_integer[first]
    cost = program.cost @ merging
    merged = LinearProgram(cost, lower, upper, is_integer, matrix, program.row_lower)
    is_first = np.zeros(len(row_keys), dtype=bool)
    row_keys = matrix @ factors[first] + program.row_lower
    is_first[np.unique(row_keys, return_index=True)[1]] = True
    return merged.select_rows(is_first), labels.astype(np.int32)


def _tighten_bounds(program: LinearProgram) -> LinearProgram:
    """Drop the rows that always hold, and fix the variables that a row forces or none needs."""
    entries = program.matrix.tocoo()
    rows, columns, row_count = entries.row, entries.col, len(program.row_lower)
    at_lower, at_upper = (entries.data * each[columns] for each in (program.lower, program.upper))
    min_sums = np.bincount(rows, np.minimum(at_lower, at_upper), row_count)
    surpluses = np.bincount(rows, np.maximum(at_lower, at_upper), row_count) - program.row_lower
    is_binding = min_sums < program.row_lower - _FEASIBILITY_TOLERANCE
    is_positive, magnitudes = entries.data > 0, np.abs(entries.data)
    # A variable is forced to the bound that helps its row if the row's surplus allows no change.
    is_forced = np.where(
        program.is_integer[columns],
        magnitudes > surpluses[rows] + _FEASIBILITY_TOLERANCE,
        surpluses[rows] <= 0,
    )
    is_needed = np.zeros(len(program.cost), dtype=bool)
    is_needed[columns[is_positive & is_binding[rows]]] = True
    is_needed[columns[is_forced & ~is_positive]] = False
    is_raised = np.zeros(len(program.cost), dtype=bool)
    is_raised[columns[is_forced & is_positive]] = True
    values = np.where(is_raised, program.upper, program.lower)
    return program.fix_variables(is_raised | ~is_needed, values).select_rows(is_binding)
