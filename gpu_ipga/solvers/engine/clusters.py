"""Survivors grouped into clusters that no edge joins, with moves that can be undone.

A cluster is a union of components, so its size bounds theirs. That slack lets a move run in about
O(degree): a removal looks for split-off pieces only within a small reach, and a node can return to
one side of a separator by evicting its neighbours on the other side.
"""

from typing import Any, NamedTuple

import numpy as np

from gpu_ipga.instance.objective import pairs_in
from gpu_ipga.network.model import Model
from gpu_ipga.support.compiled import jit_inner

REMOVED = -1
# Places in `Clusters.tally`. EXCESS is the total by which clusters outgrow CAP, or with BY_PAIRS
# their connected pairs. WITNESS is the label that was last found to be the largest. Marks from the
# stamp STAMP on are from the current search.
COUNT, EXCESS, CAP, WITNESS, NEXT_LABEL, LOGGED, STAMP, VISITS, BY_PAIRS = range(9)


class Clusters(NamedTuple):
    first: np.ndarray
    neighbours: np.ndarray
    label: np.ndarray  # Each node has its cluster's label, or REMOVED.
    size: np.ndarray  # Each label has its cluster's size.
    values: np.ndarray  # Each node has its value. The array is empty if all have 1.
    log: np.ndarray  # Each change in the current move has its node and former label.
    marks: np.ndarray
    queue: np.ndarray
    tally: np.ndarray


def new_clusters(model: Model) -> Clusters:
    size, tally = len(model.network), np.zeros(9, np.int64)
    tally[BY_PAIRS] = model.measure.sums_pairs
    return Clusters(
        model.network.first.view(np.uint32),
        model.network.neighbours.view(np.uint32),
        label=np.zeros(size, np.int32),
        size=np.zeros(6 * size + 4096, np.int64),
        values=np.zeros(0, np.int64) if model.values is None else model.values,
        log=np.zeros((4 * size + 1024, 2), np.int32),
        marks=np.zeros(size, np.int64),
        queue=np.zeros(size + 1, np.uint32),
        tally=tally,
    )


@jit_inner
def has_room(clusters: Clusters) -> bool:
    """Whether labels and log can take one more step, which changes each node at most once."""
    labels = len(clusters.size) - clusters.tally[NEXT_LABEL]
    spare = min(labels, len(clusters.log) - clusters.tally[LOGGED])
    return spare > len(clusters.label) + 2


@jit_inner
def regroup(clusters: Clusters) -> None:
    """Make each component a cluster of its own."""
    clusters.size[:] = 0
    count, start = 0, clusters.tally[STAMP] + 1
    for root in range(len(clusters.label)):
        if clusters.label[root] != REMOVED and clusters.marks[root] < start:
            size = gather(clusters, root, len(clusters.label), start)
            for k in range(size):
                clusters.label[clusters.queue[k]] = count
            clusters.size[count] = _queued_size(clusters, size)
            count += 1
    clusters.tally[NEXT_LABEL] = count


@jit_inner
def set_cap(clusters: Clusters, cap: int) -> None:
    clusters.tally[CAP], clusters.tally[EXCESS] = cap, 0
    for size in clusters.size[: clusters.tally[NEXT_LABEL]]:
        clusters.tally[EXCESS] += _excess(clusters, size)


@jit_inner
def _excess(clusters: Clusters, size: int) -> int:
    return pairs_in(size) if clusters.tally[BY_PAIRS] else max(size - clusters.tally[CAP], 0)


@jit_inner
def two_largest(clusters: Clusters) -> tuple[int, int]:
    """It looks at every cluster, so ask first whether the witness is large enough to decide."""
    top = second = 0
    for label in range(clusters.tally[NEXT_LABEL]):
        size = clusters.size[label]
        if size > top:
            top, second, clusters.tally[WITNESS] = size, top, label
        else:
            second = max(second, size)
    return top, second


@jit_inner
def value_of(clusters: Clusters, node: Any) -> int:
    return clusters.values[node] if len(clusters.values) else 1


@jit_inner
def _queued_size(clusters: Clusters, count: int) -> int:
    if not len(clusters.values):
        return count
    size = 0
    for node in clusters.queue[:count]:
        size += clusters.values[node]
    return size


@jit_inner
def gather(clusters: Clusters, root: int, reach: int, start: int) -> int:
    """Queue the root's piece of its cluster, and return its number of nodes.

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
def _resize(clusters: Clusters, label: int, nodes: int, size: int) -> None:
    if label == REMOVED:
        clusters.tally[COUNT] += nodes
        return
    old = clusters.size[np.uint64(label)]
    clusters.size[np.uint64(label)] = old + size
    clusters.tally[EXCESS] += _excess(clusters, old + size) - _excess(clusters, old)


@jit_inner
def relabel(clusters: Clusters, count: int, label: int) -> None:
    """Give the first `count` queued nodes, all of one cluster, another label."""
    old, logged = clusters.label[clusters.queue[0]], clusters.tally[LOGGED]
    for k in range(count):
        node = clusters.queue[k]
        clusters.log[np.uint64(logged + k), 0], clusters.log[np.uint64(logged + k), 1] = node, old
        clusters.label[node] = label
    clusters.tally[LOGGED] += count
    size = _queued_size(clusters, count)
    _resize(clusters, old, -count, -size)
    _resize(clusters, label, count, size)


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
            count = gather(clusters, np.int64(other), reach, start)
            if count and _queued_size(clusters, count) < clusters.size[label]:
                relabel(clusters, count, new_label(clusters))


@jit_inner
def undo(clusters: Clusters, next_label: int) -> None:
    for k in range(clusters.tally[LOGGED] - 1, -1, -1):
        node, old = np.uint64(clusters.log[k, 0]), clusters.log[k, 1]
        size = value_of(clusters, node)
        _resize(clusters, clusters.label[node], -1, -size)
        _resize(clusters, old, 1, size)
        clusters.label[node] = old
    clusters.tally[NEXT_LABEL] = next_label
