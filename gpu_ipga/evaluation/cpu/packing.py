"""Masks or node sets turned into one word of survivors per node (see `lanes`)."""

from typing import Any

import numpy as np

from gpu_ipga.evaluation.cpu.lanes import (
    BLOCK,
    WORD_BYTES,
    filled,
    load,
    load_bits,
    nonzero_bits,
    prefetch,
    rows_to_words,
    store,
    where_zero,
)
from gpu_ipga.support.compiled import jit_inner, jit_unrolled

# Masks are transposed through a staging buffer, this many nodes at a time.
STAGING_COLUMNS = 2048
# `pack_bits` prefetches its input this many bytes ahead.
_LOOK_AHEAD = 2048


@jit_inner
def pack_masks(masks: np.ndarray, alive: np.ndarray, staging: np.ndarray) -> None:
    """Fill `alive` with a word of survivors per node, from a tile's masks as rows of bytes.

    Lanes past the last mask get no survivors, so that they cost no further work. Masks of at least
    BLOCK nodes may be packed into bits. The spare bits of their last byte then get words too, so
    the memory behind `alive` must have room for those. `staging` is working memory.
    """
    count, size = len(masks), len(alive) // WORD_BYTES
    if size < BLOCK:
        for at in range(size * WORD_BYTES):
            bits = 0
            for row in range(at % WORD_BYTES, count, WORD_BYTES):
                bits |= (masks[row, at // WORD_BYTES] == 0) << (row // WORD_BYTES)
            alive[at] = bits
    elif masks.shape[1] < size:
        # The flag is a constant in each of these calls, so the inlined loops never test it.
        _pack_blocks(masks, True, 8 * masks.shape[1], alive, staging)
    else:
        _pack_blocks(masks, False, size, alive, staging)


@jit_inner
def _pack_blocks(
    masks: np.ndarray, in_bits: bool, size: int, alive: np.ndarray, staging: np.ndarray
) -> None:
    """Transpose the masks into words, BLOCK nodes at a time. `size` must be at least BLOCK."""
    last = size - BLOCK  # The last block starts here at the latest, and so may repeat some nodes.
    # Many blocks are staged at a time, since long runs along few rows suit the prefetcher.
    for start in range(0, size, STAGING_COLUMNS):
        stop = min(start + STAGING_COLUMNS, size)
        for byte in range(WORD_BYTES):
            for node in range(start, stop, BLOCK):
                staged = _byte_of_words(masks, in_bits, byte, min(node, last))
                store(staging, (node - start) * WORD_BYTES + BLOCK * byte, staged)
        for node in range(start, stop, BLOCK):
            block = staging[(node - start) * WORD_BYTES :]
            rows_to_words(alive, min(node, last) * WORD_BYTES, block)


@jit_inner
def _byte_of_words(masks: np.ndarray, in_bits: bool, byte: int, node: int) -> Any:
    """Return byte number `byte` of the word of each node in the block that starts at `node`."""
    count, width = masks.shape
    bits = filled(load_bits(masks, 0), 0)
    for bit in range(8):
        row = bit * WORD_BYTES + byte
        if row < count:
            if in_bits:
                removed = load_bits(masks, row * width + (node >> 3))
            else:
                removed = load(masks, row * width + node, BLOCK)
            bits = bits | where_zero(removed) & filled(bits, 1 << bit)
    return bits


@jit_inner
def let_survive(count: int, alive: np.ndarray) -> None:
    """Set every word of `alive` so that its node survives in just the first `count` lanes."""
    if not len(alive):
        return
    for at in range(WORD_BYTES):
        alive[at] = (1 << ((count - at + WORD_BYTES - 1) // WORD_BYTES)) - 1
    present = load(alive, 0, WORD_BYTES)
    for at in range(0, len(alive), WORD_BYTES):
        store(alive, at, present)


@jit_inner
def pack_sets(genes: np.ndarray, sizes: np.ndarray, alive: np.ndarray) -> None:
    """Fill `alive` with a word of survivors per node. Lane i removes `genes[i, :sizes[i]]`."""
    let_survive(len(sizes), alive)
    for row in range(len(sizes)):
        byte, others = row % WORD_BYTES, ~(1 << (row // WORD_BYTES))
        for k in range(sizes[row]):
            alive[np.uint64(genes[row, k] * WORD_BYTES + byte)] &= others


@jit_unrolled
def pack_bits(flags: np.ndarray, words: np.ndarray) -> None:
    """Pack a bit for each byte of `flags` into 32-bit `words`, in the order of `np.packbits`.

    It is several times as fast as `np.packbits`, and prepares masks for upload to a GPU. `words`
    needs `len(flags) // 32 + 1` entries.
    """
    whole = len(flags) // 32
    for word in range(whole):
        prefetch(flags, 32 * word + _LOOK_AHEAD)
        words[word] = nonzero_bits(load(flags, 32 * word, 32))
    words[whole] = 0
    for bit in range(len(flags) % 32):
        words[whole] |= (flags[32 * whole + bit] != 0) << (bit ^ 7)
