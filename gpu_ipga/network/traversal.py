"""Breadth-first search over CSR arrays."""

from typing import NamedTuple

import numpy as np

from gpu_ipga.support.compiled import jit

REMOVED, _UNSEEN = -1, -2


class Components(NamedTuple):
    label: np.ndarray  # per node: 0 in the largest component, 1 in the next, ... or REMOVED
    sizes: np.ndarray  # per label
    depth: np.ndarray  # per node: hops from the highest-degree node of its component

    @property
    def largest(self) -> int:
        return int(self.sizes[0]) if len(self.sizes) else 0


def find_components(first: np.ndarray, neighbours: np.ndarray, removed: np.ndarray) -> Components:
    """The connected components that are left without the nodes `removed`."""
    size = len(first) - 1
    label = np.full(size, _UNSEEN, np.int32)
    label[removed] = REMOVED
    depth, queue = np.zeros(size, np.int32), np.empty(size, np.int32)
    _label_from(np.argsort(-np.diff(first), kind="stable"), first, neighbours, label, depth, queue)
    alive = label != REMOVED
    sizes = np.bincount(label[alive])
    by_size = np.argsort(-sizes, kind="stable")
    label[alive] = np.argsort(by_size)[label[alive]]
    return Components(label, sizes[by_size], depth)


@jit
def _label_from(
    roots: np.ndarray,
    first: np.ndarray,
    neighbours: np.ndarray,
    label: np.ndarray,
    depth: np.ndarray,
    queue: np.ndarray,
) -> None:
    count = 0
    for root in roots:
        if label[root] != _UNSEEN:
            continue
        label[root], queue[0] = count, root
        head, tail = 0, 1
        while head < tail:
            node = queue[head]
            head += 1
            for arc in range(first[node], first[node + 1]):
                other = neighbours[arc]
                if label[other] == _UNSEEN:
                    label[other], depth[other], queue[tail] = count, depth[node] + 1, other
                    tail += 1
        count += 1


def gather_rows(
    first: np.ndarray, entries: np.ndarray, rows: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The CSR arrays of the given rows, in the given order."""
    lengths = first[rows + 1] - first[rows]
    starts = np.concatenate([[0], np.cumsum(lengths)])
    return starts, entries[np.repeat(first[rows] - starts[:-1], lengths) + np.arange(starts[-1])]
