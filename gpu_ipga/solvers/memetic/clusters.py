"""Survivors grouped into clusters that no edge joins, with moves that can be undone.

A cluster is a union of components, so its size bounds theirs. That slack lets a move run in about
O(degree): a removal looks for split-off pieces only within a small reach, and a node can return to
one side of a separator by evicting its neighbours on the other side.
"""

from typing import NamedTuple

import numpy as np

from gpu_ipga.support.compiled import jit_inner

REMOVED = -1
# Places in `Clusters.tally`. EXCESS is the total by which clusters outgrow CAP. No cluster is
# larger than TOP. Marks from the stamp STAMP on are from the current search.
COUNT, EXCESS, CAP, TOP, NEXT_LABEL, LOGGED, STAMP, VISITS = range(8)


class Clusters(NamedTuple):
    first: np.ndarray
    neighbours: np.ndarray
    label: np.ndarray  # per node
    size: np.ndarray  # per label
    of_size: np.ndarray  # how many clusters have each size
    log: np.ndarray  # node and former label of each change in the current move
    marks: np.ndarray
    queue: np.ndarray
    tally: np.ndarray


def new_clusters(first: np.ndarray, neighbours: np.ndarray) -> Clusters:
    size = len(first) - 1
    return Clusters(
        first.view(np.uint32),
        neighbours.view(np.uint32),
        label=np.zeros(size, np.int32),
        size=np.zeros(6 * size + 4096, np.int32),
        of_size=np.zeros(size + 2, np.int32),
        log=np.zeros((4 * size + 1024, 2), np.int32),
        marks=np.zeros(size, np.int64),
        queue=np.zeros(size + 1, np.uint32),
        tally=np.zeros(8, np.int64),
    )


@jit_inner
def has_room(c: Clusters) -> bool:
    """Whether labels and log can take one more step, which changes each node at most once."""
    spare = min(len(c.size) - c.tally[NEXT_LABEL], len(c.log) - c.tally[LOGGED])
    return spare > len(c.label) + 2


@jit_inner
def regroup(c: Clusters) -> None:
    """Make each component a cluster of its own."""
    c.size[:] = 0
    c.of_size[:] = 0
    count, top, start = 0, 0, c.tally[STAMP] + 1
    for root in range(len(c.label)):
        if c.label[root] != REMOVED and c.marks[root] < start:
            size = gather(c, root, len(c.label), start)
            for k in range(size):
                c.label[c.queue[k]] = count
            c.size[count] = size
            c.of_size[size] += 1
            count, top = count + 1, max(top, size)
    c.tally[NEXT_LABEL], c.tally[TOP] = count, top


@jit_inner
def set_cap(c: Clusters, cap: int) -> None:
    c.tally[CAP], c.tally[EXCESS] = cap, 0
    for size in range(cap + 1, c.tally[TOP] + 1):
        c.tally[EXCESS] += (size - cap) * c.of_size[size]


@jit_inner
def largest(c: Clusters) -> int:
    top = c.tally[TOP]
    while top and not c.of_size[top]:
        top -= 1
    c.tally[TOP] = top
    return top


@jit_inner
def gather(c: Clusters, root: int, reach: int, start: int) -> int:
    """Queue the root's piece of its cluster, and return its size.

    Returns 0 if the piece outgrows `reach`, or meets a search since the stamp `start` that did.
    """
    c.tally[STAMP] += 1
    stamp, label, head, tail = c.tally[STAMP], c.label[root], 0, 1
    c.queue[0], c.marks[root] = root, stamp
    while head < tail:
        node = c.queue[np.uint64(head)]
        head += 1
        for arc in range(np.int64(c.first[node]), np.int64(c.first[np.uint64(node + 1)])):
            other = c.neighbours[np.uint64(arc)]
            if c.label[other] == label and c.marks[other] != stamp:
                if tail == reach or c.marks[other] >= start:
                    c.tally[VISITS] += head
                    return 0
                c.queue[np.uint64(tail)], c.marks[other] = other, stamp
                tail += 1
    c.tally[VISITS] += head
    return tail


@jit_inner
def _resize(c: Clusters, label: int, change: int) -> None:
    if label == REMOVED:
        c.tally[COUNT] += change
        return
    old, cap = c.size[np.uint64(label)], c.tally[CAP]
    new = old + change
    c.size[np.uint64(label)] = new
    c.of_size[np.uint64(old)] -= 1
    c.of_size[np.uint64(new)] += 1
    c.tally[EXCESS] += max(new, cap) - max(old, cap)
    c.tally[TOP] = max(c.tally[TOP], new)


@jit_inner
def relabel(c: Clusters, count: int, label: int) -> None:
    """Give the first `count` queued nodes, all of one cluster, another label."""
    old, logged = c.label[c.queue[0]], c.tally[LOGGED]
    for k in range(count):
        node = c.queue[k]
        c.log[np.uint64(logged + k), 0], c.log[np.uint64(logged + k), 1] = node, old
        c.label[node] = label
    c.tally[LOGGED] += count
    _resize(c, old, -count)
    _resize(c, label, count)


@jit_inner
def new_label(c: Clusters) -> int:
    c.tally[NEXT_LABEL] += 1
    return c.tally[NEXT_LABEL] - 1


@jit_inner
def remove(c: Clusters, node: int, reach: int) -> None:
    """Pieces of up to `reach` nodes that this splits off become clusters of their own."""
    label, start = c.label[node], c.tally[STAMP] + 1
    c.queue[0] = node
    relabel(c, 1, REMOVED)
    for arc in range(np.int64(c.first[node]), np.int64(c.first[node + 1])):
        other = c.neighbours[np.uint64(arc)]
        if c.label[other] == label and c.marks[other] < start:
            size = gather(c, np.int64(other), reach, start)
            if 0 < size < c.size[label]:
                relabel(c, size, new_label(c))


@jit_inner
def undo(c: Clusters, next_label: int) -> None:
    for k in range(c.tally[LOGGED] - 1, -1, -1):
        node, old = np.uint64(c.log[k, 0]), c.log[k, 1]
        _resize(c, c.label[node], -1)
        _resize(c, old, 1)
        c.label[node] = old
    c.tally[NEXT_LABEL] = next_label
