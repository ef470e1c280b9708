"""Dual prices of the elements that approach the optimum of the linear relaxation.

Any prices y >= 0 give the Lagrangian bound sum(demand y) - sum(max(0, value - cost)), where a
candidate's value is the price of all that it supplies. The prices are found by the primal-dual
method of Chambolle and Pock (2011), with diagonal step sizes, and refined by coordinate ascent.

A candidate may also *use* elements: it then raises their demands, and pays their prices.
"""

cimport cython
from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t

from igraph_mds.problem._view cimport ProblemView
from igraph_mds.native.signals cimport check_signals

import numpy as np

cdef double RELAXATION_FACTOR = 1.8  # The over-relaxation factor. Any value below 2 converges.
# The relative rounding error of a sum of thousands of prices.
cdef double USE_COST_ROUNDING = 1e-12


@cython.final
cdef class DualAscent(ProblemView):
    cdef double[::1] price
    cdef double[::1] primal  # The primal value of each candidate, from 0 to 1.
    cdef double[::1] extrapolated
    cdef double[::1] extra  # The units beyond 1 that a vertex supplies to itself.
    cdef double[::1] price_step
    cdef double[::1] primal_step
    cdef bint has_uses
    cdef const int64_t[::1] uses_at
    cdef const int32_t[::1] uses
    cdef const int64_t[::1] used_by_at
    cdef const int32_t[::1] used_by

    def __init__(self, problem, uses=None):
        """The costs must be small enough that the sum of their squares does not overflow.

        An element that a candidate ``uses`` must have no demand of its own.
        """
        ProblemView.__init__(self, problem)
        cdef int32_t v
        cdef int64_t i
        extra = np.maximum(problem.own - 1.0, 0) * problem.allowed
        impact = np.maximum(problem.covers.get_row_lengths() + extra, 1)
        supply = np.maximum(problem.covered_by.get_row_lengths() + extra, 1)
        cdef const double[::1] rate = problem.cost / impact
        self.has_uses = uses is not None
        if self.has_uses:
            rate = problem.cost / np.maximum(problem.covers.sum_rows(problem.demand > 0), 1)
            used_by = uses.transpose()
            (self.uses_at, self.uses), (self.used_by_at, self.used_by) = uses, used_by
            impact, supply = impact + uses.get_row_lengths(), supply + used_by.get_row_lengths()
        self.extra = extra
        self.price, self.extrapolated = np.zeros((2, self.size))
        # The initial prices are dual feasible: no candidate's value exceeds its cost.
        for v in range(self.size):
            for i in range(self.covered_by_at[v], self.covered_by_at[v + (self.demand[v] > 0)]):
                if i == self.covered_by_at[v] or rate[self.covered_by[i]] < self.price[v]:
                    self.price[v] = rate[self.covered_by[i]]
        self.primal = np.minimum(problem.demand / supply, 1) * problem.allowed
        balance = np.linalg.norm(self.price) / np.linalg.norm(problem.demand / supply)
        balance = max(balance / 2, 1e-150)
        self.price_step, self.primal_step = balance / supply, 1 / (balance * impact)

    def run_iteration(self):
        self.update_primal(0, self.size)
        self.update_prices(0, self.size)

    def update_primal(self, int32_t begin, int32_t end):
        """Run the first half of an iteration. Disjoint ranges of vertices can run concurrently."""
        cdef int32_t v
        cdef double total, updated
        with nogil:
            for v in range(begin, end):
                total = self.compute_value(v, self.price) - self.cost[v]
                total -= self.compute_use_cost(v, self.price)
                updated = min(max(self.primal[v] + self.primal_step[v] * total, 0.0), 1.0)
                self.extrapolated[v] = 2 * updated - self.primal[v]
                self.primal[v] += RELAXATION_FACTOR * (updated - self.primal[v])

    def update_prices(self, int32_t begin, int32_t end):
        """Run the second half of an iteration, once all primal values have been updated."""
        cdef int32_t v
        cdef int64_t i
        cdef double total, updated
        with nogil:
            for v in range(begin, end):
                total = self.demand[v] - self.extra[v] * self.extrapolated[v]
                for i in range(self.covered_by_at[v], self.covered_by_at[v + 1]):
                    total -= self.extrapolated[self.covered_by[i]]
                if self.has_uses:
                    for i in range(self.used_by_at[v], self.used_by_at[v + 1]):
                        total += self.extrapolated[self.used_by[i]]
                updated = max(self.price[v] + self.price_step[v] * total, 0.0)
                self.price[v] += RELAXATION_FACTOR * (updated - self.price[v])

    def get_iterate(self):
        """Return writable views of the candidates' primal values and the elements' prices."""
        return np.asarray(self.primal), np.asarray(self.price)

    def get_extrapolated_primal(self):
        """Return the extrapolated primal values of the candidates."""
        return np.asarray(self.extrapolated)

    def set_costs(self, const double[::1] cost):
        """Replace the cost vector for all later iterations and bounds."""
        self.cost = cost

    def compute_primal_cost(self):
        """Return the cost of the primal values scaled to feasibility, which caps the dual bound."""
        cdef int32_t v
        cdef int64_t i
        cdef double supply, total = 0, min_coverage = 1
        with nogil:
            for v in range(self.size):
                total += self.cost[v] * max(self.primal[v], 0.0)
                if self.demand[v]:
                    supply = self.extra[v] * self.primal[v]
                    for i in range(self.covered_by_at[v], self.covered_by_at[v + 1]):
                        supply += self.primal[self.covered_by[i]]
                    min_coverage = min(min_coverage, supply / self.demand[v])
        return total / min_coverage if min_coverage > 0 else INFINITY

    def compute_bound_terms(self, int coordinate_passes):
        """Return each vertex's term of the bound, after coordinate ascent on a copy of the prices.
        """
        cdef double[::1] price = np.maximum(self.price, 0.0)
        # Each candidate's cost minus its value.
        cdef double[::1] reduced_cost = np.empty(self.size)
        cdef int32_t v
        cdef int _
        cdef double rounding, paid
        with nogil:
            for v in range(self.size):
                reduced_cost[v] = (
                    self.cost[v] + self.compute_use_cost(v, price) - self.compute_value(v, price)
                )
            for _ in range(coordinate_passes):
                for v in range(self.size):
                    check_signals(v)
                    if self.demand[v] == 1:
                        self.optimize_price(v, price, reduced_cost)
            # Recompute from the prices and round each value up, so that the bound is rigorous.
            for v in range(self.size):
                rounding = DBL_EPSILON * (self.covers_at[v + 1] - self.covers_at[v] + 8)
                paid = self.cost[v] + self.compute_use_cost(v, price) * (1 - USE_COST_ROUNDING)
                reduced_cost[v] = min(paid - (1 + rounding) * self.compute_value(v, price), 0)
                reduced_cost[v] += self.demand[v] * price[v]
        return np.asarray(reduced_cost)

    cdef inline double compute_value(self, int32_t v, const double[::1] price) noexcept nogil:
        cdef int64_t i
        cdef double total = self.extra[v] * price[v]
        for i in range(self.covers_at[v], self.covers_at[v + 1]):
            total += price[self.covers[i]]
        return total

    cdef inline double compute_use_cost(self, int32_t v, const double[::1] price) noexcept nogil:
        cdef int64_t i
        cdef double total = 0
        if self.has_uses:
            for i in range(self.uses_at[v], self.uses_at[v + 1]):
                total += price[self.uses[i]]
        return total

    cdef inline void optimize_price(
        self, int32_t v, double[::1] price, double[::1] reduced_cost
    ) noexcept nogil:
        """Set one element's price so that only one of its candidates has negative reduced cost."""
        cdef int64_t i
        cdef double change, minimum = INFINITY, second = INFINITY
        for i in range(self.covered_by_at[v], self.covered_by_at[v + 1]):
            second = min(second, max(minimum, reduced_cost[self.covered_by[i]]))
            minimum = min(minimum, reduced_cost[self.covered_by[i]])
        change = max((minimum + second) / 2 if second < INFINITY else minimum, -price[v])
        price[v] += change
        for i in range(self.covered_by_at[v], self.covered_by_at[v + 1]):
            reduced_cost[self.covered_by[i]] -= change
