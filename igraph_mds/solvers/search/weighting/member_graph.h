// The subgraph that the members of a set induce, with its cut vertices.

#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

namespace mds {

class MemberGraph {
public:
    int64_t work = 0;

    // `starts` and `links` are symmetric adjacency lists, which must outlive this object.
    void initialize(int32_t size, const int64_t* starts, const int32_t* links) {
        starts_ = starts;
        links_ = links;
        linked_members_.resize(starts[size] + 1);
        degrees_.resize(size);
        member_indices_.resize(size);
        nodes_.resize(size);
        members_.reserve(size);
    }

    // The number of members that are linked to v, which need not be a member.
    int32_t get_degree(int32_t v) const { return degrees_[v]; }

    const int32_t* get_linked_members(int32_t v) const { return &linked_members_[starts_[v]]; }

    void add_member(int32_t v) {
        member_indices_[v] = static_cast<int32_t>(members_.size());
        members_.push_back(v);
        work += 2 * (starts_[v + 1] - starts_[v]);
        for (int64_t i = starts_[v]; i < starts_[v + 1]; ++i) {
            const int32_t u = links_[i];
            linked_members_[starts_[u] + degrees_[u]++] = v;
        }
        is_stale_ |= degrees_[v] != 1;
        if (!is_stale_) {  // A new leaf keeps the depth-first forest valid.
            const int32_t parent = get_linked_members(v)[0];
            nodes_[v] = {parent, nodes_[parent].depth + 1, 0, 0, 1, true};
            ++nodes_[parent].block_count;
        }
    }

    void remove_member(int32_t v) {
        member_indices_[members_.back()] = member_indices_[v];
        members_[member_indices_[v]] = members_.back();
        members_.pop_back();
        work += 4 * (starts_[v + 1] - starts_[v]);
        for (int64_t i = starts_[v]; i < starts_[v + 1]; ++i) {
            int32_t* first = &linked_members_[starts_[links_[i]]];
            int32_t* last = first + --degrees_[links_[i]];
            *std::find(first, last, v) = *last;
        }
        is_stale_ |= degrees_[v] != 1 || nodes_[v].parent < 0;
        if (!is_stale_) --nodes_[nodes_[v].parent].block_count;
    }

    // Must be called after a change, before `is_removable` or `list_bypassed_members`.
    void update_cut_vertices() {
        if (!is_stale_) return;
        is_stale_ = false;
        for (const int32_t v : members_) nodes_[v].depth = -1;
        for (const int32_t v : members_) {
            if (nodes_[v].depth < 0) search_depth_first(v);
        }
    }

    // Whether the member v is neither a cut vertex nor isolated.
    bool is_removable(int32_t v) const { return nodes_[v].block_count == 1; }

    // Lists the cut vertices of two blocks that adding v would make removable, and returns their
    // count. `result` must have one entry for each member.
    int32_t list_bypassed_members(int32_t v, int32_t* result) {
        const int32_t* linked = get_linked_members(v);
        const int32_t capacity = static_cast<int32_t>(members_.size());
        int32_t count = 0;
        const auto append = [&](int32_t u) {
            if (nodes_[u].block_count == 2 && count < capacity) result[count++] = u;
        };
        for (int32_t i = 1; i < degrees_[v]; ++i) {
            // Walk up from both ends of a tree path. An inner vertex separates the ends if a tree
            // edge from a child on the path starts a block.
            int32_t a = linked[i - 1], b = linked[i];
            bool a_separates = false, b_separates = false;
            while (a != b) {
                if (nodes_[a].depth < nodes_[b].depth) {
                    std::swap(a, b);
                    std::swap(a_separates, b_separates);
                }
                if (a_separates) append(a);
                a_separates = nodes_[a].starts_block;
                a = nodes_[a].parent;
                work += 4;
            }
            if ((a_separates || b_separates) && a != linked[i - 1] && a != linked[i]) append(a);
        }
        return count;
    }

private:
    struct Node {
        int32_t parent, depth;
        int32_t low_depth;   // the least depth that a link from the subtree reaches
        int32_t next_link;   // the index of the next link that the search follows
        int32_t block_count; // the number of biconnected components that contain the vertex
        bool starts_block;   // whether no link from the subtree leads above the parent
    };

    // The algorithm of Hopcroft and Tarjan, with the parent pointers as its stack.
    void search_depth_first(int32_t v) {
        nodes_[v] = {-1, 0, 0, 0, 0, true};
        while (true) {
            Node& node = nodes_[v];
            work += 3;
            if (node.next_link < degrees_[v]) {
                const int32_t u = get_linked_members(v)[node.next_link++];
                if (nodes_[u].depth >= 0) {
                    node.low_depth = std::min(node.low_depth, nodes_[u].depth);
                } else {
                    nodes_[u] = {v, node.depth + 1, node.depth, 0, 1, true};
                    v = u;
                }
                continue;
            }
            if ((v = node.parent) < 0) return;
            Node& parent = nodes_[v];
            node.starts_block = node.low_depth >= parent.depth;
            parent.block_count += node.starts_block;
            parent.low_depth = std::min(parent.low_depth, node.low_depth);
        }
    }

    const int64_t* starts_ = nullptr;
    const int32_t* links_ = nullptr;
    // The members that are linked to v are the first `degrees_[v]` entries from `starts_[v]`.
    std::vector<int32_t> linked_members_, degrees_;
    std::vector<int32_t> members_, member_indices_;
    std::vector<Node> nodes_;
    bool is_stale_ = true;
};

}  // namespace mds
