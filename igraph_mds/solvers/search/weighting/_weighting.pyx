"""Row-weighting local search for set cover.

The current set always costs slightly less than the best solution. Each iteration covers a random
uncovered element, removes the members of lowest loss per cost, and increases the weights of the
uncovered elements, so that elements that are hard to cover get priority.
"""

cimport cython
from libc.stdint cimport INT64_MIN, int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy

from igraph_mds.problem._view cimport ProblemView, get_supply
from igraph_mds.native.rng cimport random_below

import numpy as np


cdef class WeightingSearch(ProblemView):
    def __init__(
        self, problem, solution_mask, int32_t first_weight, uint64_t seed, bint swaps=False
    ):
        """Start from the solution ``solution_mask``, with all weights at ``first_weight``.

        With ``swaps``, an iteration selects its addition and its removal jointly. That requires
        equal costs and demands of 1.
        """
        ProblemView.__init__(self, problem)
        cdef int32_t v, element
        cdef int64_t i
        cdef const int32_t[::1] surplus = problem.compute_supply(solution_mask) - problem.demand
        self.random, self.step = seed, MAX_TABU_TENURE
        self.swaps, self.newest = swaps, -1
        self.in_best = solution_mask.copy()
        self.total_cost = self.best_cost = problem.compute_cost(solution_mask)
        # Cost comparisons need a margin, because ``total_cost`` accumulates rounding error.
        self.margin = problem.granularity / 2 or 1e-9 * self.total_cost
        self.per_cost = (
            np.minimum(self.total_cost / (problem.cost + 1e-300), 1e20).astype(np.float32)
        )
        self.uncovered = np.empty(self.size, dtype=np.int32)
        self.changed = np.empty(self.size, dtype=np.int32)
        self.is_changed = np.zeros(self.size, dtype=np.uint8)
        with nogil:
            self.heap.resize(self.size + 1)
            self.shared_weight.resize(swaps * self.size)
            self.affected_members.resize(swaps * self.size + 1)
            self.candidates.assign(self.size, Candidate(0, 0, OUTSIDE))
            for v in range(self.size):
                self.elements.push_back(WeightedElement(surplus[v], 0, first_weight, 0))
            for v in range(self.size):
                if self.in_best[v]:
                    for i in range(self.covers_at[v], self.covers_at[v + 1]):
                        element = self.covers[i]
                        self.elements[element].members ^= v
                        self.candidates[v].score += first_weight * <int64_t>compute_deficit_change(
                            surplus[element], get_supply(self, v, element), True
                        )
                    self.push_member(v)

    def get_best_solution(self):
        return np.array(self.in_best, dtype=bool)

    def get_current_set(self):
        """Return the mask of the current set, which usually leaves elements uncovered."""
        result = np.empty(self.size, dtype=bool)
        cdef uint8_t[::1] inside = result
        cdef int32_t v
        for v in range(self.size):
            inside[v] = self.candidates[v].index != OUTSIDE
        return result

    def run_iterations(self, int64_t work):
        cdef int32_t added, element
        work += self.work
        with nogil:
            while self.work < work:
                self.step += 1
                self.work += 30
                added = -1
                if self.uncovered_count:
                    element = self.uncovered[random_below(&self.random, self.uncovered_count)]
                    if self.swaps:
                        added = self.find_best_swap(element)
                    else:
                        added = self.find_best_addition(element)
                    self.flip_candidate(added)
                self.update_best()
                while self.heap_size and self.total_cost > self.best_cost - self.margin:
                    self.flip_candidate(self.heap[1].candidate)
                    self.update_best()
                if self.swaps:
                    added, self.newest = self.newest, added
                if added >= 0:
                    self.push_member(added)
                self.increase_weights()

    @cython.final
    cdef inline void update_best(self) noexcept nogil:
        cdef int32_t v
        if self.uncovered_count or self.total_cost > self.best_cost - self.margin:
            return
        self.best_cost = self.total_cost
        while self.changed_count:
            self.changed_count -= 1
            v = self.changed[self.changed_count]
            self.is_changed[v] = False
            self.in_best[v] = self.candidates[v].index != OUTSIDE

    @cython.final
    cdef int32_t find_best_addition(self, int32_t element) noexcept nogil:
        """Return the non-tabu candidate of highest gain per cost, the oldest on a tie."""
        cdef int64_t i
        cdef int32_t v, best = -1
        cdef uint64_t key, best_key = 0
        cdef uint32_t age, tenure = 1 + random_below(&self.random, MAX_TABU_TENURE)
        for i in range(self.covered_by_at[element], self.covered_by_at[element + 1]):
            v = self.covered_by[i]
            if self.candidates[v].index == OUTSIDE:
                age = self.step - self.candidates[v].flipped_at
                key = (self.get_ratio_key(v) if age > tenure else 0) | age
                if key >= best_key:
                    best, best_key = v, key
        return best

    @cython.final
    cdef int32_t find_best_swap(self, int32_t element) noexcept nogil:
        """Return the candidate of highest gain minus the loss of the best removal after adding it.
        """
        cdef int64_t i, net, best_net = 0
        cdef int32_t v, best = -1
        cdef uint32_t age, best_age = 0, tenure = 1 + random_below(&self.random, MAX_TABU_TENURE)
        for i in range(self.covered_by_at[element], self.covered_by_at[element + 1]):
            v = self.covered_by[i]
            age = self.step - self.candidates[v].flipped_at
            net = INT64_MIN
            if age > tenure:
                net = self.candidates[v].score - self.compute_min_loss_with(v)
            if best < 0 or net > best_net or (net == best_net and age > best_age):
                best, best_net, best_age = v, net, age
        return best

    @cython.final
    cdef inline int64_t compute_min_loss_with(self, int32_t v) noexcept nogil:
        """Return the lowest loss of removing a member, if candidate v were added first."""
        cdef int64_t i, minimum = self.candidates[self.heap[1].candidate].score
        cdef int32_t member
        cdef int64_t* shared_weight = self.shared_weight.data()
        for i in range(self.collect_shared_weights(v)):
            member = self.affected_members[i]
            if member != self.newest:
                minimum = min(minimum, self.candidates[member].score - shared_weight[member])
            shared_weight[member] = 0
        return minimum

    @cython.final
    cdef inline int32_t collect_shared_weights(self, int32_t v) noexcept nogil:
        """Fill ``shared_weight`` and ``affected_members`` for v, and return the member count."""
        cdef int64_t i
        cdef int32_t count = 0
        cdef const WeightedElement* state
        cdef const WeightedElement* elements = self.elements.data()
        cdef int64_t* shared_weight = self.shared_weight.data()
        cdef int32_t* affected_members = self.affected_members.data()
        for i in range(self.covers_at[v], self.covers_at[v + 1]):
            state = &elements[self.covers[i]]
            if state.surplus == 0:
                affected_members[count] = state.members
                count += shared_weight[state.members] == 0
                shared_weight[state.members] += state.weight
        self.work += 5 + self.covers_at[v + 1] - self.covers_at[v]
        return count

    @cython.final
    cdef void increase_weights(self) noexcept nogil:
        cdef int32_t at, element, v
        cdef int64_t i
        for at in range(self.uncovered_count):
            element = self.uncovered[at]
            if self.elements[element].weight == MAX_WEIGHT:
                continue
            self.elements[element].weight += 1
            self.work += 4 + self.covered_by_at[element + 1] - self.covered_by_at[element]
            for i in range(self.covered_by_at[element], self.covered_by_at[element + 1]):
                v = self.covered_by[i]
                if self.has_unit_demand:
                    self.candidates[v].score += 1
                else:
                    self.add_score(
                        v, self.get_score_term(v, element, self.elements[element].surplus)
                    )

    @cython.final
    cdef void flip_candidate(self, int32_t v) noexcept nogil:
        cdef Candidate* candidate = &self.candidates[v]
        cdef bint is_added = candidate.index == OUTSIDE
        cdef int64_t i, score = candidate.score
        cdef int32_t element, before
        cdef WeightedElement* state
        if not is_added:
            self.remove_heap_entry(candidate.index)
        candidate.index = PROTECTED if is_added else OUTSIDE
        candidate.flipped_at = self.step
        self.total_cost += self.cost[v] if is_added else -self.cost[v]
        if not self.is_changed[v]:
            self.is_changed[v] = True
            self.changed[self.changed_count] = v
            self.changed_count += 1
        self.work += 4 * (self.covers_at[v + 1] - self.covers_at[v])
        for i in range(self.covers_at[v], self.covers_at[v + 1]):
            element = self.covers[i]
            state = &self.elements[element]
            before = state.surplus
            if not self.has_unit_demand:
                state.surplus += get_supply(self, v, element) * (1 if is_added else -1)
                self.update_scores(element, before)
            elif is_added:
                state.surplus += 1
                if before == 0:
                    self.add_score(state.members, -state.weight)
                elif before < 0:
                    self.add_to_scores(element, -state.weight)
                state.members ^= v
            else:
                state.surplus -= 1
                state.members ^= v
                if before == 1:
                    self.add_score(state.members, state.weight)
                elif before == 0:
                    self.add_to_scores(element, state.weight)
            if (before < 0) != (state.surplus < 0):
                self.update_uncovered_list(element)
        # Reversing the flip has the same absolute effect, so v keeps its score.
        candidate.score = score

    @cython.final
    cdef inline void add_to_scores(self, int32_t element, int32_t change) noexcept nogil:
        """Change the score of every candidate of an element that no member covers."""
        cdef int64_t i
        cdef Candidate* candidates = self.candidates.data()
        self.work += self.covered_by_at[element + 1] - self.covered_by_at[element]
        for i in range(self.covered_by_at[element], self.covered_by_at[element + 1]):
            candidates[self.covered_by[i]].score += change

    @cython.final
    cdef inline int32_t get_score_term(
        self, int32_t v, int32_t element, int32_t surplus
    ) noexcept nogil:
        return compute_deficit_change(
            surplus, get_supply(self, v, element), self.candidates[v].index != OUTSIDE
        )

    @cython.final
    cdef void update_scores(self, int32_t element, int32_t before) noexcept nogil:
        """Update the scores of an element's candidates after its surplus changed from ``before``.
        """
        cdef int64_t i, change
        cdef int32_t v, after = self.elements[element].surplus
        if min(before, after) >= max(self.own[element], 1):
            return
        self.work += 3 * (self.covered_by_at[element + 1] - self.covered_by_at[element])
        for i in range(self.covered_by_at[element], self.covered_by_at[element + 1]):
            v = self.covered_by[i]
            change = (
                self.get_score_term(v, element, after) - self.get_score_term(v, element, before)
            )
            if change:
                self.add_score(v, change * self.elements[element].weight)

    @cython.final
    cdef inline void update_uncovered_list(self, int32_t element) noexcept nogil:
        cdef int32_t last, index = self.elements[element].index
        if self.elements[element].surplus < 0:
            self.elements[element].index = self.uncovered_count
            self.uncovered[self.uncovered_count] = element
            self.uncovered_count += 1
        else:
            self.uncovered_count -= 1
            last = self.uncovered[self.uncovered_count]
            self.uncovered[index] = last
            self.elements[last].index = index

    # The heap of members, by loss per cost and then by age. Its root is at index 1.

    @cython.final
    cdef inline uint64_t get_ratio_key(self, int32_t v) noexcept nogil:
        """Return the score per cost as the high 32 bits of a key.

        Positive floats have the same order as their bit patterns.
        """
        cdef uint32_t bits
        cdef float ratio = self.candidates[v].score
        if not self.has_uniform_cost:
            ratio *= self.per_cost[v]
        memcpy(&bits, &ratio, 4)
        return <uint64_t>bits << 32

    @cython.final
    cdef inline HeapEntry make_heap_entry(self, int32_t v) noexcept nogil:
        return HeapEntry(self.get_ratio_key(v) | self.candidates[v].flipped_at, v)

    @cython.final
    cdef inline void add_score(self, int32_t v, int64_t change) noexcept nogil:
        self.candidates[v].score += change
        if self.candidates[v].index > 0:
            if change < 0:
                self.sift_up(self.candidates[v].index, self.make_heap_entry(v))
            else:
                self.sift_down(self.candidates[v].index, self.make_heap_entry(v))

    @cython.final
    cdef inline void push_member(self, int32_t v) noexcept nogil:
        self.heap_size += 1
        self.sift_up(self.heap_size, self.make_heap_entry(v))

    @cython.final
    cdef inline void remove_heap_entry(self, int32_t index) noexcept nogil:
        cdef HeapEntry last = self.heap[self.heap_size]
        self.heap_size -= 1
        if index > 1 and last.key < self.heap[index >> 1].key:
            self.sift_up(index, last)
        else:
            self.sift_down(index, last)

    @cython.final
    cdef inline void set_heap_entry(self, int32_t index, HeapEntry entry) noexcept nogil:
        self.heap[index] = entry
        self.candidates[entry.candidate].index = index
        self.work += 3

    @cython.final
    cdef inline void sift_up(self, int32_t index, HeapEntry entry) noexcept nogil:
        while index > 1 and entry.key < self.heap[index >> 1].key:
            self.set_heap_entry(index, self.heap[index >> 1])
            index >>= 1
        self.set_heap_entry(index, entry)

    @cython.final
    cdef inline void sift_down(self, int32_t index, HeapEntry entry) noexcept nogil:
        cdef int64_t child = 2 * <int64_t>index
        while child <= self.heap_size:
            child += child < self.heap_size and self.heap[child + 1].key < self.heap[child].key
            if entry.key <= self.heap[child].key:
                break
            self.set_heap_entry(index, self.heap[child])
            index = child
            child *= 2
        self.set_heap_entry(index, entry)


cdef inline int32_t compute_deficit_change(
    int32_t surplus, int32_t supply, bint inside
) noexcept nogil:
    """Return the change in an element's unmet demand if a candidate with ``supply`` flips."""
    return max(0, min(supply, supply - surplus if inside else -surplus))
