// Sweeps of a lattice gas, layer by layer, each layer with its own parameters, on several threads.
//
// Layers are ranges of vertices such that each link joins the same layer or adjacent layers;
// breadth-first order keeps them small. A move affects vertices up to distance 4, so strips of
// layers that are 8 layers apart are independent. A sweep processes the even strips and then the
// odd strips. Each strip waits only for its two neighbours, and the result is independent of the
// thread count.
#pragma once

#include <atomic>

#include "igraph_mds/native/threads.h"
#include "igraph_mds/solvers/search/annealing/lattice_gas.h"

namespace mds {

// Layer l is at the phase (position - offsets[l]) / window of the stages. It is skipped while that
// phase is outside [0, 1).
struct SweepPlan {
    const AnnealingParameters* stages;
    int32_t stage_count;
    const double* offsets;
    double window, from, to;
    int32_t sweeps;
};

class LayeredAnnealer {
    static constexpr int32_t STRIP_LAYERS = 8;      // the minimum number of layers in a strip
    static constexpr int32_t MAX_STRIPS = 32;  // the maximum number of strips, enough for 16 threads
    static constexpr int32_t SWEEPS_PER_DECAY = 8;  // the interval between two decays of the weights
    // The minimum number of matrix entries in a strip. With fewer, synchronisation dominates.
    static constexpr int64_t STRIP_ENTRIES = 20000;

    struct alignas(64) Strip {
        int32_t begin, end;  // the range of layers
        ThreadState thread_state;
        std::atomic<int32_t> sweeps_done;
    };

    CoverView view;
    ThreadState source;
    int instruction_set;
    int64_t sweep_count = 0;  // the number of completed sweeps
    Strip strips[MAX_STRIPS];

public:
    LatticeGas gas;
    std::vector<int32_t> layers;  // the start of each layer, in words of 64 vertices
    int64_t work = 0;

    LayeredAnnealer(const CoverView& view, const uint8_t* solution_mask, int32_t weight, uint64_t seed,
                    int instruction_set)
        : view(view), source{seed, 0}, instruction_set(instruction_set), gas(view, solution_mask, weight, source) {
        layers.push_back(0);
        for (int64_t v = 0, reach = 0; v < view.size;) {
            layers.push_back(int32_t(std::max(reach, v) / 64 + 1));
            for (; v < std::min(int64_t(64) * layers.back(), int64_t(view.size)); ++v) {
                for (int64_t i = view.covers_at[v]; i < view.covers_at[v + 1]; ++i)
                    reach = std::max(reach, int64_t(view.covers[i]));
                for (int64_t i = view.covered_by_at[v]; i < view.covered_by_at[v + 1]; ++i)
                    reach = std::max(reach, int64_t(view.covered_by[i]));
            }
        }
    }

    // Returns the number of threads that can work on a sweep of all layers.
    int32_t count_max_threads() {
        return std::max(partition_strips([](int32_t) { return true; }) / 2, 1);
    }

    void run_sweeps(const SweepPlan& plan, int threads) {
        const int32_t count = partition_strips([&](int32_t layer) {
            return plan.offsets[layer] <= plan.to && plan.from <= plan.offsets[layer] + plan.window;
        });
        for (int32_t s = 0; s < count; ++s) {
            const uint64_t bits = source.draw_bits();
            strips[s].thread_state = {(bits ^ bits >> 29) * 0xBF58476D1CE4E5B9u, 0};
            strips[s].sweeps_done = 0;
        }
        std::atomic<int64_t> next{0};
        const auto process_strips = [&] {
            for (int64_t ticket; (ticket = next++) < int64_t(count) * plan.sweeps;) {
                const int32_t sweep = int32_t(ticket / count), position_in_sweep = ticket % count,
                              evens = (count + 1) / 2;
                const int32_t s =
                    position_in_sweep < evens ? 2 * position_in_sweep : 2 * (position_in_sweep - evens) + 1;
                wait_for_strip(s, sweep);
                for (const int32_t other : {s - 1, s + 1})
                    if (other >= 0 && other < count) wait_for_strip(other, sweep + s % 2);
                sweep_strip(strips[s], plan, sweep);
                strips[s].sweeps_done.store(sweep + 1, std::memory_order_release);
            }
        };
        run_on_threads(std::min(threads, (count + 1) / 2), [&](int) { process_strips(); });
        sweep_count += plan.sweeps;
        for (int32_t s = 0; s < count; ++s) work += strips[s].thread_state.work;
    }

private:
    int64_t count_entries_before(int32_t layer) const {
        return view.covers_at[std::min(int64_t(64) * layers[layer], int64_t(view.size))];
    }

    template <class IsActive>
    int32_t partition_strips(IsActive is_active) {
        const int32_t layer_count = int32_t(layers.size()) - 1;
        const auto entries = [&](int32_t l) {
            return is_active(l) ? count_entries_before(l + 1) - count_entries_before(l) : 0;
        };
        int64_t total = 0, entry_count = 0;
        for (int32_t l = 0; l < layer_count; ++l) total += entries(l);
        const int64_t min_entries = std::max(STRIP_ENTRIES, total / MAX_STRIPS + 1);
        int32_t count = 0;
        for (int32_t l = 0; l < layer_count; ++l) {
            if (!is_active(l)) continue;
            if (!count || (entry_count >= min_entries && l - strips[count - 1].begin >= STRIP_LAYERS))
                strips[count++].begin = l, entry_count = 0;
            strips[count - 1].end = l + 1;
            entry_count += entries(l);
            if (count == MAX_STRIPS) entry_count = 0;
        }
        return count;
    }

    void wait_for_strip(int32_t s, int32_t sweeps) const {
        spin_until([&] { return strips[s].sweeps_done.load(std::memory_order_acquire) >= sweeps; });
    }

    MDS_INLINE void sweep_inline(Strip& strip, const SweepPlan& plan, int32_t sweep) {
        const double position = plan.from + (plan.to - plan.from) * (sweep + 0.5) / plan.sweeps;
        ThreadState thread_state = strip.thread_state;
        for (int32_t l = strip.begin; l < strip.end; ++l) {
            const double phase = (position - plan.offsets[l]) / plan.window;
            if (phase < 0 || phase >= 1) continue;
            AnnealingParameters parameters = plan.stages[int32_t(phase * plan.stage_count)];
            if (view.single)
                gas.sweep_words<true>(layers[l], layers[l + 1], layers[strip.end], parameters, thread_state);
            else gas.sweep_words<false>(layers[l], layers[l + 1], layers[strip.end], parameters, thread_state);
            parameters.decay_rate *= SWEEPS_PER_DECAY;
            if ((sweep_count + sweep) % SWEEPS_PER_DECAY == 0) gas.decay_weights(layers[l], layers[l + 1], parameters);
        }
        strip.thread_state = thread_state;
    }

#if defined(MDS_X86)
    __attribute__((target("avx2"))) void sweep_avx2(Strip& strip, const SweepPlan& plan, int32_t sweep) {
        sweep_inline(strip, plan, sweep);
    }
#endif

    void sweep_strip(Strip& strip, const SweepPlan& plan, int32_t sweep) {
#if defined(MDS_X86)
        if (instruction_set >= AVX2) return sweep_avx2(strip, plan, sweep);
#endif
        sweep_inline(strip, plan, sweep);
    }
};

}  // namespace mds
