"""Incremental propagation: a group with exactly one unobserved vertex observes that vertex.

Each group records the vertex that it observed, so that removing a member retracts only the
observations that depend on that member.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport INT32_MAX, int32_t, int64_t
from libcpp.vector cimport vector

from igraph_mds.solvers.constraints.state._state cimport (
    Evaluator,
    SearchState,
    commit_changes,
    record_observation,
    set_integer,
    roll_back,
    add_supply,
)

import numpy as np

cdef enum:
    # Values of ``is_unobserved``. A vertex observed through a group has ``-1 - group``.
    UNOBSERVED = 1
    DIRECTLY = 0
    # A group triggers repricing of candidates only if it has at most MAX_RELEVANT_UNOBSERVED
    # unobserved vertices.
    MAX_RELEVANT_UNOBSERVED = 3
    # A group larger than SMALL_GROUP triggers repricing only if one more observed vertex would make
    # it propagate.
    SMALL_GROUP = 8
    # The work, per unit of ``search_effort``, after which a retraction is aborted.
    MAX_RETRACTION_WORK = 20_000


@cython.final
cdef class SpreadEvaluator(Evaluator):
    def __init__(self, groups, groups_of, bint inward):
        self.group_at, self.group = groups
        self.groups_of_at, self.groups_of = groups_of
        self.inward, self.unobserved = inward, np.append(groups.get_row_lengths(), np.int32(0))
        self.is_unobserved = np.full(groups.size + 1, UNOBSERVED, dtype=np.int32)
        self.reached = np.zeros(groups.size, dtype=np.int32)
        self.listed_at = np.zeros(groups.size, dtype=np.int64)

    def attach_to_state(self, SearchState state):
        Evaluator.attach_to_state(self, state)
        state.is_unobserved, state.spreads, state.has_direct_gains = (
            &self.is_unobserved[0], True, False
        )
        # A vertex without a demand is in no group, and counts as observed.
        np.asarray(self.is_unobserved)[:state.size][state.problem.demand == 0] = DIRECTLY
        self.ready = np.flatnonzero(np.asarray(self.unobserved) == 1).tolist()
        self.propagate_observation(state)

    cdef int on_add(self, SearchState state, int32_t v) except -1 nogil:
        return self.on_change(state)

    cdef int on_remove(self, SearchState state, int32_t v) except -1 nogil:
        return self.on_change(state)

    cdef int on_change(self, SearchState state) except -1 nogil:
        """Retract the observations derived from lost direct observations, and propagate again."""
        cdef int32_t u
        cdef size_t first = state.lost.size()
        if state.value == -INFINITY:
            state.pending_changes.clear()
            return 0
        for u in state.pending_changes:
            if state.deficit[u] > 0 and self.is_unobserved[u] == DIRECTLY:
                self.mark_unobserved(state, u)
        if self.retract_observation(state, first):
            for u in state.pending_changes:
                if state.deficit[u] <= 0 and self.is_unobserved[u] == UNOBSERVED:
                    self.mark_observed(state, u, DIRECTLY)
                elif state.deficit[u] <= 0 and self.is_unobserved[u] != DIRECTLY:
                    set_integer(state, &self.reached[-1 - self.is_unobserved[u]], 0)
                    set_integer(state, &self.is_unobserved[u], DIRECTLY)
            self.propagate_observation(state)
        state.pending_changes.clear()
        return 0

    cdef inline int mark_unobserved(self, SearchState state, int32_t v) except -1 nogil:
        set_integer(state, &self.is_unobserved[v], UNOBSERVED)
        return record_observation(state, v, False)

    cdef int retract_observation(self, SearchState state, size_t head) except -1 nogil:
        """Retract the consequences of ``state.lost[head:]``; return False if that is aborted."""
        cdef int64_t i, work_limit = state.work + MAX_RETRACTION_WORK * state.search_effort
        cdef int32_t u, group
        while head < state.lost.size():
            if state.work > work_limit:
                self.ready.clear()
                state.value, state.unobserved = -INFINITY, INT32_MAX
                return False
            u = state.lost[head]
            head += 1
            state.work += 5 + 5 * (self.groups_of_at[u + 1] - self.groups_of_at[u])
            for i in range(self.groups_of_at[u], self.groups_of_at[u + 1]):
                group = self.groups_of[i]
                set_integer(state, &self.unobserved[group], self.unobserved[group] + 1)
                if self.unobserved[group] == 1:
                    self.ready.push_back(group)
                if self.reached[group]:
                    self.mark_unobserved(state, self.reached[group] - 1)
                    set_integer(state, &self.reached[group], 0)
        return True

    cdef int mark_observed(self, SearchState state, int32_t v, int32_t source) except -1 nogil:
        cdef int64_t i
        cdef int32_t group
        set_integer(state, &self.is_unobserved[v], source)
        record_observation(state, v, True)
        state.work += 5 + 4 * (self.groups_of_at[v + 1] - self.groups_of_at[v])
        for i in range(self.groups_of_at[v], self.groups_of_at[v + 1]):
            group = self.groups_of[i]
            set_integer(state, &self.unobserved[group], self.unobserved[group] - 1)
            if self.unobserved[group] == 1:
                self.ready.push_back(group)
        return 0

    cdef int propagate_observation(self, SearchState state) except -1 nogil:
        """Propagate in breadth-first order, which keeps dependency chains short."""
        cdef size_t head = 0
        cdef int64_t i
        cdef int32_t group
        while head < self.ready.size():
            group = self.ready[head]
            head += 1
            if self.unobserved[group] != 1 or not (self.inward or self.is_unobserved[group] <= 0):
                continue
            i = self.group_at[group]
            while self.is_unobserved[self.group[i]] <= 0:
                i += 1
            state.work += i - self.group_at[group]
            set_integer(state, &self.reached[group], self.group[i] + 1)
            self.mark_observed(state, self.group[i], -1 - group)
        self.ready.clear()
        return 0

    cdef bint can_recover(self, int32_t element) noexcept nogil:
        cdef int64_t i
        for i in range(self.groups_of_at[element], self.groups_of_at[element + 1]):
            if not self.reached[self.groups_of[i]]:
                return True
        return False

    cdef int list_affected(self, SearchState state, vector[int32_t]& candidates) except -1 nogil:
        cdef int32_t* counts = &self.unobserved[0]
        cdef int32_t group, u
        cdef int64_t i, j
        cdef size_t at
        self.stamp += 1
        for at in range(state.trail.size()):
            if not counts <= state.trail[at].address < counts + state.size:
                continue
            group = state.trail[at].address - counts
            if not 0 < counts[group] == state.trail[at].before - 1 <= MAX_RELEVANT_UNOBSERVED:
                continue
            if self.group_at[group + 1] - self.group_at[group] > SMALL_GROUP:
                if counts[group] > 2 or not (self.inward or self.is_unobserved[group] <= 0):
                    continue
            for i in range(self.group_at[group], self.group_at[group + 1]):
                u = self.group[i]
                # ``listed_at`` deduplicates vertices: listing a hub once per group would take
                # quadratic memory.
                if self.is_unobserved[u] > 0 and self.listed_at[u] != self.stamp:
                    self.listed_at[u] = self.stamp
                    for j in range(state.covered_by_at[u], state.covered_by_at[u + 1]):
                        candidates.push_back(state.covered_by[j])
        return 0

    def find_directly_needed(self, SearchState state, const int32_t[::1] order, int64_t work):
        """Return a minimal set of vertices whose direct observation propagates to all targets.

        ``state`` must have no members. Vertices are dropped from the set in ``order``.
        """
        cdef int32_t v
        cdef Py_ssize_t i = 0
        work += state.work
        with nogil:
            for v in range(state.size):
                add_supply(state, v, state.deficit[v])
            self.on_change(state)
            commit_changes(state)
            while i < order.shape[0] and state.work < work:
                add_supply(state, order[i], -1)
                self.on_change(state)
                if state.unobserved:
                    roll_back(state, state.committed)
                commit_changes(state)
                i += 1
        return state.get_direct_mask()
