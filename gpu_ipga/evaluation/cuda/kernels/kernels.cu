// Scores for tiles of 32 masks, which a thread carries in one word. docs/architecture.md has the method.
//
// Each step reads what earlier steps wrote. A barrier separates the steps where a tile fits a block's
// shared memory, and a new launch where it does not.

#include "warp.cuh"
#include "tile.cuh"
#include "masks.cuh"
#include "links.cuh"
#include "flood.cuh"
#include "labels.cuh"
#include "supply.cuh"
#include "scores.cuh"
#include "sampling.cuh"

template <typename Label> __device__ void label_in_block(const Tile &t, u32 open) {
    while (open) {
        Labels<Label> labels(t, take_group(open));
        labels.start();
        __syncthreads();
        labels.hook();
        __syncthreads();
        labels.measure();
        __syncthreads();
    }
}

// A block per tile. The bounds hold the compiler to 64 registers.
extern "C" __global__ void __launch_bounds__(THREADS, 1024 / THREADS)
score_in_block(Shape shape, Batch batch, const u32 *plan, const u32 *input, u64 *results) {
    if (!IN_BLOCK) return;  // The compiler then spends no time on the kernel that is not used.
    DYNAMIC_SHARED(memory);
    Tile t(shape, batch, plan, memory, blockIdx.x, threadIdx.x, THREADS);
    start_tile(t, batch, input);
    __syncthreads();
    if (batch.form == SETS) {
        remove_sets(t, batch, input);
        __syncthreads();
    }

    u32 cells = shape.products ? cells_per_row() : 0;
    for (u32 cell = 0; cell < cells && mask_in(2 * cell, 0) < t.masks; cell += CELLS) {
        for (u32 stage = 0; stage < shape.stages; ++stage) {
            sum_stage(t, stage, cell);
            __syncthreads();
        }
        add_products(t, cell);  // It reads no row of stage 0, so the next pass may begin.
    }

    seed_flood(t);
    __syncthreads();
    bool is_settled = false;
    for (u32 sweep = 0; sweep < shape.most_sweeps && !is_settled; ++sweep)
        is_settled = !__syncthreads_or(sweep_flood(t, sweep));
    weigh_flood(t);
    __syncthreads();

    u32 open = open_masks(t, is_settled);
    if (WIDE_LABELS) label_in_block<u64>(t, open);
    else label_in_block<u32>(t, open);
    if (BY_SUPPLY) count_supply(t);
    write_counts(t, batch, results);
}

// `Step` in launcher.py has the same order.
enum Step : u32 {
    START, REMOVE_SETS, SEED, SUM, MULTIPLY, SWEEP, WEIGH, START_LABELS, HOOK, MEASURE, WRITE, SUPPLY
};

template <typename Label> __device__ void label_step(const Tile &t, u32 open, u32 step) {
    Labels<Label> labels(t, open);
    if (step == START_LABELS) labels.start();
    else if (step == HOOK) labels.hook();
    else labels.measure();
}

// One step, for tiles in global memory. blockIdx.y is the tile, and all its blocks share the graph.
// Steps with nothing left to do return at once, so the host queues them all and waits for none.
extern "C" __global__ void __launch_bounds__(THREADS, 1024 / THREADS)
score_step(Shape shape, Batch batch, const u32 *plan, const u32 *input, u64 *results, u32 *memory,
           u64 tile_words, u32 step, u32 round) {
    if (IN_BLOCK) return;
    Tile t(shape, batch, plan, memory + blockIdx.y * tile_words, blockIdx.y,
           blockIdx.x * blockDim.x + threadIdx.x, gridDim.x * blockDim.x);
    u32 *gained = t.totals->gained;
    switch (step) {
    case START: start_tile(t, batch, input); break;
    case REMOVE_SETS: remove_sets(t, batch, input); break;
    case SEED: seed_flood(t); break;
    case SUM: sum_stage(t, round, 0); break;
    case MULTIPLY: add_products(t, 0); break;
    case SWEEP:
        if ((round == 0 || gained[round - 1]) && sweep_flood(t, round)) poke(&gained[round], 1u);
        break;
    case WEIGH: weigh_flood(t); break;
    case WRITE: write_counts(t, batch, results); break;
    case SUPPLY: if (BY_SUPPLY) count_supply(t); break;
    default:
        if (u32 open = open_masks(t, !gained[shape.most_sweeps - 1])) {
            if (WIDE_LABELS) label_step<u64>(t, open, step);
            else label_step<u32>(t, open, step);
        }
    }
}

// A thread per mask adds its costs, and grades its counts. The additions must follow one another, so
// in a tile's own kernel they would keep one warp busy while the whole block's shared memory waited.
extern "C" __global__ void
grade_masks(Shape shape, Batch batch, const double *prices, const u32 *bits, u64 *results) {
    u32 mask = blockIdx.x * blockDim.x + threadIdx.x;
    if (mask >= batch.count) return;
    u64 *cell = results + batch.first_column + mask, row = batch.columns;
    double cost = cost_of(bits, (u64)mask * batch.width, shape.elements, prices + FIRST_COST);
    double damage = damage_of(cell[0], cell[row], prices);
    cell += (BY_PAIRS || BY_SUPPLY ? 3 : 2) * row;
    cell[0] = __double_as_longlong(cost);
    cell[row] = __double_as_longlong(damage);
    cell[2 * row] = __double_as_longlong(cost <= prices[COST_LIMIT] ? damage : prices[PENALTY]);
}

// Masks that are on the device already become the bits that the host would send, a byte per thread.
// Those that are packed are only copied, since the other kernels read whole words, past their end too.
extern "C" __global__ void
stage_masks(const unsigned char *masks, u64 size, u32 are_packed, u32 *bits) {
    u64 place = (u64)blockIdx.x * blockDim.x + threadIdx.x;
    unsigned char *bytes = (unsigned char *)bits;
    if (are_packed) {
        if (place < size) bytes[place] = masks[place];
    } else if (8 * place < size) {
        u32 byte = 0;
        for (u32 k = 0; k < 8; ++k) byte |= (8 * place + k < size && masks[8 * place + k]) << (7 - k);
        bytes[place] = byte;
    }
}
