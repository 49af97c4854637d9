// The link circuit, which counts the routes. The code's "links" are those routes.
//
// A row holds a count for each mask, in fields just wide enough for the circuit's bound, so one
// addition of 64-bit words serves several masks and never carries between them. A cell is two such
// words.
//
// With fields of b <= 32 bits, the k-th half word has the masks k, k + b, k + 2b and so on. A shift
// of a node's survivors then lines them up with the fields. With 64 bits, word k is mask k.

__device__ u32 cells_per_row() { return FIELD_BITS / 4; }
__device__ u64 full_field() { return ~0ull >> (64 - FIELD_BITS); }

// Returns the mask whose count lies in this field of this word of a row.
__device__ u32 mask_in(u32 word, u32 field) {
    u32 at = field * FIELD_BITS;
    return FIELD_BITS == 64 ? word : 2 * word + at / 32 + at % 32;
}

// Returns this word of a row, with a 1 in each field whose mask is in `survivors`.
__device__ u64 ones_of(u32 survivors, u32 word) {
    if (FIELD_BITS == 64) return survivors >> word & 1;
    u32 ones = FIELD_BITS == 8 ? 0x01010101 : FIELD_BITS == 16 ? 0x00010001 : 1;
    return (survivors >> 2 * word & ones) | (u64)(survivors >> (2 * word + 1) & ones) << 32;
}

// Computes the rows of one stage, for the CELLS cells from `first_cell` on. One thread owns each
// cell, so the sums need no atomics. plan.py has split the long rows, so that no thread holds up
// the rest.
__device__ void sum_stage(const Tile &t, u32 stage, u32 first_cell) {
    const u32 *starts = t.table<u32>(t.shape.stages_at);
    u32 word = 2 * (first_cell + t.thread % CELLS), stop = starts[stage + 1];
    ulonglong2 *column = (ulonglong2 *)t.work + t.thread % CELLS;
    for (u32 i = starts[stage] + t.thread / CELLS; i < stop; i += t.threads / CELLS) {
        Row row = t.row(i);
        u32 survivors = t.alive[row.node];
        u64 low = ones_of(survivors, word), high = ones_of(survivors, word + 1);
        if (stage > 0) {
            u64 low_sum = 0, high_sum = 0;
            for (u32 k = row.first; k < row.stop; ++k) {
                ulonglong2 term = column[(u64)t.entry(t.shape.terms_at, k) * CELLS];
                low_sum += term.x, high_sum += term.y;
            }
            low = low_sum & low * full_field(), high = high_sum & high * full_field();
        } else if (VALUED) {
            u64 weight = t.table<u64>(t.shape.weights_at)[i];
            low *= weight, high *= weight;
        }
        column[(u64)i * CELLS] = {low, high};
    }
}

// Adds the circuit's products to the routes of each mask of this pass. Products outgrow the fields,
// so here a thread works for a single mask.
__device__ void add_products(const Tile &t, u32 first_cell) {
    u32 words = 2 * CELLS, masks = words * 64 / FIELD_BITS;
    u32 word = t.thread % words, field = t.thread % masks / words, shift = field * FIELD_BITS;
    const u64 *column = (const u64 *)t.work + word;
    u64 links = 0;
    for (u32 i = t.thread / masks; i < t.shape.products; i += t.threads / masks) {
        uint2 rows = t.pair(t.shape.factors_at, i);
        links += (column[(u64)rows.x * words] >> shift & full_field()) *
                 (column[(u64)rows.y * words] >> shift & full_field());
    }
    links = sum_over_warp(links, masks);
    if (links && own_lane() < masks)
        atomicAdd(&t.totals->links[mask_in(2 * first_cell + word, field)], links);
}
