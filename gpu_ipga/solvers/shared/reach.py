"""What the sources reach, kept up to date as removed nodes return.

Each node has a label: SUPPLIED, REMOVED, or DARK if it survives without supply. An edge without
direction is an arc each way, so one method serves supply with and without direction.
"""

from typing import NamedTuple

import numpy as np

from gpu_ipga.network.model import Model
from gpu_ipga.network.traversal import REMOVED
from gpu_ipga.support.compiled import jit, jit_inner

SUPPLIED, DARK = range(2)
_UNPLACED = -1  # In a contraction, this marks a node that belongs to no vertex yet.


class Reach(NamedTuple):
    """A graph in which supply flows.

    Attributes
    ----------
    first, customers
        The nodes that each node supplies, as unsigned CSR arrays.
    first_back, suppliers
        The nodes that supply each node, as unsigned CSR arrays.
    sources
        The numbers of the source nodes.
    is_source, mass
        For each node, whether it is a source, and its value.
    """

    first: np.ndarray
    customers: np.ndarray
    first_back: np.ndarray
    suppliers: np.ndarray
    sources: np.ndarray
    is_source: np.ndarray
    mass: np.ndarray


def reach_of(model: Model) -> Reach | None:
    """Return the model's graph of supply, or None unless supply is the measure.

    Numba compiles a kernel apart for the two cases, so the other measures do not pay for supply.
    """

    def compute() -> Reach:
        rows = (array.view(np.uint32) for array in (*model.rows(), *model.rows(backwards=True)))
        is_source = np.isin(np.arange(len(model.network)), model.source_nodes)
        first, customers, first_back, suppliers = rows
        sources = np.flatnonzero(is_source).astype(np.uint32)
        return Reach(first, customers, first_back, suppliers, sources, is_source, model.mass)

    return model.derived("reach", compute) if model.source_nodes else None


def labels_without(reach: Reach, removed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Labels for `resupply` to begin with, and a queue for it."""
    label = np.full(len(reach.mass), DARK, np.int32)
    label[removed] = REMOVED
    return label, np.empty(len(label) + 1, np.uint32)


def contracted(model: Model, reach: Reach, candidates: np.ndarray, gone: np.ndarray) -> Reach:
    """Return a small graph with the same supply, as long as only `candidates` leave and return.

    Those are its first vertices. Each further one is a fragment: nodes that have supply or lack it
    together. The nodes that are `gone`, and those that nothing can supply, are left out.
    """
    return contraction(model, reach, candidates, gone)[0]


def contraction(
    model: Model, reach: Reach, candidates: np.ndarray, gone: np.ndarray
) -> tuple[Reach, np.ndarray]:
    """Return the graph of `contracted`, and each node's vertex, which is negative if left out."""
    fragment, count = np.full(len(reach.mass), _UNPLACED, np.int32), len(candidates)
    fragment[candidates], fragment[gone] = np.arange(count), _UNPLACED - 1
    order, tally = np.empty(len(fragment), np.uint32), np.full((len(fragment), 2), -1, np.int32)
    order[:count] = candidates
    size = _merge(reach, not model.directed, fragment, order, count, tally)
    tails, heads = model.derived("supply arcs", lambda: _arcs(reach))
    tails, heads = fragment[tails], fragment[heads]
    crosses = np.flatnonzero(tails != heads)
    crosses = crosses[(tails[crosses] >= 0) & (heads[crosses] >= 0)]
    tails, heads = np.divmod(
        np.unique(tails[crosses].astype(np.int64) * size + heads[crosses]), size
    )
    backwards, bounds = np.argsort(heads, kind="stable"), np.arange(size + 1)
    is_source = np.append(reach.is_source[candidates], np.arange(size - count) == 0)
    placed = np.flatnonzero(fragment >= 0)
    small = Reach(
        first=tails.searchsorted(bounds).astype(np.uint32),
        customers=heads.astype(np.uint32),
        first_back=heads[backwards].searchsorted(bounds).astype(np.uint32),
        suppliers=tails[backwards].astype(np.uint32),
        sources=np.flatnonzero(is_source).astype(np.uint32),
        is_source=is_source,
        mass=np.bincount(fragment[placed], reach.mass[placed], size).astype(np.int64),
    )
    return small, fragment


def _arcs(reach: Reach) -> tuple[np.ndarray, np.ndarray]:
    lengths = np.diff(reach.first).astype(np.int64)
    return np.repeat(np.arange(len(lengths)), lengths), reach.customers.astype(np.int64)


@jit
def _merge(
    reach: Reach,
    is_two_way: bool,
    fragment: np.ndarray,
    order: np.ndarray,
    count: int,
    tally: np.ndarray,
) -> int:
    """Group the nodes that can have supply into fragments, and return the number of vertices.

    The `count` candidates are already in `fragment` and `order`. The fragments get the numbers from
    `count` on, and the first has all nodes that no candidate can cut off. `order` is the queue.

    `tally` has the shape (nodes, 2). Column 0 is the last fragment that reached a node, and column
    1 is how many of the node's suppliers lie in that fragment.
    """
    tail = count
    for source in reach.sources:
        if fragment[source] == _UNPLACED:
            fragment[source], order[tail] = count, source
            tail += 1
    tail = _grow_fragment(reach, True, fragment, order, count, tail, tally)
    size, place, first_other = count + 1, 0, tail
    # Visit the candidates, and then the nodes of all fragments but the first, which is complete.
    while (place := first_other if place == count else place) < tail:
        node, place = order[place], place + 1
        for other in reach.customers[reach.first[node] : reach.first[node + 1]]:
            if fragment[other] == _UNPLACED:
                fragment[other], order[tail], size = size, other, size + 1
                tail = _grow_fragment(reach, is_two_way, fragment, order, tail, tail + 1, tally)
    return size


@jit_inner
def _grow_fragment(
    reach: Reach,
    takes_all: bool,
    fragment: np.ndarray,
    order: np.ndarray,
    head: int,
    tail: int,
    tally: np.ndarray,
) -> int:
    """Grow a fragment from the nodes in `order[head:tail]`, and return the new tail.

    With `takes_all`, every unplaced node that it supplies joins. Otherwise a node joins only when
    all of its suppliers have.
    """
    while head < tail:
        node, head = order[np.uint64(head)], head + 1
        own = fragment[node]
        for arc in range(reach.first[node], reach.first[node + np.uint32(1)]):
            other = reach.customers[arc]
            if fragment[other] != _UNPLACED:
                continue
            if not takes_all:
                tally[other, 1] = 1 + tally[other, 1] * int(tally[other, 0] == own)
                tally[other, 0] = own
                if tally[other, 1] < reach.first_back[other + 1] - reach.first_back[other]:
                    continue
            fragment[other], order[np.uint64(tail)] = own, other
            tail += 1
    return tail


@jit_inner
def resupply(reach: Reach, label: np.ndarray, queue: np.ndarray) -> int:
    """Label all nodes but the removed ones afresh. Returns the value that is supplied."""
    for node in range(len(label)):
        label[node] = REMOVED if label[node] == REMOVED else DARK
    tail = 0
    for source in reach.sources:
        if label[source] == DARK:
            label[source], queue[tail] = SUPPLIED, source
            tail += 1
    return _spread(reach, label, queue, tail, np.inf)[1]


@jit_inner
def is_fed(reach: Reach, label: np.ndarray, node: int) -> bool:
    """Whether a removed node would have supply if it returned."""
    for arc in range(reach.first_back[node], reach.first_back[node + 1]):
        if label[reach.suppliers[arc]] == SUPPLIED:
            return True
    return reach.is_source[node]


@jit_inner
def reconnect(
    reach: Reach, label: np.ndarray, queue: np.ndarray, node: int, most: float
) -> tuple[int, int]:
    """Put a node back, and return the number and the value of the nodes that regain supply.

    `queue` then lists those nodes. Once their value passes `most`, the search stops halfway, and
    the caller must undo it with `disconnect`.
    """
    if not is_fed(reach, label, node):
        label[node] = DARK
        return 0, 0
    label[node], queue[0] = SUPPLIED, node
    return _spread(reach, label, queue, 1, most)


@jit_inner
def disconnect(label: np.ndarray, queue: np.ndarray, node: int, count: int) -> None:
    """Undo the last `reconnect`, which gave `count`."""
    for other in queue[:count]:
        label[other] = DARK
    label[node] = REMOVED


@jit_inner
def _spread(
    reach: Reach, label: np.ndarray, queue: np.ndarray, tail: int, most: float
) -> tuple[int, int]:
    """Pass supply on from the first `tail` nodes of `queue`, until its value passes `most`.

    Returns how many nodes the queue then holds, and the value of those that were visited.
    """
    head = value = 0
    while head < tail and value <= most:
        node = queue[np.uint64(head)]
        head, value = head + 1, value + reach.mass[node]
        for arc in range(reach.first[node], reach.first[node + np.uint32(1)]):
            other = reach.customers[arc]
            if label[other] == DARK:
                label[other], queue[np.uint64(tail)] = SUPPLIED, other
                tail += 1
    return tail, value
