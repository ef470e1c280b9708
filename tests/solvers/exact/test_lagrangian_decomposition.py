"""The bound of Lagrangian decomposition, compared with exact dynamic programming."""

import random

import igraph
import numpy as np
import pytest
from textbook import build_test_problem

from igraph_mds.context import SolveContext
from igraph_mds.solvers.bounds.lagrangian import compute_lagrangian_bounds
from igraph_mds.solvers.exact.dynamic_programming import solve_by_dynamic_programming
from igraph_mds.solvers.exact.lagrangian_decomposition import state
from igraph_mds.solvers.exact.lagrangian_decomposition.bisection import bisect_elements
from igraph_mds.solvers.exact.lagrangian_decomposition.subsolver import LagrangianDecomposition
from igraph_mds.solvers.scheduling.incumbents import IncumbentStore
from igraph_mds.solvers.scheduling.scheduler import schedule_subsolvers


def run_decomposition(problem, work):
    incumbents = IncumbentStore(problem, np.array([0, problem.size]))
    incumbents.requires_proof = True
    schedule_subsolvers(
        [subsolver := LagrangianDecomposition(incumbents)], incumbents, SolveContext(1), work
    )
    return incumbents, subsolver


@pytest.mark.parametrize("variant", ["plain", "weights", "fold"])
def test_decomposition_bound_is_between_relaxation_and_optimum(variant, monkeypatch):
    monkeypatch.setattr(state, "_WORK_PER_ENTRY", (100 * (1 + 4 * (variant == "fold")),))
    monkeypatch.setattr(state, "_DECOMPOSITION_WORK_FACTOR", 1000)
    monkeypatch.setattr(state, "_MAX_SPLIT_FRACTION", 1)
    random.seed(1)
    graph = igraph.Graph.Lattice([4, 80], circular=False)
    options = {"weights": [random.uniform(2, 3) for _ in graph.vs]} if variant == "weights" else {}
    problem = build_test_problem(graph, fold=1 + (variant == "fold"), **options)
    incumbents, _ = run_decomposition(problem, 3)
    optimum = problem.compute_cost(solve_by_dynamic_programming(problem, SolveContext(1), 1e10))
    relaxed = compute_lagrangian_bounds(
        problem, np.array([0, problem.size]), 1000, SolveContext(1)
    )[0]
    assert (
        relaxed
        < incumbents.get_solution().bound
        <= optimum
        <= incumbents.weights.sum()
        < 1.1 * optimum
    )
    assert np.all(problem.compute_supply(incumbents.solution_mask) >= problem.demand)


def test_subproblem_over_initial_work_limit_does_not_abort_level(monkeypatch):
    monkeypatch.setattr(state, "_WORK_PER_ENTRY", (100,))
    monkeypatch.setattr(state, "_DECOMPOSITION_WORK_FACTOR", 1000)
    monkeypatch.setattr(state, "_MAX_SPLIT_FRACTION", 1)
    problem = build_test_problem(igraph.Graph.Lattice([6, 60], circular=False))
    incumbents, _ = run_decomposition(problem, 3)
    assert incumbents.get_solution().bound > problem.size / 5


def test_subsolver_declines_graph_without_small_cuts():
    random.seed(2)
    _, subsolver = run_decomposition(build_test_problem(igraph.Graph.K_Regular(500, 5)), 1)
    assert subsolver.request_time_slice(1000) is None


def test_bisection_finds_a_bridge():
    graph = igraph.Graph.Lattice([12, 12], circular=False) * 2
    graph.add_edge(70, 214)
    side = bisect_elements(build_test_problem(graph), np.random.default_rng(1))
    assert np.count_nonzero(side != (np.arange(288) < 144)) in (0, 288)
