"""Planners' mixes of conditions, beside HiGHS on the exported integer program."""

from collections.abc import Iterator
from functools import cache, partial
from typing import Any, NamedTuple

import igraph
import numpy as np

import igraph_mds

from .cases import DATA, HighsResult, solve_exported_model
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

SECONDS = 8
# Our bound may be weaker than that of HiGHS by this factor.
MAX_BOUND_RATIO = 1.005


class Mix(NamedTuple):
    graph_name: str
    options: dict[str, Any]
    #: The best objective value that version 0.3.0, HiGHS or CP-SAT reached in SECONDS.
    best_known: float


PRICE, PEOPLE = {"weights": "price"}, {"values": "people"}
MIXES = {
    "town, capacity": Mix("town", {"capacity": 7571, "loads": "people", **PRICE}, 5519),
    "town, 22 separated": Mix("town", {"budget": 22, "separation": 18, **PEOPLE}, 570_360),
    "town, budget": Mix("town", {"budget": 1800, **PRICE, **PEOPLE}, 595_150),
    "town, coverage": Mix("town", {"coverage": 0.95, **PRICE, **PEOPLE}, 1860),
    "town, separation": Mix("town", {"separation": 9, **PRICE}, 3185),
    "disk, independent": Mix("disk-1500", {"independent": True, **PRICE}, 3875),
    "disk, fold": Mix("disk-1500", {"fold": 3, **PRICE}, 11_527),
    "disk, strengths": Mix("disk-1500", {"strengths": "strength", "threshold": 12}, 330),
    "scale-free, independent": Mix("scale-free-3000", {"independent": True}, 723),
    "scale-free, fold": Mix("scale-free-3000", {"fold": 3, **PRICE}, 57_094),
    "scale-free, majority": Mix("scale-free-3000", {"fold": "half_degree"}, 916),
}


def load_mix_graph(name: str) -> igraph.Graph:
    directory = DATA / "mixes"
    if name == "town":
        files = (directory / f"town-{part}.csv" for part in ("homes", "sites"))
        return igraph_mds.from_points(*files, radius=12)
    graph = igraph_mds.read(directory / f"{name}.graphml.gz")
    graph.vs["half_degree"] = ((np.array(graph.degree()) + 1) // 2).tolist()
    return graph


def solve_mix(graph: igraph.Graph, mix: Mix, seed: int, seconds: float = SECONDS) -> Any:
    solve = graph.max_coverage if "budget" in mix.options else graph.dominating_set
    return solve(**mix.options, seed=seed, threads=1, time_limit=seconds)


@cache
def solve_with_highs(name: str) -> tuple[HighsResult, float]:
    mix = MIXES[name]
    return solve_exported_model(load_mix_graph(mix.graph_name), mix.options, SECONDS, seed=0)


def measure_mix(name: str, seed: int) -> Iterator[Measure]:
    mix = MIXES[name]
    graph = load_mix_graph(mix.graph_name)
    seconds, result = time_call(lambda: solve_mix(graph, mix, seed))
    peer, peer_seconds = solve_with_highs(name)
    if "budget" in mix.options:
        bound, bound_ratio = result.upper_bound, result.upper_bound / peer.bound
        yield create_maximized_measure("value", result.value, mix.best_known)
        yield create_minimized_measure("bound", bound)
    else:
        bound, bound_ratio = result.lower_bound, peer.bound / result.lower_bound
        yield create_minimized_measure("cost", result.weight, mix.best_known)
        yield create_maximized_measure("bound", bound)
    yield create_info_measure("answer of HiGHS", peer.value)
    yield create_info_measure("bound of HiGHS", peer.bound)
    yield create_minimized_measure("weakness of the bound", bound_ratio, MAX_BOUND_RATIO)
    yield create_duration_measure("seconds", seconds)
    if peer.proven:
        yield create_minimized_measure(
            "time over HiGHS's", seconds / peer_seconds, 0.5, TIMING_NOISE
        )


def list_rows() -> Iterator[Row]:
    for name in MIXES:
        yield Row(name, partial(measure_mix, name))
