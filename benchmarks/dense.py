"""Benchmarks of dense graphs, set cover, high-treewidth graphs and hard graph families."""

import itertools
from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any

import igraph
import numpy as np
from scipy.spatial import KDTree

import igraph_mds

from .cases import (
    DATA,
    HighsResult,
    build_adjacency_matrix,
    load_graph,
    run_highs,
    run_plain_highs,
    solve_with_time_limit,
)
from .measure import (
    TIMING_NOISE,
    Measure,
    Row,
    create_duration_measure,
    create_info_measure,
    create_maximized_measure,
    create_minimized_measure,
    time_call,
)

SEARCH_SECONDS, PEER_SECONDS, WIDE_SECONDS = 10, 10, 60
QUICK_OPTIMA = {
    "queens-12": 6,
    "regular-240-d80": 6,
    "regular-360-d180": 5,
    "regular-440-d200": 5,
    "regular-180-d46": 7,
    "regular-330-d120": 6,
}
# For each graph: its reference optimum or None, and the target time for a proof in seconds.
SLOW = {"random-150-p10": (13, 5), "random-200-p20": (9, 5), "regular-280-d80": (None, 120)}
COVER_OPTIMA = {"scpa1": 253, "scpb1": 69}
WIDE_GAPS = {"private_exact_015": 4, "private_exact_040": 3, "private_exact_061": 4}


def _load_dense_graph(name: str) -> igraph.Graph:
    return load_graph(f"dense/{name}.gr.xz")


@cache
def _solve_with_highs(name: str) -> tuple[float, HighsResult]:
    graph = _load_dense_graph(name)
    return time_call(lambda: run_plain_highs(graph, time_limit=PEER_SECONDS))


def _compare_with_highs(names: list[str], seconds: float) -> Iterator[Measure]:
    """Report the speedup over HiGHS, which is a lower bound if HiGHS times out."""
    peers = [_solve_with_highs(name) for name in names]
    yield create_info_measure(
        f"proven by HiGHS in {PEER_SECONDS} s each", sum(p.proven for _, p in peers)
    )
    yield create_info_measure(
        "times faster than HiGHS, at least", sum(each for each, _ in peers) / seconds
    )


def measure_quick_graphs(method: str, seed: int) -> Iterator[Measure]:
    total, proofs = 0.0, 0
    options = {"time_limit": SEARCH_SECONDS} if method == "exact" else {}
    for name, optimum in QUICK_OPTIMA.items():
        graph = _load_dense_graph(name)
        seconds, result = time_call(
            partial(graph.dominating_set, method, threads=1, seed=seed, **options)
        )
        assert graph.is_dominating_set(result) and result.lower_bound <= optimum <= len(result)
        total, proofs = total + seconds, proofs + result.optimal
    yield create_maximized_measure("proven", proofs, len(QUICK_OPTIMA))
    yield create_duration_measure("seconds", total, 1.5)
    yield from _compare_with_highs(list(QUICK_OPTIMA), total)


def measure_slow_graph(name: str, seed: int) -> Iterator[Measure]:
    graph, (optimum, target) = _load_dense_graph(name), SLOW[name]
    solve = partial(graph.dominating_set, "exact", time_limit=2 * target, seed=seed)
    seconds, result = time_call(partial(solve, threads=1))
    assert graph.is_dominating_set(result)
    assert optimum is None or result.lower_bound <= optimum <= len(result)
    yield create_minimized_measure("size", len(result), optimum)
    yield create_maximized_measure("proven", result.optimal, 1)
    yield create_duration_measure("seconds", seconds, target)
    yield from _compare_with_highs([name], seconds)
    if result.optimal:
        shared, threaded_result = time_call(partial(solve, threads=2))
        assert threaded_result.optimal and len(threaded_result) == len(result)
        goal = 1.7 if seconds > 1 else None
        yield create_maximized_measure(
            "times faster on two threads", seconds / shared, goal, TIMING_NOISE
        )


def measure_set_cover(name: str, seed: int) -> Iterator[Measure]:
    graph = igraph_mds.read(DATA / f"cover/{name}.txt.xz")
    is_set = np.array(graph.vs["is_site"])
    matrix = build_adjacency_matrix(graph.as_undirected())[~is_set][:, is_set]
    costs = np.array(graph.vs.select(is_site=True)["weight"], dtype=float)
    own_seconds, result = time_call(
        lambda: graph.dominating_set("exact", weights="weight", threads=1, seed=seed)
    )
    peer_seconds, peer = time_call(lambda: run_highs(matrix, 1, costs))
    assert result.optimal and result.weight == round(peer.value) == COVER_OPTIMA[name]
    yield create_duration_measure("seconds", own_seconds)
    yield create_maximized_measure(
        "times faster than HiGHS", peer_seconds / own_seconds, 1, TIMING_NOISE
    )


@cache
def _load_wide_graph(name: str, seed: int) -> HighsResult:
    graph = load_graph(f"wide/{name}.gr.xz")
    result = graph.dominating_set("exact", time_limit=WIDE_SECONDS, threads=1, seed=seed)
    assert graph.is_dominating_set(result)
    return HighsResult(len(result), result.lower_bound, result.optimal)


def measure_wide_graph(name: str, seed: int) -> Iterator[Measure]:
    result = _load_wide_graph(name, seed)
    by_auto = solve_with_time_limit(load_graph(f"wide/{name}.gr.xz"), WIDE_SECONDS, seed)
    yield create_minimized_measure("size", result.value)
    yield create_maximized_measure("bound", result.bound)
    yield create_minimized_measure("gap", result.value - result.bound, WIDE_GAPS[name])
    yield create_minimized_measure('members more than "auto"', result.value - len(by_auto), 0)


def measure_wide_proofs(seed: int) -> Iterator[Measure]:
    yield create_maximized_measure(
        "proven", sum(_load_wide_graph(name, seed).proven for name in WIDE_GAPS), 1
    )


def _load_pcb_graph() -> tuple[igraph.Graph, dict[str, Any]]:
    points = np.loadtxt(DATA / "places/pcb3038.tsp", skiprows=6, max_rows=3038, usecols=(1, 2))
    return igraph.Graph(len(points), KDTree(points).query_pairs(297.835, output_type="ndarray")), {}


def create_cube_cycle_graph(dimension: int) -> tuple[igraph.Graph, dict[str, Any]]:
    """The edges of a hypercube, each linked to the 4-cycles that it lies on."""
    corners, axes = range(2**dimension), [1 << axis for axis in range(dimension)]
    edges = [(corner, axis) for corner in corners for axis in axes if not corner & axis]
    number = {edge: index for index, edge in enumerate(edges)}
    cycles = [
        ((corner, a), (corner, b), (corner | a, b), (corner | b, a))
        for corner in corners
        for a, b in itertools.combinations(axes, 2)
        if not corner & (a | b)
    ]
    targets = range(len(edges), len(edges) + len(cycles))
    links = [
        (number[edge], at) for at, cycle in zip(targets, cycles, strict=True) for edge in cycle
    ]
    return igraph.Graph(links), {"targets": targets, "forbidden": targets}


# Each family's target is the set size from the winner of the heuristic track of PACE 2025.
FAMILIES: dict[str, tuple[Callable[[], tuple[igraph.Graph, dict[str, Any]]], int]] = {
    "pcb3038 at radius 297.835": (_load_pcb_graph, 50),
    "hexagonal lattice": (lambda: (igraph.Graph.Hexagonal_Lattice([150, 150]), {}), 11_453),
    "grid with nei=2": (
        lambda: (igraph.Graph.Lattice([150, 150], nei=2, circular=False), {}),
        1842,
    ),
    "4-cycles of the 9-cube": (partial(create_cube_cycle_graph, 9), 772),
    "4-cycles of the 11-cube": (partial(create_cube_cycle_graph, 11), 4038),
}


def measure_family(name: str, seed: int) -> Iterator[Measure]:
    create_instance, target = FAMILIES[name]
    graph, problem_options = create_instance()
    solve = partial(
        graph.dominating_set, time_limit=SEARCH_SECONDS, threads=1, seed=seed, **problem_options
    )
    result, by_exact = solve("auto"), solve("exact")
    assert graph.is_dominating_set(result, **problem_options) and graph.is_dominating_set(
        by_exact, **problem_options
    )
    yield create_minimized_measure("size", len(result), target)
    yield create_minimized_measure('size by "exact"', len(by_exact))


def list_rows() -> Iterator[Row]:
    for method in "exact", "auto":
        yield Row(f"six quick graphs, {method}", partial(measure_quick_graphs, method))
    for name in SLOW:
        yield Row(name, partial(measure_slow_graph, name))
    for name in COVER_OPTIMA:
        yield Row(name, partial(measure_set_cover, name))
    for name in WIDE_GAPS:
        yield Row(f"wide, {name}, {WIDE_SECONDS} s", partial(measure_wide_graph, name))
    yield Row("wide, all three", measure_wide_proofs)
    for name in FAMILIES:
        yield Row(f"search, {name}, {SEARCH_SECONDS} s", partial(measure_family, name))
