"""What every measure provides. R weighs the share of it that is lost against that of the links."""

from abc import ABC, abstractmethod
from typing import Any


class Measure(ABC):
    """Sizes are those of components, and are sums of values where the nodes have any."""

    name: str  # The user chooses it with `connectivity`, or else by giving `sources`.
    words: str  # Sentences call it so.
    field: str  # `Scores` and `Result` hold its value under this name.
    sums_pairs: bool  # Compiled kernels cannot call methods, so they branch on this.
    power: int  # The value grows with the sizes to this power.
    most_total: int  # From this sum of the nodes' values on, it cannot be counted exactly.

    @abstractmethod
    def value(self, sizes: Any) -> int:
        """The value for one array of sizes."""

    @abstractmethod
    def values(self, sizes: Any) -> Any:
        """The value for each column of a NumPy or CuPy array of sizes."""

    @abstractmethod
    def from_totals(self, largest: Any, pairs: Any, supplied: Any) -> Any:
        """The value, given the three totals that the kernels can keep up to date."""

    def slopes(self, per_unit: float) -> tuple[float, ...]:
        """How far R falls per unit of each of those totals, if by `per_unit` per unit of value."""
        units = (per_unit, 0.0, 0.0), (0.0, per_unit, 0.0), (0.0, 0.0, per_unit)
        return tuple(self.from_totals(*totals) for totals in units)

    def size_bound(self, value: float) -> int | None:
        """The size under which all components must stay for this value, if that alone decides."""
        return None

    def gain_scale(self, left: float) -> float:
        """What a search measures a gain in R against, when 1 − R is `left`."""
        return 1
