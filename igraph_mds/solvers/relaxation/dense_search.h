// Depth-first branch and bound for a small integer program, by the dual simplex method on a dense
// tableau. Rounding errors accumulate in the tableau, so it gives solutions but never bounds.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <vector>

namespace mds {

// Variables 0 to column_count - 1 are the program's. The others are the activities of its rows.
class DenseSimplex {
public:
    static constexpr double TOLERANCE = 1e-6;
    const int row_count, column_count;
    std::vector<double> lower, upper, values, reduced_costs;
    // The variable of each row and of each column of the tableau.
    std::vector<int> basic, nonbasic;
    double objective = 0;
    int64_t work = 0;

    // Entry (i, k) of the row-major `matrix` is the derivative of basic[i] by nonbasic[k].
    DenseSimplex(int rows, int columns, double* matrix, const double* cost, const double* min_values,
                 const double* max_values)
        : row_count(rows), column_count(columns), lower(min_values, min_values + rows + columns),
          upper(max_values, max_values + rows + columns), values(rows + columns),
          reduced_costs(cost, cost + columns), tableau(matrix) {
        for (int k = 0; k < columns; ++k) nonbasic.push_back(k);
        for (int i = 0; i < rows; ++i) basic.push_back(columns + i);
    }

    // Reoptimises after changes of bounds. Returns whether it reached an optimum below `cutoff`.
    bool solve(double cutoff, int64_t max_work) {
        // Every basis is dual feasible once each nonbasic variable is at its cheaper bound.
        for (int k = 0; k < column_count; ++k) {
            const int j = nonbasic[k];
            if (j >= column_count) continue;
            const double cost = reduced_costs[k];
            const bool is_upper = cost < -1e-9 || (cost <= 1e-9 && values[j] >= upper[j]);
            move_nonbasic(k, (is_upper ? upper[j] : lower[j]) - values[j]);
        }
        while (objective < cutoff && work < max_work) {
            const int row = select_leaving_row();
            if (row < 0) return true;
            const int j = basic[row];
            const double target = std::clamp(values[j], lower[j], upper[j]);
            const int column = select_entering_column(row, target > values[j] ? 1 : -1);
            if (column < 0) return false;
            move_nonbasic(column, (target - values[j]) / get_row(row)[column]);
            values[j] = target;
            pivot_tableau(row, column);
        }
        return false;
    }

    // Returns the rise of the objective in the first pivot that moves basic[row] by `change`.
    double estimate_increase(int row, double change) {
        const int column = select_entering_column(row, change > 0 ? 1 : -1);
        if (column < 0) return std::numeric_limits<double>::infinity();
        return std::abs(change * reduced_costs[column] / get_row(row)[column]);
    }

private:
    double* tableau;

    double* get_row(int row) { return tableau + size_t(row) * column_count; }

    void move_nonbasic(int column, double change) {
        if (change == 0) return;
        for (int i = 0; i < row_count; ++i) values[basic[i]] += change * get_row(i)[column];
        values[nonbasic[column]] += change;
        objective += change * reduced_costs[column];
        work += 4 * row_count;
    }

    // Returns the infeasible row with the steepest edge, or -1.
    int select_leaving_row() {
        int best = -1;
        double best_score = 0;
        for (int i = 0; i < row_count; ++i) {
            const int j = basic[i];
            const double violation = std::max(lower[j] - values[j], values[j] - upper[j]);
            if (violation <= TOLERANCE || violation * violation <= best_score) continue;
            const double* entries = get_row(i);
            double norm = 1;
            for (int k = 0; k < column_count; ++k) norm += entries[k] * entries[k];
            work += 2 * column_count;
            if (violation * violation > best_score * norm) {
                best_score = violation * violation / norm;
                best = i;
            }
        }
        return best;
    }

    // The ratio test for moving basic[row] in `direction`. Ties go to the largest pivot.
    int select_entering_column(int row, double direction) {
        const double* entries = get_row(row);
        int best = -1;
        double best_ratio = std::numeric_limits<double>::infinity();
        for (int k = 0; k < column_count; ++k) {
            const int j = nonbasic[k];
            const double slope = direction * entries[k];
            const bool can_rise = slope > TOLERANCE && values[j] < upper[j] - TOLERANCE;
            if (!can_rise && !(slope < -TOLERANCE && values[j] > lower[j] + TOLERANCE)) continue;
            const double ratio = (std::abs(reduced_costs[k]) + 1e-8) / std::abs(slope);
            if (ratio < best_ratio) {
                best_ratio = ratio;
                best = k;
            }
        }
        work += 6 * column_count;
        return best;
    }

    void pivot_tableau(int row, int column) {
        double* __restrict source = get_row(row);
        const double inverse = 1 / source[column];
        for (int k = 0; k < column_count; ++k) source[k] *= -inverse;
        source[column] = inverse;
        for (int i = 0; i <= row_count; ++i) {
            if (i == row) continue;
            double* __restrict entries = i < row_count ? get_row(i) : reduced_costs.data();
            const double factor = entries[column];
            entries[column] = 0;
            if (std::abs(factor) < 1e-11) continue;
            for (int k = 0; k < column_count; ++k) entries[k] += factor * source[k];
            work += column_count;
        }
        std::swap(basic[row], nonbasic[column]);
        work += 4 * row_count;
    }
};

class DenseSearch {
public:
    // The best solution, or empty.
    std::vector<double> best;

    // A solution must cost less than `cutoff`, and each one lowers it to its cost minus `step`.
    DenseSearch(DenseSimplex& simplex, const uint8_t* is_integer, double cutoff, double step,
                int64_t max_work)
        : lp(simplex), is_integer(is_integer), cutoff(cutoff), step(step), max_work(max_work),
          pseudocosts(2 * simplex.column_count) {}

    // Searches the subtree of the current bounds, whose LP has been solved.
    void search_node() {
        const size_t trail_size = trail.size();
        fix_by_reduced_costs();
        bool is_up = false;
        if (const int j = select_branching_variable(is_up); j < 0) {
            best.assign(lp.values.begin(), lp.values.begin() + lp.column_count);
            cutoff = lp.objective - step;
        } else {
            const double value = lp.values[j], objective = lp.objective;
            for (int child = 0; child < 2 && objective < cutoff; ++child, is_up = !is_up) {
                const size_t child_trail_size = trail.size();
                const double rounded = is_up ? std::ceil(value) : std::floor(value);
                set_bounds(j, is_up ? rounded : lp.lower[j], is_up ? lp.upper[j] : rounded);
                const bool is_open = lp.solve(cutoff, max_work);
                const double increase = (is_open ? lp.objective : cutoff) - objective;
                for (Mean* mean : {&pseudocosts[2 * j + is_up], &mean_pseudocosts[is_up]}) {
                    mean->sum += increase / std::max(std::abs(rounded - value), 0.05);
                    ++mean->count;
                }
                if (is_open) search_node();
                restore_bounds(child_trail_size);
            }
        }
        restore_bounds(trail_size);
    }

private:
    struct Mean {
        double sum = 0, count = 0;
    };
    struct Bounds {
        int variable;
        double lower, upper;
    };

    DenseSimplex& lp;
    const uint8_t* is_integer;
    double cutoff;
    const double step;
    const int64_t max_work;
    // The rise of the objective per unit of change, for each variable and direction.
    std::vector<Mean> pseudocosts;
    Mean mean_pseudocosts[2];
    std::vector<Bounds> trail;

    void set_bounds(int j, double lower, double upper) {
        trail.push_back({j, lp.lower[j], lp.upper[j]});
        lp.lower[j] = lower;
        lp.upper[j] = upper;
    }

    void restore_bounds(size_t trail_size) {
        for (; trail.size() > trail_size; trail.pop_back()) {
            lp.lower[trail.back().variable] = trail.back().lower;
            lp.upper[trail.back().variable] = trail.back().upper;
        }
    }

    void fix_by_reduced_costs() {
        for (int k = 0; k < lp.column_count; ++k) {
            const int j = lp.nonbasic[k];
            const bool is_free = j < lp.column_count && is_integer[j] && lp.lower[j] < lp.upper[j];
            if (is_free && lp.objective + std::abs(lp.reduced_costs[k]) >= cutoff) {
                const double value = std::round(lp.values[j]);
                set_bounds(j, value, value);
            }
        }
    }

    // Returns the fractional variable with the largest product of estimated increases, or -1.
    int select_branching_variable(bool& is_up) {
        int best_variable = -1;
        double best_score = -1;
        for (int i = 0; i < lp.row_count; ++i) {
            const int j = lp.basic[i];
            const double fraction = lp.values[j] - std::floor(lp.values[j]);
            if (j >= lp.column_count || !is_integer[j] || std::abs(fraction - 0.5) > 0.4999) continue;
            double increases[2];
            for (int up = 0; up < 2; ++up) {
                const Mean &own = pseudocosts[2 * j + up], &all = mean_pseudocosts[up];
                const double prior = (all.sum + 1e-3) / (all.count + 1), change = up - fraction;
                const double expected = std::abs(change) * (own.sum + prior) / (own.count + 1);
                increases[up] = expected + std::min(lp.estimate_increase(i, change), 1e9);
            }
            if (increases[0] * increases[1] > best_score) {
                best_score = increases[0] * increases[1];
                best_variable = j;
                is_up = increases[1] <= increases[0];
            }
        }
        return best_variable;
    }
};

}  // namespace mds
