"""Other ways to score masks, each written as a practised user of that library would."""

from itertools import pairwise
from typing import Any

import igraph
import networkx as nx
import numba
import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from gpu_ipga import Network
from gpu_ipga.network.links import CHAINS

Counts = tuple[Any, Any]  # These are the routes, or None, and the largest components.


class Traces:
    """networkx for the components, and the paper's literal traces for the links."""

    def __init__(self, network: Network) -> None:
        self._graph, self._names = network.to_networkx(), np.array(network.names)

    def __call__(self, masks: np.ndarray) -> Counts:
        links, largest = zip(*map(self._score, masks), strict=True)
        return links, largest

    def _score(self, mask: np.ndarray) -> Counts:
        rest = self._graph.copy()
        rest.remove_nodes_from(self._names[mask].tolist())
        kinds = np.array(["OPDA".index(kind) for _, kind in rest.nodes(data="type")])
        onward = kinds - kinds[:, None]
        steps = nx.to_numpy_array(rest) * ((onward == 1) | ((onward == 0) & (kinds < 3)))
        reach = steps + np.eye(len(kinds))
        while not np.array_equal(reach, wider := np.sign(reach @ reach)):
            reach = wider
        layer = {kind: kinds == k for k, kind in enumerate("OPDA")}
        steps[np.ix_(layer["A"], layer["O"])] = reach[np.ix_(layer["O"], layer["A"])].T
        products = (
            [steps[np.ix_(layer[a], layer[b])] for a, b in pairwise(c + "O")] for c in CHAINS
        )
        links = sum(np.trace(np.linalg.multi_dot(blocks)) for blocks in products)
        return round(links), max(map(len, nx.connected_components(rest)))


class SparseLinks:
    """The O(M) formula with SciPy's sparse products."""

    def __init__(self, network: Network) -> None:
        entries = np.ones(len(network.neighbours)), network.neighbours, network.first
        self.adjacency = sparse.csr_array(entries, shape=(len(network),) * 2)
        starts = np.searchsorted(network.types, np.arange(5))
        self._layers = [slice(*span) for span in pairwise(starts)]
        pairs = (0, 0), (1, 0), (1, 1), (1, 2), (2, 2), (2, 3)
        self._blocks = [self.adjacency[self._layers[a], self._layers[b]] for a, b in pairs]

    def __call__(self, mask: np.ndarray) -> int:
        o, p, d, a = (1.0 - mask[layer] for layer in self._layers)
        oo, po, pp, pd, dd, da = self._blocks
        p0, p1, d0 = p * (po @ o), p * (po @ (o * (oo @ o))), d * (da @ a)
        q0, q1 = p * (pd @ d0), p * (pd @ (d * (dd @ d0)))
        return round((p0 + p1) @ (q0 + q1 + pp @ q0) + p1 @ (pp @ q1))


class Csgraph:
    def __init__(self, network: Network) -> None:
        self._links = SparseLinks(network)

    def __call__(self, masks: np.ndarray) -> Counts:
        rests = (self._links.adjacency[~mask][:, ~mask] for mask in masks)
        labels = (csgraph.connected_components(rest, directed=False)[1] for rest in rests)
        return list(map(self._links, masks)), [np.bincount(label).max() for label in labels]


class Igraph:
    """Components only, as igraph has nothing for links. That flatters it."""

    def __init__(self, network: Network) -> None:
        self._graph = igraph.Graph(len(network), np.column_stack(network.edges()))

    def __call__(self, masks: np.ndarray) -> Counts:
        return None, list(map(self.largest, masks))

    def largest(self, mask: np.ndarray) -> int:
        rest = self._graph.copy()
        rest.delete_vertices(np.flatnonzero(mask).tolist())
        return max(rest.connected_components().sizes())


class OneAtATime:
    """Compiled code that uses our own circuit of routes, but scores one mask at a time."""

    def __init__(self, network: Network) -> None:
        circuit = network.circuit
        arrays = circuit.node, circuit.first, circuit.terms, circuit.products
        self._arrays = [a.astype(np.uint32) for a in (*arrays, network.first, network.neighbours)]

    def __call__(self, masks: np.ndarray) -> Counts:
        return _one_at_a_time(masks, *self._arrays)


@numba.njit
def _one_at_a_time(
    masks: np.ndarray,
    row_node: np.ndarray,
    row_first: np.ndarray,
    terms: np.ndarray,
    products: np.ndarray,
    first: np.ndarray,
    neighbours: np.ndarray,
) -> Counts:
    links, largest = np.zeros((2, len(masks)), np.int64)
    values, stack = np.zeros(len(row_node), np.int64), np.zeros(masks.shape[1], np.uint32)
    for k in range(len(masks)):
        done = masks[k].copy()
        for row in range(len(values)):
            total = int(row_first[row] == row_first[row + 1])
            for at in range(row_first[row], row_first[row + 1]):
                total += values[terms[at]]
            values[row] = 0 if done[row_node[row]] else total
        for at in range(len(products)):
            links[k] += values[products[at, 0]] * values[products[at, 1]]
        for root in range(len(done)):
            stack[0], seen, size, done[root] = root, 0, int(not done[root]), True
            while seen < size:
                for at in range(first[stack[seen]], first[stack[seen] + 1]):
                    if not done[neighbours[at]]:
                        stack[size], done[neighbours[at]] = neighbours[at], True
                        size += 1
                seen += 1
            largest[k] = max(largest[k], size)
    return links, largest


class EdgesOneAtATime:
    """A compiled depth-first search for each mask of edges. It gives the largest components."""

    def __init__(self, nodes: int, ends: np.ndarray) -> None:
        order = np.argsort(ends.ravel(), kind="stable")
        first = ends.ravel()[order].searchsorted(np.arange(nodes + 1))
        self._rows = [a.astype(np.uint32) for a in (first, ends.ravel()[order ^ 1], order // 2)]

    def __call__(self, masks: np.ndarray) -> np.ndarray:
        return _largest_without_edges(*self._rows, masks)


@numba.njit
def _largest_without_edges(
    first: np.ndarray, heads: np.ndarray, edges: np.ndarray, masks: np.ndarray
) -> np.ndarray:
    largest, stack = np.zeros(len(masks), np.int64), np.empty(len(first), np.uint32)
    for row, is_lost in enumerate(masks):
        is_new = np.ones(len(first) - 1, np.bool_)
        for root in range(len(is_new)):
            stack[0], height, size = root, int(is_new[root]), 0
            is_new[root] = False
            while height:
                height, size = height - 1, size + 1
                node = stack[height]
                for arc in range(first[node], first[node + 1]):
                    if is_new[heads[arc]] and not is_lost[edges[arc]]:
                        is_new[heads[arc]], stack[height] = False, heads[arc]
                        height += 1
            largest[row] = max(largest[row], size)
    return largest
