"""Benchmarks of optimality proofs: the PACE 2025 exact track, higher demands, and roles."""

from collections.abc import Iterator
from functools import cache, partial

import numpy as np
from scipy import sparse

import igraph_mds

from .cases import HighsResult, build_adjacency_matrix, load_graph, run_highs, run_plain_highs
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

SECONDS, PEER_SECONDS = 60, 10
INSTANCES = [
    f"exact_{number:03}"
    for number in (
        1,
        11,
        17,
        18,
        19,
        20,
        22,
        25,
        27,
        28,
        30,
        33,
        38,
        41,
        51,
        52,
        53,
        55,
        58,
        68,
        73,
        81,
        82,
        90,
    )
]
WIDE_INSTANCES = [f"wide/private_exact_{number:03}" for number in (15, 40, 61)]


@cache
def solve_instance(name: str, seed: int) -> tuple[float, HighsResult]:
    graph = load_graph(f"pace/{name}.gr.xz")
    seconds, result = time_call(
        lambda: graph.dominating_set("exact", time_limit=SECONDS, threads=1, seed=seed)
    )
    assert graph.is_dominating_set(result)
    return seconds, HighsResult(len(result), result.lower_bound, result.optimal)


@cache
def solve_with_highs(name: str) -> HighsResult:
    return run_plain_highs(load_graph(f"pace/{name}.gr.xz"), time_limit=PEER_SECONDS)


def measure_instance(name: str, seed: int) -> Iterator[Measure]:
    (seconds, result), peer = solve_instance(name, seed), solve_with_highs(name)
    assert peer.bound - 1e-6 <= result.value and result.bound <= peer.value + 1e-6
    yield create_minimized_measure("size", result.value)
    yield create_maximized_measure("bound", result.bound)
    yield create_maximized_measure("proven", result.proven)
    yield create_duration_measure("seconds", seconds)
    yield create_info_measure(f"size by HiGHS in {PEER_SECONDS} s", peer.value)
    yield create_info_measure(f"bound by HiGHS in {PEER_SECONDS} s", np.ceil(peer.bound - 1e-6))


def measure_all_instances(seed: int) -> Iterator[Measure]:
    runs = [solve_instance(name, seed) for name in INSTANCES]
    yield create_maximized_measure("proven", sum(result.proven for _, result in runs), 22)
    yield create_duration_measure("seconds", sum(seconds for seconds, _ in runs))


def measure_shuffled_sets(path: str, seed: int) -> Iterator[Measure]:
    """Compare the proof on a graph with that on its neighbourhoods, as sets of shuffled items."""
    graph = load_graph(path)
    item_ids = np.random.default_rng(seed).permutation(graph.vcount())
    sets = igraph_mds.from_sets(
        {f"set {v}": sorted(item_ids[row].tolist()) for v, row in enumerate(graph.neighborhood())}
    )
    options = {"time_limit": SECONDS, "threads": 1, "seed": seed}
    graph_seconds, expected = time_call(partial(graph.dominating_set, "exact", **options))
    yield create_info_measure("proven as a graph", expected.optimal)
    if expected.optimal:
        seconds, result = time_call(partial(sets.dominating_set, "exact", **options))
        assert result.lower_bound <= len(expected) <= len(result)
        yield create_maximized_measure("proven", result.optimal, 1)
        yield create_minimized_measure(
            "time over the graph's", seconds / graph_seconds, 2, TIMING_NOISE
        )


def measure_higher_demand(fold: int, seed: int) -> Iterator[Measure]:
    graph = load_graph("networks/power.gml")
    matrix = build_adjacency_matrix(graph) + fold * sparse.eye_array(graph.vcount())
    own_seconds, result = time_call(
        partial(graph.dominating_set, "exact", fold=fold, threads=1, seed=seed), 3
    )
    peer_seconds, peer = time_call(partial(run_highs, matrix, fold, np.ones(graph.vcount())), 3)
    assert result.optimal and peer.proven and len(result) == round(peer.value)
    yield create_maximized_measure(
        "times faster than HiGHS", peer_seconds / own_seconds, 3, TIMING_NOISE
    )


def measure_roles(seed: int) -> Iterator[Measure]:
    graph = load_graph("networks/p2p-Gnutella31.txt.gz")
    solve, _ = time_call(lambda: graph.dominating_set("exact", threads=1, seed=seed), 3)
    seconds, result = time_call(lambda: graph.mds_roles(threads=1, seed=seed), 3)
    assert "undecided" not in result
    yield create_duration_measure("seconds", seconds, max(3, round(10 * solve, 1)))
    yield create_info_measure("seconds of one solve", solve)


def list_rows() -> Iterator[Row]:
    for name in INSTANCES:
        yield Row(f"{name}, {SECONDS} s", partial(measure_instance, name))
    yield Row(f"all {len(INSTANCES)} of the exact track", measure_all_instances)
    for name in [*(f"pace/{each}" for each in INSTANCES), *WIDE_INSTANCES]:
        yield Row(f"{name} as shuffled sets", partial(measure_shuffled_sets, f"{name}.gr.xz"))
    for fold in 2, 3:
        yield Row(f"power.gml, fold={fold}", partial(measure_higher_demand, fold))
    yield Row("p2p-Gnutella31, roles", measure_roles)
