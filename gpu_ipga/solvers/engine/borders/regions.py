"""Round regions of about equal size, by Lloyd's method with hops as the distance.

On a grid or a road map that is too large for many flows, their borders are a good start.
"""

import numpy as np

from gpu_ipga.network.model import Model
from gpu_ipga.solvers.engine.cuts.subgraph import Subgraph
from gpu_ipga.solvers.shared.control import Control
from gpu_ipga.support.compiled import jit

ROUNDS = 8
_UNCLAIMED = -1


def region_borders(
    model: Model, size: float, rng: np.random.Generator, control: Control
) -> np.ndarray:
    """Nodes that separate regions of about this size."""
    graph, (tails, heads) = Subgraph.whole(model), model.network.edges()
    count = min(int(model.total / max(size, 1)) + 1, int(np.count_nonzero(model.mass)))
    centres = rng.choice(len(graph.nodes), count, replace=False, p=model.mass / model.total)
    for _ in range(ROUNDS):
        region, queue = np.full(len(graph.nodes), _UNCLAIMED, np.int32), graph.nodes.copy()
        region[centres], queue[: len(centres)] = np.arange(len(centres)), centres
        _claim(graph.first, graph.neighbours, region, queue, len(centres))
        crosses = region[tails] != region[heads]
        if control.expired():
            break
        # A region's next centre is its node farthest from the others.
        depth = graph.hops_from(np.union1d(tails[crosses], heads[crosses]))
        deepest = np.full(len(centres) + 1, -1)
        np.maximum.at(deepest, region, depth)
        inner = np.flatnonzero((depth == deepest[region]) & (region != _UNCLAIMED))
        centres = inner[np.unique(region[inner], return_index=True)[1]]
    return np.unique(np.where(region[tails] < region[heads], tails, heads)[crosses])


@jit
def _claim(
    first: np.ndarray, neighbours: np.ndarray, region: np.ndarray, queue: np.ndarray, tail: int
) -> None:
    head = 0
    while head < tail:
        node, head = queue[head], head + 1
        for other in neighbours[first[node] : first[node + 1]]:
            if region[other] == _UNCLAIMED:
                region[other], queue[tail], tail = region[node], other, tail + 1
