// One flood for all 32 masks: a thread per edge carries the bits of `reached` across it.

// Each mask starts at its first survivor among the seeds, which lie around the greatest hub.
__device__ void seed_flood(const Tile &t) {
    if (t.thread >= LANES) return;
    bool is_seeded = own_lane() >= t.masks;
    for (u32 first = 0; first < t.shape.seeds && __any_sync(WHOLE_WARP, !is_seeded); first += LANES) {
        u32 place = first + own_lane(), seed = 0, alive = 0;
        if (place < t.shape.seeds) seed = t.entry(t.shape.seeds_at, place), alive = t.alive[seed];
        u32 survivors = transposed(alive);
        u32 starting_here = transposed(is_seeded ? 0 : survivors & -survivors);
        if (starting_here) t.reached[seed] = starting_here;
        is_seeded |= survivors != 0;
    }
}

// Carries the flood across every edge once, and returns whether this thread spread anything. If no
// thread did, each mask's flood is a whole component. Edges lie in the order of a breadth-first
// search from the hub, and odd sweeps take them in reverse.
__device__ bool sweep_flood(const Tile &t, u32 sweep) {
    bool has_gained = false;
    for (u32 i = t.thread; i < t.shape.edges; i += t.threads) {
        uint2 ends = t.pair(t.shape.ends_at, sweep % 2 ? t.shape.edges - 1 - i : i);
        u32 at_x = peek(&t.reached[ends.x]), at_y = peek(&t.reached[ends.y]);
        if (at_x != at_y) {
            u32 to_x = at_y & ~at_x & t.alive[ends.x], to_y = at_x & ~at_y & t.alive[ends.y];
            if (to_x) atomicOr(&t.reached[ends.x], to_x);
            if (to_y) atomicOr(&t.reached[ends.y], to_y);
            has_gained |= to_x || to_y;
        }
    }
    return has_gained;
}

// Returns the total value of some nodes. Bit k of `nodes` stands for node `first_node + k`.
__device__ u64 size_of(const Tile &t, u32 nodes, u32 first_node) {
    if (!VALUED) return __popc(nodes);
    u64 size = 0;
    for (; nodes; nodes &= nodes - 1) size += t.value_of(first_node + lowest_bit(nodes));
    return size;
}

// Adds up, for each mask, the size of what the flood reached and that of the other survivors.
__device__ void weigh_flood(const Tile &t) {
    u64 flooded = 0, left = 0;
    for (u32 first = t.warp_start(); first < t.shape.nodes; first += t.threads) {
        u32 node = first + own_lane(), reached = 0, missed = 0;
        if (node < t.shape.nodes) reached = t.reached[node], missed = t.alive[node] & ~reached;
        flooded += size_of(t, transposed(reached), first);
        left += size_of(t, transposed(missed), first);
    }
    if (flooded) atomicAdd(&t.totals->flooded[own_lane()], flooded);
    if (left) atomicAdd(&t.totals->left[own_lane()], left);
}

// Returns a bit for each mask that still needs labels. `is_settled` says that the flood came to
// rest. A whole component that is no smaller than all the rest together is the largest, so its mask
// is done, unless pairs count, which need every component.
__device__ u32 open_masks(const Tile &t, bool is_settled) {
    u64 harmless = is_settled && !BY_PAIRS ? t.totals->flooded[own_lane()] : 0;
    return __ballot_sync(WHOLE_WARP, t.totals->left[own_lane()] > harmless);
}
