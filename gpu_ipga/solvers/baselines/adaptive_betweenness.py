"""The order that always takes the element with the greatest betweenness in what is left.

For edges, that is the order of Girvan and Newman. A removal changes the paths of one component
only, so just those are counted again. How soon the components become small cannot be told
beforehand, so the work is counted as it goes, and the order is given up when that is too much.
"""

import numpy as np

from gpu_ipga.instance.arrays import Instance
from gpu_ipga.network.edges import pair_code
from gpu_ipga.network.subdivision import Subdivided, own_nodes
from gpu_ipga.solvers.shared.centrality import PathCounts, without_rounding_noise
from gpu_ipga.solvers.shared.control import Control

_FEWEST_RECOUNTS = 20  # The order is begun only if the steps allow so many full counts.
# Beside the paths, a removal takes so many steps, and so many more for each node and arc.
_STEPS_PER_REMOVAL, _STEPS_PER_ENTRY = 20_000, 3


def adaptive_betweenness_order(
    instance: Instance, most_steps: float, control: Control
) -> np.ndarray | None:
    """Return the removable elements in this order, or None if the steps or the time run out.

    Protected elements stay in the network.
    """
    network = instance.model.elements.network
    if _FEWEST_RECOUNTS * len(network) * (len(network) + len(network.neighbours)) > most_steps:
        return None
    remains, is_open, order = _Remains(instance), instance.removable.copy(), list[int]()
    is_changed = np.ones(instance.size, bool)
    while is_open.any():
        remains.recount(is_changed, control)
        if control.expired() or remains.steps > most_steps:
            return None
        scores = remains.scores * is_open
        # If no path runs through an open element, no further removal can change a score.
        if not scores.any():
            break
        order.append(chosen := int(without_rounding_noise(scores).argmax()))
        is_changed, is_open[chosen] = remains.remove(chosen), False
    return np.append(order, np.flatnonzero(is_open)).astype(np.int32)


class _Remains:
    """The surviving network, whose `scores` are scaled like those of `element_betweenness`."""

    def __init__(self, instance: Instance) -> None:
        self._instance, self._network = instance, instance.model.elements.network
        self._nodes, self._alive = own_nodes(instance.model), np.ones(instance.size, bool)
        self._tails, self._heads = self._network.arcs()
        self.scores, self.steps = np.zeros(instance.size), 0
        # Each arc, and each edge that can fail, has the number of the pair of nodes that it joins.
        codes, self._arc_pair = np.unique(pair_code(self._tails, self._heads), return_inverse=True)
        self._pairs, self._edges, self._edge_pair = len(codes), slice(0), np.zeros(0, np.int64)
        if isinstance(model := instance.model, Subdivided):
            self._edges = model.edge_nodes
            self._edge_pair = codes.searchsorted(model.elements.edges.pair_codes)

    def remove(self, element: int) -> np.ndarray:
        """Remove an element, and return a mask of the component that it was in."""
        gone = np.flatnonzero(~self._alive).astype(np.int32)
        label = self._instance.network.components_without(gone).label
        self._alive[element] = False
        return label == label[element]

    def recount(self, is_changed: np.ndarray, control: Control) -> None:
        """Count the scores again within the components that `is_changed` marks."""
        size, is_source = len(self._network), (is_changed & self._alive)[self._nodes]
        is_kept = is_source[self._tails] & is_source[self._heads]
        parallel = np.bincount(self._edge_pair, self._alive[self._edges], self._pairs)
        if edges_fail := bool(len(self._edge_pair)):
            is_kept &= parallel[self._arc_pair] > 0
        first = np.append(0, np.cumsum(is_kept))[self._network.first].astype(np.int32)
        counts = PathCounts(first, self._heads[is_kept], with_arcs=edges_fail)
        sources = counts.add(np.flatnonzero(is_source), control)
        fresh = np.zeros(len(self.scores))
        fresh[self._nodes] = counts.dependency / max((size - 1) * (size - 2), 1)
        if edges_fail:
            on_pairs = np.bincount(self._arc_pair[is_kept], counts.on_arcs, self._pairs)
            shared = on_pairs / np.maximum(parallel, 1) / (size * (size - 1))
            fresh[self._edges] = shared[self._edge_pair]
        self.scores[is_changed] = fresh[is_changed]
        self.steps += sources * (sources + int(first[-1]) * (1 + edges_fail))
        self.steps += _STEPS_PER_REMOVAL + _STEPS_PER_ENTRY * self._instance.steps_per_pass
