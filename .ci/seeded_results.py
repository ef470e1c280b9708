"""Prints the results of seeded calls, which ``.ci/cross`` compares between two architectures."""

import random
from typing import Any
from unittest import mock

import igraph
from highspy import Highs

import igraph_mds

METHODS = ("greedy", "hybrid", "bpd", "local_search")


def create_graph(vertex_count: int, hub_degree: int = 0) -> igraph.Graph:
    """Return a cycle with twice as many random chords, and ``hub_degree`` more at vertex 0."""
    generator = random.Random(vertex_count)
    vertices = range(vertex_count)
    edges = [(vertex, (vertex + 1) % vertex_count) for vertex in vertices]
    edges += [tuple(generator.sample(vertices, 2)) for _ in range(2 * vertex_count)]
    edges += [(0, vertex) for vertex in generator.sample(vertices[1:], hub_degree)]
    graph = igraph.Graph(vertex_count, edges)
    graph.vs["cost"] = [1 + generator.random() for _ in vertices]
    return graph


def print_result(graph: igraph.Graph, method: Any, **options: Any) -> None:
    """Print the members, unless the call ran HiGHS, whose results depend on the architecture."""
    run_highs = mock.Mock(wraps=Highs.run)
    # A function is bound to the instance as a method, but a Mock is not.
    with mock.patch.object(Highs, "run", lambda solver: run_highs(solver)):
        result = igraph_mds.dominating_set(graph, method, seed=1, **options)
    outcome = "ran HiGHS" if run_highs.called else list(result)
    print(graph.vcount(), method, options, outcome, flush=True)


def main() -> None:
    small_graph, medium_graph = create_graph(24), create_graph(60)
    # The messages of belief propagation underflow at the hub.
    large_graph = create_graph(1000, hub_degree=200)
    for method in METHODS:
        print_result(large_graph, method)
        print_result(large_graph, method, weights="cost")
    print_result(large_graph, "bpd", glr=False, fold=2)
    print_result(create_graph(100), "auto")
    print_result(medium_graph, "exact")
    print_result(medium_graph, "exact", weights="cost")
    conditions: list[dict[str, Any]] = [
        {"total": True},
        {"fold": 2},
        {"connected": True},
        {"independent": True},
        {"capacity": 4},
        {"coverage": 0.8},
        {"power": True},
        {"survive": 1},
    ]
    for options in conditions:
        print_result(small_graph, "exact", **options)
        print_result(medium_graph, "auto", **options)


if __name__ == "__main__":
    main()
