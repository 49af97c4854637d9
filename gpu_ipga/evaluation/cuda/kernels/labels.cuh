// Labels for the masks that the flood leaves open, by hooking and pointer jumping. Threads hook by
// compare-and-swap, as in ECL-CC (Jaiganesh and Burtscher, 2018), so one pass over the edges is enough.
//
// Item 0 stands for all that the flood reached, and item v + 1 for any other node v. An item's label
// is a lower item, or for a root the top bit and then its component's size.

template <typename Label> struct Labels {
    static constexpr Label ROOT = (Label)1 << (8 * sizeof(Label) - 1);
    const Tile &t;
    // This has a bit for each mask of this pass. Each of those masks takes one slot.
    u32 group;
    // The number of those masks, rounded up to a power of two.
    u32 slots;
    u32 shift;  // Shifting by this divides by `slots`. A GPU has no instruction that divides.

    __device__ Labels(const Tile &t, u32 group) : t(t), group(group), slots(1), shift(0) {
        while (slots < __popc(group)) slots *= 2, ++shift;
    }

    __device__ u32 own_slot() const { return t.thread & (slots - 1); }

    // Returns the address of an item's label, for the mask in this slot.
    __device__ Label *cell(u32 item, u32 slot) const { return (Label *)t.work + (u64)item * slots + slot; }

    // The steps that go over nodes give each thread one slot. Returns the bit of the mask in this
    // thread's slot, or 0 if the slot is empty.
    __device__ u32 own_bit() const {
        u32 rest = group;
        for (u32 skipped = 0; skipped < own_slot(); ++skipped) rest &= rest - 1;
        return rest & -rest;
    }

    // Returns the root of the item's tree, and shortens the path to it on the way.
    __device__ u32 root_of(u32 item, u32 slot) const {
        for (Label above = peek(cell(item, slot)); !(above & ROOT);) {
            Label top = peek(cell(above, slot));
            if (!(top & ROOT)) poke(cell(item, slot), top);
            item = above, above = top;
        }
        return item;
    }

    // Makes each item a root. Item 0 starts with the size of the flood, and all others with 0.
    __device__ void start() const {
        u32 bit = own_bit();
        if (!bit) return;
        for (u32 item = t.thread >> shift; item <= t.shape.nodes; item += t.threads >> shift)
            *cell(item, own_slot()) = ROOT | (item ? 0 : t.totals->flooded[lowest_bit(bit)]);
    }

    // Hooks the higher of two items' roots onto the lower, and tries again if another thread was
    // quicker.
    __device__ void join(u32 one, u32 other, u32 slot) const {
        for (bool is_joined = false; !is_joined;) {
            one = root_of(one, slot), other = root_of(other, slot);
            is_joined = one == other ||
                        atomicCAS(cell(max(one, other), slot), ROOT, (Label)min(one, other)) == ROOT;
        }
    }

    // Joins the ends of each edge, in every mask where both survive and the flood has not reached
    // both. The TEAM threads of an edge each take every TEAM-th mask.
    __device__ void hook() const {
        u32 own = group & WHOLE_WARP / ((1u << TEAM) - 1) << t.thread % TEAM;
        // Neighbouring edges start at different masks, so that their threads seldom compete for a
        // bank of shared memory or for a root.
        u32 turn = TEAM == 1 ? own_lane() : 0;
        for (u32 i = t.thread / TEAM; i < t.shape.edges; i += t.threads / TEAM) {
            uint2 ends = t.pair(t.shape.ends_at, i);
            u32 at_x = t.reached[ends.x], at_y = t.reached[ends.y];
            u32 waiting = own & t.alive[ends.x] & t.alive[ends.y] & ~(at_x & at_y);
            for (waiting = __funnelshift_r(waiting, waiting, turn); waiting; waiting &= waiting - 1) {
                u32 bit = 1u << (lowest_bit(waiting) + turn) % LANES;
                join(at_x & bit ? 0 : ends.x + 1, at_y & bit ? 0 : ends.y + 1, __popc(group & (bit - 1)));
            }
        }
    }

    // Adds each node's value to its root, and finds each mask's largest component and its pairs. A
    // run of nodes with one root takes a single atomic addition, so that threads do not queue at a
    // giant component. The last addition to a root sees its full size, and each addition counts the
    // pairs within its run and those between the run and all that was added before.
    __device__ void measure() const {
        u32 bit = own_bit(), slot = own_slot(), run_root = 0;
        u64 run = 0, largest = 0, pairs = 0;
        auto end_run = [&] {
            u64 before = atomicAdd(cell(run_root, slot), (Label)run) & ~ROOT;
            largest = max(largest, before + run);
            pairs += run * before + run * (run - 1) / 2;
            run = 0;
        };
        for (u32 node = t.thread >> shift; node < t.shape.nodes; node += t.threads >> shift) {
            if (t.alive[node] & ~t.reached[node] & bit) {
                u32 root = root_of(node + 1, slot);
                if (run && root != run_root) end_run();
                run_root = root;
                run += VALUED ? t.value_of(node) : 1;
            }
        }
        if (run) end_run();
        largest = max_over_warp(largest, slots);
        pairs = BY_PAIRS ? sum_over_warp(pairs, slots) : 0;
        if (largest && own_lane() < slots) atomicMax(&t.totals->largest[lowest_bit(bit)], largest);
        if (pairs && own_lane() < slots) atomicAdd(&t.totals->own[lowest_bit(bit)], pairs);
    }
};

// Removes from `open` as many masks as one pass has slots for, and returns them.
__device__ u32 take_group(u32 &open) {
    u32 before = open;
    for (u32 taken = 0; taken < SLOTS; ++taken) open &= open - 1;
    return before ^ open;
}
