import math
import random

import igraph
import numpy as np
import pytest
from oracle import generate_cases, list_dominating_sets
from textbook import build_test_problem, solve_covering_program

from igraph_mds.context import SolveContext
from igraph_mds.solvers.construct.merge import merge_by_region
from igraph_mds.solvers.scheduling.incumbents import IncumbentStore
from igraph_mds.solvers.scheduling.subsolver import TimeSlice
from igraph_mds.solvers.search.annealing import lattice_gas
from igraph_mds.solvers.search.annealing._lattice_gas import AnnealingSearch
from igraph_mds.solvers.search.annealing.subsolver import AnnealingHeuristic
from igraph_mds.solvers.search.decimation import DecimationHeuristic
from igraph_mds.solvers.search.heuristic import PrimalHeuristic
from igraph_mds.solvers.search.portfolio import LOCAL_HEURISTICS
from igraph_mds.solvers.search.short_cycles import has_short_cycles
from igraph_mds.solvers.search.weighting.best_swap import BestSwapSearch

PRIMAL_HEURISTICS = (DecimationHeuristic, *LOCAL_HEURISTICS)
WARM = np.array([[0.3, 0.05, 0.01, 0.3]])


def iter_small_problems(count, seed):
    """Yield small problems with random options, each with all its solutions."""
    for graph, options in generate_cases(
        count, seed=seed, max_size=9, without=("connected", "required")
    ):
        if valid := list_dominating_sets(graph, options):
            yield build_test_problem(graph, **options), valid


def iter_spatial_problems():
    random.seed(3)
    graph = igraph.Graph.GRG(700, 0.07)
    directed = graph.as_directed("random")
    weights = [random.uniform(1, 9) for _ in range(700)]
    option_sets = (
        {},
        {"fold": 3},
        {"distance": 2, "weights": weights},
        {"targets": range(0, 700, 2)},
    )
    yield from ((graph, options) for options in option_sets)
    yield directed, {"mode": "out", "fold": 2}


def make_incumbent_store(problem):
    return IncumbentStore(problem, np.array([0, problem.size]))


def to_vertex_set(solution_mask):
    return frozenset(np.flatnonzero(solution_mask).tolist())


def run_warm_sweeps(problem, seed, sweeps, threads=1):
    gas = AnnealingSearch(problem, problem.allowed, 1.0, 0.3, seed)
    gas.set_schedule(WARM, np.zeros(len(gas.get_layer_starts()) - 1), 1)
    gas.run_sweeps(0, 1, sweeps, threads)
    return gas


def test_incremental_annealing_counters_match_recomputation():
    problems = [problem for problem, _ in iter_small_problems(400, seed=1)]
    problems += [build_test_problem(graph, **options) for graph, options in iter_spatial_problems()]
    holes_seen = 0
    for seed, problem in enumerate(problems):
        gas = run_warm_sweeps(problem, seed, sweeps=1 + seed % 40)
        surplus, weight, is_hole, gain = gas.get_counters()
        supplies = np.zeros((problem.size, problem.size), dtype=int)
        supplies[problem.covers.get_row_indices(), problem.covers.items] = 1
        np.fill_diagonal(supplies, supplies.diagonal() * problem.own)
        lack = problem.demand - gas.get_current_set() @ supplies
        assert not (gas.get_current_set() & ~problem.allowed).any()
        assert np.array_equal(surplus, -lack)
        assert np.array_equal(is_hole, lack > 0)
        assert np.array_equal(gain, np.minimum(supplies, np.maximum(lack, 0)) @ weight)
        holes_seen += is_hole.sum()
    assert holes_seen > 100


def test_annealing_sweep_is_independent_of_thread_count():
    problem = build_test_problem(igraph.Graph.Lattice([60, 600], circular=False))
    alone, shared = (run_warm_sweeps(problem, 1, 20, threads) for threads in (1, 3))
    assert shared.max_threads >= 3
    assert np.array_equal(alone.get_counters(), shared.get_counters())


@pytest.mark.parametrize("heuristic", PRIMAL_HEURISTICS)
def test_heuristic_returns_valid_solution_for_all_options(heuristic):
    for seed, (problem, valid) in enumerate(iter_small_problems(250, seed=2)):
        incumbents = make_incumbent_store(problem)
        if len(incumbents.get_unproven_components()):
            heuristic(incumbents).run_time_slice(TimeSlice(SolveContext(seed), 0.001))
        assert to_vertex_set(incumbents.solution_mask) in valid


@pytest.mark.parametrize("limit", [None, math.inf])
@pytest.mark.parametrize("heuristic", PRIMAL_HEURISTICS)
def test_heuristic_improves_incumbent_on_geometric_graphs(heuristic, limit, monkeypatch):
    # A time limit makes the threads run copies of a heuristic. The slices still use counted work.
    monkeypatch.setattr(TimeSlice, "used", property(lambda time_slice: time_slice._counted_seconds))
    for graph, options in iter_spatial_problems():
        incumbents = make_incumbent_store(problem := build_test_problem(graph, **options))
        heuristic(incumbents).run_time_slice(TimeSlice(SolveContext(1, time_limit=limit), 0.02))
        assert graph.is_dominating_set(to_vertex_set(incumbents.solution_mask), **options)
        assert incumbents.weights.sum() == pytest.approx(
            problem.compute_cost(incumbents.solution_mask)
        )
        assert problem.compute_cost(incumbents.solution_mask) < problem.compute_cost(
            problem.allowed
        )


@pytest.mark.parametrize("options", [{}, {"fold": 2}, {"weights": [1 + v % 5 for v in range(150)]}])
def test_annealing_alone_finds_the_optimum(options):
    random.seed(6)
    graph = igraph.Graph.GRG(150, 0.13)
    incumbents = make_incumbent_store(build_test_problem(graph, **options))
    AnnealingHeuristic(incumbents).run_time_slice(TimeSlice(SolveContext(1), 0.1))
    assert incumbents.weights.sum() == round(solve_covering_program(graph, **options))


def test_shuffled_lattice_is_solved_within_one_percent():
    graph = igraph.Graph.Lattice([120, 120], circular=False)
    graph = graph.permute_vertices(np.random.default_rng(1).permutation(120**2).tolist())
    optimum = 122 * 122 // 5 - 4  # Gonçalves, Pinlou, Rao and Thomassé (2011)
    result = graph.dominating_set(seed=1, callback=lambda best: len(best) <= 1.01 * optimum)
    assert optimum <= len(result) <= 1.01 * optimum


def test_temperature_front_beats_uniform_cooling_on_large_lattice(monkeypatch):
    def compute_size():
        graph = igraph.Graph.Lattice([300, 300], circular=False)
        order = graph.bfs(0)[0]
        problem = build_test_problem(graph)
        problem = problem.restrict(problem.allowed, problem.demand, np.array(order, np.int32))
        AnnealingHeuristic(incumbents := make_incumbent_store(problem)).run_time_slice(
            TimeSlice(SolveContext(1), 0.6)
        )
        return incumbents.weights.sum()

    behind_front = compute_size()
    monkeypatch.setattr(lattice_gas, "_MAX_SWEEPS_PER_LAYER_FOR_FRONT", 0)
    assert 302 * 302 // 5 - 4 <= behind_front < 0.995 * compute_size()


def test_best_swap_search_finds_optimum_of_supported_problems():
    taken = 0
    for seed, (problem, valid) in enumerate(iter_small_problems(400, seed=4)):
        if not BestSwapSearch.supports_problem(problem):
            continue
        incumbents = make_incumbent_store(problem)
        if (
            len(incumbents.get_unproven_components())
            and BestSwapSearch(incumbents).request_time_slice(1) is not None
        ):
            BestSwapSearch(incumbents).run_time_slice(TimeSlice(SolveContext(seed), 0.002))
            assert to_vertex_set(incumbents.solution_mask) in valid
            assert incumbents.solution_mask.sum() == min(map(len, valid))
            taken += 1
    assert taken > 30


def test_best_swap_search_beats_other_heuristics_on_lattice():
    def compute_size(heuristic):
        graph = igraph.Graph.Lattice([60, 60], nei=2, circular=False)
        problem, order = build_test_problem(graph), np.array(graph.bfs(0)[0], np.int32)
        incumbents = make_incumbent_store(problem.restrict(problem.allowed, problem.demand, order))
        heuristic(incumbents).run_time_slice(TimeSlice(SolveContext(1), 0.2))
        return incumbents.weights.sum()

    assert compute_size(BestSwapSearch) < min(map(compute_size, LOCAL_HEURISTICS[1:]))


def test_merged_solution_is_valid_and_costs_no_more_than_either():
    rng = random.Random(1)
    for problem, valid in iter_small_problems(300, seed=3):
        pair = [np.isin(range(problem.size), list(rng.choice(list(valid)))) for _ in range(2)]
        first, second = (solution_mask & problem.allowed for solution_mask in pair)
        merged = merge_by_region(problem, first, second)
        assert to_vertex_set(merged) in valid
        assert (
            problem.compute_cost(merged) <= min(map(problem.compute_cost, (first, second))) + 1e-12
        )


def test_merging_takes_the_better_set_in_each_region():
    problem = build_test_problem(igraph.Graph.Star(4) * 2)
    first, second = (np.isin(range(8), each) for each in ([0, 5, 6, 7], [1, 2, 3, 4]))
    assert to_vertex_set(merge_by_region(problem, first, second)) == {0, 4}


@pytest.mark.parametrize(
    ("make", "expected"),
    [
        (lambda: igraph.Graph.Lattice([50, 50]), True),
        (lambda: igraph.Graph.Hexagonal_Lattice([40, 40]), True),
        (lambda: igraph.Graph.GRG(3000, 0.04), True),
        (lambda: igraph.Graph.K_Regular(20_000, 3), False),
        (lambda: igraph.Graph.Erdos_Renyi(20_000, m=100_000), False),
    ],
)
def test_short_cycles_determine_heuristic_priority(make, expected):
    random.seed(1)
    incumbents = make_incumbent_store(problem := build_test_problem(make()))
    assert has_short_cycles(problem) == expected
    assert (
        AnnealingHeuristic(incumbents).get_priority()
        > DecimationHeuristic(incumbents).get_priority()
    ) == expected


@pytest.mark.parametrize("is_random", [True, False])
def test_short_decimation_run_is_retried_once_if_near_incumbent(is_random):
    random.seed(1)
    graph = (
        igraph.Graph.Erdos_Renyi(5000, m=50_000) if is_random else igraph.Graph.Lattice([70, 70])
    )
    incumbents = make_incumbent_store(problem := build_test_problem(graph))
    AnnealingHeuristic(incumbents).run_time_slice(
        TimeSlice(SolveContext(1), 2e-6 * problem.entries)
    )
    annealed, decimation, has_priority = (
        incumbents.weights.sum(),
        DecimationHeuristic(incumbents),
        [],
    )
    for _ in range(2):
        decimation.run_time_slice(TimeSlice(SolveContext(1), 5e-8 * problem.entries))
        has_priority.append(decimation.get_priority() > 1)
    assert has_priority == [is_random, False]
    assert incumbents.weights.sum() == annealed


def test_submitted_solution_is_merged_with_incumbent():
    """Each solution is better on one of two stars, which form a single block of the store."""

    class FixedSolution(PrimalHeuristic):
        _first_passes = 1

        def _search_solutions(self, model, time_slice, thread_index):
            self._submit_solution(np.isin(range(8), [1, 2, 3, 4]), time_slice)

    incumbents = make_incumbent_store(build_test_problem(igraph.Graph.Star(4) * 2))
    incumbents.try_solution(incumbents.get_open_batch(), np.isin(range(8), [0, 5, 6, 7]))
    FixedSolution(incumbents).run_time_slice(TimeSlice(SolveContext(1), 1))
    assert to_vertex_set(incumbents.solution_mask) == {0, 4}
