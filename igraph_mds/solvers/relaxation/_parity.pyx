"""Gaussian elimination modulo 2, which finds the row combinations of zero-half cuts."""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libcpp.vector cimport vector


import numpy as np


cdef extern from "igraph_mds/native/bits.h" nogil:
    int find_lowest_bit "mds::find_lowest_bit"(uint64_t word)
    int count_bits "mds::count_bits"(uint64_t word)


cdef inline double sum_weights(
    const uint64_t* bits, int word_count, const double* weights, double limit
) noexcept nogil:
    """Return the total weight of the set bits, or any value of at least ``limit``."""
    cdef int index
    cdef uint64_t word
    cdef double total = 0
    for index in range(word_count):
        word = bits[index]
        while word:
            total += weights[64 * index + find_lowest_bit(word)]
            if total >= limit:
                return total
            word &= word - 1
    return total


def find_odd_combinations(
    matrix,
    odd_mask,
    const double[::1] slacks,
    const double[::1] column_weights,
    double max_weight,
    int max_rows,
):
    """Return sets of at most ``max_rows`` rows whose sum is odd and weighs below ``max_weight``.

    ``matrix`` holds the odd entries, and ``odd_mask`` marks the odd right-hand sides. A set weighs
    its rows' ``slacks`` plus the ``column_weights`` of its sum's odd entries. Columns must be in
    descending order of weight. The result is the CSR indices and offsets of the lightest set that
    each row has led to, and the number of word operations.
    """
    cdef const int32_t[::1] starts = matrix.indptr, indices = matrix.indices
    cdef uint8_t[::1] is_odd = odd_mask.astype(np.uint8)
    cdef int row_count = slacks.shape[0], column_count = column_weights.shape[0]
    cdef int row_words = (row_count + 63) // 64, column_words = (column_count + 63) // 64
    cdef int word_count = row_words + column_words, row, column, pivot, index, size
    # Each row holds the bits of its original rows, and then the bits of its odd columns.
    cdef uint64_t[:, ::1] bits = np.zeros((row_count, word_count), dtype=np.uint64)
    cdef uint64_t[:, ::1] best_bits = np.zeros((row_count, row_words), dtype=np.uint64)
    cdef double[::1] best_weights = np.full(row_count, max_weight)
    cdef double[::1] total_slacks = np.array(slacks)
    cdef int32_t[::1] sizes = np.ones(row_count, dtype=np.int32)
    cdef uint8_t[::1] was_pivot = np.zeros(row_count, dtype=np.uint8)
    cdef vector[int32_t] odd_rows, items, offsets = [0]
    cdef double weight, pivot_weight = 0
    cdef int64_t work = 0
    with nogil:
        for row in range(row_count):
            bits[row, row // 64] = <uint64_t>1 << (row % 64)
            for index in range(starts[row], starts[row + 1]):
                bits[row, row_words + indices[index] // 64] |= <uint64_t>1 << (indices[index] % 64)
        for column in range(column_count):
            odd_rows.clear()
            pivot = -1
            for row in range(row_count):
                if sizes[row] and bits[row, row_words + column // 64] >> (column % 64) & 1:
                    odd_rows.push_back(row)
                    weight = total_slacks[row] + max_weight * sizes[row] / max_rows
                    if not was_pivot[row] and (pivot < 0 or weight < pivot_weight):
                        pivot, pivot_weight = row, weight
            work += row_count + 4 * word_count * odd_rows.size()
            if pivot < 0:
                continue
            was_pivot[pivot] = True
            for row in odd_rows:
                if row == pivot:
                    continue
                size = 0
                for index in range(word_count):
                    bits[row, index] ^= bits[pivot, index]
                for index in range(row_words):
                    if bits[row, index]:
                        size += count_bits(bits[row, index])
                is_odd[row] ^= is_odd[pivot]
                weight = total_slacks[row] = sum_weights(&bits[row, 0], row_words, &slacks[0], 1)
                # A size of 0 marks a row that is discarded.
                sizes[row] = size if size <= max_rows and weight < max_weight else 0
                if not (sizes[row] and is_odd[row]):
                    continue
                weight += sum_weights(&bits[row, row_words], column_words, &column_weights[0], 1)
                if weight < best_weights[row]:
                    best_weights[row] = weight
                    for index in range(row_words):
                        best_bits[row, index] = bits[row, index]
        for row in range(row_count):
            if best_weights[row] < max_weight:
                for index in range(row_words):
                    while best_bits[row, index]:
                        items.push_back(64 * index + find_lowest_bit(best_bits[row, index]))
                        best_bits[row, index] &= best_bits[row, index] - 1
                offsets.push_back(items.size())
    return np.array(items, dtype=np.int32), np.array(offsets, dtype=np.int32), work
