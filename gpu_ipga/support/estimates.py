"""A figure with its 95% interval, from samples or from other such figures."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

# A risk is sampled until its interval reaches no farther than this share of its value.
PRECISION = 0.01
# A 95% interval reaches this many standard deviations to each side.
_DEVIATIONS = 1.959964
# This variance, in units of the squared mean, is added for the lower end. Even if all samples
# agree, the interval then allows for about 3.7 samples that would not have, which is the 95% bound
# for an event that was never seen.
_UNSEEN_VARIANCE = 3.5
# If no sample saw an event, its value is given as this share of the upper end: half a sample.
_HALF_A_SAMPLE = 0.5 / 3.7


class Estimate(NamedTuple):
    """A figure and the ends of its 95% interval. All three are equal if the figure is exact.

    Attributes
    ----------
    value : float
        The best estimate of the figure, such as an expected damage or a chance.
    low : float
        The lower end of the interval.
    high : float
        The upper end of the interval.

    Examples
    --------
    >>> from gpu_ipga.support.estimates import Estimate
    >>> value, low, high = Estimate(0.5, 0.25, 0.75)
    >>> high - low
    0.5
    """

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
        """Return the spread of the `total` of samples that are at least 0, given their `squares`.

        `squares` is the sum of the squared samples. This is the gamma interval of Fay and Feuer
        (1997). Its upper end allows for one more sample of the `heaviest` kind, so it holds for
        events that were seen rarely or never.
        """
        mean = total / samples
        variance = np.maximum(squares - total * mean, 0)
        low = _gamma_quantile(total, variance + _UNSEEN_VARIANCE * mean**2, -_DEVIATIONS)
        high = _gamma_quantile(total + heaviest, variance + heaviest**2, _DEVIATIONS)
        return Spread(total, total - low, high - total)

    @staticmethod
    def added(parts: Iterable["Spread"]) -> "Spread":
        """Return the spread of a sum of estimates, whose errors must be independent."""
        value = below = above = 0.0
        for part in parts:
            value = value + part.value
            below, above = np.hypot(below, part.below), np.hypot(above, part.above)
        return Spread(value, below, above)

    def times(self, factor: Any) -> "Spread":
        return Spread(*(factor * each for each in self))

    @property
    def reach(self) -> Any:
        """The distance from the value to the farther end of its interval."""
        return np.maximum(self.below, self.above)

    def ends(self) -> np.ndarray:
        """Return three rows, with the values, the lower ends and the upper ends, within 0 and 1.

        An event that no sample saw gets a small positive value, since 0 would call it impossible.
        """
        value = np.where(self.value > 0, self.value, _HALF_A_SAMPLE * self.above)
        return np.clip([value, self.value - self.below, self.value + self.above], 0, 1)


def _gamma_quantile(mean: Any, variance: Any, deviations: float) -> Any:
    """Return a gamma distribution's quantile, by the cube-root formula of Wilson and Hilferty.

    `deviations` is the same quantile of the standard normal distribution.
    """
    spread = np.sqrt(variance) / (3 * np.where(mean > 0, mean, 1))
    root = np.maximum(1 - spread**2 + deviations * spread, 0)
    return mean * root * root * root
