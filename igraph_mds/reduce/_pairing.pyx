"""A greedy matching of candidates to the elements that they cover; see pairing.py."""

from libc.stdint cimport int32_t, int64_t, uint64_t

from igraph_mds.native.signals cimport check_signals
from igraph_mds.problem._view cimport ProblemView

import numpy as np


def refine_colors(lists, const uint64_t[::1] item_colors):
    """Return for each list a hash of the multiset of its items' colours."""
    cdef const int64_t[::1] starts = lists.starts
    cdef const int32_t[::1] items = lists.items
    result = np.empty(lists.size, dtype=np.uint64)
    cdef uint64_t[::1] colors = result
    cdef uint64_t total
    cdef int64_t v, i
    with nogil:
        for v in range(colors.shape[0]):
            total = 0x9E3779B97F4A7C15ULL
            for i in range(starts[v], starts[v + 1]):
                total += item_colors[items[i]]
            total = (total ^ (total >> 30)) * 0xBF58476D1CE4E5B9ULL
            total = (total ^ (total >> 27)) * 0x94D049BB133111EBULL
            colors[v] = total ^ (total >> 31)
    return result


def match_candidates(
    problem,
    const uint64_t[::1] candidate_colors,
    const uint64_t[::1] element_colors,
    int64_t work,
):
    """Return for each element the candidate of the same colour that is matched to it, or -1.

    A candidate with several such elements takes the one with which it lies on the most 4-cycles,
    until counting them has used ``work`` operations.
    """
    cdef ProblemView view = ProblemView(problem)
    result = np.full(view.size, -1, dtype=np.int32)
    cdef int32_t[::1] mates = result
    cdef int32_t[::1] overlaps = np.zeros(view.size, dtype=np.int32)
    cdef int32_t v, element, best, option_count
    cdef int64_t i, j, cycle_count, max_cycle_count
    with nogil:
        for v in range(view.size):
            check_signals(v)
            best, option_count, max_cycle_count = -1, 0, -1
            for i in range(view.covers_at[v], view.covers_at[v + 1]):
                element = view.covers[i]
                if mates[element] < 0 and element_colors[element] == candidate_colors[v]:
                    best, option_count = element, option_count + 1
            if option_count > 1 and work > 0:
                work -= add_overlaps(view, v, &overlaps[0], 1)
                for i in range(view.covers_at[v], view.covers_at[v + 1]):
                    element = view.covers[i]
                    if mates[element] < 0 and element_colors[element] == candidate_colors[v]:
                        cycle_count = 0
                        for j in range(
                            view.covered_by_at[element], view.covered_by_at[element + 1]
                        ):
                            cycle_count += overlaps[view.covered_by[j]]
                        if cycle_count > max_cycle_count:
                            best, max_cycle_count = element, cycle_count
                add_overlaps(view, v, &overlaps[0], -1)
            if best >= 0:
                mates[best] = v
    return result


cdef int64_t add_overlaps(
    ProblemView view, int32_t v, int32_t* overlaps, int32_t sign
) noexcept nogil:
    """Add ``sign`` to a candidate's overlap for each element shared with v; return the work."""
    cdef int64_t i, j, work = 0
    cdef int32_t element
    for i in range(view.covers_at[v], view.covers_at[v + 1]):
        element = view.covers[i]
        work += view.covered_by_at[element + 1] - view.covered_by_at[element]
        for j in range(view.covered_by_at[element], view.covered_by_at[element + 1]):
            overlaps[view.covered_by[j]] += sign
    return work
