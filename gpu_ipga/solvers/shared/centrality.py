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

# Searching from all N nodes takes N·(N + 2M) steps. Past these limits, for the IPGA's priors and
# for a baseline, the searches start from a sample of the nodes instead.
PRIOR_STEPS, BASELINE_STEPS = 2e8, 1e10
_SAMPLE_STEPS = 2e8  # A sample has as many sources as so many steps allow.
_FEWEST_SOURCES = 16  # A sample has at least so many sources.
_STEPS_PER_CALL = 2e6  # The clock is read after so many steps.
_MOST_HOP_CELLS = 12_000_000  # This limits the entries of `PathCounts.at_distance`.
_MOST_POWER_STEPS = 2e9  # The power iteration gives up after so many steps.


def element_centrality(
    instance: Instance, name: str, control: Control, most_steps: float = BASELINE_STEPS
) -> np.ndarray:
    """Return the named centrality of each element.

    An edge gets the mean of its ends' scores, except that it has a betweenness of its own.
    """
    if name == "betweenness":
        return element_betweenness(instance, control, most_steps)[0]
    network = instance.model.elements.network
    return instance.per_element(centrality(network, name, control, most_steps))


def element_betweenness(
    instance: Instance, control: Control, most_steps: float
) -> tuple[np.ndarray, int]:
    """Return each element's betweenness, and the number of sources whose paths were counted.

    The scores are exact if every node was a source.
    """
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
    """Return the named centrality of each node.

    If the time or `most_steps` runs out, the scores are estimates, and a note on `control` says so.
    """
    control = control or Control()
    if name == "degree":
        return network.degrees.astype(float)
    if name == "eigenvector":
        return network.derived(name, lambda: _PowerIteration(network)).run(control)
    return getattr(_searched(network, control, most_steps), name)


def without_rounding_noise(scores: np.ndarray) -> np.ndarray:
    """Scale the scores to at most 1, and round them so that the order of adding breaks no tie."""
    return np.round(scores / (scores.max(initial=0) or 1), 11)


def _searched(
    network: Network, control: Control, most_steps: float, with_edges: bool = False
) -> "_ShortestPaths":
    """Return the network's shortest paths, searched as far as the steps and the time allow.

    The network keeps them, so that a later call goes on where this one stopped.
    """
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
    """Sums over the shortest paths from the sources added so far, in a graph of CSR arrays.

    Attributes
    ----------
    dependency, on_arcs
        The paths through each node and along each arc. All paths between two nodes count as 1
        together. `on_arcs` is empty unless `with_arcs` is true.
    hops, reached
        For each node, the sum of its distances from the other sources that reach it, and the number
        of those sources.
    at_distance
        Shape (nodes, `distances`). It counts the sources at each distance from each node.
    """

    def __init__(
        self, first: np.ndarray, neighbours: np.ndarray, with_arcs: bool, distances: int = 0
    ) -> None:
        self._graph, size = (first.view(np.uint32), neighbours.view(np.uint32)), len(first) - 1
        self.dependency, self.hops, self.reached = self._sums = np.zeros((3, size))
        self.on_arcs = np.zeros(len(neighbours) * with_arcs)
        self.at_distance = np.zeros((size, distances), np.int32)

    def add(self, sources: np.ndarray, control: Control) -> int:
        """Add the paths from these sources in turn, and return how many the time sufficed for."""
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
        """Search from the sources that are left, until they are done or the time is up."""
        if added := self._counts.add(self._sources[self.done :], control):
            self.done += added
            vars(self).pop("potential", None)

    @property
    def betweenness(self) -> np.ndarray:
        size = len(self._network)
        return self._counts.dependency * size / max(self.done * (size - 1) * (size - 2), 1)

    @property
    def edge_betweenness(self) -> np.ndarray:
        """The betweenness of each edge, in the order of `Network.edges`."""
        pair = np.unique(pair_code(*self._network.arcs()), return_inverse=True)[1]
        on_edges = np.bincount(pair, self._counts.on_arcs)
        return on_edges / max(self.done * (len(self._network) - 1), 1)

    @property
    def closeness(self) -> np.ndarray:
        """The closeness of each node, with Wasserman and Faust's factor for disconnected graphs."""
        components = self._network.components
        share = (components.sizes[components.label] - 1) / max(len(self._network) - 1, 1)
        return share * self._counts.reached / np.maximum(self._counts.hops, 1)

    @cached_property
    def potential(self) -> np.ndarray:
        """The topological potential of each node, at the σ that gives the least entropy.

        The potential is φ(v) = Σ exp(−(d/σ)²) over the nodes whose distance d is at most ⌊3σ/√2⌋.
        """
        network, size = self._network, len(self._network)
        counts = self._counts.at_distance * (size / max(self.done, 1))
        # A sample misses near nodes, so those within two hops are estimated from the degrees.
        if self.done < size:
            tails, heads = network.arcs()
            counts[:, 0], counts[:, 1] = 1, network.degrees
            counts[:, 2] = np.bincount(tails, network.degrees[heads] - 1, size)
        # About 200,000 counts suffice to choose σ.
        sample = counts[:: -(-counts.size // 200_000)]
        # A reach is 3σ/√2. A coarse grid of them is tried first, and then a fine one.
        reaches = np.geomspace(1, counts.shape[1], 40)
        reaches = np.union1d(reaches, np.arange(1, min(counts.shape[1], 10)))
        best = int(_entropy(sample @ _kernel(reaches, counts.shape[1])).argmin())
        around = reaches[max(best - 1, 0) : best + 2]
        reaches = np.append(np.linspace(around[0], around[-1], 20), reaches[best])
        kernels = _kernel(reaches, counts.shape[1])
        return counts @ kernels[:, _entropy(sample @ kernels).argmin()]


def _kernel(reaches: np.ndarray, distances: int) -> np.ndarray:
    """Return the weight of each distance in the potential, with a column for each reach."""
    distance, sigma = np.arange(distances)[:, None], reaches * math.sqrt(2) / 3
    return np.exp(-((distance / sigma) ** 2)) * (distance <= reaches)


def _entropy(potentials: np.ndarray) -> np.ndarray:
    """Return the entropy of each column, taken as shares of its sum."""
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
    """Add the shortest paths from these sources to the sums, by the method of Brandes (2001).

    The three rows of `sums` are the `dependency`, `hops` and `reached` of `PathCounts`, which also
    describes `on_arcs` and `at_distance`.

    The other arrays are scratch. `distance` must be −1 and `flow` 0 at the start. The two columns
    of `flow` hold a node's count of shortest paths and its dependency. `steps` lists the tail and
    head of each arc on a shortest path. An entry of `queue` or `steps` is always written, and
    counted only if it is wanted, which avoids branches.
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
    """Return the arc from `tail` to `head`. Bisection finds it, since each row is sorted."""
    low, high = np.int64(first[tail]), np.int64(first[tail + 1]) - 1
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if neighbours[middle] < head else (low, middle)
    return low


class _PowerIteration:
    """Eigenvector centrality, by repeated multiplication with the adjacency matrix plus I.

    It starts from the uniform vector, and so matches networkx on disconnected graphs too.
    """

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
