"""The interface of constraint handlers. A handler depends on no other and runs no search."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from igraph_mds.context import SolveContext
from igraph_mds.graph.adjacency import Adjacency
from igraph_mds.native.arrays import Ids, Mask, Reals
from igraph_mds.problem.problem import Problem, Solution
from igraph_mds.reduce.locks import Locks
from igraph_mds.solvers.constraints.state._state import Evaluator

#: The variable index of a term that is omitted from a row.
NO_VARIABLE = -1
#: Ten times the largest tolerance of HiGHS, which can miss solutions with smaller coefficients.
MIN_COEFFICIENT = 1e-5


class ProgramBuilder(Protocol):
    """A program that accepts variables and rows. Its first variables are the members."""

    def add_variables(self, count: int, upper: Any = 1.0, integer: bool = False) -> np.ndarray: ...
    def add_rows(self, rows: Any, variables: Any, values: Any, lower: Any) -> None: ...


def add_terms(program: ProgramBuilder, lower: Any, *terms: tuple[Any, Any, Any]) -> None:
    """Add rows from triples of (rows, variables, values), skipping terms with NO_VARIABLE."""
    rows, variables, values = (
        np.concatenate(parts)
        for parts in zip(*(np.broadcast_arrays(*t) for t in terms), strict=True)
    )
    is_kept = (variables != NO_VARIABLE) & (values != 0)
    program.add_rows(rows[is_kept], variables[is_kept], values[is_kept], np.asarray(lower))


@dataclass
class Scenario:
    """The variables that model observation, optionally after the loss of the member ``lost``.

    Handlers add their rows in reverse constraint order, and each may update these fields.
    """

    lost: int | None
    #: For each vertex, its membership variable in this scenario.
    members: np.ndarray
    #: For each element, the variable that allows it to be unobserved by the current handler.
    slack_variables: np.ndarray
    #: Whether the rows so far model observation fully, so that the remaining handlers add none.
    is_complete_model: bool = False
    #: Sorted keys ``member * size + element``, and the assignment variable of each. All other pairs
    #: use the membership variable.
    pairs: tuple[np.ndarray, np.ndarray] | None = None
    #: Whether the rows must be exact on their own, because no cuts will follow.
    is_compact: bool = False

    @property
    def min_coefficient(self) -> float:
        """The coefficient below which a row may be relaxed, for numerical safety."""
        return 0.0 if self.is_compact else MIN_COEFFICIENT

    def get_supply_variables(self, sources: Ids, elements: Ids) -> np.ndarray:
        """Return the variable that says whether each source supplies its element."""
        variables = self.members[sources]
        if self.pairs is None or len(self.pairs[0]) == 0:
            return variables
        keys, required_amount = (
            self.pairs[0],
            sources.astype(np.int64) * len(self.members) + elements,
        )
        places = np.minimum(np.searchsorted(keys, required_amount), len(keys) - 1)
        return np.where(keys[places] == required_amount, self.pairs[1][places], variables)


class Relaxation(NamedTuple):
    """An unconstrained covering problem. With ``values``, elements may stay uncovered.

    An uncovered element loses its value, which is infinite if it must be covered. A solution of the
    original problem loses at most ``slack`` more here than in the original.
    """

    covering: Problem
    values: Reals | None = None
    slack: float = 0.0
    #: Whether its first candidates are the original ones, so that its solutions can be repaired.
    has_same_members: bool = True
    #: For each candidate, the elements whose demands it raises by 1. Only bounds support this.
    uses: Adjacency | None = None


class RelaxationSolver(Protocol):
    """Solves a relaxation exactly, and tightens it until its optimum is feasible."""

    def solve(
        self,
        best: Mask,
        context: SolveContext,
        polls: int | None,
        on_solution: Callable[[Mask], None] | None = None,
    ) -> Solution:
        """Return the relaxation's best solution, or ``best``, with a lower bound.

        ``on_solution`` may get interim solutions of the relaxation, which can be infeasible.
        """

    def cut_off(self, solution_mask: Mask, context: SolveContext) -> bool:
        """Cut off the last solution. Return False if it violates nothing."""


class HittingSets(Protocol):
    """Sets of candidates such that a solution is any set with ``demand`` members in each."""

    #: The number of members that each set needs.
    demand: int
    #: The counted seconds of all separation so far, beyond its linear passes.
    separation_seconds: float

    def create_covering(self, context: SolveContext) -> Problem:
        """Return the covering problem whose elements, after the vertices, are the known sets."""

    def add_violated_sets(self, solution_mask: Mask, context: SolveContext) -> bool:
        """Add sets that ``solution_mask`` hits too few times; return whether any is new."""


class ConstraintHandler[Constraint]:
    """The callbacks for one constraint of one problem. By default, each has no effect."""

    #: Whether the constraint defines observation, as opposed to restricting the solutions.
    defines_observation = False
    #: The approximate number of entries that its rows add to the program, per problem entry.
    program_growth = 0
    #: The error text for a target that is unobserved even when all candidates are members.
    infeasibility_message = ""

    def __init__(self, problem: Problem, constraint: Constraint) -> None:
        self.problem, self.constraint = problem, constraint

    # Reductions. The plain covering reductions exchange members, which a constraint may forbid.

    @property
    def locks(self) -> Locks:
        """The vertices that the plain reductions must not touch; by default, all."""
        return Locks(removal=True, addition=True, elements=True)

    def propagate(self) -> Problem:
        """Return a problem with the same solutions, and more required or forbidden vertices.

        Raises NoSolutionError if it detects infeasibility.
        """
        return self.problem

    def simplify(self, context: SolveContext) -> Problem:
        """Return a problem on the same vertices that keeps at least one optimal solution."""
        return self.problem

    # Primal heuristics

    def create_evaluator(self) -> Evaluator | None:
        """Return a new evaluator for an empty SearchState, if the constraint needs one."""
        return None

    def get_temperature_scale(self) -> float:
        """Return the factor on the default initial temperature of annealing."""
        return 1.0

    def is_satisfied(self, solution_mask: Mask, observed: Mask) -> bool:
        """Return whether the set and its ``observed`` mask satisfy the constraint exactly."""
        return True

    def select_usable(self, solution_mask: Mask) -> Mask:
        """Return the candidates that a repair of ``solution_mask`` may use."""
        return self.problem.allowed

    def repair_members(self, solution_mask: Mask, usable: Mask) -> Mask:
        """Return the set with the ``usable`` vertices added that the constraint needs."""
        return solution_mask

    def create_initial_set(self, failed_mask: Mask | None) -> Mask | None:
        """Return a start for the greedy repair, or None.

        The start replaces ``failed_mask``, whose repair failed, or without one, the required set.
        """
        return None

    def create_surrogate(
        self, surrogate: Relaxation, best: Mask, context: SolveContext
    ) -> Relaxation | None:
        """Adapt ``surrogate`` to approximate this constraint too; None if that is impossible."""
        return surrogate

    # Bounds and proofs

    def extend_relaxations(
        self, relaxations: list[Relaxation], seconds: float, context: SolveContext
    ) -> list[Relaxation]:
        """Return relaxations that are valid with this constraint. The first is plain covering.

        ``seconds`` is the work that will be spent on bounding all of them.
        """
        return relaxations

    def add_rows(self, program: ProgramBuilder, scenario: Scenario) -> None:
        """Add rows that hold for every solution."""

    def add_cuts(self, program: ProgramBuilder, solution_mask: Mask, context: SolveContext) -> bool:
        """Add lazy rows that ``solution_mask`` violates, and return whether there are any."""
        return False

    def get_hitting_sets(self) -> HittingSets | None:
        """Return the problem as an implicit hitting set problem, if it has that form."""
        return None
