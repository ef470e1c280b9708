"""Short rows for all kinds of problems, for ``--ablate`` and for changes to the scheduling."""

import random
from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any, NamedTuple

import igraph
import numpy as np

import igraph_mds

from .cases import DATA, create_erdos_renyi, create_planar_graph, load_graph
from .dense import create_cube_cycle_graph
from .measure import (
    Measure,
    Row,
    create_duration_measure,
    create_maximized_measure,
    create_minimized_measure,
    time_call,
)
from .mixes import MIXES, load_mix_graph

SECONDS, PROOF_SECONDS = 3, 20
#: With this many vertices, SECONDS is as tight as 10 s are for 100,000 vertices.
LARGE_SIZE = 30_000


class Case(NamedTuple):
    graph_name: str
    options: dict[str, Any]
    time_limit: float | None = SECONDS


def create_road_graph() -> igraph.Graph:
    """Delete 30% of the edges of a mesh, which leaves a mean degree like that of a road network."""
    graph = create_planar_graph("Delaunay", 4 * LARGE_SIZE, seed=7)
    graph.delete_edges(np.flatnonzero(np.random.default_rng(7).random(graph.ecount()) < 0.3))
    return graph


def create_siting_graph() -> igraph.Graph:
    generator = np.random.default_rng(7)
    demand, sites = generator.random((2 * LARGE_SIZE, 2)), generator.random((LARGE_SIZE // 5, 2))
    return igraph_mds.from_points(1000 * demand, 1000 * sites, radius=25)


GENERATORS: dict[str, Callable[[], igraph.Graph]] = {
    "mesh": partial(create_planar_graph, "Delaunay", LARGE_SIZE, 7),
    "small mesh": partial(create_planar_graph, "Delaunay", 3000, 7),
    "disks": partial(create_planar_graph, "disks", LARGE_SIZE // 2, 7),
    "grid": partial(create_planar_graph, "grid", 3 * LARGE_SIZE, 7),
    "random": partial(create_erdos_renyi, LARGE_SIZE),
    "small random": partial(create_erdos_renyi, 2000),
    "roads": create_road_graph,
    "points": create_siting_graph,
    "dense regular": lambda: igraph.Graph.K_Regular(700, 200),
    "dense disks": lambda: igraph.Graph.GRG(3000, 0.08),
    "dense random": lambda: igraph.Graph.Erdos_Renyi(400, 0.3),
    "cube cycles": lambda: create_cube_cycle_graph(9)[0],
}


@cache
def load_portfolio_graph(name: str) -> igraph.Graph:
    """Return a graph with the vertex attributes "cost", "zone" and "spreads", and "strength"."""
    if any(name == mix.graph_name for mix in MIXES.values()):
        return load_mix_graph(name)
    if name.startswith(("cover/", "records/rail")):
        return igraph_mds.read(DATA / name)
    random.seed(7)
    graph = GENERATORS[name]() if name in GENERATORS else load_graph(name)
    generator, size = np.random.default_rng(7), graph.vcount()
    graph.vs["cost"] = generator.integers(20, 100, size).tolist()
    graph.vs["zone"] = generator.integers(20, size=size).tolist()
    graph.vs["spreads"] = (generator.random(size) < 0.2).tolist()
    graph.es["strength"] = generator.integers(1, 10, graph.ecount()).tolist()
    return graph


def list_cases() -> Iterator[tuple[str, Case]]:
    for name in (
        "mesh",
        "disks",
        "grid",
        "random",
        "roads",
        "dense disks",
        "dense random",
        "dense regular",
    ):
        yield name, Case(name, {})
    cycles = create_cube_cycle_graph(9)[1]
    yield "cube cycles", Case("cube cycles", cycles)
    for name in "mesh", "small mesh", "random":
        yield f"{name}, weights", Case(name, {"weights": "cost"})
    for path in "cover/scpnrg1.txt.xz", "records/rail582.txt.xz":
        yield path, Case(path, {"weights": "weight"})
    conditions: dict[str, dict[str, Any]] = {
        "independent": {"independent": True},
        "connected": {"connected": True},
        "capacity": {"capacity": 6},
        "loose capacity": {"capacity": 14},
        "coverage": {"coverage": 0.95},
        "zero injection": {"zero_injection": "spreads"},
        "power": {"power": True},
        "strengths": {"strengths": "strength", "threshold": 8},
        "budget": {"budget": LARGE_SIZE // 10},
        "small budget": {"budget": 300, "weights": "cost"},
        "independent budget": {"budget": 40, "independent": True},
        "quotas": {"constraints": [igraph_mds.LinearConstraint(group_by="zone", lower=175)]},
    }
    for name in "mesh", "random":
        for label, options in conditions.items():
            yield f"{name}, {label}", Case(name, options)
    for name in "small mesh", "small random":
        yield f"{name}, no limit", Case(name, {}, None)
        for label in "independent", "connected", "capacity", "zero injection":
            yield f"{name}, {label}, no limit", Case(name, conditions[label], None)
    yield "random, power, longer", Case("random", conditions["power"], 3 * SECONDS)
    yield "disks, capacity", Case("disks", {"capacity": 11})
    yield "mesh, tight capacity", Case("mesh", {"capacity": 3})
    yield "points, budget", Case("points", {"budget": 400})
    yield "dense disks, budget", Case("dense disks", {"budget": 40})
    yield "dense random, budget", Case("dense random", {"budget": 4})
    for label, mix in MIXES.items():
        yield label, Case(mix.graph_name, mix.options)
    for path, options in (
        ("pace/exact_001.gr.xz", {}),
        ("pace/exact_055.gr.xz", {}),
        ("pace/exact_058.gr.xz", {}),
        ("dense/regular-330-d120.gr.xz", {}),
        ("networks/power.gml", {"fold": 2}),
        ("networks/power.gml", {"independent": True}),
        ("networks/power.gml", {"power": True}),
        ("networks/power.gml", {"zero_injection": "spreads"}),
        ("networks/euroroad.edges", {"capacity": 3}),
        ("networks/euroroad.edges", {"connected": True}),
    ):
        label = ", ".join([path, *options, "exact"])
        yield label, Case(path, {"method": "exact", **options}, PROOF_SECONDS)
    yield (
        "wide graph, exact",
        Case("wide/private_exact_061.gr.xz", {"method": "exact"}, PROOF_SECONDS),
    )


def measure_case(case: Case, seed: int) -> Iterator[Measure]:
    graph, has_budget = load_portfolio_graph(case.graph_name), "budget" in case.options
    solve = graph.max_coverage if has_budget else graph.dominating_set
    seconds, result = time_call(
        partial(solve, **case.options, time_limit=case.time_limit, threads=1, seed=seed)
    )
    if has_budget:
        yield create_maximized_measure("value", result.value)
        yield create_minimized_measure("bound", result.upper_bound)
    else:
        yield create_minimized_measure("cost", result.weight)
        yield create_maximized_measure("bound", result.lower_bound)
    yield create_duration_measure("seconds", seconds)


def list_rows() -> Iterator[Row]:
    for name, case in list_cases():
        yield Row(name, partial(measure_case, case))
