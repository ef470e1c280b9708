"""The covering problem to which every variant of domination is reduced."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from igraph_mds.graph.adjacency import Adjacency
from igraph_mds.native.arrays import Counts, Ids, Mask, Reals, mask_to_ids
from igraph_mds.problem.constraints import (
    Budget,
    Capacity,
    Connection,
    Constraint,
    MinimumCoverage,
    Outages,
    Spreading,
    Sums,
    Survival,
    TotalRow,
)
from igraph_mds.problem.objective import (
    MAX_EXACT_MULTIPLE,
    LostValue,
    MemberCost,
    Objective,
    VertexCosts,
)


class Solution(NamedTuple):
    """A feasible set of vertices, and a proven lower bound on the optimal cost."""

    solution_mask: Mask
    bound: float


@dataclass(frozen=True, eq=False)
class Problem(VertexCosts):
    """Choose the cheapest candidates that meet the demand of every element.

    A vertex is a *candidate* if it is ``allowed``, an *element* if it has a ``demand``, and usually
    both. Candidates and elements share vertex IDs because belief propagation sends one message per
    link between vertices; on separate candidates and elements it would have a short cycle at each
    link.

    A chosen candidate supplies 1 to each element that it covers, except that it supplies ``own``
    to itself. A vertex is in its own lists only where ``own`` is positive.
    """

    covers: Adjacency
    covered_by: Adjacency
    demand: Counts
    own: Counts
    cost: Reals
    allowed: Mask
    required: Mask
    #: The side constraints, in the order of ``problem/constraints.py``.
    constraints: tuple[Constraint, ...] = ()
    #: If targets may stay unobserved, the value of each target, and 0 for the other vertices.
    values: Reals | None = None
    objective_type: type[Objective] = MemberCost

    def get_constraint[T: Constraint](self, constraint_type: type[T]) -> T | None:
        """Return the constraint of this type, or None."""
        for constraint in self.constraints:
            if isinstance(constraint, constraint_type):
                return constraint
        return None

    @property
    def links(self) -> Adjacency | None:
        """The links that must connect the members, or None without a connectivity constraint."""
        return connection.links if (connection := self.get_constraint(Connection)) else None

    @cached_property
    def targets(self) -> Mask:
        """The elements that must be observed, excluding those that only propagate observation."""
        return (
            spreading.targets if (spreading := self.get_constraint(Spreading)) else self.demand > 0
        )

    @property
    def plain(self) -> Problem:
        """The problem without its side constraints."""
        return (
            replace(self, constraints=(), values=None, objective_type=MemberCost)
            if self.constraints
            else self
        )

    @property
    def is_tight(self) -> bool:
        """Whether every solution meets all demands, so that it solves the plain problem too."""
        return all(each.implies_covering for each in self.constraints)

    @property
    def is_separable(self) -> bool:
        return all(each.is_separable for each in self.constraints)

    @property
    def is_monotone(self) -> bool:
        """Whether adding a candidate always keeps a solution feasible."""
        return not any(each.is_rule for each in self.constraints)

    @cached_property
    def objective(self) -> Objective:
        return self.objective_type.from_coefficients(self.cost, self.values)

    @property
    def is_partial(self) -> bool:
        """Whether targets may stay unobserved."""
        return self.values is not None

    @property
    def target_values(self) -> Reals:
        """The ``values`` of a partial problem."""
        assert self.values is not None
        return self.values

    @property
    def has_budget(self) -> bool:
        return self.get_constraint(Budget) is not None

    @property
    def max_cost(self) -> float:
        """The limit on the members' total cost; infinite without a budget."""
        return budget.limit if (budget := self.get_constraint(Budget)) else math.inf

    @property
    def max_attainable_cost(self) -> float:
        """``max_cost``, rounded down to a multiple of the costs' common divisor."""
        step, limit = self.granularity, self.max_cost
        has_steps = step > 0 and limit / MAX_EXACT_MULTIPLE < step
        return min(limit, limit // step * step * (1 + 1e-15)) if has_steps else limit

    @property
    def min_value(self) -> float:
        """The lower limit on the observed value; minus infinity without a minimum coverage."""
        return row.needed if (row := self.get_constraint(MinimumCoverage)) else -math.inf

    def to_max_coverage(self, values: Reals, max_cost: float) -> Problem:
        """Return the problem of minimising the lost ``values`` at a cost within ``max_cost``."""
        return self._replace_total_row((Budget(max_cost),), values, LostValue)

    def to_min_coverage(self, values: Reals, min_value: float) -> Problem:
        """Return the problem of minimising the cost of observing ``min_value`` of ``values``."""
        return self._replace_total_row((MinimumCoverage(min_value),), values, MemberCost)

    def to_full_coverage(self) -> Problem:
        """Return the problem of minimising the cost of observing all targets."""
        return self._replace_total_row((), None, MemberCost)

    def _replace_total_row(
        self, rows: tuple[TotalRow, ...], values: Reals | None, objective_type: type[Objective]
    ) -> Problem:
        others = (each for each in self.constraints if not isinstance(each, TotalRow))
        return replace(
            self, constraints=(*others, *rows), values=values, objective_type=objective_type
        )

    # The properties that a constraint handler reads instead of inspecting another constraint

    @property
    def counts_observers(self) -> bool:
        """Whether direct observation compares a count with ``demand``, rather than sums."""
        return self.get_constraint(Sums) is None

    @property
    def has_assignment(self) -> bool:
        """Whether a member observes only the elements that are assigned to it."""
        return self.get_constraint(Capacity) is not None

    @property
    def has_spreading(self) -> bool:
        """Whether an element can be observed without a member that covers it."""
        return self.get_constraint(Spreading) is not None

    @property
    def has_loss_scenarios(self) -> bool:
        """Whether a set must be evaluated separately after each loss of a member or an edge."""
        return self.get_constraint(Survival) is not None

    @property
    def loses_members(self) -> bool:
        """Whether the loss scenarios include the loss of each member."""
        return bool((survival := self.get_constraint(Survival)) and survival.loses_members)

    @property
    def outages(self) -> Outages | None:
        """The edge losses among the loss scenarios."""
        return survival.outages if (survival := self.get_constraint(Survival)) else None

    @property
    def scenario_demand(self) -> Counts:
        """The demand within a loss scenario, which is ``demand`` if there are none."""
        return (self.get_constraint(Survival) or self).demand

    @property
    def scenario_own(self) -> Counts:
        """The own supply within a loss scenario, which is ``own`` if there are none."""
        return (self.get_constraint(Survival) or self).own

    @property
    def size(self) -> int:
        return len(self.demand)

    @property
    def entries(self) -> int:
        """The number of (candidate, element) pairs, to which a linear pass is proportional."""
        return len(self.covers.items)

    @cached_property
    def has_unit_demand(self) -> bool:
        """Whether any one candidate that covers an element is enough for it."""
        return not np.count_nonzero(self.demand > 1)

    @property
    def is_unweighted(self) -> bool:
        """Whether all costs are equal and no demand exceeds 1."""
        return self.has_uniform_cost and self.has_unit_demand

    def is_proven(self, solution: Solution) -> bool:
        return bool(
            self.is_proven_by_bound(solution.bound, self.compute_cost(solution.solution_mask))
        )

    def merge_solutions(self, first: Solution, second: Solution) -> Solution:
        """Combine the cheaper of the two solutions with the higher of the two bounds."""
        cheaper = min(first.solution_mask, second.solution_mask, key=self.compute_cost)
        return Solution(cheaper, max(first.bound, second.bound))

    def compute_supply(self, solution_mask: Mask) -> Counts:
        """Return the total supply of the chosen vertices to each element."""
        supply = self.covers.count_items(solution_mask)
        if not self.has_unit_demand:
            is_member, own_minus_one = solution_mask & self.allowed, self.own - 1
            extra_supply = is_member * np.maximum(own_minus_one, 0)
            supply += extra_supply
        return supply

    def sum_supplied_values(self, values: Reals) -> Reals:
        """Return each candidate's total of the elements' ``values`` times its supply to them."""
        own_extra = np.maximum(self.own - 1, 0) * self.allowed
        total: Reals = self.covers.sum_rows(values) + values * own_extra
        return total

    def get_coefficients(self) -> Counts:
        """Return the supply of each entry of ``covered_by``."""
        elements = self.covered_by.get_row_indices()
        return np.where(elements == self.covered_by.items, self.own[elements], np.int32(1))

    def restrict(self, allowed: Mask, demand: Counts, keep: Ids | None = None) -> Problem:
        """Restrict candidates and demands. With ``keep``, retain and renumber those vertices."""
        rows = slice(None) if keep is None else keep
        elements = demand > 0
        return Problem(
            self.covers.restrict(allowed, elements, keep),
            self.covered_by.restrict(elements, allowed, keep),
            demand[rows],
            np.minimum(self.own, demand)[rows],
            self.cost[rows],
            allowed[rows],
            (self.required & allowed)[rows],
            tuple(each if keep is None else each.select(keep) for each in self.constraints),
            None if self.values is None else self.values[rows],
            self.objective_type,
        )

    def build_residual(self, fixed: Mask, allowed: Mask) -> tuple[Problem, Ids]:
        """Return the residual problem after choosing ``fixed``, and its original vertex IDs."""
        demand = np.maximum(self.demand - self.compute_supply(fixed), np.int32(0))
        useful = allowed & ~fixed & (self.covered_by.count_items(demand > 0) > 0)
        keep = mask_to_ids(useful | (demand > 0))
        return self.plain.restrict(useful, demand, keep), keep

    def extract_block(self, begin: int, end: int) -> Problem:
        """Extract the vertices ``begin`` to ``end``, which must be a union of components."""
        rows = slice(begin, end)
        return Problem(
            self.covers.extract_block(begin, end),
            self.covered_by.extract_block(begin, end),
            self.demand[rows],
            self.own[rows],
            self.cost[rows],
            self.allowed[rows],
            self.required[rows],
            tuple(each.select(rows) for each in self.constraints),
            None if self.values is None else self.values[rows],
            self.objective_type,
        )

    def add_elements(self, lists: Adjacency, demand: Counts | int) -> Problem:
        """Return the plain problem with elements appended, each with its list of candidates."""
        after, added = (0, lists.size), np.ones(lists.size, dtype=bool)
        is_usable = self.allowed[lists.items]
        sizes = np.bincount(lists.get_row_indices()[is_usable], minlength=lists.size)
        starts = np.r_[self.covered_by.starts, self.entries + np.cumsum(sizes)].astype(np.int64)
        covered_by = Adjacency(starts, np.r_[self.covered_by.items, lists.items[is_usable]])
        return Problem(
            covered_by.transpose(),
            covered_by,
            np.r_[self.demand, demand * added].astype(np.int32),
            np.pad(self.own, after),
            np.pad(self.cost, after, constant_values=self.cost.max(initial=0)),
            np.pad(self.allowed, after),
            np.pad(self.required, after),
        )

    def remove_elements(self) -> Problem:
        """Return the plain problem with the given candidates and no elements."""
        empty = Adjacency(np.zeros(self.size + 1, dtype=np.int64), np.zeros(0, dtype=np.int32))
        zeros = np.zeros_like(self.demand)
        return Problem(empty, empty, zeros, zeros, self.cost, self.allowed, self.required)

    def build_interaction_graph(self) -> Adjacency:
        """Link the vertices that are coupled by a covering entry or a constraint."""
        connection = self.get_constraint(Connection)
        if connection and connection.scope is None and len(self.constraints) == 1:
            return connection.links  # Covering entries stay within the components of these links.
        others = [lists for each in self.constraints for lists in each.get_adjacencies()]
        if not others and self.covers is self.covered_by:
            return self.covers
        return self.covers.to_undirected(*others)
