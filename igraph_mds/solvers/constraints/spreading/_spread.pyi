from igraph_mds.graph.adjacency import Adjacency
from igraph_mds.native.arrays import Ids, Mask
from igraph_mds.solvers.constraints.state._state import Evaluator, SearchState

class SpreadEvaluator(Evaluator):
    def __init__(self, groups: Adjacency, groups_of: Adjacency, inward: bool) -> None: ...
    def find_directly_needed(self, state: SearchState, order: Ids, work: int) -> Mask: ...
