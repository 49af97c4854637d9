"""One step of coarsening: each vertex that is still alone joins the cluster that holds it best.

Unlike a matching, this also shrinks the stars around hubs, so one method serves meshes and
irregular networks.
"""

from typing import NamedTuple

import numpy as np

from gpu_ipga.solvers.engine.sides.graph import INDEX, WeightedGraph
from gpu_ipga.solvers.shared.randomness import below, new_state, uniform
from gpu_ipga.support.compiled import jit

_WINDOW = 4096  # Vertices are shuffled only within runs of this many, which stay in the cache.


class Clustering(NamedTuple):
    """The settings of the coarsening. A cluster is a group of vertices that will become one."""

    most_mass: float  # No cluster grows beyond this.
    noise: float  # Each rating is multiplied by a random factor between 1 and 1 plus this.
    shrinkage: float  # Joining ends when the vertices outnumber the clusters by this factor.


class _Clusters(NamedTuple):
    """The clusters so far. Each is known by its leader, the vertex that the others have joined."""

    turns: np.ndarray  # The vertices choose in this order.
    leader: np.ndarray  # Each vertex has the leader of its cluster.
    is_alone: np.ndarray  # This marks the vertices that are the only member of their cluster.
    mass: np.ndarray  # Each leader has the mass of its cluster.
    volume: np.ndarray  # Each leader has the weight of all its members' arcs.
    pull: np.ndarray  # Each leader has the weight of its cluster's edges to the choosing vertex.


def clustered(
    graph: WeightedGraph, groups: np.ndarray, clustering: Clustering, rng: np.random.Generator
) -> np.ndarray:
    """Return the number of each vertex's cluster.

    A cluster is connected, and all its vertices have the same number in `groups`. The exception is
    that all vertices without edges share one cluster. A road map can have thousands of those, which
    would soon outnumber all others.
    """
    order = graph.order
    members = graph.singletons(), graph.singletons(), np.ones(order, bool)
    clusters = _Clusters(*members, graph.mass.copy(), np.zeros(order), np.zeros(order))
    _join(graph, groups, clustering, clusters, new_state(rng))
    clusters.leader[graph.is_isolated] = np.argmax(graph.is_isolated)
    numbers = np.cumsum(clusters.leader == graph.singletons(), dtype=INDEX)
    return numbers[clusters.leader] - INDEX(1)


@jit
def _join(
    graph: WeightedGraph,
    groups: np.ndarray,
    clustering: Clustering,
    clusters: _Clusters,
    random: np.ndarray,
) -> None:
    """Let each vertex that is still alone, in random order, join its best-rated neighbour."""
    turns, leader, is_alone, mass, volume, pull = clusters
    for vertex in range(len(turns)):
        place = vertex - below(random, vertex % _WINDOW + 1)
        turns[vertex], turns[place] = turns[place], vertex
        for arc in range(graph.first[vertex], graph.first[vertex + 1]):
            volume[vertex] += graph.weights[arc]
    joins = 0
    for turn in range(len(turns)):
        vertex = turns[turn]
        # The bound on the joins holds for each window, so that all regions shrink alike.
        window_end = min(turn - turn % _WINDOW + _WINDOW, len(turns))
        if not is_alone[vertex] or (window_end - joins) * clustering.shrinkage <= window_end:
            continue
        start, end = graph.first[vertex], graph.first[vertex + 1]
        for arc in range(start, end):
            if groups[graph.heads[arc]] == groups[vertex]:
                pull[leader[graph.heads[arc]]] += graph.weights[arc]
        best, best_rating = vertex, 0.0
        for arc in range(start, end):
            other = leader[graph.heads[arc]]
            if pull[other] and mass[other] + mass[vertex] <= clustering.most_mass:
                # Dividing by the volume keeps large clusters from swallowing all around them.
                rating = pull[other] ** 2 / volume[other] * (1 + clustering.noise * uniform(random))
                if rating > best_rating:
                    best, best_rating = other, rating
            pull[other] = 0
        if best != vertex:
            leader[vertex], is_alone[vertex], is_alone[best] = best, False, False
            mass[best] += mass[vertex]
            volume[best] += volume[vertex]
            joins += 1
