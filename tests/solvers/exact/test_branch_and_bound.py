"""Branch and bound without heuristics, compared with brute force and HiGHS."""

import itertools
import random

import igraph
import numpy as np
import pytest
from textbook import build_test_problem, list_solutions, solve_covering_program

from igraph_mds.context import SolveContext
from igraph_mds.solvers import methods
from igraph_mds.solvers.budget.small_budget import SmallBudgetBranching
from igraph_mds.solvers.exact.branching._search import TreeSearch
from igraph_mds.solvers.exact.branching.subsolver import (
    BranchAndBoundSubsolver,
)
from igraph_mds.solvers.pipeline import Plan
from igraph_mds.solvers.scheduling.incumbents import IncumbentStore
from igraph_mds.solvers.scheduling.scheduler import schedule_subsolvers
from igraph_mds.solvers.search.beam import BeamSearch

WEIGHTS = {
    "equal": lambda: 1,
    "small, some 0": lambda: random.randint(0, 9),
    "huge": lambda: random.randint(10**13, 10**14),
    "nearly equal": lambda: 10**14 - random.randrange(4),
}


def run_search(problem, work_each=2000, threads=1, limit=2**61):
    """Return the best solution and the search. Short rounds make it redistribute subtrees."""
    search = TreeSearch(problem, problem.cost.astype(np.int64))
    search.begin(limit)
    while search.run_round(work_each, limit, threads, np.inf):
        pass
    best = search.pop_best_solution()
    assert best is None or np.all(problem.compute_supply(best) >= problem.demand)
    return best, search


def make_incumbent_store(graph, **options):
    problem = build_test_problem(graph, **options)
    return IncumbentStore(problem, np.array([0, problem.size]))


def make_queen_graph(side):
    squares = list(itertools.product(range(side), repeat=2))
    return igraph.Graph(
        [
            (i, j)
            for (i, (a, b)), (j, (c, d)) in itertools.combinations(enumerate(squares), 2)
            if a == c or b == d or abs(a - c) == abs(b - d)
        ]
    )


@pytest.mark.parametrize("weights", WEIGHTS)
def test_branch_and_bound_matches_brute_force(weights):
    random.seed(weights)
    for trial in range(150):
        graph = igraph.Graph.Erdos_Renyi(12, random.uniform(0.03, 0.5), directed=True)
        costs = [WEIGHTS[weights]() for _ in graph.vs]
        problem = build_test_problem(graph, weights=costs, mode=random.choice(["all", "out"]))
        best, search = run_search(problem, work_each=1 + trial % 3 * 500)
        assert problem.compute_cost(best) == (list_solutions(problem) @ problem.cost).min()
        assert search.limit + 1 == problem.compute_cost(best)


@pytest.mark.parametrize("instructions", ["baseline", "avx512"])
@pytest.mark.parametrize("weights", WEIGHTS)
def test_multiword_rows_match_brute_force(weights, instructions, monkeypatch):
    """Rows of many words exercise the column packing at every level."""
    monkeypatch.setenv("IGRAPH_MDS_SIMD", instructions)
    random.seed(weights)
    rng, sets = np.random.default_rng(1), 13
    choices = np.array(list(itertools.product([0, 1], repeat=sets)))
    for items in 63, 64, 65, 129, 300, 700, 2200:
        holds = rng.random((sets, items)) < rng.uniform(0.5, 0.85)
        holds[rng.integers(sets, size=items), np.arange(items)] = True
        graph = igraph.Graph(np.argwhere(holds) + np.array([0, sets]))
        costs, others = [WEIGHTS[weights]() for _ in range(sets)], range(sets, sets + items)
        problem = build_test_problem(
            graph, weights=costs + costs[:1] * items, targets=others, forbidden=others
        )
        needs = np.unique(holds.T @ (1 << np.arange(sets)[::-1]))
        is_cover = np.all(np.arange(2**sets)[:, None] & needs, axis=1)
        assert problem.compute_cost(run_search(problem)[0]) == (choices[is_cover] @ costs).min()


def test_branch_and_bound_matches_reference_integer_program():
    """The search finds a solution if its cost limit is the optimum, and none if it is lower."""
    random.seed(2)
    for trial in range(16):
        size = random.choice([45, 70])
        graph = (
            igraph.Graph.GRG(2 * size, 0.25)
            if trial % 4 > 2
            else igraph.Graph.Erdos_Renyi(size, 0.1)
        )
        weights = [random.randint(5, 12) if trial % 3 == 0 else 1 for _ in graph.vs]
        problem, optimum = (
            build_test_problem(graph, weights=weights),
            round(solve_covering_program(graph, weights=weights)),
        )
        assert problem.compute_cost(run_search(problem, limit=optimum)[0]) == optimum
        assert run_search(problem, limit=optimum - 1)[0] is None


def test_last_member_search_spans_candidate_blocks():
    graph = igraph.Graph([(v, 1197 + v % 3) for v in range(1197)])
    assert np.flatnonzero(run_search(build_test_problem(graph), limit=3)[0]).tolist() == [
        1197,
        1198,
        1199,
    ]


@pytest.mark.parametrize(("side", "number"), [(7, 4), (8, 5), (11, 5), (12, 6)])
def test_subsolver_proves_published_queen_domination_numbers(side, number):
    incumbents = make_incumbent_store(make_queen_graph(side))  # OEIS A075458
    schedule_subsolvers(
        [BranchAndBoundSubsolver(incumbents)], incumbents, SolveContext(1, threads=1)
    )
    assert incumbents.get_solution().bound == incumbents.solution_mask.sum() == number


def test_search_is_independent_of_threads_and_instruction_set(monkeypatch):
    random.seed(3)
    problem, results = build_test_problem(igraph.Graph.Erdos_Renyi(100, 0.15)), set()
    for threads, instructions in (1, "avx512"), (3, "avx512"), (2, "baseline"):
        monkeypatch.setenv("IGRAPH_MDS_SIMD", instructions)
        best, search = run_search(problem, 100_000, threads)
        results.add((best.tobytes(), search.nodes, search.work))
    assert len(results) == 1 and search.nodes > 1000


def test_subsolver_proves_each_component():
    incumbents = IncumbentStore(
        build_test_problem(igraph.Graph.Famous("Petersen") * 30), np.arange(0, 301, 10)
    )
    schedule_subsolvers([BranchAndBoundSubsolver(incumbents)], incumbents, SolveContext(1))
    assert incumbents.get_solution().bound == incumbents.solution_mask.sum() == 90


def test_subsolver_declines_demands_above_one():
    assert (
        BranchAndBoundSubsolver(
            make_incumbent_store(make_queen_graph(5), fold=2)
        ).request_time_slice(10)
        is None
    )


def test_subsolver_raises_bound_then_declines_intractable_graph():
    random.seed(4)
    graph = igraph.Graph.K_Regular(400, 79)
    for requires_proof in True, False:
        incumbents = make_incumbent_store(graph)
        incumbents.requires_proof = requires_proof
        incumbents.try_solution(incumbents.get_open_batch(), graph.dominating_set("greedy").mask)
        schedule_subsolvers(
            [subsolver := BranchAndBoundSubsolver(incumbents)],
            incumbents,
            SolveContext(1, threads=1),
            work=0.3,
        )
        assert 400 / 80 < incumbents.get_solution().bound < incumbents.solution_mask.sum()
    assert subsolver.request_time_slice(10) is None


def test_beam_search_finds_five_queens_solution():
    incumbents = make_incumbent_store(graph := make_queen_graph(11))
    incumbents.try_solution(incumbents.get_open_batch(), graph.dominating_set("greedy").mask)
    assert incumbents.solution_mask.sum() > 5
    schedule_subsolvers([BeamSearch(incumbents)], incumbents, SolveContext(1, threads=1), work=0.1)
    assert incumbents.solution_mask.sum() == 5 and graph.is_dominating_set(incumbents.solution_mask)
    assert incumbents.get_solution().bound == 0


def test_the_default_call_proves_a_dense_graph():
    random.seed(5)
    result = igraph.Graph.K_Regular(150, 50).dominating_set(seed=1, threads=1)
    assert result.optimal


def compute_max_coverage(graph, members, sites, fixed=(), targets=None):
    reach = [set(each) & set(targets or each) for each in graph.neighborhood()]
    choices = itertools.combinations(sites, min(members, len(sites)))
    return max(len(set().union(*(reach[v] for v in (*fixed, *each)))) for each in choices)


def test_small_budget_branching_matches_brute_force(monkeypatch):
    monkeypatch.setitem(methods._PLANS, "exact", Plan((SmallBudgetBranching,), until_proven=True))
    random.seed(6)
    for trial in range(120):
        size = 150 if trial % 10 == 0 else 18
        graph = igraph.Graph.Erdos_Renyi(size, random.uniform(0.1, 0.4))
        sites, members = random.sample(range(size), 13), random.randint(1, 4)
        fixed = [sites.pop() for _ in range(trial % 2)]
        targets = random.sample(range(size), size - trial % 4)
        cost = random.choice([1, 0.1, 10**14])
        result = graph.max_coverage(
            (members + len(fixed)) * cost,
            method="exact",
            weights=[cost] * size,
            required=fixed,
            forbidden=set(range(size)) - {*sites, *fixed},
            targets=targets,
        )
        assert result.optimal and result.value == compute_max_coverage(
            graph, members, sites, fixed, targets
        )


def test_the_default_call_proves_a_small_budget_on_a_dense_graph():
    random.seed(7)
    graph = igraph.Graph.K_Regular(200, 60)
    result = graph.max_coverage(3, seed=1, threads=1)
    misses = 1.0 - np.array(graph.get_adjacency().data) - np.eye(200)
    fewest_missed = min(((misses * row) @ misses.T).min() for row in misses)
    assert result.optimal and result.value == 200 - fewest_missed
