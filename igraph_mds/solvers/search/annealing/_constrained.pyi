from igraph_mds.native.arrays import Mask
from igraph_mds.solvers.constraints.state._state import SearchState

class Annealer:
    sweeps: int
    is_quenching: bool
    def __init__(
        self,
        state: SearchState,
        price: float,
        feedback_gain: float,
        initial_weight_factor: float,
        seed: int,
        ignores_value: bool = False,
    ) -> None: ...
    def restrict_to_range(self, begin: int, end: int) -> None: ...
    def get_best_solution(self) -> Mask | None: ...
    def run_steps(
        self, work: int, temperature: float, growth: float, decay: float, resting_weight: float
    ) -> None: ...
