"""The size of the largest component, which is the paper's measure."""

import math
from typing import Any

from gpu_ipga.measures.measure import Measure


class LargestComponent(Measure):
    name, words, field = "largest", "largest component", "largest_component"
    sums_pairs, power = False, 1
    most_total = 2**53  # Floats hold whole numbers exactly up to here.

    def value(self, sizes: Any) -> int:
        return int(sizes.max(initial=0))

    def values(self, sizes: Any) -> Any:
        return sizes.max(axis=0)

    def from_totals(self, largest: Any, pairs: Any, supplied: Any) -> Any:
        return largest

    def size_bound(self, value: float) -> int:
        return math.floor(value)


LARGEST = LargestComponent()
