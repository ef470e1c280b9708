"""Linear rows in the one-sided form that the evaluator, the program and the bound share."""

from typing import NamedTuple, Self

import numpy as np

from igraph_mds.native.arrays import Ids, Mask, Offsets, Reals, mask_to_ids
from igraph_mds.problem.constraints import LinearRows
from igraph_mds.problem.problem import Problem
from igraph_mds.rounding import sum_exactly


class Inequalities(NamedTuple):
    """Rows ``sum(coefficients) >= lower``, one for each finite bound of some LinearRows.

    Each is scaled by a power of two, which is exact, to a mean absolute coefficient near 1. The
    rows over observed targets share one scale, so that their violations can be compared.
    """

    starts: Offsets
    vertices: Ids
    coefficients: Reals
    lower: Reals
    counts_observed: Mask

    @classmethod
    def from_rows(cls, rows: LinearRows, problem: Problem) -> Self:
        """Convert ``rows``, without the terms of members that ``problem`` does not allow."""
        bounds, term_rows = np.r_[rows.lower, -rows.upper], rows.rows
        is_finite, counts_observed = np.isfinite(bounds), np.tile(rows.counts_observed, 2)
        can_count = rows.counts_observed[term_rows] | problem.allowed[rows.vertices]
        sides = np.r_[term_rows, term_rows + len(rows.labels)]
        is_kept = is_finite[sides] & np.tile(can_count, 2)
        index_of_side, kept_sides = np.cumsum(is_finite) - 1, sides[is_kept]
        indices = index_of_side[kept_sides]
        coefficients = np.r_[rows.coefficients, -rows.coefficients][is_kept]
        lower, counts_observed = bounds[is_finite], counts_observed[is_finite]
        lengths = np.bincount(indices, minlength=len(lower))
        totals = np.bincount(indices, np.abs(coefficients), minlength=len(lower))
        means = totals / np.maximum(lengths, 1)
        observed_total, observed_count = totals @ counts_observed, lengths @ counts_observed
        means[counts_observed] = float(observed_total) / max(int(observed_count), 1)
        _, powers = np.frexp(means)
        exponents = np.where(means > 0, 1 - powers, 0)
        starts, vertices = np.r_[0, np.cumsum(lengths)], np.tile(rows.vertices, 2)
        return cls(
            starts.astype(np.int64),
            vertices[is_kept],
            np.ldexp(coefficients, exponents[indices]),
            np.ldexp(lower, exponents),
            counts_observed,
        )

    @classmethod
    def from_total_row(cls, problem: Problem) -> Self:
        """Convert the budget or the minimum coverage of ``problem``, without scaling it."""
        if problem.has_budget:
            vertices = mask_to_ids(problem.allowed & (problem.cost > 0))
            coefficients, lower = -problem.cost[vertices], -problem.max_cost
        else:
            vertices = mask_to_ids(problem.targets & (problem.target_values > 0))
            coefficients, lower = problem.target_values[vertices], problem.min_value
        starts, counts_observed = np.array([0, len(vertices)]), np.array([not problem.has_budget])
        return cls(starts, vertices, coefficients, np.array([lower]), counts_observed)

    @property
    def rows(self) -> Ids:
        """For each term, the index of its row."""
        return np.repeat(np.arange(len(self.lower), dtype=np.int32), np.diff(self.starts))

    def get_terms(self, row: int) -> tuple[Ids, Reals]:
        terms = slice(self.starts[row], self.starts[row + 1])
        return self.vertices[terms], self.coefficients[terms]

    def group_by_vertex(self, size: int, counts_observed: bool) -> tuple[Offsets, Ids, Reals]:
        """Transpose the rows of one type: return the offsets, row indices and coefficients."""
        rows = self.rows
        terms = np.flatnonzero(self.counts_observed[rows] == counts_observed)
        vertices = self.vertices[terms]
        order, counts = np.argsort(vertices, kind="stable"), np.bincount(vertices, minlength=size)
        terms, starts = terms[order], np.r_[0, np.cumsum(counts)]
        return starts.astype(np.int64), rows[terms], self.coefficients[terms]

    def find_violated_rows(self, solution_mask: Mask, observed: Mask) -> list[int]:
        """Return the violated rows. A sum within rounding error of its bound is summed exactly."""
        if (count := len(self.lower)) == 1:  # One exact sum is faster than the filter below.
            counted = (observed if self.counts_observed[0] else solution_mask)[self.vertices]
            return [0] * bool(sum_exactly(self.coefficients[counted]) < self.lower[0])
        rows = self.rows
        is_counted = np.where(
            self.counts_observed[rows], observed[self.vertices], solution_mask[self.vertices]
        )
        terms = self.coefficients * is_counted
        slack = np.bincount(rows, terms, minlength=count) - self.lower
        magnitudes = np.bincount(rows, np.abs(terms), minlength=count)
        errors = magnitudes * np.diff(self.starts) * 2.0**-52
        if not (terms % 1).any() and errors.max(initial=0) < 1:
            return [int(row) for row in np.flatnonzero(slack < 0)]
        return [
            row
            for row in np.flatnonzero(slack <= errors).tolist()
            if sum_exactly(terms[self.starts[row] : self.starts[row + 1]]) < self.lower[row]
        ]
