"""The subset of a pool of hitting sets that a lower bound needs.

Most sets of a pool are hit anyway, but each one raises the treewidth of the covering problem. If
only the short sets and the violated ones are kept, dynamic programming still solves it.
"""

import numpy as np

from igraph_mds.native.arrays import Mask, Reals
from igraph_mds.problem.problem import Problem


class ActiveSets:
    """Identifies each set by a random hash, since its index changes as the pool grows."""

    def __init__(self, covering: Problem, seed: int) -> None:
        """Activate the shorter half of the sets, which are the elements of ``covering``."""
        self._vertex_keys = np.random.default_rng(seed).integers(2**30, size=covering.size) * 1.0
        lengths, is_set = covering.covered_by.get_row_lengths(), covering.demand > 0
        is_short = is_set & (lengths <= np.median(lengths[is_set]) if is_set.any() else False)
        self._keys = self._compute_keys(covering)[is_short]

    def _compute_keys(self, covering: Problem) -> Reals:
        return covering.covered_by.sum_rows(np.resize(self._vertex_keys, covering.size))

    def restrict_covering(self, covering: Problem) -> Problem:
        is_active = np.isin(self._compute_keys(covering), self._keys)
        return covering.restrict(covering.allowed, covering.demand * is_active)

    def activate_violated(self, covering: Problem, solution_mask: Mask) -> bool:
        """Activate short, disjoint sets that ``solution_mask`` misses; False if it misses none."""
        is_violated = covering.compute_supply(solution_mask) < covering.demand
        lengths = covering.covered_by.get_row_lengths()
        ranks = np.where(is_violated, lengths + np.linspace(0, 0.5, covering.size), np.inf)
        # A set is selected if it has the lowest rank at each of its candidates.
        lowest_ranks = covering.covered_by.compute_row_minima(
            covering.covers.compute_row_minima(ranks)
        )
        is_selected = is_violated & (ranks == lowest_ranks)
        self._keys = np.r_[self._keys, self._compute_keys(covering)[is_selected]]
        return bool(is_violated.any())
