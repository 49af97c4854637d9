"""Supply: the total value of the nodes that a surviving source reaches, including the sources."""

from typing import Any

from gpu_ipga.measures.measure import Measure


class Supply(Measure):
    """The measure of supply. The sizes that it is given must cover only the supplied nodes."""

    name, words, field = "supply", "supply", "supplied"
    sums_pairs, power = False, 1
    most_total = 2**53  # Floats hold whole numbers exactly up to here.

    def value(self, sizes: Any) -> int:
        return int(sizes.sum())

    def values(self, sizes: Any) -> Any:
        return sizes.sum(axis=0)

    def from_totals(self, largest: Any, pairs: Any, supplied: Any) -> Any:
        return supplied


SUPPLY = Supply()
