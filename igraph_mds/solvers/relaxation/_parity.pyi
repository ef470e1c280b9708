from typing import Any

from igraph_mds.native.arrays import Ids, Mask, Reals

def find_odd_combinations(
    matrix: Any,
    is_odd: Mask,
    slacks: Reals,
    column_weights: Reals,
    max_weight: float,
    max_rows: int,
) -> tuple[Ids, Ids, int]: ...
