"""The user's network as the tables that a flood reads.

Where edges fail, each arc has a gate: the node that stands for its edge. A lane passes along an arc
only if that node survives in it. So floods never visit the edges' own nodes.
"""

from typing import NamedTuple

import numpy as np

from gpu_ipga.network.model import Model
from gpu_ipga.network.subdivision import Subdivided, own_nodes, users_model
from gpu_ipga.network.traversal import gather_rows

# A step has a node and three neighbours. With gates, it has a node, two neighbours and their gates,
# since each neighbour then costs twice as much, and most half rows of a grid have no third.
STEP, GATED_STEP = 4, 5
_LONG_ROWS = 14  # From this mean degree on, whole rows are quicker than steps.


class FloodGraph(NamedTuple):
    """It numbers the nodes by their place in `order`, which has their numbers in the instance."""

    order: np.ndarray
    first: np.ndarray  # CSR
    neighbours: np.ndarray
    down: np.ndarray  # the steps of a sweep, end to end; none if the rows are long
    up: np.ndarray


class _Arcs(NamedTuple):
    """They are sorted by their nodes."""

    nodes: np.ndarray
    neighbours: np.ndarray
    gates: np.ndarray | None

    def only(self, chosen: np.ndarray) -> "_Arcs":
        gates = None if self.gates is None else self.gates[chosen]
        return _Arcs(self.nodes[chosen], self.neighbours[chosen], gates)

    def first(self, size: int) -> np.ndarray:
        return self.nodes.searchsorted(np.arange(size + 1, dtype=np.uint32))


def flood_graph(model: Model) -> tuple[FloodGraph, np.ndarray | None]:
    """Also returns the gate of each entry of `neighbours`, if edges fail."""
    network = users_model(model).network
    # Breadth first, so that one sweep floods far; then by degree, so that hubs are the seeds.
    order = np.lexsort((-network.degrees, network.depths, network.components.label))
    arcs, down, up = _arcs_in(order, model), *np.zeros((2, 0), np.uint32)
    if len(arcs.nodes) >= _LONG_ROWS * len(order):
        arcs = arcs.only(np.lexsort((arcs.neighbours, arcs.nodes)))  # the likeliest to help first
    else:
        is_before = arcs.neighbours < arcs.nodes
        down, up = _steps(arcs.only(is_before)), _steps(arcs.only(~is_before))[::-1]
    rows = arcs.first(len(order)), arcs.neighbours
    return FloodGraph(order + own_nodes(model).start, *rows, down.ravel(), up.ravel()), arcs.gates


def directed_flood_graph(model: Model, order: np.ndarray) -> tuple[FloodGraph, np.ndarray | None]:
    """Its rows have the arcs that leave a node. Its sweeps take whole rows of those that enter."""
    own_order = order - own_nodes(model).start
    hops = model.hops_from_sources(np.ones(len(model.network), bool))[order]
    leaving = _arcs_in(own_order, model, "forwards")
    steps = _steps(_arcs_in(own_order, model, "backwards"))
    steps = steps[hops[steps[:, 0]] > 0]
    steps = steps[np.argsort(hops[steps[:, 0]], kind="stable")]
    rows = leaving.first(len(order)), leaving.neighbours
    return FloodGraph(order, *rows, steps.ravel(), steps[::-1].ravel()), leaving.gates


def _arcs_in(order: np.ndarray, model: Model, direction: str | None = None) -> _Arcs:
    """Without a direction, each edge is an arc each way."""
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
    """A node's last step repeats a neighbour if it has too few."""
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
