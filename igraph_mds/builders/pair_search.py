"""Finds all pairs of vectors, or all entries of a dense matrix, that meet a cutoff.

For each metric, a pair meets the cutoff if ``x @ y >= offset(x) + offset(y)`` for suitably
transformed vectors. Single-precision matrix products test this for one tile of pairs at a time,
with offsets that are lowered by a bound on the rounding error, so that no pair is missed. The
candidates are then measured in double precision. Memory grows only with the pairs that are kept.
"""

import itertools
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
lazy import joblib
lazy from scipy import sparse

from igraph_mds.builders.entries import is_sparse
from igraph_mds.context import SolveContext
from igraph_mds.native.arrays import Ids, Mask, Reals
from igraph_mds.option_names import format_option

METRICS = ("cosine", "euclidean", "tanimoto")
# A joblib task compares two blocks of this many vectors.
_BLOCK_ROWS = 8192
# The shape of one matrix product, whose result stays in the CPU cache.
_TILE_ROWS, _TILE_COLUMNS = 512, 512
# The number of matrix entries, or of candidates' coordinates, that are processed at a time.
_BATCH_VALUES = 1 << 17
# The number of random items that are sampled to estimate the total pair count.
_SAMPLE_ITEMS = 1024
# The relative tolerance for rounding error when a value is compared with the cutoff.
_CUTOFF_TOLERANCE = 1e-12


class Cutoff(NamedTuple):
    """A minimum similarity or a maximum distance."""

    value: float
    is_similarity: bool

    def __str__(self) -> str:
        return format_option("min_similarity" if self.is_similarity else "max_distance", self.value)

    def is_met_by(self, values: Any) -> Mask:
        """Compare in the precision of ``values``, in which 0.95 may be 0.94999999."""
        tolerance = _CUTOFF_TOLERANCE * abs(self.value)
        with np.errstate(over="ignore"):
            if self.is_similarity:
                return np.asarray(values >= self.value - tolerance)
            return np.asarray(values <= self.value + tolerance)


class ItemPairs(NamedTuple):
    """The indices of the two items of each pair, and their similarity or distance."""

    first: Ids
    second: Ids
    values: Reals

    @classmethod
    def from_batches(cls, batches: Iterable[tuple[Any, Any, Any]]) -> ItemPairs:
        empty = np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0)
        first, second, values = map(np.concatenate, zip(empty, *batches, strict=True))
        return cls(first.astype(np.int32, copy=False), second.astype(np.int32, copy=False), values)


@dataclass(frozen=True)
class PairSearch:
    """The settings of a search. ``limit_option`` is the argument that sets ``max_pairs``."""

    cutoff: Cutoff
    max_pairs: int
    limit_option: str
    n_jobs: int | None
    context: SolveContext

    def search_vectors(self, vectors: Any, metric: str) -> ItemPairs:
        """Return each pair of rows that meets the cutoff, with the lower index first."""
        item_count = vectors.shape[0]
        self._check_sample(
            item_count,
            lambda rows: len(_compare_blocks(vectors[rows], None, metric, self.cutoff).first),
        )
        # Joblib sends an array to its workers only once if each task gets the same object.
        blocks = {i: vectors[i : i + _BLOCK_ROWS] for i in range(0, item_count, _BLOCK_ROWS)}
        starts = list(itertools.combinations_with_replacement(blocks, 2))
        compare = joblib.delayed(_compare_blocks)
        results = joblib.Parallel(n_jobs=self.n_jobs, return_as="generator")(
            compare(blocks[i], None if i == j else blocks[j], metric, self.cutoff)
            for i, j in starts
        )
        return self._collect_pairs(results, starts, 1)

    def search_matrix(self, matrix: Any, directed: bool) -> ItemPairs:
        """Return each entry of a square array that meets the cutoff."""
        entries_per_pair = 1 if directed else 2

        def count_pairs(rows: Any) -> float:
            is_kept = self.cutoff.is_met_by(matrix[np.ix_(rows, rows)])
            return float(is_kept.sum() - is_kept.trace()) / entries_per_pair

        def scan_rows(block: Any) -> ItemPairs:
            rows, columns = _find_true_entries(self.cutoff.is_met_by(block))
            return ItemPairs(rows, columns, block[rows, columns])

        self._check_sample(len(matrix), count_pairs)
        row_count = 1 + _BATCH_VALUES // len(matrix)
        starts = [(start, 0) for start in range(0, len(matrix), row_count)]
        results = (scan_rows(matrix[start : start + row_count]) for start, _ in starts)
        return self._collect_pairs(results, starts, entries_per_pair, len(matrix))

    def check_pair_count(self, count: float, qualifier: str = "") -> None:
        if count > self.max_pairs:
            raise ValueError(
                f"{self.cutoff} keeps {qualifier}{count:,.0f} pairs, but "
                f"{format_option(self.limit_option)} allows {self.max_pairs:,}; choose a stricter "
                f"cutoff, or raise {format_option(self.limit_option)}"
            )

    def _check_sample(self, item_count: int, count_pairs: Callable[[Any], float]) -> None:
        """Raise before the search if a sample shows that it would far exceed ``max_pairs``."""
        if item_count <= _SAMPLE_ITEMS or item_count**2 <= self.max_pairs:
            return
        rows = np.random.default_rng(0).choice(item_count, _SAMPLE_ITEMS, replace=False)
        count = count_pairs(np.sort(rows))
        scale = math.comb(item_count, 2) / math.comb(_SAMPLE_ITEMS, 2)
        # The margin is for the sampling error. The search itself enforces the exact limit.
        if (count - 3 * math.sqrt(count)) * scale > 2 * self.max_pairs:
            self.check_pair_count(count * scale, "about ")

    def _collect_pairs(
        self,
        results: Iterable[ItemPairs],
        starts: list[tuple[int, int]],
        entries_per_pair: int,
        diagonal_size: int = 0,
    ) -> ItemPairs:
        """Concatenate the pairs of the blocks whose first row and column are ``starts``."""
        batches, count = [], -diagonal_size
        with self.context.open_progress_bar("pairs", len(starts)) as bar:
            for (first, second, values), (row, column) in zip(results, starts, strict=True):
                batches.append((first + row, second + column, values))
                count += len(first)
                self.check_pair_count(count // entries_per_pair, "at least ")
                bar.set_progress(len(batches))
        return ItemPairs.from_batches(batches)


def _find_true_entries(mask: Mask) -> tuple[Ids, Ids]:
    """Return ``mask.nonzero()``, which NumPy computes much faster in one dimension."""
    rows, columns = np.divmod(np.flatnonzero(mask), mask.shape[1])
    return rows.astype(np.int32), columns.astype(np.int32)


def _compare_blocks(rows: Any, columns: Any, metric: str, cutoff: Cutoff) -> ItemPairs:
    """Return the pairs between two blocks of vectors, or within ``rows`` if ``columns`` is None."""
    is_diagonal = columns is None
    rows = rows.astype(np.float64, copy=False)
    columns = rows if is_diagonal else columns.astype(np.float64, copy=False)
    left, right = _build_factors(rows, columns, metric, cutoff)
    row_norms, column_norms = _multiply_rows(rows, rows), _multiply_rows(columns, columns)
    # For a sparse matrix, rows.size is the number of stored values.
    batch_size = 1 + _BATCH_VALUES * rows.shape[0] // max(1, rows.size)
    tiles = {j: right[j : j + _TILE_COLUMNS].T for j in range(0, right.shape[0], _TILE_COLUMNS)}
    batches = []
    for i in range(0, left.shape[0], _TILE_ROWS):
        factor, candidates = left[i : i + _TILE_ROWS], []
        for j, tile in tiles.items():
            if not is_diagonal or j + _TILE_COLUMNS > i:
                scores = factor @ tile
                is_candidate = (scores.toarray() if is_sparse(scores) else scores) >= 0
                first, second = _find_true_entries(is_candidate)
                candidates.append((first + i, second + j))
        first, second = map(np.concatenate, zip(*candidates, strict=True))
        if is_diagonal:
            is_above_diagonal = first < second
            first, second = first[is_above_diagonal], second[is_above_diagonal]
        for start in range(0, len(first), batch_size):
            a, b = first[start : start + batch_size], second[start : start + batch_size]
            values = _measure_pairs(rows[a], columns[b], row_norms[a], column_norms[b], metric)
            if metric != "euclidean" and not cutoff.is_similarity:
                values = 1 - values
            is_kept = cutoff.is_met_by(values)
            batches.append((a[is_kept], b[is_kept], values[is_kept]))
    return ItemPairs.from_batches(batches)


def _multiply_rows(first: Any, second: Any) -> Reals:
    """Return the dot product of each row of ``first`` with the same row of ``second``."""
    products = first.multiply(second).sum(axis=1) if is_sparse(first) else np.vecdot(first, second)
    return np.asarray(products)


def _measure_pairs(
    first: Any, second: Any, first_norms: Reals, second_norms: Reals, metric: str
) -> Reals:
    """Return the metric of corresponding rows, given their squared norms."""
    if metric == "euclidean":
        differences = first - second
        return np.sqrt(_multiply_rows(differences, differences))
    products = _multiply_rows(first, second)
    if metric == "cosine":
        divisors = np.sqrt(first_norms) * np.sqrt(second_norms)
    else:
        divisors = first_norms + second_norms - products
    values = products / np.where(divisors > 0, divisors, 1)  # a zero vector has the similarity 0
    return np.where(values > 1 - _CUTOFF_TOLERANCE, 1.0, np.maximum(values, -1))


def _build_factors(rows: Any, columns: Any, metric: str, cutoff: Cutoff) -> tuple[Any, Any]:
    """Return matrices such that ``left @ right.T`` is non-negative for each pair to keep."""
    limit = cutoff.value if cutoff.is_similarity or metric == "euclidean" else 1 - cutoff.value
    if metric == "euclidean":
        if not is_sparse(rows):  # the rounding error grows with the distance from the origin
            center = np.median(rows[:: 1 + len(rows) // 64], axis=0)
            rows, columns = rows - center, columns - center
        scale = max(float(abs(rows).max()), float(abs(columns).max()), limit) or 1.0
        rows, columns, limit = rows / scale, columns / scale, limit / scale
    # The rounding error of a dot product of n terms is at most n * eps / 2 times the sum of the
    # terms' magnitudes.
    precision = np.finfo(np.float32)
    term_count = max(
        np.diff(m.indptr).max() if is_sparse(m) else m.shape[1] for m in (rows, columns)
    )
    error = (term_count + 8) * float(precision.eps)
    factors = []
    for vectors, step in ((rows, 1), (columns, -1)):
        norms = _multiply_rows(vectors, vectors)
        if metric == "cosine":
            vectors = vectors * (1 / np.sqrt(np.where(norms > 0, norms, 1)))[:, None]
            norms, offsets = np.ones(len(norms)), np.full(len(norms), max(limit, -1) / 2)
        elif metric == "euclidean":
            offsets = norms / 2 - limit**2 / 4
        else:
            offsets = norms * max(limit, 0) / (1 + max(limit, 0))
        offsets -= error * (norms + abs(offsets)) + float(precision.tiny / precision.eps)
        extension = np.column_stack([-offsets, np.ones(len(offsets))][::step])
        if is_sparse(vectors):
            factors.append(sparse.hstack([vectors, sparse.csr_array(extension)], "csr", np.float32))
        else:
            factors.append(np.hstack([vectors, extension], dtype=np.float32))
    return factors[0], factors[1]
