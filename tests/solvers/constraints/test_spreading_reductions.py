"""The reductions for spreading, and the implicit hitting set method on their result."""

import random

import igraph
import numpy as np
import pytest
from oracle import compute_weight, generate_constrained_cases, list_dominating_sets
from textbook import build_test_problem

from igraph_mds.context import SolveContext
from igraph_mds.solvers.constraints.model import ConstraintModel
from igraph_mds.solvers.exact import hitting_sets
from igraph_mds.solvers.exact.hitting_sets import HittingSetSubsolver
from igraph_mds.solvers.pipeline import Plan, run_subsolvers
from igraph_mds.solvers.presolve import presolve_problem

PLAN = Plan((HittingSetSubsolver,), until_proven=True)


@pytest.mark.parametrize(
    "names", [("power",), ("zero_injection",), ("power", "survive"), ("strengths",)]
)
def test_hitting_sets_alone_prove_the_optimum(names):
    proven_count = 0
    for graph, options in generate_constrained_cases(names, 60, max_size=9):
        if valid := list_dominating_sets(graph, options):
            result = run_subsolvers(build_test_problem(graph, **options), PLAN, SolveContext(0))
            members = frozenset(np.flatnonzero(result.solution_mask).tolist())
            expected = pytest.approx(min(compute_weight(each, options) for each in valid))
            assert members in valid
            assert compute_weight(members, options) == result.bound == expected
            proven_count += 1
    assert proven_count > 10


def test_local_search_rounds_end_in_the_same_optimum(monkeypatch):
    graph = igraph.Graph.Lattice([7, 7], circular=False)
    problem = build_test_problem(graph, zero_injection=random.sample(range(49), 20))
    expected = run_subsolvers(problem, PLAN, SolveContext(0))
    monkeypatch.setattr(hitting_sets, "_EXACT_SUBSOLVERS", ())
    monkeypatch.setattr(hitting_sets, "ActiveSets", lambda *_: None)
    result = run_subsolvers(problem, Plan(PLAN.subsolvers, work=0.1), SolveContext(0))
    assert result.solution_mask.sum() == expected.bound >= result.bound


@pytest.mark.parametrize("seed", range(3))
def test_a_subset_of_the_pool_proves_the_same_optimum(seed, monkeypatch):
    graph = igraph.Graph.Lattice([7, 7], circular=False)
    problem = build_test_problem(graph, zero_injection=random.Random(seed).sample(range(49), 15))
    expected = run_subsolvers(problem, PLAN, SolveContext(0))
    monkeypatch.setattr(hitting_sets, "_EXACT_SUBSOLVERS", ())
    result = run_subsolvers(problem, Plan(PLAN.subsolvers, work=2), SolveContext(0))
    assert result.solution_mask.sum() == result.bound == expected.bound


@pytest.mark.parametrize("rule", ["power", "zero_injection"])
def test_reductions_solve_a_spider(rule):
    """Three paths of four vertices meet in vertex 0."""
    graph = igraph.Graph([(max(v - 3, 0), v) for v in range(1, 13)])
    options = {"power": True} if rule == "power" else {rule: range(1, 13)}
    model = ConstraintModel(build_test_problem(graph, **options))
    reduced = model.apply_reductions(SolveContext(0)).problem
    assert np.flatnonzero(reduced.allowed).tolist() == [0]
    assert reduced.required[0] and not reduced.targets.any()


def test_observed_vertices_split_the_problem():
    """Two grids hang on a hub, which its two leaves force into the set."""
    grid = igraph.Graph.Lattice([5, 5], circular=False)
    graph = grid + grid + 3
    graph.add_edges([(50, 0), (50, 25), (50, 51), (50, 52)])
    problem = build_test_problem(graph, zero_injection=[0, 12, 25, 37])
    incumbents = presolve_problem(problem, SolveContext(0), None).incumbents
    assert len(incumbents.get_unproven_components()) == 2
