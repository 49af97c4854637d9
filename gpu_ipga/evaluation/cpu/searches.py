"""Plain searches, a lane at a time, of the components that floods have left.

The words are first turned into 16 rows of a byte per node. A row holds eight lanes, and is small
enough to stay in the nearest cache while they are searched.
"""

import numpy as np

from gpu_ipga.evaluation.cpu.flood import FloodSpace, Gates
from gpu_ipga.evaluation.cpu.flood_graph import FloodGraph
from gpu_ipga.evaluation.cpu.lanes import (
    BLOCK,
    WORD_BYTES,
    filled,
    load,
    lowest_bit,
    nonzero_bits,
    words_to_rows,
)
from gpu_ipga.evaluation.cpu.weighing import Weighing
from gpu_ipga.instance.objective import pairs_in
from gpu_ipga.support.compiled import jit_inner


@jit_inner
def search_open_lanes(
    graph: FloodGraph,
    gates: Gates,
    space: FloodSpace,
    weighing: Weighing | None,
    largest: np.ndarray,
    pairs: np.ndarray,
) -> None:
    """Search the unvisited components of the open lanes, and update `largest` and `pairs`.

    Without a weighing, a component's size is its number of nodes, and `pairs` is not touched.
    Unless pairs count, a lane closes as soon as its largest component is certain.
    """
    stride = len(space.rows) // WORD_BYTES
    for start in range(0, stride, BLOCK):
        words_to_rows(space.unvisited, start * WORD_BYTES, space.rows[start:], stride)
    for byte in range(WORD_BYTES):
        row, open_lanes = space.rows[byte * stride :], np.int64(space.open_lanes[byte])
        start = 0
        while open_lanes and start < stride:
            block = load(row, start, BLOCK)
            roots = nonzero_bits(block & filled(block, open_lanes))
            if not roots:
                start += BLOCK
                continue
            root = start + (lowest_bit(roots) ^ 7)  # `nonzero_bits` has each byte in reverse.
            bit = lowest_bit(row[root] & open_lanes)
            lane, flag = bit * WORD_BYTES + byte, 1 << bit
            size = count = _search(graph, gates, space.alive[byte:], row, flag, root, space.pending)
            most_left = space.left[lane] = space.left[lane] - count
            if weighing is not None:
                size, most_left = 0, weighing.heaviest[most_left]
                for k in range(count):
                    size += np.int64(weighing.mass[space.pending[k]])
                pairs[lane] += pairs_in(size)
            largest[lane] = max(largest[lane], size)
            if most_left <= largest[lane] and (weighing is None or not weighing.by_pairs):
                open_lanes ^= flag


@jit_inner
def _search(
    graph: FloodGraph,
    gates: Gates,
    alive: np.ndarray,
    row: np.ndarray,
    flag: int,
    root: int,
    queue: np.ndarray,
) -> int:
    """List the root's component in `queue`, and return its number of nodes.

    `row` has a byte per node, in which the bit `flag` says that the node is unvisited in this lane.
    The search clears that bit. `alive` is offset so that it begins at the byte that has this lane.
    """
    first, neighbours = graph.first, graph.neighbours
    row[root] ^= flag
    queue[0], head, tail = root, 0, 1
    while head < tail:
        node, head = queue[np.uint64(head)], head + 1
        for arc in range(np.int64(first[node]), np.int64(first[np.uint64(node + 1)])):
            if gates is not None and not alive[gates[np.uint64(arc)] * WORD_BYTES] & flag:
                continue
            other = queue[np.uint64(tail)] = neighbours[np.uint64(arc)]
            tail += int(row[other] & flag != 0)
            row[other] &= ~flag
    return tail
