"""The set sizes and bounds of "auto" on one thread, compared with HiGHS and published solvers."""

import sys
from collections.abc import Iterator, Sequence
from functools import partial

import igraph
import numpy as np

from .cases import (
    DATA,
    load_graph,
    load_paper_networks,
    run_plain_highs,
    solve_with_time_limit,
    time_matrix_product,
)
from .measure import (
    TIMING_NOISE,
    Measure,
    Row,
    create_info_measure,
    create_maximized_measure,
    create_minimized_measure,
    time_call,
)
from .peer import run_peer_solver

SECONDS = 10
# Each graph's reference size and target size. The references are from the solver of Fontan and
# Verger, which won the heuristic track of PACE 2025, run for 10 s on one thread.
SPATIAL = {
    "spatial/delaunay-100000": (15_348, 15_270),
    "spatial/disk-50000-d20": (2_801, 2_790),
    "spatial/disk-5000-d60": (103, 103),
    "spatial/small-world-50000": (4_932, 4_920),
    "spatial/triangular-200": (5_827, 5_820),
    "grid-500": (50_983, 50_850),
    "grid-500-shuffled": (50_983, 50_850),
}
# The reference sizes are from the solver Root, which ranked second in PACE 2025. The target sizes
# are 0.1% above the best sizes that this package has found.
OTHERS = {
    "random/er-100000-c10": (12_600, 12_095),
    "random/regular-100000-d3": (27_218, 26_662),
    "pace/heuristic_068": (86_174, 86_173),
    "pace/heuristic_087": (75_807, 75_806),
    "pace/private_heuristic_003": (1_600, 1_535),
    "pace/private_heuristic_007": (1_263, 1_195),
    "pace/private_heuristic_029": (None, 86_527),
    "pace/private_heuristic_035": (47_740, 47_620),
    "pace/private_heuristic_046": (44_386, 44_386),
    "pace/private_heuristic_058": (3_147, 3_106),
}
# The target for the total time of SPATIAL without a time limit, in matrix-vector products.
PRODUCTS_WITHOUT_LIMIT = 7_000


def load_named_graph(name: str) -> igraph.Graph:
    if "/" in name:
        return load_graph(f"{name}.gr.xz")
    grid = igraph.Graph.Lattice([int(name.split("-")[1])] * 2, circular=False)
    if name.endswith("shuffled"):
        return grid.permute_vertices(np.random.default_rng(1).permutation(grid.vcount()).tolist())
    return grid


def measure_size_with_time_limit(
    name: str, peer: Sequence[str] | None, seed: int
) -> Iterator[Measure]:
    graph, (reference, goal) = load_named_graph(name), (SPATIAL | OTHERS)[name]
    result = solve_with_time_limit(graph, SECONDS, seed)
    yield create_minimized_measure("size", len(result), goal)
    yield create_maximized_measure("bound", result.lower_bound)
    yield create_info_measure(
        f"size by {'the winner' if name in SPATIAL else 'Root'}, recorded", reference
    )
    if peer:
        size = run_peer_solver(peer, graph, SECONDS)
        if isinstance(size, str):
            print(f"The peer on {name}: {size}", file=sys.stderr)
        yield create_info_measure("size by the peer", None if isinstance(size, str) else size)


def measure_without_time_limit(seed: int) -> Iterator[Measure]:
    total_seconds = total_products = 0.0
    for name, (_, goal) in SPATIAL.items():
        graph = load_named_graph(name)
        seconds, result = time_call(partial(graph.dominating_set, threads=1, seed=seed))
        assert graph.is_dominating_set(result)
        total_seconds += seconds
        total_products += time_matrix_product(graph)
        yield create_minimized_measure(
            f"{name.split('/')[-1]}, size", len(result), int(1.015 * goal)
        )
    products = total_seconds / total_products
    yield create_minimized_measure(
        "time, in products", products, PRODUCTS_WITHOUT_LIMIT, TIMING_NOISE
    )


def compute_speedup(graphs: list[igraph.Graph], repeats: int, seed: int) -> Measure:
    own_seconds = peer_seconds = 0.0
    for graph in graphs:
        own_duration, result = time_call(
            partial(graph.dominating_set, threads=1, seed=seed), repeats
        )
        peer_duration, peer = time_call(partial(run_plain_highs, graph), repeats)
        assert result.optimal and len(result) == round(peer.value)
        own_seconds, peer_seconds = own_seconds + own_duration, peer_seconds + peer_duration
    return create_maximized_measure(
        "times faster than HiGHS", peer_seconds / own_seconds, 5, TIMING_NOISE
    )


def measure_real_networks(seed: int) -> Iterator[Measure]:
    graphs = [
        *load_paper_networks().values(),
        *map(load_graph, sorted(DATA.glob("power/case*.csv"))),
    ]
    yield compute_speedup(graphs, 2, seed)


def measure_karate_club(seed: int) -> Iterator[Measure]:
    yield compute_speedup([igraph.Graph.Famous("Zachary")], 30, seed)


def compare_bound_with_lp(seed: int) -> Iterator[Measure]:
    graph = load_named_graph("random/er-100000-c10")
    bound = solve_with_time_limit(graph, SECONDS, seed).lower_bound
    relaxation = run_plain_highs(graph, binaries=0, solver="pdlp", kkt_tolerance=1e-4).value
    yield create_maximized_measure("bound over the linear relaxation", bound / relaxation, 0.99)


def measure_small_grid(seed: int) -> Iterator[Measure]:
    optimum = 2076  # Gonçalves, Pinlou, Rao and Thomassé (2011)
    result = solve_with_time_limit(load_named_graph("grid-100"), SECONDS, seed)
    yield create_minimized_measure("size", len(result), int(1.005 * optimum))
    yield create_info_measure("optimum", optimum)


def list_rows(peer: Sequence[str] | None = None) -> Iterator[Row]:
    for name in SPATIAL | OTHERS:
        yield Row(
            f"{name.split('/')[-1]}, {SECONDS} s", partial(measure_size_with_time_limit, name, peer)
        )
    yield Row(f"grid-100, {SECONDS} s", measure_small_grid)
    yield Row("spatial graphs without a time limit", measure_without_time_limit)
    yield Row("12 real networks, proven", measure_real_networks)
    yield Row("karate club, proven", measure_karate_club, quick=True)
    yield Row("bound on er-100000-c10", compare_bound_with_lp)
