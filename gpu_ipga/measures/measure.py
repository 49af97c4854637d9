"""The interface that every measure provides.

The damage R is a weighted sum of the share of the measure that is lost and the share of the routes
that is lost.
"""

from abc import ABC, abstractmethod
from typing import Any


class Measure(ABC):
    """A way to count how connected a network is, from its components or its supplied nodes.

    The size of a component is the sum of its nodes' values, or without values its number of nodes.
    """

    # The name under which the catalogue lists the measure. The user chooses a measure by giving its
    # name as `connectivity`, or chooses supply by giving `sources`.
    name: str
    # What messages and reports call the measure.
    words: str
    # The attribute of `Scores` and `Result` that holds the measure's value.
    field: str
    # Whether the measure adds up connected pairs. Compiled kernels cannot call methods, so they
    # branch on this flag.
    sums_pairs: bool
    # Scaling all nodes' values by c scales the measure by about c to this power.
    power: int
    # The sum of all nodes' values must stay below this, or the measure cannot be counted exactly.
    most_total: int

    @abstractmethod
    def value(self, sizes: Any) -> int:
        """Return the measure of one network, given an array of the sizes of its components."""

    @abstractmethod
    def values(self, sizes: Any) -> Any:
        """Return the measure for each column of a NumPy or CuPy array of sizes."""

    @abstractmethod
    def from_totals(self, largest: Any, pairs: Any, supplied: Any) -> Any:
        """Return the measure, given the three totals that the kernels can keep up to date."""

    def slopes(self, per_unit: float) -> tuple[float, ...]:
        """Return how far R falls per unit of each of the three totals of `from_totals`.

        `per_unit` is how far R falls per unit of the measure.
        """
        units = (per_unit, 0.0, 0.0), (0.0, per_unit, 0.0), (0.0, 0.0, per_unit)
        return tuple(self.from_totals(*totals) for totals in units)

    def size_bound(self, value: float) -> int | None:
        """Return the greatest size of a component that keeps the measure within `value`.

        The result is None for a measure that does not depend on the largest size alone.
        """
        return None

    def gain_scale(self, left: float) -> float:
        """Return the scale against which a search judges a gain in R, when 1 − R is `left`."""
        return 1
