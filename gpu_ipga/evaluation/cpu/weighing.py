"""The values of the nodes that each lane of a tile has reached."""

from typing import NamedTuple

import numpy as np

from gpu_ipga.evaluation.cpu.counting import count_bits
from gpu_ipga.evaluation.cpu.flood import FloodSpace
from gpu_ipga.evaluation.cpu.lanes import (
    ROW_BYTES,
    TILE,
    WORD_BYTES,
    filled,
    keep,
    lane_count,
    load,
    load_row,
    store,
)
from gpu_ipga.network.model import Model
from gpu_ipga.support.compiled import jit_inner

# Lanes are made wide enough to add the values of at least this many nodes without overflow.
_SHORTEST_RUN = 16


class Weighing(NamedTuple):
    """The values of the nodes, as the kernels read them."""

    # The value of each node, in the flood's order and in the narrowest type that holds a run's sum.
    mass: np.ndarray
    # The values of a run of this many nodes can be added in that type without overflow.
    run: int
    # Entry k is the greatest total value that any k nodes have.
    heaviest: np.ndarray
    has_values: bool
    # Whether the measure is the connected pairs.
    by_pairs: bool


def new_weighing(model: Model, order: np.ndarray) -> Weighing:
    """Make the weighing of the user's model, for nodes in this order."""
    top = int(model.mass.max())
    bits = next(bits for bits in (16, 32, 64) if _SHORTEST_RUN * top < 2**bits)
    return Weighing(
        # The padding lets `load_row` read a whole row, however few nodes there are.
        mass=np.pad(model.mass[order], (0, ROW_BYTES)).astype(f"uint{bits}"),
        run=min((2**bits - 1) // top, len(order)),
        heaviest=np.append(0, np.cumsum(np.sort(model.mass)[::-1])),
        has_values=model.values is not None,
        by_pairs=model.measure.sums_pairs,
    )


@jit_inner
def weigh_reached(space: FloodSpace, weighing: Weighing, scratch: np.ndarray) -> None:
    """Fill `space.counts` with the total value of the nodes that each lane has reached.

    `scratch` is working memory with an int64 for each lane.
    """
    words, counts, size = space.reached, space.counts, len(space.reached) // WORD_BYTES
    if not weighing.has_values:
        count_bits(words, space.byte_counts, counts)
        return
    zero = filled(load_row(weighing.mass, 0), 0)
    for lane in range(TILE):
        counts[lane] = 0
    for start in range(0, size, weighing.run):
        for lane in range(0, TILE, lane_count(zero)):
            total = zero
            for node in range(start, min(start + weighing.run, size)):
                word = load(words, node * WORD_BYTES, WORD_BYTES)
                total = total + keep(filled(zero, weighing.mass[np.uint64(node)]), word, lane)
            store(scratch, lane, total)
        for lane in range(TILE):
            counts[lane] += scratch[lane]
