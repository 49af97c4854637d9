"""The value that a surviving source still reaches, its own included."""

from typing import Any

from gpu_ipga.measures.measure import Measure


class Supply(Measure):
    """Its sizes are only those of what is supplied."""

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
