"""Turns a list of edges into the compressed sparse row (CSR) arrays that a `Network` holds."""

import numpy as np


def adjacency(
    size: int, sources: np.ndarray, targets: np.ndarray, is_two_way: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]:
    """Return a network's `first`, `neighbours` and `is_forward`, from edges that may repeat.

    There are `size` nodes, and the other arguments have an entry per edge. If `is_two_way` is None,
    the network is undirected, and `is_forward` is None too.
    """
    u, v = sources.astype(np.int64, copy=False), targets.astype(np.int64, copy=False)
    # Each arc is coded as 2 · (tail · size + head), so that one sort orders all rows. The lowest
    # bit marks an arc that runs against its edge, so that of equal arcs a forward one comes first.
    against = 0 if is_two_way is None else ~is_two_way
    arcs = np.concatenate([2 * (u * size + v), 2 * (v * size + u) + against])
    arcs.sort()
    is_forward = arcs & 1 == 0
    arcs >>= 1
    fresh = np.ones(len(arcs), bool)
    fresh[1:] = arcs[1:] != arcs[:-1]
    if not fresh.all():
        arcs, is_forward = arcs[fresh], is_forward[fresh]
    first = np.searchsorted(arcs, np.arange(size + 1) * size).astype(np.int32)
    return first, (arcs % size).astype(np.int32), None if is_two_way is None else is_forward
