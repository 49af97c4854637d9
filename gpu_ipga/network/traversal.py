"""Breadth-first search over CSR arrays."""

from typing import NamedTuple

import numpy as np

from gpu_ipga.support.compiled import jit

REMOVED, UNSEEN = -1, -2


class Components(NamedTuple):
    label: np.ndarray  # Each node has 0 in the largest component, 1 in the next, or REMOVED.
    sizes: np.ndarray  # Each component has its number of nodes,
    roots: np.ndarray  # and its node of the highest degree.


def find_components(first: np.ndarray, neighbours: np.ndarray, removed: np.ndarray) -> Components:
    """The connected components that are left without the nodes `removed`."""
    hubs_first = np.argsort(-np.diff(first), kind="stable").astype(np.int32)
    label, order, starts = search_all(first, neighbours, removed, hubs_first)
    sizes, alive = np.diff(starts).astype(np.int64), label != REMOVED
    by_size = np.argsort(-sizes, kind="stable")
    label[alive] = np.argsort(by_size)[label[alive]]
    return Components(label, sizes[by_size], order[starts[by_size]])


def search_all(
    first: np.ndarray, neighbours: np.ndarray, removed: np.ndarray, roots: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Search from each of `roots` in turn, unless it is removed or has been reached.

    Returns the number of the search that reached each node, the nodes in the order in which they
    were reached, and where each search starts in that order.
    """
    size = len(first) - 1
    label = np.full(size, UNSEEN, np.int32)
    label[removed] = REMOVED
    order, starts = np.empty(size, np.int32), np.zeros(size + 1, np.int32)
    return label, order, starts[: _search_all(first, neighbours, roots, label, order, starts) + 1]


def spread(
    first: np.ndarray,
    neighbours: np.ndarray,
    sources: np.ndarray,
    marks: np.ndarray | int,
    step: int,
    marked: np.ndarray | None = None,
) -> np.ndarray:
    """Each node gets the mark of its nearest source, plus `step` for each hop, or else UNSEEN.

    If `marked` is given, it is filled in, and only its UNSEEN nodes are passed.
    """
    queue = np.empty(len(first) - 1, np.int32)
    marked = np.full(len(queue), UNSEEN, np.int32) if marked is None else marked
    marked[sources], queue[: len(sources)] = marks, sources
    _spread(first, neighbours, marked, step, queue, 0, len(sources))
    return marked


@jit
def _search_all(
    first: np.ndarray,
    neighbours: np.ndarray,
    roots: np.ndarray,
    label: np.ndarray,
    order: np.ndarray,
    starts: np.ndarray,
) -> int:
    count = end = 0
    for root in roots:
        if label[root] == UNSEEN:
            label[root], order[end] = count, root
            end = _spread(first, neighbours, label, 0, order, end, end + 1)
            count += 1
            starts[count] = end
    return count


@jit
def _spread(
    first: np.ndarray,
    neighbours: np.ndarray,
    marked: np.ndarray,
    step: int,
    queue: np.ndarray,
    head: int,
    tail: int,
) -> int:
    while head < tail:
        node = np.uint32(queue[np.uint32(head)])
        head, mark = head + 1, marked[node] + step
        for arc in range(first[node], first[node + np.uint32(1)]):
            other = np.uint32(neighbours[np.uint32(arc)])
            if marked[other] == UNSEEN:
                marked[other], queue[np.uint32(tail)] = mark, other
                tail += 1
    return tail


def gather_rows(
    first: np.ndarray, entries: np.ndarray, rows: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The CSR arrays of the given rows, in the given order."""
    lengths = first[rows + 1] - first[rows]
    starts = np.concatenate([[0], np.cumsum(lengths)])
    return starts, entries[np.repeat(first[rows] - starts[:-1], lengths) + np.arange(starts[-1])]
