"""Graphs with weighted edges and vertices, their contraction, and the cut of a partition.

A vertex stands for one or more of the user's nodes. A partition is an array with the number of each
vertex's part. Indices are unsigned, which spares the kernels Numba's test for negative ones.
"""

from typing import NamedTuple

import numpy as np

from gpu_ipga.support.compiled import jit

INDEX = np.uint32


class WeightedGraph(NamedTuple):
    """An undirected graph with a weight on each edge and a mass on each vertex."""

    first: np.ndarray  # The arcs of vertex v are those from first[v] up to first[v + 1].
    heads: np.ndarray  # Each arc has the vertex that it leads to. An edge is two arcs.
    weights: np.ndarray  # Each arc has what it costs to cut its edge, which is above 0.
    mass: np.ndarray  # Each vertex adds this to the size of its part.

    @property
    def order(self) -> int:
        """The number of vertices."""
        return len(self.mass)

    @property
    def steps_per_pass(self) -> int:
        """The work of looking at the whole graph once. A vertex takes as long as several arcs."""
        return 6 * self.order + len(self.heads)

    @property
    def is_isolated(self) -> np.ndarray:
        return self.first[1:] == self.first[:-1]

    def singletons(self) -> np.ndarray:
        """Return the partition in which each vertex is a part of its own."""
        return np.arange(self.order, dtype=INDEX)

    def sizes(self, parts: np.ndarray) -> np.ndarray:
        """Return each part's mass. The total is under 2^53, so floats add it exactly."""
        return np.bincount(parts, self.mass).astype(np.int64)

    def components(self, parts: np.ndarray) -> tuple[np.ndarray, float]:
        """Split each part into its components. Return that partition and its cut's weight."""
        components, queue = np.full(self.order, self.order, INDEX), np.empty(self.order, INDEX)
        return components, _find_components(self, parts, components, queue)

    def contracted(self, clusters: np.ndarray) -> "WeightedGraph":
        """Return the graph in which cluster k is vertex k, and parallel edges are added up."""
        count, arcs = int(clusters.max()) + 1, len(self.heads)
        rows = np.zeros(count + 1, INDEX), np.empty(arcs, INDEX), np.empty(arcs)
        coarse = WeightedGraph(*rows, np.zeros(count, np.int64))
        lists = np.full(count, -1, np.int32), np.empty(self.order, np.int32)
        _contract(self, clusters, coarse, *lists, np.full(count, -1, np.int64))
        arcs = int(coarse.first[-1])
        heads, weights = coarse.heads[:arcs].copy(), coarse.weights[:arcs].copy()
        return coarse._replace(heads=heads, weights=weights)


@jit
def _find_components(
    graph: WeightedGraph, parts: np.ndarray, components: np.ndarray, queue: np.ndarray
) -> float:
    """Fill `components` with the number of each vertex's component, and return the cut's weight.

    Each entry must start as the number of vertices, which marks a vertex that is not yet reached.
    """
    unseen, count, head, tail, cut = len(parts), 0, 0, 0, 0.0
    for root in range(len(parts)):
        if components[root] != unseen:
            continue
        part, components[root], queue[tail] = parts[root], count, root
        tail += 1
        while head < tail:
            vertex = queue[head]
            head += 1
            for arc in range(graph.first[vertex], graph.first[vertex + 1]):
                other = graph.heads[arc]
                if parts[other] != part:
                    cut += graph.weights[arc]
                elif components[other] == unseen:
                    components[other], queue[tail] = count, other
                    tail += 1
        count += 1
    return cut / 2


@jit
def _contract(
    graph: WeightedGraph,
    clusters: np.ndarray,
    coarse: WeightedGraph,
    first_member: np.ndarray,
    next_member: np.ndarray,
    latest_arc: np.ndarray,
) -> None:
    """Fill `coarse` with the contraction of `graph`.

    `first_member` and `next_member` chain the members of each cluster into a list that ends in -1.
    `latest_arc` has, for each cluster, the last coarse arc that was made to lead to it.
    """
    for vertex in range(len(clusters)):
        next_member[vertex], first_member[clusters[vertex]] = first_member[clusters[vertex]], vertex
    count = 0
    for cluster in range(len(first_member)):
        member, row_start = first_member[cluster], count
        while member >= 0:
            coarse.mass[cluster] += graph.mass[member]
            for arc in range(graph.first[member], graph.first[member + 1]):
                other = clusters[graph.heads[arc]]
                if latest_arc[other] >= row_start:
                    coarse.weights[latest_arc[other]] += graph.weights[arc]
                elif other != cluster:
                    latest_arc[other] = count
                    coarse.heads[count], coarse.weights[count] = other, graph.weights[arc]
                    count += 1
            member = next_member[member]
        coarse.first[cluster + 1] = count
