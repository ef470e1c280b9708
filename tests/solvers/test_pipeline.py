import random

import igraph
import numpy as np
import pytest
from oracle import compute_optimum, compute_weight, generate_cases, list_dominating_sets
from textbook import build_test_problem, solve_covering_program

import igraph_mds
from igraph_mds.context import SolveContext
from igraph_mds.problem.problem import Solution
from igraph_mds.solvers.constraints.model import ConstraintModel
from igraph_mds.solvers.exact.constraint_generation import (
    create_relaxation_solver,
    solve_by_constraint_generation,
)
from igraph_mds.solvers.exact.program import IntegerProgram
from igraph_mds.solvers.search.weighting._weighting import WeightingSearch


@pytest.mark.parametrize("method", ["auto", "exact", "local_search", "greedy"])
def test_option_combinations_match_brute_force(method):
    for seed, (graph, options) in enumerate(
        generate_cases(1500 if method == "exact" else 600, seed=len(method))
    ):
        valid = list_dominating_sets(graph, options)
        if not valid:
            with pytest.raises(igraph_mds.InfeasibleError, match=r"vertex \d"):
                graph.dominating_set(method, **options)
            continue
        result = graph.dominating_set(method, seed=seed, **options)
        solution_mask, optimum_weight = (
            frozenset(result),
            min(compute_weight(other, options) for other in valid),
        )
        assert solution_mask in valid
        assert not any(solution_mask - {v} in valid for v in solution_mask)
        assert result.weight == pytest.approx(compute_weight(solution_mask, options))
        assert result.lower_bound <= optimum_weight + 1e-9
        if method in ("auto", "exact"):
            assert result.optimal


@pytest.mark.parametrize(
    ("graph", "options", "number"),
    [
        *((igraph.Graph.Ring(n, circular=c), {}, -(-n // 3)) for n in (4, 11, 99) for c in (0, 1)),
        *(
            (igraph.Graph.Lattice([n, n], circular=False), {}, number)
            for n, number in {3: 3, 5: 7, 7: 12, 10: 24, 12: 35}.items()
        ),
        *(
            (igraph.Graph.Lattice([2] * d, circular=False), {}, number)
            for d, number in {3: 2, 4: 4, 5: 7, 7: 16}.items()
        ),
        (igraph.Graph.Famous("Petersen"), {}, 3),
        (igraph.Graph.Famous("Petersen"), {"total": True}, 4),
        (igraph.Graph.Famous("Petersen"), {"connected": True}, 4),
        (igraph.Graph.Ring(40), {"connected": True}, 38),
        (igraph.Graph.Ring(40), {"distance": 3}, 6),
        (igraph.Graph.Ring(41), {"fold": 2}, 21),
        (igraph.Graph.Lattice([5, 5], circular=False), {"connected": True}, 11),
        ((igraph.Graph.Full(5) + 2) + [(4, 5), (5, 6)], {}, 2),
    ],
)
def test_domination_number_matches_closed_forms(graph, options, number):
    assert graph.domination_number(seed=1, **options) == number


OPTIMA = {
    "networks/euroroad.edges": 384,
    "networks/YeastS.net": 539,
    "networks/power.gml": 1481,
    "networks/as20000102.txt": 656,
    "networks/CA-CondMat.txt.gz": 3576,
    "networks/p2p-Gnutella31.txt.gz": 12582,
    "networks/jazz.net": 13,
    "networks/polblogs.gml": 395,
    "power/case14.csv": 4,
    "power/case30.csv": 10,
    "power/case57.csv": 17,
    "power/case118.csv": 32,
    "power/case300.csv": 87,
    "power/case2383wp.csv": 746,
}


@pytest.mark.parametrize("name", OPTIMA)
def test_auto_proves_real_networks(data, name):
    graph = igraph_mds.read(data / name)
    result = graph.dominating_set()
    assert graph.is_dominating_set(result)
    assert (len(result), result.optimal) == (OPTIMA[name], True)


def test_connected_optimum_is_proven_on_sparse_cyclic_graphs():
    random.seed(7)
    for seed in range(15):
        graph = igraph.Graph.Ring(13)
        graph.add_edges(random.sample(range(13), 2) for _ in range(4))
        options = {"connected": True, "weights": [random.randint(1, 9) for _ in range(13)]}
        problem = build_test_problem(graph, **options)
        model = ConstraintModel(problem)
        result = solve_by_constraint_generation(
            model,
            create_relaxation_solver(model),
            problem.allowed,
            SolveContext(seed),
        )
        assert (problem.compute_cost(result.solution_mask), result.bound) == (
            compute_optimum(graph, options),
        ) * 2


@pytest.mark.parametrize("options", [{}, {"fold": 2}, {"weights": [1 + v % 5 for v in range(60)]}])
def test_weighting_alone_finds_the_optimum(options):
    random.seed(4)
    graph = igraph.Graph.K_Regular(60, 4)
    problem = build_test_problem(graph, **options)
    search = WeightingSearch(problem, problem.allowed, 1, 1)
    optimum = round(solve_covering_program(graph, **options))
    for _ in range(300):
        search.run_iterations(100_000)
        if search.best_cost <= optimum:
            break
    assert graph.is_dominating_set(search.get_best_solution(), **options)
    assert search.best_cost == problem.compute_cost(search.get_best_solution()) == optimum


@pytest.fixture(scope="module")
def hard_graph():
    random.seed(5)
    return igraph.Graph.K_Regular(1000, 6)


@pytest.mark.parametrize("options", [{}, {"connected": True}])
@pytest.mark.parametrize("method", ["auto", "local_search"])
def test_a_seed_repeats_its_result_and_beats_greedy(hard_graph, method, options):
    one, two = (hard_graph.dominating_set(method, seed=1, threads=t, **options) for t in (1, 2))
    assert one == two
    assert hard_graph.is_dominating_set(one, **options)
    assert (
        one.lower_bound
        < len(one)
        < 0.95 * len(hard_graph.dominating_set("greedy", seed=1, **options))
    )


@pytest.mark.parametrize("options", [{}, {"connected": True}, {"fold": 2}])
@pytest.mark.parametrize("limit", [0, 0.3])
@pytest.mark.parametrize("method", ["auto", "local_search", "exact"])
def test_time_limit_gives_a_set_no_worse_than_the_initial_one(hard_graph, method, limit, options):
    start = hard_graph.dominating_set(
        "greedy" if "connected" in options else "bpd", seed=1, **options
    )
    result = hard_graph.dominating_set(method, time_limit=limit, initial=start, **options)
    assert hard_graph.is_dominating_set(result, **options)
    assert len(result) <= len(start)
    assert not result.optimal


def test_an_initial_set_is_completed(hard_graph):
    assert hard_graph.is_dominating_set(
        hard_graph.dominating_set("local_search", initial=[0], time_limit=0.05)
    )


def test_domination_number_raises_without_a_proof(hard_graph):
    with pytest.raises(TimeoutError, match=r"between \d+ and \d+"):
        hard_graph.domination_number(time_limit=0.2)


@pytest.mark.parametrize("scale", [1e-12, 1e12])
@pytest.mark.parametrize("options", [{}, {"fold": 2}, {"connected": True}])
def test_optimum_is_invariant_under_weight_scaling(scale, options):
    graph = igraph.Graph.Famous("Dodecahedron")
    weights = np.random.default_rng(1).uniform(1, 2, 20)
    scaled = graph.domination_number(weights=weights * scale, **options)
    assert scaled / scale == pytest.approx(graph.domination_number(weights=weights, **options))


@pytest.mark.parametrize(
    ("size", "edges", "options"), [(100_000, 150_000, {}), (3000, 6000, {"coverage": 0.9})]
)
def test_highs_skips_large_programs_without_time_limit(monkeypatch, size, edges, options):
    """These graphs have small gaps, but HiGHS would take minutes between two callbacks."""

    def solve(program, start, context, polls=None, on_solution=None):
        assert len(start) < 3000
        return Solution(start, 0.0)

    monkeypatch.setattr(IntegerProgram, "solve", solve)
    random.seed(1)
    graph = igraph.Graph.Erdos_Renyi(size, m=edges)
    assert graph.is_dominating_set(graph.dominating_set(seed=1, **options), **options)
