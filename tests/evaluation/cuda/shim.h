// Just enough CUDA to run kernels.cu on CPU threads. Atomics are relaxed, as on a GPU, so only a
// barrier orders anything, and ThreadSanitizer sees every race.
#include <atomic>
#include <barrier>

struct Dim { unsigned x = 1, y = 1; };

struct Block {
    std::barrier<> barrier;
    std::atomic<unsigned> votes{0};
    void *shared = nullptr;
    explicit Block(unsigned threads) : barrier(threads) {}
};

inline Dim gridDim, blockDim;
inline thread_local Dim blockIdx, threadIdx;
inline thread_local Block *this_block;

#define __global__
#define __device__
#define DYNAMIC_SHARED(name) auto *name = static_cast<unsigned long long *>(this_block->shared)

inline void __syncthreads() { this_block->barrier.arrive_and_wait(); }

inline int __syncthreads_or(int vote) {
    unsigned before = this_block->votes.load(std::memory_order_relaxed);
    __syncthreads();
    if (vote) this_block->votes.fetch_add(1, std::memory_order_relaxed);
    __syncthreads();
    return this_block->votes.load(std::memory_order_relaxed) != before;
}

template <typename T, typename Change> T update(T *address, Change change) {
    std::atomic_ref<T> cell(*address);
    T old = cell.load(std::memory_order_relaxed);
    while (!cell.compare_exchange_weak(old, change(old), std::memory_order_relaxed)) {}
    return old;
}

template <typename T> T atomicAdd(T *at, T x) { return update(at, [x](T old) { return old + x; }); }
template <typename T> T atomicMin(T *at, T x) { return update(at, [x](T old) { return old < x ? old : x; }); }
template <typename T> T atomicMax(T *at, T x) { return update(at, [x](T old) { return old > x ? old : x; }); }
