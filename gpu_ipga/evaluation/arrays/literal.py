"""Routes counted as in the paper's Equations 3 and 4: reachability, then a trace per chain."""

from itertools import pairwise
from typing import Any

import numpy as np

from gpu_ipga.network.graph import Network
from gpu_ipga.network.links import CHAINS
from gpu_ipga.network.types import TYPES
from gpu_ipga.support.machine import require_memory


class LiteralLinks:
    """Counts routes with dense matrices, in O(N³) time and O(N²) memory for each mask.

    That suits only small graphs.
    """

    def __init__(self, network: Network, xp: Any) -> None:
        size = len(network)
        self.bytes_per_mask = 40 * size * size
        require_memory(
            f"The literal form on {size:,} nodes",
            self.bytes_per_mask + 16 * size * size,
            "Set literal=false: it gives the same counts.",
        )
        starts = np.searchsorted(network.types, np.arange(5)).tolist()
        self._layer = dict(zip(TYPES, (slice(*span) for span in pairwise(starts)), strict=True))
        adjacency, steps = np.zeros((2, size, size))
        adjacency[network.arcs()] = 1
        for a, b in {step for chain in CHAINS for step in pairwise(chain)}:
            steps[self._layer[a], self._layer[b]] = adjacency[self._layer[a], self._layer[b]]
        self._xp, self._steps = xp, xp.asarray(steps)
        self._has_all_layers = len(set(starts)) == 5

    def __call__(self, alive: Any) -> Any:
        """Return the number of routes for each column of `alive`, as floats."""
        xp, layer = self._xp, self._layer
        links = xp.zeros(alive.shape[1], np.float64)
        if not self._has_all_layers:
            return links
        steps = self._steps * alive.T[:, :, None] * alive.T[:, None, :]
        reach = steps + xp.eye(steps.shape[1])
        while not bool(((wider := xp.sign(xp.matmul(reach, reach))) == reach).all()):
            reach = wider
        # An arc leads back from each A to each O that reaches it. That closes every route into a
        # cycle, which the trace of its chain's product counts.
        steps[:, layer["A"], layer["O"]] = reach[:, layer["O"], layer["A"]].transpose(0, 2, 1)
        for chain in CHAINS:
            product = steps[:, layer[chain[0]], layer[chain[1]]]
            for a, b in pairwise(chain[1:] + "O"):
                product = xp.matmul(product, steps[:, layer[a], layer[b]])
            links += xp.trace(product, axis1=1, axis2=2)
        return links
