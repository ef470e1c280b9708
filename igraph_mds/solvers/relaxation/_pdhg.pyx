"""The iterations of the reflected Halpern primal-dual hybrid gradient method; see pdhg.py."""

from libc.stdint cimport int32_t


cdef inline double multiply_row(
    const int32_t* indices, const double* values, int32_t begin, int32_t end, const double* vector
) noexcept nogil:
    cdef double even = 0, odd = 0
    while begin + 1 < end:
        even += values[begin] * vector[indices[begin]]
        odd += values[begin + 1] * vector[indices[begin + 1]]
        begin += 2
    if begin < end:
        even += values[begin] * vector[indices[begin]]
    return even + odd


def run_iterations(
    matrix,
    const double[::1] offsets,
    const double[::1] lower,
    const double[::1] upper,
    const double[::1] steps,
    const double[::1] anchor,
    double[::1] iterate,
    double[::1] projected,
    double[::1] reflected,
    int32_t column_count,
    int first_iteration,
    int iteration_count,
):
    """Advance ``iterate``, and return the squared fixed-point residual of the last iteration.

    Each vector holds the ``column_count`` primal values and then the dual values. The ascent
    direction of entry i is ``offsets[i]`` plus row i of the CSR ``matrix`` times the vector.
    ``projected`` receives the last point within ``lower`` and ``upper``; ``reflected`` is scratch.
    """
    cdef const int32_t[::1] starts = matrix.indptr, indices = matrix.indices
    cdef const double[::1] values = matrix.data
    cdef int32_t i
    cdef int iteration
    cdef double weight, value, previous, residual = 0
    cdef const double* vector
    cdef const int32_t* index_data = &indices[0] if indices.shape[0] else NULL
    cdef const double* value_data = &values[0] if values.shape[0] else NULL
    with nogil:
        for iteration in range(first_iteration, first_iteration + iteration_count):
            weight = (iteration + 1.0) / (iteration + 2.0)
            residual = 0
            for i in range(iterate.shape[0]):
                vector = &iterate[0] if i < column_count else &reflected[0]
                value = multiply_row(index_data, value_data, starts[i], starts[i + 1], vector)
                previous = iterate[i]
                value = min(max(previous + steps[i] * (offsets[i] + value), lower[i]), upper[i])
                projected[i] = value
                reflected[i] = 2 * value - previous
                iterate[i] = anchor[i] + weight * (reflected[i] - anchor[i])
                if iteration + 1 == first_iteration + iteration_count:
                    residual += (value - previous) * (value - previous) / steps[i]
    return residual
