from igraph_mds.graph.adjacency import Adjacency
from igraph_mds.native.arrays import Mask
from igraph_mds.problem.problem import Problem
from igraph_mds.solvers.search.weighting._weighting import WeightingSearch

class SwapSearch(WeightingSearch):
    is_exploring: bool
    def __init__(
        self,
        problem: Problem,
        links: Adjacency,
        is_connected: bool,
        solution_mask: Mask,
        first_weight: int,
        seed: int,
    ) -> None: ...
