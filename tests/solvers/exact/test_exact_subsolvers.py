import math
import random

import igraph
import numpy as np
import pytest
from oracle import list_dominating_sets
from textbook import build_test_problem, list_solutions, solve_covering_program

from igraph_mds.context import SolveContext
from igraph_mds.solvers.bounds.lagrangian import compute_lagrangian_bounds
from igraph_mds.solvers.exact._ordering import MinFillElimination
from igraph_mds.solvers.exact.decomposition import find_tree_decomposition
from igraph_mds.solvers.exact.dp_subsolver import DynamicProgrammingSubsolver
from igraph_mds.solvers.exact.dynamic_programming import solve_by_dynamic_programming
from igraph_mds.solvers.exact.program import IntegerProgram
from igraph_mds.solvers.exact.work_counter import WorkCounter
from igraph_mds.solvers.scheduling.incumbents import IncumbentStore
from igraph_mds.solvers.scheduling.subsolver import TimeSlice


def test_dynamic_programming_matches_reference_integer_program():
    random.seed(1)
    for seed in range(150):
        size = random.randint(10, 70)
        graph = igraph.Graph.Erdos_Renyi(size, m=int(1.5 * size), directed=True)
        options = {"mode": random.choice(["all", "all", "out"])}
        if seed % 2:
            options["weights"] = [random.choice([1, 2, 2.5, math.pi]) for _ in range(size)]
        problem = build_test_problem(graph, **options)
        solution_mask = solve_by_dynamic_programming(problem, SolveContext(seed), 1e10)
        assert graph.is_dominating_set(solution_mask, **options)
        assert problem.compute_cost(solution_mask) == pytest.approx(
            solve_covering_program(graph, **options)
        )


def test_dynamic_programming_matches_brute_force_for_any_demand():
    random.seed(5)
    for seed in range(400):
        graph = igraph.Graph.Erdos_Renyi(12, random.uniform(0.1, 0.5), directed=True)
        problem = build_test_problem(
            graph,
            weights=[random.randint(0, 9) if seed % 2 else 1 for _ in graph.vs],
            mode=random.choice(["all", "out"]),
            fold=random.randint(1, 4),
        )
        solution_mask = solve_by_dynamic_programming(problem, SolveContext(seed), 1e10)
        assert np.all(problem.compute_supply(solution_mask) >= problem.demand)
        assert problem.compute_cost(solution_mask) == (list_solutions(problem) @ problem.cost).min()


@pytest.mark.parametrize(
    ("sides", "options", "number"),
    # The domination numbers of square grids are OEIS A104519.
    [([9, 9], {}, 20), ([10, 10], {}, 24), ([11, 11], {}, 29), ([5, 9], {"fold": 2}, None)],
)
def test_dynamic_programming_solves_grids(sides, options, number):
    graph = igraph.Graph.Lattice(sides, circular=False)
    solution_mask = solve_by_dynamic_programming(
        build_test_problem(graph, **options), SolveContext(1), 1e10
    )
    assert graph.is_dominating_set(solution_mask, **options)
    assert solution_mask.sum() == (number or round(solve_covering_program(graph, **options)))


def test_annealing_narrows_a_decomposition():
    links = build_test_problem(
        igraph.Graph.Lattice([14, 14], circular=False)
    ).covers.to_undirected()
    greedy = MinFillElimination(links.transpose(), 100, 1)
    greedy.eliminate_vertices(10**9)
    annealed = find_tree_decomposition(links, SolveContext(1), 1e9, WorkCounter())
    assert annealed.remaining_count == greedy.remaining_count == 0
    assert annealed.table_size_estimate < greedy.table_size_estimate / 2


def test_exact_method_matches_reference_program_on_road_like_graphs():
    random.seed(2)
    for seed in range(10):
        graph = igraph.Graph.Lattice([18, 18], circular=False)
        graph.delete_edges(random.sample(range(graph.ecount()), 200))
        options = {"fold": 2} if seed % 5 == 0 else {}
        assert graph.domination_number(seed=seed, **options) == round(
            solve_covering_program(graph, **options)
        )


@pytest.mark.parametrize("options", [{}, {"fold": 2}])
def test_small_components_are_batched_for_highs(monkeypatch, options):
    runs, solve = [], IntegerProgram.solve
    monkeypatch.setattr(IntegerProgram, "solve", lambda *args: runs.append(1) or solve(*args))
    wagner = igraph.Graph.LCF(8, [4], 8)
    number = min(map(len, list_dominating_sets(wagner, options)))
    assert igraph.disjoint_union([wagner] * 2000).domination_number(**options) == 2000 * number
    assert len(runs) < 100


@pytest.mark.parametrize(
    "options", [{}, {"fold": 2}, {"weights": [1 + v % 7 / 3 for v in range(600)]}]
)
def test_bound_is_near_the_linear_relaxation(options):
    random.seed(3)
    graph = igraph.Graph.Erdos_Renyi(600, m=3000)
    (bound,) = compute_lagrangian_bounds(
        build_test_problem(graph, **options), np.array([0, 600]), 300, SolveContext(1)
    )
    relaxation = solve_covering_program(graph, integral=False, **options)
    assert (
        0.99 * relaxation
        <= bound
        <= (relaxation if "weights" in options else math.ceil(relaxation))
    )


def test_dynamic_programming_counts_work_and_aborts_early_on_wide_mesh():
    counted = {}
    for width in 4, 200:
        problem = build_test_problem(igraph.Graph.Lattice([width, 40_000 // width], circular=False))
        incumbents, time_slice = (
            IncumbentStore(problem, np.array([0, problem.size])),
            TimeSlice(SolveContext(1), 1.0),
        )
        DynamicProgrammingSubsolver(incumbents).run_time_slice(time_slice)
        counted[width] = time_slice.used
        assert len(incumbents.get_unproven_components()) == (width == 200)
    assert 0 < counted[200] < counted[4] / 3


def test_lagrangian_bound_does_not_depend_on_the_thread_count(monkeypatch):
    monkeypatch.setattr("igraph_mds.solvers.bounds.lagrangian._MIN_ENTRIES_PER_THREAD", 100)
    monkeypatch.setattr("os.process_cpu_count", lambda: 3)
    random.seed(1)
    weights = [random.uniform(1, 9) for _ in range(300)]
    problem = build_test_problem(
        igraph.Graph.Barabasi(300, 2, directed=True), weights=weights, mode="in"
    )
    bounds = [
        compute_lagrangian_bounds(problem, np.array([0, 300]), 20, SolveContext(1, threads=count))[
            0
        ]
        for count in (1, 2, 3)
    ]
    assert bounds[0] == bounds[1] == bounds[2] > 0
