"""The constraint handler for ``connected=True``, also with ``survive``."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from igraph_mds.context import SolveContext
from igraph_mds.native.arrays import Ids, Mask, ids_to_mask, mask_to_ids
from igraph_mds.problem.constraints import Connection
from igraph_mds.problem.feasibility import InfeasibilityReason, NoSolutionError
from igraph_mds.problem.problem import Problem
from igraph_mds.reduce.locks import Locks
from igraph_mds.solvers import rates
from igraph_mds.solvers.constraints.connected import _structure, construct
from igraph_mds.solvers.constraints.connected._connection import ConnectivityEvaluator
from igraph_mds.solvers.constraints.connected.arcs import create_arc_relaxation
from igraph_mds.solvers.constraints.connected.parents import add_parents
from igraph_mds.solvers.constraints.connected.paths import find_path_members
from igraph_mds.solvers.constraints.connected.separators import add_separators
from igraph_mds.solvers.constraints.handler import (
    ConstraintHandler,
    ProgramBuilder,
    Relaxation,
    Scenario,
)
from igraph_mds.solvers.construct._residual import Residual

# The minimum seconds per entry at which endpoint rows improve the arc relaxation's bound.
_SECONDS_FOR_ENDPOINT_ROWS = 30 * rates.PASS


class ConnectionHandler(ConstraintHandler[Connection]):
    program_growth = 5

    @cached_property
    def _component(self) -> Ids:
        return self.constraint.label_components()

    @cached_property
    def _can_join_all(self) -> bool:
        """Whether the allowed vertices of each component are connected."""
        links, allowed = self.constraint.links, self.problem.allowed
        return self.constraint.scope is None and (
            bool(allowed.all()) or construct.is_connected(links, self._component, allowed)
        )

    @property
    def locks(self) -> Locks:
        """Keep all elements, since they guide the heuristics along paths."""
        if self.constraint.robust:
            return super().locks
        return Locks(elements=True, links=self.constraint.links)

    def create_evaluator(self) -> ConnectivityEvaluator:
        return ConnectivityEvaluator(self.constraint.links, self._component, self.constraint.robust)

    def propagate(self) -> Problem:
        """With ``robust``, raise NoSolutionError if every solution contains a cut vertex."""
        if self.constraint.robust and len(forced := mask_to_ids(self._find_unavoidable_vertices())):
            reason = "is a cut vertex, and no connected set would survive its loss"
            raise NoSolutionError(InfeasibilityReason(forced[0], reason))
        return self.problem

    def simplify(self, context: SolveContext) -> Problem:
        problem, connection = self.problem, self.constraint
        required = problem.required | self._find_unavoidable_vertices() & problem.allowed
        problem = replace(problem, required=required)
        if len(problem.constraints) > 1 or connection.robust or not problem.has_unit_demand:
            return problem
        path_members = find_path_members(problem, connection.links, self._component)
        return replace(problem, required=required | path_members)

    def _find_unavoidable_vertices(self) -> Mask:
        """Return the cut vertices that every connected solution contains."""
        problem, links = self.problem, self.constraint.links
        anchors = _structure.find_anchors(problem, links) if problem.is_tight else problem.required
        return _structure.find_cut_vertices(*links, anchors)

    def is_satisfied(self, solution_mask: Mask, observed: Mask) -> bool:
        links = self.constraint.links
        if not construct.is_connected(links, self._component, solution_mask):
            return False
        return not (
            self.constraint.robust and construct.find_cut_members(links, solution_mask).any()
        )

    def select_usable(self, solution_mask: Mask) -> Mask:
        """Select each component's part or block with the required vertices, or the most members."""
        problem, robust = self.problem, self.constraint.robust
        if self._can_join_all and not robust:
            return problem.allowed
        reach = problem.covers.get_row_lengths() / (problem.entries + 1.0)
        scores = reach + solution_mask + problem.required * (problem.size + 1.0)
        best = construct.select_best_blocks if robust else construct.select_best_components
        return best(self.constraint.links, self._component, problem.allowed, scores)

    def repair_members(self, solution_mask: Mask, usable: Mask) -> Mask:
        """Connect the set. With ``robust``, add an entire block if necessary, for later pruning."""
        links = self.constraint.links
        if not construct.is_connected(links, self._component, solution_mask):
            solution_mask = construct.connect_members(
                links, self.problem.cost, solution_mask, usable
            )
        if (
            self.constraint.robust
            and (cut := construct.find_cut_members(links, solution_mask)).any()
        ):
            return (
                solution_mask
                | usable & ids_to_mask(self._component[cut], len(cut))[self._component]
            )
        return solution_mask

    def create_initial_set(self, failed_mask: Mask | None) -> Mask | None:
        if failed_mask is not None or not (self.problem.is_tight and self._can_join_all):
            return None
        residual = Residual(self.problem.plain, remove_leaves=False)
        return _structure.grow_connected_set(residual, self.constraint.links)

    def create_surrogate(self, surrogate: Relaxation, best: Mask, context: SolveContext) -> None:
        return None

    def extend_relaxations(
        self, relaxations: list[Relaxation], seconds: float, context: SolveContext
    ) -> list[Relaxation]:
        if not self.problem.is_tight:
            return relaxations
        problem, links = self.problem, self.constraint.links
        size = float(
            np.minimum(problem.covers.get_row_lengths(), 128) @ (links.get_row_lengths() / 2)
        ) + 5 * len(links.items)
        has_endpoint_rows = seconds > _SECONDS_FOR_ENDPOINT_ROWS * size
        return [
            *relaxations,
            create_arc_relaxation(problem, links, self._component, has_endpoint_rows),
        ]

    def add_rows(self, program: ProgramBuilder, scenario: Scenario) -> None:
        add_parents(program, self.problem, self._component)

    def add_cuts(self, program: ProgramBuilder, solution_mask: Mask, context: SolveContext) -> bool:
        if self.is_satisfied(solution_mask, solution_mask):
            return False
        add_separators(
            program, self.problem, self.constraint, self._component, solution_mask, context
        )
        return True
