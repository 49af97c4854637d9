"""Random failures drawn straight into the lanes, and their damages tallied.

`evaluation/sampling` describes both, and has the same steps for arrays.
"""

import numpy as np

from gpu_ipga.evaluation.cpu.lanes import WORD_BYTES, whole_product
from gpu_ipga.evaluation.cpu.packing import let_survive
from gpu_ipga.evaluation.sampling.draws import (
    ARE_EVEN,
    COUNT_MASK,
    COUNT_SLOTS,
    ELEMENT_MASK,
    ELEMENT_SLOTS,
    FEWEST_DARTS,
    HALF,
    HEADER,
    KEY,
    SALT,
    STEP,
)
from gpu_ipga.evaluation.sampling.tally import (
    BIN_SHIFT,
    COUNT,
    FIRST_BITS,
    FROM_TOP,
    LEAST_DAMAGE,
    MOST,
    OFFSET_MASK,
    OFFSET_SHIFT,
    SUM,
    SUM_SHIFT,
)
from gpu_ipga.instance.objective import Objective, compiled_damage_of
from gpu_ipga.support.compiled import jit_inner, jit_unrolled

_ONE, _WORD_BYTES = np.uint64(1), np.uint64(WORD_BYTES)


@jit_inner
def draw_tile(
    words: np.ndarray, first_sample: int, count: int, room: np.ndarray, alive: np.ndarray
) -> None:
    """Draw `count` samples from number `first_sample` on, into a word of survivors per node.

    `words` is `Draws.words`. `room` is working memory with an int64 column for each lane. Its row 0
    holds the start of the lane's random counter, and its row 1 the number of darts.
    """
    border = HEADER + np.int64(words[COUNT_SLOTS])
    counts, elements = words[HEADER:border], words[border : border + np.int64(words[ELEMENT_SLOTS])]
    # The number of darts is drawn for all lanes before any is thrown. The CPU then sees sooner
    # where each lane's loop ends.
    key, fewest, alias_mask = words[KEY], words[FEWEST_DARTS], words[COUNT_MASK]
    for lane in range(count):
        base = _scrambled(key + np.uint64(first_sample + lane) * STEP)
        room[0, lane], room[1, lane] = base, fewest + _picked(counts, alias_mask, False, base)
    let_survive(count, alive)
    # The flag is a constant in each of these calls, so the inlined loops never test it.
    if words[ARE_EVEN]:
        _throw(elements, words[ELEMENT_MASK], True, count, room, alive)
    else:
        _throw(elements, words[ELEMENT_MASK], False, count, room, alive)
    # The last words list the elements that fail in every sample.
    for element in words[border + len(elements) :]:
        for byte in range(WORD_BYTES):
            alive[element * _WORD_BYTES + np.uint64(byte)] = 0


@jit_inner
def _throw(
    table: np.ndarray,
    alias_mask: np.uint64,
    are_even: bool,
    count: int,
    room: np.ndarray,
    alive: np.ndarray,
) -> None:
    """Throw each lane's darts, and clear that lane's bit in the word of each element hit."""
    for lane in range(count):
        own, bit = alive[lane % WORD_BYTES :], np.uint8(1 << (lane // WORD_BYTES))
        counter, darts = np.uint64(room[0, lane]) + STEP, room[1, lane]
        # Without an odd dart this clears no bit, which is quicker than a branch.
        odd = _picked(table, alias_mask, are_even, _scrambled(counter))
        own[odd * _WORD_BYTES] &= ~(bit * (darts & 1))
        for _ in range(darts >> 1):
            counter += STEP
            bits = _scrambled(counter)
            own[_picked(table, alias_mask, are_even, bits) * _WORD_BYTES] &= ~bit
            bits = bits << HALF | bits >> HALF
            own[_picked(table, alias_mask, are_even, bits) * _WORD_BYTES] &= ~bit


@jit_inner
def _scrambled(counter: np.uint64) -> np.uint64:
    """Return wyrand's random number for this value of the counter."""
    high, low = whole_product(counter, counter ^ SALT)
    return high ^ low


@jit_inner
def _picked(table: np.ndarray, alias_mask: np.uint64, are_even: bool, bits: np.uint64) -> np.uint64:
    """Return the outcome that the random number `bits` picks from an alias table."""
    slot, remainder = whole_product(bits, np.uint64(len(table)))
    if are_even:
        return slot
    word = table[slot]
    return (slot if remainder < word else word) & alias_mask


@jit_unrolled
def tally_counts(
    links: np.ndarray,
    connectivity: np.ndarray,
    objective: Objective,
    damage: np.ndarray,
    bits: np.ndarray,
    table: np.ndarray,
) -> None:
    """Add the damage of each sample to a tally's `table`, given what is left in the sample.

    `damage` is working memory with a float per sample, and `bits` is a uint64 view of it.
    """
    for k in range(len(links)):
        damage[k] = compiled_damage_of(links[k], connectivity[k], objective)
    # Move the positive damages to the front, without a branch.
    damaged = 0
    for k in range(len(links)):
        own = damage[k]
        damage[np.uint64(damaged)] = max(own, LEAST_DAMAGE)
        damaged += own > 0
    for k in range(damaged):
        place = bits[k] - FIRST_BITS
        column, offset = place >> BIN_SHIFT, (place >> OFFSET_SHIFT) & OFFSET_MASK
        table[COUNT, column] += _ONE
        table[SUM, column] += offset >> SUM_SHIFT
        table[FROM_TOP, column] = max(table[FROM_TOP, column], offset ^ OFFSET_MASK)
        table[MOST, column] = max(table[MOST, column], offset)
