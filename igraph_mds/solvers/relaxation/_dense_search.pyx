"""The Python interface of dense_search.h."""

from libc.stdint cimport int64_t, uint8_t
from libcpp.memory cimport unique_ptr
from libcpp.vector cimport vector

import numpy as np


cdef extern from "igraph_mds/solvers/relaxation/dense_search.h" namespace "mds" nogil:
    cdef cppclass DenseSimplex:
        int64_t work
        DenseSimplex(int, int, double*, const double*, const double*, const double*) except +
        bint solve(double, int64_t)

    cdef cppclass DenseSearch:
        vector[double] best
        DenseSearch(DenseSimplex&, const uint8_t*, double, double, int64_t) except +
        void search_node() except +


def search_dense_program(program, double cutoff, double step, int64_t max_work):
    """Return the best solution of a LinearProgram below ``cutoff`` or None, and the work.

    The program must have a row and a column. Successive solutions improve by at least ``step``.
    The search was exhaustive if the work is below ``max_work``.
    """
    cdef double[:, ::1] tableau = program.matrix.toarray()
    cdef const double[::1] cost = program.cost
    cdef const double[::1] lower = np.r_[program.lower, program.row_lower]
    cdef const double[::1] upper = np.r_[program.upper, np.full(tableau.shape[0], np.inf)]
    cdef const uint8_t[::1] is_integer = program.is_integer.view(np.uint8)
    cdef unique_ptr[DenseSimplex] simplex
    cdef unique_ptr[DenseSearch] search
    simplex.reset(new DenseSimplex(
        tableau.shape[0], tableau.shape[1], &tableau[0, 0], &cost[0], &lower[0], &upper[0]
    ))
    search.reset(new DenseSearch(simplex.get()[0], &is_integer[0], cutoff, step, max_work))
    with nogil:
        if simplex.get().solve(cutoff, max_work):
            search.get().search_node()
    return np.array(search.get().best) if search.get().best.size() else None, simplex.get().work
