"""The link circuit, run for a tile of individuals."""

from typing import Any

import numpy as np

from gpu_ipga.evaluation.cpu.lanes import (
    ROW_BYTES,
    WORD_BYTES,
    filled,
    keep,
    load,
    load_row,
    prefetch,
    store,
    widen,
)
from gpu_ipga.support.compiled import jit_inner

_CACHED_ROWS = 8_000  # A larger circuit waits for memory, unless rows are asked for early.
_LOOK_AHEAD = 24


@jit_inner
def count_links(
    row_node: np.ndarray,
    first: np.ndarray,
    terms: np.ndarray,
    products: np.ndarray,
    worth: np.ndarray | None,
    alive: np.ndarray,
    values: np.ndarray,
    individuals: int,
    links: np.ndarray,
) -> None:
    """A pass fills one row of `values` per row of the circuit: 64, 32 or 16 lanes wide.

    With `worth`, it takes the place of each product's second factor.
    """
    width = ROW_BYTES // values.itemsize
    zero = filled(load_row(values, 0), 0)
    far = len(row_node) > _CACHED_ROWS
    for lane in range(0, individuals, width):
        start = 0
        for row in range(len(row_node)):
            stop: Any = np.int64(first[row + 1])
            total = filled(zero, 1) if start == stop else zero
            if far:
                for ahead in range(start + _LOOK_AHEAD, min(stop + _LOOK_AHEAD, len(terms))):
                    at = terms[np.uint64(ahead)] * width
                    prefetch(values, at)
                    prefetch(values, at + width // 2)
                prefetch(alive, row_node[min(row + 8, len(row_node) - 1)] * WORD_BYTES)
                prefetch(values, (row + 8) * width)
                prefetch(values, (row + 8) * width + width // 2)
            while start < stop:
                total = total + load_row(values, terms[np.uint64(start)] * width)
                start += 1
            word = load(alive, row_node[row] * WORD_BYTES, WORD_BYTES)
            store(values, row * width, keep(total, word, lane))
        if worth is None:
            count = widen(zero)
            for at in range(0, len(products), 2):
                left = widen(load_row(values, products[at] * width))
                count = count + left * widen(load_row(values, products[at + 1] * width))
            store(links, lane, count)
        else:
            wide = widen(widen(zero))
            for at in range(len(worth)):
                walks = widen(widen(load_row(values, products[2 * at] * width)))
                wide = wide + walks * filled(wide, worth[at])
            store(links, lane, wide)
