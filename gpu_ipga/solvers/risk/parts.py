"""The distribution of the damage, as a sum of parts that are exact or sampled."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpu_ipga.evaluation.sampling.tally import BIN_SHIFT, COUNT, Tally, as_tallied
from gpu_ipga.support.estimates import Spread

_MOST_LEVELS = 1 << 16  # With more damages than this, close ones share a band.


class DamagePart(NamedTuple):
    """A part of the distribution: the states that do damage, in bands of rising damage.

    Attributes
    ----------
    least, most
        The least and the greatest damage in each band.
    weights, squares
        The sum of the weights of each band's states, and the sum of their squares.
    expected
        The sum of the damages times the weights, with its interval.
    unit
        The factor that turns a weight into a chance.
    samples
        The number of samples, which is 0 for an exact part.
    heaviest, ceiling
        The greatest weight and damage that a state may have which no sample has seen.
    missing
        The weight that the states which the samples cannot draw may have together.
    """

    least: np.ndarray
    most: np.ndarray
    weights: np.ndarray
    squares: np.ndarray
    expected: Spread
    unit: float = 1
    samples: int = 0
    heaviest: float = 0
    ceiling: float = 0
    missing: float = 0

    @staticmethod
    def of_states(damage: np.ndarray, weights: np.ndarray) -> "DamagePart":
        """Return an exact part from the damage and the weight of each state."""
        levels, own = as_tallied(damage[damage > 0]), weights[damage > 0]
        return DamagePart._in_bands(levels, levels, own, float((damage * weights).sum()))

    @staticmethod
    def pooled(parts: Sequence["DamagePart"]) -> "DamagePart":
        """Merge exact parts into one, since a risk may have thousands of scenarios."""
        rows = [np.array([part.least, part.most, part.weights * part.unit]) for part in parts]
        least, most, weights = np.concatenate([np.zeros((3, 0)), *rows], axis=1)
        expected = sum(part.expected_damage().value for part in parts)
        return DamagePart._in_bands(least, most, weights, expected)

    @staticmethod
    def _in_bands(
        least: np.ndarray, most: np.ndarray, weights: np.ndarray, expected: float
    ) -> "DamagePart":
        keys, band = np.unique(least, return_inverse=True)
        if len(keys) > _MOST_LEVELS or (least < most).any():
            keys, band = np.unique(least.view(np.uint64) >> BIN_SHIFT, return_inverse=True)
        lows, highs = np.ones(len(keys)), np.zeros(len(keys))
        np.minimum.at(lows, band, least)
        np.maximum.at(highs, band, most)
        sums, squares = (np.bincount(band, each, len(keys)) for each in (weights, weights**2))
        return DamagePart(lows, highs, sums, squares, Spread.exactly(expected))

    @staticmethod
    def of_tally(tally: Tally, chance: float, ceiling: float) -> "DamagePart":
        """Return a sampled part. The samples stand for states that have this `chance` together."""
        (least, mean, most), counts = tally.damages(), tally.rows[COUNT].astype(float)
        # No damages with this mean and these ends have a greater mean square.
        squares = (counts * (mean**2 + (mean - least) * (most - mean))).sum()
        expected = Spread.of_sum((counts * mean).sum(), squares, tally.samples, ceiling)
        unit = chance / tally.samples
        return DamagePart(least, most, counts, counts, expected, unit, tally.samples, 1, ceiling)

    def times(self, chance: float) -> "DamagePart":
        return self._replace(unit=self.unit * chance)

    def expected_damage(self) -> Spread:
        return self.expected.times(self.unit)

    def chance_of_damage(self) -> Spread:
        """Return the chance of any damage above 0."""
        return self.chance_of(np.finfo(float).tiny)

    def chance_of(self, levels: np.ndarray | float) -> Spread:
        """Return the chance of a damage of at least each of these levels.

        A band that a level splits may count or not, so it widens the interval.
        """
        ends_of_bands = self.least, self.most
        surely, possibly = (self._from(ends.searchsorted(levels)) for ends in ends_of_bands)
        half = (possibly.value - surely.value) / 2
        unseen = (possibly.above + self.missing) * (levels <= self.ceiling)
        return Spread(surely.value + half, half + surely.below, half + unseen).times(self.unit)

    def _from(self, band: np.ndarray) -> Spread:
        """Return the total weight of each given band and of all above it."""
        weight, squares = (
            np.append(np.cumsum(sums[::-1])[::-1], 0)[band] for sums in (self.weights, self.squares)
        )
        if not self.samples:
            return Spread.exactly(weight)
        return Spread.of_sum(weight, squares, self.samples, self.heaviest)


def exceedance(parts: Sequence[DamagePart]) -> np.ndarray:
    """Return four rows: rising levels, the chance of at least each, and its low and high end.

    A damage between two levels has the chance of the higher one. A damage above all levels is
    impossible.
    """
    levels = as_tallied(np.concatenate([np.r_[p.least, p.most, p.ceiling] for p in parts]))
    levels = np.sort(levels)
    levels = levels[np.diff(levels, prepend=0) > 0]
    value, low, high = Spread.added(part.chance_of(levels) for part in parts).ends()
    # A greater damage is no likelier, which tightens both ends.
    low, high = np.maximum.accumulate(low[::-1])[::-1], np.minimum.accumulate(high)
    return np.array([levels, np.minimum.accumulate(value).clip(low, high), low, high])
