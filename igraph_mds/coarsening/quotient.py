"""The quotient graph of vertex groups, by sparse matrix products.

For the membership matrix M and the adjacency matrix A, M'M counts shared vertices and M'AM counts
edges. Vertices with equal rows of M are merged first, which keeps the products small around hubs.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
lazy from scipy.sparse import csr_array, hstack, triu, vstack

from igraph_mds.graph.adjacency import Adjacency
from igraph_mds.native.arrays import Ids, Mask

# The multiplication count of one block of rows, which takes tens of milliseconds and tens of MB.
_WORK_PER_BLOCK = 1_000_000


class CoarseEdges(NamedTuple):
    """Linked pairs of groups, with the edges that join them and the vertices that are in both."""

    pairs: np.ndarray
    links: np.ndarray
    shared: np.ndarray


def build_overlapping_groups(reach: Adjacency, is_center: Mask) -> Any:
    """Build the vertex-by-group matrix. ``reach`` lists each centre and what it observes."""
    reach = reach.restrict(is_center, np.ones_like(is_center))
    centers, vertices = reach.get_row_indices(), reach.items
    is_assigned = ~is_center[vertices] | (vertices == centers)
    return _build_membership(vertices[is_assigned], centers[is_assigned], is_center)


def build_disjoint_groups(center_of: Ids, is_center: Mask) -> Any:
    """Build the sparse vertex-by-group matrix from each vertex's centre."""
    return _build_membership(np.arange(len(center_of), dtype=np.int32), center_of, is_center)


def _build_membership(vertices: Ids, centers: Ids, is_center: Mask) -> Any:
    group = np.cumsum(is_center, dtype=np.int32) - np.int32(1)
    entries = np.ones(len(vertices), dtype=np.int64), (vertices, group[centers])
    return csr_array(entries, shape=(len(is_center), int(is_center.sum())))


def build_disjoint_quotient(links: Adjacency, membership: Any) -> tuple[np.ndarray, CoarseEdges]:
    """Count the edges within each disjoint group, and between each pair of groups."""
    count, group = membership.shape[1], membership.indices
    tails, heads = np.repeat(group, links.get_row_lengths()), group[links.items]
    inner = np.bincount(tails[tails == heads], minlength=count) // 2
    upper = tails < heads
    entries = np.ones(upper.sum(), dtype=np.int64), (tails[upper], heads[upper])
    between = csr_array(entries, shape=(count, count)).tocoo()
    pairs = np.column_stack([between.row, between.col])
    return inner, CoarseEdges(pairs, between.data, np.zeros_like(between.data))


class OverlappingQuotient:
    """The edges between overlapping groups. They can far outnumber the graph's own edges.

    The constructor only prepares the factors of the products. :meth:`generate_blocks` multiplies
    them by blocks of rows, so the caller can stop when time or memory runs out.
    """

    def __init__(self, links: Adjacency, membership: Any) -> None:
        classes, class_of, class_size = _group_equivalent_vertices(membership)
        # Each edge expands the endpoint that is in fewer groups, so a hub's list is read once.
        tails, heads = links.get_row_indices(), links.items
        is_forward = tails < heads
        forward_tails, forward_heads = tails[is_forward], heads[is_forward]
        endpoints = class_of[forward_tails], class_of[forward_heads]
        entries = (
            np.ones(len(endpoints[0]), dtype=np.int64),
            (np.maximum(*endpoints), np.minimum(*endpoints)),
        )
        edges = csr_array(entries, shape=(len(class_size), len(class_size)))
        neighbor_groups, edges = edges @ classes, edges.tocoo()
        inside = _find_common_groups(edges, classes)
        counted_twice = _scale_rows(inside, edges.data)

        #: The number of edges within each group.
        self.inner_links = np.asarray(counted_twice.sum(axis=0)).ravel()
        # An edge is counted from both endpoints; subtract it once if it lies in both groups.
        self._links = (
            hstack([classes.T, neighbor_groups.T, inside.T], format="csr"),
            vstack([neighbor_groups, classes, -counted_twice], format="csr"),
        )
        self._shared = classes.T.tocsr(), _scale_rows(classes, class_size)
        #: The cumulative number of multiplications at the end of each row.
        self.work = np.cumsum(
            _count_row_multiplications(*self._links) + _count_row_multiplications(*self._shared)
        )

    def generate_blocks(self) -> Iterator[CoarseEdges]:
        """Yield all linked pairs of groups, in ascending order."""
        bounds = np.flatnonzero(np.diff(self.work // _WORK_PER_BLOCK, prepend=-1))
        for begin, end in pairwise([*bounds.tolist(), len(self.work)]):
            # Storing the counts as real and imaginary parts merges their sparsity patterns.
            links, shared = (left[begin:end] @ right for left, right in (self._links, self._shared))
            combined = triu(links + 1j * shared, k=begin + 1, format="csr")
            combined.sort_indices()
            combined = combined.tocoo()
            pairs = np.column_stack([combined.row + begin, combined.col]).astype(np.int32)
            yield CoarseEdges(
                pairs, combined.data.real.astype(np.int64), combined.data.imag.astype(np.int32)
            )


def estimate_factor_entries(links: Adjacency, membership: Any) -> int:
    """An upper bound on the entries of each factor that :class:`OverlappingQuotient` prepares."""
    groups = np.diff(membership.indptr)
    min_group_counts = np.minimum(np.repeat(groups, links.get_row_lengths()), groups[links.items])
    return int(min_group_counts.sum(dtype=np.int64)) // 2


def _group_equivalent_vertices(membership: Any) -> tuple[Any, np.ndarray, np.ndarray]:
    """Vertices that are in the same groups form a class. Classes with fewer groups come first.

    Returns the class-by-group matrix, each vertex's class, and each class's size.
    """
    labels = np.random.default_rng(0).integers(2**64, size=membership.shape[1], dtype=np.uint64)
    fingerprints = np.add.reduceat(labels[membership.indices], membership.indptr[:-1])
    _, representatives, class_of, class_size = np.unique(
        fingerprints, return_index=True, return_inverse=True, return_counts=True
    )
    order = np.argsort(np.diff(membership.indptr)[representatives], kind="stable")
    return membership[representatives[order]], np.argsort(order)[class_of], class_size[order]


def _find_common_groups(edges: Any, classes: Any) -> Any:
    """Build the sparse edge-by-group matrix of the groups that hold both endpoints."""
    common = classes[edges.col]
    high_endpoints = np.repeat(edges.row, np.diff(common.indptr))
    common.data = _look_up_entries(classes, high_endpoints, common.indices)
    common.eliminate_zeros()
    return common


def _count_row_multiplications(left: Any, right: Any) -> np.ndarray:
    """Count the multiplications for each row of ``left @ right``."""
    cumulative = np.concatenate(
        [[0], np.cumsum(np.diff(right.indptr)[left.indices], dtype=np.int64)]
    )
    return np.diff(cumulative[left.indptr])


def _scale_rows(matrix: Any, factors: Any) -> Any:
    scaled = matrix.copy()
    scaled.data *= np.repeat(factors, np.diff(matrix.indptr))
    return scaled


def _look_up_entries(matrix: Any, rows: Any, columns: Any) -> Any:
    """Read sparse entries by binary search, since SciPy may scan a hub's whole row for each."""
    matrix = matrix.tocsr()
    matrix.sort_indices()
    stored, width = matrix.tocoo(), matrix.shape[1]
    keys = stored.row.astype(np.int64) * width + stored.col
    query_keys = rows.astype(np.int64) * width + columns
    indices = np.minimum(np.searchsorted(keys, query_keys), len(keys) - 1)
    return np.where(keys[indices] == query_keys, stored.data[indices], 0)
