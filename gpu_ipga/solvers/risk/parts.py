"""The distribution of the damage, as a sum of parts that are exact or sampled."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpu_ipga.evaluation.sampling.tally import BIN_SHIFT, COUNT, Tally, as_tallied
from gpu_ipga.support.estimates import Spread

_MOST_LEVELS = 1 << 16  # With more damages than this, close ones share a band.


class Part(NamedTuple):
    """Harmful states, in bands of rising damage. A weight times `unit` is a chance."""

    least: np.ndarray
    most: np.ndarray
    weights: np.ndarray
    squares: np.ndarray  # This is the sum of the squared weights of each band's states.
    expected: Spread  # of the damage, in the same unit
    unit: float = 1
    samples: int = 0  # An exact part has none.
    heaviest: float = 0  # A state that no sample has seen may weigh this much,
    ceiling: float = 0  # and do this much damage.
    missing: float = 0  # States that the samples cannot draw may weigh this much together.

    @staticmethod
    def of_states(damage: np.ndarray, weights: np.ndarray) -> "Part":
        """It is exact, until it is given a number of samples."""
        levels, own = as_tallied(damage[damage > 0]), weights[damage > 0]
        return Part._in_bands(levels, levels, own, float((damage * weights).sum()))

    @staticmethod
    def pooled(parts: Sequence["Part"]) -> "Part":
        """Exact parts as one, since a risk may have thousands of scenarios."""
        rows = [np.array([part.least, part.most, part.weights * part.unit]) for part in parts]
        least, most, weights = np.concatenate([np.zeros((3, 0)), *rows], axis=1)
        expected = sum(part.expected_damage().value for part in parts)
        return Part._in_bands(least, most, weights, expected)

    @staticmethod
    def _in_bands(
        least: np.ndarray, most: np.ndarray, weights: np.ndarray, expected: float
    ) -> "Part":
        keys, band = np.unique(least, return_inverse=True)
        if len(keys) > _MOST_LEVELS or (least < most).any():
            keys, band = np.unique(least.view(np.uint64) >> BIN_SHIFT, return_inverse=True)
        lows, highs = np.ones(len(keys)), np.zeros(len(keys))
        np.minimum.at(lows, band, least)
        np.maximum.at(highs, band, most)
        sums, squares = (np.bincount(band, each, len(keys)) for each in (weights, weights**2))
        return Part(lows, highs, sums, squares, Spread.exactly(expected))

    @staticmethod
    def of_tally(tally: Tally, chance: float, ceiling: float) -> "Part":
        """The samples stand for states that have this `chance` together."""
        (least, mean, most), counts = tally.damages(), tally.rows[COUNT].astype(float)
        # No damages with this mean and these ends have a greater mean square.
        squares = (counts * (mean**2 + (mean - least) * (most - mean))).sum()
        expected = Spread.of_sum((counts * mean).sum(), squares, tally.samples, ceiling)
        unit = chance / tally.samples
        return Part(least, most, counts, counts, expected, unit, tally.samples, 1, ceiling)

    def times(self, chance: float) -> "Part":
        return self._replace(unit=self.unit * chance)

    def expected_damage(self) -> Spread:
        return self.expected.times(self.unit)

    def chance_of_harm(self) -> Spread:
        return self.chance_of(np.finfo(float).tiny)

    def chance_of(self, levels: np.ndarray | float) -> Spread:
        """Of at least this damage. A band that a level splits may count or not."""
        ends_of_bands = self.least, self.most
        surely, possibly = (self._from(ends.searchsorted(levels)) for ends in ends_of_bands)
        half = (possibly.value - surely.value) / 2
        unseen = (possibly.above + self.missing) * (levels <= self.ceiling)
        return Spread(surely.value + half, half + surely.below, half + unseen).times(self.unit)

    def _from(self, band: np.ndarray) -> Spread:
        weight, squares = (
            np.append(np.cumsum(sums[::-1])[::-1], 0)[band] for sums in (self.weights, self.squares)
        )
        if not self.samples:
            return Spread.exactly(weight)
        return Spread.of_sum(weight, squares, self.samples, self.heaviest)


def exceedance(parts: Sequence[Part]) -> np.ndarray:
    """Rows of rising levels, and of the chance of at least each: its value, low and high.

    A damage between two levels has the chance of the higher. One above all is impossible.
    """
    levels = as_tallied(np.concatenate([np.r_[p.least, p.most, p.ceiling] for p in parts]))
    levels = np.sort(levels)
    levels = levels[np.diff(levels, prepend=0) > 0]
    value, low, high = Spread.added(part.chance_of(levels) for part in parts).ends()
    # A greater damage is no likelier, which tightens both ends.
    low, high = np.maximum.accumulate(low[::-1])[::-1], np.minimum.accumulate(high)
    return np.array([levels, np.minimum.accumulate(value).clip(low, high), low, high])
