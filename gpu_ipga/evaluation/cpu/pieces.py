"""Components by their values, and connected pairs, for every individual in a tile.

Floods take the large components, as in `components.py`. What they leave is mostly a few small
pieces per lane, which are searched one by one on the tile's own words.
"""

from typing import NamedTuple

import numpy as np

from gpu_ipga.evaluation.cpu.flood import (
    FLOOD_ALLOWANCE,
    SEARCH_VISITS,
    UNFINISHED,
    FloodGraph,
    FloodSpace,
    count_bits,
    flood,
    forget_reached,
    mark_open_lanes,
    start_tile,
)
from gpu_ipga.evaluation.cpu.lanes import (
    ROW_BYTES,
    TILE,
    WORD_BYTES,
    any_set,
    filled,
    keep,
    load,
    load_row,
    store,
)
from gpu_ipga.instance.objective import pairs_in
from gpu_ipga.network.model import Model
from gpu_ipga.support.compiled import jit_inner

_SHORTEST_RUN = 16  # of nodes whose values fit a lane together


class Weighing(NamedTuple):
    mass: np.ndarray  # by place in the flood's order, in the narrowest type that holds a run's sum
    run: int  # nodes that are added in that type
    heaviest: np.ndarray  # the most that each number of nodes can weigh
    has_values: bool
    by_pairs: bool


def new_weighing(model: Model, order: np.ndarray) -> Weighing:
    top = int(model.mass.max())
    bits = next(bits for bits in (16, 32, 64) if _SHORTEST_RUN * top < 2**bits)
    return Weighing(
        mass=np.pad(model.mass[order], (0, ROW_BYTES)).astype(f"uint{bits}"),  # for `load_row`
        run=min((2**bits - 1) // top, len(order)),
        heaviest=np.append(0, np.cumsum(np.sort(model.mass)[::-1])),
        has_values=model.values is not None,
        by_pairs=model.measure.sums_pairs,
    )


@jit_inner
def measure_pieces(
    graph: FloodGraph,
    alive: np.ndarray,
    space: FloodSpace,
    weighing: Weighing,
    most_visits: int,
    largest: np.ndarray,
    pairs: np.ndarray,
    scratch: np.ndarray,
) -> int:
    """As `find_largest`. `pairs` is right only if the weighing asks for it."""
    unvisited, left = space.unvisited, space.left
    start_tile(graph.order, alive, unvisited)
    for lane in range(TILE):
        largest[lane] = pairs[lane] = 0
    spent = 0
    while True:
        count_bits(unvisited, space.byte_counts, left)
        for lane in range(TILE):  # A lane is open unless its nodes cannot outweigh its largest.
            scratch[lane] = left[lane] * int(weighing.heaviest[left[lane]] <= largest[lane])
        open_nodes = mark_open_lanes(left, scratch, space.open_lanes)
        allowance = min(FLOOD_ALLOWANCE * open_nodes, most_visits)
        if allowance <= spent:
            break
        spent += flood(graph, space, allowance - spent)
        if spent > allowance:
            break
        _weigh(space, weighing, scratch)
        for lane in range(TILE):
            _add_piece(space.counts[lane], lane, largest, pairs)
        forget_reached(space)
    if weighing.by_pairs:
        scratch[:] = 0
        open_nodes = mark_open_lanes(left, scratch, space.open_lanes)
    if SEARCH_VISITS * open_nodes > most_visits:
        return UNFINISHED
    if open_nodes:
        _search_the_rest(graph.first, graph.neighbours, space, weighing, largest, pairs)
    return spent + SEARCH_VISITS * open_nodes


@jit_inner
def _add_piece(size: int, lane: int, largest: np.ndarray, pairs: np.ndarray) -> None:
    largest[lane] = max(largest[lane], size)
    pairs[lane] += pairs_in(size)


@jit_inner
def _weigh(space: FloodSpace, weighing: Weighing, scratch: np.ndarray) -> None:
    """Fill `counts` with the size of what each lane has reached."""
    words, counts, size = space.reached, space.counts, len(space.reached) // WORD_BYTES
    if not weighing.has_values:
        count_bits(words, space.byte_counts, counts)
        return
    zero = filled(load_row(weighing.mass, 0), 0)
    for lane in range(TILE):
        counts[lane] = 0
    for start in range(0, size, weighing.run):
        for lane in range(0, TILE, ROW_BYTES // weighing.mass.itemsize):
            total = zero
            for node in range(start, min(start + weighing.run, size)):
                word = load(words, node * WORD_BYTES, WORD_BYTES)
                total = total + keep(filled(zero, weighing.mass[np.uint64(node)]), word, lane)
            store(scratch, lane, total)
        for lane in range(TILE):
            counts[lane] += scratch[lane]


@jit_inner
def _search_the_rest(
    first: np.ndarray,
    neighbours: np.ndarray,
    space: FloodSpace,
    weighing: Weighing,
    largest: np.ndarray,
    pairs: np.ndarray,
) -> None:
    """Of the open lanes. Without pairs, one closes as soon as its largest piece is certain."""
    unvisited, is_open = space.unvisited, space.open_lanes
    for root in range(len(first) - 1):
        if not any_set(
            load(unvisited, root * WORD_BYTES, WORD_BYTES) & load(is_open, 0, WORD_BYTES)
        ):
            continue
        for byte in range(WORD_BYTES):
            lanes, bit = np.int64(unvisited[root * WORD_BYTES + byte] & is_open[byte]), 0
            while lanes >> bit:
                if lanes >> bit & 1:
                    count, size = _search(
                        first, neighbours, space, weighing.mass, root, byte, 1 << bit
                    )
                    lane = bit * WORD_BYTES + byte
                    _add_piece(size, lane, largest, pairs)
                    space.left[lane] -= count
                    if (
                        weighing.heaviest[space.left[lane]] <= largest[lane]
                        and not weighing.by_pairs
                    ):
                        is_open[byte] ^= 1 << bit
                bit += 1


@jit_inner
def _search(
    first: np.ndarray,
    neighbours: np.ndarray,
    space: FloodSpace,
    mass: np.ndarray,
    root: int,
    byte: int,
    flag: int,
) -> tuple[int, int]:
    """Clear the root's piece in one lane. Returns its number of nodes, and its size."""
    unvisited, queue = space.unvisited, space.pending
    unvisited[root * WORD_BYTES + byte] ^= flag
    queue[0], head, tail, size = root, 0, 1, 0
    while head < tail:
        node = queue[np.uint64(head)]
        head, size = head + 1, size + np.int64(mass[node])  # type: ignore[assignment]
        for arc in range(np.int64(first[node]), np.int64(first[np.uint64(node + 1)])):
            other = neighbours[np.uint64(arc)]
            at = np.uint64(other * WORD_BYTES + byte)
            queue[np.uint64(tail)] = other
            tail += int(unvisited[at] & flag != 0)
            unvisited[at] &= ~flag
    return tail, size
