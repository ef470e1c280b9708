"""The plain reductions for a problem with side constraints, which locks restrict."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from igraph_mds.context import SolveContext
from igraph_mds.graph.adjacency import Adjacency
from igraph_mds.native.arrays import Ids, Mask, ids_to_mask, mask_to_ids
from igraph_mds.problem.problem import Problem
from igraph_mds.reduce._locks import LockChecker
from igraph_mds.reduce._rules import Reducer, Rule
from igraph_mds.reduce.reduction import get_work_limit, run_reducer


class Locks(NamedTuple):
    """What one constraint forbids the reductions to do. True locks all vertices."""

    #: The vertices whose removal from a solution can violate the constraint.
    removal: Mask | bool = False
    #: The vertices whose addition to a solution can violate the constraint.
    addition: Mask | bool = False
    #: The elements that must keep their demands, even if other elements imply them.
    elements: Mask | bool = False
    #: Symmetric lists. A candidate's replacement must be linked to all its other neighbours.
    links: Adjacency | None = None
    #: Symmetric lists. A candidate must conflict with all other conflicts of its replacement.
    conflicts: Adjacency | None = None


def reduce_with_locks(
    problem: Problem, locks: Sequence[Locks], context: SolveContext
) -> tuple[Problem, Ids]:
    """Fix forced candidates, and remove dominated candidates and implied elements.

    Returns a problem on the same vertices that keeps an optimum and whose solutions solve
    ``problem``, and for each vertex the one that replaces it, or itself. At most one of ``locks``
    may have links, and at most one conflicts.
    """
    removal, addition, elements = np.zeros((3, problem.size), dtype=bool)
    elements |= not problem.is_tight
    links = conflicts = problem.remove_elements().covers
    for each in locks:
        removal |= each.removal
        addition |= each.addition
        elements |= each.elements
        # Transposing sorts the lists.
        links = links if each.links is None else each.links.transpose()
        conflicts = conflicts if each.conflicts is None else each.conflicts.transpose()
    allowed, replacements = problem.allowed.copy(), np.arange(problem.size, dtype=np.int32)
    if removal[allowed].all() and not problem.is_tight:
        return problem, replacements
    checker = LockChecker(removal, addition, elements, links, conflicts, allowed, replacements)
    rules = Rule.DOMINATED | (Rule.FORCED | Rule.IMPLIED) * problem.is_tight
    reducer = Reducer(problem, problem.required, problem.allowed, rules, checker)
    run_reducer(reducer, problem, context)
    required, _ = reducer.get_decisions()
    candidates, _, residual_demand, _ = reducer.get_remaining_problem()
    unused = mask_to_ids(allowed & ~required & ~ids_to_mask(candidates, problem.size))
    checker.remove_unused(unused, problem.cost * ~required, get_work_limit(problem))
    demand = problem.demand * (elements | (residual_demand > 0))
    if not (np.array_equal(allowed, problem.allowed) and np.array_equal(demand, problem.demand)):
        problem = problem.restrict(allowed, demand)
    if not np.array_equal(required, problem.required):
        problem = replace(problem, required=required)
    while not np.array_equal(successors := replacements[replacements], replacements):
        replacements = successors
    return problem, replacements
