"""The damages of any number of samples, in a histogram of whole numbers.

Whole numbers add up to the same in any order, so neither threads nor chunks change a result. A
damage's bin comes from its leading bits as a float, which gives 1,024 bins to each power of two.
Its next 32 bits are its offset within the bin. Samples without damage are in no bin.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

# A table has a column per bin, and these rows: the number of samples, the sum of their offsets, the
# least offset and the greatest. The least is kept as its distance from the bin's top, so that a
# table of zeros is an empty one. `sampling.cuh` has the same constants.
COUNT, SUM, FROM_TOP, MOST, ROWS = range(5)
BINS = 1 << 16
BIN_SHIFT, OFFSET_SHIFT, OFFSET_MASK = np.uint64(42), np.uint64(10), np.uint64(0xFFFFFFFF)
# Sums leave out this many low bits of each offset, so that they can hold 2^44 samples.
SUM_SHIFT = np.uint64(12)
# A positive damage below this one is counted as this one, where the first bin starts.
LEAST_DAMAGE = 2.0**-63
FIRST_BITS = np.float64(LEAST_DAMAGE).view(np.uint64)


class Tally(NamedTuple):
    """The histogram of the damages of some samples, without its empty bins."""

    # The number of samples, including those without damage.
    samples: int
    # The numbers of the bins that have samples, in rising order.
    bins: np.ndarray
    # The table's columns for those bins, with the shape (ROWS, len(bins)).
    rows: np.ndarray

    @staticmethod
    def of_table(samples: int, table: np.ndarray) -> "Tally":
        bins = np.flatnonzero(table[COUNT] != 0)
        return Tally(samples, bins, table.take(bins, axis=1))

    @staticmethod
    def merged(tallies: Sequence["Tally"]) -> "Tally":
        """Return the tally of all the samples of these tallies."""
        every = np.concatenate([each.bins for each in tallies])
        order = np.argsort(every, kind="stable")
        rows = np.concatenate([each.rows for each in tallies], axis=1).take(order, axis=1)
        starts = np.flatnonzero(np.diff(every[order], prepend=-1))
        sums = np.add.reduceat(rows[:FROM_TOP], starts, axis=1)
        ends = np.maximum.reduceat(rows[FROM_TOP:], starts, axis=1)
        samples = sum(each.samples for each in tallies)
        return Tally(samples, every[order[starts]], np.concatenate([sums, ends]))

    def damages(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the least, the mean and the greatest damage in each bin."""
        first = FIRST_BITS + (self.bins.astype(np.uint64) << BIN_SHIFT)
        offsets = 0, 1, OFFSET_MASK - self.rows[FROM_TOP], self.rows[MOST]
        bottom, next_up, least, most = (
            (first + (np.uint64(offset) << OFFSET_SHIFT)).view(float) for offset in offsets
        )
        mean_offset = (self.rows[SUM] / self.rows[COUNT] + 0.5) * 2.0 ** int(SUM_SHIFT)
        return least, (bottom + mean_offset * (next_up - bottom)).clip(least, most), most


NO_SAMPLES = Tally(0, np.zeros(0, np.int64), np.zeros((ROWS, 0), np.uint64))


def new_table(xp: Any) -> Any:
    """Return an empty table with all bins, as an array of `xp`, which is NumPy or CuPy."""
    return xp.zeros((ROWS, BINS), np.uint64)


def table_of(xp: Any, damage: Any) -> Any:
    """Return the table of a NumPy or CuPy array of damages."""
    bits = xp.maximum(damage, LEAST_DAMAGE).view(np.uint64) - FIRST_BITS
    bins, offset = (bits >> BIN_SHIFT).astype(np.int64), (bits >> OFFSET_SHIFT) & OFFSET_MASK
    table, counts = new_table(xp), (damage > 0).astype(np.uint64)
    xp.add.at(table[COUNT], bins, counts)
    xp.add.at(table[SUM], bins, offset >> SUM_SHIFT)
    xp.maximum.at(table[FROM_TOP], bins, (offset ^ OFFSET_MASK) * counts)
    xp.maximum.at(table[MOST], bins, offset)
    return table


def as_tallied(damage: np.ndarray) -> np.ndarray:
    """Drop each damage's low bits, as a tally does. That changes it by under 3e-13 of itself."""
    return (damage.view(np.uint64) >> OFFSET_SHIFT << OFFSET_SHIFT).view(float)
