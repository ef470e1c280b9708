"""Graphs with given correlations between the degrees of neighbours."""

from collections.abc import Mapping
from typing import Any

import igraph
import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from igraph_mds.arguments.scalars import check_number
from igraph_mds.graph.adjacency import Adjacency
from igraph_mds.graph.conversion import convert_networkx_graph
from igraph_mds.native.arrays import Ids
from igraph_mds.theory._arguments import get_simple_adjacency, to_float_array, to_integer_array
from igraph_mds.theory._generating_functions import CorrelatedFunctions, GeneratingFunctions
from igraph_mds.theory._pool_structure import DegreeTable, PoolStructure
from igraph_mds.theory._sampling import (
    create_simple_graph,
    get_simple_edges,
    pair_stubs,
    rewire_graph,
)
from igraph_mds.theory.ensembles.base import Ensemble
from igraph_mds.theory.ensembles.degree_distribution import DegreeDistribution


class DegreeCorrelated(Ensemble):
    """Random graphs with a given share of links between each two degrees.

    A sample has each degree, and each pair of degrees, in its share, with the link ends shuffled
    among the vertices of a degree. Ends that rounding leaves over are paired at random, and loops
    and repeated links are dropped. A multiple of the original graph's size leaves none over.
    A sample of exactly that size is a random rewiring of the graph, which keeps every vertex's
    degree and the number of links between each two degrees.

    Parameters
    ----------
    graph_or_table : igraph.Graph, mapping, 2-D array-like or SciPy sparse array
        A graph stands for its own degrees and links, with loops and repeated links ignored;
        directions are ignored with a warning. In a table, ``table[k, l]`` counts the links from
        degree ``k`` to degree ``l``, each link once in each direction. So it is symmetric, its
        diagonal counts each link twice, and an array has an empty row and column 0. Only the
        proportions matter. ``table[k][l]``, as from NetworkX's ``degree_mixing_dict``, works too.
    isolated : float, optional
        With a table, the fraction of vertices that have no link. By default there are none.

    Examples
    --------
    >>> from igraph_mds import theory
    >>> stars = theory.DegreeCorrelated({(1, 4): 1, (4, 1): 1})
    >>> stars.pmf([1, 4]).tolist()
    [0.8, 0.2]
    >>> round(theory.core_percolation(stars).occupied_fraction, 6)
    0.2
    """

    #: The vertex count and the edges of the graph from which the table was computed, if any.
    _source_graph: tuple[int, Ids] | None = None

    def __init__(
        self,
        graph_or_table: igraph.Graph | Mapping[tuple[int, int], float] | ArrayLike,
        *,
        isolated: float | None = None,
    ) -> None:
        graph_or_table = convert_networkx_graph(graph_or_table)
        if isinstance(graph_or_table, igraph.Graph):
            if isolated is not None:
                raise ValueError("isolated goes with a table; a graph has its own")
            adjacency = get_simple_adjacency(graph_or_table)
            degrees, joint, isolated = _count_links_by_degree(adjacency)
            self._source_graph = graph_or_table.vcount(), get_simple_edges(adjacency)
        else:
            degrees, joint = _read_table(graph_or_table)
            isolated = check_number("isolated", 0 if isolated is None else isolated, zero=True)
            if isolated >= 1:
                raise ValueError(f"isolated must be a fraction below 1, not {isolated:g}")
        ends = joint.sum(axis=1)
        vertices = ends / degrees
        fractions = (1 - isolated) * vertices / vertices.sum()
        neighbours = sparse.csr_array(joint.multiply(1 / ends[:, None]))
        if isolated:
            # Degree 0 is its own neighbour, so that every row is a distribution.
            degrees, fractions = np.append(0, degrees), np.append(isolated, fractions)
            blocks = [sparse.csr_array([[1.0]]), neighbours]
            neighbours = sparse.csr_array(sparse.block_diag(blocks))
        neighbours.sort_indices()
        self._marginal = DegreeDistribution(dict(zip(degrees.tolist(), fractions, strict=True)))
        #: For each degree that occurs, the distribution of a neighbour's degree.
        self._neighbours = neighbours

    def __repr__(self) -> str:
        low, high = self._get_degree_table().degrees[[0, -1]]
        return f"<DegreeCorrelated on degrees {low} to {high}, mean {self.mean_degree:g}>"

    @property
    def mean_degree(self) -> float:
        return self._marginal.mean_degree

    def _evaluate_pmf(self, degrees: NDArray[np.float64]) -> NDArray[np.float64]:
        return self._marginal._evaluate_pmf(degrees)

    def _evaluate_derivative(self, order: int, y: float) -> float:
        return self._marginal._evaluate_derivative(order, y)

    def _get_degree_table(self) -> DegreeTable:
        return self._marginal._get_degree_table()

    def _create_generating_functions(self) -> GeneratingFunctions:
        return CorrelatedFunctions(self._get_degree_table(), self._neighbours)

    def _create_pool_structure(self) -> PoolStructure:
        table = self._get_degree_table()
        return PoolStructure(
            table, np.arange(table.degrees.size), self._neighbours, self.mean_degree
        )

    def _sample_graph(self, n: int, generator: np.random.Generator) -> igraph.Graph:
        if self._source_graph and self._source_graph[0] == n:
            return rewire_graph(*self._source_graph, generator, keep_correlations=True)
        degrees, fractions, _ = self._get_degree_table()
        counts = _apportion_counts(n, fractions, generator)
        groups = np.split(np.arange(n), np.cumsum(counts)[:-1])
        probabilities = np.split(self._neighbours.data, self._neighbours.indptr[1:-1])
        shuffled, group_sizes = [], []
        for degree, group, row in zip(degrees, groups, probabilities, strict=True):
            shuffled.append(generator.permutation(np.repeat(group, degree)))
            group_sizes.append(_apportion_counts(degree * group.size, row, generator))
        ends = np.concatenate(shuffled)
        matched = _match_stub_groups(np.concatenate(group_sizes), self._neighbours)
        unmatched = pair_stubs(np.delete(ends, matched.ravel()), generator)
        return create_simple_graph(n, np.concatenate([ends[matched], unmatched]))


def _apportion_counts(
    total: int, fractions: NDArray[np.float64], generator: np.random.Generator
) -> NDArray[np.int64]:
    """Return integers with the given sum, each an unbiased rounding of its proportional value."""
    bounds = np.floor(total * np.cumsum(fractions[:-1]) + generator.random()).astype(np.int64)
    return np.diff(np.minimum(bounds, total), prepend=0, append=total)


def _match_stub_groups(sizes: NDArray[np.int64], pattern: sparse.csr_array) -> NDArray[np.int64]:
    """Pair the stubs from degree k to l with those from l to k, until one group is exhausted.

    The stubs are numbered consecutively by group, with one group for each entry of ``pattern``.
    """
    entries = pattern.tocoo()
    entry_index, mirror = np.arange(sizes.size), np.lexsort((entries.row, entries.col))
    starts = np.cumsum(sizes) - sizes
    pairs = np.where(
        entry_index == mirror, sizes // 2, np.minimum(sizes, sizes[mirror]) * (entry_index < mirror)
    )
    opposite = np.where(entry_index == mirror, starts + pairs, starts[mirror])
    rank = np.arange(pairs.sum()) - np.repeat(np.cumsum(pairs) - pairs, pairs)
    return np.column_stack([np.repeat(side, pairs) + rank for side in (starts, opposite)])


def _count_links_by_degree(links: Adjacency) -> tuple[NDArray[np.int64], sparse.csr_array, float]:
    """The positive degrees, the links between them, and the fraction of isolated vertices."""
    lengths = links.get_row_lengths()
    degrees = np.flatnonzero(np.bincount(lengths)[1:]) + 1
    degree_index = np.searchsorted(degrees, lengths).astype(np.int32)
    pairs = np.repeat(degree_index, lengths), degree_index[links.items]
    joint = sparse.csr_array((np.ones(links.items.size), pairs), shape=(degrees.size,) * 2)
    return degrees, joint, float(np.mean(lengths == 0))


def _read_table(table: Any) -> tuple[NDArray[np.int64], sparse.csr_array]:
    """The degrees that have links, and the links between them."""
    pairs, counts = _get_table_entries(table)
    if not np.all(np.isfinite(counts) & (counts >= 0)):
        raise ValueError("the table's counts must be finite and not negative")
    pairs, counts = pairs[counts > 0], counts[counts > 0]
    if not counts.size:
        raise ValueError("the table has no links")
    if not pairs.all():
        raise ValueError(
            "the table gives links to degree 0; it is indexed by degree, so row and column 0 "
            "must be empty, and isolated= sets the fraction of vertices without links"
        )
    degrees, indices = np.unique(pairs.ravel(), return_inverse=True)
    shape = (degrees.size,) * 2
    joint = sparse.csr_array((counts / counts.max(), (indices[::2], indices[1::2])), shape=shape)
    asymmetric = (abs(joint - joint.T) > 1e-9 * joint).tocoo()
    if asymmetric.nnz:
        near, far = degrees[asymmetric.row[0]], degrees[asymmetric.col[0]]
        raise ValueError(
            f"the table must be symmetric, but its entries ({near}, {far}) and ({far}, {near}) "
            "differ; count each link once in each direction, so twice on the diagonal"
        )
    return degrees, joint


def _get_table_entries(table: Any) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """Pairs of degrees, and their counts."""
    if isinstance(table, Mapping):
        if all(isinstance(row, Mapping) for row in table.values()):
            table = {(near, far): row[far] for near, row in table.items() for far in row}
        if not table or not all(isinstance(key, tuple) and len(key) == 2 for key in table):
            raise ValueError("the table must map pairs of degrees to counts, as {(3, 3): 1} does")
        degrees = to_integer_array("the table's degrees", [end for key in table for end in key])
        counts = to_float_array("the table's counts", list(table.values()))
        if counts.ndim != 1:
            raise ValueError("the table must have one count for each pair of degrees")
        return degrees.reshape(-1, 2), counts
    if hasattr(table, "columns"):
        raise TypeError(
            "a data frame's labels would be ignored; pass frame.stack().to_dict() as the table"
        )
    array = table if sparse.issparse(table) else np.asarray(table)
    if array.ndim != 2 or array.shape[0] != array.shape[1]:
        description = f"shape {array.shape}" if array.ndim == 2 else f"{table!r:.60}"
        raise ValueError(f"expected an igraph.Graph or a square table of counts, not {description}")
    entries = sparse.coo_array(
        array if sparse.issparse(array) else to_float_array("the table", table)
    )
    pairs = np.column_stack([entries.row, entries.col]).astype(np.int64)
    return pairs, to_float_array("the table's counts", entries.data)
