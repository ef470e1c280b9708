"""Row-weighting search for connected and for independent sets."""

import random

import igraph
import numpy as np
import oracle
import pytest
from textbook import build_test_problem

from igraph_mds.context import SolveContext
from igraph_mds.solvers.constraints.model import ConstraintModel
from igraph_mds.solvers.scheduling.incumbents import IncumbentStore
from igraph_mds.solvers.scheduling.scheduler import schedule_subsolvers
from igraph_mds.solvers.search.weighting._swap_search import SwapSearch
from igraph_mds.solvers.search.weighting.subsolver import RowWeightingHeuristic
from igraph_mds.solvers.search.weighting.windows import WindowSequence, build_window_problem


def create_search(graph, options, seed=1):
    """Return a search from the greedy solution, or None if greedy construction fails."""
    try:
        model = ConstraintModel(build_test_problem(graph, **options)).propagate_constraints()
    except ValueError:
        return None
    problem, start = model.problem, model.construct_solution(SolveContext(1), prune=False)
    if (
        start is None
        or not problem.constraints
        or not RowWeightingHeuristic.supports_problem(problem)
    ):
        return None
    return SwapSearch(problem, problem.constraints[0].links, bool(problem.links), start, 1, seed)


@pytest.mark.parametrize("name", ["connected", "independent", "separation"])
def test_best_solutions_are_feasible_and_nearly_always_optimal(name):
    is_optimal = []
    for graph, options in oracle.generate_constrained_cases([name], 120, max_size=7):
        solutions = oracle.list_dominating_sets(graph, options)
        if not solutions or (search := create_search(graph, options)) is None:
            continue
        search.is_exploring = bool(len(is_optimal) % 2)
        search.run_iterations(100_000)
        members = set(search.get_best_solution()[: graph.vcount()].nonzero()[0].tolist())
        assert members in [set(each) for each in solutions]
        optimum = min(oracle.compute_weight(each, options) for each in solutions)
        is_optimal.append(oracle.compute_weight(members, options) == pytest.approx(optimum))
    assert len(is_optimal) >= 30
    assert sum(is_optimal) >= 0.95 * len(is_optimal)


@pytest.mark.parametrize("fold", [1, 2])
@pytest.mark.parametrize("seed", range(4))
def test_every_visited_set_is_connected(seed, fold):
    random.seed(seed)
    graph = igraph.Graph.GRG(150, 0.15).components().giant()
    search = create_search(graph, {"connected": True, "fold": fold}, seed)
    search.is_exploring = bool(seed % 2)
    for _ in range(300):
        search.run_iterations(3000)
        assert graph.induced_subgraph(search.get_current_set().nonzero()[0]).is_connected()


def test_every_visited_set_is_independent_and_keeps_the_required_vertex():
    random.seed(1)
    graph = igraph.Graph.GRG(150, 0.15)
    search = create_search(graph, {"independent": True, "required": [7]})
    for _ in range(300):
        search.run_iterations(3000)
        members = search.get_current_set().nonzero()[0].tolist()
        assert 7 in members
        assert graph.is_independent_vertex_set(members)


@pytest.mark.parametrize(
    ("graph", "options", "expected"),
    [
        # Two rows of 9 vertices and the 2 vertices between their ends dominate the grid.
        (igraph.Graph.Lattice([6, 9], circular=False), {"connected": True}, 2 * 9 + 2),
        # The domination number, by the formula of Gonçalves, Pinlou, Rao and Thomassé.
        (igraph.Graph.Lattice([16, 16], circular=False), {"independent": True}, 18 * 18 // 5 - 4),
    ],
    ids=["connected", "independent"],
)
def test_search_finds_the_regular_pattern_of_a_grid(graph, options, expected):
    search = create_search(graph, options)
    assert search.best_cost > expected
    search.run_iterations(30_000_000)
    assert search.best_cost == expected


@pytest.mark.parametrize(
    "options",
    [
        {"connected": True},
        {"connected": True, "fold": 2},
        {"connected": True, "total": True},
        {"independent": True},
        {"independent": True, "distance": 2},
    ],
    ids=str,
)
def test_solution_of_a_window_is_feasible_with_the_fixed_members(options):
    graph, rng = igraph.Graph.Lattice([14, 14], circular=False), np.random.default_rng(1)
    model, context = ConstraintModel(build_test_problem(graph, **options)), SolveContext(1)
    start = model.repair_solution(rng.random(graph.vcount()) < 0.5, context)
    solution_mask = start.copy()
    for seed in range(8):
        window = np.roll(np.arange(graph.vcount()) < 70, 37 * seed)
        subproblem, vertices = build_window_problem(model.problem, solution_mask, window)
        links, is_connected = subproblem.constraints[0].links, "connected" in options
        search = SwapSearch(subproblem, links, is_connected, solution_mask[vertices], 1, seed)
        search.run_iterations(300_000)
        solution_mask[window] = search.get_best_solution()[window[vertices]]
        assert graph.is_dominating_set(solution_mask, **options)
    assert solution_mask.sum() < start.sum()


def test_subsolver_improves_a_long_band_window_by_window():
    graph = igraph.Graph.Lattice([6, 600], circular=False)
    model = ConstraintModel(build_test_problem(graph, connected=True))
    incumbents = IncumbentStore.from_model(model, np.array([0, graph.vcount()]), SolveContext(1))
    random_set = np.random.default_rng(1).random(graph.vcount()) < 0.5
    start = model.repair_solution(random_set, SolveContext(1))
    incumbents.try_solution(incumbents.get_open_batch(), start)
    assert WindowSequence(model.problem, start).count > 1
    subsolvers = [RowWeightingHeuristic(incumbents)]
    schedule_subsolvers(subsolvers, incumbents, SolveContext(1, threads=1), 0.1)
    assert graph.is_dominating_set(incumbents.solution_mask, connected=True)
    assert incumbents.solution_mask.sum() < 0.9 * start.sum()


def test_work_limit_interrupts_a_long_run_of_removals():
    """The hub makes all members redundant, and each removal searches the whole set."""
    size = 3000
    graph = igraph.Graph.Star(size) + [(v, v % (size - 1) + 1) for v in range(1, size)]
    problem = build_test_problem(graph, connected=True)
    start = np.ones(size, dtype=bool)
    search = SwapSearch(problem, problem.links, True, start, 1, 1)
    for call_count in range(1, 4):
        search.run_iterations(10_000)
        assert search.work <= call_count * 100 * size
