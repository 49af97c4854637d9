// An emulated device. It reads launches from its input, runs them, and writes back the arrays and
// what it counted. Each array is an allocation of its exact size, for AddressSanitizer.
//
// Every CUDA thread is a fiber, and the warps of many blocks take turns at each atomic, shuffle and
// barrier. A counted build also stops at each load, store and branch. There a warp runs only its
// threads that are furthest behind in the code, so they part and join again as on a GPU, and an
// access that they make together counts once.
#include <ucontext.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <deque>
#include <span>
#include <string>
#include <vector>

#include "scheduler.h"

// Null unless ThreadSanitizer is linked.
extern "C" {
[[gnu::weak]] void *__tsan_get_current_fiber();
[[gnu::weak]] void *__tsan_create_fiber(unsigned flags);
[[gnu::weak]] void __tsan_switch_to_fiber(void *fiber, unsigned flags);
[[gnu::weak]] void __tsan_acquire(void *address);
[[gnu::weak]] void __tsan_release(void *address);
}

Dim gridDim, blockDim, blockIdx, threadIdx;
void *shared_memory;
unsigned constants[16];

namespace {

constexpr unsigned WARP = 32, RESIDENT_THREADS = 1024, STACK_BYTES = 64 << 10;
constexpr unsigned MOST_ATOMICS = 50'000;  // by one thread in one launch
enum class State { RUNNABLE, AT_SHUFFLE, AT_BARRIER, DONE };

struct Block {
    Dim index;
    std::vector<char> shared;
    unsigned arrived = 0, barriers = 0;
    int line = 0;
    bool votes[2] = {};  // Barriers alternate, since a thread may reach the next before all have left.
};

struct Fiber {
    void *registers[5];
    void *sanitizer = nullptr, *stack = nullptr;
    State state;
    Block *block;
    unsigned thread, atomics;
    const void *place;  // in the code, in a counted build
    Access access;
    int line;
    unsigned long long offered, *exchanged;
};

struct Warp {
    std::span<Fiber> fibers;
    unsigned long long exchanged[WARP];
};

Fiber scheduler, fibers[RESIDENT_THREADS], *running = &scheduler;
const Kernel *kernel;
std::vector<void *> arguments;
std::vector<std::span<char>> arrays;
unsigned long long counts[NOTHING + 1];
bool is_counted;
int skipped_line;
char launch_start, launch_end;

[[noreturn]] void fail(const std::string &cause) {
    std::fprintf(stderr, "%s\n", cause.c_str());
    std::_Exit(3);
}

void acquire(void *address) { if (__tsan_acquire) __tsan_acquire(address); }
void release(void *address) { if (__tsan_release) __tsan_release(address); }

void run_threads();

[[gnu::noipa]] void enter(Fiber &fiber) {
    if (&fiber == &scheduler || fiber.stack) __builtin_longjmp(fiber.registers, 1);
    static ucontext_t context;
    getcontext(&context);
    context.uc_stack = {.ss_sp = fiber.stack = std::malloc(STACK_BYTES), .ss_size = STACK_BYTES};
    makecontext(&context, run_threads, 0);
    setcontext(&context);
}

// Not by swapcontext, which makes a system call each time.
[[gnu::noipa]] void switch_to(Fiber &fiber) {
    constexpr unsigned WITHOUT_ORDERING = 1;
    Fiber &former = *running;
    running = &fiber;
    if (__tsan_switch_to_fiber) __tsan_switch_to_fiber(fiber.sanitizer, WITHOUT_ORDERING);
    if (!__builtin_setjmp(former.registers)) enter(fiber);
}

void wait(State state, Access access, const void *place) {
    running->state = state, running->access = access, running->place = is_counted ? place : nullptr;
    switch_to(scheduler);
}

void run_threads() {
    while (true) {
        acquire(&launch_start);
        kernel->run(arguments.data());
        release(&launch_end);
        wait(State::DONE, NOTHING, nullptr);
    }
}

void resume(Fiber &fiber) {
    blockIdx = fiber.block->index, threadIdx = {fiber.thread, 0};
    shared_memory = fiber.block->shared.data();
    switch_to(fiber);
}

// Returns whether the warp could do anything.
bool advance(Warp &warp) {
    const Fiber *last = nullptr;
    unsigned at_shuffle = 0;
    for (const Fiber &fiber : warp.fibers) {
        if (fiber.state == State::RUNNABLE && (!last || fiber.place < last->place)) last = &fiber;
        at_shuffle += fiber.state == State::AT_SHUFFLE && fiber.line == warp.fibers[0].line;
    }
    if (last) {
        ++counts[last->access];
        const void *place = last->place;
        for (Fiber &fiber : warp.fibers)
            if (fiber.state == State::RUNNABLE && fiber.place == place) resume(fiber);
    } else if (at_shuffle == WARP) {
        for (unsigned lane = 0; lane < WARP; ++lane) {
            Fiber &fiber = warp.fibers[lane];
            warp.exchanged[lane] = fiber.offered;
            fiber.exchanged = warp.exchanged, fiber.state = State::RUNNABLE;
        }
    }
    return last || at_shuffle == WARP;
}

void run_blocks(unsigned first, unsigned count, size_t shared_bytes) {
    std::deque<Block> blocks;
    std::vector<Warp> warps;
    std::span<Fiber> used(fibers, count * blockDim.x);
    for (unsigned b = first; b < first + count; ++b)
        blocks.push_back({{b % gridDim.x, b / gridDim.x}, std::vector<char>(shared_bytes, '\xA5')});
    for (unsigned k = 0; k < used.size(); ++k) {
        Fiber &fiber = used[k];
        if (__tsan_create_fiber && !fiber.sanitizer) fiber.sanitizer = __tsan_create_fiber(0);
        fiber.block = &blocks[k / blockDim.x], fiber.thread = k % blockDim.x, fiber.atomics = 0;
        fiber.state = State::RUNNABLE, fiber.access = NOTHING, fiber.place = nullptr;
        if (k % WARP == 0) warps.push_back({used.subspan(k, WARP)});
    }
    release(&launch_start);
    for (bool has_moved = true; has_moved;) {
        has_moved = false;
        for (Warp &warp : warps) has_moved |= advance(warp);
    }
    for (const Fiber &fiber : used)
        if (fiber.state != State::DONE)
            fail("not all threads reach line " + std::to_string(fiber.line));
    acquire(&launch_end);
}

bool holds(std::span<char> memory, const void *address) {
    return memory.data() <= address && address < memory.data() + memory.size();
}

// A thread's own variables are registers on a GPU, and a launch's arguments are constants.
void hear(const void *address, Access access, const void *place) {
    if (running == &scheduler) return;
    auto has_it = [&](std::span<char> memory) { return holds(memory, address); };
    if (has_it(running->block->shared) || std::ranges::any_of(arrays, has_it))
        wait(State::RUNNABLE, access, place);
}

void read_argument(const Parameter &wanted, std::deque<std::vector<char>> &storage) {
    int is_array;
    size_t element_bytes, bytes;
    if (std::scanf("%d %zu %zu", &is_array, &element_bytes, &bytes) != 3) fail("no argument");
    if (is_array != wanted.is_array || element_bytes != wanted.bytes)
        fail("argument " + std::to_string(storage.size()) + " has the wrong type");
    std::vector<char> &data = storage.emplace_back(bytes);
    std::getchar();
    if (bytes && std::fread(data.data(), 1, bytes, stdin) != bytes) fail("a short argument");
    arguments.push_back(data.data());
    if (is_array) arrays.emplace_back(data);
}

}  // namespace

void pause_before(Access access) {
    if (access == ATOMIC && ++running->atomics > MOST_ATOMICS) fail("a thread never ends");
    wait(State::RUNNABLE, access, __builtin_return_address(0));
}

const unsigned long long *exchange(unsigned long long value, int line) {
    running->offered = value, running->line = line;
    wait(State::AT_SHUFFLE, SHUFFLE, __builtin_return_address(0));
    return running->exchanged;
}

bool meet(bool vote, int line) {
    if (line == skipped_line) return false;
    Block &block = *running->block;
    bool &votes = block.votes[block.barriers % 2];
    if (block.arrived == 0) block.line = line, votes = false;
    if (block.line != line) fail("threads wait at different barriers");
    votes |= vote;
    running->line = line, running->state = State::AT_BARRIER;
    release(&votes);
    bool is_last = ++block.arrived == blockDim.x;
    if (is_last) {
        block.arrived = 0, ++block.barriers;
        for (Fiber &fiber : std::span(running - running->thread, blockDim.x)) fiber.state = State::RUNNABLE;
        counts[BARRIER] += blockDim.x / WARP;
    }
    wait(running->state, NOTHING, __builtin_return_address(0));
    acquire(&votes);
    return votes;
}

#ifdef COUNTED
#define HOOK(name, access) \
    void name(void *address) { hear(address, access, __builtin_return_address(0)); }
#define HOOKS(size) HOOK(__tsan_read##size, LOAD) HOOK(__tsan_write##size, STORE)
extern "C" {
HOOKS(1) HOOKS(2) HOOKS(4) HOOKS(8) HOOKS(16) HOOKS(_range)
void __tsan_init() { is_counted = true; }
void __sanitizer_cov_trace_pc() {
    if (running != &scheduler) wait(State::RUNNABLE, NOTHING, __builtin_return_address(0));
}
}
#endif

int main() {
    if (__tsan_get_current_fiber) scheduler.sanitizer = __tsan_get_current_fiber();
    char name[100];
    size_t shared_bytes, count;
    while (std::scanf("%99s %u %u %u %zu %zu %d", name, &gridDim.x, &gridDim.y, &blockDim.x,
                      &shared_bytes, &count, &skipped_line) == 7) {
        for (unsigned &constant : constants)
            if (std::scanf("%u", &constant) != 1) fail("too few constants");
        for (kernel = kernels; kernel->name && std::string(name) != kernel->name;) ++kernel;
        if (!kernel->name || count != kernel->parameter_count) fail("no kernel takes these arguments");
        std::deque<std::vector<char>> storage;
        arguments.clear(), arrays.clear();
        std::ranges::fill(counts, 0);
        for (size_t k = 0; k < count; ++k) read_argument(kernel->parameters[k], storage);
        unsigned blocks = gridDim.x * gridDim.y, resident = RESIDENT_THREADS / blockDim.x;
        for (unsigned first = 0; first < blocks; first += resident)
            run_blocks(first, std::min(resident, blocks - first), shared_bytes);
        for (std::span<char> array : arrays)
            if (!array.empty()) std::fwrite(array.data(), 1, array.size(), stdout);
        std::fwrite(counts, sizeof *counts, NOTHING, stdout);
        std::fflush(stdout);
    }
}
