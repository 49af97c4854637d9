"""The pairs of nodes that can still reach each other: Σ size·(size − 1)/2 over the components."""

import math
from collections import Counter
from typing import Any

from gpu_ipga.measures.measure import Measure


class ConnectedPairs(Measure):
    name, words, field = "pairs", "connected pairs", "connected_pairs"
    sums_pairs, power = True, 2
    most_total = math.isqrt(2**63)  # Kernels count the pairs in 63 bits.

    def value(self, sizes: Any) -> int:
        """Count the pairs in Python's integers, which cannot overflow.

        Pairs that are only reported, under another measure, may need more than 63 bits.
        """
        return sum(n * size * (size - 1) // 2 for size, n in Counter(sizes.tolist()).items())

    def values(self, sizes: Any) -> Any:
        return (sizes * (sizes - 1) // 2).sum(axis=0)

    def from_totals(self, largest: Any, pairs: Any, supplied: Any) -> Any:
        return pairs

    def gain_scale(self, left: float) -> float:
        """Judge a gain against what is left, since pairs fall by orders of magnitude."""
        return left + 1e-18


PAIRS = ConnectedPairs()
