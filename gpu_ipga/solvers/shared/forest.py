"""A union-find of the survivors' components, for removed nodes that return one by one."""

from typing import NamedTuple

import numpy as np

from gpu_ipga.instance.objective import pairs_in
from gpu_ipga.network.model import Model
from gpu_ipga.network.traversal import REMOVED
from gpu_ipga.support.compiled import jit_inner

# These are the columns of `Forest.rows`.
PARENT, SIZE, _MARK = range(3)


class Forest(NamedTuple):
    """The components of the survivors, each as a tree whose root stands for it.

    Attributes
    ----------
    first, neighbours
        The network as CSR arrays.
    alive
        For each node, whether it survives.
    rows
        Shape (nodes, 3). PARENT is a survivor's parent in its tree, which for a root is the root
        itself. SIZE is the size of a root's component, or a removed node's own value. _MARK is the
        last node for which `weigh_return` counted a root's component.
    """

    first: np.ndarray
    neighbours: np.ndarray
    alive: np.ndarray
    rows: np.ndarray

    def copy(self) -> "Forest":
        """Return a forest whose nodes can return without changing this one."""
        return self._replace(alive=self.alive.copy(), rows=self.rows.copy())


def new_forest(model: Model, label: np.ndarray) -> Forest:
    """Build the forest from `label`, which has each node's component or REMOVED."""
    alive = np.flatnonzero(label != REMOVED)
    root = np.zeros(len(label), np.int32)
    root[label[alive]] = alive
    rows = np.full((len(label), 3), -1, np.int64)
    rows[alive, PARENT] = root[label[alive]]
    rows[:, SIZE] = np.bincount(rows[alive, PARENT], model.mass[alive], len(label))
    rows[label == REMOVED, SIZE] = model.mass[label == REMOVED]
    return Forest(model.network.first, model.network.neighbours, label != REMOVED, rows)


@jit_inner
def root_of(forest: Forest, node: int) -> int:
    """Return the root of a survivor's component, and halve the path to it on the way."""
    rows, place = forest.rows, np.uint64(node)
    while rows[place, PARENT] != np.int64(place):
        rows[place, PARENT] = rows[np.uint64(rows[place, PARENT]), PARENT]
        place = np.uint64(rows[place, PARENT])
    return np.int64(place)  # type: ignore[return-value]


@jit_inner
def root_in(parent: np.ndarray, vertex: np.uint32) -> np.uint32:
    """As `root_of`, for a contracted graph that keeps its parents in an array of their own."""
    while parent[vertex] != vertex:
        parent[vertex] = parent[parent[vertex]]
        vertex = parent[vertex]
    return vertex


@jit_inner
def weigh_return(forest: Forest, node: int) -> tuple[int, int]:
    """Return the size of the component that a node's return would make, and the pairs it adds.

    Ask at most once for each node: the marks of the first call would hide components from a second.
    """
    rows = forest.rows
    size, apart = rows[node, SIZE], 0
    for other in forest.neighbours[forest.first[node] : forest.first[node + 1]]:
        if forest.alive[other]:
            root = root_of(forest, other)
            joined = rows[root, SIZE] * int(rows[root, _MARK] != node)
            size, apart, rows[root, _MARK] = size + joined, apart + pairs_in(joined), node
    return size, pairs_in(size) - apart


@jit_inner
def rejoin(forest: Forest, node: int) -> tuple[int, int]:
    """Put a node back. Return the size of its component, and the connected pairs that it adds."""
    rows, large = forest.rows, np.int64(node)
    forest.alive[node], rows[node, PARENT], pairs = True, node, pairs_in(rows[node, SIZE])
    for other in forest.neighbours[forest.first[node] : forest.first[node + 1]]:
        if forest.alive[other]:
            small = root_of(forest, other)
            if small != large:
                if rows[small, SIZE] > rows[large, SIZE]:
                    small, large = large, small
                pairs += rows[small, SIZE] * rows[large, SIZE]
                rows[small, PARENT] = large
                rows[large, SIZE] += rows[small, SIZE]
    return rows[large, SIZE], pairs
