"""Builds the linear rows of ``constraints``, ``max_changes`` and ``coverage_groups``."""

import numpy as np

from igraph_mds.arguments.options import ProblemOptions
from igraph_mds.problem.constraints import LinearRows
from igraph_mds.problem.feasibility import InfeasibleError
from igraph_mds.rounding import sum_exactly


def build_linear_rows(options: ProblemOptions) -> LinearRows | None:
    """Return the rows that some set could violate, or None. Raise for a row that no set meets."""
    sums = [(each, False) for each in options.member_sums]
    if options.coverage_sums is not None:
        sums.append((options.coverage_sums, True))
    rows = []
    for each, counts_observed in sums:
        can_count = options.demand > 0 if counts_observed else ~options.forbidden
        is_fixed = options.required & (not counts_observed)
        for index, vertices in enumerate(each.list_groups(can_count & (each.weights != 0))):
            weights, label = each.weights[vertices], each.labels[index]
            lower, upper = each.get_relaxed_bounds(index, weights)
            is_in_min_sum = is_fixed[vertices] | (weights < 0)
            min_sum = sum_exactly(weights[is_in_min_sum])
            is_in_max_sum = is_fixed[vertices] | (weights > 0)
            max_sum = sum_exactly(weights[is_in_max_sum])
            if max(lower, min_sum) > min(upper, max_sum):
                cause = "no sum lies between its bounds"
                if not len(vertices):
                    cause = "no vertex that can be chosen counts for it"
                elif max_sum < lower:
                    cause = f"the best choice is {lower - max_sum:,.10g} below the limit"
                elif min_sum > upper:
                    cause = f"the best choice is {min_sum - upper:,.10g} above the limit"
                raise InfeasibleError(f"no set exists: {label} cannot be met, since {cause}")
            lower = -np.inf if min_sum >= lower else lower
            upper = np.inf if max_sum <= upper else upper
            if lower > -np.inf or upper < np.inf:
                rows.append((vertices, weights, lower, upper, counts_observed, label))
    if not rows:
        return None
    vertex_lists, weight_lists, lowers, uppers, flags, labels = zip(*rows, strict=True)
    return LinearRows(
        starts=np.cumsum([0, *map(len, vertex_lists)], dtype=np.int64),
        vertices=np.concatenate(vertex_lists),
        coefficients=np.concatenate(weight_lists),
        lower=np.array(lowers),
        upper=np.array(uppers),
        counts_observed=np.array(flags),
        labels=labels,
    )
