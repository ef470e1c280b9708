from typing import Any

from igraph_mds.native.arrays import Ids, Reals

def separate_rounding_cuts(
    program: Any, point: Reals, min_efficacy: float
) -> tuple[Reals, Ids, Ids, Reals]: ...
