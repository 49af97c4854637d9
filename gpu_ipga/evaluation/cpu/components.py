"""The largest component of every individual in a tile.

One flood serves all 128 lanes, a bit each. It starts at each lane's first unvisited node, and a
lane is done once its unvisited nodes cannot outnumber its best component. Long paths and shattered
graphs need too many sweeps, so flooding stops when it has cost a share of what plain searches of
the open lanes would, and those finish the job, unless `elimination.py` is quicker.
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
    through_gate,
)
from gpu_ipga.evaluation.cpu.flood_graph import FloodGraph
from gpu_ipga.evaluation.cpu.lanes import TILE, WORD_BYTES, filled, load, store
from gpu_ipga.evaluation.cpu.searches import search_open_lanes
from gpu_ipga.support.compiled import jit_inner


@jit_inner
def find_largest(
    graph: FloodGraph, gates: Gates, space: FloodSpace, most_visits: int, largest: np.ndarray
) -> int:
    """Fill `largest` with the number of nodes in each lane's largest component.

    Returns the visits spent, or UNFINISHED if finishing would take more than `most_visits`.
    """
    left = space.left
    start_tile(graph.order, space.alive, space.unvisited)
    count_bits(space.unvisited, space.byte_counts, left)
    for lane in range(TILE):
        largest[lane] = 0
    spent, floods, has_reached = 0, 0, False
    while True:
        open_nodes = mark_open_lanes(left, largest, space.open_lanes)
        if open_nodes == 0:
            return spent
        if has_reached:
            forget_reached(space)
        allowance = min(FLOOD_ALLOWANCE * open_nodes, most_visits)
        floods, has_reached = floods + 1, False
        # If one flood was not enough, the graph may be shattered, and then most components are
        # single nodes. So the second round drops those and does not flood.
        if floods == 2:
            _drop_isolated(graph, gates, space, largest)
            continue
        spent += flood(graph, gates, space, allowance - spent)
        if spent > allowance:
            if floods > 1 or spent > most_visits:
                break
            continue
        count_bits(space.reached, space.byte_counts, space.counts)
        for lane in range(TILE):
            largest[lane] = max(largest[lane], space.counts[lane])
            left[lane] -= space.counts[lane]
        has_reached = True
    if SEARCH_VISITS * open_nodes > most_visits:
        return UNFINISHED
    search_open_lanes(graph, gates, space, None, largest, space.counts)
    return spent + SEARCH_VISITS * open_nodes


@jit_inner
def _drop_isolated(graph: FloodGraph, gates: Gates, space: FloodSpace, largest: np.ndarray) -> None:
    """Count each node with no unvisited neighbour as a component of 1, and mark it as visited."""
    first, neighbours, unvisited = graph.first, graph.neighbours, space.unvisited
    for node in range(len(first) - 1):
        own = load(unvisited, node * WORD_BYTES, WORD_BYTES)
        around = filled(own, 0)
        for arc in range(np.int64(first[node]), np.int64(first[node + 1])):
            other = neighbours[np.uint64(arc)]
            word = load(unvisited, other * WORD_BYTES, WORD_BYTES)
            around = around | through_gate(word, gates, arc, space)
        store(unvisited, node * WORD_BYTES, own & around)
    for lane in range(TILE):
        largest[lane] = max(largest[lane], min(space.left[lane], 1))
    count_bits(unvisited, space.byte_counts, space.left)
