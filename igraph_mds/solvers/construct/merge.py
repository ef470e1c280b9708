"""Partition crossover: combine two solutions by taking the cheaper one in each region."""

import numpy as np

from igraph_mds.native.arrays import Mask
from igraph_mds.problem.problem import Problem
from igraph_mds.solvers import rates


def merge_by_region(problem: Problem, first: Mask, second: Mask) -> Mask:
    """Return a solution that costs no more than either, preferring ``second`` on ties.

    Once the common members are fixed, the remaining problem splits into regions that share no
    element. Each region independently takes the solution that is cheaper there.
    """
    common = first & second
    remainder, kept = problem.build_residual(common, first ^ second)
    region = remainder.covers.label_components()
    in_second = second[kept]
    cost_difference = np.bincount(
        region, remainder.cost * remainder.allowed * np.where(in_second, 1, -1)
    )
    uses_second = (cost_difference <= 0)[region]
    is_selected = remainder.allowed & (in_second == uses_second)
    selected = kept[is_selected]
    common[selected] = True
    return common


def estimate_merge_seconds(problem: Problem) -> float:
    return rates.MERGE_CALL + rates.PASS * problem.entries
