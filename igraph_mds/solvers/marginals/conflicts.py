"""Conflicts between members, rewritten as plain covering so that the solutions can be counted.

Each candidate v gets a *complement*, a new candidate that stands for "v is not a member". One new
element needs v or its complement, and one per conflict needs the complement of either end. If all
candidates cost the same, a minimum solution has exactly one of each pair. The minimum solutions
are therefore the conflict-free solutions of the original problem, if it has any.
"""

from dataclasses import replace

import numpy as np

from igraph_mds.graph.adjacency import Adjacency
from igraph_mds.native.arrays import mask_to_ids
from igraph_mds.problem.problem import Problem


def encode_conflicts(problem: Problem, links: Adjacency, keep_costs: bool) -> Problem:
    """Return the covering problem in which ``problem.size + v`` is the complement of ``v``.

    With ``keep_costs``, its minimum solutions are only the cheapest conflict-free solutions.
    """
    size, candidates = problem.size, mask_to_ids(problem.allowed)
    links = links.restrict(problem.allowed, problem.allowed)
    conflicts = np.column_stack([links.get_row_indices(), links.items])
    is_forward = conflicts[:, 0] < conflicts[:, 1]
    candidate_clauses = np.column_stack([candidates, candidates + size])
    conflict_clauses = conflicts[is_forward] + size
    clauses = np.r_[candidate_clauses, conflict_clauses].astype(np.int32)
    member_cost = problem.cost * problem.allowed * keep_costs
    # Choosing both a candidate and its complement must cost more than any choice of members saves.
    base_cost = float(member_cost.sum() + member_cost.max(initial=0)) or 1.0
    empty_lists = Adjacency(np.zeros(size + 1, dtype=np.int64), candidates[:0])
    doubled = replace(
        problem.add_elements(empty_lists, 0),
        allowed=np.tile(problem.allowed, 2),
        cost=base_cost + np.pad(member_cost, (0, size)),
    )
    starts = 2 * np.arange(len(clauses) + 1, dtype=np.int64)
    return doubled.add_elements(Adjacency(starts, clauses.ravel()), 1)
