"""Which elements fail in sample number s, as a function of s and a key alone.

An element with the probability p has the hazard h = −log(1 − p). A sample throws a Poisson number
of darts, whose mean is the sum of all hazards, and each dart hits an element in proportion to its
hazard. Each element is then hit with its own p, independently of the others. The work grows with
the failures and not with the elements, and it is all in integers, so no back end rounds.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from gpu_ipga.support.compiled import jit

# These are the positions of the header's fields in `Draws.words`. `sampling.cuh` has the same
# order. KEY selects the stream of random numbers, and FEWEST_DARTS is the number of darts that slot
# 0 of the first table stands for. The SLOTS fields are the lengths of the two alias tables, and the
# MASK fields select the alias in a word of each. ARE_EVEN says whether all hazards are equal, and
# CERTAIN is the number of elements that always fail. HEADER is the header's length.
KEY, FEWEST_DARTS, COUNT_SLOTS, ELEMENT_SLOTS, COUNT_MASK, ELEMENT_MASK = range(6)
ARE_EVEN, CERTAIN, HEADER = range(6, 9)
# Random numbers come from Wang Yi's wyrand, which scrambles a counter with one multiplication.
# Sample s has a counter of its own, which starts at random number s of the key's stream. Each
# random number makes two darts, the second with its halves swapped.
STEP, SALT, HALF = np.uint64(0xA0761D6478BD642F), np.uint64(0xE7037ED1A0B428DB), np.uint64(32)
# The table of the number of darts reaches this many standard deviations, plus this margin, to each
# side of the mean. A Poisson number lies farther out less than once in 1e20.
_DEVIATIONS, _MARGIN = 10, 30


class Draws(NamedTuple):
    """All that a back end needs to draw any sample of one distribution of failures."""

    # The header, the alias table of the number of darts, the alias table of the elements, and the
    # elements that are certain to fail. One uint64 array keeps calls light and needs one upload.
    words: np.ndarray
    # Roughly how many darts a sample throws, by which the work is sized.
    mean_darts: float


def dart_counts(mean: float, fewest: int) -> tuple[int, np.ndarray, float]:
    """Return the distribution of a Poisson number of darts, given that it is at least `fewest`.

    The three results are the least number that is likely enough to matter, the relative weights of
    the numbers from that one on, and the chance of at least `fewest` darts.
    """
    reach = _DEVIATIONS * math.sqrt(mean) + _MARGIN
    first = max(fewest, math.floor(mean - reach))
    counts = np.arange(first + 1, math.ceil(max(mean, first) + reach))
    logarithms = np.append(0, np.cumsum(math.log(mean) - np.log(counts)))
    shares = np.exp(logarithms - (top := logarithms.max()))
    of_first = first * math.log(mean) - mean - math.lgamma(first + 1)
    chance = math.exp(of_first + top) * shares.sum() if fewest else 1.0
    return first, shares, min(chance, 1.0)


def new_draws(hazards: np.ndarray, fewest: int, certain: np.ndarray, key: int) -> Draws:
    """Prepare to draw samples that throw at least `fewest` darts.

    `hazards` has an entry per element, of which at least one must be above 0. `certain` lists the
    elements that fail in every sample, and `key` selects the stream of random numbers.
    """
    first, shares, _ = dart_counts(mean := float(hazards.sum()), fewest)
    counts, elements = _alias_table(shares), _alias_table(hazards)
    alias_mask = _alias_mask(len(counts)), _alias_mask(len(elements))
    header = key, first, len(counts), len(elements), *alias_mask, _are_even(hazards), len(certain)
    parts = np.array(header, np.uint64), counts, elements, certain.astype(np.uint64)
    return Draws(np.concatenate(parts), max(mean, fewest))


def drawn_masks(xp: Any, draws: Draws, size: int, start: int, stop: int) -> Any:
    """Return the samples from `start` to `stop` as masks over `size` elements.

    `xp` is the array module, NumPy or CuPy.
    """
    header = draws.words[:HEADER]
    borders = np.cumsum([header[COUNT_SLOTS], header[ELEMENT_SLOTS]], dtype=int)
    count_table, element_table, certain = map(xp.asarray, np.split(draws.words[HEADER:], borders))
    base = _scrambled(xp.arange(start, stop, dtype=np.uint64) * STEP + header[KEY])[:, None]
    darts = _picked(xp, count_table, base) + int(header[FEWEST_DARTS])
    pairs = xp.arange(int(darts.max()) // 2 + 1)
    bits = _scrambled(base + (pairs + 1).astype(np.uint64) * STEP)
    # Darts are thrown in pairs. Pair 0 throws a single dart if their number is odd, and otherwise
    # none. Darts that a sample does not throw land in a spare last column, which is dropped.
    is_whole = (pairs > 0) & (pairs <= darts // 2)
    is_odd = (pairs == 0) & (darts % 2 == 1)
    masks, rows = xp.zeros((stop - start, size + 1), bool), xp.arange(stop - start)[:, None]
    for own, is_thrown in ((bits, is_whole | is_odd), (bits << HALF | bits >> HALF, is_whole)):
        masks[rows, xp.where(is_thrown, _picked(xp, element_table, own), size)] = True
    masks[rows, certain.astype(np.int64)] = True
    return masks[:, :size]


def _scrambled(counter: Any) -> Any:
    """Return wyrand's random number for each value of the counter."""
    other = counter ^ SALT
    return counter * other ^ _high_product(counter, other)


def _high_product(left: Any, right: Any) -> Any:
    """Return the upper 64 bits of the 128-bit product of two unsigned numbers."""
    low = np.uint64(0xFFFFFFFF)
    one = (left >> HALF) * (right & low) + ((left & low) * (right & low) >> HALF)
    other = (left & low) * (right >> HALF) + (one & low)
    return (left >> HALF) * (right >> HALF) + (one >> HALF) + (other >> HALF)


def _picked(xp: Any, table: Any, bits: Any) -> Any:
    """Return the outcome that each random number in `bits` picks from an alias table."""
    slots = np.uint64(table.size)
    slot = _high_product(bits, slots).astype(np.int64)
    word = table[slot]
    return xp.where(bits * slots < word, slot, (word & _alias_mask(table.size)).astype(np.int64))


def _alias_mask(slots: int) -> np.uint64:
    """Return a mask of the lowest bits of a word, just enough to hold the number of any slot."""
    return np.uint64((1 << (slots - 1).bit_length()) - 1)


def _are_even(weights: np.ndarray) -> bool:
    return bool((weights == weights[0]).all())


def _alias_table(weights: np.ndarray) -> np.ndarray:
    """Build Walker's alias table, with one word for each outcome.

    A random fraction times the number of slots gives a slot and a remainder. If the remainder is
    below that slot's word, the outcome is the slot's own number. Otherwise it is the alias, which
    the word has in its last bits. With even weights, each slot is its own alias.
    """
    share, alias = weights / weights.sum() * len(weights), np.arange(len(weights))
    if not _are_even(weights):
        _fill_slots(share, alias, np.argsort(share, kind="stable"))
    limit = np.ldexp(share.clip(0, np.nextafter(1, 0)), 64).astype(np.uint64)
    return limit & ~_alias_mask(len(weights)) | alias.astype(np.uint64)


@jit
def _fill_slots(share: np.ndarray, alias: np.ndarray, rising: np.ndarray) -> None:
    """Choose each slot's alias by Vose's method, changing `share` and `alias` in place.

    `rising` lists the slots by rising share. The largest share tops up the smallest to 1, until it
    needs topping up itself.
    """
    small, large = 0, len(rising) - 1
    while small < large:
        if share[rising[large]] < 1 <= share[rising[large - 1]]:
            needy, large = rising[large], large - 1
        else:
            needy, small = rising[small], small + 1
        alias[needy] = rising[large]
        share[rising[large]] -= 1 - min(share[needy], 1)
