// A tile's results. Costs and R round as on the CPU: in the same order, and never by a fused step.

// `prices` has alpha, the two intact counts, the cost limit, the penalty, and then each node's cost.
enum Price : u32 { ALPHA, INTACT_LINKS, INTACT_CONNECTIVITY, COST_LIMIT, PENALTY, FIRST_COST };

__device__ double own_cost(const Tile &t, const double *costs) {
    double cost = 0;
    for (u32 first = 0; first < t.shape.nodes; first += LANES) {
        u32 node = first + own_lane();
        u32 removed = transposed(node < t.shape.nodes ? t.present() & ~t.alive[node] : 0);
        for (; removed; removed &= removed - 1) cost += costs[first + lowest_bit(removed)];
    }
    return cost;
}

__device__ double damage_of(u64 links, u64 connectivity, const double *prices) {
    double alpha = prices[ALPHA];
    return __dadd_rn(__dmul_rn(alpha, 1 - links / prices[INTACT_LINKS]),
                     __dmul_rn(1 - alpha, 1 - connectivity / prices[INTACT_CONNECTIVITY]));
}

// The rows of `results` are those of `Counts` and then, for masks, cost, damage and fitness.
__device__ void write_scores(const Tile &t, const Batch &batch, const double *prices, u64 *results) {
    if (t.thread >= LANES) return;
    double cost = batch.form == SETS ? 0 : own_cost(t, prices + FIRST_COST);
    u32 mask = own_lane();
    if (mask >= t.masks) return;
    u64 *cell = results + batch.first_column + t.first_mask + mask;
    auto write = [&](u64 value) { *cell = value, cell += batch.columns; };

    u64 links = t.totals->links[mask], flooded = t.totals->flooded[mask];
    u64 largest = max(flooded, t.totals->largest[mask]), connectivity = largest;
    write(links);
    if (t.shape.by_pairs) write(connectivity = t.totals->pairs[mask] + flooded * (flooded - 1) / 2);
    write(largest);
    if (batch.form == SETS) return;
    double damage = damage_of(links, connectivity, prices);
    write(__double_as_longlong(cost));
    write(__double_as_longlong(damage));
    write(__double_as_longlong(cost <= prices[COST_LIMIT] ? damage : prices[PENALTY]));
}
