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
def has_room(clusters: Clusters) -> bool:
    """Whether labels and log can take one more step, which changes each node at most once."""
    spare = min(
        len(clusters.size) - clusters.tally[NEXT_LABEL], len(clusters.log) - clusters.tally[LOGGED]
    )
    return spare > len(clusters.label) + 2


@jit_inner
def regroup(clusters: Clusters) -> None:
    """Make each component a cluster of its own."""
    clusters.size[:] = 0
    clusters.of_size[:] = 0
    count, top, start = 0, 0, clusters.tally[STAMP] + 1
    for root in range(len(clusters.label)):
        if clusters.label[root] != REMOVED and clusters.marks[root] < start:
            size = gather(clusters, root, len(clusters.label), start)
            for k in range(size):
                clusters.label[clusters.queue[k]] = count
            clusters.size[count] = size
            clusters.of_size[size] += 1
            count, top = count + 1, max(top, size)
    clusters.tally[NEXT_LABEL], clusters.tally[TOP] = count, top


@jit_inner
def set_cap(clusters: Clusters, cap: int) -> None:
    clusters.tally[CAP], clusters.tally[EXCESS] = cap, 0
    for size in range(cap + 1, clusters.tally[TOP] + 1):
        clusters.tally[EXCESS] += (size - cap) * clusters.of_size[size]


@jit_inner
def largest(clusters: Clusters) -> int:
    top = clusters.tally[TOP]
    while top and not clusters.of_size[top]:
        top -= 1
    clusters.tally[TOP] = top
    return top


@jit_inner
def gather(clusters: Clusters, root: int, reach: int, start: int) -> int:
    """Queue the root's piece of its cluster, and return its size.

    Returns 0 if the piece outgrows `reach`, or meets a search since the stamp `start` that did.
    """
    clusters.tally[STAMP] += 1
    stamp, label, head, tail = clusters.tally[STAMP], clusters.label[root], 0, 1
    clusters.queue[0], clusters.marks[root] = root, stamp
    while head < tail:
        node = clusters.queue[np.uint64(head)]
        head += 1
        for arc in range(
            np.int64(clusters.first[node]), np.int64(clusters.first[np.uint64(node + 1)])
        ):
            other = clusters.neighbours[np.uint64(arc)]
            if clusters.label[other] == label and clusters.marks[other] != stamp:
                if tail == reach or clusters.marks[other] >= start:
                    clusters.tally[VISITS] += head
                    return 0
                clusters.queue[np.uint64(tail)], clusters.marks[other] = other, stamp
                tail += 1
    clusters.tally[VISITS] += head
    return tail


@jit_inner
def _resize(clusters: Clusters, label: int, change: int) -> None:
    if label == REMOVED:
        clusters.tally[COUNT] += change
        return
    old, cap = clusters.size[np.uint64(label)], clusters.tally[CAP]
    new = old + change
    clusters.size[np.uint64(label)] = new
    clusters.of_size[np.uint64(old)] -= 1
    clusters.of_size[np.uint64(new)] += 1
    clusters.tally[EXCESS] += max(new, cap) - max(old, cap)
    clusters.tally[TOP] = max(clusters.tally[TOP], new)


@jit_inner
def relabel(clusters: Clusters, count: int, label: int) -> None:
    """Give the first `count` queued nodes, all of one cluster, another label."""
    old, logged = clusters.label[clusters.queue[0]], clusters.tally[LOGGED]
    for k in range(count):
        node = clusters.queue[k]
        clusters.log[np.uint64(logged + k), 0], clusters.log[np.uint64(logged + k), 1] = node, old
        clusters.label[node] = label
    clusters.tally[LOGGED] += count
    _resize(clusters, old, -count)
    _resize(clusters, label, count)


@jit_inner
def new_label(clusters: Clusters) -> int:
    clusters.tally[NEXT_LABEL] += 1
    return clusters.tally[NEXT_LABEL] - 1


@jit_inner
def remove(clusters: Clusters, node: int, reach: int) -> None:
    """Pieces of up to `reach` nodes that this splits off become clusters of their own."""
    label, start = clusters.label[node], clusters.tally[STAMP] + 1
    clusters.queue[0] = node
    relabel(clusters, 1, REMOVED)
    for arc in range(np.int64(clusters.first[node]), np.int64(clusters.first[node + 1])):
        other = clusters.neighbours[np.uint64(arc)]
        if clusters.label[other] == label and clusters.marks[other] < start:
            size = gather(clusters, np.int64(other), reach, start)
            if 0 < size < clusters.size[label]:
                relabel(clusters, size, new_label(clusters))


@jit_inner
def undo(clusters: Clusters, next_label: int) -> None:
    for k in range(clusters.tally[LOGGED] - 1, -1, -1):
        node, old = np.uint64(clusters.log[k, 0]), clusters.log[k, 1]
        _resize(clusters, clusters.label[node], -1)
        _resize(clusters, old, 1)
        clusters.label[node] = old
    clusters.tally[NEXT_LABEL] = next_label
