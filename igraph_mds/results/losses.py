"""Computes the value that becomes unobserved when each member is removed."""

from dataclasses import dataclass
from typing import Protocol

from igraph_mds.native.arrays import Mask, Reals
from igraph_mds.problem.problem import Problem


class LossModel(Protocol):
    """Evaluates a set without each of its members, under the call's rules of observation."""

    def compute_losses(self, solution_mask: Mask, observed: Mask) -> Reals:
        """Return the loss of each member of a set that observes ``observed``; 0 for non-members."""

    def get_pickled_form(self, solution_mask: Mask, observed: Mask) -> LossModel | Reals:
        """Return the losses if one pass computes them, or else a model that can be pickled."""


@dataclass(frozen=True, eq=False)
class CoveringLosses:
    """Computes losses if a target is observed exactly when its supply meets its demand."""

    problem: Problem
    values: Reals | None

    def compute_losses(self, solution_mask: Mask, observed: Mask) -> Reals:
        problem = self.problem
        surplus = problem.compute_supply(solution_mask) - problem.demand
        values = observed * (1.0 if self.values is None else self.values)
        other_losses = problem.covers.sum_rows(values * (surplus < 1), with_own=False)
        return (other_losses + values * (surplus < problem.own)) * solution_mask

    def get_pickled_form(self, solution_mask: Mask, observed: Mask) -> Reals:
        return self.compute_losses(solution_mask, observed)
