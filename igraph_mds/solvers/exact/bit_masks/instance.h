// A Problem of at most 128 vertices as bit masks, with the computation of the observed elements.
// The fields mirror problem/problem.py and problem/constraints.py.
#pragma once

#include <cmath>
#include <cstdint>
#include <vector>

#include "igraph_mds/solvers/exact/bit_masks/bit_set.h"

namespace mds::bit_masks {

inline Bits unite_rows(const Bits* rows, Bits vertices) {
    Bits result = 0;
    for (int v : BitRange{vertices}) result |= rows[v];
    return result;
}

// Returns the vertices that `roots` reach along `links` without leaving `within`.
inline Bits find_reachable(const Bits* links, Bits roots, Bits within) {
    for (Bits frontier = roots; frontier; roots |= frontier)
        frontier = unite_rows(links, frontier) & within & ~roots;
    return roots;
}

// Uses compensated summation, so that a comparison with a limit does not depend on the order.
inline double sum_values(const double* values, Bits vertices) {
    double sum = 0, error = 0;
    for (int v : BitRange{vertices}) {
        double next = sum + values[v], added = next - sum;
        error += (sum - (next - added)) + (values[v] - added);
        sum = next;
    }
    return sum + error;
}

struct Term {
    int source;
    double amount;
};

struct Sum {
    double need;
    std::vector<Term> terms;  // in descending order of amount
};

struct Instance {
    int size = 0;
    Bits covers[MAX_SIZE] = {}, covered_by[MAX_SIZE] = {};
    int demand[MAX_SIZE] = {}, own[MAX_SIZE] = {};
    double cost[MAX_SIZE] = {};
    Bits vertices = 0, allowed = 0, required = 0, elements = 0, targets = 0;
    bool has_unit_demand = true;

    std::vector<std::vector<Sum>> sums;  // by element; empty without a Sums constraint
    int sum_losses = 0;
    bool has_capacity = false, has_unit_loads = false;
    double limits[MAX_SIZE] = {}, loads[MAX_SIZE] = {};
    bool has_spreading = false, is_inward = false;
    Bits groups[MAX_SIZE] = {};
    // With a Survival constraint, `demand` and `own` are those that hold after a loss.
    bool has_survival = false;
    bool has_connection = false, is_robust = false;
    Bits links[MAX_SIZE] = {}, scope[MAX_SIZE] = {}, conflicts[MAX_SIZE] = {};
    bool has_objective = false, has_budget = false;
    double values[MAX_SIZE] = {}, needed_value = 0, budget = 0;

    // The number of inner-loop iterations so far, which every part of the search adds to.
    int64_t work = 0, max_work = 0;

    bool is_out_of_work() const { return work > max_work; }

    void add_sum(int element, double need) {
        sums.resize(size);
        sums[element].push_back({need, {}});
    }

    void add_term(int element, int source, double amount) {
        sums[element].back().terms.push_back({source, amount});
        // In total domination an element does not cover itself, but its own term still counts.
        covers[source] |= get_bit(element), covered_by[element] |= get_bit(source);
    }

    // Returns the demand of `element` that `members` leave unmet, which may be negative.
    int get_deficit(int element, Bits members) const {
        Bits itself = get_bit(element), observers = covered_by[element] & members;
        return demand[element] - count_bits(observers & ~itself) -
               (observers & itself ? own[element] : 0);
    }

    bool is_observed_directly(int element, Bits members) {
        ++work;
        if (sums.empty()) return get_deficit(element, members) <= 0;
        for (const Sum& sum : sums[element]) {
            double total = 0;
            int count = 0;
            for (Term term : sum.terms)
                if (members & get_bit(term.source) && ++count > sum_losses) total += term.amount;
            work += sum.terms.size();
            if (total < sum.need) return false;
        }
        return true;
    }

    // Returns the elements that `members` observe directly if capacities are ignored.
    Bits observe_directly(Bits members) {
        Bits observed = unite_rows(covers, members) & elements;
        work += count_bits(members);
        if (has_unit_demand && sums.empty()) return observed;
        observed = 0;
        for (int element : BitRange{elements})
            if (is_observed_directly(element, members)) observed |= get_bit(element);
        return observed;
    }

    Bits spread_observation(Bits observed) {
        Bits pending = has_spreading ? vertices : 0;
        for (Bits previous = ~observed; pending && previous != observed;) {
            previous = observed;
            for (int v : BitRange{is_inward ? pending : pending & observed}) {
                const Bits unobserved = groups[v] & ~observed;
                if (!remove_lowest_bit(unobserved)) observed |= unobserved, pending ^= get_bit(v);
                work += 2;
            }
        }
        return observed;
    }
};

}  // namespace mds::bit_masks
