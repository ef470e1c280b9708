"""Greedy kernels on a SearchState: insertion, removal of redundant members, and budget repair."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint8_t
from libcpp.vector cimport vector

from igraph_mds.native.heap cimport Heap
from igraph_mds.native.signals cimport check_signals
from igraph_mds.solvers.constraints.state._state cimport (
    Evaluator,
    SearchState,
    add_member,
    commit_changes,
    compute_gain,
    is_free,
    list_removable_members,
    compute_loss,
    can_join,
    can_leave,
    has_enough_coverage,
    remove_member,
    roll_back,
)

import numpy as np

cdef enum:
    # The work limit for comparing the candidates of one element in ``insert_per_element``.
    MAX_WORK_PER_ELEMENT = 2000
    # The work limit for repricing after an insertion: per affected candidate, plus a constant.
    REPRICING_WORK_PER_CANDIDATE = 2000
    BASE_REPRICING_WORK = 100_000


cdef inline bint is_complete(SearchState state) noexcept nogil:
    """Return whether insertion can stop. Under a budget, that needs all targets observed."""
    return has_enough_coverage(state) if state.budget == INFINITY else state.unobserved == 0


cdef inline int can_add(SearchState state, int32_t v) except -1 nogil:
    cdef bint is_affordable = state.total_cost + state.cost[v] <= state.budget
    return is_free(state, v) and is_affordable and can_join(state, v)


cdef inline int is_redundant(SearchState state, int32_t v) except -1 nogil:
    """Return whether the set stays valid without v, which has just been removed."""
    return state.value > -INFINITY and has_enough_coverage(state) and can_leave(state, v)


cdef inline double compute_cost_ratio(SearchState state, int32_t v) except -1 nogil:
    """Return v's cost per gain; infinite if v cannot be added or gains nothing."""
    if not can_add(state, v):
        return INFINITY
    cdef double gained = compute_gain(state, v)
    if state.has_partial_supply:
        # If an element needs several members, partial supply counts towards the gain.
        gained += (
            state.direct.compute_partial_gain(state, v) * (1 if state.has_direct_gains else 0.25)
        )
    return min(state.cost[v] / gained, 1e308) if gained > 0 else INFINITY


@cython.final
cdef class GreedyInsertion:
    """Repeatedly adds the candidate of least cost per gain, with lazy updates of the heap."""

    cdef SearchState state
    cdef Heap heap
    cdef double[::1] price  # heap entries with a different key are stale
    cdef int32_t scanned_count
    cdef vector[int32_t] affected
    cdef uint8_t[::1] is_affected

    def __init__(self, SearchState state):
        self.state, self.is_affected = state, np.zeros(state.size, dtype=np.uint8)
        self.price = np.full(state.size, INFINITY)

    def run_steps(self, int64_t work):
        """Insert until ``work`` is used, and return whether work remains."""
        cdef SearchState state = self.state
        cdef bint is_exhausted = False
        work += state.work
        with nogil:
            while state.work < work and not is_complete(state) and not is_exhausted:
                state.work += 30
                if self.scanned_count < state.size:
                    self.enqueue_candidate(self.scanned_count)
                    self.scanned_count += 1
                elif self.heap.empty():
                    is_exhausted = True
                else:
                    self.process_heap_top()
        return not (is_exhausted or is_complete(state))

    cdef int enqueue_candidate(self, int32_t v) except -1 nogil:
        cdef double price = compute_cost_ratio(self.state, v)
        if price < self.price[v]:
            self.push_candidate(price, v)
        return 0

    cdef inline int push_candidate(self, double price, int32_t v) except -1 nogil:
        self.price[v] = price
        self.heap.push(price, v)
        return 0

    cdef int process_heap_top(self) except -1 nogil:
        cdef double price = self.heap.get_lowest_key()
        cdef int32_t v = self.heap.pop()
        if price != self.price[v]:
            return 0
        self.price[v], price = INFINITY, compute_cost_ratio(self.state, v)
        if price == INFINITY:
            return 0
        if self.heap.empty() or price <= self.heap.get_lowest_key():
            self.add_candidate(v)
        else:
            self.push_candidate(price, v)
        return 0

    cdef int list_affected(self) except -1 nogil:
        cdef int32_t u
        cdef size_t i, kept = 0
        self.affected.clear()
        for i in range(0 if is_complete(self.state) else self.state.chain.size()):
            (<Evaluator>self.state.chain[i]).list_affected(self.state, self.affected)
        self.state.work += self.affected.size()
        for u in self.affected:
            if not self.is_affected[u] and is_free(self.state, u):
                self.is_affected[u], self.affected[kept] = True, u
                kept += 1
        self.affected.resize(kept)
        for u in self.affected:
            self.is_affected[u] = False
        return 0

    cdef int add_candidate(self, int32_t v) except -1 nogil:
        cdef int32_t u
        cdef int64_t work_limit
        add_member(self.state, v)
        self.list_affected()
        commit_changes(self.state)
        # A candidate whose pricing exhausts ``work_limit`` has a large gain, so it is popped next
        # even if the other prices are stale.
        work_limit = self.state.work + BASE_REPRICING_WORK
        work_limit += REPRICING_WORK_PER_CANDIDATE * self.affected.size()
        for u in self.affected:
            if self.state.work < work_limit:
                self.enqueue_candidate(u)
        return 0


def insert_per_element(SearchState state, int32_t element, int64_t work):
    """Add a good candidate for each unobserved target from ``element`` on, in linear time.

    Returns the element at which ``work`` ran out.
    """
    cdef int32_t best
    work += state.work
    with nogil:
        while element < state.size and state.work < work and not is_complete(state):
            state.work += 1
            best = -1
            if state.is_unobserved[element] > 0 and state.is_target[element]:
                best = select_element_candidate(state, element)
            if best < 0:
                element += 1
            else:
                add_member(state, best)
                commit_changes(state)
    return state.size if is_complete(state) else element


cdef int32_t select_element_candidate(SearchState state, int32_t element) except -2 nogil:
    cdef int64_t i, work_limit = state.work + MAX_WORK_PER_ELEMENT
    cdef int32_t v, best = -1
    cdef double price, minimum = INFINITY
    for i in range(state.covered_by_at[element], state.covered_by_at[element + 1]):
        v = state.covered_by[i]
        state.work += 1
        if can_add(state, v):
            price = min(
                state.cost[v] / max(state.direct.compute_partial_gain(state, v), 1e-300), 1e308
            )
            if price < minimum:
                best, minimum = v, price
            if state.work > work_limit:
                break
    return best


def add_all_allowed(SearchState state):
    """Add every candidate that the constraints allow, in index order."""
    cdef int32_t v
    with nogil:
        for v in range(state.size):
            check_signals(256 * <size_t>v + 255)
            if can_add(state, v):
                add_member(state, v)
                commit_changes(state)


def remove_redundant_members(SearchState state, const int32_t[::1] members, int64_t work):
    """Remove the redundant vertices of ``members``, and any member that becomes redundant.

    Returns the number of members processed within ``work``.
    """
    cdef Py_ssize_t i = 0
    cdef int32_t v
    cdef vector[int32_t] freed
    work += state.work
    with nogil:
        while (i < members.shape[0] or not freed.empty()) and state.work < work:
            if freed.empty():
                freed.push_back(members[i])
                i += 1
            v = freed.back()
            freed.pop_back()
            state.work += 1
            if not state.in_solution[v] or state.required[v]:
                continue
            if state.budget < INFINITY or (
                state.has_direct_gains and state.required_value == INFINITY
            ):
                if compute_loss(state, v) > 0:
                    continue
            remove_member(state, v)
            if is_redundant(state, v):
                list_removable_members(state, v, freed)
                commit_changes(state)
            else:
                roll_back(state, state.committed)
    return i


@cython.final
cdef class GreedyRemoval:
    """Repeatedly removes the member with the least loss per cost.

    It stops once the set is within its budget, or has no value above the required one.
    """

    cdef SearchState state
    cdef Heap heap
    cdef int32_t scanned_count
    cdef bint has_removed

    def __init__(self, SearchState state):
        self.state = state

    def run_steps(self, int64_t work):
        """Remove members until ``work`` is used, and return whether work remains."""
        cdef SearchState state = self.state
        cdef bint is_exhausted = False
        cdef int32_t v
        work += state.work
        with nogil:
            while state.work < work and self.has_excess() and not is_exhausted:
                state.work += 5
                if self.scanned_count < state.size:
                    v = self.scanned_count
                    self.scanned_count += 1
                    if state.in_solution[v] and not state.required[v] and state.cost[v] > 0:
                        self.heap.push(self.compute_loss_rate(v), v)
                elif not self.heap.empty():
                    self.process_heap_top()
                elif self.has_removed and state.is_connected:
                    # Scan the members again, since former cut vertices may have become removable.
                    self.scanned_count, self.has_removed = 0, False
                else:
                    is_exhausted = True
        return self.has_excess() and not is_exhausted

    cdef inline bint has_excess(self) noexcept nogil:
        if self.state.budget < INFINITY:
            return self.state.total_cost > self.state.budget
        return self.state.value > self.state.required_value

    cdef inline double compute_loss_rate(self, int32_t v) except -1 nogil:
        return min(compute_loss(self.state, v) / self.state.cost[v], 1e308)

    cdef int process_heap_top(self) except -1 nogil:
        cdef int32_t v = self.heap.pop()
        cdef double rate = self.compute_loss_rate(v)
        if not self.heap.empty() and rate > self.heap.get_lowest_key():
            self.heap.push(rate, v)
            return 0
        remove_member(self.state, v)
        if is_redundant(self.state, v):
            commit_changes(self.state)
            self.has_removed = True
        else:
            roll_back(self.state, self.state.committed)
        return 0


def compute_marginal_rates(SearchState state, const int32_t[::1] vertices):
    """For ``vertices``, return each member's loss per cost and each non-member's gain per cost."""
    rates = np.zeros(vertices.shape[0])
    cdef double[::1] rate = rates
    cdef Py_ssize_t i
    cdef int32_t v
    with nogil:
        for i in range(vertices.shape[0]):
            v = vertices[i]
            rate[i] = compute_loss(state, v) if state.in_solution[v] else compute_gain(state, v)
            rate[i] /= state.cost[v]
    return rates
