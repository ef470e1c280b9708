"""The handler that forbids linked members. With it, even feasibility is NP-hard in general."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from igraph_mds.native.arrays import Mask, mask_to_ids
from igraph_mds.problem.constraints import Separation
from igraph_mds.problem.feasibility import InfeasibilityReason, NoSolutionError
from igraph_mds.problem.problem import Problem
from igraph_mds.reduce.locks import Locks
from igraph_mds.solvers.constraints.handler import (
    ConstraintHandler,
    ProgramBuilder,
    Scenario,
    add_terms,
)
from igraph_mds.solvers.constraints.separation._conflicts import (
    ConflictEvaluator,
    find_clique_cover,
)
from igraph_mds.solvers.constraints.separation._construction import LeastSlackConstruction

_MAX_FORCING_ROUNDS = 8
_MAX_TEMPERATURE_SCALE = 10.0


class SeparationHandler(ConstraintHandler[Separation]):
    program_growth = 1

    def create_evaluator(self) -> ConflictEvaluator:
        return ConflictEvaluator(self.constraint.links)

    def get_temperature_scale(self) -> float:
        """Raise the temperature with the degree dispersion: adding a hub evicts many members."""
        degrees = self.constraint.links.get_row_lengths() + 1.0
        degree_dispersion = (
            float(np.mean(degrees**2) / np.mean(degrees) ** 2) if len(degrees) else 1.0
        )
        return min(degree_dispersion**2, _MAX_TEMPERATURE_SCALE)

    @property
    def locks(self) -> Locks:
        return Locks(conflicts=self.constraint.links)

    def propagate(self) -> Problem:
        """Require the candidates of elements without surplus, and forbid their neighbours."""
        problem, links = self.problem, self.constraint.links
        required, allowed = problem.required, problem.allowed
        if len(conflicting := mask_to_ids(required & (links.count_items(required) > 0))):
            other = (
                "a vertex within the separation" if self.constraint.is_distant else "a neighbour"
            )
            raise NoSolutionError(
                InfeasibilityReason(conflicting[0], f"is required, but so is {other} of it")
            )
        if problem.is_tight and (is_unobservable := self._find_unobservable_members()).any():
            if len(unobservable := mask_to_ids(is_unobservable & required)):
                raise NoSolutionError(
                    InfeasibilityReason(unobservable[0], self._get_infeasibility_message())
                )
            allowed = allowed & ~is_unobservable
        for remaining in range(_MAX_FORCING_ROUNDS, -1, -1):
            allowed = allowed & (links.count_items(required) == 0)
            if not problem.is_tight:
                break
            supply = problem.compute_supply(allowed)
            if len(short := mask_to_ids(supply < problem.demand)):
                raise NoSolutionError(
                    InfeasibilityReason(short[0], self._get_infeasibility_message())
                )
            needs_all = (supply == problem.demand) & (supply > 0)
            forced = allowed & ~required & (problem.covered_by.count_items(needs_all) > 0)
            if not (remaining and forced.any()):
                break
            required = required | forced
        if not np.array_equal(allowed, problem.allowed):
            problem = problem.restrict(allowed, problem.demand)
        return self._drop_unused_links(replace(problem, required=required))

    def _drop_unused_links(self, problem: Problem) -> Problem:
        """Drop the links of decided vertices outside the matrix, which can split components."""
        is_undecided = problem.allowed & ~problem.required
        is_used = is_undecided | (problem.demand > 0) | (problem.covers.get_row_lengths() > 0)
        if is_used.all():
            return problem
        reduced = replace(self.constraint, links=self.constraint.links.restrict(is_used, is_used))
        constraints = (reduced if each is self.constraint else each for each in problem.constraints)
        return replace(problem, constraints=tuple(constraints))

    def _find_unobservable_members(self) -> Mask:
        """Return the candidates that, as members, conflict with too many of their observers."""
        problem = self.problem
        if not (needs_others := problem.allowed & (problem.own < problem.demand)).any():
            return needs_others
        supply = problem.compute_supply(problem.allowed) - self._conflicting_observer_counts
        return needs_others & (supply < problem.demand)

    @cached_property
    def _conflicting_observer_counts(self) -> np.ndarray:
        """For each vertex, the number of its candidates that conflict with it."""
        problem, size = self.problem, self.problem.size
        observers, links = problem.covered_by.get_pair_keys(), self.constraint.links.get_pair_keys()
        return np.bincount(observers[np.isin(observers, links)] // size, minlength=size)

    def create_initial_set(self, failed_mask: Mask | None) -> Mask | None:
        """Select members first for the targets that other members can leave without candidates.

        A target is safe if it can observe itself, and any member that blocks it observes it.
        """
        if failed_mask is None:
            return None
        problem, links = self.problem, self.constraint.links
        is_safe = problem.allowed & (problem.demand == 1) & (problem.own >= 1)
        is_safe &= self._conflicting_observer_counts == links.count_items(problem.allowed)
        if not (is_at_risk := problem.targets & ~is_safe).any():
            return None
        return LeastSlackConstruction(problem, links, is_at_risk, failed_mask).select_members()

    def _get_infeasibility_message(self) -> str:
        members = "separated members" if self.constraint.is_distant else "an independent set"
        reason = "forbidden, or too near one that the set must hold"
        if self._find_unobservable_members().any():
            reason = "ruled out, as a member needs another one within reach and may have none"
        return (
            f"cannot be observed by {members}: too many of the vertices that could observe it are "
            + reason
        )

    def add_rows(self, program: ProgramBuilder, scenario: Scenario) -> None:
        """Add one row per clique, which is tighter than one row per link."""
        allowed = self.problem.allowed
        starts, items = find_clique_cover(*self.constraint.links.restrict(allowed, allowed))
        rows = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
        add_terms(program, np.full(len(starts) - 1, -1), (rows, items, -1))
