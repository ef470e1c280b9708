from typing import Any

from igraph_mds.native.arrays import Reals

def search_dense_program(
    program: Any, cutoff: float, step: float, max_work: int
) -> tuple[Reals | None, int]: ...
