"""The complete integer program of a Problem, with no lazy rows.

The solvers' program omits rows until a solution violates them. The exported program is compact
instead: flows replace separators, ordering variables replace forts, and every failure scenario has
its own copy of the rows. No reduction is applied, so every solution remains when users add their
own rows.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
lazy from scipy.sparse import coo_array, csr_array

from igraph_mds.graph.adjacency import Adjacency
from igraph_mds.native.arrays import Ids, Reals, mask_to_ids
from igraph_mds.problem.constraints import (
    Bridgelessness,
    Budget,
    Connection,
    LinearRows,
    MinimumCoverage,
)
from igraph_mds.problem.problem import Problem
from igraph_mds.solvers.constraints.connected.flows import add_flow_rows
from igraph_mds.solvers.constraints.handler import (
    NO_VARIABLE,
    ConstraintHandler,
    Scenario,
    add_terms,
)
from igraph_mds.solvers.constraints.model import ConstraintModel


class CompactProgram:
    """Rows of the form ``sum(value * variable) >= lower``, over variables with lower bound 0.

    Variable ``v`` is the membership of vertex ``v``. The following variables indicate whether each
    of ``targets`` is observed. The handlers' rows use slack variables, so ``build_matrix``
    substitutes ``1 - observed`` in those rows.
    """

    def __init__(self, problem: Problem, needed_value: float, max_entries: int) -> None:
        """Under a budget, the observed targets' total value must be at least ``needed_value``."""
        self.problem, self._model, self._max_entries = (
            problem,
            ConstraintModel(problem),
            max_entries,
        )
        self.candidates = mask_to_ids(problem.allowed)
        self.targets = mask_to_ids(problem.targets & problem.is_partial)
        self.row_names: list[str] = []
        self._upper, self._is_integer = list[Reals](), list[np.ndarray]()
        self._entries: list[tuple[Any, ...]] = [(self.targets[:0], self.targets[:0], np.zeros(0))]
        self._lower = [np.zeros(0)]
        self._variable_count = self._entry_count = 0
        self._row_label = ""
        self.add_variables(problem.size, 1.0, True)
        self._slack_variables = np.full(problem.size, NO_VARIABLE)
        self._slack_variables[self.targets] = self.add_variables(len(self.targets), 1.0, True)
        self._add_observation_rows()
        self._observation_row_count = len(self.row_names)
        for handler in self._model.handlers:
            self._add_constraint_rows(handler, needed_value)

    def add_variables(self, count: int, upper: Any = 1.0, integer: bool = False) -> np.ndarray:
        self._upper.append(np.broadcast_to(upper, count))
        self._is_integer.append(np.full(count, integer))
        self._variable_count += count
        return np.arange(self._variable_count - count, self._variable_count)

    def add_rows(self, rows: Any, variables: Any, values: Any, lower: Any) -> None:
        self._entry_count += len(rows)
        if self._entry_count > self._max_entries:
            raise ValueError(
                f"the model has more than {self._max_entries:,} coefficients, the limit that "
                "max_pairs sets; raise max_pairs, or drop survive or survive_edges, which can "
                "repeat the rows for each loss"
            )
        first = len(self.row_names)
        self._entries.append((rows + first, variables, np.broadcast_to(values, len(rows))))
        self._lower.append(lower)
        self.row_names += [f"{self._row_label}_{first + row}" for row in range(len(lower))]

    def _create_scenario(self, lost_member: int | None = None) -> Scenario:
        members = np.where(self.problem.allowed, np.arange(self.problem.size), NO_VARIABLE)
        if lost_member is not None:
            members[lost_member] = NO_VARIABLE
        return Scenario(lost_member, members, self._slack_variables, is_compact=True)

    def _add_observation_rows(self) -> None:
        model, self._row_label = self._model, "observation"
        loss_models: Any = [(model, None)]
        if survival := model.survival:
            losses = None, *survival.list_losses(self.problem.allowed)
            loss_models = map(survival.create_loss_model, losses)
        for loss_model, lost_member in loss_models:
            scenario = self._create_scenario(lost_member)
            for handler in reversed(loss_model.handlers):
                if handler.defines_observation:
                    handler.add_rows(self, scenario)

    def _add_constraint_rows(self, handler: ConstraintHandler[Any], needed_value: float) -> None:
        """Add the rows of a constraint or an objective. Sums keep the units of the input."""
        problem, constraint, scenario = self.problem, handler.constraint, self._create_scenario()
        self._row_label = type(constraint).__name__.lower()
        match constraint:
            case Budget(limit=limit):
                self._add_sum(self.candidates, problem.cost[self.candidates], -math.inf, limit)
                self._row_label = "coverage"
                if needed_value > 0:
                    self._add_observed_sum(
                        self.targets, problem.target_values[self.targets], needed_value
                    )
            case MinimumCoverage(needed=needed):
                self._row_label = "coverage"
                self._add_observed_sum(self.targets, problem.target_values[self.targets], needed)
            case LinearRows():
                self._add_linear_rows(constraint)
            case Connection(links=links):
                component = constraint.label_components()
                for lost in None, *self.candidates.tolist() * constraint.robust:
                    add_flow_rows(self, links, component, self._create_scenario(lost).members)
            case Bridgelessness(links=links):
                component = links.label_components()
                candidate_links = links.restrict(problem.allowed, problem.allowed)
                for remaining in _generate_link_failure_scenarios(candidate_links):
                    add_flow_rows(self, remaining, component, scenario.members)
            case _ if not handler.defines_observation:
                handler.add_rows(self, scenario)

    def _add_linear_rows(self, rows: LinearRows) -> None:
        for row, (lower, upper) in enumerate(zip(rows.lower, rows.upper, strict=True)):
            terms = slice(rows.starts[row], rows.starts[row + 1])
            add_sum = self._add_observed_sum if rows.counts_observed[row] else self._add_sum
            self._row_label = "coverage" if rows.counts_observed[row] else "constraint"
            add_sum(rows.vertices[terms], rows.coefficients[terms], lower, upper)

    def _add_sum(self, variables: Ids, values: Reals, lower: float, upper: float) -> None:
        for sign, bound in (1, lower), (-1, upper):
            if math.isfinite(bound):
                add_terms(self, [sign * bound], (0, variables, sign * values))

    def _add_observed_sum(
        self, targets: Ids, values: Reals, lower: float, upper: float = math.inf
    ) -> None:
        variables = self._slack_variables[targets]
        # Targets without a slack variable are always observed.
        constant = math.fsum(values[variables == NO_VARIABLE])
        self._add_sum(variables, values, lower - constant, upper - constant)

    def build_matrix(self) -> tuple[csr_array, Reals, Reals, np.ndarray]:
        """Return the matrix, the rows' lower bounds, and the columns' upper bounds and integrality.

        The columns are the ``candidates``, then whether each of ``targets`` is observed, and then
        the auxiliary variables.
        """
        rows, variables, values = map(np.concatenate, zip(*self._entries, strict=True))
        size, lower = self.problem.size, np.concatenate(self._lower)
        # Substitute 1 - observed for each slack variable.
        is_slack = (size <= variables) & (variables < size + len(self.targets))
        is_slack &= rows < self._observation_row_count
        lower -= np.bincount(rows[is_slack], values[is_slack], len(lower))
        values = np.where(is_slack, -values, values)
        matrix = coo_array((values, (rows, variables)), shape=(len(lower), self._variable_count))
        columns = np.r_[self.candidates, size : self._variable_count]
        upper, is_integer = np.concatenate(self._upper), np.concatenate(self._is_integer)
        return matrix.tocsr()[:, columns], lower, upper[columns], is_integer[columns]


def _generate_link_failure_scenarios(links: Adjacency) -> Iterator[Adjacency]:
    """For each link that has no parallel link, yield a copy of ``links`` without it."""
    keys, counts = np.unique(links.get_pair_keys(), return_counts=True)
    tails, heads = (each.astype(np.int32) for each in np.divmod(keys, max(links.size, 1)))
    for lost in mask_to_ids((tails < heads) & (counts == 1)):
        is_kept = (tails < heads) & (keys != keys[lost])
        yield Adjacency.from_edge_arrays(links.size, tails[is_kept], heads[is_kept])
