// The kernels that score tiles of 32 masks. A thread carries a whole tile in one word, with a bit
// for each mask. The code's "links" are routes: walks whose nodes have the types of a chain.
//
// The steps are to find each node's survivors, count the routes, flood one component, label the
// other components where that is needed, and flood the supply if it counts. Each step reads what
// earlier steps wrote. For a small graph, a tile fits a block's shared memory, and barriers
// separate the steps. For a large graph, each step is a launch of its own.

#include "warp.cuh"
#include "tile.cuh"
#include "masks.cuh"
#include "links.cuh"
#include "flood.cuh"
#include "labels.cuh"
#include "supply.cuh"
#include "scores.cuh"
#include "sampling.cuh"

// Labels the components of the `open` masks, in passes of up to SLOTS masks.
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

// Runs all steps for a small graph, with one block per tile. `plan` has the model's tables, `input`
// the batch's masks or sets, and `results` the rows that scores.cuh describes. The launch bounds
// hold the compiler to 64 registers for each thread.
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
        // This reads no row of stage 0, so the next pass may begin without a barrier.
        add_products(t, cell);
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

// Runs one step for a large graph, whose tiles lie `tile_words` apart in `memory`. blockIdx.y is
// the tile, and its blocks share out the nodes and edges. `round` is the stage of SUM or the sweep
// of SWEEP. A step with nothing left to do returns at once, so the host queues them all and waits
// for none.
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

// Writes each mask's cost, damage and fitness below its counts, with one thread per mask. The costs
// must be added one after another. In the tile's own kernel, that would keep one warp busy while
// the whole block's shared memory waited, so this is a kernel of its own.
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

// Turns masks that are already on the device into the bits that the host would send, with one
// thread per byte. Packed masks are only copied. They cannot be used in place, since the other
// kernels read whole words, also past the end of the masks.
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
