from typing import Any

from igraph_mds.native.arrays import Reals

def run_iterations(
    matrix: Any,
    offsets: Reals,
    lower: Reals,
    upper: Reals,
    steps: Reals,
    anchor: Reals,
    iterate: Reals,
    projected: Reals,
    reflected: Reals,
    column_count: int,
    first_iteration: int,
    iteration_count: int,
) -> float: ...
