// Depth-first branch and bound on a small Instance.
//
// A node has members and remaining candidates. If the members are infeasible, a violated constraint
// yields a *cut*: a set of vertices of which every feasible superset contains another one. The node
// branches on the smallest cut that it finds. If targets may stay unobserved, observation yields no
// cuts, and the node branches on including or excluding one candidate.
#pragma once

#include <algorithm>
#include <limits>

#include "igraph_mds/solvers/exact/bit_masks/assignment.h"
#include "igraph_mds/solvers/exact/bit_masks/lagrangian.h"

namespace mds::bit_masks {

class Search {
  public:
    Bits best_members = 0;
    // The cost of `best_members`, or under a budget the value that they leave unobserved.
    double best_objective = INFINITE;

    explicit Search(Instance& instance) : instance(instance), lagrangian(instance) {
        const double* terms = instance.has_budget ? instance.values : instance.cost;
        for (int v = 0; v < instance.size; ++v) {
            has_integer_objective &= terms[v] == std::floor(terms[v]);
            has_unit_costs &= instance.cost[v] == 1;
            instance.vertices.insert(v);
        }
        for (Bits rest = instance.vertices; instance.has_connection && rest;) {
            components.push_back(find_reachable(instance.scope, get_lowest_bit(rest), rest));
            rest ^= components.back();
        }
    }

    // Makes `members` the incumbent if they are feasible.
    void try_solution(Bits members) {
        if (!(members & ~instance.allowed) && !(instance.required & ~members))
            search_from(members, 0);
    }

    // Returns whether `best_members` is proven optimal within the work limit.
    bool find_optimum() {
        // With unit costs, the search uses iterative deepening on the set size, so bounds prune from the first node.
        const double initial_objective = best_objective;
        const bool is_deepening = has_unit_costs && !instance.has_objective;
        for (; is_deepening && proven_bound <= instance.size; ++proven_bound) {
            if (proven_bound == initial_objective) return true;
            best_objective = proven_bound + 1;
            search_from(instance.required, instance.allowed);
            if (instance.is_out_of_work()) return false;
            if (best_objective == proven_bound) return true;
        }
        if (is_deepening) return false;
        search_from(instance.required, instance.allowed);
        return best_objective < INFINITE && !instance.is_out_of_work();
    }

  private:
    static constexpr double INFINITE = std::numeric_limits<double>::infinity();
    // With fewer unobserved elements, branching is cheaper than the Lagrangian bound.
    static constexpr int MIN_LAGRANGIAN_ELEMENTS = 20;
    // A search that ends within this much work is faster without the Lagrangian bound.
    static constexpr int MIN_LAGRANGIAN_WORK = 30000;
    // The weights in the score of select_element, relative to one more branch.
    static constexpr double PENALTY_WEIGHT = 0.7, MULTIPLIER_WEIGHT = 1.5;
    // This relative margin exceeds the rounding error of any bound.
    static constexpr double MARGIN = 1e-13;

    // The smallest cut found at a node.
    struct Cut {
        const Bits candidates;
        Bits vertices = 0;
        bool is_found = false;

        void add(Bits cut) {
            cut &= candidates;
            if (!is_found || count_bits(cut) < count_bits(vertices)) vertices = cut;
            is_found = true;
        }
    };

    Instance& instance;
    LagrangianBound lagrangian;
    bool has_integer_objective = true, has_unit_costs = true;
    int proven_bound = 0;
    int needs[MAX_SIZE];  // by element, the minimum number of further members that cover it
    std::vector<Bits> components;  // the connected components of the scope of a Connection constraint

    void search_from(Bits members, Bits candidates) {
        Bits conflicts = unite_rows(instance.conflicts, members);
        if (!(conflicts & members)) search_node(members, candidates & ~members & ~conflicts);
    }

    void search_node(Bits members, Bits candidates) {
        if (instance.has_objective) return search_partial_coverage(members, candidates);
        const double cost = sum_values(instance.cost, members);
        instance.work += 10 + count_bits(members);
        if (cost >= best_objective || !keep_connectable(members, candidates)) return;
        const Bits unobserved = instance.targets & ~instance.observe_directly(members);
        Bits branching_elements = unobserved;
        if (!instance.has_spreading &&
            !filter_by_bounds(members, candidates, cost, branching_elements))
            return;
        Cut cut{candidates};
        if (instance.has_spreading) {
            add_fort_cut(members, cut);
        } else {
            for (int element : BitRange{branching_elements}) cut.add(instance.covered_by[element]);
            if (!unobserved) add_assignment_cut(members, cut);
        }
        for (int lost : BitRange{instance.has_survival && !cut.is_found ? members : 0})
            if (instance.has_spreading)
                add_fort_cut(members ^ get_bit(lost), cut);
            else
                add_assignment_cut(members ^ get_bit(lost), cut);
        add_connection_cuts(members, instance.has_spreading ? 0 : unobserved, cut);
        if (cut.is_found) return branch_on_cut(members, candidates, cost, unobserved, cut.vertices);
        best_members = members, best_objective = cost;
    }

    // Tries the vertices of `cut` by descending gain per cost, and excludes each one afterwards.
    void branch_on_cut(Bits members, Bits candidates, double cost, Bits unobserved, Bits cut) {
        while (cut && !instance.is_out_of_work() && best_objective > proven_bound) {
            int next = -1, next_gain = 0;
            for (int v : BitRange{cut}) {
                ++instance.work;
                int gain = 1 + count_bits(instance.covers[v] & unobserved);
                if (cost + instance.cost[v] >= best_objective)
                    cut ^= get_bit(v), candidates ^= get_bit(v);
                else if (next < 0 || gain * instance.cost[next] > next_gain * instance.cost[v])
                    next = v, next_gain = gain;
            }
            if (next < 0) return;
            cut ^= get_bit(next), candidates ^= get_bit(next);
            search_node(members | get_bit(next), candidates & ~instance.conflicts[next]);
        }
    }

    bool can_improve(double bound) const {
        bound *= 1 - MARGIN;
        return (has_integer_objective ? std::ceil(bound) : bound) < best_objective;
    }

    // Removes the candidates that are in no improving solution. Returns false if the bounds exclude any improvement.
    // With a Lagrangian bound, it also narrows `unobserved` to the best element to branch on.
    bool filter_by_bounds(Bits members, Bits& candidates, double cost, Bits& unobserved) {
        if (!can_improve(cost + compute_covering_bound(members, candidates, unobserved)))
            return false;
        if (instance.work < MIN_LAGRANGIAN_WORK) return true;
        if (best_objective == INFINITE || count_bits(unobserved) < MIN_LAGRANGIAN_ELEMENTS)
            return true;
        const double gap = best_objective - cost, sufficient = gap - has_integer_objective;
        const double bound =
            cost + lagrangian.compute_bound(candidates, unobserved, needs, gap, sufficient);
        if (!can_improve(bound)) return false;
        double penalties[MAX_SIZE];
        lagrangian.compute_penalties(candidates, penalties);
        for (int v : BitRange{candidates})
            if (!can_improve(bound + penalties[v])) candidates ^= get_bit(v);
        const double slack = cost + sufficient - bound;
        if (slack > 0)
            unobserved = get_bit(select_element(candidates, unobserved, penalties, slack));
        return true;
    }

    // Returns the element with the lowest estimate of the size of its subtrees. A penalty of
    // `slack` prunes a subtree, and covering an element with a low multiplier raises the bound.
    int select_element(Bits candidates, Bits elements, const double* penalties, double slack) {
        int best_element = find_lowest_bit(elements);
        double best_score = INFINITE;
        for (int element : BitRange{elements}) {
            const Bits observers = instance.covered_by[element] & candidates;
            if (!remove_lowest_bit(observers)) return element;
            double score = 0, min_cost = INFINITE;
            for (int v : BitRange{observers}) {
                score += 1 - PENALTY_WEIGHT * penalties[v] / slack;
                min_cost = std::min(min_cost, instance.cost[v]);
                ++instance.work;
            }
            if (min_cost > 0)
                score += MULTIPLIER_WEIGHT * lagrangian.multipliers[element] / min_cost;
            if (score < best_score) best_score = score, best_element = element;
        }
        return best_element;
    }

    // Returns a lower bound on the further cost of observing all of `unobserved` directly.
    double compute_covering_bound(Bits members, Bits candidates, Bits unobserved) {
        // Each candidate's cost is divided among the unobserved elements that it covers.
        double prices[MAX_SIZE];
        for (int v : BitRange{candidates})
            prices[v] = instance.cost[v] / std::max(1, count_bits(instance.covers[v] & unobserved));
        // Elements with disjoint candidates need distinct members. Low-degree elements are packed first.
        int order[MAX_SIZE], count = 0;
        double price_bound = 0, packing_bound = 0, min_costs[MAX_SIZE];
        for (int element : BitRange{unobserved}) {
            if (!instance.is_observed_directly(element, members | candidates)) return INFINITE;
            Bits observers = instance.covered_by[element] & candidates;
            double min_price = INFINITE, min_cost = INFINITE;
            for (int v : BitRange{observers})
                min_price = std::min(min_price, prices[v]),
                min_cost = std::min(min_cost, instance.cost[v]);
            int needed = instance.get_deficit(element, members);
            if (observers & get_bit(element)) needed -= std::max(instance.own[element] - 1, 0);
            needs[element] = needed = std::max(needed, 1);
            price_bound += needed * min_price, min_costs[element] = needed * min_cost;
            order[count++] = count_bits(observers) * MAX_SIZE + element;
            instance.work += 10 + count_bits(observers);
        }
        std::sort(order, order + count);
        Bits used = 0;
        for (int i = 0; i < count; ++i) {
            const int element = order[i] % MAX_SIZE;
            Bits observers = instance.covered_by[element] & candidates;
            if (!(observers & used)) used |= observers, packing_bound += min_costs[element];
        }
        instance.work += 2 * count_bits(candidates);
        return std::max({price_bound, packing_bound, compute_capacity_bound(members, candidates)});
    }

    // Returns a lower bound on the cost of the capacity that the total load still needs.
    double compute_capacity_bound(Bits members, Bits candidates) {
        if (!instance.has_capacity) return 0;
        double missing = 0, min_price = INFINITE;
        for (int v : BitRange{instance.targets}) missing += instance.loads[v] * instance.demand[v];
        missing *= 1 - MARGIN;
        for (int v : BitRange{members | candidates}) {
            Bits clients = instance.covers[v] & ~get_bit(v);
            double supply = instance.loads[v] * instance.own[v] +
                            std::min(instance.limits[v], sum_values(instance.loads, clients));
            if (members & get_bit(v))
                missing -= supply;
            else if (supply > 0)
                min_price = std::min(min_price, instance.cost[v] / supply);
            instance.work += 4 + 2 * count_bits(clients);
        }
        return missing > 0 && min_price < INFINITE ? missing * min_price : 0;
    }

    // Adds a cut if `members` lack the capacity to serve all targets. Invalid with Spreading.
    void add_assignment_cut(Bits members, Cut& cut) {
        if (!instance.has_capacity) return;
        if (Bits overloaded = Assignment(instance, members).find_overloaded_targets())
            cut.add(unite_rows(instance.covered_by, overloaded));
    }

    // Adds the observers of a fort: a set with a target that observation cannot spread into.
    void add_fort_cut(Bits members, Cut& cut) {
        Bits observed = instance.spread_observation(instance.observe_directly(members));
        if (!(instance.targets & ~observed)) return;
        double min_cost = INFINITE;
        for (int v : BitRange{cut.candidates}) min_cost = std::min(min_cost, instance.cost[v]);
        // Shrinking the fort costs about as much as trying each candidate as the last member.
        if (sum_values(instance.cost, members) + 2 * min_cost < best_objective)
            for (int v : BitRange{instance.elements & ~observed}) {
                if (observed & get_bit(v)) continue;
                Bits extended = instance.spread_observation(observed | get_bit(v));
                if (instance.targets & ~extended) observed = extended;
            }
        cut.add(unite_rows(instance.covered_by, instance.elements & ~observed));
    }

    // Removes the candidates that cannot be connected to the members of their component.
    // Returns false if the members cannot be connected to each other.
    bool keep_connectable(Bits members, Bits& candidates) {
        for (Bits component : components) {
            Bits inside = members & component;
            if (!inside) continue;
            Bits reachable =
                find_reachable(instance.links, get_lowest_bit(inside), members | candidates);
            instance.work += count_bits(reachable);
            if (inside & ~reachable) return false;
            candidates &= reachable | ~component;
        }
        return true;
    }

    // Adds as a cut the boundary of each component of `members` that must be extended, because it
    // does not yet reach other members, or any observer of an element of `unobserved`.
    void add_connection_cuts(Bits members, Bits unobserved, Cut& cut) {
        for (Bits component : components) {
            bool must_grow = false;
            for (int element : BitRange{unobserved})
                if ((must_grow = !(instance.covered_by[element] & ~component))) break;
            add_boundary_cuts(members & component, must_grow, cut);
            for (int lost : BitRange{instance.is_robust ? members & component : 0})
                add_boundary_cuts((members & component) ^ get_bit(lost), false, cut);
        }
    }

    void add_boundary_cuts(Bits members, bool must_grow, Cut& cut) {
        instance.work += 3 * count_bits(members);
        for (Bits rest = members, piece; rest; rest ^= piece) {
            piece = find_reachable(instance.links, get_lowest_bit(rest), rest);
            if (must_grow || piece != members) cut.add(unite_rows(instance.links, piece));
        }
    }

    // Returns the targets that `members` observe. Their total value is monotone in `members`.
    Bits observe_targets(Bits members) {
        Bits observed = instance.spread_observation(instance.observe_directly(members));
        if (instance.has_capacity)
            observed = Assignment(instance, members).serve_by_value(observed);
        for (int lost : BitRange{instance.has_survival ? members : 0})
            observed &=
                instance.spread_observation(instance.observe_directly(members ^ get_bit(lost)));
        instance.work += 2 * instance.size;
        return observed & instance.targets;
    }

    void search_partial_coverage(Bits members, Bits candidates) {
        const double cost = sum_values(instance.cost, members);
        const double max_cost = instance.has_budget ? instance.budget : best_objective;
        if (cost > max_cost) return;
        Cut cut{candidates};
        add_connection_cuts(members, 0, cut);
        if (!cut.is_found) {
            double objective = compute_objective(cost, observe_targets(members));
            if (objective < best_objective) best_members = members, best_objective = objective;
        }
        const Bits unobserved = instance.targets & ~instance.observe_directly(members);
        double gains[MAX_SIZE];
        int order[MAX_SIZE], count = 0;
        for (int v : BitRange{candidates}) {
            if (sum_values(instance.cost, members | get_bit(v)) > max_cost) {
                candidates ^= get_bit(v);
                continue;
            }
            gains[v] = sum_values(instance.values, instance.covers[v] & unobserved);
            order[count++] = v;
            instance.work += 10 + 2 * count_bits(members | (instance.covers[v] & unobserved));
        }
        double densities[MAX_SIZE];
        for (int v : BitRange{candidates})
            densities[v] = instance.cost[v] > 0 ? gains[v] / instance.cost[v] : INFINITE;
        std::sort(order, order + count, [&](int a, int b) {
            return densities[a] != densities[b] ? densities[a] > densities[b] : a < b;
        });
        while (!instance.is_out_of_work() && keep_connectable(members, candidates) && candidates) {
            if (compute_objective(cost, observe_targets(members | candidates)) >= best_objective)
                return;
            if (!instance.has_spreading && !can_improve(compute_knapsack_bound(
                                               cost, unobserved, candidates, order, count, gains)))
                return;
            // A connected set can be built by adding only neighbours of its members.
            Bits eligible = candidates;
            for (Bits component : components)
                if (members & component)
                    eligible &= unite_rows(instance.links, members) | ~component;
            const int next =
                *std::find_if(order, order + count, [&](int v) { return eligible.contains(v); });
            candidates ^= get_bit(next);
            search_partial_coverage(members | get_bit(next),
                                    candidates & ~instance.conflicts[next]);
        }
    }

    double compute_objective(double cost, Bits observed) const {
        if (instance.has_budget) return sum_values(instance.values, instance.targets & ~observed);
        return sum_values(instance.values, observed) >= instance.needed_value ? cost : INFINITE;
    }

    // Bounds the objective by a fractional knapsack in which the candidates' gains do not overlap.
    // `order` lists at least the `candidates`, by descending gain per cost.
    double compute_knapsack_bound(double cost, Bits unobserved, Bits candidates, const int* order,
                                  int count, const double* gains) const {
        const double total = sum_values(instance.values, instance.targets);
        double loss = sum_values(instance.values, unobserved) - MARGIN * total;
        const double max_loss = instance.has_budget ? 0 : total - instance.needed_value;
        const double max_cost = instance.has_budget ? instance.budget * (1 + MARGIN) : INFINITE;
        for (int i = 0; i < count && loss > max_loss; ++i) {
            const int v = order[i];
            if (!(candidates & get_bit(v)) || gains[v] == 0) continue;
            double fraction = std::min(1.0, (loss - max_loss) / gains[v]);
            if (cost + fraction * instance.cost[v] > max_cost)
                return loss - gains[v] * ((max_cost - cost) / instance.cost[v]);
            cost += fraction * instance.cost[v];
            loss = fraction < 1 ? max_loss : loss - gains[v];
        }
        return instance.has_budget ? loss : cost;
    }
};

}  // namespace mds::bit_masks
