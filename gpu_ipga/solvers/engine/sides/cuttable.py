"""The weighted graph of the edges that may be cut, and the way between sets and partitions."""

import numpy as np

from gpu_ipga.network.subdivision import Subdivided
from gpu_ipga.network.traversal import REMOVED, search_all
from gpu_ipga.solvers.engine.cuts.subgraph import Subgraph
from gpu_ipga.solvers.engine.sides.graph import INDEX, WeightedGraph
from gpu_ipga.solvers.shared.sets import NO_NODES


class CuttableEdges:
    """The user's network without the nodes `lost`, and with the edges that must stay contracted.

    `weights` has what it costs to remove each node of the subdivided network. It is infinite for
    an edge that must stay.
    """

    def __init__(self, model: Subdivided, weights: np.ndarray, lost: np.ndarray) -> None:
        network, own = model.network, model.own_nodes
        self._model, self._lost = model, lost
        # Vertices are numbered breadth first, so that neighbours lie close together in memory.
        by_hops = model.derived("own nodes breadth first", lambda: _breadth_first(model))
        is_lost = np.zeros(len(network), bool)
        is_lost[lost] = True
        # An edge is open if it can be cut and neither of its ends is lost.
        self._is_open = np.isfinite(weights[model.edge_nodes]) & ~is_lost[model.ends].any(axis=1)
        edges = np.flatnonzero(self._is_open) + model.edge_nodes.start
        vertex = search_all(network.first, network.neighbours, np.append(edges, lost), by_hops)[0]
        # A lost node has no mass and no open edges, so it can belong to any vertex.
        self._vertex = np.where(vertex == REMOVED, 0, vertex)[own].astype(INDEX)
        self._ends = self._vertex[model.elements.edges.ends]

        # Build the graph of the user's nodes and the open edges. In the subdivided network, each
        # neighbour of such a node is the node in the middle of an edge.
        first = network.first[own.start : own.stop + 1]
        middles = network.neighbours[first[0] : first[-1]]
        tails = np.repeat(np.arange(len(first) - 1), np.diff(first))
        edge = middles - model.edge_nodes.start
        heads, is_open = model.elements.edges.ends.sum(axis=1)[edge] - tails, self._is_open[edge]
        whole = WeightedGraph(
            np.append(0, np.cumsum(is_open))[first - first[0]].astype(INDEX),
            heads[is_open].astype(INDEX),
            weights[middles[is_open]],
            np.where(is_lost, 0, model.mass)[own],
        )
        self.graph = whole.contracted(self._vertex)

    def partition_without(self, nodes: np.ndarray) -> np.ndarray:
        """Return the partition into the components that the set `nodes` leaves.

        Of the user's own nodes, only those in `lost` count as removed.
        """
        model, edges = self._model, self._model.edge_nodes
        cut = nodes[(nodes >= edges.start) & (nodes < edges.stop)]
        cut = cut[self._is_open[cut - edges.start]]
        label = Subgraph.whole(model).components_without(np.append(cut, self._lost)).label
        label, parts = label[model.own_nodes], np.zeros(self.graph.order, INDEX)
        parts[self._vertex[label != REMOVED]] = label[label != REMOVED]
        return self.graph.components(parts)[0]

    def set_of(self, parts: np.ndarray) -> np.ndarray:
        """Return the set for a partition: the lost nodes, and the edges between the parts."""
        is_cut = self._is_open & (parts[self._ends[:, 0]] != parts[self._ends[:, 1]])
        edges = np.flatnonzero(is_cut) + self._model.edge_nodes.start
        return np.append(self._lost, edges).astype(np.int32)


def _breadth_first(model: Subdivided) -> np.ndarray:
    """Return the user's own nodes in breadth-first order."""
    order, own = Subgraph.whole(model).components_without(NO_NODES).order, model.own_nodes
    return order[(order >= own.start) & (order < own.stop)]
