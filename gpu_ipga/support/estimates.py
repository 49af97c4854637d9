"""A figure with its 95% interval, from samples or from other such figures."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

PRECISION = 0.01  # A risk is estimated until its interval reaches no farther than this share.
_DEVIATIONS = 1.959964
_UNSEEN_VARIANCE = 3.5  # With it, samples that all agree still allow 3.7 that would not.
_HALF_A_SAMPLE = 0.5 / 3.7  # of the upper end, where no sample has seen anything


class Estimate(NamedTuple):
    """A figure and the ends of its 95% interval. All three are equal if it is exact."""

    value: float
    low: float
    high: float


class Spread(NamedTuple):
    """Estimates as a value and the distances to their ends. Each may be a number or an array."""

    value: Any
    below: Any
    above: Any

    @staticmethod
    def exactly(value: Any) -> "Spread":
        return Spread(value, 0 * value, 0 * value)

    @staticmethod
    def of_sum(total: Any, squares: Any, samples: int, heaviest: Any) -> "Spread":
        """For the sum of samples from 0 up, given the sum of their squares.

        This is the gamma interval of Fay and Feuer (1997). Its upper end allows for one more
        sample of the `heaviest` kind, so it holds for events that were seen rarely or never.
        """
        mean = total / samples
        variance = np.maximum(squares - total * mean, 0)
        low = _gamma_quantile(total, variance + _UNSEEN_VARIANCE * mean**2, -_DEVIATIONS)
        high = _gamma_quantile(total + heaviest, variance + heaviest**2, _DEVIATIONS)
        return Spread(total, total - low, high - total)

    @staticmethod
    def added(parts: Iterable["Spread"]) -> "Spread":
        """Their errors must be independent."""
        value = below = above = 0.0
        for part in parts:
            value = value + part.value
            below, above = np.hypot(below, part.below), np.hypot(above, part.above)
        return Spread(value, below, above)

    def times(self, factor: Any) -> "Spread":
        return Spread(*(factor * each for each in self))

    @property
    def reach(self) -> Any:
        return np.maximum(self.below, self.above)

    def ends(self) -> np.ndarray:
        """Rows of values, lows and highs. What no sample has seen is not given as 0."""
        value = np.where(self.value > 0, self.value, _HALF_A_SAMPLE * self.above)
        return np.clip([value, self.value - self.below, self.value + self.above], 0, 1)


def _gamma_quantile(mean: Any, variance: Any, deviations: float) -> Any:
    """By the cube root of Wilson and Hilferty."""
    spread = np.sqrt(variance) / (3 * np.where(mean > 0, mean, 1))
    root = np.maximum(1 - spread**2 + deviations * spread, 0)
    return mean * root * root * root
