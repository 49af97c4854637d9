// Writing the results. Costs and R round as on the CPU: in the same order, and never by a fused
// step.
//
// `results` has a column per mask. Its rows are the routes, the connected pairs or the supply if
// either counts, and the largest component. For masks, the bits of three doubles follow: cost,
// damage and fitness.

__device__ void write_counts(const Tile &t, const Batch &batch, u64 *results) {
    u32 mask = t.thread;
    if (mask >= t.masks) return;
    u64 *cell = results + batch.first_column + t.first_mask + mask;
    auto write = [&](u64 value) { *cell = value, cell += batch.columns; };

    u64 flooded = t.totals->flooded[mask];
    write(t.totals->links[mask]);
    if (BY_PAIRS) write(t.totals->own[mask] + flooded * (flooded - 1) / 2);
    if (BY_SUPPLY) write(t.totals->own[mask]);
    write(max(flooded, t.totals->largest[mask]));
}

// `prices` has alpha, the two intact counts, the cost limit, the penalty, and then each node's cost.
enum Price : u32 { ALPHA, INTACT_LINKS, INTACT_CONNECTIVITY, COST_LIMIT, PENALTY, FIRST_COST };

// Returns the cost of the mask that starts at bit number `at`, added in the order of the nodes.
__device__ double cost_of(const u32 *bits, u64 at, u32 nodes, const double *costs) {
    const u32 *word = bits + at / 32;
    u32 low = in_node_order(*word);
    double cost = 0;
    for (u32 first = 0; first < nodes; first += 32) {
        u32 high = in_node_order(*++word), removed = __funnelshift_r(low, high, at % 32);
        if (nodes - first < 32) removed &= (1u << (nodes - first)) - 1;
        for (; removed; removed &= removed - 1) cost += costs[first + lowest_bit(removed)];
        low = high;
    }
    return cost;
}

// Returns R, by the same steps as `damage_of` in instance/objective.py.
__device__ double damage_of(u64 links, u64 connectivity, const double *prices) {
    double alpha = prices[ALPHA];
    return __dadd_rn(__dmul_rn(alpha, 1 - links / prices[INTACT_LINKS]),
                     __dmul_rn(1 - alpha, 1 - connectivity / prices[INTACT_CONNECTIVITY]));
}
