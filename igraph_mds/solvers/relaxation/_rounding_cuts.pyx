"""Mixed-integer rounding cuts from single rows, which include the knapsack cover inequalities.

A row is first written as sum(a x) >= b with a > 0 and x >= 0. Some variables of high value are then
complemented, and the row is divided by a divisor d. With r = b mod d > 0, the cut is

    sum((r floor(a / d) + min(a mod d, r)) x) >= r ceil(b / d),

which is integral if the row is. A continuous variable has the coefficient max(a, 0). For a row "the
vertex or k of its neighbours", the cuts say "the vertex or k - s neighbours other than these s".
"""

cimport cython
from libc.math cimport ceil, fabs, floor, sqrt
from libc.stdint cimport int32_t, uint8_t
from libcpp.algorithm cimport sort
from libcpp.vector cimport vector

from igraph_mds.native.signals cimport check_signals

import numpy as np

# A row with fractional data is relaxed by this fraction of its magnitude, for rounding errors.
cdef double ROW_MARGIN = 1e-11
# A normalised cut from such a row is relaxed by this amount.
cdef double CUT_MARGIN = 1e-8
# A smaller ratio r / d would amplify rounding errors.
cdef double MIN_FRACTION = 1e-3
# A value within this distance of a bound counts as being at that bound.
cdef double VALUE_TOLERANCE = 1e-3
# The limits on the divisors, and on the sets of complemented variables, that are tried for a row.
cdef size_t MAX_DIVISORS = 8, MAX_COMPLEMENT_SETS = 24


cdef struct Term:
    int32_t variable
    double coefficient
    double value
    double upper
    bint is_integer
    bint is_negated  # Whether the term is on upper - x, because the row's coefficient is negative.
    size_t rank  # The term is complemented if its rank is below the size of the complement set.


cdef bint has_higher_value(const Term& first, const Term& second) noexcept nogil:
    cdef double difference = first.value / first.upper - second.value / second.upper
    return difference > 0 or (difference == 0 and first.variable < second.variable)


cdef inline double compute_remainder(double value, double divisor) noexcept nogil:
    return value - floor(value / divisor) * divisor


cdef inline double round_coefficient(
    const Term& term, size_t complement_count, double divisor, double remainder
) noexcept nogil:
    """Return the cut's coefficient of the term's variable, or of its complement."""
    cdef double value = -term.coefficient if term.rank < complement_count else term.coefficient
    if not term.is_integer:
        return max(value, 0.0)
    cdef double quotient = floor(value / divisor)
    return remainder * quotient + min(value - quotient * divisor, remainder)


@cython.final
cdef class RowSeparator:
    cdef vector[Term] terms
    cdef bint is_integral
    cdef vector[double] divisors
    # Entry s is the right-hand side after the terms of rank below s are complemented.
    cdef vector[double] residuals
    cdef vector[double] cut_values, cut_lower
    cdef vector[int32_t] cut_variables, cut_starts

    cdef void separate_row(self, double lower, double min_efficacy) noexcept nogil:
        """Append the cut of ``terms`` >= ``lower`` that has the highest efficacy, if any."""
        cdef size_t i, count, first_count = 0, best_count = 0
        cdef double divisor, efficacy, best_divisor = 0
        cdef Term* term
        sort(self.terms.begin(), self.terms.end(), has_higher_value)
        self.residuals.assign(1, lower)
        self.divisors.assign(1, lower)
        for i in range(self.terms.size()):
            term = &self.terms[i]
            if term.is_integer:
                term.coefficient = min(term.coefficient, lower)
            term.rank = self.terms.size()
            if term.value < VALUE_TOLERANCE:
                continue
            if term.coefficient * term.upper < self.residuals.back() - MIN_FRACTION * lower:
                term.rank = self.residuals.size() - 1
                self.residuals.push_back(self.residuals.back() - term.coefficient * term.upper)
                first_count += term.value > term.upper - VALUE_TOLERANCE
            if term.is_integer and term.value < term.upper - VALUE_TOLERANCE:
                self.add_divisor(term.coefficient)
        count = first_count
        while count < self.residuals.size():
            for divisor in self.divisors:
                efficacy = self.compute_efficacy(count, divisor)
                if efficacy > min_efficacy:
                    min_efficacy, best_count, best_divisor = efficacy, count, divisor
            count += 1 + (self.residuals.size() - first_count) // MAX_COMPLEMENT_SETS
        if best_divisor:
            self.append_cut(best_count, best_divisor)

    cdef void add_divisor(self, double divisor) noexcept nogil:
        cdef double known
        for known in self.divisors:
            if known == divisor:
                return
        if self.divisors.size() < MAX_DIVISORS and divisor > MIN_FRACTION * self.residuals[0]:
            self.divisors.push_back(divisor)

    cdef double compute_efficacy(self, size_t complement_count, double divisor) noexcept nogil:
        """Return the cut's violation divided by its norm on the variables of positive value."""
        cdef double residual = self.residuals[complement_count]
        cdef double remainder = compute_remainder(residual, divisor)
        cdef double coefficient, violation = remainder * ceil(residual / divisor), norm = 0
        cdef size_t i
        cdef Term* term
        if remainder < MIN_FRACTION * divisor:
            return 0
        for i in range(self.terms.size()):
            term = &self.terms[i]
            if term.value <= 0:
                break
            coefficient = round_coefficient(term[0], complement_count, divisor, remainder)
            norm += coefficient * coefficient
            violation -= coefficient * (
                term.upper - term.value if term.rank < complement_count else term.value
            )
        return violation / sqrt(max(norm, remainder * remainder))

    cdef void append_cut(self, size_t complement_count, double divisor) noexcept nogil:
        cdef double residual = self.residuals[complement_count]
        cdef double remainder = compute_remainder(residual, divisor)
        cdef double coefficient, lower = remainder * ceil(residual / divisor)
        # Dividing by the remainder normalises the cut, unless that would make integers fractional.
        cdef double unit = 1 if self.is_integral else remainder
        cdef Term term
        for term in self.terms:
            coefficient = round_coefficient(term, complement_count, divisor, remainder)
            if (term.rank < complement_count) != term.is_negated:
                lower -= coefficient * term.upper
                coefficient = -coefficient
            if fabs(coefficient) >= MIN_FRACTION * remainder:
                self.cut_variables.push_back(term.variable)
                self.cut_values.push_back(coefficient / unit)
            else:  # Replacing a tiny term by its maximum keeps the cut valid.
                lower -= max(coefficient, 0.0) * term.upper
        self.cut_starts.push_back(self.cut_variables.size())
        self.cut_lower.push_back(lower if self.is_integral else lower / unit - CUT_MARGIN)


def separate_rounding_cuts(program, const double[::1] point, double min_efficacy):
    """Return at most one cut per row of a LinearProgram that ``point`` violates.

    The result is the CSR values, indices and offsets, and the lower bounds of the cuts.
    """
    cdef const int32_t[::1] starts = program.matrix.indptr, indices = program.matrix.indices
    cdef const double[::1] values = program.matrix.data, row_lower = program.row_lower
    cdef const double[::1] lower = program.lower, upper = program.upper
    cdef const uint8_t[::1] is_integer = program.is_integer.view(np.uint8)
    cdef RowSeparator separator = RowSeparator()
    cdef int32_t row, i, j
    cdef double residual, magnitude
    cdef bint is_integral, is_uniform
    cdef Term term
    separator.cut_starts.push_back(0)
    with nogil:
        for row in range(row_lower.shape[0]):
            check_signals(row)
            separator.terms.clear()
            residual, magnitude = row_lower[row], fabs(row_lower[row])
            is_integral, is_uniform = residual == floor(residual), True
            for i in range(starts[row], starts[row + 1]):
                j = indices[i]
                magnitude += fabs(values[i]) * upper[j]
                is_integral &= values[i] == floor(values[i]) and upper[j] == floor(upper[j])
                if lower[j] == upper[j] or values[i] < 0:
                    residual -= values[i] * upper[j]
                if lower[j] == upper[j]:
                    continue
                term.variable, term.coefficient, term.upper = j, fabs(values[i]), upper[j]
                term.is_integer, term.is_negated = is_integer[j], values[i] < 0
                term.value = upper[j] - point[j] if term.is_negated else point[j]
                is_uniform &= term.coefficient == 1
                separator.terms.push_back(term)
            separator.is_integral = is_integral
            if not is_integral:
                residual -= ROW_MARGIN * magnitude
            # A row with unit coefficients and an integer bound has only integral vertices.
            if residual > 1e3 * ROW_MARGIN * magnitude and not (is_integral and is_uniform):
                separator.separate_row(residual, min_efficacy)
    return (
        np.array(separator.cut_values, dtype=float),
        np.array(separator.cut_variables, dtype=np.int32),
        np.array(separator.cut_starts, dtype=np.int32),
        np.array(separator.cut_lower, dtype=float),
    )
