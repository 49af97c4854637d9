// Types, and what the 32 threads of a warp do together.

typedef unsigned short u16;
typedef unsigned int u32;
typedef unsigned long long u64;

constexpr u32 LANES = 32;
constexpr u32 WHOLE_WARP = 0xFFFFFFFF;

#ifndef EMULATED
#define DYNAMIC_SHARED(name) extern __shared__ __align__(16) u32 name[]

// These read and write a cell that other threads may change within the same step.
template <typename T> __device__ T peek(const T *cell) { return *(const volatile T *)cell; }
template <typename T> __device__ void poke(T *cell, T value) { *(volatile T *)cell = value; }
#endif

__device__ u32 own_lane() { return threadIdx.x % LANES; }
__device__ u32 lowest_bit(u32 word) { return __ffs(word) - 1; }

// Transposes the warp's 32 words: bit j of thread i's word becomes bit i of thread j's. Each round
// swaps blocks of bits across the diagonal, and the next round takes blocks of half the width.
__device__ u32 transposed(u32 word) {
    u32 low = 0x0000FFFF;
#pragma unroll
    for (u32 width = 16; width; width /= 2, low ^= low << width) {
        u32 other = __shfl_xor_sync(WHOLE_WARP, word, width);
        word = own_lane() & width ? (word & ~low) | (other >> width & low)
                                  : (word & low) | (other & low) << width;
    }
    return word;
}

// This and `max_over_warp` combine the values of the threads whose lanes are equal modulo `period`,
// which is a power of two.
__device__ u64 sum_over_warp(u64 value, u32 period) {
    for (u32 step = period; step < LANES; step *= 2) value += __shfl_xor_sync(WHOLE_WARP, value, step);
    return value;
}

__device__ u64 max_over_warp(u64 value, u32 period) {
    for (u32 step = period; step < LANES; step *= 2)
        value = max(value, __shfl_xor_sync(WHOLE_WARP, value, step));
    return value;
}
