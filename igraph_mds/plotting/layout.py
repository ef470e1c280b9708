"""A fast, deterministic layout for a graph without coordinates.

igraph's layouts take many seconds for thousands of vertices, and make small components overlap.
"""

from itertools import pairwise

import igraph
import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from igraph_mds.graph.adjacency import Adjacency

# The Kamada-Kawai layout gives the best quality, but takes quadratic time. It is used for
# components of up to _MAX_COMPONENT_IF_SMALL vertices if the graph has at most _SMALL_GRAPH
# vertices, and of up to _MAX_COMPONENT_IF_LARGE vertices otherwise.
_SMALL_GRAPH, _MAX_COMPONENT_IF_SMALL, _MAX_COMPONENT_IF_LARGE = 1500, 500, 100
# Each vertex has stress terms for _PIVOT_COUNT pivots, and for _SIBLING_COUNT random vertices that
# are two hops away.
_PIVOT_COUNT = 40
_SIBLING_COUNT = 4
# The work limits of stress minimisation, and of the repulsion between close vertices.
_MAX_ROUNDS, _MAX_TERM_UPDATES = 80, 60_000_000
_MAX_REPULSION_ROUNDS, _MAX_REPULSION_UPDATES = 40, 250_000
# The shorter side of the layout is stretched by at most this factor, to fill a square.
_MAX_STRETCH = 1.4


def compute_layout(graph: igraph.Graph) -> np.ndarray:
    """Return one row (x, y) per vertex. Edges are about 1 long, and components do not overlap."""
    links, size = Adjacency.from_graph(graph), graph.vcount()
    if not size:
        return np.empty((0, 2))
    components, every = links.label_components(), np.ones(size, dtype=bool)
    order = np.argsort(components, kind="stable").astype(np.int32)
    links = links.restrict(every, every, order)
    bounds = np.concatenate([[0], np.cumsum(np.bincount(components))]).tolist()
    max_exact_size = _MAX_COMPONENT_IF_SMALL if size <= _SMALL_GRAPH else _MAX_COMPONENT_IF_LARGE
    parts = [
        _lay_out_component(links.extract_block(begin, end), max_exact_size)
        for begin, end in pairwise(bounds)
    ]
    points = np.empty((size, 2))
    points[order] = np.concatenate(_pack_components(parts))
    spans = np.ptp(points, axis=0)
    return points * np.minimum(_MAX_STRETCH, (spans.max() + 1) / (spans + 1))


def _lay_out_component(links: Adjacency, max_kamada_kawai_size: int) -> np.ndarray:
    if links.size <= 2:
        return np.array([[0.0, 0.0], [1.0, 0.0]])[: links.size]
    owners = links.get_row_indices()
    if links.size > max_kamada_kawai_size:
        points = _expand_center(_minimize_sparse_stress(links))
    else:
        edges = np.column_stack([owners, links.items])[owners < links.items]
        points = np.array(igraph.Graph(edges.tolist()).layout_kamada_kawai().coords)
    points = _separate_vertices(points)
    edge_length = np.hypot(*(points[owners] - points[links.items]).T).mean()
    # Scale to unit edge length, or further if a dense component would overlap its markers.
    return points / min(edge_length, np.ptp(points, axis=0).max() / np.sqrt(links.size))


def _expand_center(points: np.ndarray) -> np.ndarray:
    """Move each vertex outwards, halfway to the radius that it has in a uniform disc."""
    offsets = points - np.median(points, axis=0)
    radii = np.hypot(*offsets.T) + 1e-9
    even = np.quantile(radii, 0.995) * np.sqrt(radii.argsort().argsort() / len(radii))
    return offsets * np.maximum(1, (1 + even / radii) / 2)[:, None]


def _separate_vertices(points: np.ndarray) -> np.ndarray:
    """Increase the distance between vertices whose markers would overlap."""
    size = len(points)
    gap = np.ptp(points, axis=0).max() * min(0.06, 0.42 / np.sqrt(size))
    # Random jitter separates coincident points.
    points = points + np.random.default_rng(0).normal(0, gap / 1000, points.shape)
    for _ in range(min(_MAX_REPULSION_ROUNDS, _MAX_REPULSION_UPDATES // size)):
        distances, neighbours = KDTree(points).query(points, k=range(2, min(size, 6) + 1))
        if distances.min() > 0.9 * gap:
            break
        forces = np.maximum(gap - distances, 0) / (distances + gap * 1e-9)
        points = points + 0.5 * (forces[..., None] * (points[:, None] - points[neighbours])).sum(
            axis=1
        )
    return points


def _pack_components(parts: list[np.ndarray]) -> list[np.ndarray]:
    """Pack the components into rows by descending height, to fill about a square."""
    boxes = np.array([np.ptp(part, axis=0) for part in parts]) + 1.5
    width = max(boxes[:, 0].max(), 1.1 * np.sqrt(boxes.prod(axis=1).sum()))
    moved, x, top, bottom = list(parts), 0.0, 0.0, 0.0
    for index in np.argsort(-boxes[:, 1], kind="stable"):
        box_width, box_height = boxes[index]
        if x + box_width > width:
            x, top = 0.0, bottom
        moved[index] = parts[index] - parts[index].min(axis=0) + (x, top - box_height)
        x, bottom = x + box_width, min(bottom, top - box_height)
    return moved


def _minimize_sparse_stress(links: Adjacency) -> np.ndarray:
    """Minimise the stress of the distances to neighbours, sampled siblings and pivots.

    After Ortmann, Klimenta and Brandes, "A sparse stress model" (2016). Points are complex.
    """
    rng, size = np.random.default_rng(0), links.size
    pivots, distances = _compute_pivot_distances(links)
    points = _compute_pivot_mds(distances) + 0.3 * rng.normal(size=(size, 2)) @ (1, 1j)
    points = points.astype(np.complex64)
    # A pivot's weight is the size of its region, reduced for vertices that are close to it.
    region_sizes = np.bincount(distances.argmin(axis=0)).astype(np.float32)[:, None]
    squared_distances = distances**2
    represented_counts = (distances > 0) * np.minimum(region_sizes, squared_distances)
    pivot_weights = represented_counts / np.maximum(squared_distances, 1) / 4
    ends, others, lengths = _build_local_terms(links, rng)
    weights = lengths**-2
    sum_matrix = csr_matrix((weights, (ends, np.arange(len(ends)))), shape=(size, len(ends)))
    total = pivot_weights.sum(axis=0) + sum_matrix @ np.ones_like(weights)
    for _ in range(min(_MAX_ROUNDS, 3 + _MAX_TERM_UPDATES // (distances.size + len(ends)))):
        weighted_targets = sum_matrix @ _project_to_distance(points[ends], points[others], lengths)
        weighted_targets += (
            pivot_weights * _project_to_distance(points, points[pivots, None], distances)
        ).sum(axis=0)
        points = weighted_targets / total
    return np.column_stack([points.real, points.imag]).astype(float)


def _project_to_distance(points: np.ndarray, others: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """Return the points nearest to ``points`` that are ``lengths`` away from ``others``."""
    offsets = points - others
    return others + offsets * (lengths / (np.abs(offsets) + 1e-6))


def _compute_pivot_distances(links: Adjacency) -> tuple[list[int], np.ndarray]:
    """Choose pivots by farthest-point sampling, and return them with their rows of distances."""
    matrix = csr_matrix((np.ones(len(links.items)), links.items, links.starts))
    pivots, rows, nearest = [], [], np.full(links.size, np.inf)
    for _ in range(_PIVOT_COUNT):
        pivots.append(int(nearest.argmax()))
        rows.append(dijkstra(matrix, indices=pivots[-1]).astype(np.float32))
        nearest = np.minimum(nearest, rows[-1])
    return pivots, np.array(rows)


def _compute_pivot_mds(distances: np.ndarray) -> np.ndarray:
    """Brandes and Pich's pivot MDS (2007), at the scale of the distances."""
    centered = distances.astype(float) ** 2
    centered -= centered.mean(axis=0)
    centered -= centered.mean(axis=1, keepdims=True)
    points = (1j, 1) @ (np.linalg.eigh(centered @ centered.T)[1][:, -2:].T @ centered)
    return points * distances.max() / (2 * np.abs(points).max())


def _build_local_terms(links: Adjacency, rng: np.random.Generator) -> tuple[np.ndarray, ...]:
    """Return the edges, and random pairs at distance 2, which spread out the leaves of a hub."""

    def sample_neighbours(vertices: np.ndarray) -> np.ndarray:
        begins, ends = links.starts[vertices], links.starts[vertices + 1]
        return links.items[rng.integers(begins, ends)]

    walkers = np.repeat(np.arange(links.size), _SIBLING_COUNT)
    siblings = sample_neighbours(sample_neighbours(walkers))
    moved = walkers != siblings
    lengths = np.repeat(np.array([1, 2], np.float32), [len(links.items), moved.sum()])
    ends = np.append(links.get_row_indices(), walkers[moved])
    return ends, np.append(links.items, siblings[moved]), lengths
