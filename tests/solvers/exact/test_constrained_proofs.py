"""Reductions, bounds and exact solvers under constraints, without heuristics to mask faults."""

import random

import igraph
import numpy as np
import pytest
from oracle import (
    CONDITIONS,
    Oracle,
    compute_weight,
    generate_cases,
    generate_constrained_cases,
    generate_constraint,
    list_dominating_sets,
)
from textbook import build_test_problem

import igraph_mds
from igraph_mds.arguments.options import ProblemOptions
from igraph_mds.context import SolveContext
from igraph_mds.problem.build import build_budget
from igraph_mds.solvers import methods
from igraph_mds.solvers.budget.restricted_problem import create_restricted_problem
from igraph_mds.solvers.constraints.connected import program
from igraph_mds.solvers.constraints.connected.path_decomposition import solve_by_path_decomposition
from igraph_mds.solvers.constraints.connected.reductions import ConnectedKernel
from igraph_mds.solvers.constraints.model import ConstraintModel
from igraph_mds.solvers.exact.constraint_generation import (
    create_relaxation_solver,
    solve_by_constraint_generation,
)
from igraph_mds.solvers.exact.feasibility import find_first_solution
from igraph_mds.solvers.exact.formulation import Formulation


def build_model(graph, options):
    return ConstraintModel(build_test_problem(graph, **options)).propagate_constraints()


def solve_exactly(model, start=None):
    start = model.construct_solution(SolveContext(1)) if start is None else start
    return solve_by_constraint_generation(
        model, create_relaxation_solver(model), start, SolveContext(1)
    )


def get_members(mask):
    return frozenset(np.flatnonzero(mask).tolist())


def generate_connected_cases(count, seed):
    for graph, options in generate_cases(count, seed=seed, max_size=9):
        options["connected"] = True
        if valid := list_dominating_sets(graph, options):
            yield (
                build_model(graph, options),
                options,
                valid,
                min(compute_weight(each, options) for each in valid),
            )


def solve_by_dp(problem):
    kernel = ConnectedKernel(problem, SolveContext())
    solution_mask = solve_by_path_decomposition(
        kernel.problem, kernel.problem.constraints[0].label_components(), 1e7, SolveContext()
    )
    return (
        None
        if solution_mask is None
        else kernel.lift_solution(program.Solution(solution_mask, 0.0)).solution_mask
    )


def test_connected_reductions_and_dp_keep_an_optimum():
    for model, options, valid, minimum in generate_connected_cases(400, 1):
        if not ConnectedKernel.supports_problem(model.problem):
            continue
        kernel = ConnectedKernel(model.problem, SolveContext())
        for solution_mask in valid[:: 1 + len(valid) // 5]:
            mask = np.isin(np.arange(model.problem.size), list(solution_mask))
            moved = get_members(
                kernel.lift_solution(
                    program.Solution(kernel.project_solution(mask), 0.0)
                ).solution_mask
            )
            assert moved in valid
            assert compute_weight(moved, options) <= compute_weight(solution_mask, options) + 1e-9
        assert (result := get_members(solve_by_dp(model.problem))) in valid
        assert compute_weight(result, options) == pytest.approx(minimum)


@pytest.fixture(params=["relaxation first", "integer program only"])
def solve_by_cuts(request, monkeypatch):
    monkeypatch.setattr(program, "_MAX_STATES", 0)
    if request.param == "integer program only":
        monkeypatch.setattr(program, "_MAX_STALL_ROUNDS", 0)
    return solve_exactly


def test_connected_cuts_against_brute_force(solve_by_cuts):
    for model, _, valid, minimum in generate_connected_cases(150, 2):
        result = solve_by_cuts(model)
        assert get_members(result.solution_mask) in valid
        assert (model.problem.compute_cost(result.solution_mask), result.bound) == pytest.approx(
            (minimum,) * 2
        )


def test_connected_cuts_match_the_dp(solve_by_cuts):
    for _ in range(8):
        graph = igraph.Graph.Lattice([4, 7], circular=False)
        graph.delete_edges(random.sample(range(graph.ecount()), 8))
        options = {"connected": True, "weights": [random.randint(1, 4) for _ in graph.vs]}
        model = build_model(graph, options | {"targets": random.sample(range(28), 20)})
        result, minimum = (
            solve_by_cuts(model),
            model.problem.compute_cost(solve_by_dp(model.problem)),
        )
        assert model.evaluate_solution(result.solution_mask, SolveContext(1))
        assert model.problem.compute_cost(result.solution_mask) == result.bound == minimum


@pytest.mark.parametrize(("side", "size"), [(4, 7), (5, 11), (6, 14), (7, 20), (8, 26)])
def test_connected_domination_of_grids(side, size):
    grid = igraph.Graph.Lattice([side, side], circular=False)
    assert grid.domination_number(connected=True) == size


def test_capacity_reductions_keep_an_optimum():
    for graph, options in generate_constrained_cases(("capacity",), 300, seed=4):
        if valid := list_dominating_sets(graph, options):
            reduced_model = build_model(graph, options).apply_reductions(SolveContext())
            result = solve_exactly(reduced_model)
            minimum = min(compute_weight(each, options) for each in valid)
            assert get_members(result.solution_mask) in valid
            assert compute_weight(get_members(result.solution_mask), options) == pytest.approx(
                minimum
            )
            assert reduced_model.compute_bound_terms().sum() <= minimum + 1e-9


def test_restricted_problem_bounds_the_full_problem():
    for _ in range(5):
        graph = igraph.Graph.Barabasi(400, 2)
        values = np.array([random.choice([1, 2, 7.5]) for _ in graph.vs])
        prices = [random.choice([1, 1.5, 2]) for _ in graph.vs]
        options = {"weights": prices, "required": [99], "values": values}
        full_model = ConstraintModel(
            build_budget(graph, ProblemOptions(graph, options, has_budget=True), 12.2)
        )
        minimum = solve_exactly(
            full_model, start := full_model.construct_solution(SolveContext(1))
        ).bound
        part, vertices, rate, offset = create_restricted_problem(full_model.problem, start)
        restricted_solution = Formulation(ConstraintModel(part), rate).solve(
            part.required, SolveContext(1), None
        )
        assert len(vertices) < 400 and 0 < restricted_solution.bound + offset <= minimum + 1e-9
        result = igraph_mds.max_coverage(graph, 12.2, **options)
        assert (result.value, result.optimal) == (values.sum() - minimum, True)


@pytest.mark.parametrize("mix", [*((name,) for name in CONDITIONS), 2, 3, 4], ids=str)
def test_the_program_alone_finds_and_proves_the_optimum(mix):
    """The integer program starts from its own first solution, without primal heuristics."""
    for graph, options in generate_constrained_cases(mix, 60 if mix in (2, 3, 4) else 12, seed=7):
        if (
            not (valid := list_dominating_sets(graph, options))
            or not (model := build_model(graph, options)).problem.constraints
        ):
            continue
        minimum, start = (
            min(compute_weight(each, options) for each in valid),
            find_first_solution(model, SolveContext(1)),
        )
        for solver in Formulation(model), create_relaxation_solver(model):
            result = solve_by_constraint_generation(model, solver, start, SolveContext(1))
            assert get_members(result.solution_mask) in valid
            assert (
                compute_weight(get_members(result.solution_mask), options),
                result.bound,
            ) == pytest.approx((minimum,) * 2)
        assert methods.compute_quick_bound(model.problem) <= minimum + 1e-9


@pytest.mark.parametrize("mix", [1, 2, 3])
def test_bounds_under_a_budget(mix):
    rng, is_useful = random.Random(mix), False
    for graph, options in generate_constrained_cases(mix, 100, seed=8):
        options = generate_constraint(rng, graph, "budget") | options
        budget, oracle = options.pop("budget"), Oracle(graph, options)
        sets = [
            s
            for s in oracle.list_vertex_subsets()
            if compute_weight(s, options) <= budget and oracle.satisfies_member_constraints(s)
        ]
        if sets:
            problem = build_budget(graph, ProblemOptions(graph, options, has_budget=True), budget)
            lost = problem.values.sum() - float(max(map(oracle.compute_observed_value, sets)))
            bound = methods.compute_quick_bound(problem)
            assert bound <= lost + 1e-9
            is_useful |= bound > 0
    assert is_useful


@pytest.mark.parametrize(("side", "minimum"), [(40, 520), (12, 43)])
def test_connected_bound_exceeds_the_plain_bound(side, minimum):
    """A member of a grid covers five vertices, but only three that its parent does not."""
    grid = igraph.Graph.Lattice([side, side], circular=False)
    result = grid.dominating_set("greedy", connected=True)
    assert minimum <= result.lower_bound <= len(result)
