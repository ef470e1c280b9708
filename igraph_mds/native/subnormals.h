// Flushes subnormal numbers to zero in the calling thread, for the lifetime of an object.
#pragma once

#include <cstdint>

#if defined(__x86_64__) || defined(_M_X64)
#include <xmmintrin.h>
#endif

namespace mds {

// Arithmetic on subnormal numbers is very slow on x86-64. AArch64 flushes them too, so that both
// architectures compute the same values.
struct FlushSubnormals {
#if defined(__x86_64__) || defined(_M_X64)
    static constexpr unsigned FLUSH_TO_ZERO = 0x8000, DENORMALS_ARE_ZERO = 0x40;
    const unsigned saved = _mm_getcsr();
    FlushSubnormals() { _mm_setcsr(saved | FLUSH_TO_ZERO | DENORMALS_ARE_ZERO); }
    ~FlushSubnormals() { _mm_setcsr(saved); }
#elif defined(__aarch64__)
    static constexpr uint64_t FLUSH_TO_ZERO = uint64_t(1) << 24;
    uint64_t saved;
    FlushSubnormals() {
        asm volatile("mrs %0, fpcr" : "=r"(saved));
        set_control_register(saved | FLUSH_TO_ZERO);
    }
    ~FlushSubnormals() { set_control_register(saved); }
    static void set_control_register(uint64_t value) {
        asm volatile("msr fpcr, %0" : : "r"(value) : "memory");
    }
#endif
};

}  // namespace mds
