"""Survivors grouped into clusters that no edge joins, with moves that can be undone.

A cluster is a union of components, so its size bounds theirs. That slack lets a move run in about
O(degree): a removal looks for split-off components only within a small reach, and a node can return
to one side of a separator by evicting, that is removing, its neighbours on the other side.
"""

from typing import Any, NamedTuple

import numpy as np

from gpu_ipga.instance.objective import pairs_in
from gpu_ipga.network.model import Model
from gpu_ipga.network.traversal import REMOVED
from gpu_ipga.support.compiled import jit_inner

# These are the indices of the counters in `Clusters.tally`.
COUNT = 0  # This many nodes are removed.
EXCESS = 1  # This is the total by which clusters outgrow the cap, or else their connected pairs.
CAP = 2  # This is the size that no cluster should exceed.
WITNESS = 3  # This is the label of the cluster that was last found to be the largest.
NEXT_LABEL = 4  # All labels from this one on are unused.
LOGGED = 5  # This many rows of `Clusters.log` are in use.
STAMP = 6  # The latest graph search wrote this number into `Clusters.marks`.
VISITS = 7  # Graph searches have visited this many nodes, which counts as work.
BY_PAIRS = 8  # This is 1 if EXCESS counts connected pairs, and otherwise 0.


class Clusters(NamedTuple):
    """A network, the cluster of each of its nodes, and the log with which a move is undone."""

    first: np.ndarray  # Node v has the neighbours from index first[v] up to first[v + 1].
    neighbours: np.ndarray
    label: np.ndarray  # Each node has its cluster's label, or REMOVED.
    size: np.ndarray  # Each label has its cluster's size.
    values: np.ndarray  # Each node has its value. The array is empty if all have 1.
    log: np.ndarray  # Each change in the current move has a row: the node and its former label.
    marks: np.ndarray  # Each node has the stamp of the last graph search that reached it.
    queue: np.ndarray  # This lists the nodes that a search has found, or that are to be relabelled.
    tally: np.ndarray  # This has the counters whose indices are named above.


def new_clusters(model: Model) -> Clusters:
    """Allocate clusters for a model. The caller must still set the labels and regroup."""
    size, tally = len(model.network), np.zeros(BY_PAIRS + 1, np.int64)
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
    """Tell whether the labels and the log suffice for a step that changes each node once."""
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
    """Set the cap, and count the excess afresh."""
    clusters.tally[CAP], clusters.tally[EXCESS] = cap, 0
    for size in clusters.size[: clusters.tally[NEXT_LABEL]]:
        clusters.tally[EXCESS] += _excess(clusters, size)


@jit_inner
def _excess(clusters: Clusters, size: int) -> int:
    """Return what a cluster of this size adds to the counter EXCESS."""
    return pairs_in(size) if clusters.tally[BY_PAIRS] else max(size - clusters.tally[CAP], 0)


@jit_inner
def two_largest(clusters: Clusters) -> tuple[int, int]:
    """Return the sizes of the two largest clusters, and make the largest the witness.

    This looks at every cluster. The witness's size is a lower bound on the largest, so callers
    should first check whether that settles their question.
    """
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
    """Return the total value of the first `count` nodes in the queue."""
    if not len(clusters.values):
        return count
    size = 0
    for node in clusters.queue[:count]:
        size += clusters.values[node]
    return size


@jit_inner
def gather(clusters: Clusters, root: int, reach: int, start: int) -> int:
    """Queue the root's component within its cluster, and return its number of nodes.

    Return 0 if the component has more than `reach` nodes. Also return 0 on meeting a node that an
    earlier search with a stamp of at least `start` has marked, since that search gave up on it.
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
    """Add `size` to a cluster's size, or for the label REMOVED, add `nodes` to the set's count."""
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
    """Remove a node. Components of up to `reach` nodes that it splits off become new clusters."""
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
    """Take back all logged changes. `next_label` is the counter NEXT_LABEL from before them."""
    for k in range(clusters.tally[LOGGED] - 1, -1, -1):
        node, old = np.uint64(clusters.log[k, 0]), clusters.log[k, 1]
        size = value_of(clusters, node)
        _resize(clusters, clusters.label[node], -1, -size)
        _resize(clusters, old, 1, size)
        clusters.label[node] = old
    clusters.tally[NEXT_LABEL] = next_label
