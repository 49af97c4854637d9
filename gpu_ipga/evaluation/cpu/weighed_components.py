"""Components by their values, connected pairs and supply, for every individual in a tile.

Floods take the large components, as in `components.py`. What they leave is mostly a few small
components per lane, which are searched one by one.
"""

import numpy as np

from gpu_ipga.evaluation.cpu.counting import count_bits
from gpu_ipga.evaluation.cpu.flood import (
    FLOOD_ALLOWANCE,
    SEARCH_VISITS,
    UNFINISHED,
    FloodSpace,
    Gates,
    flood,
    forget_reached,
    mark_open_lanes,
    start_tile,
)
from gpu_ipga.evaluation.cpu.flood_graph import FloodGraph
from gpu_ipga.evaluation.cpu.lanes import TILE
from gpu_ipga.evaluation.cpu.searches import search_open_lanes
from gpu_ipga.evaluation.cpu.supply import Feed, add_if_fed, flood_from_other_sources
from gpu_ipga.evaluation.cpu.weighing import Weighing, weigh_reached
from gpu_ipga.instance.objective import pairs_in
from gpu_ipga.support.compiled import jit_inner


@jit_inner
def measure_components(
    graph: FloodGraph,
    gates: Gates,
    space: FloodSpace,
    weighing: Weighing,
    feed: Feed | None,
    most_visits: int,
    largest: np.ndarray,
    pairs: np.ndarray,
    supplied: np.ndarray,
    scratch: np.ndarray,
) -> int:
    """Fill `largest`, `pairs` and `supplied` with each lane's totals, weighed by the values.

    `pairs` is valid only if `weighing.by_pairs` is set, and `supplied` only if there is a feed
    without direction. These three arrays and the working memory `scratch` have an int64 per lane.

    Returns the visits spent, or UNFINISHED if finishing would take more than `most_visits`.
    """
    unvisited, left = space.unvisited, space.left
    start_tile(graph.order, space.alive, unvisited)
    for lane in range(TILE):
        largest[lane] = pairs[lane] = supplied[lane] = 0
    spent = 0
    count_bits(unvisited, space.byte_counts, left)
    while True:
        # A lane stays open while its unvisited nodes could outweigh its largest component.
        # `scratch` is 0 for such a lane, and equals `left` for any other, which closes it.
        for lane in range(TILE):
            scratch[lane] = left[lane] * int(weighing.heaviest[left[lane]] <= largest[lane])
        open_nodes = mark_open_lanes(left, scratch, space.open_lanes)
        allowance = min(FLOOD_ALLOWANCE * open_nodes, most_visits)
        if allowance <= spent:
            break
        spent += flood(graph, gates, space, allowance - spent)
        if spent > allowance:
            break
        weigh_reached(space, weighing, scratch)
        for lane in range(TILE):
            largest[lane] = max(largest[lane], space.counts[lane])
            pairs[lane] += pairs_in(space.counts[lane])
        if feed is not None:
            add_if_fed(feed, space, supplied)
        forget_reached(space)
        if weighing.has_values:
            count_bits(unvisited, space.byte_counts, left)
        else:
            for lane in range(TILE):
                left[lane] -= space.counts[lane]
    # Pairs need every component, so each lane with an unvisited node is opened again.
    if weighing.by_pairs:
        scratch[:] = 0
        open_nodes = mark_open_lanes(left, scratch, space.open_lanes)
    if SEARCH_VISITS * open_nodes > most_visits:
        return UNFINISHED
    if feed is not None and not feed.is_directed:
        visits = flood_from_other_sources(feed, graph, gates, space, most_visits)
        if visits > most_visits:
            return UNFINISHED
        if visits:
            spent += visits
            weigh_reached(space, weighing, scratch)
            for lane in range(TILE):
                supplied[lane] += space.counts[lane]
    if open_nodes:
        search_open_lanes(graph, gates, space, weighing, largest, pairs)
    return spent + SEARCH_VISITS * open_nodes
