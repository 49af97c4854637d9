// Turning the caller's masks or sets into a word of survivors for each node.

// Masks lie end to end, a bit per node, and a byte has its first node in its highest bit, as from
// np.packbits. The kernels want the first node in the lowest bit of a word.
__device__ u32 in_node_order(u32 word) { return __brev(__byte_perm(word, 0, 0x0123)); }

// Returns the word of the masks that remove this thread's node. Each thread of the warp reads 32
// nodes of one mask, from `first_node` on, and the warp then transposes them.
__device__ u32 removed_by_bits(const Tile &t, const Batch &batch, const u32 *bits, u32 first_node) {
    u32 removed = 0;
    if (own_lane() < t.masks) {
        u64 at = (u64)(t.first_mask + own_lane()) * batch.width + first_node;
        removed = __funnelshift_r(in_node_order(bits[at / 32]), in_node_order(bits[at / 32 + 1]), at % 32);
    }
    return transposed(removed);
}

// Clears the tile's totals and its flood, and fills `alive` from the masks. If the batch consists
// of sets, all nodes survive until `remove_sets` runs.
__device__ void start_tile(const Tile &t, const Batch &batch, const u32 *input) {
    for (u32 i = t.thread; i < sizeof(Totals) / 16; i += t.threads)
        ((ulonglong2 *)t.totals)[i] = {0, 0};
    for (u32 first = t.warp_start(); first < t.shape.nodes; first += t.threads) {
        u32 node = first + own_lane(), removed = 0;
        if (batch.form == BITS && first < t.shape.elements) removed = removed_by_bits(t, batch, input, first);
        if (node >= t.shape.elements) removed = 0;
        if (node < t.shape.nodes) {
            t.alive[node] = t.present() & ~removed;
            t.reached[node] = 0;
        }
    }
}

// Clears each set's bit in the words of its nodes. In `input`, a set is its size and then its
// nodes.
__device__ void remove_sets(const Tile &t, const Batch &batch, const u32 *input) {
    for (u32 i = t.thread; i < t.masks * batch.width; i += t.threads) {
        u32 mask = i / batch.width, place = i % batch.width;
        const u32 *set = input + (u64)(t.first_mask + mask) * (1 + batch.width);
        if (place < set[0]) atomicAnd(&t.alive[set[1 + place]], ~(1u << mask));
    }
}
