"""Adjacency lists in compressed sparse row form."""

from typing import NamedTuple

import igraph
import numpy as np
from numpy.typing import NDArray

from igraph_mds.graph import _adjacency, _bridge
from igraph_mds.native.arrays import Counts, Ids, Mask, Offsets, Reals


class Adjacency(NamedTuple):
    """Lists in compressed sparse row form: that of ``v`` is ``items[starts[v]:starts[v + 1]]``."""

    starts: Offsets
    items: Ids

    @classmethod
    def from_graph(
        cls, graph: igraph.Graph, mode: str = "all", *, closed: bool = False
    ) -> Adjacency:
        """Build the lists of distinct neighbours, without loops. ``closed`` adds each vertex."""
        return cls.from_edge_arrays(
            graph.vcount(), *_bridge.get_edge_arrays(graph), mode, closed=closed
        )

    @classmethod
    def from_edge_arrays(
        cls, size: int, sources: Ids, targets: Ids, mode: str = "all", *, closed: bool = False
    ) -> Adjacency:
        if mode == "in":
            sources, targets = targets, sources
        return cls(*_adjacency.build_lists(size, sources, targets, mode == "all", closed, False))

    @classmethod
    def from_pairs(cls, size: int, owners: Ids, items: Ids) -> Adjacency:
        """Put each item in its owner's list, keeping loops."""
        return cls(*_adjacency.build_lists(size, owners, items, False, False, True))

    @property
    def size(self) -> int:
        return len(self.starts) - 1

    def get_row_lengths(self) -> Counts:
        return (self.starts[1:] - self.starts[:-1]).astype(np.int32)

    def get_row(self, vertex: int) -> Ids:
        return self.items[self.starts[vertex] : self.starts[vertex + 1]]

    def get_row_indices(self) -> Ids:
        """For each entry of ``items``, the vertex whose list holds it."""
        return np.repeat(np.arange(self.size, dtype=np.int32), self.get_row_lengths())

    def get_pair_keys(self) -> NDArray[np.int64]:
        """For each entry of ``items``, one number for the pair: ``owner * size + item``."""
        return self.get_row_indices().astype(np.int64) * self.size + self.items

    def find_entries(self, owners: Ids, items: Ids) -> NDArray[np.int64]:
        """For each pair of an owner and an item, its index in ``items``, or -1."""
        keys, sought = np.append(self.get_pair_keys(), self.size**2), owners * np.int64(self.size)
        order = np.argsort(keys)
        indices = order[np.searchsorted(keys, sought + items, sorter=order)]
        return np.where(keys[indices] == sought + items, indices, -1)

    def transpose(self) -> Adjacency:
        return Adjacency(*_adjacency.transpose(*self))

    def restrict(self, rows: Mask, items: Mask, keep: Ids | None = None) -> Adjacency:
        """Keep the marked rows and items. With ``keep``, retain and renumber those vertices."""
        if keep is None:
            keep = np.arange(self.size, dtype=np.int32)
        labels = np.full(self.size, -1, dtype=np.int32)
        labels[keep] = np.arange(len(keep), dtype=np.int32)
        labels[~items] = -1
        return Adjacency(*_adjacency.select_rows(*self, keep, rows[keep], labels))

    def remove_owners(self, rows: Mask) -> Adjacency:
        """Remove each marked vertex from its own list."""
        return Adjacency(*_adjacency.remove_owners(*self, rows))

    def extract_block(self, begin: int, end: int) -> Adjacency:
        """Extract the vertices ``begin`` to ``end``, whose lists must stay within that range."""
        starts = self.starts[begin : end + 1]
        return Adjacency(starts - starts[0], self.items[starts[0] : starts[-1]] - np.int32(begin))

    def count_items(self, rows: Mask) -> Counts:
        """Count for each vertex the marked lists that contain it."""
        return _adjacency.count_items(*self, rows)

    def sum_rows(self, values: Reals, with_own: bool = True) -> Reals:
        """For each list, the sum of the values of its items, with or without its owner."""
        return _adjacency.sum_rows(*self, np.asarray(values, dtype=float), with_own)

    def compute_row_minima(self, values: Reals) -> Reals:
        """For each list, the minimum value of an item; infinite if it is empty."""
        return _adjacency.compute_row_minima(*self, values)

    def label_components(self) -> Ids:
        """Each vertex's weakly connected component, numbered from 0."""
        return _adjacency.label_components(*self)

    def search_breadth_first(self, roots: Mask) -> tuple[Ids, Offsets]:
        """The vertices that the roots reach, in order of discovery, and each search's bounds."""
        return _adjacency.search_breadth_first(*self, roots)

    def find_nearest_root(self, roots: Ids) -> Ids:
        """Return for each vertex one of the distinct roots at the minimum hop count, or -1."""
        return _adjacency.find_nearest_root(*self, roots)

    def to_undirected(self, *others: Adjacency) -> Adjacency:
        """Return the links of these lists and of ``others`` in both directions, without loops."""
        tails, heads = self.get_row_indices(), self.items
        if others:
            tails = np.concatenate([tails, *(each.get_row_indices() for each in others)])
            heads = np.concatenate([heads, *(each.items for each in others)])
        return Adjacency.from_edge_arrays(self.size, tails, heads)
