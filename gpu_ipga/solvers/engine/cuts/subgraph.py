"""Parts of a network as graphs of their own, and the pieces into which a cut splits them."""

from typing import NamedTuple

import numpy as np

from gpu_ipga.network.model import Model
from gpu_ipga.network.traversal import REMOVED, search_all, spread
from gpu_ipga.support.compiled import jit


class Pieces(NamedTuple):
    """Connected components. Each is a run of `order`, breadth first, which keeps memory local."""

    label: np.ndarray  # Each node has the number of its piece, or REMOVED.
    sizes: np.ndarray  # Each piece has the sum of its nodes' `mass`.
    order: np.ndarray
    starts: np.ndarray

    def members(self, piece: int) -> np.ndarray:
        return self.order[self.starts[piece] : self.starts[piece + 1]]


class Subgraph(NamedTuple):
    first: np.ndarray
    neighbours: np.ndarray
    nodes: np.ndarray  # Each node has its number in the whole network.
    mass: np.ndarray  # Each node adds this to the size of its piece.

    @staticmethod
    def whole(model: Model) -> "Subgraph":
        network, nodes = model.network, np.arange(len(model.network), dtype=np.int32)
        return Subgraph(network.first, network.neighbours, nodes, model.mass)

    @property
    def steps_per_pass(self) -> int:
        """Looking at a node takes far longer than looking at one more arc in its row."""
        return 3 * len(self.nodes) + len(self.neighbours) // 3

    def induced(self, members: np.ndarray) -> "Subgraph":
        place = np.full(len(self.nodes), REMOVED, np.int32)
        place[members] = np.arange(len(members))
        first = np.empty(len(members) + 1, np.int32)
        neighbours = np.empty(len(self.neighbours), np.int32)
        _induce(self.first, self.neighbours, members, place, first, neighbours)
        return Subgraph(first, neighbours[: first[-1]], self.nodes[members], self.mass[members])

    def pieces_without(self, removed: np.ndarray) -> Pieces:
        roots = np.arange(len(self.nodes), dtype=np.int32)
        label, order, starts = search_all(self.first, self.neighbours, removed, roots)
        sizes = np.add.reduceat(self.mass[order[: starts[-1]]], starts[:-1])
        return Pieces(label, sizes, order, starts)

    def hops_from(self, sources: np.ndarray) -> np.ndarray:
        return spread(self.first, self.neighbours, sources, marks=0, step=1)


@jit
def _induce(
    first: np.ndarray,
    neighbours: np.ndarray,
    members: np.ndarray,
    place: np.ndarray,
    own_first: np.ndarray,
    own_neighbours: np.ndarray,
) -> None:
    count = 0
    for k in range(len(members)):
        own_first[k] = count
        for arc in range(first[members[k]], first[members[k] + 1]):
            other = place[np.uint32(neighbours[np.uint32(arc)])]
            if other != REMOVED:
                own_neighbours[np.uint32(count)] = other
                count += 1
    own_first[len(members)] = count
