"""A secondary objective: a sum of rewards for members, and for pairs of members in given lists."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from igraph_mds.graph.adjacency import Adjacency
from igraph_mds.native.arrays import Ids, Mask, Reals, mask_to_ids
from igraph_mds.problem.objective import TOLERANCE
from igraph_mds.problem.problem import Problem

# Integer sums up to this value differ by more than TOLERANCE, so the solvers distinguish them.
_MAX_INTEGER_SUM = 2.0**46
# The smallest difference between sums of non-integer rewards, of mean 1, that `combine` preserves.
_MIN_REWARD_STEP = 1e-6


class SecondaryObjective(NamedTuple):
    """A set scores ``bonuses[v]`` for each member v, and ``rewards[i]`` for two members in list i.

    Each positive bonus and each list is one *term*, which a set satisfies or does not.
    """

    bonuses: Reals
    lists: Adjacency
    rewards: Reals

    @classmethod
    def from_bonuses(cls, bonuses: np.ndarray) -> SecondaryObjective:
        no_lists = Adjacency(np.zeros(1, dtype=np.int64), np.zeros(0, dtype=np.int32))
        return cls(bonuses.astype(float), no_lists, np.zeros(0))

    @classmethod
    def from_redundancy(cls, covering: Problem) -> SecondaryObjective:
        """Score 1 for each pair of a member and a target that it observes."""
        observers = _list_observers(covering)
        return cls.from_bonuses(np.bincount(observers.items, minlength=covering.size))

    @classmethod
    def from_backup(cls, covering: Problem, values: Reals) -> SecondaryObjective:
        """Score the value of each target that two members observe, scaled to integers if exact."""
        observers = _list_observers(covering)
        is_rewarded = (observers.get_row_lengths() >= 2) & (values > 0)
        starts = np.append(0, np.cumsum(observers.get_row_lengths()[is_rewarded]))
        lists = Adjacency(starts, observers.items[is_rewarded[observers.get_row_indices()]])
        rewards = values[is_rewarded]
        if len(rewards):
            step = replace(covering, cost=np.where(is_rewarded, values, rewards[0])).granularity
            is_integer = rewards.sum() / _MAX_INTEGER_SUM <= step
            rewards = np.rint(rewards / step) if is_integer else rewards / rewards.mean()
        return cls(np.zeros(covering.size), lists, rewards)

    @property
    def bonus_vertices(self) -> Ids:
        return mask_to_ids(self.bonuses > 0)

    @property
    def coefficients(self) -> Reals:
        """The score of each term: first the positive bonuses, then the lists."""
        return np.append(self.bonuses[self.bonus_vertices], self.rewards)

    @property
    def is_integer(self) -> bool:
        """Whether all scores are integers that are small enough to be compared exactly."""
        coefficients = self.coefficients
        return bool(coefficients.sum() <= _MAX_INTEGER_SUM and not (coefficients % 1).any())

    def combine(self, lower_priority: SecondaryObjective) -> SecondaryObjective:
        """Add the bonuses of ``lower_priority``, with a weight so low that they only break ties.

        The order is exactly lexicographic if this objective ``is_integer``.
        """
        scale = (1 + lower_priority.bonuses.sum()) / (1 if self.is_integer else _MIN_REWARD_STEP)
        bonuses = scale * self.bonuses + lower_priority.bonuses
        return SecondaryObjective(bonuses, self.lists, scale * self.rewards)

    def restrict_to(self, problem: Problem) -> SecondaryObjective:
        """Pad the bonuses to the size of ``problem``, and drop those of non-candidates."""
        bonuses = np.pad(self.bonuses, (0, problem.size - len(self.bonuses)))
        return self._replace(bonuses=bonuses * problem.allowed)

    def find_satisfied_lists(self, solution_mask: Mask) -> Mask:
        owners = self.lists.get_row_indices()[solution_mask[self.lists.items]]
        return np.bincount(owners, minlength=len(self.rewards)) >= 2

    def find_satisfied_terms(self, solution_mask: Mask) -> Mask:
        has_bonus = solution_mask[self.bonus_vertices]
        return np.append(has_bonus, self.find_satisfied_lists(solution_mask))

    def is_better(self, first_mask: Mask, second_mask: Mask) -> bool:
        """Whether the first set scores more than the second, by more than a rounding error."""
        first, second = map(self.find_satisfied_terms, (first_mask, second_mask))
        gain = math.fsum(self.coefficients[first & ~second])
        loss = math.fsum(self.coefficients[second & ~first])
        return gain > loss * (1 + TOLERANCE)


def _list_observers(covering: Problem) -> Adjacency:
    """List the candidates that observe each target, excluding itself under ``total=True``."""
    lists, owners = covering.covered_by, covering.covered_by.get_row_indices()
    is_kept = (lists.items != owners) | (covering.own == covering.demand)[owners]
    return Adjacency(np.append(0, np.cumsum(is_kept))[lists.starts], lists.items[is_kept])
