"""The LP solver, the cuts and the dense search on random programs, against enumeration."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

from igraph_mds.context import SolveContext
from igraph_mds.solvers.relaxation._dense_search import search_dense_program
from igraph_mds.solvers.relaxation._rounding_cuts import separate_rounding_cuts
from igraph_mds.solvers.relaxation.cutting_planes import LinearRelaxation
from igraph_mds.solvers.relaxation.linear_program import LinearProgram, create_matrix
from igraph_mds.solvers.relaxation.pdhg import PrimalDualSolver, compute_dual_bound
from igraph_mds.solvers.relaxation.propagation import merge_parallel_rows, presolve_program
from igraph_mds.solvers.relaxation.zero_half import separate_zero_half_cuts
from igraph_mds.solvers.scheduling.subsolver import TimeSlice

COEFFICIENTS = [[1], [1, 1, -1], [1, 2, 3, 5, 8], [-4, -3, 2, 7], [0.1, 0.2, 0.7, -1 / 3]]


def create_program(rows, row_lower, cost, lower=0.0, upper=1.0):
    matrix, zeros = sparse.csr_array(np.array(rows)), np.zeros(len(cost))
    matrix = create_matrix(matrix.data, matrix.indices, matrix.indptr, len(cost))
    bounds = zeros + lower, zeros + upper
    return LinearProgram(zeros + cost, *bounds, zeros == 0, matrix, np.array(row_lower, float))


def generate_programs(count, size=8):
    """Yield feasible programs with their integer solutions, at which many rows are tight."""
    random = np.random.default_rng(count)
    for index in range(count):
        rows = random.choice(COEFFICIENTS[index % len(COEFFICIENTS)], (size, size))
        rows = rows * (random.random(rows.shape) < 0.45)
        upper = random.choice([0, 1, 1, 1, 1, 1, 2], size)
        lower = upper * (random.random(size) < 0.1)
        points = np.array(list(itertools.product(*map(range, lower, upper + 1, strict=True))))
        row_lower = (points[random.integers(len(points), size=2)] @ rows.T).min(axis=0)
        program = create_program(rows, row_lower, random.integers(0, 9, size), lower, upper)
        yield program, points[(points @ rows.T >= row_lower - 1e-13).all(axis=1)]


def solve_relaxation(program, cost=None):
    cost = program.cost if cost is None else cost
    bounds = np.c_[program.lower, program.upper]
    return linprog(cost, -program.matrix, -program.row_lower, bounds=bounds)


def test_dual_bound_is_valid_at_every_block_and_converges():
    for program, _ in generate_programs(30):
        solver, expected = PrimalDualSolver(program), solve_relaxation(program).fun
        for _ in range(12):
            solver.run_block()
            bound, _ = compute_dual_bound(program, solver.duals)
            assert bound <= expected + 1e-9
        assert bound == pytest.approx(expected, abs=1e-3)


def test_rounding_cuts_keep_every_integer_solution():
    random, cut_count = np.random.default_rng(0), 0
    for program, solutions in generate_programs(150):
        point = solve_relaxation(program, random.normal(size=len(program.cost))).x
        *arrays, row_lower = separate_rounding_cuts(program, point, 1e-3)
        cuts = create_matrix(*arrays, len(point))
        assert (solutions @ cuts.T >= row_lower).all() and (cuts @ point < row_lower).all()
        cut_count += len(row_lower)
    assert cut_count > 30


def test_zero_half_cuts_keep_every_integer_solution():
    random, cut_count = np.random.default_rng(0), 0
    points = np.array(list(itertools.product([0, 1], repeat=8)))
    for _ in range(250):
        rows = random.choice([1, 1, -1, 2, -3], (12, 8)) * (random.random((12, 8)) < 0.3)
        point = random.choice([0, 1, 0.5, 0.5, 0.5, 0.45, 0.6], 8)
        program = create_program(rows, np.floor(rows @ point), np.ones(8))
        solutions = points[(points @ rows.T >= program.row_lower).all(axis=1)]
        cuts, row_lower, _ = separate_zero_half_cuts(program, point)
        assert (solutions @ cuts.T >= row_lower).all() and (cuts @ point < row_lower).all()
        cut_count += len(row_lower) * (len(solutions) > 0)
    assert cut_count > 30


def test_rounding_cuts_hold_with_continuous_variables():
    random, cut_count = np.random.default_rng(0), 0
    for program, _ in generate_programs(60):
        is_integer = np.arange(len(program.cost)) > 1
        program = replace(program, is_integer=is_integer)
        point = solve_relaxation(program, random.normal(size=len(program.cost))).x
        *arrays, row_lower = separate_rounding_cuts(program, point, 1e-3)
        cuts = create_matrix(*arrays, len(point))
        for cut, cut_lower in zip(cuts.toarray(), row_lower, strict=True):
            bounds = np.c_[program.lower, program.upper]
            arguments = cut, -program.matrix, -program.row_lower
            assert linprog(*arguments, bounds=bounds, integrality=is_integer).fun > cut_lower - 1e-5
            cut_count += 1
    assert cut_count > 10


def test_member_or_three_neighbors_is_strengthened():
    program = create_program([[3, 1, 1, 1, 1]], [3], np.ones(5))
    values, indices, _, lower = separate_rounding_cuts(program, np.array([1 / 3, 1, 1, 0, 0]), 0.01)
    assert (values.tolist(), indices.tolist(), lower.tolist()) == ([1, 1, 1], [0, 3, 4], [1])


@pytest.mark.parametrize("unit", [1, 1e-200, 1e200])
def test_cutting_planes_close_the_gap_of_an_odd_cycle(unit):
    rows = np.eye(7) + np.roll(np.eye(7), 1, axis=1)
    relaxation = LinearRelaxation(create_program(rows, np.ones(7), np.full(7, unit)))
    for _ in range(3):
        relaxation.run_round(4 * unit, TimeSlice(SolveContext(1), 1.0))
    assert 3.95 * unit < relaxation.bound <= 4 * unit


def test_flip_bounds_hold_for_every_solution():
    for program, solutions in generate_programs(40):
        relaxation, costs = LinearRelaxation(program), solutions @ program.cost
        for _ in range(2):
            relaxation.run_round(costs.min() + 1, TimeSlice(SolveContext(1), 1.0))
        is_binary = (program.lower == 0) & (program.upper == 1)
        for values in solutions[:: 1 + len(solutions) // 3]:
            flip_bounds = relaxation.compute_flip_bounds(values > 0)
            is_flipped = (solutions != values) & is_binary
            assert (flip_bounds * is_flipped <= costs[:, None]).all()


def test_rows_with_equal_members_share_a_slack_variable():
    rows = [[1, 1, 1, 0, 0], [1, 1, 0, 1, 0], [0, 1, 0, 0, 1], [0, 0, -2, -3, -4]]
    program = create_program(rows, [1, 1, 1, -6], [7, 8, 1, 2, 4])
    merged, labels = merge_parallel_rows(program, np.arange(5) > 1)
    assert merged.cost[labels].tolist() == [7, 8, 3, 3, 4]
    expected = [[1, 1, 1, 1, 0], [0, 1, 0, 0, 1], [0, 0, -5, -5, -4]]
    assert merged.matrix.toarray()[:, labels].tolist() == expected
    assert merged.row_lower.tolist() == [1, 1, -6]


def test_presolve_and_dense_search_find_the_optimum():
    search_count = 0
    for program, solutions in generate_programs(200):
        expected = (solutions @ program.cost).min()
        reduced, is_free, values = presolve_program(program)
        values[is_free] = reduced.lower
        if reduced.matrix.nnz:
            values[is_free], work = search_dense_program(reduced, 1e3, 0.99, 10**7)
            cutoff = values[is_free] @ reduced.cost - 0.5
            assert work < 10**7 and search_dense_program(reduced, cutoff, 0.99, 10**7)[0] is None
            search_count += 1
        assert (np.abs(solutions - values).max(axis=1) < 1e-3).any()
        assert values @ program.cost == pytest.approx(expected, abs=1e-2)
    assert search_count > 100
