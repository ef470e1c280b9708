"""Linear constraints: known optima, a comparison with HiGHS, loose quotas and updates."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import igraph
import numpy as np
lazy import pandas as pd
lazy from scipy.spatial import KDTree

import igraph_mds
from igraph_mds import LinearConstraint

from .cases import DATA, solve_exported_model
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
from .mixes import load_mix_graph

# Brute-force optima: the population within 5,000 m of four stores, of which at most two are in any
# one earlier solution.
ALTERNATIVE_VALUES = 875_247, 871_482, 856_254, 845_885, 836_684
TOWN_CASES: dict[str, dict[str, Any]] = {
    "quotas": {
        "budget": 1800,
        "constraints": [LinearConstraint(group_by="district", lower=1, upper=2)],
    },
    "coverage by district": {"coverage": 0.9, "coverage_groups": "district"},
}
TOWN_SECONDS, HIGHS_SECONDS, QUOTA_SECONDS = 4, 8, 15
# A loose quota differs by QUOTA_MARGIN from the district's unconstrained member count.
DISTRICT_COUNT, QUOTA_MARGIN = 100, 3


def read_san_francisco(directory: Path) -> igraph.Graph:
    """Read the stores and tracts, each with one of four districts."""
    columns = {"site": "name", "demand": "DestinationName", "cost": "distance"}
    graph = igraph_mds.from_costs(directory / "sf_distances.csv", **columns)
    districts = {}
    for name in "stores", "tracts":
        table = pd.read_csv(directory / f"sf_{name}.csv", dtype={"NAME": str})
        indices = 2 * (table["lat"] >= 37.75) + (table["long"] < -122.44)
        districts |= dict(zip(table["NAME"], indices, strict=True))
    graph.vs["district"] = [districts[name] for name in graph.vs["name"]]
    return graph


def solve_known_cases(graph: igraph.Graph, seed: int) -> Iterator[tuple[float, float, bool]]:
    """Yield the value found, the value by brute force, and whether it is proven, for each case."""
    options: dict[str, Any] = {"values": "demand", "seed": seed, "threads": 1}
    old_stores = [f"Store_{number}" for number in range(1, 5)]
    for budget, constraint, expected in (
        (4, LinearConstraint(group_by="district", lower=1), 858_890),
        (6, LinearConstraint(group_by="district", lower=1, upper=2), 936_368),
        (4, LinearConstraint(["Store_2", "Store_11"], upper=1), 871_482),
        (4, LinearConstraint(old_stores, lower=3), 668_424),
        (4, LinearConstraint(old_stores, lower=2), 806_112),
    ):
        result = graph.max_coverage(budget, distance=5000, constraints=[constraint], **options)
        yield result.value, expected, result.optimal
    overlaps: list[LinearConstraint] = []
    for expected in ALTERNATIVE_VALUES:
        result = graph.max_coverage(4, distance=5000, constraints=overlaps, **options)
        overlaps.append(LinearConstraint(list(result), upper=2))
        yield result.value, expected, result.optimal
    cover = graph.dominating_set(distance=4000, coverage=0.8, coverage_groups="district", **options)
    yield len(cover), 6, cover.optimal


def measure_known_optima(seed: int) -> Iterator[Measure]:
    graph = read_san_francisco(DATA / "places")
    seconds, outcomes = time_call(lambda: list(solve_known_cases(graph, seed)))
    yield create_maximized_measure("right", all(each[0] == each[1] for each in outcomes), 1)
    yield create_maximized_measure("proven", all(each[2] for each in outcomes), 1)
    yield create_duration_measure("seconds", seconds, 5)


def measure_town(label: str, seed: int) -> Iterator[Measure]:
    graph = load_mix_graph("town")
    options = {"values": "people", "weights": "price", **TOWN_CASES[label]}
    peer = solve_exported_model(graph, options, HIGHS_SECONDS, seed)[0].value
    options |= {"seed": seed, "threads": 1, "time_limit": TOWN_SECONDS}
    yield create_info_measure("HiGHS", peer)
    if "budget" in options:
        value = graph.max_coverage(**options).value
        yield create_maximized_measure("value", value)
        yield create_minimized_measure("HiGHS's value over ours", round(peer / value, 7), 1)
    else:
        weight = graph.dominating_set(**options).weight
        yield create_minimized_measure("cost", weight)
        yield create_minimized_measure("cost over HiGHS's", round(weight / peer, 7), 1)


def measure_loose_quotas(seed: int) -> Iterator[Measure]:
    graph = igraph_mds.read(DATA / "spatial" / "delaunay-100000.gr.xz")
    centers = np.random.default_rng(seed).choice(graph.vcount(), DISTRICT_COUNT, replace=False)
    districts = np.argmin([graph.distances(center)[0] for center in centers.tolist()], axis=0)
    solve = partial(graph.dominating_set, threads=1, time_limit=QUOTA_SECONDS)
    free = solve(seed=seed)
    counts = np.bincount(districts[list(free)], minlength=DISTRICT_COUNT)
    lower, upper = (dict(enumerate(counts + each)) for each in (-QUOTA_MARGIN, QUOTA_MARGIN))
    quotas = LinearConstraint(group_by=districts, lower=lower, upper=upper)
    result = solve(seed=seed + 1, constraints=[quotas])
    yield create_minimized_measure("size over that without quotas", len(result) / len(free), 1.003)


def measure_update(count: int, seed: int) -> Iterator[Measure]:
    """Move 1% of ``count`` radios, and solve again with and without ``keep``."""
    rng = np.random.default_rng(seed)
    points, radius = rng.random((count, 2)), (12 / np.pi / count) ** 0.5

    def build_mesh() -> igraph.Graph:
        return igraph.Graph(count, KDTree(points).query_pairs(radius, output_type="ndarray"))

    old = list(build_mesh().dominating_set(seed=seed, threads=1))
    points[: count // 100] = rng.random((count // 100, 2))
    solve = partial(build_mesh().dominating_set, seed=seed + 1, threads=1)
    new_seconds, new = time_call(solve)
    update_seconds, updated = time_call(partial(solve, keep=old))
    ratio = update_seconds / new_seconds
    yield create_minimized_measure("time over a new solve's", ratio, 1, TIMING_NOISE)
    yield create_minimized_measure("size over a new solve's", len(updated) / len(new))
    yield create_info_measure("changes", len(set(old) ^ set(updated)))


def list_rows() -> list[Row]:
    return [
        Row("San Francisco", measure_known_optima),
        *(Row(f"town with {label}", partial(measure_town, label)) for label in TOWN_CASES),
        Row("delaunay-100000 with loose quotas", measure_loose_quotas),
        Row("update of 3,000 radios", partial(measure_update, 3000)),
    ]
