"""Converts a list of vertex IDs to a mask in one pass."""

from cpython.long cimport PyLong_AsLongLongAndOverflow
from libc.stdint cimport uint8_t

import numpy as np


def mark_distinct_ids(items, Py_ssize_t size):
    """Return the mask of ``items``, or None unless they are distinct ints in ``range(size)``."""
    mask = np.zeros(size, dtype=bool)
    cdef uint8_t[::1] is_marked = mask
    cdef long long vertex
    cdef int overflow
    for item in items:
        if type(item) is not int:
            return None
        # Comparing Python ints is slow with the stable ABI. An overflow returns -1.
        vertex = PyLong_AsLongLongAndOverflow(item, &overflow)
        if not 0 <= vertex < size or is_marked[vertex]:
            return None
        is_marked[vertex] = True
    return mask
