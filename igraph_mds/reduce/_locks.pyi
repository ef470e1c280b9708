from igraph_mds.graph.adjacency import Adjacency
from igraph_mds.native.arrays import Ids, Mask, Reals

class LockChecker:
    def __init__(
        self,
        removal: Mask,
        addition: Mask,
        elements: Mask,
        links: Adjacency,
        conflicts: Adjacency,
        allowed: Mask,
        replacements: Ids,
    ) -> None: ...
    def remove_unused(self, unused: Ids, cost: Reals, work: int) -> None: ...
