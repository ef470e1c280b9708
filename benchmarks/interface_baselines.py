"""The nearest operations of igraph, SciPy, NetworkX and pandas to those of the package."""

import itertools
import pickle
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import highspy
import igraph
import networkx as nx
import numpy as np
import pandas as pd
from scipy import sparse, spatial, stats
from scipy.optimize import LinearConstraint, milp
from scipy.sparse.csgraph import dijkstra

from .interface_inputs import BUDGET, RADIUS, Inputs

#: Prepares the inputs, which is not timed, and returns the call to time.
type CallFactory = Callable[[Inputs], Callable[[], Any]]

SWEEP_COUNT, MEAN_DEGREE = 64, 5
_SOURCES_PER_BATCH = 200


class Baseline(NamedTuple):
    name: str
    create_call: CallFactory


def build_closed_adjacency(graph: igraph.Graph) -> Any:
    return sparse.csr_array(graph.get_adjacency_sparse()) + sparse.eye_array(graph.vcount())


def solve_integer_program(graph: igraph.Graph) -> Any:
    rows = LinearConstraint(build_closed_adjacency(graph).T, lb=1)
    return milp(np.ones(graph.vcount()), constraints=rows, integrality=1, bounds=(0, 1))


def write_integer_program(inputs: Inputs) -> None:
    matrix, highs = build_closed_adjacency(inputs.graph).tocsr(), highspy.Highs()
    zeros, ones = np.zeros(inputs.size), np.ones(inputs.size)
    highs.setOptionValue("output_flag", False)
    highs.addVars(inputs.size, zeros, ones)
    highs.addRows(
        inputs.size, ones, ones * np.inf, matrix.nnz, matrix.indptr, matrix.indices, matrix.data
    )
    highs.writeModel(str(inputs.directory / "baseline.mps"))


def multiply_repeatedly(graph: igraph.Graph) -> None:
    matrix, vector = build_closed_adjacency(graph), np.ones(graph.vcount())
    for _ in range(SWEEP_COUNT):
        vector = np.tanh(matrix @ vector)


def update_population(size: int) -> None:
    """Run the simplest population dynamics: each member becomes a function of random others."""
    generator, population = np.random.default_rng(0), np.full(size, 0.5)
    for _ in range(SWEEP_COUNT):
        neighbors = population[generator.integers(size, size=(size, MEAN_DEGREE))]
        population = 1 / (1 + neighbors.prod(axis=1))


def find_close_points(points: pd.DataFrame, sites: pd.DataFrame) -> igraph.Graph:
    trees = spatial.KDTree(sites), spatial.KDTree(points)
    pairs = trees[0].sparse_distance_matrix(trees[1], RADIUS, output_type="ndarray")
    edges = np.column_stack([pairs["i"], len(sites) + pairs["j"]])
    return igraph.Graph(edges=edges, edge_attrs={"cost": pairs["v"].tolist()})


def measure_street_distances(streets: igraph.Graph, sites: pd.DataFrame) -> None:
    tree = spatial.KDTree(np.column_stack([streets.vs["x"], streets.vs["y"]]))
    matrix, sources = streets.get_adjacency_sparse("length"), tree.query(sites)[1]
    for batch in itertools.batched(sources, _SOURCES_PER_BATCH, strict=False):
        np.isfinite(dijkstra(matrix, indices=batch, limit=RADIUS)).nonzero()


def select_farthest_first(graph: igraph.Graph) -> None:
    distances = np.full(graph.vcount(), np.inf)
    for _ in range(BUDGET):
        (row,) = graph.distances(int(distances.argmax()), weights="length")
        distances = np.minimum(distances, row)


def select_greedily(graph: igraph.Graph) -> None:
    matrix, is_unobserved = build_closed_adjacency(graph).tocsr(), np.ones(graph.vcount())
    for _ in range(BUDGET):
        is_unobserved[matrix[[int((matrix @ is_unobserved).argmax())]].indices] = 0


def build_graph_from_sets(sets: dict[str, list[int]]) -> igraph.Graph:
    return igraph.Graph.TupleList((name, item) for name, items in sets.items() for item in items)


def find_close_vectors(vectors: np.ndarray) -> igraph.Graph:
    units = vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
    return igraph.Graph(edges=np.argwhere(units @ units.T >= 0.7))


def read_edge_file(path: Any) -> igraph.Graph:
    return igraph.Graph.DataFrame(pd.read_csv(path), use_vids=False)


def summarize_groups(graph: igraph.Graph) -> pd.DataFrame:
    return graph.get_vertex_dataframe().groupby("group").count()


def list_vertex_records(graph: igraph.Graph) -> list[Any]:
    return graph.get_vertex_dataframe().to_dict("records")


def simulate_cores(size: int) -> list[int]:
    return igraph.Graph.Erdos_Renyi(size, m=MEAN_DEGREE * size // 2).coreness()


def _bind(name: str, function: Callable[..., Any], *attributes: str) -> Baseline:
    """Create the baseline that calls ``function`` with these attributes of the inputs."""
    return Baseline(name, lambda x: partial(function, *(getattr(x, each) for each in attributes)))


ADJACENCY_LISTS = _bind("igraph's get_adjlist", igraph.Graph.get_adjlist, "graph")
CLOSE_POINTS = _bind("SciPy's KDTree and igraph", find_close_points, "points", "sites")
CLOSE_VECTORS = _bind("a matrix product and igraph", find_close_vectors, "vectors")
COMMUNITIES = _bind("igraph's community_multilevel", igraph.Graph.community_multilevel, "graph")
COMPONENTS = _bind("igraph's connected_components", igraph.Graph.connected_components, "graph")
CORENESS = _bind("igraph's coreness", igraph.Graph.coreness, "graph")
DEGREES = _bind("igraph's degree_distribution", igraph.Graph.degree_distribution, "graph")
DIRECTED_CORENESS = _bind("igraph's coreness", igraph.Graph.coreness, "digraph")
DIRECTED_GREEDY = _bind("greedy in SciPy", select_greedily, "digraph")
DIRECTED_PROGRAM = _bind("SciPy's milp", solve_integer_program, "digraph")
FARTHEST_FIRST = _bind("farthest-first in igraph", select_farthest_first, "streets")
GRAPH_COPY = _bind("igraph's copy", igraph.Graph.copy, "graph")
GRAPH_FROM_FILE = _bind("read_csv and igraph", read_edge_file, "edge_file")
GRAPH_FROM_SETS = _bind("igraph's TupleList", build_graph_from_sets, "sets")
GRAPH_FROM_TABLE = _bind(
    "igraph's DataFrame", partial(igraph.Graph.DataFrame, use_vids=False), "edge_table"
)
GRAPH_PICKLE = _bind("pickling the graph", pickle.dumps, "graph")
GREEDY = _bind("greedy in SciPy", select_greedily, "graph")
GROUP_TABLE = _bind("pandas's groupby", summarize_groups, "graph")
MATRIX_SWEEPS = _bind(f"{SWEEP_COUNT} sparse products", multiply_repeatedly, "graph")
MODEL_FILE = Baseline("HiGHS's writeModel", lambda x: partial(write_integer_program, x))
NETWORKX_CHECK = _bind("NetworkX's is_dominating_set", nx.is_dominating_set, "network", "members")
NETWORKX_SET = _bind("NetworkX's dominating_set", nx.dominating_set, "network")
ONE_WAY_DISTANCES = _bind("SciPy's dijkstra", measure_street_distances, "one_way_streets", "sites")
POISSON_PMF = Baseline(
    "SciPy's poisson.pmf", lambda x: partial(stats.poisson.pmf, np.arange(x.size), MEAN_DEGREE)
)
POLYNOMIAL = Baseline(
    "NumPy's polyval", lambda x: partial(np.polyval, np.ones(30), np.linspace(0, 1, x.size))
)
POPULATION = _bind("population dynamics in NumPy", update_population, "size")
PROGRAM = _bind("SciPy's milp", solve_integer_program, "graph")
RANDOM_GRAPH = Baseline(
    "igraph's Erdos_Renyi",
    lambda x: partial(igraph.Graph.Erdos_Renyi, x.size, MEAN_DEGREE / x.size),
)
RECORDS = _bind("pandas's to_dict", list_vertex_records, "streets")
SIMULATED_CORES = _bind("coreness of a random graph", simulate_cores, "size")
STREET_DISTANCES = _bind("SciPy's dijkstra", measure_street_distances, "streets", "sites")
TREE_PROGRAM = _bind("SciPy's milp", solve_integer_program, "tree")
VERTEX_TABLE = _bind("igraph's get_vertex_dataframe", igraph.Graph.get_vertex_dataframe, "graph")
