"""Breadth-first search over compressed sparse row (CSR) arrays.

The neighbours of node i are `neighbours[first[i]:first[i + 1]]`.
"""

from typing import NamedTuple

import numpy as np

from gpu_ipga.support.compiled import jit

REMOVED, UNSEEN = -1, -2


class Components(NamedTuple):
    """The components of a network, numbered from 0 by falling number of nodes."""

    label: np.ndarray  # This has each node's component, or REMOVED.
    sizes: np.ndarray  # This has each component's number of nodes.
    roots: np.ndarray  # This has each component's node of the highest degree.


def find_components(first: np.ndarray, neighbours: np.ndarray, removed: np.ndarray) -> Components:
    """Return the connected components that are left without the nodes `removed`."""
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
    """Give each node the mark of its nearest source, plus `step` for each hop from there.

    `marks` has one mark for all sources, or one for each. A node that no source reaches gets
    UNSEEN. If `marked` is given, it is filled in and returned, and the search enters only its
    UNSEEN nodes.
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
    """Fill in the three arrays that `search_all` returns, and return the number of searches."""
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
    """Search on from the marked nodes in `queue[head:tail]`, and return the queue's new end.

    Each UNSEEN node that is reached joins the queue, and gets its predecessor's entry in `marked`
    plus `step`. Indices are cast to unsigned, which spares Numba's check for negative ones.
    """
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
    """Return the CSR arrays of the given rows, in the given order."""
    lengths = first[rows + 1] - first[rows]
    starts = np.concatenate([[0], np.cumsum(lengths)])
    return starts, entries[np.repeat(first[rows] - starts[:-1], lengths) + np.arange(starts[-1])]
