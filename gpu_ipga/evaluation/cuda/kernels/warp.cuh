// Types, and what the 32 threads of a warp do together.

typedef unsigned short u16;
typedef unsigned int u32;
typedef unsigned long long u64;

constexpr u32 LANES = 32;
constexpr u32 WHOLE_WARP = 0xFFFFFFFF;

#ifndef EMULATED
#define DYNAMIC_SHARED(name) extern __shared__ __align__(16) u32 name[]

// For a cell that other threads change within the same step.
template <typename T> __device__ T peek(const T *cell) { return *(const volatile T *)cell; }
template <typename T> __device__ void poke(T *cell, T value) { *(volatile T *)cell = value; }
#endif

__device__ u32 own_lane() { return threadIdx.x % LANES; }
__device__ u32 lowest_bit(u32 word) { return __ffs(word) - 1; }

// Bit j of thread i's word becomes bit i of thread j's: blocks swap across the diagonal, and halve.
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

// Over the threads whose lanes are equal modulo `period`, a power of two.
__device__ u64 sum_over_warp(u64 value, u32 period) {
    for (u32 step = period; step < LANES; step *= 2) value += __shfl_xor_sync(WHOLE_WARP, value, step);
    return value;
}

__device__ u64 max_over_warp(u64 value, u32 period) {
    for (u32 step = period; step < LANES; step *= 2)
        value = max(value, __shfl_xor_sync(WHOLE_WARP, value, step));
    return value;
}
