"""The best of two sets, part by part, after Whitley, Hains and Howe's partition crossover (2009).

Without the nodes that both sets have, the network falls into parts. What a set does in one part
changes nothing in another, so each part can be taken from either set.
"""

from typing import NamedTuple

import numpy as np

from gpu_ipga.network.model import Model
from gpu_ipga.solvers.engine.cuts.subgraph import Subgraph

_MOST_CELLS = 5_000_000  # of the knapsack's table
_UNITS_PER_NODE = 16  # of a typical weight, where weights differ


class _Parts(NamedTuple):
    common: np.ndarray
    own: tuple[np.ndarray, np.ndarray]  # the other nodes of each set
    label: np.ndarray
    total: int

    @staticmethod
    def of(model: Model, one: np.ndarray, two: np.ndarray) -> "_Parts":
        common = np.intersect1d(one, two, assume_unique=True)
        pieces = Subgraph.whole(model).pieces_without(common)
        own = np.setdiff1d(one, common, True), np.setdiff1d(two, common, True)
        return _Parts(common, own, pieces.label, len(pieces.sizes))

    def added_weight(self, weights: np.ndarray) -> np.ndarray:
        """By the second set over the first, per part."""
        one, two = (np.bincount(self.label[own], weights[own], self.total) for own in self.own)
        return two - one

    def child(self, is_second: np.ndarray) -> np.ndarray:
        one, two = self.own
        kept = one[~is_second[self.label[one]]], two[is_second[self.label[two]]]
        return np.concatenate([self.common, *kept]).astype(np.int32)


def cheapest_parts(
    model: Model, weights: np.ndarray, one: np.ndarray, two: np.ndarray
) -> np.ndarray:
    """It keeps to any cap that both sets keep to. Ties go to the second."""
    parts = _Parts.of(model, one, two)
    return parts.child(parts.added_weight(weights) <= 0)


def fewest_pairs(model: Model, weights: np.ndarray, one: np.ndarray, two: np.ndarray) -> np.ndarray:
    """The choice that weighs no more than the first set, by a knapsack."""
    parts = _Parts.of(model, one, two)
    gain = _pairs_by_part(model, parts, one) - _pairs_by_part(model, parts, two)
    added, differing = parts.added_weight(weights), weights[np.append(*parts.own)]
    # From the lightest choice, each part that trades weight for pairs may be flipped.
    is_second, items = (added < 0) | ((added == 0) & (gain >= 0)), np.flatnonzero(added * gain > 0)
    if not len(items):
        return parts.child(is_second)
    unit = np.median(differing) / (_UNITS_PER_NODE if np.ptp(differing) else 1)
    room = -added[is_second].sum()
    unit = max(unit, room * len(items) / _MOST_CELLS)
    sizes = np.ceil(np.abs(added[items]) / unit - 1e-9).astype(int)
    is_second[items[_knapsack(sizes, np.abs(gain[items]), int(room / unit + 1e-9))]] ^= True
    return parts.child(is_second)


def _pairs_by_part(model: Model, parts: _Parts, nodes: np.ndarray) -> np.ndarray:
    pieces = Subgraph.whole(model).pieces_without(nodes)
    part, sizes = parts.label[pieces.order[pieces.starts[:-1]]], pieces.sizes.astype(float)
    return np.bincount(part, sizes * (sizes - 1) / 2, parts.total)


def _knapsack(sizes: np.ndarray, gains: np.ndarray, room: int) -> list[int]:
    best, is_taken = np.zeros(room + 1), np.zeros((len(sizes), room + 1), bool)
    for item in np.flatnonzero(sizes <= room).tolist():
        size = sizes[item]
        with_item = best[: room + 1 - size] + gains[item]
        is_taken[item, size:] = with_item > best[size:]
        best[size:] = np.maximum(best[size:], with_item)
    taken = []
    for item in reversed(range(len(sizes))):
        if is_taken[item, room]:
            taken.append(item)
            room -= sizes[item]
    return taken
