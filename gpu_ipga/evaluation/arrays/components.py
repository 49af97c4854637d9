"""The components of a batch by label propagation, on NumPy or CuPy."""

from typing import Any

import numpy as np

from gpu_ipga.evaluation.arrays.directed_flood import DirectedFlood
from gpu_ipga.evaluation.backend import counted_measures
from gpu_ipga.measures.supply import SUPPLY
from gpu_ipga.network.model import Model

_PLAIN_ROUNDS = 5


class LabelPropagation:
    """Finds the components of each mask by giving all nodes of a component the same label.

    In each of a few rounds, every node takes the least label among its neighbours, which settles
    most nodes cheaply. Where the ends of an edge still differ, the greater label is then hooked
    onto the lesser, and chains of labels are shortened by pointer jumping. So a path of N nodes
    takes O(log N) rounds and not N.
    """

    def __init__(self, model: Model, xp: Any, sparse: Any) -> None:
        network = model.network
        self._xp, self._size, self._measures = xp, len(network), counted_measures(model)
        self._type = np.min_scalar_type(self._size)
        # Hubs get the least labels, which then spread in few rounds.
        order = np.argsort(-network.degrees, kind="stable")
        place, degrees = np.argsort(order), network.degrees[order]
        self._order, self._values = xp.asarray(order), None
        if model.values is not None:
            self._values = xp.asarray(np.append(model.values[order], 0.0)[:, None])
        self._sources = xp.asarray(place[list(model.source_nodes)])
        self._flood = None
        if model.source_nodes and model.directed:
            self._flood = DirectedFlood(model, xp, sparse)
        self._tails, self._heads = (xp.asarray(place[end]) for end in network.edges())
        # Nodes of about one degree share a rectangular table of neighbours, padded with repeats.
        self._tables = []
        low = 0
        while low < self._size and (width := int(degrees[low])):
            high = low + int((degrees[low:] > width // 2).sum())
            slots = np.minimum(np.arange(width)[:, None], degrees[low:high] - 1)
            table = place[network.neighbours[network.first[order[low:high]] + slots]]
            self._tables.append((low, high, xp.asarray(table)))
            low = high
        self.bytes_per_mask = 48 * self._size + 24 * network.edge_count

    def __call__(self, alive: Any) -> list[Any]:
        """Return, for each of the counted measures, an array with its value for each mask."""
        xp, size, count = self._xp, self._size, alive.shape[1]
        supplied = self._flood(alive) if self._flood else None
        alive = alive[self._order]
        own = xp.arange(size, dtype=self._type)[:, None]
        # A removed node holds the label `size`, which never spreads.
        floor = (~alive).astype(self._type) * self._type.type(size)
        labels = xp.maximum(own, floor)
        for _ in range(_PLAIN_ROUNDS):
            for low, high, table in self._tables:
                least = xp.minimum(labels[table].min(axis=0), labels[low:high])
                labels[low:high] = xp.maximum(least, floor[low:high])

        apart = labels[self._tails] != labels[self._heads]
        found = xp.flatnonzero(apart & alive[self._tails] & alive[self._heads])
        edges, lanes = found // count, found % count
        # From here on, a label is a position in the flattened array, and `parent` is a forest over
        # those positions. An extra last row is the root of all removed nodes.
        labels = xp.concatenate([labels, xp.full((1, count), size, self._type)])
        parent = (labels.astype(np.int32) * count + xp.arange(count, dtype=np.int32)).ravel()
        tails, heads = self._tails[edges] * count + lanes, self._heads[edges] * count + lanes
        parent = self._jump(parent)
        while True:
            tails, heads = parent[tails], parent[heads]
            apart = tails != heads
            tails, heads = tails[apart], heads[apart]
            if not tails.size:
                break
            xp.minimum.at(parent, xp.maximum(tails, heads), xp.minimum(tails, heads))
            parent = self._jump(parent)
        # Sizes are summed by `add.at`. With millions of bins, CuPy's `bincount` takes gigabytes of
        # workspace, or faults.
        if self._values is None:
            sizes = xp.zeros(parent.size, np.int32)
            xp.add.at(sizes, parent, np.int32(1))
        else:  # Floats add exactly here, since the total is under 2^53.
            sizes = xp.zeros(parent.size)
            xp.add.at(sizes, parent, (self._values + xp.zeros(count)).ravel())
        sizes = sizes.reshape(size + 1, count)[:size].astype(np.int64)
        if self._sources.size and supplied is None:
            sources = xp.zeros(parent.size, np.int32)
            xp.add.at(sources, parent.reshape(size + 1, count)[self._sources].ravel(), np.int32(1))
            supplied = sizes * (sources.reshape(size + 1, count)[:size] > 0)
        return [each.values(supplied if each is SUPPLY else sizes) for each in self._measures]

    def _jump(self, parent: Any) -> Any:
        """Replace each parent by its own parent until every entry points at its root."""
        while True:
            above = self._xp.take(parent, parent)
            if bool((above == parent).all()):
                return parent
            parent = above
