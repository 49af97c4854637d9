"""Parts of a network as graphs of their own, and the components into which a cut splits them."""

from typing import NamedTuple

import numpy as np

from gpu_ipga.network.model import Model
from gpu_ipga.network.traversal import REMOVED, search_all, spread
from gpu_ipga.support.compiled import jit


class SizedComponents(NamedTuple):
    """The components of a graph, with their sizes and their nodes."""

    label: np.ndarray  # Each node has the number of its component, or REMOVED.
    sizes: np.ndarray  # Each component has the sum of its nodes' `mass`.
    # This lists the nodes by component and breadth first, which keeps memory local.
    order: np.ndarray
    starts: np.ndarray  # Component k has the nodes of `order` from starts[k] up to starts[k + 1].

    def members(self, component: int) -> np.ndarray:
        return self.order[self.starts[component] : self.starts[component + 1]]


class Subgraph(NamedTuple):
    """Some nodes of a network and the edges between them, numbered afresh from 0."""

    first: np.ndarray  # Node v has the neighbours from index first[v] up to first[v + 1].
    neighbours: np.ndarray
    nodes: np.ndarray  # Each node has its number in the whole network.
    mass: np.ndarray  # Each node adds this to the size of its component.

    @staticmethod
    def whole(model: Model) -> "Subgraph":
        network, nodes = model.network, np.arange(len(model.network), dtype=np.int32)
        return Subgraph(network.first, network.neighbours, nodes, model.mass)

    @property
    def steps_per_pass(self) -> int:
        """The work of looking at the whole graph once. A node takes far longer than an arc."""
        return 3 * len(self.nodes) + len(self.neighbours) // 3

    def induced(self, members: np.ndarray) -> "Subgraph":
        """Return the graph of these nodes, in which `members[k]` has the number k."""
        place = np.full(len(self.nodes), REMOVED, np.int32)
        place[members] = np.arange(len(members))
        first = np.empty(len(members) + 1, np.int32)
        neighbours = np.empty(len(self.neighbours), np.int32)
        _induce(self.first, self.neighbours, members, place, first, neighbours)
        return Subgraph(first, neighbours[: first[-1]], self.nodes[members], self.mass[members])

    def components_without(self, removed: np.ndarray) -> SizedComponents:
        roots = np.arange(len(self.nodes), dtype=np.int32)
        label, order, starts = search_all(self.first, self.neighbours, removed, roots)
        sizes = np.add.reduceat(self.mass[order[: starts[-1]]], starts[:-1])
        return SizedComponents(label, sizes, order, starts)

    def hops_from(self, sources: np.ndarray) -> np.ndarray:
        """Return each node's distance from the nearest of `sources`, or UNSEEN without a path."""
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
    """Fill `own_first` and `own_neighbours` with the arcs between the members.

    `place` has each node's number among the members, or REMOVED.
    """
    count = 0
    for k in range(len(members)):
        own_first[k] = count
        for arc in range(first[members[k]], first[members[k] + 1]):
            other = place[np.uint32(neighbours[np.uint32(arc)])]
            if other != REMOVED:
                own_neighbours[np.uint32(count)] = other
                count += 1
    own_first[len(members)] = count
