"""The value that the sources reach, for every individual in a tile.

Without direction, the floods that find the components also tell which have a source, so supply
costs little more. With direction, it takes a flood of its own along the arcs.
"""

from typing import NamedTuple

import numpy as np

from gpu_ipga.evaluation.cpu.flood import FloodSpace, Gates, flood_along_arcs, pass_on, start_tile
from gpu_ipga.evaluation.cpu.flood_graph import FloodGraph, directed_flood_graph
from gpu_ipga.evaluation.cpu.lanes import TILE, WORD_BYTES, any_set, filled, load, store
from gpu_ipga.evaluation.cpu.weighing import Weighing, weigh_reached
from gpu_ipga.network.model import Model
from gpu_ipga.support.assumptions import NODES
from gpu_ipga.support.compiled import jit_inner


class Feed(NamedTuple):
    """The sources of supply, with nodes numbered as in the tile's other floods."""

    sources: np.ndarray
    is_directed: bool
    # The directed graph that supply flows along. Without direction, it has no nodes.
    arcs: FloodGraph
    # The gate of each entry of `arcs.neighbours`, if edges fail.
    gates: Gates


def new_feed(model: Model, order: np.ndarray) -> Feed:
    sources = np.flatnonzero(np.isin(order, model.source_nodes)).astype(np.uint32)
    arcs, gates = FloodGraph(*np.zeros((5, 0))), None if model.fail == NODES else sources[:0]
    if model.directed:
        arcs, gates = directed_flood_graph(model, order)
    return Feed(sources, model.directed, FloodGraph(*(a.astype(np.uint32) for a in arcs)), gates)


@jit_inner
def supply_along_arcs(
    feed: Feed, space: FloodSpace, weighing: Weighing, scratch: np.ndarray
) -> None:
    """Fill `space.counts` with each lane's supply, by a flood along the directed arcs."""
    start_tile(feed.arcs.order, space.alive, space.unvisited)
    _start_at_sources(feed, space)
    flood_along_arcs(feed.arcs, feed.gates, space)
    weigh_reached(space, weighing, scratch)


@jit_inner
def add_if_fed(feed: Feed, space: FloodSpace, supplied: np.ndarray) -> None:
    """Add the component that each lane has just flooded to `supplied`, if it has a source.

    The sizes of those components must be in `space.counts`.
    """
    fed = filled(load(space.open_lanes, 0, WORD_BYTES), 0)
    for source in feed.sources:
        fed = fed | load(space.reached, source * WORD_BYTES, WORD_BYTES)
    store(space.byte_counts, 0, fed)
    for lane in range(TILE):
        is_fed = space.byte_counts[lane % WORD_BYTES] >> (lane // WORD_BYTES) & 1
        supplied[lane] += is_fed * space.counts[lane]


@jit_inner
def flood_from_other_sources(
    feed: Feed, graph: FloodGraph, gates: Gates, space: FloodSpace, allowance: float
) -> int:
    """Fill `space.reached` by a flood from the sources that are still unvisited.

    Returns the visits spent. If there is no such source, it returns 0 and leaves `reached` alone.
    """
    waiting = filled(load(space.open_lanes, 0, WORD_BYTES), 0)
    for source in feed.sources:
        waiting = waiting | load(space.unvisited, source * WORD_BYTES, WORD_BYTES)
    if not any_set(waiting):
        return 0
    _start_at_sources(feed, space)
    return len(graph.order) // 2 + 1 + pass_on(graph, gates, space, allowance)


@jit_inner
def _start_at_sources(feed: Feed, space: FloodSpace) -> None:
    """Begin a flood in which only the unvisited sources are reached and pending."""
    nothing = filled(load(space.open_lanes, 0, WORD_BYTES), 0)
    for node in range(len(space.is_pending)):
        store(space.reached, node * WORD_BYTES, nothing)
        space.is_pending[node] = 0
    for source in feed.sources:
        word = load(space.unvisited, source * WORD_BYTES, WORD_BYTES)
        store(space.reached, source * WORD_BYTES, word)
        space.is_pending[source] = any_set(word)
