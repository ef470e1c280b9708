"""The constraint handler for ``capacity`` and ``loads``."""

from functools import cached_property

import numpy as np

from igraph_mds.context import SolveContext
from igraph_mds.native.arrays import Reals, mask_to_ids
from igraph_mds.problem.constraints import Capacity
from igraph_mds.problem.problem import Problem
from igraph_mds.reduce.locks import Locks
from igraph_mds.solvers.constraints.capacity._assignment import CapacityEvaluator
from igraph_mds.solvers.constraints.capacity.reductions import apply_capacity_reductions
from igraph_mds.solvers.constraints.handler import (
    NO_VARIABLE,
    ConstraintHandler,
    ProgramBuilder,
    Scenario,
    add_terms,
)

# Below this temperature scale, annealing would degenerate to greedy descent.
_MIN_TEMPERATURE_SCALE = 0.3


class CapacityHandler(ConstraintHandler[Capacity]):
    defines_observation = True
    program_growth = 3
    infeasibility_message = (
        "cannot be served: the vertices that reach it and may be members have too little "
        "capacity for it and for the others that only they can serve"
    )

    @cached_property
    def _adjacent_loads(self) -> Reals:
        """For each candidate, the total load of the other vertices that it covers."""
        # Subtracting a candidate's own load from the total would round small loads away.
        return self.problem.covers.sum_rows(self.constraint.loads, with_own=False)

    @cached_property
    def _priority(self) -> Reals | None:
        """The assignment priority: value per load with partial coverage, or else the load."""
        loads, values = self.constraint.loads, self.problem.values
        with np.errstate(over="ignore"):
            priority = loads if values is None else values / np.maximum(loads, 1e-300)
        differ = priority[self.problem.demand > 0]
        return priority if len(differ) and differ.min() < differ.max() else None

    def create_evaluator(self) -> CapacityEvaluator:
        problem, capacity = self.problem, self.constraint
        counts_members, slots = (
            problem.counts_observers,
            problem.covered_by.get_row_lengths(),
        )
        if counts_members:
            slots = np.minimum(slots, problem.demand)
        is_ordered = capacity.findings is None and self._priority is not None
        # Capacity that no client can use would start futile searches for augmenting paths.
        limits = np.minimum(capacity.limits, self._adjacent_loads * (1 + 1e-9))
        limits = np.floor(limits) if np.all(capacity.loads % 1 == 0) else limits
        return CapacityEvaluator(
            limits, capacity.loads, slots, self._priority, counts_members, is_ordered
        )

    def get_temperature_scale(self) -> float:
        """Lower the temperature for tight capacities, where uphill moves only add members."""
        has_clients = self._adjacent_loads > 0
        residual_capacity = (
            np.minimum(self.constraint.limits, self._adjacent_loads)[has_clients]
            / self._adjacent_loads[has_clients]
        )
        return (
            max(float(residual_capacity.mean()) ** 2, _MIN_TEMPERATURE_SCALE)
            if len(residual_capacity)
            else 1.0
        )

    @property
    def locks(self) -> Locks:
        """Lock the elements of each candidate whose capacity can bind, and all their candidates."""
        if self.constraint.findings is not None:
            return super().locks
        problem = self.problem
        can_bind = problem.covers.sum_rows(self.constraint.loads, False) > self.constraint.limits
        elements = problem.covers.count_items(can_bind) > 0
        return Locks(problem.covered_by.count_items(elements) > 0, can_bind, elements)

    def simplify(self, context: SolveContext) -> Problem:
        problem = self.problem
        is_simple = problem.has_unit_demand and np.array_equal(problem.own, problem.demand)
        if len(problem.constraints) > 1 or self.constraint.findings is not None or not is_simple:
            return problem
        return apply_capacity_reductions(problem, self.constraint.limits.astype(np.int32), context)

    def add_rows(self, program: ProgramBuilder, scenario: Scenario) -> None:
        """Add assignment variables and rows for the candidates whose capacity can be exceeded."""
        problem, capacity, members = self.problem, self.constraint, scenario.members
        if problem.has_loss_scenarios:
            return  # each loss scenario adds these rows with the original demands
        servers, clients = problem.covers.get_row_indices(), problem.covers.items
        is_tight = self._adjacent_loads > capacity.limits
        is_open = is_tight[servers] & (servers != clients)
        servers, clients = servers[is_open], clients[is_open]
        fits = (capacity.loads[clients] <= capacity.limits[servers]) & (members[servers] >= 0)
        assignment_variables = np.full(len(servers), NO_VARIABLE)
        # Where the assignment is a flow problem, its variables need not be integers.
        assignment_variables[fits] = program.add_variables(
            int(fits.sum()), 1.0, capacity.findings is not None
        )
        keys = servers.astype(np.int64) * problem.size + clients
        order = np.argsort(keys)
        scenario.pairs = keys[order], assignment_variables[order]

        servers, clients, assignment_variables, tight = (
            servers[fits],
            clients[fits],
            assignment_variables[fits],
            mask_to_ids(is_tight),
        )
        row_of, unit = np.cumsum(is_tight) - 1, np.ldexp(1.0, np.frexp(capacity.limits)[1] - 3)
        sizes = capacity.loads[clients] / unit[servers]
        used = row_of[servers], assignment_variables, -sizes * (sizes > scenario.min_coefficient)
        residual_capacity = row_of[tight], members[tight], (capacity.limits / unit)[tight]
        add_terms(program, np.zeros(len(tight)), used, residual_capacity)
        rows = np.arange(len(assignment_variables))
        add_terms(program, 0 * rows, (rows, members[servers], 1), (rows, assignment_variables, -1))
