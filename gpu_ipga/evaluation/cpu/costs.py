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
_MOST_MEAN_COST = 2**11  # Dearer nodes would fill the lanes every few steps.
# Each sum waits for its last step, so a pass keeps as many under way as the registers can hold.
_BYTES_PER_PASS = 8 if "avx512f" in cpu_features() else 4


def new_cost_space() -> np.ndarray:
    """A sum per lane. Then, for each byte of a word, 1.0 in the 8 lanes that it marks as removed.

    The table is no constant of the kernel, because those are not aligned to the cache's lines.
    """
    space = aligned_bytes(8 * (TILE + 256 * 8)).view(float)
    space[TILE:] = (~np.arange(256)[:, None] >> np.arange(8) & 1).ravel()
    return space


@jit_inner
def are_all_ones(costs: np.ndarray) -> bool:
    """As under plain assumptions. Counting the survivors then gives their sum."""
    if not len(costs) or costs[0] != 1:  # The loop below has no exit, so that it can use vectors.
        return False
    others = 0
    for node in range(len(costs)):
        others += costs[node] != 1
    return others == 0


@jit_inner
def are_small_and_whole(costs: np.ndarray) -> bool:
    """As degrees and equal costs are. Their sums are exact, so 16-bit lanes can add them."""
    total, fits = 0, True
    for node in range(len(costs)):
        whole = int(min(costs[node], _MOST_IN_LANE))
        total, fits = total + whole, fits & (whole == costs[node])
    return fits and total <= _MOST_MEAN_COST * len(costs)


@jit_inner
def add_whole_costs(
    alive: np.ndarray, costs: np.ndarray, sums: np.ndarray, totals: np.ndarray
) -> None:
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
    """In node order, as every back end rounds."""
    sums, removed_lanes = space[:TILE], space[TILE:]
    for byte in range(0, WORD_BYTES, _BYTES_PER_PASS):
        total = filled(look_up(removed_lanes, load(alive, 0, _BYTES_PER_PASS)), 0)
        for node in range(len(costs)):
            survivors = load(alive, node * WORD_BYTES + byte, _BYTES_PER_PASS)
            total = multiply_add(
                filled(total, costs[node]), look_up(removed_lanes, survivors), total
            )
        store(sums, 8 * byte, total)
    for row in range(len(totals)):
        totals[row] = sums[row % WORD_BYTES * 8 + row // WORD_BYTES]
