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
    """It numbers the nodes as the tile's other floods do."""

    sources: np.ndarray
    is_directed: bool
    arcs: FloodGraph  # Without direction, this has no nodes.
    gates: Gates  # These are those of `arcs`.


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
    """Fill `space.counts` with what each lane supplies."""
    start_tile(feed.arcs.order, space.alive, space.unvisited)
    _start_at_sources(feed, space)
    flood_along_arcs(feed.arcs, feed.gates, space)
    weigh_reached(space, weighing, scratch)


@jit_inner
def add_if_fed(feed: Feed, space: FloodSpace, supplied: np.ndarray) -> None:
    """Add each lane's flooded component, whose size is in `space.counts`, if it has a source."""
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
    """Fill `reached` from the sources that are still unvisited. Returns 0 if there are none."""
    waiting = filled(load(space.open_lanes, 0, WORD_BYTES), 0)
    for source in feed.sources:
        waiting = waiting | load(space.unvisited, source * WORD_BYTES, WORD_BYTES)
    if not any_set(waiting):
        return 0
    _start_at_sources(feed, space)
    return len(graph.order) // 2 + 1 + pass_on(graph, gates, space, allowance)


@jit_inner
def _start_at_sources(feed: Feed, space: FloodSpace) -> None:
    nothing = filled(load(space.open_lanes, 0, WORD_BYTES), 0)
    for node in range(len(space.is_pending)):
        store(space.reached, node * WORD_BYTES, nothing)
        space.is_pending[node] = 0
    for source in feed.sources:
        word = load(space.unvisited, source * WORD_BYTES, WORD_BYTES)
        store(space.reached, source * WORD_BYTES, word)
        space.is_pending[source] = any_set(word)
