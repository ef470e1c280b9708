import numpy as np
from numpy.typing import NDArray

from igraph_mds.graph.adjacency import Adjacency
from igraph_mds.native.arrays import Ids
from igraph_mds.problem.problem import Problem

def refine_colors(lists: Adjacency, item_colors: NDArray[np.uint64]) -> NDArray[np.uint64]: ...
def match_candidates(
    problem: Problem,
    candidate_colors: NDArray[np.uint64],
    element_colors: NDArray[np.uint64],
    work: int,
) -> Ids: ...
