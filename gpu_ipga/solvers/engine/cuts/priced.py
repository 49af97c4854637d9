"""The best trades of a set's weight against the supply that it ends, each by one minimum cut.

At a given price per unit of weight, the set with the least sum of its price and the supply that is
left is a minimum cut: each node passes its value on to a sink, unless it is cut off from the
sources. No set that weighs as little leaves less. Secant steps on the price find the two such sets
whose weights lie on either side of the limit (Eisner and Severance, 1976).
"""

from typing import NamedTuple

import numpy as np

from gpu_ipga.network.model import Model
from gpu_ipga.network.traversal import gather_rows
from gpu_ipga.solvers.engine.attempt import Attempt
from gpu_ipga.solvers.engine.covers import UNCUTTABLE, source_side
from gpu_ipga.solvers.shared.restoring import drop_idle
from gpu_ipga.solvers.shared.sets import NO_NODES, survivors

# A maximum flow cannot be interrupted, so none is run on a network with more arcs than this.
_MOST_ARCS = 150_000
_MOST_FLOWS = 6  # The search for the price takes at most this many flows.
PASSES_PER_FLOW = 400  # One flow takes about as long as this many passes over the network.
_SCALED_TOTAL = UNCUTTABLE // 4  # SciPy's flows are integers, so all values add up to this.


class _Trade(NamedTuple):
    """A set, its weight, and the value that still has supply without it."""

    nodes: np.ndarray
    weight: float
    supplied: float


def around_sources(attempt: Attempt) -> np.ndarray:
    """Return the first removable node on each path from a source, if it cuts off any value."""
    instance, model = attempt.instance, attempt.instance.model
    safe = np.flatnonzero(model.is_supplied(~instance.removable))
    nodes = np.union1d(model.source_nodes, gather_rows(*model.rows(), safe)[1])
    return drop_idle(instance, nodes[instance.removable[nodes]])


def priced_cuts(
    attempt: Attempt, weights: np.ndarray, limit: float
) -> tuple[list[np.ndarray], int]:
    """Return the best trades on either side of the weight `limit`, and the flows they took.

    An empty set is left out, so there may be fewer than two. A protected node's weight is infinite.
    """
    model, flows = attempt.instance.model, 0

    def trade(nodes: np.ndarray) -> _Trade:
        supplied = model.mass[model.is_supplied(survivors(attempt.instance, nodes))].sum()
        return _Trade(nodes, weights[nodes].sum(), supplied)

    light, heavy = trade(NO_NODES), trade(around_sources(attempt))
    most_flows = _MOST_FLOWS if len(model.network.neighbours) <= _MOST_ARCS else 0
    while flows < most_flows and heavy.weight > limit and not attempt.control.expired():
        if light.supplied == heavy.supplied:  # The light set already does all that any can.
            break
        price = (light.supplied - heavy.supplied) / (heavy.weight - light.weight)
        found, flows = trade(_minimum_cut(model, price * weights)), flows + 1
        gain = light.supplied - found.supplied - price * (found.weight - light.weight)
        if not gain > 1e-9 * light.supplied:
            break
        light, heavy = (found, heavy) if found.weight <= limit else (light, found)
    return [each.nodes for each in (light, heavy) if len(each.nodes)], flows


def _minimum_cut(model: Model, prices: np.ndarray) -> np.ndarray:
    """Return the set with the least sum of its nodes' prices and the supply that is left.

    Each node v is split in two: flow enters it at the vertex v, and leaves it at the vertex v +
    size.
    """
    (first, customers), size = model.rows(), len(prices)
    nodes, sources, scale = (
        np.arange(size),
        np.array(model.source_nodes),
        _SCALED_TOTAL / model.total,
    )
    source, sink = 2 * size, 2 * size + 1
    # Each row has the tails, heads and capacities of one kind of arc: into the sources, through the
    # nodes, along the edges, and to the sink.
    arcs = (
        (np.full(len(sources), source), sources, np.inf),
        (nodes, nodes + size, np.ceil(scale * prices)),
        (np.repeat(nodes + size, np.diff(first)), customers, np.inf),
        (nodes + size, np.full(size, sink), np.round(scale * model.mass)),
    )
    tails, heads, room = (
        np.concatenate(c) for c in zip(*(np.broadcast_arrays(*a) for a in arcs), strict=True)
    )
    reached = source_side(tails, heads, np.minimum(room, UNCUTTABLE), source, sink)
    return np.flatnonzero(reached[:size] & ~reached[size:source]).astype(np.int32)
