"""The user's network as the tables that a flood reads.

Where edges fail, each arc has a gate: the node that stands for its edge. A lane passes along an arc
only if that node survives in it. So floods never visit the edges' own nodes.
"""

from typing import NamedTuple

import numpy as np

from gpu_ipga.network.model import Model
from gpu_ipga.network.subdivision import Subdivided, own_nodes, users_model
from gpu_ipga.network.traversal import gather_rows

# A step of a sweep has this many numbers: a node and three neighbours. With gates, it has a node,
# two neighbours and their gates, since each neighbour then costs twice as much, and in a grid a
# node seldom has a third neighbour before or after it.
STEP, GATED_STEP = 4, 5
# From this mean degree on, looking at all of a node's neighbours at once is quicker than steps.
_LONG_ROWS = 14


class FloodGraph(NamedTuple):
    """A graph whose nodes are numbered by their position in the order of flooding."""

    # For each position, the number of that node in the instance.
    order: np.ndarray
    # Node v has the neighbours `neighbours[first[v] : first[v + 1]]`, which are called its row.
    first: np.ndarray
    neighbours: np.ndarray
    # The steps of a sweep down the order and of one back up, each end to end. Both are empty if the
    # rows are long.
    down: np.ndarray
    up: np.ndarray


class _Arcs(NamedTuple):
    """Arcs from `nodes` to `neighbours`, sorted by `nodes`, with their gates if edges fail."""

    nodes: np.ndarray
    neighbours: np.ndarray
    gates: np.ndarray | None

    def only(self, chosen: np.ndarray) -> "_Arcs":
        """Return the arcs that a mask or an array of indices chooses."""
        gates = None if self.gates is None else self.gates[chosen]
        return _Arcs(self.nodes[chosen], self.neighbours[chosen], gates)

    def first(self, size: int) -> np.ndarray:
        """Return where the arcs of each of `size` nodes start, and where the last ones end."""
        return self.nodes.searchsorted(np.arange(size + 1, dtype=np.uint32))


def flood_graph(model: Model) -> tuple[FloodGraph, np.ndarray | None]:
    """Return the flood graph, and the gate of each entry of its `neighbours` if edges fail."""
    network = users_model(model).network
    # The order is breadth first, so that one sweep floods far. Ties go to the higher degree, so
    # that floods start at hubs.
    order = np.lexsort((-network.degrees, network.depths, network.components.label))
    arcs, down, up = _arcs_in(order, model), *np.zeros((2, 0), np.uint32)
    if len(arcs.nodes) >= _LONG_ROWS * len(order):
        # The earliest neighbours come first, since they are the likeliest to have been reached.
        arcs = arcs.only(np.lexsort((arcs.neighbours, arcs.nodes)))
    else:
        is_before = arcs.neighbours < arcs.nodes
        down, up = _steps(arcs.only(is_before)), _steps(arcs.only(~is_before))[::-1]
    rows = arcs.first(len(order)), arcs.neighbours
    return FloodGraph(order + own_nodes(model).start, *rows, down.ravel(), up.ravel()), arcs.gates


def directed_flood_graph(model: Model, order: np.ndarray) -> tuple[FloodGraph, np.ndarray | None]:
    """Return the flood graph for directed supply, and its gates if edges fail.

    A node's row has the arcs that leave it. A sweep takes all the arcs that enter each node, and
    begins with the nodes that are nearest to the sources.
    """
    own_order = order - own_nodes(model).start
    hops = model.hops_from_sources(np.ones(len(model.network), bool))[order]
    leaving = _arcs_in(own_order, model, "forwards")
    steps = _steps(_arcs_in(own_order, model, "backwards"))
    steps = steps[hops[steps[:, 0]] > 0]
    steps = steps[np.argsort(hops[steps[:, 0]], kind="stable")]
    rows = leaving.first(len(order)), leaving.neighbours
    return FloodGraph(order, *rows, steps.ravel(), steps[::-1].ravel()), leaving.gates


def _arcs_in(order: np.ndarray, model: Model, direction: str | None = None) -> _Arcs:
    """Return the arcs of the user's network, with nodes numbered by their position in `order`.

    `direction` is "forwards" or "backwards". Without one, each edge gives an arc each way.
    """
    place = np.argsort(order).astype(np.uint32)
    if not isinstance(model, Subdivided):
        network = model.network
        rows = (
            model.rows(direction == "backwards")
            if direction
            else (network.first, network.neighbours)
        )
        first, neighbours = gather_rows(*rows, order)
        nodes = np.repeat(np.arange(len(order), dtype=np.uint32), np.diff(first))
        return _Arcs(nodes, place[neighbours], None)
    edges = model.elements.edges
    ends = place[edges.ends[:, ::-1] if direction == "backwards" else edges.ends]
    gates = np.arange(len(model.network), dtype=np.uint32)[model.edge_nodes]
    is_back = edges.is_two_way | (not direction)
    nodes, neighbours = np.concatenate([ends, ends[is_back, ::-1]]).T
    return _Arcs(nodes, neighbours, np.append(gates, gates[is_back])).only(
        np.argsort(nodes, kind="stable")
    )


def _steps(arcs: _Arcs) -> np.ndarray:
    """Cut the arcs of each node into steps, and return a row for each step.

    A node's last step repeats a neighbour if it has too few.
    """
    nodes, width = arcs.nodes, STEP - 1 if arcs.gates is None else GATED_STEP // 2
    degrees = np.bincount(nodes)
    rank = np.arange(len(nodes)) - (np.cumsum(degrees) - degrees)[nodes]
    starts = np.flatnonzero(rank % width == 0)
    lasts = np.append(starts, len(nodes))[1:] - 1
    taken = [np.minimum(starts + k, lasts) for k in range(width)]
    columns = [nodes[starts], *(arcs.neighbours[each] for each in taken)]
    if arcs.gates is not None:
        columns += [arcs.gates[each] for each in taken]
    return np.column_stack(columns)
