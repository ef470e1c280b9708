// Belief propagation sweeps, multithreaded and vectorised for the widest supported instruction set.
#pragma once

#include <array>
#include <atomic>
#include <type_traits>

#include "igraph_mds/native/subnormals.h"
#include "igraph_mds/native/threads.h"
#include "igraph_mds/solvers/propagation/bp_threshold.h"

namespace mds {

struct BpSettings {
    int rule;      // an UpdateRule
    bool precise;  // whether to use double precision and test for convergence
    double damping;
    int threads, instruction_set;
    uint64_t seed;
};

class BpEngine {
public:
    virtual ~BpEngine() = default;
    // Runs `count` sweeps. With `precise`, returns whether the last sweep changed a message by more than `tolerance`.
    virtual bool run_sweeps(int count, double tolerance) = 0;
    // Reads the vertices that were occupied or observed since the last call.
    virtual void sync_residual(bool shrink) = 0;
    virtual int64_t get_link_count() const = 0;
    virtual int64_t get_slot_count() const = 0;
    // Writes the undecided candidates and the weights of their two states. Returns their number.
    virtual int64_t get_beliefs(int32_t* vertices, double* empty, double* occupied) const = 0;
    // Returns the Bethe estimate of ln Z. It requires the setting `precise`, and is NaN if a
    // vertex's weight is below the range of double precision.
    virtual double compute_log_partition() const = 0;
};

template <UpdateRule rule, class Real>
class TypedEngine final : public BpEngine {
    static constexpr bool counting = rule == COUNTING, is_constrained = rule > COUNTING;
    static constexpr bool vectorised = !counting && rule != THRESHOLD;
    // Whether the weight of the occupied state differs from the fugacity.
    static constexpr bool has_occupied_weight = rule != COVERING && rule != THRESHOLD;
    static constexpr bool has_log_weight = rule == INDEPENDENT && std::is_same_v<Real, double>;
    using Stored = std::conditional_t<counting, FullMessage<Real>, Message<Real>>;
    // Below this many ports, starting a thread costs more than it saves.
    static constexpr size_t ports_per_thread = 100000;
    // Under INDEPENDENT, a vertex weight below this value may result from clamped exponents.
    static constexpr double min_vertex_weight = 1e-290;

    struct Workspace {
        LargeVector<Real> lanes;
        std::vector<double> distribution_buffer;
        std::vector<Stored> message_buffer;
    };

    ResidualView view;
    const double* vertex_fugacity;
    BpSettings settings;
    MessageLayout layout;
    LargeVector<Stored> messages, sent;
    std::vector<Real> fugacity, empty_weight, occupied_weight, log_weight;
    // For THRESHOLD: the unmet demand of each slot, and the amount that each port receives.
    std::vector<Real> demand, amounts;
    std::vector<int32_t> need, own;
    std::vector<Workspace> workspaces;
    bool sent_is_known = false;

public:
    TypedEngine(const ResidualView& view, const double* fugacity, const BpSettings& settings)
        : view(view), vertex_fugacity(fugacity), settings(settings), layout(view, vectorised) {
        // Unequal starting messages break the ties of symmetric graphs.
        uint64_t state = settings.seed;
        messages.resize(layout.links.size());
        for (size_t i = 0; i < messages.size(); ++i) {
            state = state * 6364136223846793005u + 1442695040888963407u;
            messages[i] = make_initial_message(layout.flags[i] & COVERED ? Real(0.25 + (state >> 40) * 0x1p-25) : 0);
        }
        sent.resize(layout.ports.size());
        list_amounts();
        sync_residual(false);
    }

    void sync_residual(bool shrink) override {
        if (shrink) {
            layout.shrink([&](size_t from, size_t to) { messages[to] = messages[from]; });
            messages.resize(layout.links.size());
            sent.resize(layout.ports.size());
            sent_is_known = false;
            list_amounts();
        }
        const size_t count = layout.slots.size();
        for (auto* array : {&fugacity, &empty_weight}) array->resize(count);
        need.resize(count);
        own.resize(counting ? count : 0);
        occupied_weight.resize(has_occupied_weight ? count : 0);
        log_weight.resize(has_log_weight ? count : 0);
        demand.resize(rule == THRESHOLD ? count : 0);
        for (size_t slot = 0; slot < count; ++slot) {
            const int32_t v = layout.slots[slot];
            fugacity[slot] = v >= 0 && view.free[v] ? Real(vertex_fugacity[v]) : 0;
            if constexpr (is_constrained) need[slot] = v < 0 ? 0 : view.occupied[v] ? IS_MEMBER : view.demand[v] > 0;
            else need[slot] = v >= 0 ? view.need[v] : 0;
            if constexpr (rule == THRESHOLD) demand[slot] = Real(view.demand[v]);
            if (counting) own[slot] = fugacity[slot] > 0 ? view.own[v] : need[slot];
        }
        resize_workspaces();
    }

    bool run_sweeps(int count, double tolerance) override {
        const int64_t chunks = layout.chunks.size(), total = chunks * count;
        std::atomic<int64_t> next{0}, done{0};
        std::atomic<bool> moved{false};
        const auto work = [&](Workspace* workspace) {
            [[maybe_unused]] const FlushSubnormals flush;  // Products underflow at hubs.
            SweepData<Real, Stored> data = {
                messages.data(), sent.data(), layout.ports.data(), fugacity.data(), need.data(),
                own.data(), empty_weight.data(), occupied_weight.data(), log_weight.data(), 0, Real(tolerance)};
            for (int64_t ticket; (ticket = next++) < total; ++done) {
                const Chunk& chunk = layout.chunks[ticket % chunks];
                const int64_t ready_at = ticket - ticket % chunks + chunk.after;
                spin_until([&] { return done.load(std::memory_order_acquire) >= ready_at; });
                data.damping = sent_is_known || ticket >= chunks ? settings.damping : 0;
                if (update_chunk(data, chunk, *workspace) && ticket >= total - chunks) moved = true;
            }
        };
        run_on_threads(int(workspaces.size()), [&](int index) { work(&workspaces[index]); });
        sent_is_known = true;
        return moved;
    }

    int64_t get_link_count() const override { return layout.links.size() - PADDING_LINKS; }
    int64_t get_slot_count() const override { return layout.slots.size(); }

    int64_t get_beliefs(int32_t* vertices, double* empty, double* occupied) const override {
        int64_t count = 0;
        for (size_t slot = 0; slot < layout.slots.size(); ++slot) {
            if (!(fugacity[slot] > 0) || need[slot] == IS_MEMBER) continue;
            if (!(settings.precise || view.has_impact(layout.slots[slot]))) continue;
            vertices[count] = layout.slots[slot];
            empty[count] = empty_weight[slot];
            occupied[count++] = get_occupied_weight(slot);
        }
        return count;
    }

    double compute_log_partition() const override {
        double sum = 0;
        for (size_t slot = 0; slot < layout.slots.size(); ++slot) {
            const double weight = empty_weight[slot] + get_occupied_weight(slot);
            if (has_log_weight && weight < min_vertex_weight) return std::nan("");
            sum += has_log_weight ? log_weight[slot] : std::log(weight);
        }
        // After a sweep, a link stores the message of its `late` end. The port of its `early` end is visited first.
        std::vector<bool> counted(messages.size());
        for (size_t port = 0; port < layout.ports.size(); ++port) {
            const uint32_t link = layout.ports[port] >> FLAG_BITS;
            if (link < PADDING_LINKS || counted[link]) continue;
            counted[link] = true;
            if constexpr (rule == INDEPENDENT) {
                sum -= Rule<rule, Real>::compute_log_link_weight(sent[port], messages[link]);
                continue;
            }
            const FullMessage<Real> a = to_full_message(sent[port]), b = to_full_message(messages[link]);
            sum -= std::log(a.u * (1 - a.w) * b.u * (1 - b.w) + (1 - a.v) * b.u * b.w +
                            a.u * a.w * (1 - b.v) + a.v * b.v);
        }
        return sum;
    }

private:
    static Stored make_initial_message(Real w) {
        if constexpr (counting) return {1, w, w};
        else return {rule == INDEPENDENT ? Real(0) : Real(1), w};
    }

    Real get_occupied_weight(size_t slot) const { return (has_occupied_weight ? occupied_weight : fugacity)[slot]; }

    void list_amounts() {
        if constexpr (rule != THRESHOLD) return;
        std::vector<Real> amount_from(view.size);
        amounts.resize(layout.ports.size());
        for (const VertexBatch& batch : layout.batches) {
            const int32_t v = layout.slots[batch.first_slot];
            for (int64_t i = view.covered_by_at[v]; i < view.covered_by_at[v + 1]; ++i)
                amount_from[view.covered_by[i]] = Real(view.amounts_in[i]);
            for (int64_t port = batch.first_port; port < batch.first_port + batch.degree; ++port) {
                const Link link = layout.links[layout.ports[port] >> FLAG_BITS];
                amounts[port] = layout.ports[port] & COVERED ? amount_from[link.early ^ link.late ^ v] : 0;
            }
        }
    }

    void resize_workspaces() {
        const size_t useful_threads = std::min(layout.ports.size() / ports_per_thread, size_t(settings.threads));
        workspaces.resize(std::max(useful_threads, size_t(1)));
        int64_t distribution_buffer = 0;
        for (size_t b = 0; counting && b < layout.batches.size(); ++b) {
            const int degree = layout.batches[b].degree, max_count = std::min(need[b], degree + 2);
            distribution_buffer = std::max(distribution_buffer,
                                           degree + 1 + 2 * ObserverDistribution::get_buffer_size(degree, max_count));
        }
        for (Workspace& workspace : workspaces) {
            if constexpr (rule == THRESHOLD) workspace.lanes.resize(get_threshold_scratch_size(layout.max_batch_size));
            else if constexpr (vectorised) workspace.lanes.resize(5 * layout.max_batch_size);
            workspace.message_buffer.resize(counting ? layout.max_batch_size : 0);
            workspace.distribution_buffer.resize(distribution_buffer);
        }
    }

#define MDS_UPDATE_ARGUMENTS const SweepData<Real, Stored>&data, Chunk chunk, Workspace &workspace

    MDS_INLINE bool update_inline(MDS_UPDATE_ARGUMENTS) const {
        bool moved = false;
        for (int32_t b = chunk.first_batch; b < chunk.end_batch; ++b) {
            const VertexBatch& batch = layout.batches[b];
            if constexpr (counting)
                moved |= update_general_demands(data, batch, workspace.distribution_buffer, workspace.message_buffer);
            else if constexpr (rule == THRESHOLD)
                moved |= update_threshold(data, batch, amounts.data() + batch.first_port, demand[b], workspace.lanes.data());
            else if (batch.lanes == LANES)
                moved |= update_unit_demands<rule, LANES>(data, batch, workspace.lanes.data());
            else
                moved |= update_unit_demands<rule, 1>(data, batch, workspace.lanes.data());
        }
        return moved;
    }

#if defined(MDS_X86)
    __attribute__((target("avx2"))) bool update_avx2(MDS_UPDATE_ARGUMENTS) const {
        return update_inline(data, chunk, workspace);
    }
    __attribute__((target("avx512f"))) bool update_avx512(MDS_UPDATE_ARGUMENTS) const {
        return update_inline(data, chunk, workspace);
    }
#endif

    bool update_chunk(MDS_UPDATE_ARGUMENTS) const {
#if defined(MDS_X86)
        if (settings.instruction_set == AVX512) return update_avx512(data, chunk, workspace);
        if (settings.instruction_set == AVX2) return update_avx2(data, chunk, workspace);
#endif
        return update_inline(data, chunk, workspace);
    }

#undef MDS_UPDATE_ARGUMENTS
};

template <UpdateRule rule>
BpEngine* make_typed_engine(const ResidualView& view, const double* fugacity, const BpSettings& settings) {
    if (!settings.precise) return new TypedEngine<rule, float>(view, fugacity, settings);
    if constexpr (rule <= INDEPENDENT) return new TypedEngine<rule, double>(view, fugacity, settings);
    throw std::invalid_argument("this update rule is approximate, and has no precise version");
}

inline BpEngine* make_engine(const ResidualView& view, const double* fugacity, const BpSettings& settings) {
    constexpr std::array factories = {make_typed_engine<COVERING>, make_typed_engine<COUNTING>,
                                      make_typed_engine<INDEPENDENT>, make_typed_engine<CONNECTED>,
                                      make_typed_engine<THRESHOLD>};
    return factories.at(settings.rule)(view, fugacity, settings);
}

}  // namespace mds
