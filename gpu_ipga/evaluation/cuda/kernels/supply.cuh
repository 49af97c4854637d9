// Supply is counted by a second flood, from all sources and along the arcs, once the components are
// measured.
//
// Labels cannot finish this flood, so it runs until it is at rest. The threads of one block do all
// of it, since only they can wait for each other.

__device__ void count_supply(const Tile &t) {
    for (u32 node = t.thread; node < t.shape.nodes; node += t.threads) t.reached[node] = 0;
    __syncthreads();
    for (u32 i = t.thread; i < t.shape.sources; i += t.threads) {
        u32 source = t.entry(t.shape.sources_at, i);
        t.reached[source] = t.alive[source];
    }
    __syncthreads();
    // Arcs lie in the order of a search from the sources, and odd sweeps run back.
    bool is_spreading = true;
    for (u32 sweep = 0; is_spreading; ++sweep) {
        bool has_gained = false;
        for (u32 i = t.thread; i < t.shape.arcs; i += t.threads) {
            uint2 ends = t.pair(t.shape.arcs_at, sweep % 2 ? t.shape.arcs - 1 - i : i);
            u32 gained = peek(&t.reached[ends.x]) & ~peek(&t.reached[ends.y]) & t.alive[ends.y];
            if (gained) atomicOr(&t.reached[ends.y], gained), has_gained = true;
        }
        is_spreading = __syncthreads_or(has_gained);
    }
    u64 supplied = 0;
    for (u32 first = t.warp_start(); first < t.shape.nodes; first += t.threads) {
        u32 node = first + own_lane();
        supplied += size_of(t, transposed(node < t.shape.nodes ? t.reached[node] : 0), first);
    }
    if (supplied) atomicAdd(&t.totals->own[own_lane()], supplied);
    __syncthreads();
}
