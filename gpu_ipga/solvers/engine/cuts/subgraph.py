"""Parts of a network as graphs of their own, and the pieces into which a cut splits them."""

from typing import NamedTuple

import numpy as np

from gpu_ipga.network.model import Model
from gpu_ipga.network.traversal import REMOVED
from gpu_ipga.support.compiled import jit

_UNSEEN = -2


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
        size = len(self.nodes)
        label = np.full(size, _UNSEEN, np.int32)
        label[removed] = REMOVED
        order, starts = np.empty(size, np.int32), np.empty(size + 1, np.int32)
        starts = starts[: _label_pieces(self.first, self.neighbours, label, order, starts) + 1]
        sizes = np.add.reduceat(self.mass[order[: starts[-1]]], starts[:-1])
        return Pieces(label, sizes, order, starts)

    def hops_from(self, sources: np.ndarray) -> np.ndarray:
        hops, queue = np.full(len(self.nodes), -1, np.int32), np.empty(len(self.nodes), np.int32)
        hops[sources], queue[: len(sources)] = 0, sources
        _count_hops(self.first, self.neighbours, hops, queue, len(sources))
        return hops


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


@jit
def _label_pieces(
    first: np.ndarray,
    neighbours: np.ndarray,
    label: np.ndarray,
    order: np.ndarray,
    starts: np.ndarray,
) -> int:
    count = head = tail = starts[0] = 0
    for root in range(len(label)):
        if label[root] != _UNSEEN:
            continue
        label[root], order[tail] = count, root
        tail += 1
        while head < tail:
            node = np.uint32(order[np.uint32(head)])
            head += 1
            for arc in range(first[node], first[node + np.uint32(1)]):
                other = np.uint32(neighbours[np.uint32(arc)])
                if label[other] == _UNSEEN:
                    label[other], order[np.uint32(tail)] = count, other
                    tail += 1
        count += 1
        starts[count] = tail
    return count


@jit
def _count_hops(
    first: np.ndarray, neighbours: np.ndarray, hops: np.ndarray, queue: np.ndarray, tail: int
) -> None:
    head = 0
    while head < tail:
        node = np.uint32(queue[np.uint32(head)])
        head += 1
        for arc in range(first[node], first[node + np.uint32(1)]):
            other = np.uint32(neighbours[np.uint32(arc)])
            if hops[other] < 0:
                hops[other], queue[np.uint32(tail)] = hops[node] + 1, other
                tail += 1
