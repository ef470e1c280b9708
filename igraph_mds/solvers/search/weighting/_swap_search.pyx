"""Row-weighting local search among the sets that are connected, or that have no linked members.

As in ``_weighting.pyx``, the current set costs slightly less than the best solution, and
uncovered elements gain weight. Each iteration applies the best swap that covers a random uncovered
element and keeps the constraint satisfied.

With ``is_exploring``, half of the iterations select any element instead, and swaps are subject to
the Metropolis criterion. That also moves members far from the uncovered elements, which pays on
graphs with short cycles, where many swaps lose nothing.
"""

cimport cython
from libc.math cimport INFINITY, log
from libc.stdint cimport UINT64_MAX, int32_t, int64_t, uint32_t, uint64_t
from libcpp.vector cimport vector

from igraph_mds.native.rng cimport random_below, random_unit
from igraph_mds.solvers.search.weighting._weighting cimport OUTSIDE, PROTECTED, WeightingSearch

import numpy as np

cdef extern from "igraph_mds/solvers/search/weighting/member_graph.h" namespace "mds" nogil:
    cdef cppclass MemberGraph:
        int64_t work
        void initialize(int32_t size, const int64_t* starts, const int32_t* links) except +
        void add_member(int32_t v)
        void remove_member(int32_t v)
        int32_t get_degree(int32_t v)
        const int32_t* get_linked_members(int32_t v)
        void update_cut_vertices()
        bint is_removable(int32_t v)
        int32_t list_bypassed_members(int32_t v, int32_t* result)

cdef enum:
    # The maximum number of iterations for which a removed vertex may not be added, and an added
    # vertex may not be removed. The tenures are drawn at random, to prevent cycling.
    MAX_ADDITION_TENURE = 8
    MAX_REMOVAL_TENURE = 2
    # The maximum length of a random walk from an element to a vertex that is linked to the set.
    MAX_WALK_LENGTH = 100

# The temperature of an exploring search, in units of the mean element weight.
cdef double TEMPERATURE = 0.4


cdef struct Swap:
    int32_t added
    int32_t removed  # -1 if the swap has no removal, or only evictions
    double gain  # the weight that is covered minus the weight that is uncovered, each per cost


@cython.final
cdef class SwapSearch(WeightingSearch):
    """With ``is_connected``, ``links`` must connect the members. Otherwise none may join two."""

    cdef const int64_t[::1] links_at
    cdef const int32_t[::1] links
    cdef MemberGraph graph
    cdef bint is_connected
    cdef public bint is_exploring
    # Whether the work limit interrupted the removals after a swap. Each can take linear time.
    cdef bint is_removing
    cdef double mean_weight
    cdef vector[int32_t] bypassed_members
    cdef uint32_t removal_tenure
    # The two removable members of lowest loss per cost, or -1, and the heap key of the second.
    cdef int32_t first_removal, second_removal
    cdef uint64_t second_key

    def __init__(
        self, problem, links, bint is_connected, solution_mask, int32_t first_weight, uint64_t seed
    ):
        WeightingSearch.__init__(self, problem, solution_mask, first_weight, seed, True)
        cdef int32_t v
        self.links_at, self.links = links.starts, np.append(links.items, np.int32(0))
        self.is_connected, self.mean_weight = is_connected, first_weight
        self.step = MAX_ADDITION_TENURE
        self.graph.initialize(self.size, &self.links_at[0], &self.links[0])
        self.bypassed_members.resize(self.size)
        for v in range(self.size):
            if self.in_best[v]:
                self.graph.add_member(v)
                if self.required[v]:
                    self.remove_heap_entry(self.candidates[v].index)
                    self.candidates[v].index = PROTECTED

    def run_iterations(self, int64_t work):
        work += self.work
        with nogil:
            while self.work < work:
                self.step += 1
                self.removal_tenure = random_below(&self.random, MAX_REMOVAL_TENURE + 1)
                if self.uncovered_count and not self.is_removing:
                    self.apply_swap(self.find_swap())
                self.update_best()
                self.is_removing = False
                while self.total_cost > self.best_cost - self.margin and not self.is_removing:
                    self.find_removals()
                    if self.first_removal < 0:
                        break
                    self.remove_member(self.first_removal)
                    self.update_best()
                    self.is_removing = self.work + self.graph.work >= work
                self.increase_weights()
                self.mean_weight += <double>self.uncovered_count / self.size
                self.work += 50 + self.graph.work
                self.graph.work = 0

    cdef void apply_swap(self, Swap swap) noexcept nogil:
        if swap.added < 0 or (self.is_exploring and swap.gain < self.draw_threshold(swap.added)):
            return
        while not self.is_connected and self.graph.get_degree(swap.added):
            self.remove_member(self.graph.get_linked_members(swap.added)[0])
        self.flip_candidate(swap.added)
        self.graph.add_member(swap.added)
        self.push_member(swap.added)
        self.update_best()
        if swap.removed >= 0 and self.total_cost > self.best_cost - self.margin:
            self.remove_member(swap.removed)

    cdef inline double draw_threshold(self, int32_t v) noexcept nogil:
        cdef double unit = self.mean_weight * self.per_cost[v]
        return TEMPERATURE * unit * log(1 - random_unit(&self.random))

    cdef void remove_member(self, int32_t v) noexcept nogil:
        self.flip_candidate(v)
        self.graph.remove_member(v)

    cdef Swap find_swap(self) noexcept nogil:
        """Return the best swap for a random element, the oldest candidate on a tie."""
        cdef int64_t i
        cdef int32_t v, element = self.uncovered[random_below(&self.random, self.uncovered_count)]
        cdef uint32_t tenure = 1 + random_below(&self.random, MAX_ADDITION_TENURE)
        cdef Swap swap, best = Swap(-1, -1, -INFINITY)
        if self.is_exploring and random_below(&self.random, 2):
            element = random_below(&self.random, self.size)
        self.find_removals()
        for i in range(self.covered_by_at[element], self.covered_by_at[element + 1]):
            v = self.covered_by[i]
            self.work += 2
            if self.can_add(v):
                swap = Swap(v, -1, -INFINITY)
                if self.get_age(v) > tenure:
                    swap = self.evaluate_addition(v)
                if best.added < 0 or swap.gain > best.gain or (
                    swap.gain == best.gain and self.get_age(v) > self.get_age(best.added)
                ):
                    best = swap
        if best.added < 0 and self.is_connected and self.elements[element].surplus < 0:
            return Swap(self.walk_to_set(element), -1, 0)
        return best

    cdef inline uint32_t get_age(self, int32_t v) noexcept nogil:
        return self.step - self.candidates[v].flipped_at

    cdef inline bint can_add(self, int32_t v) noexcept nogil:
        cdef int32_t i
        if self.candidates[v].index != OUTSIDE or not self.allowed[v]:
            return False
        if self.is_connected:
            return self.graph.get_degree(v) > 0
        for i in range(self.graph.get_degree(v)):
            if self.required[self.graph.get_linked_members(v)[i]]:
                return False
        return True

    cdef int32_t walk_to_set(self, int32_t v) noexcept nogil:
        """Return the first vertex of a random walk from v that can be added, or -1."""
        cdef int32_t _
        cdef int64_t degree
        for _ in range(MAX_WALK_LENGTH):
            degree = self.links_at[v + 1] - self.links_at[v]
            self.work += 10
            if degree == 0:
                break
            v = self.links[self.links_at[v] + random_below(&self.random, degree)]
            if self.can_add(v):
                return v
        return -1

    cdef Swap evaluate_addition(self, int32_t v) noexcept nogil:
        """Return the best swap that adds v."""
        cdef int32_t i, degree = self.graph.get_degree(v), anchor = -1, member
        cdef int32_t count = self.collect_shared_weights(v) if self.has_unit_demand else 0
        cdef const int32_t* linked = self.graph.get_linked_members(v)
        cdef Swap swap = Swap(v, -1, -INFINITY)
        if degree and not self.is_connected:
            swap.gain = 0
            for i in range(degree):
                swap.gain -= self.compute_loss(linked[i])
                if self.get_age(linked[i]) <= self.removal_tenure:
                    swap.gain = -INFINITY
            # Each further eviction saves a later removal.
            if self.first_removal >= 0:
                swap.gain += (degree - 1) * self.get_score_ratio(self.first_removal)
        elif self.total_cost + self.cost[v] <= self.best_cost - self.margin:
            swap.gain = 0
        else:
            if degree == 1:
                anchor = linked[0]
            member = self.second_removal if self.first_removal == anchor else self.first_removal
            if member >= 0:
                self.try_removal(&swap, member)
            for i in range(count):
                member = self.affected_members[i]
                if member != anchor and (not self.is_connected or self.graph.is_removable(member)):
                    self.try_removal(&swap, member)
            if degree > 1:
                for i in range(self.graph.list_bypassed_members(v, self.bypassed_members.data())):
                    self.try_removal(&swap, self.bypassed_members[i])
        for i in range(count):
            self.shared_weight[self.affected_members[i]] = 0
        swap.gain += self.get_score_ratio(v)
        return swap

    cdef inline void try_removal(self, Swap* swap, int32_t member) noexcept nogil:
        cdef double gain = -self.compute_loss(member)
        self.work += 3
        if gain < swap.gain or self.required[member] or self.get_age(member) <= self.removal_tenure:
            return
        if gain > swap.gain or self.get_age(member) > self.get_age(swap.removed):
            swap.removed, swap.gain = member, gain

    cdef inline double get_score_ratio(self, int32_t v) noexcept nogil:
        return <double>self.candidates[v].score * self.per_cost[v]

    cdef inline double compute_loss(self, int32_t member) noexcept nogil:
        """Return the weight per cost that ``member`` covers alone after the evaluated addition."""
        cdef double weight = self.candidates[member].score - self.shared_weight[member]
        return weight * self.per_cost[member]

    cdef void find_removals(self) noexcept nogil:
        if self.is_connected:
            self.graph.update_cut_vertices()
        self.first_removal, self.second_removal, self.second_key = -1, -1, UINT64_MAX
        self.search_heap(1)

    cdef void search_heap(self, int64_t index) noexcept nogil:
        """Update ``first_removal`` and ``second_removal`` from the subtree at ``index``."""
        if index > self.heap_size or self.heap[index].key >= self.second_key:
            return
        cdef int32_t v = self.heap[index].candidate, first = self.first_removal
        self.work += 4
        if self.get_age(v) > self.removal_tenure and (
            not self.is_connected or self.graph.is_removable(v)
        ):
            if first < 0 or self.heap[index].key < self.heap[self.candidates[first].index].key:
                self.first_removal, v = v, first
            self.second_removal = v
            if v >= 0:
                self.second_key = self.heap[self.candidates[v].index].key
        self.search_heap(2 * index)
        self.search_heap(2 * index + 1)
