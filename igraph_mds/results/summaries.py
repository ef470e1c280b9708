"""Aggregates the targets of a set by the member that serves them, or by group."""

from typing import NamedTuple

import numpy as np

from igraph_mds.native.arrays import Mask, Reals
from igraph_mds.results.table import Column


class TargetRecords(NamedTuple):
    """Arrays with one entry for each vertex."""

    is_target: Mask
    observed: Mask
    #: The member that serves the vertex, or -1.
    assignment: np.ndarray
    distances: Reals
    #: None if every target has the value 1.
    values: Reals | None
    loads: Reals | None

    def summarize_by_member(self, member_mask: Mask) -> dict[str, Column]:
        member_rows = np.cumsum(member_mask) - 1
        rows = np.where(self.assignment >= 0, member_rows[self.assignment], -1)
        count, is_served = int(member_mask.sum()), self.observed & (rows >= 0)
        return {
            "served": np.bincount(rows[is_served], minlength=count),
            "value": self._sum_values(rows, is_served, count),
        } | self._summarize_distances(rows, count)

    def summarize_by_group(
        self, rows: np.ndarray, count: int, member_mask: Mask
    ) -> dict[str, Column]:
        """Aggregate the targets by group. ``rows`` holds each vertex's group index, or -1."""
        value = self._sum_values(rows, self.observed, count)
        total_value = self._sum_values(rows, self.is_target, count)
        return {
            "members": np.bincount(rows[member_mask & (rows >= 0)], minlength=count),
            "targets": np.bincount(rows[self.is_target], minlength=count),
            "observed": np.bincount(rows[self.observed], minlength=count),
            "value": value,
            "total_value": total_value,
            "coverage": _divide_sums(value, total_value),
        } | self._summarize_distances(rows, count)

    def _sum_values(self, rows: np.ndarray, mask: Mask, count: int) -> np.ndarray:
        return np.bincount(rows[mask], None if self.values is None else self.values[mask], count)

    def _summarize_distances(self, rows: np.ndarray, count: int) -> dict[str, Column]:
        is_served = self.observed & (self.assignment >= 0)
        weights = get_trip_weights(self.values, self.loads, len(rows))[is_served]
        rows, distances = rows[is_served], self.distances[is_served]
        # A row whose weights are all 0 gets the unweighted mean.
        has_weight: Mask = np.bincount(rows, weights, count) > 0
        row_has_weight = has_weight[rows]
        weights = np.where(row_has_weight, weights, 1.0)
        mean = _divide_sums(*(np.bincount(rows, w, count) for w in (weights * distances, weights)))
        maximum = np.zeros(count)
        np.fmax.at(maximum, rows, distances)
        return {"mean_distance": mean, "max_distance": np.where(np.isnan(mean), np.nan, maximum)}


def get_trip_weights(values: Reals | None, loads: Reals | None, size: int) -> Reals:
    """Return the weight of each vertex's distance: its value, or else its load, or else 1."""
    return next((each for each in (values, loads) if each is not None), np.ones(size))


def _divide_sums(numerators: np.ndarray, denominators: np.ndarray) -> Reals:
    """Divide elementwise, with NaN where the denominator is 0."""
    result = np.full(len(numerators), np.nan)
    return np.divide(numerators, denominators, out=result, where=denominators > 0)
