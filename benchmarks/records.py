"""Public benchmarks of specialized solvers: their records, and what they reach in 10 s."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import igraph
import numpy as np

import igraph_mds

from .cases import DATA, load_graph
from .measure import (
    Measure,
    Row,
    create_duration_measure,
    create_maximized_measure,
    create_minimized_measure,
)

RECORD_SECONDS, PEER_SECONDS = 30, 5
# The published radii have two decimals.
RADIUS_RESOLUTION = 0.005
#: A method such as ``graph.dominating_set``, with the arguments that state the problem.
type SolveFunction = partial[Any]


class Record(NamedTuple):
    load: Callable[[], SolveFunction]
    value: float
    #: What the best specialized solver reaches in 10 s, if it was run.
    peer_value: float | None = None
    needs_proof: bool = False


def load_connected(name: str) -> SolveFunction:
    return partial(load_graph(f"records/{name}.gr.xz").dominating_set, connected=True)


def load_rail(name: str) -> SolveFunction:
    return partial(
        igraph_mds.read(DATA / f"records/{name}.txt.xz").dominating_set, weights="weight"
    )


def load_centers(center_count: int) -> SolveFunction:
    return partial(igraph_mds.from_points(DATA / "records/u1817.csv.xz").k_center, center_count)


def load_majority() -> SolveFunction:
    """Require half of each vertex's neighbours in the set, for members too."""
    graph = load_graph("records/socfb-Brandeis99.gr.xz")
    fold = np.r_[np.ones(graph.vcount(), dtype=int), (np.array(graph.degree()) + 1) // 2]
    return partial(igraph_mds.from_sets(graph.get_adjacency_sparse()).dominating_set, fold=fold)


def load_eastern_grid(power: bool) -> SolveFunction:
    """With ``power``, hang a leaf on each bus that must not spread observation."""
    graph = load_graph("records/eastern.gr.xz")
    buses = np.loadtxt(DATA / "records/eastern-zero-injection.txt.xz", dtype=int) - 1
    if not power:
        return partial(graph.dominating_set, zero_injection=graph.vs[buses.tolist()])
    size = graph.vcount()
    other_buses = np.setdiff1d(np.arange(size), buses)
    leaves = np.column_stack([other_buses, size + np.arange(len(other_buses))])
    return partial(igraph.Graph(graph.get_edgelist() + leaves.tolist()).dominating_set, power=True)


def load_queens(side: int) -> SolveFunction:
    rows, columns = (np.subtract.outer(each, each) for each in np.divmod(np.arange(side**2), side))
    attacks = (rows == 0) | (columns == 0) | (abs(rows) == abs(columns))
    return partial(igraph.Graph(np.argwhere(np.triu(attacks, 1))).dominating_set, independent=True)


def load_grid(side: int) -> SolveFunction:
    graph = igraph.Graph.Lattice([side, side], circular=False)
    return partial(graph.dominating_set, independent=True)


RECORDS = {
    "n2500_350_r200, connected": Record(partial(load_connected, "n2500_350_r200"), 59, 60),
    "n1000_ep0014, connected": Record(partial(load_connected, "n1000_ep0014"), 98, 100),
    "n5000_ep0007, connected": Record(partial(load_connected, "n5000_ep0007"), 273, 275),
    "rail582": Record(partial(load_rail, "rail582"), 211, 211),
    "rail507": Record(partial(load_rail, "rail507"), 174, 175),
    "u1817, 20 centres": Record(partial(load_centers, 20), 309.01 + RADIUS_RESOLUTION),
    "u1817, 40 centres": Record(partial(load_centers, 40), 209.45 + RADIUS_RESOLUTION),
    "socfb-Brandeis99, majority": Record(load_majority, 1400),
    "eastern, zero injection": Record(partial(load_eastern_grid, False), 11_686, needs_proof=True),
    "eastern, power": Record(partial(load_eastern_grid, True), 12_895, needs_proof=True),
    "queens 25, independent": Record(partial(load_queens, 25), 13),
    "grid 100, independent": Record(partial(load_grid, 100), 2076),
}


def get_objective_value(result: Any) -> float:
    return float(result.radius if isinstance(result, igraph_mds.Centers) else result.weight)


def measure_record(record: Record, seed: int) -> Iterator[Measure]:
    problem = record.load()
    solve = partial(problem, seed=seed, threads=1)

    def has_reached_record(result: Any) -> bool:
        return not record.needs_proof and get_objective_value(result) <= record.value

    start_time = time.perf_counter()
    result = solve(time_limit=RECORD_SECONDS, callback=has_reached_record)
    yield create_minimized_measure("objective", get_objective_value(result), record.value)
    yield create_duration_measure("seconds", time.perf_counter() - start_time)
    if isinstance(result, igraph_mds.DominatingSet):
        assert result.graph.is_dominating_set(result, **problem.keywords)
    if record.needs_proof:
        yield create_maximized_measure("bound", result.lower_bound)
        yield create_maximized_measure("proven", result.optimal, 1)
    if record.peer_value is not None:
        value = get_objective_value(solve(time_limit=PEER_SECONDS))
        yield create_minimized_measure(
            f"objective after {PEER_SECONDS} s", value, record.peer_value
        )


def list_rows() -> Iterator[Row]:
    for name, record in RECORDS.items():
        yield Row(name, partial(measure_record, record))
