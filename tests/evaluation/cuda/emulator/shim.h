// Just enough CUDA to run a .cu file. Atomics are relaxed and shuffles order no memory, as on a GPU,
// so only a barrier orders anything, and ThreadSanitizer sees every race.
#include <utility>

#include "scheduler.h"

#define EMULATED
#define __global__ __attribute__((flatten, noinline))
#define __device__ inline
#define __launch_bounds__(...)
#define DYNAMIC_SHARED(name) unsigned *name = static_cast<unsigned *>(shared_memory)

// A counted build hears of every plain access through ThreadSanitizer's hooks, but must not of these.
#ifdef COUNTED
#define UNCOUNTED __attribute__((no_sanitize("thread"), no_sanitize_coverage, noipa))
#else
#define UNCOUNTED inline
#endif

struct alignas(8) uint2 { unsigned x, y; };
struct alignas(16) uint4 { unsigned x, y, z, w; };
struct alignas(16) ulonglong2 { unsigned long long x, y; };

template <typename T> inline T min(T a, T b) { return a < b ? a : b; }
template <typename T> inline T max(T a, T b) { return a < b ? b : a; }
inline int __ffs(unsigned word) { return __builtin_ffs(word); }
inline int __popc(unsigned word) { return __builtin_popcount(word); }
inline unsigned long long __umul64hi(unsigned long long left, unsigned long long right) {
    return (unsigned __int128)left * right >> 64;
}
inline unsigned __brev(unsigned word) {
    unsigned reversed = 0;
    for (unsigned bit = 0; bit < 32; ++bit) reversed |= (word >> bit & 1) << (31 - bit);
    return reversed;
}
inline unsigned __byte_perm(unsigned low, unsigned high, unsigned picks) {
    unsigned long long both = (unsigned long long)high << 32 | low;
    unsigned picked = 0;
    for (unsigned k = 0; k < 4; ++k) picked |= (both >> 8 * (picks >> 4 * k & 7) & 0xFF) << 8 * k;
    return picked;
}
inline double __dadd_rn(double a, double b) { return a + b; }
inline double __dmul_rn(double a, double b) { return a * b; }
inline long long __double_as_longlong(double value) { return __builtin_bit_cast(long long, value); }
inline unsigned __funnelshift_r(unsigned low, unsigned high, unsigned shift) {
    return ((unsigned long long)high << 32 | low) >> shift % 32;
}

inline void __syncthreads(int line = __builtin_LINE()) { meet(false, line); }
inline int __syncthreads_or(int vote, int line = __builtin_LINE()) { return meet(vote, line); }

template <typename T> inline T __shfl_xor_sync(unsigned, T value, unsigned step, int line = __builtin_LINE()) {
    if (sizeof(T) == 8) exchange(0, line);  // The hardware moves 32 bits at a time.
    return exchange(value, line)[threadIdx.x % 32 ^ step];
}

UNCOUNTED unsigned as_ballot(const unsigned long long *votes) {
    unsigned ballot = 0;
    for (unsigned lane = 0; lane < 32; ++lane) ballot |= votes[lane] << lane;
    return ballot;
}
inline unsigned __ballot_sync(unsigned, bool vote, int line = __builtin_LINE()) { return as_ballot(exchange(vote, line)); }
inline bool __any_sync(unsigned, bool vote, int line = __builtin_LINE()) { return as_ballot(exchange(vote, line)); }

template <typename T> UNCOUNTED T load_now(const T *at) { return __atomic_load_n(at, __ATOMIC_RELAXED); }
template <typename T> UNCOUNTED void store_now(T *at, T value) { __atomic_store_n(at, value, __ATOMIC_RELAXED); }
template <typename T> inline T peek(const T *at) { return pause_before(LOAD), load_now(at); }
template <typename T> inline void poke(T *at, T value) { pause_before(STORE), store_now(at, value); }

// No other thread runs between the load and the store.
#define DEFINE_ATOMIC(name, result)                                           \
    template <typename T> UNCOUNTED T name##_now(T *at, T x, T y) {           \
        T old = load_now(at);                                                 \
        return store_now<T>(at, result), old;                                 \
    }                                                                         \
    template <typename T> inline T name(T *at, T x, T y = 0) {                \
        return pause_before(ATOMIC), name##_now(at, x, y);                    \
    }
DEFINE_ATOMIC(atomicAdd, old + x)
DEFINE_ATOMIC(atomicAnd, old & x)
DEFINE_ATOMIC(atomicOr, old | x)
DEFINE_ATOMIC(atomicMin, old < x ? old : x)
DEFINE_ATOMIC(atomicMax, old < x ? x : old)
DEFINE_ATOMIC(atomicCAS, old == x ? y : old)

template <typename T> struct Passing {
    static constexpr Parameter parameter{false, sizeof(T)};
    static T from(void *argument) { return *static_cast<T *>(argument); }
};
template <typename T> struct Passing<T *> {
    static constexpr Parameter parameter{true, sizeof(T)};
    static T *from(void *argument) { return static_cast<T *>(argument); }
};

template <auto function> struct Entry;
template <typename... T, void (*function)(T...)> struct Entry<function> {
    static constexpr Parameter parameters[] = {Passing<T>::parameter...};
    static void run(void **arguments) {
        [&]<unsigned long... k>(std::index_sequence<k...>) {
            function(Passing<T>::from(arguments[k])...);
        }(std::index_sequence_for<T...>{});
    }
    static constexpr Kernel named(const char *name) { return {name, run, parameters, sizeof...(T)}; }
};
