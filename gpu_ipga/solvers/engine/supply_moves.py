"""The annealer's moves where supply is the measure.

There are just two clusters, or sides: SUPPLIED, and DARK for nodes without supply. No arc leads
from the first to the second, and no source is dark, so the size of the first bounds the supply. A
returning node joins either. Its neighbours that would then break that rule are carried along to its
side, or else evicted.
"""

import numpy as np

from gpu_ipga.network.traversal import REMOVED
from gpu_ipga.solvers.engine.clusters import (
    LOGGED,
    NEXT_LABEL,
    STAMP,
    VISITS,
    Clusters,
    relabel,
)
from gpu_ipga.solvers.shared.randomness import uniform
from gpu_ipga.solvers.shared.reach import DARK, SUPPLIED, Reach, is_fed, resupply
from gpu_ipga.support.compiled import jit_inner

_DARK_RATE = 0.5  # This share of the returning nodes that could have supply goes without.
# A returning node may carry this number, divided by a uniform draw, of removable nodes along before
# it evicts any. So most moves carry few nodes, and a rare one carries very many.
_CARRYING = 0.5
_MOST_PROTECTED = 64  # A returning node may carry this many more nodes if they cannot be evicted.


@jit_inner
def regroup_by_supply(clusters: Clusters, reach: Reach) -> None:
    """Label each survivor by whether it really has supply, so that SUPPLIED has its true size.

    The size of DARK is never read, and is not kept right.
    """
    clusters.size[SUPPLIED] = resupply(reach, clusters.label, clusters.queue)
    clusters.tally[NEXT_LABEL] = DARK + 1


@jit_inner
def remove_supplier(clusters: Clusters, reach: Reach, node: int, split_reach: int) -> None:
    """Remove a node, and darken the nodes that a search within `split_reach` finds cut off."""
    start = clusters.tally[LOGGED]
    _move_to(clusters, node, REMOVED)
    _darken_downstream(clusters, reach, start, split_reach)


@jit_inner
def restore_to_a_side(
    clusters: Clusters,
    reach: Reach,
    removable: np.ndarray,
    node: int,
    changed: np.ndarray,
    split_reach: int,
    random_state: np.ndarray,
) -> int:
    """Put a node back on the supplied or the dark side, and carry or evict its neighbours.

    List the node and those that it evicts in `changed`. Return how many they are, or 0 to give up.
    """
    changed[0], changes, label = node, 1, clusters.label
    if not is_fed(reach, label, node):
        _move_to(clusters, node, DARK)
        return changes
    is_dark = not reach.is_source[node] and uniform(random_state) < _DARK_RATE
    side, other_side = (DARK, SUPPLIED) if is_dark else (SUPPLIED, DARK)
    first = reach.first_back if is_dark else reach.first
    neighbours = reach.suppliers if is_dark else reach.customers
    carried = min(_CARRYING / (uniform(random_state) + 1e-9), len(label))
    start = place = clusters.tally[LOGGED]
    _move_to(clusters, node, side)
    while place < clusters.tally[LOGGED]:  # The log serves as the queue.
        here, place = clusters.log[place, 0], place + 1
        if label[here] != side:
            continue
        clusters.tally[VISITS] += 1
        for other in neighbours[first[here] : first[here + 1]]:
            if label[other] != other_side:
                continue
            if (
                carried >= (1 if removable[other] else -_MOST_PROTECTED)
                and not reach.is_source[other]
            ):
                carried -= 1
                _move_to(clusters, np.int64(other), side)
            elif removable[other] and changes < len(changed) - 1:
                changed[changes], changes = other, changes + 1
                _move_to(clusters, np.int64(other), REMOVED)
            else:
                return 0
    _darken_downstream(clusters, reach, start, split_reach)
    return changes


@jit_inner
def _move_to(clusters: Clusters, node: int, label: int) -> None:
    clusters.queue[0] = node
    relabel(clusters, 1, label)


@jit_inner
def _darken_downstream(clusters: Clusters, reach: Reach, place: int, split_reach: int) -> None:
    """Darken what has lost its supply through the changes from row `place` of the log on."""
    while place < clusters.tally[LOGGED]:
        node, former, place = clusters.log[place, 0], clusters.log[place, 1], place + 1
        if former == SUPPLIED:
            for other in reach.customers[reach.first[node] : reach.first[node + 1]]:
                if clusters.label[other] == SUPPLIED:
                    count = _gather_upstream(clusters, reach, other, split_reach)
                    if count:
                        relabel(clusters, count, DARK)


@jit_inner
def _gather_upstream(clusters: Clusters, reach: Reach, root: np.uint32, most: int) -> int:
    """Queue the root and all supplied nodes that lead to it, and return how many they are.

    Return 0 if they include a source, or number more than `most`.
    """
    clusters.tally[STAMP] += 1
    stamp, head, tail = clusters.tally[STAMP], 0, 1
    clusters.queue[0], clusters.marks[root] = root, stamp
    while head < tail:
        node, head = clusters.queue[np.uint64(head)], head + 1
        clusters.tally[VISITS] += 1
        if reach.is_source[node]:
            return 0
        for arc in range(reach.first_back[node], reach.first_back[node + np.uint32(1)]):
            other = reach.suppliers[arc]
            if clusters.label[other] == SUPPLIED and clusters.marks[other] != stamp:
                if tail >= most:
                    return 0
                clusters.queue[np.uint64(tail)], clusters.marks[other] = other, stamp
                tail += 1
    return tail
