"""The cost of each lane's removed nodes, equal to the other back ends' to the bit."""

import numpy as np

from gpu_ipga.evaluation.cpu.lanes import (
    TILE,
    WORD_BYTES,
    aligned_bytes,
    filled,
    keep,
    load,
    look_up,
    multiply_add,
    store,
    widen,
)
from gpu_ipga.support.compiled import jit_inner
from gpu_ipga.support.machine import cpu_features

_MOST_IN_LANE = 2**16 - 1
# Above this mean cost, 16-bit lanes would fill up every few nodes, so floats are used instead.
_MOST_MEAN_COST = 2**11
# One pass over the nodes handles this many bytes of each word. An addition must wait for the one
# before it, so a pass keeps as many independent sums under way as the registers can hold.
_BYTES_PER_PASS = 8 if "avx512f" in cpu_features() else 4


def new_cost_space() -> np.ndarray:
    """Return the working memory of `add_costs`: a sum for each lane, and then a table.

    The table has a row of eight floats for each value of a byte. An entry is 1.0 where that bit is
    clear, which marks a removed node, and 0.0 elsewhere. It is not a constant of the kernel,
    because constants are not aligned to cache lines.
    """
    space = aligned_bytes(8 * (TILE + 256 * 8)).view(float)
    space[TILE:] = (~np.arange(256)[:, None] >> np.arange(8) & 1).ravel()
    return space


@jit_inner
def are_all_ones(costs: np.ndarray) -> bool:
    """Return whether every cost is 1, so that counting the removed nodes gives their cost."""
    # The first cost rules out most cases. The loop below has no early exit, so that it can be
    # vectorised.
    if not len(costs) or costs[0] != 1:
        return False
    others = 0
    for node in range(len(costs)):
        others += costs[node] != 1
    return others == 0


@jit_inner
def are_small_and_whole(costs: np.ndarray) -> bool:
    """Return whether the costs are whole numbers that 16-bit lanes can add, as degrees are.

    The sums of such costs are exact, so the order of adding them does not matter.
    """
    total, fits = 0, True
    for node in range(len(costs)):
        whole = int(min(costs[node], _MOST_IN_LANE))
        total, fits = total + whole, fits & (whole == costs[node])
    return fits and total <= _MOST_MEAN_COST * len(costs)


@jit_inner
def add_whole_costs(
    alive: np.ndarray, costs: np.ndarray, sums: np.ndarray, totals: np.ndarray
) -> None:
    """Fill `totals` with the cost of each lane, for costs that pass `are_small_and_whole`.

    `alive` has a word per node, and `sums` is working memory with an integer per lane. Nodes are
    added in runs that cannot overflow 16 bits, and each run is then moved into `totals`.
    """
    zero = filled(widen(load(alive, 0, TILE)), 0)
    everyone, start = filled(load(alive, 0, WORD_BYTES), -1), 0
    for lane in range(len(totals)):
        totals[lane] = 0
    while start < len(costs):
        run, room = zero, _MOST_IN_LANE
        for node in range(start, len(costs)):
            cost = int(costs[np.uint64(node)])
            if cost > room:
                break
            removed = load(alive, node * WORD_BYTES, WORD_BYTES) ^ everyone
            run, room, start = run + keep(filled(zero, cost), removed, 0), room - cost, node + 1
        store(sums, 0, run)
        for lane in range(len(totals)):
            totals[lane] += sums[lane]


@jit_inner
def add_costs(alive: np.ndarray, costs: np.ndarray, space: np.ndarray, totals: np.ndarray) -> None:
    """Fill `totals` with the cost of each lane, for any costs.

    The costs are added in the order of the nodes, so that they round as on every other back end.
    `alive` has a word per node, and `space` comes from `new_cost_space`.
    """
    sums, removed_lanes = space[:TILE], space[TILE:]
    for byte in range(0, WORD_BYTES, _BYTES_PER_PASS):
        total = filled(look_up(removed_lanes, load(alive, 0, _BYTES_PER_PASS)), 0)
        for node in range(len(costs)):
            survivors = load(alive, node * WORD_BYTES + byte, _BYTES_PER_PASS)
            total = multiply_add(
                filled(total, costs[node]), look_up(removed_lanes, survivors), total
            )
        store(sums, 8 * byte, total)
    # The sums lie in the order of a word's bits, which is not the order of the individuals.
    for row in range(len(totals)):
        totals[row] = sums[row % WORD_BYTES * 8 + row // WORD_BYTES]
