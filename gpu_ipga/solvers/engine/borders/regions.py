"""Round regions of about equal size, by Lloyd's method with hops as the distance.

On a grid or a road map that is too large for many flows, their borders are a good start.
"""

import numpy as np

from gpu_ipga.network.model import Model
from gpu_ipga.network.traversal import UNSEEN, spread
from gpu_ipga.solvers.engine.cuts.subgraph import Subgraph
from gpu_ipga.solvers.shared.control import Control

ROUNDS = 8  # The regions are grown from their centres this many times.


def region_borders(
    model: Model, size: float, rng: np.random.Generator, control: Control
) -> np.ndarray:
    """Return nodes that separate the network into regions of about this size."""
    graph, (tails, heads) = Subgraph.whole(model), model.network.edges()
    count = min(int(model.total / max(size, 1)) + 1, int(np.count_nonzero(model.mass)))
    centres = rng.choice(len(graph.nodes), count, replace=False, p=model.mass / model.total)
    for _ in range(ROUNDS):
        region = spread(graph.first, graph.neighbours, centres, np.arange(len(centres)), step=0)
        crosses = region[tails] != region[heads]
        if control.expired():
            break
        # A region's next centre is its node farthest from the others.
        depth = graph.hops_from(np.union1d(tails[crosses], heads[crosses]))
        claimed, deepest = np.flatnonzero(region != UNSEEN), np.full(len(centres), UNSEEN)
        np.maximum.at(deepest, region[claimed], depth[claimed])
        inner = claimed[depth[claimed] == deepest[region[claimed]]]
        centres = inner[np.unique(region[inner], return_index=True)[1]]
    return np.unique(np.where(region[tails] < region[heads], tails, heads)[crosses])
