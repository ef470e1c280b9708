"""Recover the graph behind a set system whose sets are its closed neighbourhoods.

Dynamic programming and belief propagation are much faster if a candidate and its own element are
one vertex. Colour refinement gives both the same colour, since the matrix is symmetric up to the
order of its columns.
"""

import numpy as np

from igraph_mds.graph.adjacency import Adjacency
from igraph_mds.native.arrays import ids_to_mask, mask_to_ids
from igraph_mds.problem.problem import Problem
from igraph_mds.reduce._pairing import match_candidates, refine_colors

# A colour depends on the vertices within this distance, so an asymmetry has only a local effect.
_REFINEMENT_ROUNDS = 4
# The minimum fraction of the candidates and of the elements that must be matched.
_MIN_MATCHED_FRACTION = 0.5
# The work limit for counting 4-cycles, per matrix entry.
_WORK_PER_ENTRY = 30


def pair_elements(problem: Problem) -> Problem:
    """Give each element the vertex ID of a matching candidate, if most elements have one.

    ``problem`` must have no constraints. The candidates keep their IDs, so the result has the same
    solutions.
    """
    if problem.covers is problem.covered_by:
        return problem
    is_candidate, is_element = problem.covers.get_row_lengths() > 0, problem.demand > 0
    if (is_candidate & is_element).any():
        return problem
    fewer, more = sorted([np.count_nonzero(is_candidate), np.count_nonzero(is_element)])
    if fewer <= _MIN_MATCHED_FRACTION * more:
        return problem
    candidate_colors = element_colors = np.ones(problem.size, dtype=np.uint64)
    for _ in range(_REFINEMENT_ROUNDS):
        candidate_colors, element_colors = (
            refine_colors(problem.covers, element_colors),
            refine_colors(problem.covered_by, candidate_colors),
        )
    mates = match_candidates(
        problem, candidate_colors, element_colors, _WORK_PER_ENTRY * problem.entries
    )
    matched = mask_to_ids(mates >= 0)
    if len(matched) <= _MIN_MATCHED_FRACTION * more:
        return problem
    new_ids = np.arange(problem.size, dtype=np.int32)
    new_ids[matched], new_ids[mates[matched]] = mates[matched], matched
    covered_by = Adjacency.from_pairs(
        problem.size, new_ids[problem.covers.items], problem.covers.get_row_indices()
    )
    return Problem(
        covered_by.transpose(),
        covered_by,
        problem.demand[new_ids],
        ids_to_mask(mates[matched], problem.size).astype(np.int32),
        problem.cost,
        problem.allowed,
        problem.required,
    )
