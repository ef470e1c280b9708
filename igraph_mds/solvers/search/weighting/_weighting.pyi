from igraph_mds.native.arrays import Mask
from igraph_mds.problem._view import ProblemView
from igraph_mds.problem.problem import Problem

class WeightingSearch(ProblemView):
    def __init__(
        self,
        problem: Problem,
        solution_mask: Mask,
        first_weight: int,
        seed: int,
        swaps: bool = False,
    ) -> None: ...
    @property
    def best_cost(self) -> float: ...
    @property
    def work(self) -> int: ...
    def get_best_solution(self) -> Mask: ...
    def get_current_set(self) -> Mask: ...
    def run_iterations(self, work: int) -> None: ...
