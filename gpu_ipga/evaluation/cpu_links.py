"""The link circuit, run for a tile of individuals."""

import numpy as np

from gpu_ipga.compiled import jit_inner
from gpu_ipga.evaluation.lanes import WORD_BYTES, filled, keep, load, load_row, store, widen

ROW_BYTES = 128


@jit_inner
def count_links(
    row_node: np.ndarray,
    first: np.ndarray,
    terms: np.ndarray,
    products: np.ndarray,
    alive: np.ndarray,
    values: np.ndarray,
    individuals: int,
    links: np.ndarray,
) -> None:
    """A pass fills one row of `values` per row of the circuit: 64, 32 or 16 lanes wide."""
    width = ROW_BYTES // values.itemsize
    zero = filled(load_row(values, 0), 0)
    for lane in range(0, individuals, width):
        start = 0
        for row in range(len(row_node)):
            stop = np.int64(first[row + 1])
            total = filled(zero, 1) if start == stop else zero
            while start < stop:
                total = total + load_row(values, terms[np.uint64(start)] * width)
                start += 1
            word = load(alive, row_node[row] * WORD_BYTES, WORD_BYTES)
            store(values, row * width, keep(total, word, lane))
        count = widen(zero)
        for at in range(0, len(products), 2):
            left = widen(load_row(values, products[at] * width))
            count = count + left * widen(load_row(values, products[at + 1] * width))
        store(links, lane, count)
