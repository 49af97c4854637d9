// Random failures drawn on the device, and their damages tallied there. The modules in
// evaluation/sampling describe both, and have the same constants.

enum DrawField : u32 {
    KEY, FEWEST_DARTS, COUNT_SLOTS, ELEMENT_SLOTS, COUNT_MASK, ELEMENT_MASK, ARE_EVEN, CERTAIN, DRAW_HEADER
};
enum TallyRow : u32 { TALLY_COUNT, TALLY_SUM, TALLY_FROM_TOP, TALLY_MOST };
constexpr u64 COUNTER_STEP = 0xA0761D6478BD642Full, SALT = 0xE7037ED1A0B428DBull, FIRST_BITS = 960ull << 52;
constexpr u32 BINS = 1 << 16, BIN_SHIFT = 42, OFFSET_SHIFT = 10, SUM_SHIFT = 12;

// Returns wyrand's random number for this value of the counter.
__device__ u64 scrambled(u64 counter) {
    return counter * (counter ^ SALT) ^ __umul64hi(counter, counter ^ SALT);
}

// Returns the outcome that the random number `bits` picks from an alias table.
__device__ u32 picked(const u64 *table, u64 slots, u64 alias_mask, u64 bits) {
    u64 slot = __umul64hi(bits, slots), word = table[slot];
    return bits * slots < word ? slot : word & alias_mask;
}

// Draws `count` samples as masks, from number `first_sample` on. Each mask takes `mask_words` words
// of `bits`, which must be zero beforehand. A `team` of threads shares out the darts of each mask.
extern "C" __global__ void
draw_masks(const u64 *words, u64 first_sample, u32 count, u32 team, u32 mask_words, u32 *bits) {
    u32 thread = blockIdx.x * blockDim.x + threadIdx.x, mask = thread / team, member = thread % team;
    if (mask >= count) return;
    u32 *own = bits + (u64)mask * mask_words;
    // A byte has its first element in its highest bit.
    auto fail = [&](u32 element) { atomicOr(&own[element / 32], 1u << ((element % 32) ^ 7)); };

    u64 base = scrambled(words[KEY] + (first_sample + mask) * COUNTER_STEP);
    const u64 *counts = words + DRAW_HEADER, *elements = counts + words[COUNT_SLOTS];
    u64 slots = words[ELEMENT_SLOTS], alias_mask = words[ELEMENT_MASK];
    u32 darts = words[FEWEST_DARTS] + picked(counts, words[COUNT_SLOTS], words[COUNT_MASK], base);
    // Darts are thrown in pairs. Pair 0 throws one dart if their number is odd, and otherwise none.
    for (u32 pair = member; pair <= darts / 2; pair += team) {
        u64 random = scrambled(base + (pair + 1) * COUNTER_STEP);
        if (pair || darts % 2) fail(picked(elements, slots, alias_mask, random));
        if (pair) fail(picked(elements, slots, alias_mask, random << 32 | random >> 32));
    }
    for (u32 k = member; k < words[CERTAIN]; k += team) fail(elements[slots + k]);
}

// Adds each mask's damage to a tally's table, with one thread per mask. `results` has the routes of
// all masks, and then the value of their measure.
extern "C" __global__ void
tally_counts(const u64 *results, u32 count, const double *prices, u64 *table) {
    u32 mask = blockIdx.x * blockDim.x + threadIdx.x;
    if (mask >= count) return;
    double damage = damage_of(results[mask], results[count + mask], prices);
    if (damage <= 0) return;
    u64 place = max((u64)__double_as_longlong(damage), FIRST_BITS) - FIRST_BITS;
    u64 *cell = table + (place >> BIN_SHIFT), offset = (u32)(place >> OFFSET_SHIFT);
    atomicAdd(cell + TALLY_COUNT * BINS, 1ull);
    atomicAdd(cell + TALLY_SUM * BINS, offset >> SUM_SHIFT);
    // Many masks share a bin, and few move its ends, so looking first spares most atomics.
    auto raise = [](u64 *end, u64 value) { if (peek(end) < value) atomicMax(end, value); };
    raise(cell + TALLY_FROM_TOP * BINS, offset ^ 0xFFFFFFFF);
    raise(cell + TALLY_MOST * BINS, offset);
}
