import random

import igraph
import numpy as np
import pytest
from oracle import generate_subsets

from igraph_mds.graph.adjacency import Adjacency
from igraph_mds.problem.problem import Problem
from igraph_mds.reduce.pairing import pair_elements


def create_shuffled_sets(graph, rng, max_demand=1):
    """Return the closed neighbourhoods as sets, over separate elements in a random order."""
    size = graph.vcount()
    element_ids = rng.sample(range(size, 2 * size), size)
    pairs = [(v, element_ids[u]) for v, row in enumerate(graph.neighborhood()) for u in row]
    covers = Adjacency.from_pairs(2 * size, *np.array(pairs, dtype=np.int32).T.copy())
    demand = np.array([0] * size + [rng.randint(1, max_demand) for _ in range(size)], np.int32)
    allowed = demand == 0
    costs, required = np.ones(2 * size), np.zeros(2 * size, dtype=bool)
    return Problem(covers, covers.transpose(), demand, 0 * demand, costs, allowed, required)


@pytest.mark.parametrize(
    "graph",
    [
        igraph.Graph.Famous("Zachary"),
        igraph.Graph.Famous("Petersen"),
        igraph.Graph.Lattice([6, 7], circular=False),
        igraph.Graph.Lattice([6, 7], circular=True),
        igraph.Graph.Tree(40, 3),
        igraph.Graph.Full(5),
    ],
)
def test_pairing_recovers_the_graph(graph):
    paired = pair_elements(create_shuffled_sets(graph, random.Random(0)))
    rows = [sorted(paired.covers.get_row(v).tolist()) for v in range(graph.vcount())]
    assert rows == [sorted(row) for row in graph.neighborhood()]


def test_pairing_preserves_the_solutions():
    rng = random.Random(1)
    for _ in range(20):
        edges = [rng.sample(range(6), 2) for _ in range(rng.randint(2, 9))]
        problem = create_shuffled_sets(igraph.Graph(6, edges), rng, max_demand=2)
        paired = pair_elements(problem)
        assert paired.own.any()
        for members in generate_subsets(range(6)):
            mask = np.isin(np.arange(12), list(members))
            expected = np.sort(problem.compute_supply(mask) - problem.demand)
            assert np.array_equal(np.sort(paired.compute_supply(mask) - paired.demand), expected)


def test_asymmetric_sets_are_not_paired():
    problem = create_shuffled_sets(igraph.Graph.Star(8), random.Random(0))
    demand = problem.demand * (problem.covered_by.get_row_lengths() == 2)
    problem = problem.restrict(problem.allowed, demand)
    assert pair_elements(problem) is problem
