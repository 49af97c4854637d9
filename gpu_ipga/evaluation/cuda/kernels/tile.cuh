// What a launch is told, and a tile's memory. A tile is up to 32 masks, one per bit of a word.
//
// Names in capitals that no file here defines, such as FIELD_BITS, are constants of the compilation.
// `Constants` in layout.py explains them.

constexpr u32 MOST_QUEUED_SWEEPS = 32;

// The sizes of the model and of its tables. `Launcher` in launcher.py fills in the fields in this
// order, and `Plan` in plan.py explains the tables.
struct Shape {
    u32 nodes, edges, stages, products, seeds, sources, arcs;
    // A mask covers this many nodes, which come first. All other nodes survive.
    u32 elements;
    // The flood ends after this many sweeps.
    u32 most_sweeps;
    // Each of these is the position of a table in the plan, counted in 32-bit words.
    u32 stages_at, rows_at, terms_at, factors_at, ends_at, seeds_at, values_at, weights_at;
    u32 sources_at, arcs_at;
};

enum Form : u32 { BITS, SETS };

struct Batch {
    // The number of masks or sets in the whole batch, and in each tile.
    u32 count, masks_per_tile;
    u32 form;
    // The bits of one mask, or the places for nodes in one set, which follow its size.
    u32 width;
    // The batch fills the results from `first_column` on, in rows of length `columns`.
    u32 first_column, columns;
};

// A row of the link circuit adds the terms from `first` to `stop`, and is zero if `node` is
// removed.
struct Row { u32 node, first, stop; };

// What a tile has counted so far, with an entry for each mask.
struct Totals {
    // The routes, and the size of the largest component that labelling has found.
    u64 links[LANES], largest[LANES];
    // The connected pairs or the supply, if either counts.
    u64 own[LANES];
    // The size of what the flood reached, and that of all other survivors.
    u64 flooded[LANES], left[LANES];
    // Whether each sweep spread anything. This is used only where each sweep is a launch.
    u32 gained[MOST_QUEUED_SWEEPS];
};

// One thread's view of its tile. Of any list, it takes every `threads`-th item from `thread` on.
struct Tile {
    const Shape &shape;
    const u32 *plan;
    u32 thread, threads;
    u32 first_mask, masks;
    Totals *totals;
    // For each node, a word of the masks in which it survives, and of those whose flood reached it.
    u32 *alive, *reached;
    // Working memory, which holds the circuit's rows at first and the labels later.
    u32 *work;

    __device__ Tile(const Shape &shape, const Batch &batch, const u32 *plan, u32 *memory,
                    u32 number, u32 thread, u32 threads)
        : shape(shape), plan(plan), thread(thread), threads(threads),
          first_mask(number * batch.masks_per_tile),
          masks(min(batch.masks_per_tile, batch.count - first_mask)), totals((Totals *)memory),
          alive(memory + sizeof(Totals) / 4), reached(alive + padded_nodes()),
          work(reached + padded_nodes()) {}

    template <typename T> __device__ const T *table(u32 at) const { return (const T *)(plan + at); }

    // These three read item i of a table. A graph that fits a block has its tables in 16 bits, so
    // that more of them stay in the L1 cache.
    __device__ u32 entry(u32 at, u32 i) const { return IN_BLOCK ? table<u16>(at)[i] : table<u32>(at)[i]; }
    __device__ uint2 pair(u32 at, u32 i) const {
        if (!IN_BLOCK) return table<uint2>(at)[i];
        u32 both = table<u32>(at)[i];
        return {both & 0xFFFF, both >> 16};
    }
    __device__ Row row(u32 i) const {
        if (!IN_BLOCK) {
            uint4 fields = table<uint4>(shape.rows_at)[i];
            return {fields.x, fields.z, fields.z + fields.y};
        }
        uint2 fields = table<uint2>(shape.rows_at)[i];
        return {fields.x & 0xFFFF, fields.y, fields.y + (fields.x >> 16)};
    }

    __device__ u32 padded_nodes() const { return (shape.nodes + 3) / 4 * 4; }
    // Returns a word with a bit for each mask that this tile has.
    __device__ u32 present() const { return WHOLE_WARP >> (LANES - masks); }
    __device__ u32 warp_start() const { return thread - own_lane(); }
    __device__ u64 value_of(u32 node) const { return table<u64>(shape.values_at)[node]; }
};
