"""Random edge generation that the samplers of several ensembles share."""

import igraph
import numpy as np
from numpy.typing import NDArray

from igraph_mds.graph.adjacency import Adjacency
from igraph_mds.native.arrays import Ids
from igraph_mds.theory._rewiring import switch_edges

# Each sweep tries one switch for each end of each edge.
_REWIRING_SWEEPS = 15


def create_graph(n: int, links: NDArray[np.int64], directed: bool = False) -> igraph.Graph:
    # Given a NumPy array, igraph creates a list for each link, which takes five times as long.
    return igraph.Graph(n, zip(*links.T.tolist(), strict=True), directed=directed)


def compute_link_count(c: float, n: int) -> int:
    if c > n - 1:
        raise ValueError(f"a simple graph of {n} vertices cannot have mean degree {c:g}")
    return round(c * n / 2)


def sample_uniform_graph(
    n: int, links: int, generator: np.random.Generator, *, directed: bool
) -> igraph.Graph:
    """Sample uniformly from the simple graphs with ``n`` vertices and ``links`` edges."""
    pairs = n * (n - 1) // (1 if directed else 2)
    # Pairs are numbered by the offset between their endpoints modulo n, smallest offset first. The
    # first half of the ordered pairs then contains each unordered pair once.
    step, first = np.divmod(generator.choice(pairs, links, replace=False, shuffle=False), n)
    return create_graph(n, np.column_stack([first, (first + step + 1) % n]), directed)


def pair_stubs(ends: NDArray[np.int64], generator: np.random.Generator) -> NDArray[np.int64]:
    """Pair the stubs at random to form links. If their count is odd, one stub is dropped."""
    return generator.permutation(ends)[: ends.size // 2 * 2].reshape(-1, 2)


def create_simple_graph(n: int, links: NDArray[np.int64]) -> igraph.Graph:
    """Create the graph of the links, without loops and parallel edges."""
    return create_graph(n, links).simplify()


def get_simple_edges(adjacency: Adjacency, *, directed: bool = False) -> Ids:
    """Return one row for each edge. Unless ``directed``, ``adjacency`` must be symmetric."""
    edges = np.column_stack([adjacency.get_row_indices(), adjacency.items])
    return edges if directed else edges[edges[:, 0] < edges[:, 1]]


def rewire_graph(
    n: int,
    edges: Ids,
    generator: np.random.Generator,
    *,
    directed: bool = False,
    keep_correlations: bool = False,
) -> igraph.Graph:
    """A random simple graph in which each vertex has the degrees that ``edges`` gives it.

    With ``keep_correlations``, the number of edges between each two degrees is kept too.
    """
    stubs = edges.flatten()
    movable = np.arange(1, stubs.size, 2) if directed else np.arange(stubs.size)
    groups = np.bincount(stubs)[stubs[movable]] * keep_correlations
    order = np.argsort(groups, kind="stable")
    groups = groups[order]
    starts, ends = np.searchsorted(groups, groups), np.searchsorted(groups, groups, "right")
    if stubs.size:
        seed = int(generator.integers(2**63))
        sweep_count = _REWIRING_SWEEPS * (2 if directed else 1)
        switch_edges(stubs, movable[order], starts, ends - starts, directed, sweep_count, seed)
    return create_graph(n, stubs.reshape(-1, 2).astype(np.int64), directed)
