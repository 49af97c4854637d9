"""The five centralities of the paper. All but the potential are scaled as in networkx."""

import math
from functools import cached_property

import numpy as np

from gpu_ipga.instance.arrays import Instance
from gpu_ipga.network.edges import pair_code
from gpu_ipga.network.graph import Network
from gpu_ipga.network.subdivision import Subdivided
from gpu_ipga.solvers.shared.control import Control
from gpu_ipga.support.compiled import jit, jit_inner
from gpu_ipga.support.compiling import loading

# Searches from all N nodes take N·(N + 2M) steps. Past these limits, sources are sampled.
PRIOR_STEPS, BASELINE_STEPS = 2e8, 1e10
_SAMPLE_STEPS, _FEWEST_SOURCES = 2e8, 16
_STEPS_PER_CALL = 2e6
_MOST_HOP_CELLS = 12_000_000
_MOST_POWER_STEPS = 2e9


def element_centrality(
    instance: Instance, name: str, control: Control, most_steps: float = BASELINE_STEPS
) -> np.ndarray:
    """An edge has the mean of its ends' scores, but a betweenness of its own."""
    if name == "betweenness":
        return element_betweenness(instance, control, most_steps)[0]
    network = instance.model.elements.network
    return instance.per_element(centrality(network, name, control, most_steps))


def element_betweenness(
    instance: Instance, control: Control, most_steps: float
) -> tuple[np.ndarray, int]:
    """Also returns from how many source nodes the paths were counted. With all, it is exact."""
    model = instance.model
    paths = _searched(model.elements.network, control, most_steps, isinstance(model, Subdivided))
    scores = instance.per_element(paths.betweenness)
    if isinstance(model, Subdivided):
        # Parallel edges share the paths between their ends.
        pair = np.unique(model.elements.edges.pair_codes, return_inverse=True)[1]
        scores[model.edge_nodes] = (paths.edge_betweenness / np.bincount(pair))[pair]
    return scores, paths.done


def centrality(
    network: Network, name: str, control: Control | None = None, most_steps: float = BASELINE_STEPS
) -> np.ndarray:
    """A score per node. If time runs out first, the score is an estimate and a note says so."""
    control = control or Control()
    if name == "degree":
        return network.degrees.astype(float)
    if name == "eigenvector":
        return network.derived(name, lambda: _PowerIteration(network)).run(control)
    return getattr(_searched(network, control, most_steps), name)


def without_rounding_noise(scores: np.ndarray) -> np.ndarray:
    """Scaled scores that tie where they differ only by the order in which they were added up."""
    return np.round(scores / (scores.max(initial=0) or 1), 11)


def _searched(
    network: Network, control: Control, most_steps: float, with_edges: bool = False
) -> "_ShortestPaths":
    size, steps = len(network), len(network) + len(network.neighbours)
    sources = size
    if size * steps > most_steps:
        sources = min(size, max(_FEWEST_SOURCES, int(_SAMPLE_STEPS / steps)))
    paths = network.derived(
        ("paths", sources, with_edges), lambda: _ShortestPaths(network, sources, with_edges)
    )
    paths.search(control)
    note = f"Estimated shortest-path centralities from {paths.done:,} of {size:,} source nodes."
    if not paths.done:
        note = "There was no time for shortest-path centralities."
    if paths.done < size and note not in control.notes:
        control.notes.append(note)
    return paths


class PathCounts:
    """Sums over the shortest paths from the sources that have been added, in a graph of CSR arrays.

    `dependency` and `on_arcs` are the paths through each node and along each arc, where the paths
    between two nodes count as 1 together. `at_distance` has a column for each of `distances`.
    """

    def __init__(
        self, first: np.ndarray, neighbours: np.ndarray, with_arcs: bool, distances: int = 0
    ) -> None:
        self._graph, size = (first.view(np.uint32), neighbours.view(np.uint32)), len(first) - 1
        self.dependency, self.hops, self.reached = self._sums = np.zeros((3, size))
        self.on_arcs = np.zeros(len(neighbours) * with_arcs)
        self.at_distance = np.zeros((size, distances), np.int32)

    def add(self, sources: np.ndarray, control: Control) -> int:
        """Returns how many of the sources there was time for."""
        size, arcs, done = len(self.dependency), len(self._graph[1]), 0
        per_call = max(1, int(_STEPS_PER_CALL / (size + arcs)))
        while done < len(sources) and not control.expired():
            _brandes(
                *self._graph,
                sources[done : done + per_call],
                self._sums,
                self.on_arcs,
                self.at_distance,
                np.full(size, -1, np.int32),
                np.zeros((size, 2)),
                np.empty(size + 1, np.uint32),
                np.empty((arcs + 1, 2), np.uint32),
            )
            done = min(done + per_call, len(sources))
        return done


class _ShortestPaths:
    """Breadth-first searches from sources in a fixed random order, so any prefix is a sample."""

    def __init__(self, network: Network, sources: int, with_edges: bool) -> None:
        size = len(network)
        self._network, self.done = network, 0
        self._sources = np.random.default_rng(0).permutation(size)[:sources]
        farthest = min(2 * int(network.depths.max()), _MOST_HOP_CELLS // size)
        graph = network.first, network.neighbours
        self._counts = PathCounts(*graph, with_edges, max(farthest, 2) + 1)

    def search(self, control: Control) -> None:
        if added := self._counts.add(self._sources[self.done :], control):
            self.done += added
            vars(self).pop("potential", None)

    @property
    def betweenness(self) -> np.ndarray:
        size = len(self._network)
        return self._counts.dependency * size / max(self.done * (size - 1) * (size - 2), 1)

    @property
    def edge_betweenness(self) -> np.ndarray:
        """In the order of `Network.edges`."""
        pair = np.unique(pair_code(*self._network.arcs()), return_inverse=True)[1]
        on_edges = np.bincount(pair, self._counts.on_arcs)
        return on_edges / max(self.done * (len(self._network) - 1), 1)

    @property
    def closeness(self) -> np.ndarray:
        """With Wasserman and Faust's factor for disconnected graphs."""
        components = self._network.components
        share = (components.sizes[components.label] - 1) / max(len(self._network) - 1, 1)
        return share * self._counts.reached / np.maximum(self._counts.hops, 1)

    @cached_property
    def potential(self) -> np.ndarray:
        """φ(v) = Σ exp(−(d/σ)²) within ⌊3σ/√2⌋ hops, at the σ of least entropy."""
        network, size = self._network, len(self._network)
        counts = self._counts.at_distance * (size / max(self.done, 1))
        if self.done < size:  # A sample misses near nodes. Count those by walks instead.
            tails, heads = network.arcs()
            counts[:, 0], counts[:, 1] = 1, network.degrees
            counts[:, 2] = np.bincount(tails, network.degrees[heads] - 1, size)
        sample = counts[:: -(-counts.size // 200_000)]
        reaches = np.geomspace(1, counts.shape[1], 40)  # 3σ/√2
        reaches = np.union1d(reaches, np.arange(1, min(counts.shape[1], 10)))
        best = int(_entropy(sample @ _kernel(reaches, counts.shape[1])).argmin())
        around = reaches[max(best - 1, 0) : best + 2]
        reaches = np.append(np.linspace(around[0], around[-1], 20), reaches[best])
        kernels = _kernel(reaches, counts.shape[1])
        return counts @ kernels[:, _entropy(sample @ kernels).argmin()]


def _kernel(reaches: np.ndarray, distances: int) -> np.ndarray:
    distance, sigma = np.arange(distances)[:, None], reaches * math.sqrt(2) / 3
    return np.exp(-((distance / sigma) ** 2)) * (distance <= reaches)


def _entropy(potentials: np.ndarray) -> np.ndarray:
    shares = potentials / potentials.sum(axis=0)
    return -(shares * np.log(shares)).sum(axis=0)


@jit
def _brandes(
    first: np.ndarray,
    neighbours: np.ndarray,
    sources: np.ndarray,
    sums: np.ndarray,
    on_arcs: np.ndarray,
    at_distance: np.ndarray,
    distance: np.ndarray,
    flow: np.ndarray,
    queue: np.ndarray,
    steps: np.ndarray,
) -> None:
    """Brandes (2001). `flow` holds each node's count of shortest paths, and its dependency.

    `steps` lists the arcs on shortest paths. Writing first and counting after avoids branches.
    `on_arcs` adds up the dependencies of the arcs, unless it is empty.
    """
    for source in sources:
        distance[source], flow[source, 0], queue[0] = 0, 1, source
        head, tail, count = 0, 1, 0
        while head < tail:
            node = queue[head]
            head += 1
            farther = distance[node] + 1
            for arc in range(np.int64(first[node]), np.int64(first[node + 1])):
                other = neighbours[np.uint64(arc)]
                seen_at = distance[other]
                queue[np.uint64(tail)] = other
                steps[np.uint64(count), 0], steps[np.uint64(count), 1] = node, other
                distance[other] = seen_at + int(seen_at < 0) * (farther + 1)
                tail += int(seen_at < 0)
                count += int((seen_at < 0) | (seen_at == farther))
        for k in range(count):
            flow[steps[k, 1], 0] += flow[steps[k, 0], 0]
        for k in range(count - 1, -1, -1):
            node, other = steps[k, 0], steps[k, 1]
            # The counts can overflow on a huge lattice, and infinity over infinity is no share.
            share = flow[node, 0] / flow[other, 0] if flow[other, 0] < np.inf else 0.5
            flow[node, 1] += share * (1 + flow[other, 1])
            if len(on_arcs):
                on_arcs[_arc_to(first, neighbours, node, other)] += share * (1 + flow[other, 1])
        for k in range(tail):
            node = queue[k]
            if k:
                sums[0, node] += flow[node, 1]
                sums[1, node] += distance[node]
                sums[2, node] += 1
            if distance[node] < at_distance.shape[1]:
                at_distance[node, distance[node]] += 1
            distance[node], flow[node, 0], flow[node, 1] = -1, 0, 0


@jit_inner
def _arc_to(
    first: np.ndarray, neighbours: np.ndarray, tail: np.uint32, head: np.uint32
) -> np.int64:
    """By bisection, since each row is sorted."""
    low, high = np.int64(first[tail]), np.int64(first[tail + 1]) - 1
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if neighbours[middle] < head else (low, middle)
    return low


class _PowerIteration:
    """On A + I from the uniform vector, which matches networkx on disconnected graphs too."""

    def __init__(self, network: Network) -> None:
        with loading():
            from scipy import sparse

        size = len(network)
        entries = np.ones(len(network.neighbours)), network.neighbours, network.first
        self._adjacency = sparse.csr_array(entries, shape=(size, size))
        self._vector, self._converged = np.full(size, size**-0.5), False
        self._left = min(20_000, int(_MOST_POWER_STEPS / (size + self._adjacency.nnz)))

    def run(self, control: Control) -> np.ndarray:
        while self._left and not self._converged and not control.expired():
            vector = self._adjacency @ self._vector + self._vector
            vector /= np.linalg.norm(vector)
            self._converged = np.abs(vector - self._vector).max() < 1e-12
            self._vector, self._left = vector, self._left - 1
        if not self._converged:
            control.notes.append("Eigenvector centrality had not fully converged.")
        return self._vector
