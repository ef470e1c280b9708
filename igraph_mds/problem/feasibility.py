"""Detects, without a search, that a Problem has no solution among the allowed vertices."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from igraph_mds.native.arrays import Ids, Mask, mask_to_ids
from igraph_mds.problem.constraints import Connection, LinearRows, Spreading
from igraph_mds.problem.problem import Problem
from igraph_mds.rounding import sum_exactly

# The number of linear rows that an error message names.
_MAX_NAMED_ROWS = 5


class InfeasibleError(ValueError):
    """No set of vertices meets the conditions. The message names the vertex or constraint at fault.

    Attributes
    ----------
    vertices : list of int
        The IDs of all the targets that too few sites reach, in ascending order. Where the cause
        is another, it holds the vertex that the message names, if there is one.
    """

    def __init__(self, *args: object, vertices: Iterable[int] = ()) -> None:
        super().__init__(*args)
        self.vertices = [int(vertex) for vertex in vertices]


class InfeasibilityReason(NamedTuple):
    #: The vertex that ``reason`` describes, or None if ``reason`` is a complete sentence.
    vertex: int | None
    reason: str
    #: All the elements that too few candidates cover, if that is the reason.
    uncovered: Ids | None = None


class NoSolutionError(Exception):
    """A solver's proof of infeasibility, which the API layer converts to an InfeasibleError."""

    def __init__(self, infeasibility: InfeasibilityReason) -> None:
        super().__init__(infeasibility)
        self.infeasibility = infeasibility


def format_row_labels(rows: LinearRows) -> str:
    labels = list(rows.labels[:_MAX_NAMED_ROWS])
    if (omitted_count := len(rows.labels) - len(labels)) > 0:
        labels.append(f"{omitted_count:,} more")
    return " and ".join(filter(None, [", ".join(labels[:-1]), labels[-1]]))


def describe_row_conflict(problem: Problem, rows: LinearRows) -> InfeasibilityReason:
    """Name ``rows``, which are proven to conflict with the rest of ``problem``."""
    scope = "within the budget and" if problem.has_budget else "together with"
    quantifier = "all " * (len(rows.labels) > 1)
    return InfeasibilityReason(
        None, f"{format_row_labels(rows)} cannot {quantifier}be met {scope} the other conditions"
    )


def _find_unreachable_group(problem: Problem, is_reachable: Mask) -> InfeasibilityReason | None:
    """Return the reason why a row over observed targets fails even if all candidates are chosen."""
    rows = problem.get_constraint(LinearRows)
    for row in () if rows is None else np.flatnonzero(rows.counts_observed):
        assert rows is not None
        terms = slice(rows.starts[row], rows.starts[row + 1])
        targets = rows.vertices[terms]
        values, is_counted = rows.coefficients[terms], is_reachable[targets]
        if sum_exactly(values[is_counted]) < rows.lower[row]:
            missed = targets[~is_counted]
            reason = f"cannot be observed, and without such targets {rows.labels[row]} is not met"
            return InfeasibilityReason(missed[0], reason, missed)
    return None


def make_feasible(problem: Problem, allowed: Mask) -> Problem | InfeasibilityReason:
    """Restrict the candidates to ``allowed``, or return the reason why that is infeasible.

    If the set must be connected, forbidden vertices or ``link_distance`` can split a component into
    subcomponents. The set then lies within one subcomponent, so only those that cover the full
    component stay allowed. Infeasibility that takes a search to prove is left to the solvers.
    """
    conflicts = mask_to_ids(problem.required & ~allowed)
    if len(conflicts):
        return InfeasibilityReason(conflicts[0], "is both required and forbidden")
    supply = problem.compute_supply(allowed)
    short = mask_to_ids(supply < problem.demand)
    if problem.min_value > -math.inf and len(short) and not problem.get_constraint(Spreading):
        if group_reason := _find_unreachable_group(problem, supply >= problem.demand):
            return group_reason
        reachable_value = sum_exactly(problem.target_values[supply >= problem.demand])
        if reachable_value < problem.min_value:
            are_counted = np.array_equal(problem.target_values, problem.targets)
            reachable_text = (
                f"{reachable_value:,.0f} targets"
                if are_counted
                else f"a value of {reachable_value:,g}"
            )
            needed = (
                math.ceil(problem.min_value) if are_counted else float(f"{problem.min_value:.12g}")
            )
            reason = f"in all, {reachable_text} can be observed, and coverage asks for {needed:,}"
            return InfeasibilityReason(
                short[0], f"{_describe_shortage(problem, allowed, short[0])}; {reason}", short
            )
    if len(short) and problem.is_tight:
        return InfeasibilityReason(short[0], _describe_shortage(problem, allowed, short[0]), short)
    connection = problem.get_constraint(Connection) if problem.is_tight else None
    if not (connection or np.count_nonzero(allowed != problem.allowed)):
        return problem
    if allowed.all() and not (connection and connection.scope is not None):
        return problem
    viable = _find_viable_pieces(problem, connection, allowed) if connection else allowed
    return (
        viable
        if isinstance(viable, InfeasibilityReason)
        else problem.restrict(viable, problem.demand)
    )


def _describe_shortage(problem: Problem, allowed: Mask, vertex: int) -> str:
    observers = problem.covered_by.get_row(vertex)
    others = observers[observers != vertex]
    usable = int(allowed[others].sum())
    if not allowed[vertex]:
        cause = f"it is forbidden, so it needs {problem.demand[vertex]}"
    elif problem.demand[vertex] == 1 or problem.own[vertex] > 1:
        cause = "in total domination it needs 1"
    else:
        cause = f"even as a member it needs {problem.demand[vertex] - problem.own[vertex]}"
    reason = f"cannot be observed: {cause} of the other vertices in the set"
    if usable == 0:
        return f"{reason}, and none that can be chosen reaches it"
    return f"{reason}, and only {usable} that can be chosen reach{'es' * (usable == 1)} it"


def _find_viable_pieces(
    problem: Problem, connection: Connection, allowed: Mask
) -> Mask | InfeasibilityReason:
    size = problem.size
    component = connection.label_components()
    piece = connection.links.restrict(allowed, allowed).label_components()

    # A subcomponent is feasible if it satisfies every element and contains every required vertex.
    usable = allowed[problem.covered_by.items]
    elements = problem.covered_by.get_row_indices()[usable].astype(np.int64)
    pairs, pair = np.unique(
        elements * size + piece[problem.covered_by.items[usable]], return_inverse=True
    )
    supply = np.bincount(pair, problem.get_coefficients()[usable], minlength=len(pairs))
    served = pairs[supply >= problem.demand[pairs // size]]
    met = np.bincount(served % size, minlength=size)
    met += np.bincount(piece[problem.required], minlength=size)
    requirements = (problem.demand > 0).astype(np.int64) + problem.required
    needed = np.bincount(component, requirements, minlength=size)
    viable = allowed & (met[piece] == needed[component])

    infeasible_components = mask_to_ids(
        (needed > 0) & (np.bincount(component[viable], minlength=size) == 0)
    )
    if len(infeasible_components) == 0:
        return viable
    in_component = component == infeasible_components[0]
    required_ids = mask_to_ids(in_component & problem.required)
    best = (
        piece[required_ids[0]]
        if len(required_ids)
        else piece[np.argmax((met[piece] + 1) * (in_component & allowed))]
    )
    cause = "forbidden vertices cut" if connection.scope is None else "link_distance cuts"
    disconnected = required_ids[piece[required_ids] != best]
    if len(disconnected):
        return InfeasibilityReason(
            disconnected[0], f"is required, but {cause} it off from another that is"
        )
    uncovered = in_component & (problem.demand > 0)
    uncovered[served[served % size == best] // size] = False
    return InfeasibilityReason(
        mask_to_ids(uncovered)[0],
        f"cannot be observed by a connected set: {cause} off those that could "
        "observe it from the rest of the set",
    )
