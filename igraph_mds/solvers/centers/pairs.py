"""The pairs of a site and a target whose distance is at most a given radius."""

import numpy as np

from igraph_mds.graph.adjacency import Adjacency
from igraph_mds.graph.distances import Metric
from igraph_mds.graph.geometry import DISTANCE_TOLERANCE
from igraph_mds.native.arrays import Mask, Reals


class PairTable:
    """The distances up to ``max_radius`` from the sites to a growing set of targets."""

    def __init__(
        self,
        metric: Metric,
        sites: Mask,
        targets: Mask,
        max_radius: float,
        max_pairs: int,
        extra_radii: Reals,
    ) -> None:
        self._metric, self._reversed_metric, self._is_site = metric, metric.reverse_arcs(), sites
        self.max_radius, self._max_pairs = max_radius, max_pairs
        self.targets = np.zeros_like(targets)
        self._sites = self._targets = np.zeros(0, dtype=np.int32)
        self._distances: Reals = np.zeros(0)
        #: The distinct distances, in ascending order. The minimum radius is one of them.
        self.radii: Reals = np.append(0.0, extra_radii)
        self.add_targets(targets)

    def __len__(self) -> int:
        return len(self._distances)

    def add_targets(self, targets: Mask) -> None:
        """Add the pairs of ``targets``, searching from the smaller of ``targets`` and the sites."""
        targets = targets & ~self.targets
        is_reversed = targets.sum() < self._is_site.sum()
        metric = self._reversed_metric if is_reversed else self._metric
        sources, sinks = (targets, self._is_site) if is_reversed else (self._is_site, targets)
        radius = self.max_radius * (1 + DISTANCE_TOLERANCE)
        lists, distances = metric.find_pairs_within(
            sources, sinks, radius, self._max_pairs, measured=True
        )
        assert distances is not None
        owners = lists.get_row_indices()
        is_distinct = owners != lists.items
        sites, reached = (lists.items, owners) if is_reversed else (owners, lists.items)
        self._sites = np.append(self._sites, sites[is_distinct])
        self._targets = np.append(self._targets, reached[is_distinct])
        self._distances = np.append(self._distances, distances[is_distinct])
        radii = np.append(self.radii, distances[is_distinct])
        radii.sort()
        self.radii = radii[np.diff(radii, prepend=-1) > 0]
        self.targets |= targets

    def reduce_max_radius(self, radius: float) -> None:
        """Delete the pairs whose distance exceeds ``radius``."""
        if radius < self.max_radius:
            is_kept = self._distances <= radius * (1 + DISTANCE_TOLERANCE)
            self._sites, self._targets = self._sites[is_kept], self._targets[is_kept]
            self._distances, self.max_radius = self._distances[is_kept], radius

    def build_reach(self, radius: float) -> Adjacency:
        """List for each vertex itself and, if it is a site, the targets within ``radius``."""
        is_kept = self._distances <= radius * (1 + DISTANCE_TOLERANCE)
        pairs = self._sites[is_kept], self._targets[is_kept]
        return Adjacency.from_edge_arrays(self._metric.size, *pairs, "out", closed=True)
