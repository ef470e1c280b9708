"""The contraction of required vertices, and the split of a connected set at cut vertices."""

import random

import igraph
import numpy as np
import pytest
from oracle import compute_weight, generate_options, list_dominating_sets
from textbook import build_test_problem

from igraph_mds.context import SolveContext
from igraph_mds.solvers.constraints.connected import reductions
from igraph_mds.solvers.presolve import presolve_problem


def generate_cactus(rng, cycle_count):
    """Return short cycles that each share one vertex with an earlier one."""
    graph = igraph.Graph(1)
    for _ in range(cycle_count):
        size, added_count = graph.vcount(), rng.choice([1, 4, 4])
        cycle = [rng.randrange(size), *range(size, size + added_count)]
        graph.add_vertices(added_count)
        graph.add_edges(list(zip(cycle, cycle[1:] + cycle[:1], strict=True)))
    return graph.simplify()


def test_split_problems_have_the_optimum_of_brute_force(monkeypatch):
    split_blocks, copy_counts, rng = reductions._split_blocks, [], random.Random(1)

    def record_copies(problem):
        kernel, origins = split_blocks(problem)
        copy_counts.append(len(origins) - len(set(origins.tolist())))
        return kernel, origins

    monkeypatch.setattr(reductions, "_split_blocks", record_copies)
    for _ in range(100):
        graph = generate_cactus(rng, 3)
        options = generate_options(rng, graph, ("fold", "distance")) | {"connected": True}
        if graph.vcount() <= 10 and (valid := list_dominating_sets(graph, options)):
            result = graph.dominating_set("exact", **options)
            expected = min(compute_weight(each, options) for each in valid)
            assert frozenset(result) in valid
            assert result.optimal and result.weight == pytest.approx(expected)
    assert np.count_nonzero(copy_counts) > 3


def test_each_block_of_a_chain_of_grids_is_a_component():
    grid, block_count = igraph.Graph.Lattice([4, 4], circular=False), 30
    # The last corner of each grid is the first corner of the next one.
    edges = np.array(grid.get_edgelist())
    graph = igraph.Graph(np.concatenate([edges + 15 * index for index in range(block_count)]))
    options = {"connected": True, "required": [0, graph.vcount() - 1]}
    problem = build_test_problem(graph, **options)
    incumbents = presolve_problem(problem, SolveContext(0), None).incumbents
    assert len(incumbents.get_unproven_components()) == block_count
    block_size = min(map(len, list_dominating_sets(grid, {"connected": True, "required": [0, 15]})))
    result = graph.dominating_set(**options)
    assert graph.is_dominating_set(result, **options)
    assert len(result) == result.lower_bound == block_count * (block_size - 1) + 1
