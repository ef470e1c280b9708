"""Tests whether the side constraints permit replacing one candidate with another; see locks.py."""

cimport cython
from libc.stdint cimport int32_t, int64_t
from libcpp.algorithm cimport binary_search

from igraph_mds.native.signals cimport check_signals


@cython.final
cdef class LockChecker:
    def __init__(self, removal, addition, elements, links, conflicts, allowed, replacements):
        """The lists must be sorted. ``allowed`` and ``replacements`` record each removal."""
        self.is_removal_locked, self.is_addition_locked = removal, addition
        self.is_element_locked, self.allowed = elements, allowed
        self.replacements = replacements
        self.links_at, self.links = links
        self.conflicts_at, self.conflicts = conflicts

    cdef bint try_replacement(self, int32_t v, int32_t replacement) noexcept nogil:
        """Forbid v if ``replacement`` can substitute for it in every constraint."""
        if (
            self.is_removal_locked[v]
            or self.is_addition_locked[replacement]
            or not self.is_neighborhood_nested(&self.links_at[0], &self.links[0], v, replacement)
            or not self.is_neighborhood_nested(
                &self.conflicts_at[0], &self.conflicts[0], replacement, v
            )
        ):
            return False
        self.allowed[v], self.replacements[v] = False, replacement
        return True

    cdef bint is_neighborhood_nested(
        self, const int64_t* starts, const int32_t* items, int32_t inner, int32_t outer
    ) noexcept nogil:
        """Return whether each allowed neighbour of ``inner`` is ``outer`` or its neighbour."""
        cdef int64_t i
        for i in range(starts[inner], starts[inner + 1]):
            self.work += 2
            if self.allowed[items[i]] and items[i] != outer:
                if not binary_search(items + starts[outer], items + starts[outer + 1], items[i]):
                    return False
        return True

    def remove_unused(self, const int32_t[::1] unused, const double[::1] cost, int64_t work):
        """Forbid the ``unused`` candidates, which cover nothing, unless links depend on them.

        The ``cost`` of a required vertex must be 0.
        """
        cdef int32_t v, u, pivot, link_count
        cdef int64_t i, index
        work += self.work
        with nogil:
            for index in range(unused.shape[0]):
                check_signals(index)
                v, pivot, link_count = unused[index], -1, 0
                if self.is_removal_locked[v]:
                    continue
                for i in range(self.links_at[v], self.links_at[v + 1]):
                    u = self.links[i]
                    if self.allowed[u]:
                        link_count += 1
                        if pivot < 0 or self.get_degree(u) < self.get_degree(pivot):
                            pivot = u
                if link_count <= 1:
                    self.allowed[v] = False
                    continue
                # A replacement is the pivot or linked to it. The pivot takes the index of v.
                for i in range(self.links_at[pivot], self.links_at[pivot + 1]):
                    u = pivot if self.links[i] == v else self.links[i]
                    self.work += 1
                    if self.work > work or (
                        self.allowed[u] and cost[u] <= cost[v] and self.try_replacement(v, u)
                    ):
                        break

    cdef inline int64_t get_degree(self, int32_t v) noexcept nogil:
        return self.links_at[v + 1] - self.links_at[v]
