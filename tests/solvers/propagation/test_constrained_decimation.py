"""Decimation under constraints: valid sets that are no worse than greedy ones, and often better."""

import logging
import random

import igraph
import numpy as np
import pytest

from igraph_mds import InfeasibleError
from igraph_mds.arguments.options import ProblemOptions
from igraph_mds.context import SolveContext
from igraph_mds.problem.build import build_problem
from igraph_mds.solvers.pipeline import Plan, run_subsolvers
from igraph_mds.solvers.propagation.rules import select_update_rule
from igraph_mds.solvers.propagation.update_rule import UpdateRule
from igraph_mds.solvers.search.cascade import CascadeSearch


def create_graph(size, mean_degree, seed=1):
    rng = np.random.default_rng(seed)
    edges = rng.integers(size, size=(size * mean_degree // 2, 2)).tolist()
    graph = igraph.Graph(size, edges).simplify()
    graph.to_directed("acyclic")
    graph.es["strength"] = rng.random(graph.ecount()).tolist()
    graph.vs["cost"] = rng.integers(0, 20, size).tolist()
    return graph


INDEPENDENT, CONNECTED = {"independent": True}, {"connected": True}
STRENGTHS = {"strengths": "strength"}


@pytest.mark.parametrize(
    ("options", "max_ratio"),
    [
        (INDEPENDENT, 0.79),
        (INDEPENDENT | {"weights": "cost"}, 0.75),
        (INDEPENDENT | {"targets": range(1000), "forbidden": range(900, 1100)}, 0.84),
        (CONNECTED, 0.89),
        (STRENGTHS, 0.89),
        (STRENGTHS | {"mode": "out", "weights": "cost"}, 0.99),
    ],
)
def test_messages_beat_greedy_on_random_graph(options, max_ratio):
    graph = create_graph(2000, 10)
    result = graph.dominating_set("bpd", seed=1, **options)
    assert graph.is_dominating_set(result, **options)
    assert result.weight <= max_ratio * graph.dominating_set("greedy", seed=1, **options).weight


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"distance": 2},
        INDEPENDENT,
        INDEPENDENT | {"distance": 2},
        CONNECTED,
        CONNECTED | {"capacity": 4},
        CONNECTED | {"coverage": 0.8},
        STRENGTHS,
        {"power": True},
        {"capacity": 3},
    ],
    ids=str,
)
def test_result_is_valid_and_never_worse_than_greedy(options):
    for seed in range(6):
        graph, rng = create_graph(60, 3 + 2 * seed, seed), random.Random(seed)
        vertices = rng.sample(range(60), 50)
        extras = {"weights": "cost", "required": vertices[:1], "forbidden": vertices[1:4]}
        arguments = options | (extras | {"targets": vertices} if seed % 2 else {})
        try:
            greedy = graph.dominating_set("greedy", seed=seed, **arguments)
        except InfeasibleError:
            continue
        # Messages that are far from converged give poor sets, which the greedy set must replace.
        for settings in {}, {"x": 0.01, "fraction": 0.5, "initial_sweeps": 1}:
            result = graph.dominating_set("bpd", seed=seed, **settings, **arguments)
            assert graph.is_dominating_set(result, **arguments)
            assert result.weight <= greedy.weight


def test_hybrid_returns_connected_set():
    graph = create_graph(200, 5)
    assert graph.is_dominating_set(graph.dominating_set("hybrid", seed=1, **CONNECTED), **CONNECTED)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        (INDEPENDENT | {"targets": range(20), "forbidden": [3]}, UpdateRule.INDEPENDENT),
        (INDEPENDENT | {"mode": "out"}, None),
        (INDEPENDENT | {"fold": 2}, None),
        (CONNECTED, UpdateRule.CONNECTED),
        (CONNECTED | {"distance": 2}, None),
        (CONNECTED | {"total": True}, None),
        (STRENGTHS, UpdateRule.THRESHOLD),
        (STRENGTHS | {"total": True, "threshold": 0.3}, None),
        (STRENGTHS | INDEPENDENT, None),
    ],
)
def test_rule_is_selected_only_where_it_models_the_problem(options, expected):
    graph = create_graph(50, 12)
    assert select_update_rule(build_problem(graph, ProblemOptions(graph, options))) == expected


def test_default_call_decimates(caplog):
    graph = create_graph(2000, 10)
    cutoff = 0.8 * len(graph.dominating_set("greedy", seed=1, **INDEPENDENT))
    with caplog.at_level(logging.INFO, "igraph_mds"):
        result = graph.dominating_set(seed=1, callback=lambda s: len(s) <= cutoff, **INDEPENDENT)
    assert len(result) <= cutoff
    assert "DecimationHeuristic improved the set" in caplog.text


@pytest.mark.parametrize("extras", [{}, {"weights": "cost", "required": [0], "forbidden": [1, 2]}])
def test_cascade_search_improves_power_dominating_set(extras):
    graph, options = create_graph(2000, 10), {"power": True, **extras}
    problem = build_problem(graph, ProblemOptions(graph, options))
    result = run_subsolvers(problem, Plan([CascadeSearch], work=0.1), SolveContext(seed=1))
    assert graph.is_dominating_set(np.flatnonzero(result.solution_mask), **options)
    greedy = graph.dominating_set("greedy", seed=1, **options)
    assert problem.compute_cost(result.solution_mask) < greedy.weight
