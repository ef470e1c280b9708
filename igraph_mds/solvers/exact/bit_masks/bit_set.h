// A set of vertices in two machine words.
#pragma once

#include <cstdint>

#include "igraph_mds/native/bits.h"

namespace mds::bit_masks {

constexpr int MAX_SIZE = 128;

struct Bits {
    uint64_t low, high;

    constexpr Bits(uint64_t low = 0, uint64_t high = 0) : low(low), high(high) {}
    explicit operator bool() const { return low | high; }
    bool operator!=(Bits other) const { return bool(*this ^ other); }
    Bits operator~() const { return {~low, ~high}; }
    Bits operator&(Bits other) const { return {low & other.low, high & other.high}; }
    Bits operator|(Bits other) const { return {low | other.low, high | other.high}; }
    Bits operator^(Bits other) const { return {low ^ other.low, high ^ other.high}; }
    Bits& operator&=(Bits other) { return *this = *this & other; }
    Bits& operator|=(Bits other) { return *this = *this | other; }
    Bits& operator^=(Bits other) { return *this = *this ^ other; }

    bool contains(int vertex) const { return (vertex < 64 ? low : high) >> (vertex & 63) & 1; }
    void insert(int vertex) { (vertex < 64 ? low : high) |= uint64_t(1) << (vertex & 63); }
};

inline Bits get_bit(int vertex) {
    const uint64_t bit = uint64_t(1) << (vertex & 63);
    return vertex < 64 ? Bits(bit, 0) : Bits(0, bit);
}

inline int count_bits(Bits bits) {
    return mds::count_bits(bits.low) + (bits.high ? mds::count_bits(bits.high) : 0);
}

// Returns the lowest vertex. `bits` must not be empty.
inline int find_lowest_bit(Bits bits) {
    return bits.low ? mds::find_lowest_bit(bits.low) : 64 + mds::find_lowest_bit(bits.high);
}

inline Bits remove_lowest_bit(Bits bits) {
    return bits.low ? Bits(bits.low & (bits.low - 1), bits.high)
                    : Bits(0, bits.high & (bits.high - 1));
}

inline Bits get_lowest_bit(Bits bits) { return bits ^ remove_lowest_bit(bits); }

// A range over the vertices of a set, in ascending order.
struct BitRange {
    Bits bits;
    BitRange begin() const { return *this; }
    BitRange end() const { return {0}; }
    bool operator!=(BitRange other) const { return bits != other.bits; }
    void operator++() { bits = remove_lowest_bit(bits); }
    int operator*() const { return find_lowest_bit(bits); }
};

}  // namespace mds::bit_masks
