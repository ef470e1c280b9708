// The Lagrangian bound on the covering constraints of a node, by subgradient steps.
//
// For multipliers u >= 0, the reduced cost of a candidate is its cost minus the u of the elements
// that it covers. The sum of u times the needs, plus all negative reduced costs, is a lower bound.
// Of candidates that conflict pairwise, only the lowest reduced cost counts.
#pragma once

#include <algorithm>

#include "igraph_mds/solvers/exact/bit_masks/instance.h"

namespace mds::bit_masks {

class LagrangianBound {
  public:
    double multipliers[MAX_SIZE] = {};

    explicit LagrangianBound(Instance& instance) : instance(instance) {}

    // Returns a lower bound on the cost of meeting the `needs` of `elements` with `candidates`.
    // `target` sets the subgradient step size, and the iteration stops once the bound exceeds
    // `sufficient`. It is warm-started from the multipliers of the previous call.
    double compute_bound(Bits candidates, Bits elements, const int* needs, double target,
                         double sufficient) {
        double best_bound = -1, step_factor = 1, costs[MAX_SIZE] = {};
        int gradient[MAX_SIZE];
        for (int step = 0; step < MAX_STEPS && best_bound <= sufficient; ++step) {
            double bound = 0, squared_norm = 0;
            for (int e : BitRange{elements}) bound += multipliers[e] * (gradient[e] = needs[e]);
            const double margin = ROUNDING_MARGIN * bound;
            Bits negative = 0;
            for (int v : BitRange{candidates}) {
                double cost = instance.cost[v];
                for (int e : BitRange{instance.covers[v] & elements})
                    cost -= multipliers[e], ++instance.work;
                if ((costs[v] = cost) < 0) negative.insert(v);
            }
            while (negative) {
                const int v = find_cheapest(remove_clique(negative), costs);
                bound += costs[v];
                for (int e : BitRange{instance.covers[v] & elements}) --gradient[e];
            }
            if (step == 0 || bound - margin > best_bound) {
                best_bound = bound - margin;
                std::copy_n(costs, instance.size, reduced_costs);
            } else {
                step_factor *= STEP_DECAY;
            }
            for (int e : BitRange{elements})
                if (gradient[e] > 0 || multipliers[e] > 0)
                    squared_norm += gradient[e] * gradient[e];
            if (squared_norm == 0) break;
            const double step_size = step_factor * (target - bound) / squared_norm;
            for (int e : BitRange{elements})
                multipliers[e] = std::max(0.0, multipliers[e] + step_size * gradient[e]);
            instance.work += instance.size;
        }
        return best_bound;
    }

    // Computes for each of the same `candidates` how much the last bound rises if it is a member.
    void compute_penalties(Bits candidates, double* penalties) {
        Bits negative = 0;
        for (int v : BitRange{candidates}) {
            penalties[v] = reduced_costs[v];
            if (reduced_costs[v] < 0) negative.insert(v);
        }
        while (negative) {
            const Bits clique = remove_clique(negative);
            const int cheapest = find_cheapest(clique, reduced_costs);
            // A member that excludes the cheapest vertex leaves the next compatible one, if any.
            for (int v : BitRange{(instance.conflicts[cheapest] | clique) & candidates}) {
                penalties[v] -= reduced_costs[cheapest];
                if (const Bits compatible = clique & ~instance.conflicts[v] & ~get_bit(v))
                    penalties[v] += reduced_costs[find_cheapest(compatible, reduced_costs)];
                instance.work += 2;
            }
        }
    }

  private:
    static constexpr int MAX_STEPS = 25;
    // The factor on the step size after a step that does not improve the bound.
    static constexpr double STEP_DECAY = 0.85;
    // Relative to the sum of the multipliers, this exceeds the rounding error of a bound.
    static constexpr double ROUNDING_MARGIN = 1e-10;

    // Removes a maximal clique of conflicting vertices from `vertices`, and returns it.
    Bits remove_clique(Bits& vertices) const {
        const Bits initial = vertices;
        for (Bits eligible = vertices; eligible;) {
            const int v = find_lowest_bit(eligible);
            vertices ^= get_bit(v);
            eligible &= instance.conflicts[v] & vertices;
        }
        return initial ^ vertices;
    }

    static int find_cheapest(Bits vertices, const double* costs) {
        int cheapest = find_lowest_bit(vertices);
        for (int v : BitRange{remove_lowest_bit(vertices)})
            if (costs[v] < costs[cheapest]) cheapest = v;
        return cheapest;
    }

    Instance& instance;
    // The reduced costs for the last bound that compute_bound returned.
    double reduced_costs[MAX_SIZE];
};

}  // namespace mds::bit_masks
