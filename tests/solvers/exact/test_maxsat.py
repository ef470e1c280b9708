"""Core-guided search against brute force, the standard integer program and igraph's algorithms."""

import random

import igraph
import numpy as np
import pytest
from textbook import build_test_problem, list_solutions, solve_covering_program

from igraph_mds.context import SolveContext
from igraph_mds.solvers.exact.dynamic_programming import solve_by_dynamic_programming
from igraph_mds.solvers.exact.maxsat._search import MaxSatSearch
from igraph_mds.solvers.exact.maxsat.state import MaxSatState
from igraph_mds.solvers.exact.maxsat.subsolver import CoreGuidedSubsolver
from igraph_mds.solvers.scheduling.incumbents import IncumbentStore
from igraph_mds.solvers.scheduling.scheduler import schedule_subsolvers
from igraph_mds.solvers.scheduling.subsolver import TimeSlice


def assert_search_reaches(problem, optimum, force_summary_literal):
    """Check that every intermediate bound is valid, and that the search ends at ``optimum``."""
    costs, best = problem.cost.astype(np.int64), problem.allowed
    search, more = MaxSatSearch(problem, costs, best), True
    if force_summary_literal:
        search.force_summary_literal()
    while more:
        more = search.search_cores(2000, costs[best].sum())
        assert search.bound <= optimum
        if (result := search.pop_best_solution()) is not None:
            best = result
    assert np.all(problem.compute_supply(best) >= problem.demand)
    assert search.bound == costs[best].sum() == optimum


def test_maxsat_matches_brute_force():
    random.seed(1)
    for trial in range(300):
        graph = igraph.Graph.Erdos_Renyi(11, random.uniform(0.1, 0.6), directed=True)
        weights = [random.randint(0, 9) if trial % 2 else 1 for _ in graph.vs]
        mode, fold = random.choice(["all", "out"]), random.choice([1, 1, 2, 3])
        problem = build_test_problem(graph, weights=weights, mode=mode, fold=fold)
        assert_search_reaches(problem, (list_solutions(problem) @ problem.cost).min(), trial % 3)


def test_maxsat_matches_reference_integer_program():
    random.seed(2)
    for trial in range(12):
        graph = igraph.Graph.K_Regular(44, random.choice([3, 4]))
        weights = [random.randint(3, 6) if trial % 2 else 1 for _ in graph.vs]
        options = {"weights": weights, "fold": random.choice([1, 1, 2])}
        assert_search_reaches(
            build_test_problem(graph, **options),
            round(solve_covering_program(graph, **options)),
            trial % 3,
        )


@pytest.mark.parametrize("force_summary_literal", [False, True])
def test_the_search_finds_the_vertex_cover_that_a_graph_encodes(force_summary_literal):
    random.seed(3)
    for _ in range(15):
        size = 45
        graph = igraph.Graph.Erdos_Renyi(size, random.uniform(0.3, 0.8))
        links = [(end, size + edge.index) for edge in graph.es for end in edge.tuple]
        middles = range(size, size + graph.ecount())
        problem = build_test_problem(igraph.Graph(links), targets=middles, forbidden=middles)
        assert_search_reaches(problem, size - graph.independence_number(), force_summary_literal)


def test_subsolver_proves_many_components():
    petersen = igraph.Graph.Famous("Petersen")
    problem = build_test_problem(igraph.disjoint_union([petersen] * 100), fold=2)
    incumbents = IncumbentStore(problem, np.arange(0, 1001, 10))
    incumbents.requires_proof = True
    schedule_subsolvers([CoreGuidedSubsolver(incumbents)], incumbents, SolveContext(1))
    assert (
        incumbents.get_solution().bound
        == incumbents.solution_mask.sum()
        == 100 * solve_covering_program(petersen, fold=2)
    )


def test_reordered_searches_match_dynamic_programming():
    random.seed(5)
    for seed in range(8):
        graph = igraph.Graph.K_Regular(50, 4)
        problem = build_test_problem(graph, weights=[random.randint(3, 4) for _ in graph.vs])
        incumbents = IncumbentStore(problem, np.array([0, 50]))
        state = MaxSatState(incumbents, incumbents.get_open_batch())
        state.seconds = 1e-4
        optimum = problem.compute_cost(
            solve_by_dynamic_programming(problem, SolveContext(seed), 1e10)
        )
        while state.is_open:
            state._gain = 0
            state.run_time_slice(TimeSlice(SolveContext(seed), 1))
            assert incumbents.get_solution().bound <= optimum
        assert graph.is_dominating_set(incumbents.solution_mask)
        assert (
            incumbents.get_solution().bound
            == problem.compute_cost(incumbents.solution_mask)
            == optimum
        )


def test_subsolver_declines_intractable_graph_after_short_trial():
    random.seed(4)
    graph = igraph.Graph.K_Regular(5000, 8)
    incumbents = IncumbentStore(build_test_problem(graph), np.array([0, 5000]))
    incumbents.try_solution(incumbents.get_open_batch(), graph.dominating_set("greedy").mask)
    subsolver, used = CoreGuidedSubsolver(incumbents), 0.0
    while used < 1 and (seconds := subsolver.request_time_slice(10)) is not None:
        subsolver.run_time_slice(time_slice := TimeSlice(SolveContext(1), seconds))
        used += time_slice.used
    assert 0 < used < 0.3
