"""The benchmark graphs, and the HiGHS baseline that solves the standard integer program."""

import os
import random
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

import highspy
import igraph
import numpy as np
from scipy import sparse
from scipy.spatial import Delaunay, KDTree

import igraph_mds
from igraph_mds.graph.adjacency import Adjacency

from .measure import time_call

DATA = Path(os.environ.get("IGRAPH_MDS_DATA", Path(__file__).resolve().parents[2] / "shared/data"))
# Table 1 of Zhao, Habibulla and Zhou (2015): vertices, core, greedy, hybrid and BPD.
PUBLISHED = {
    "euroroad.edges": (1177, 306, 428, 389, 387),
    "YeastS.net": (2361, 17, 550, 539, 539),
    "power.gml": (4941, 603, 1564, 1485, 1481),
    "as20000102.txt": (6474, 8, 660, 656, 656),
    "CA-CondMat.txt.gz": (23133, 9052, 3686, 3612, 3604),
    "p2p-Gnutella31.txt.gz": (62586, 35, 12710, 12582, 12582),
}


def load_graph(path: str | Path) -> igraph.Graph:
    """Load a simple undirected graph. As in the paper, gaps in euroroad.edges IDs are vertices."""
    graph = igraph_mds.read(DATA / path).as_undirected().simplify()
    if Path(path).name in PUBLISHED:
        graph.add_vertices(max(PUBLISHED[Path(path).name][0] - graph.vcount(), 0))
    return graph


def load_paper_networks() -> dict[str, igraph.Graph]:
    return {name: load_graph(f"networks/{name}") for name in PUBLISHED}


def create_erdos_renyi(size: int) -> igraph.Graph:
    """Generate an Erdős-Rényi graph with mean degree 10."""
    random.seed(size)
    return igraph.Graph.Erdos_Renyi(size, m=5 * size)


def create_planar_graph(family: str, size: int, seed: int) -> igraph.Graph:
    points = np.random.default_rng(seed).random((size, 2))
    if family == "grid":
        return igraph.Graph.Lattice([round(size**0.5)] * 2, circular=False)
    if family == "Delaunay":
        corners = Delaunay(points).simplices
        return igraph.Graph(size, np.r_[corners[:, :2], corners[:, 1:], corners[:, ::2]]).simplify()
    radius = np.sqrt(15 / np.pi / size)  # for a mean degree of about 15
    return igraph.Graph(size, KDTree(points).query_pairs(radius, output_type="ndarray"))


def build_adjacency_matrix(graph: igraph.Graph) -> Any:
    """Return CSR with float64 values and sorted 32-bit indices, SciPy's fastest format."""
    starts, items = Adjacency.from_graph(graph).transpose()
    return sparse.csr_array(
        (np.ones(len(items)), items, starts.astype(np.int32)), (graph.vcount(),) * 2
    )


def time_matrix_product(graph: igraph.Graph) -> float:
    """Time one product with the adjacency matrix, as a baseline for the machine's speed."""
    matrix, vector = build_adjacency_matrix(graph), np.ones(graph.vcount())
    return time_call(lambda: matrix @ vector, 20)[0]


def solve_with_time_limit(
    graph: igraph.Graph, limit: float, seed: int, threads: int = 1
) -> igraph_mds.DominatingSet:
    seconds, result = time_call(
        lambda: graph.dominating_set(time_limit=limit, threads=threads, seed=seed)
    )
    assert graph.is_dominating_set(result)
    assert seconds <= 1.1 * limit, seconds
    return result


class HighsResult(NamedTuple):
    value: float
    bound: float
    proven: bool


def run_highs(
    matrix: Any,
    lower: Any,
    cost: Any,
    *,
    binaries: int | None = None,
    bounds: tuple[Any, Any] = (0, 1),
    time_limit: float = np.inf,
    **settings: Any,
) -> HighsResult:
    """Minimise ``cost @ x`` with ``matrix @ x >= lower``, on one thread, to a gap of zero."""
    matrix, count = sparse.csc_array(matrix, dtype=float), len(cost)
    binaries = count if binaries is None else binaries
    highs, model = _create_highs(time_limit=float(time_limit), **settings), highspy.HighsLp()
    model.num_row_, model.num_col_ = matrix.shape
    model.col_cost_ = cost
    model.col_lower_, model.col_upper_ = (np.zeros(count) + bound for bound in bounds)
    model.row_lower_ = np.zeros(matrix.shape[0]) + lower
    model.row_upper_ = np.full(matrix.shape[0], np.inf)
    model.a_matrix_.start_, model.a_matrix_.index_ = matrix.indptr, matrix.indices
    model.a_matrix_.value_ = matrix.data
    variable_types = highspy.HighsVarType.kInteger, highspy.HighsVarType.kContinuous
    model.integrality_ = [variable_types[column >= binaries] for column in range(count)]
    highs.passModel(model)
    return _run_loaded_model(highs)


def solve_exported_model(
    graph: igraph.Graph, options: dict[str, Any], seconds: float, seed: int
) -> tuple[HighsResult, float]:
    """Solve the model of ``write_model`` by HiGHS. Return its result and its time in seconds."""
    highs = _create_highs(time_limit=float(seconds), random_seed=seed)
    with tempfile.TemporaryDirectory() as directory:
        path = Path(directory) / "model.lp"
        igraph_mds.write_model(graph, path, **options)
        highs.readModel(str(path))
    elapsed_seconds, result = time_call(lambda: _run_loaded_model(highs))
    return result, elapsed_seconds


def _create_highs(**settings: Any) -> highspy.Highs:
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, **settings}.items():
        highs.setOptionValue(name, value)
    return highs


def _run_loaded_model(highs: highspy.Highs) -> HighsResult:
    highs.run()
    info, proven = highs.getInfo(), highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    result = info.primal_solution_status == highspy.kSolutionStatusFeasible
    return HighsResult(
        info.objective_function_value if result else np.inf, info.mip_dual_bound, proven
    )


def run_plain_highs(graph: igraph.Graph, **options: Any) -> HighsResult:
    size = graph.vcount()
    return run_highs(
        build_adjacency_matrix(graph) + sparse.eye_array(size), 1, np.ones(size), **options
    )
