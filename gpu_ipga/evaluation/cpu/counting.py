"""Counting, for each lane, how many of a tile's words have that lane's bit set.

Spreading a word over 128 counters is slow. So long runs of words are first added bit by bit, four
words to a vector, into vectors of ones, twos and fours. Only the carries worth eight are spread
over the counters. This is Harley and Seal's carry-save method.
"""

from typing import Any

import numpy as np

from gpu_ipga.evaluation.cpu.lanes import TILE, WORD_BYTES, filled, keep, load, store
from gpu_ipga.support.compiled import jit_inner

_VECTOR = 4 * WORD_BYTES
# A group of eight vectors gives one vector of carries that are worth eight.
_GROUP = 8 * _VECTOR
# With fewer bytes than this, spreading the last ones, twos and fours would eat the gain.
_LEAST_BYTES = 16 * _GROUP
_MOST_IN_BYTE = 255


@jit_inner
def count_bits(words: np.ndarray, scratch: np.ndarray, counts: np.ndarray) -> None:
    """Fill `counts` with the number of words in which each lane's bit is set.

    `scratch` is working memory with a byte for each lane.
    """
    for lane in range(TILE):
        counts[lane] = 0
    done = _count_groups(words, scratch, counts) if len(words) >= _LEAST_BYTES else 0
    one = filled(load(scratch, 0, TILE), 1)
    for start in range(done, len(words), _MOST_IN_BYTE * WORD_BYTES):
        total = filled(one, 0)
        for at in range(start, min(start + _MOST_IN_BYTE * WORD_BYTES, len(words)), WORD_BYTES):
            total = total + keep(one, load(words, at, WORD_BYTES), 0)
        _add(total, 1, scratch, counts)


@jit_inner
def _count_groups(words: np.ndarray, scratch: np.ndarray, counts: np.ndarray) -> int:
    """Add all whole groups of words to `counts`, and return how many bytes they cover."""
    ones = twos = fours = filled(load(words, 0, _VECTOR), 0)
    end, run = len(words) // _GROUP * _GROUP, _MOST_IN_BYTE // 4 * _GROUP
    for start in range(0, end, run):
        total = filled(load(scratch, 0, TILE), 0)
        for at in range(start, min(start + run, end), _GROUP):
            ones, twos, one = _add_four(words, at, ones, twos)
            ones, twos, other = _add_four(words, at + _GROUP // 2, ones, twos)
            fours, eights = _full_adder(fours, one, other)
            total = total + _spread(eights, scratch)
        _add(total, 8, scratch, counts)
    total = _spread(fours, scratch)
    total = total + total + _spread(twos, scratch)
    _add(total + total + _spread(ones, scratch), 1, scratch, counts)
    return end


@jit_inner
def _add_four(words: np.ndarray, at: int, ones: Any, twos: Any) -> tuple[Any, Any, Any]:
    """Add four vectors to `ones` and `twos`. Return both, and the carry that is worth four."""
    ones, one = _full_adder(ones, load(words, at, _VECTOR), load(words, at + _VECTOR, _VECTOR))
    at += 2 * _VECTOR
    ones, other = _full_adder(ones, load(words, at, _VECTOR), load(words, at + _VECTOR, _VECTOR))
    twos, fours = _full_adder(twos, one, other)
    return ones, twos, fours


@jit_inner
def _full_adder(a: Any, b: Any, c: Any) -> tuple[Any, Any]:
    """Add three vectors bit by bit, and return the sum bits and the carry bits."""
    return a ^ b ^ c, a & b | (a ^ b) & c


@jit_inner
def _spread(vector: Any, scratch: np.ndarray) -> Any:
    """Return, for each lane, how many of the vector's four words have that lane's bit set."""
    one = filled(load(scratch, 0, TILE), 1)
    total = filled(one, 0)
    store(scratch, 0, vector)
    for at in range(0, _VECTOR, WORD_BYTES):
        total = total + keep(one, load(scratch, at, WORD_BYTES), 0)
    return total


@jit_inner
def _add(total: Any, weight: int, scratch: np.ndarray, counts: np.ndarray) -> None:
    """Add `weight` times each lane of the vector `total` to `counts`."""
    store(scratch, 0, total)
    for lane in range(TILE):
        counts[lane] += weight * scratch[lane]
