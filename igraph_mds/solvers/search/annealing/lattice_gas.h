// The lattice gas that simulated annealing samples: a set that may violate demands, at a penalty.
//
// The energy is the cost of the members, plus each element's weight times its unmet demand. An
// element with unmet demand is a *hole*. A member may stay, be removed, or be swapped with one of
// the candidates that it overlaps most, its *partners*. A hole may stay, or add one of its
// candidates. Each move is sampled from the Boltzmann distribution by adding Gumbel noise to the
// energies, which needs no exponentials. All arithmetic is in integers, so results are the same on
// every processor.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "igraph_mds/native/bits.h"
#include "igraph_mds/native/large_vector.h"
#include "igraph_mds/native/prefetch.h"
#include "igraph_mds/native/simd.h"

namespace mds {

// Pointers into the arrays of a Problem. `price` holds the costs in the units of the weights.
struct CoverView {
    int32_t size;
    const int64_t *covers_at, *covered_by_at;
    const int32_t *covers, *covered_by, *demand, *own, *price;
    bool single;
};

struct AnnealingParameters {
    int32_t temperature;
    int32_t growth;  // the increase of a hole's weight per sweep
    int32_t decay_rate;  // the decay rate of a covered element's weight above `base_weight`
    int32_t base_weight;
};

// The random state and the work counter of one thread.
struct ThreadState {
    uint64_t random;
    int64_t work;

    uint64_t draw_bits() { return random = random * 6364136223846793005u + 1442695040888963407u; }
};

class LatticeGas {
public:
    static constexpr int32_t UNIT = 1 << 16;  // the price of a typical member

    struct Element {
        int32_t surplus, weight;
    };
    LargeVector<Element> elements;
    // The energy change of adding each candidate, modulo 2^32, plus MEMBER_OFFSET for a member.
    LargeVector<uint32_t> insertion_energies;
    std::vector<uint64_t> members, holes;  // bit sets indexed by vertex

    LatticeGas(const CoverView& view, const uint8_t* best_candidate, int32_t weight, ThreadState& thread_state)
        : elements(view.size), insertion_energies(view.price, view.price + view.size),
          members((size_t(view.size) + 63) / 64), holes(members.size()), view(view),
          partners(size_t(view.size) * PARTNERS), overlaps(view.covers_at[view.size]),
          partner_count(view.size), scratch(view.size), weight_scale(view.size) {
        for (int i = 0; i < NOISES; ++i)
            noise[i] = int32_t(std::lround(-NOISE_UNIT * std::log(-std::log((i + 0.5) / NOISES))));
        for (int i = NOISES - 1; i > 0; --i) std::swap(noise[i], noise[(thread_state.draw_bits() >> 32) % (i + 1)]);
        std::copy(noise, noise + PARTNERS, noise + NOISES);
        for (int32_t e = 0; e < view.size; ++e) {
            int32_t cheapest = MAX_WEIGHT;
            for (int64_t i = view.covered_by_at[e]; i < view.covered_by_at[e + 1]; ++i)
                cheapest = std::min(cheapest, view.price[view.covered_by[i]]);
            weight_scale[e] = view.demand[e] ? uint16_t(std::max(cheapest, UNIT) / (UNIT / 16)) : 0;
            elements[e] = {0, scale_weight(weight, e)};
        }
        // Demands are applied after the initial members are added, so that no temporary holes are created.
        for (int32_t v = 0; v < view.size; ++v)
            if (best_candidate[v]) flip_vertex<false, true>(v, thread_state);
        for (int32_t e = 0; e < view.size; ++e) change_surplus<false>(e, -view.demand[e], thread_state);
    }

    // Tries one move for each member and each hole in the words [begin, end) of the bit sets.
    template <bool single>
    MDS_INLINE void sweep_words(int32_t begin, int32_t end, int32_t limit, const AnnealingParameters& parameters,
                                ThreadState& thread_state) {
        const int32_t noise_scale = parameters.temperature / NOISE_UNIT;
        for (int32_t word = begin; word < end; ++word) {
            if (word + 4 < limit) prefetch_members(word + 2);
            for (uint64_t bits = members[word]; bits; bits &= bits - 1) {
                const int32_t v = 64 * word + find_lowest_bit(bits);
                if (!partner_count[v]) find_partners(v, thread_state);
                if (partner_count[v] <= PARTNERS / 2) move_member<single, PARTNERS / 2>(v, noise_scale, thread_state);
                else move_member<single, PARTNERS>(v, noise_scale, thread_state);
            }
            for (uint64_t bits = holes[word]; bits; bits &= bits - 1) {
                const int32_t e = 64 * word + find_lowest_bit(bits);
                if (elements[e].surplus < 0) move_hole<single>(e, noise_scale, parameters.growth, thread_state);
            }
        }
        thread_state.work += 4 * (end - begin);
    }

    MDS_INLINE void decay_weights(int32_t begin, int32_t end, const AnnealingParameters& parameters) {
        const int32_t last = int32_t(std::min(int64_t(64) * end, int64_t(view.size)));
        const float part = float(parameters.decay_rate) / UNIT, base_weight = float(parameters.base_weight) / 16;
        for (int32_t e = 64 * begin; e < last; ++e) {
            const int32_t decrease = int32_t((float(elements[e].weight) - base_weight * weight_scale[e]) * part);
            elements[e].weight -= elements[e].surplus >= 0 ? decrease : 0;
        }
    }

    bool is_member(int32_t v) const { return members[v >> 6] >> (v & 63) & 1; }

    static constexpr uint32_t MEMBER_OFFSET = 1 << 29;
    static constexpr int32_t MAX_WEIGHT = 1 << 27;

private:
    static constexpr int PARTNERS = 16;    // the maximum number of swap partners of a vertex
    static constexpr int NOISES = 4096;    // the size of the table of Gumbel noise
    static constexpr int NOISE_UNIT = 32;  // the fixed-point scale of the Gumbel noise
    // The search for partners samples about this many elements, and this many candidates of each.
    static constexpr int SAMPLED_ELEMENTS = 64, SAMPLED_CANDIDATES = 512;
    // Candidate u is no partner of v if degree(u) > HUB_DEGREE + HUB_RATIO * degree(v).
    static constexpr int HUB_DEGREE = 64, HUB_RATIO = 8;

    CoverView view;
    // The partners of a vertex are computed when it is first a member. Bit k of `overlaps` for a
    // matrix entry is set if partner k covers the same element.
    LargeVector<int32_t> partners;
    LargeVector<uint16_t> overlaps;
    LargeVector<uint8_t> partner_count;
    LargeVector<int32_t> scratch;  // scratch values; all zero between uses
    // The factor on each element's weight, in sixteenths. It is larger if all its candidates are
    // expensive.
    LargeVector<uint16_t> weight_scale;
    int32_t noise[NOISES + PARTNERS];

    int32_t scale_weight(int32_t weight, int32_t e) const { return int32_t(int64_t(weight) * weight_scale[e] / 16); }
    static int32_t get_deficit(int32_t surplus) { return std::max(-surplus, 0); }

    MDS_INLINE void prefetch_members(int32_t word) const {
        for (int line = 0; line < 8; ++line) prefetch(&view.covers_at[64 * (word + 2) + 8 * line]);
        for (uint64_t bits = members[word]; bits; bits &= bits - 1) {
            const size_t v = 64 * word + find_lowest_bit(bits);
            prefetch(view.covers + view.covers_at[v]);
            prefetch(overlaps.data() + view.covers_at[v]);
            prefetch(&partners[v * PARTNERS]);
        }
    }

    template <bool single, int lanes>
    MDS_INLINE void move_member(int32_t v, int32_t noise_scale, ThreadState& thread_state) {
        // `loss` is the penalty for removing v, and kept[k] is the part of it that partner k would
        // avoid.
        int64_t loss = 0;
        uint32_t kept[lanes] = {};
        const int64_t begin = view.covers_at[v], end = view.covers_at[v + 1];
        const int32_t own = single ? 1 : view.own[v];
        for (int64_t i = begin; i < end; ++i) {
            const int32_t e = view.covers[i], surplus = elements[e].surplus;
            const uint32_t weight = elements[e].weight, overlap = overlaps[i];
            const uint32_t supply = single ? 1 : 1 + ((own - 1) & -int32_t(e == v));
            const uint32_t critical_weight = weight & -uint32_t(uint32_t(surplus) < supply);
            loss += single ? critical_weight : int64_t(weight) * (get_deficit(surplus - supply) - get_deficit(surplus));
            for (int half = 0; half < lanes; half += 8) {
                MDS_KEEP_LOOP
                for (int k = half; k < half + 8; ++k)
                    kept[k] += critical_weight & -uint32_t((overlap & BIT[k]) == BIT[k]);
            }
        }
        const uint64_t draw_bits = thread_state.draw_bits();
        const int32_t *noises = noise + (draw_bits >> 52), *partner = &partners[size_t(v) * PARTNERS];
        // The energy of the best swap, with its lane in the lowest bits.
        int32_t swap_energy = INT32_MAX;
        MDS_KEEP_LOOP
        for (int k = 0; k < lanes; ++k)
            swap_energy = std::min(
                swap_energy,
                int32_t(((insertion_energies[partner[k]] - kept[k] - noise_scale * noises[k]) & -PARTNERS) | k));
        const int32_t removal_energy = -noise_scale * noise[draw_bits >> 40 & (NOISES - 1)];
        const int64_t current_energy = view.price[v] - loss - noise_scale * noise[draw_bits >> 28 & (NOISES - 1)];
        thread_state.work += end - begin + lanes;
        if (current_energy <= std::min(swap_energy, removal_energy)) return;
        if (swap_energy < removal_energy) {
            if (is_member(partner[swap_energy & (PARTNERS - 1)])) return;
            flip_vertex<single, true>(partner[swap_energy & (PARTNERS - 1)], thread_state);
        }
        flip_vertex<single, false>(v, thread_state);
    }

    template <bool single>
    MDS_INLINE void move_hole(int32_t e, int32_t noise_scale, int32_t growth, ThreadState& thread_state) {
        growth = std::min(scale_weight(growth, e), std::max(MAX_WEIGHT - elements[e].weight, 0));
        elements[e].weight += growth;
        if (!single) insertion_energies[e] -= uint32_t(growth) * get_extra_self_supply(e, elements[e].surplus);
        uint32_t noise_index = uint32_t(thread_state.draw_bits() >> 52);
        int32_t minimum = -noise_scale * noise[noise_index], best_candidate = -1;
        for (int64_t i = view.covered_by_at[e]; i < view.covered_by_at[e + 1]; ++i) {
            const int32_t v = view.covered_by[i];
            const int32_t energy =
                int32_t((insertion_energies[v] -= growth) - noise_scale * noise[++noise_index % NOISES]);
            if (energy < minimum) minimum = energy, best_candidate = v;
        }
        thread_state.work += 10 + view.covered_by_at[e + 1] - view.covered_by_at[e];
        if (best_candidate >= 0 && !is_member(best_candidate)) flip_vertex<single, true>(best_candidate, thread_state);
    }

    // Returns the units beyond the first that vertex e would supply to itself if it were added.
    int32_t get_extra_self_supply(int32_t e, int32_t surplus) const {
        return std::max(std::min(view.own[e], -surplus) - 1, 0);
    }

    template <bool single, bool is_added>
    MDS_INLINE void flip_vertex(int32_t v, ThreadState& thread_state) {
        members[v >> 6] ^= uint64_t(1) << (v & 63);
        insertion_energies[v] += is_added ? MEMBER_OFFSET : 0 - MEMBER_OFFSET;
        for (int64_t i = view.covers_at[v]; i < view.covers_at[v + 1]; ++i) {
            const int32_t e = view.covers[i], supply = !single && e == v ? view.own[v] : 1;
            change_surplus<single>(e, is_added ? supply : -supply, thread_state);
        }
        thread_state.work += 15 + view.covers_at[v + 1] - view.covers_at[v];
    }

    template <bool single>
    MDS_INLINE void change_surplus(int32_t e, int32_t change, ThreadState& thread_state) {
        const int32_t before = elements[e].surplus, after = elements[e].surplus += change;
        if ((before | after) >= 0) return;
        const uint32_t weight = elements[e].weight;
        if (!single)
            insertion_energies[e] -= weight * (get_extra_self_supply(e, after) - get_extra_self_supply(e, before));
        if ((before & after) < 0) return;
        holes[e >> 6] ^= uint64_t(1) << (e & 63);
        const uint32_t rise = after < 0 ? 0 - weight : weight;
        const int64_t begin = view.covered_by_at[e], end = view.covered_by_at[e + 1];
        for (int64_t i = begin; i < end; ++i) insertion_energies[view.covered_by[i]] += rise;
        thread_state.work += 10 + end - begin;
    }

    // Visits the candidates that share an element with v, or a sample if there are very many.
    template <class Visit>
    void for_each_overlapping(int32_t v, Visit visit) const {
        const int64_t begin = view.covers_at[v], end = view.covers_at[v + 1];
        for (int64_t i = begin; i < end; i += 1 + (end - begin) / SAMPLED_ELEMENTS) {
            const int64_t first = view.covered_by_at[view.covers[i]], last = view.covered_by_at[view.covers[i] + 1];
            const int64_t stride = 1 + (last - first) / SAMPLED_CANDIDATES;
            for (int64_t j = first + v % stride; j < last; j += stride)
                if (view.covered_by[j] != v) visit(view.covered_by[j]);
        }
    }

    void find_partners(int32_t v, ThreadState& thread_state) {
        const auto degree = [&](int32_t u) { return view.covers_at[u + 1] - view.covers_at[u]; };
        int32_t* partner = &partners[size_t(v) * PARTNERS];
        uint64_t ranks[PARTNERS] = {};
        std::fill(partner, partner + PARTNERS, v);
        for_each_overlapping(v, [&](int32_t u) { ++scratch[u], thread_state.work += 3; });
        for_each_overlapping(v, [&](int32_t u) {
            if (!scratch[u]) return;
            const uint64_t rank = uint64_t(scratch[u]) << 32 | thread_state.draw_bits() >> 32;
            scratch[u] = 0;
            // Hubs are skipped: marking their lists is slow, and hole moves add them anyway.
            if (rank <= ranks[PARTNERS - 1] || degree(u) > HUB_DEGREE + HUB_RATIO * degree(v)) return;
            int k = PARTNERS - 1;
            for (; k > 0 && ranks[k - 1] < rank; --k) ranks[k] = ranks[k - 1], partner[k] = partner[k - 1];
            ranks[k] = rank, partner[k] = u;
        });
        const int count = int(std::find(partner, partner + PARTNERS, v) - partner);
        const auto toggle_marks = [&] {
            for (int k = 0; k < count; ++k) {
                for (int64_t i = view.covers_at[partner[k]]; i < view.covers_at[partner[k] + 1]; ++i)
                    scratch[view.covers[i]] ^= 1 << k;
                thread_state.work += 8 + degree(partner[k]);
            }
        };
        toggle_marks();
        for (int64_t i = view.covers_at[v]; i < view.covers_at[v + 1]; ++i)
            overlaps[i] = uint16_t(scratch[view.covers[i]]);
        toggle_marks();
        partner_count[v] = uint8_t(std::max(count, 1));
    }

    static constexpr uint32_t BIT[PARTNERS] = {1,   2,   4,    8,    16,   32,   64,    128,
                                               256, 512, 1024, 2048, 4096, 8192, 16384, 32768};
};

}  // namespace mds
