cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libcpp.vector cimport vector

from igraph_mds.problem._view cimport ProblemView


cdef struct WeightedElement:
    int32_t surplus  # supply minus demand
    # The XOR of the covering members, which is the member if there is only one.
    int32_t members
    int32_t weight
    int32_t index  # the element's index in the list of uncovered elements


cdef struct Candidate:
    int64_t score  # the total weight that flipping the candidate would cover or uncover
    uint32_t flipped_at
    int32_t index  # the candidate's index in the heap of members, or OUTSIDE or PROTECTED

cdef enum:
    OUTSIDE = -2
    PROTECTED = -1

cdef enum:
    MAX_WEIGHT = 1 << 30  # The maximum element weight, which fits in 32 bits.
    # A removed member is tabu for 1 to MAX_TABU_TENURE iterations, at random, to prevent cycling.
    MAX_TABU_TENURE = 3


cdef struct HeapEntry:
    uint64_t key
    int32_t candidate


cdef class WeightingSearch(ProblemView):
    cdef vector[WeightedElement] elements
    cdef vector[Candidate] candidates
    cdef vector[HeapEntry] heap
    cdef int32_t heap_size
    cdef int32_t[::1] uncovered
    cdef int32_t uncovered_count
    cdef float[::1] per_cost
    # The best solution is updated lazily, from the list of candidates flipped since the last
    # update.
    cdef uint8_t[::1] in_best
    cdef uint8_t[::1] is_changed
    cdef int32_t[::1] changed
    cdef int32_t changed_count
    cdef double total_cost, margin
    cdef bint swaps
    # The member that the last swap added, which the next swap may not remove.
    cdef int32_t newest
    # For each member, the weight that it covers alone and that the evaluated candidate covers too.
    # All zero between uses.
    cdef vector[int64_t] shared_weight
    cdef vector[int32_t] affected_members
    cdef uint32_t step
    cdef uint64_t random
    cdef readonly double best_cost
    cdef readonly int64_t work

    @cython.final
    cdef inline void update_best(self) noexcept nogil

    @cython.final
    cdef int32_t find_best_addition(self, int32_t element) noexcept nogil

    @cython.final
    cdef int32_t find_best_swap(self, int32_t element) noexcept nogil

    @cython.final
    cdef inline int64_t compute_min_loss_with(self, int32_t v) noexcept nogil

    @cython.final
    cdef inline int32_t collect_shared_weights(self, int32_t v) noexcept nogil

    @cython.final
    cdef void increase_weights(self) noexcept nogil

    @cython.final
    cdef void flip_candidate(self, int32_t v) noexcept nogil

    @cython.final
    cdef inline void add_to_scores(self, int32_t element, int32_t change) noexcept nogil

    @cython.final
    cdef inline int32_t get_score_term(
        self, int32_t v, int32_t element, int32_t surplus
    ) noexcept nogil

    @cython.final
    cdef void update_scores(self, int32_t element, int32_t before) noexcept nogil

    @cython.final
    cdef inline void update_uncovered_list(self, int32_t element) noexcept nogil

    @cython.final
    cdef inline uint64_t get_ratio_key(self, int32_t v) noexcept nogil

    @cython.final
    cdef inline HeapEntry make_heap_entry(self, int32_t v) noexcept nogil

    @cython.final
    cdef inline void add_score(self, int32_t v, int64_t change) noexcept nogil

    @cython.final
    cdef inline void push_member(self, int32_t v) noexcept nogil

    @cython.final
    cdef inline void remove_heap_entry(self, int32_t index) noexcept nogil

    @cython.final
    cdef inline void set_heap_entry(self, int32_t index, HeapEntry entry) noexcept nogil

    @cython.final
    cdef inline void sift_up(self, int32_t index, HeapEntry entry) noexcept nogil

    @cython.final
    cdef inline void sift_down(self, int32_t index, HeapEntry entry) noexcept nogil
