"""Presolve under constraints keeps an optimum and admits no invalid set, by brute force."""

import itertools
import random

import igraph
import numpy as np
import pytest
from oracle import (
    CONDITIONS,
    compute_weight,
    generate_constrained_cases,
    generate_subsets,
    list_dominating_sets,
)
from textbook import build_test_problem

from igraph_mds import LinearConstraint
from igraph_mds.context import SolveContext
from igraph_mds.solvers.constraints.model import ConstraintModel
from igraph_mds.solvers.presolve import presolve_problem

CONTEXT = SolveContext(0)


def reduce_graph(graph, protected=None, **options):
    model = ConstraintModel(build_test_problem(graph, **options)).propagate_constraints()
    return model.apply_reductions(CONTEXT, protected)


def check_reductions(graph, options):
    if not (valid := list_dominating_sets(graph, options)):
        return
    model = reduce_graph(graph, **options)
    problem, costs = model.problem, []
    required = frozenset(np.flatnonzero(problem.required).tolist())
    for subset in generate_subsets(np.flatnonzero(problem.allowed & ~problem.required).tolist()):
        members = required.union(subset)
        is_valid = members in valid
        # Where the assignment is NP-hard, the model's evaluation may reject a valid set.
        if model.is_exact or not is_valid:
            mask = np.isin(np.arange(problem.size), list(members))
            is_accepted = (problem.compute_supply(mask) >= problem.demand).all()
            if problem.constraints:
                is_accepted = model.evaluate_solution(mask, CONTEXT) is not None
            assert is_valid or not is_accepted, (graph.get_edgelist(), options)
            is_valid = is_accepted
        costs += [compute_weight(members, options)] * bool(is_valid)
    expected = min(compute_weight(each, options) for each in valid)
    assert min(costs) == pytest.approx(expected), (graph.get_edgelist(), options)


@pytest.mark.parametrize("names", [*((name,) for name in CONDITIONS), 2, 3])
def test_reductions_keep_an_optimum(names):
    for graph, options in generate_constrained_cases(names, 20 if names in (2, 3) else 10):
        check_reductions(graph, options)


def test_path_rule_keeps_an_optimum():
    rng = random.Random(0)
    for _ in range(25):
        length = rng.randint(4, 6)
        edges = [*itertools.pairwise([0, *range(3, 3 + length), rng.randrange(3)]), (0, 1), (1, 2)]
        graph = igraph.Graph(edges + [(0, 2)] * rng.randint(0, 1))
        weights = [rng.randint(1, 4) for _ in graph.vs]
        check_reductions(graph, {"connected": True, "weights": weights})


def test_connected_rules_decide_leaves_and_paths():
    """A path of eight vertices joins 0 to 1, which are adjacent and have one leaf each."""
    graph = igraph.Graph([*itertools.pairwise([0, *range(4, 12), 1]), (0, 1), (0, 2), (1, 3)])
    problem = reduce_graph(graph, connected=True).problem
    assert problem.required[:2].all() and not problem.allowed[2:4].any()
    assert problem.required[4:].sum() >= 5


@pytest.mark.parametrize(
    "options", [{"coverage": 0.8}, {"power": True, "coverage": 0.8}, {"capacity": 9, "fold": 1}]
)
def test_dominated_leaves_are_removed(options):
    assert reduce_graph(igraph.Graph.Star(6), **options).problem.allowed.tolist() == [1] + [0] * 5


def test_protected_candidates_stay():
    protected = np.arange(6) == 3
    problem = reduce_graph(igraph.Graph.Star(6), protected, coverage=0.3).problem
    assert np.flatnonzero(problem.allowed).tolist() == [0, 3]


@pytest.mark.parametrize(("groups", "block_count"), [("abc", 3), ("aba", 2), ("aaa", 1)])
def test_only_rows_link_components(groups, block_count):
    """Each of three Petersen graphs needs 3 members, and each group 3 more than its graphs do."""
    graph = igraph.disjoint_union([igraph.Graph.Famous("Petersen")] * 3)
    lower = {group: 3 * groups.count(group) + 3 for group in groups}
    constraints = [LinearConstraint(group_by=np.repeat(list(groups), 10).tolist(), lower=lower)]
    problem = build_test_problem(graph, constraints=constraints)
    assert len(presolve_problem(problem, CONTEXT, None).incumbents.starts) - 1 == block_count
    result = graph.dominating_set("exact", constraints=constraints)
    assert result.optimal and len(result) == sum(lower.values())


def test_components_without_rows_are_solved():
    graph = igraph.Graph.Lattice([7, 7], circular=False) + igraph.Graph.Ring(5)
    result = graph.dominating_set("exact", constraints=[LinearConstraint(range(49, 54), lower=5)])
    assert result.optimal and len(result) == 12 + 5
