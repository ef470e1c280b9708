cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t


@cython.final
cdef class LockChecker:
    cdef const uint8_t[::1] is_removal_locked
    cdef const uint8_t[::1] is_addition_locked
    cdef const uint8_t[::1] is_element_locked
    cdef const int64_t[::1] links_at
    cdef const int32_t[::1] links
    cdef const int64_t[::1] conflicts_at
    cdef const int32_t[::1] conflicts
    cdef uint8_t[::1] allowed
    cdef int32_t[::1] replacements
    cdef int64_t work

    cdef bint try_replacement(self, int32_t v, int32_t replacement) noexcept nogil
    cdef bint is_neighborhood_nested(
        self, const int64_t* starts, const int32_t* items, int32_t inner, int32_t outer
    ) noexcept nogil
    cdef inline int64_t get_degree(self, int32_t v) noexcept nogil
