"""A flood that fills one component in each of a tile's 128 lanes, a bit each.

Sweeps run down and up a breadth-first order by turns. On the way down, a node need only look at
the neighbours before it, since it saw the others on the way up. Such half rows are cut into steps
of one length, so that a sweep has no branch to mispredict. Once few nodes lack a lane, those alone
gather from their neighbours. Once few nodes change, those alone pass their lanes on.

Work is counted in visits. One is about the time of handling a node with all its neighbours.
"""

from typing import Any, NamedTuple

import numpy as np

from gpu_ipga.evaluation.cpu.lanes import TILE, WORD_BYTES, any_set, filled, keep, load, store
from gpu_ipga.network.graph import Network
from gpu_ipga.network.model import Model
from gpu_ipga.network.traversal import gather_rows
from gpu_ipga.support.compiled import jit_inner

# Visits that floods may spend for each node that a plain search would have to visit.
FLOOD_ALLOWANCE = 0.75
SEARCH_VISITS = 2  # what such a search costs for a node
UNFINISHED = -1
_STEP = 4  # numbers: a node, and three of its neighbours
_STEPS_PER_VISIT = 3
_LONG_ROWS = 14  # the mean degree from which whole rows are the quicker
_FEW_LACKING = 6  # Gathering begins once only one in this many nodes lacks a lane.
_SAMPLE_STRIDE = 7
_VISITS_TO_PASS_ON = 2
_FEW_CHANGES = 12  # Sweeps end once fewer than one in this many steps change their node.


class FloodGraph(NamedTuple):
    """It numbers the nodes by their place in `order`."""

    order: np.ndarray
    first: np.ndarray  # CSR
    neighbours: np.ndarray
    down: np.ndarray  # the steps of a sweep, end to end; none if the rows are long
    up: np.ndarray


class FloodSpace(NamedTuple):
    unvisited: np.ndarray  # a word per node
    reached: np.ndarray  # a word per node
    rows: np.ndarray  # It is `reached` again, up to a whole block, for `searches.py`.
    pending: np.ndarray  # room for two lists of all nodes
    is_pending: np.ndarray  # a byte per node
    open_lanes: np.ndarray  # one word
    byte_counts: np.ndarray  # per lane, as are the next two
    counts: np.ndarray
    left: np.ndarray


def flood_graph(network: Network) -> FloodGraph:
    # Breadth first, so that one sweep floods far; then by degree, so that hubs are the seeds.
    order = np.lexsort((-network.degrees, network.depths, network.components.label))
    first, neighbours = gather_rows(network.first, network.neighbours, order)
    neighbours = np.argsort(order).astype(np.uint32)[neighbours]
    nodes = np.repeat(np.arange(len(order), dtype=np.uint32), np.diff(first))
    if len(neighbours) >= _LONG_ROWS * len(order):
        neighbours = neighbours[np.lexsort((neighbours, nodes))]  # the likeliest to help first
        return FloodGraph(order, first, neighbours, nodes[:0], nodes[:0])
    is_before = neighbours < nodes
    down = _steps(nodes[is_before], neighbours[is_before])
    up = _steps(nodes[~is_before], neighbours[~is_before])[::-1]
    return FloodGraph(order, first, neighbours, down.ravel(), up.ravel())


def directed_flood_graph(model: Model, order: np.ndarray) -> FloodGraph:
    """Its rows have the arcs that leave a node. Its sweeps take whole rows of those that enter."""
    place, hops = np.argsort(order), model.hops_from_sources(np.ones(len(order), bool))[order]
    first, supplied = gather_rows(*model.rows(), order)
    starts, suppliers = gather_rows(*model.rows(backwards=True), order)
    steps = _steps(np.repeat(np.arange(len(order)), np.diff(starts)), place[suppliers])
    steps = steps[hops[steps[:, 0]] > 0]
    steps = steps[np.argsort(hops[steps[:, 0]], kind="stable")]
    return FloodGraph(order, first, place[supplied], steps.ravel(), steps[::-1].ravel())


def _steps(nodes: np.ndarray, neighbours: np.ndarray) -> np.ndarray:
    """From arcs sorted by node. A node's last step repeats a neighbour if it has too few."""
    degrees, width = np.bincount(nodes), _STEP - 1
    rank = np.arange(len(nodes)) - (np.cumsum(degrees) - degrees)[nodes]
    starts = np.flatnonzero(rank % width == 0)
    lasts = np.append(starts, len(nodes))[1:] - 1
    columns = [neighbours[np.minimum(starts + k, lasts)] for k in range(width)]
    return np.column_stack([nodes[starts], *columns])


@jit_inner
def start_tile(order: np.ndarray, alive: np.ndarray, unvisited: np.ndarray) -> None:
    for place in range(len(order)):
        store(unvisited, place * WORD_BYTES, load(alive, order[place] * WORD_BYTES, WORD_BYTES))


@jit_inner
def flood(graph: FloodGraph, space: FloodSpace, allowance: float) -> int:
    """Fill `reached` with one component per open lane. Gives up past the allowance of visits."""
    size, unseeded = len(graph.order), load(space.open_lanes, 0, WORD_BYTES)
    for at in range(0, size * WORD_BYTES, WORD_BYTES):
        seeds = load(space.unvisited, at, WORD_BYTES) & unseeded
        unseeded = unseeded ^ seeds
        store(space.reached, at, seeds)
    # The first sweep changes nearly every node, so it spares itself the watch for changes.
    for at in range(0, len(graph.down), _STEP):
        _take_step(graph.down, at, space)
    spent = size // 2 + len(graph.down) // (_STEP * _STEPS_PER_VISIT)
    steps, way_back = graph.up, graph.down
    while len(steps) and spent <= allowance and _count_lacking(space) * _FEW_LACKING > size:
        changes = _sweep(steps, space)
        spent += len(steps) // (_STEP * _STEPS_PER_VISIT)
        if changes * _FEW_CHANGES * _STEP <= len(steps):
            return spent + pass_on(graph, space, allowance - spent)
        steps, way_back = way_back, steps
    return spent + _gather(graph, space, allowance - spent)


@jit_inner
def flood_along_arcs(graph: FloodGraph, space: FloodSpace) -> None:
    """Spread what `reached` has over a directed flood graph, to the very end."""
    steps, way_back = graph.down, graph.up
    while _sweep(steps, space) * _FEW_CHANGES * _STEP > len(steps):
        steps, way_back = way_back, steps
    pass_on(graph, space, np.inf)


@jit_inner
def _sweep(steps: np.ndarray, space: FloodSpace) -> int:
    """Marks the nodes that change as pending, and counts the steps that change one."""
    is_pending, changes = space.is_pending, 0
    for node in range(len(is_pending)):
        is_pending[node] = 0
    for at in range(0, len(steps), _STEP):
        has_changed = any_set(_take_step(steps, at, space))
        is_pending[steps[np.uint64(at)]] |= has_changed
        changes += has_changed
    return changes


@jit_inner
def _take_step(steps: np.ndarray, at: int, space: FloodSpace) -> Any:
    """The step's node takes in the lanes of its three neighbours. Returns those that are new."""
    reached, own = space.reached, steps[np.uint64(at)] * WORD_BYTES
    before = load(reached, own, WORD_BYTES)
    around = (
        _word_of(reached, steps, at + 1)
        | _word_of(reached, steps, at + 2)
        | _word_of(reached, steps, at + 3)
    )
    after = before | around & load(space.unvisited, own, WORD_BYTES)
    store(reached, own, after)
    return after ^ before


@jit_inner
def _word_of(words: np.ndarray, nodes: np.ndarray, at: int) -> Any:
    return load(words, nodes[np.uint64(at)] * WORD_BYTES, WORD_BYTES)


@jit_inner
def _lacks(space: FloodSpace, node: int) -> bool:
    at = node * WORD_BYTES
    waiting = load(space.unvisited, at, WORD_BYTES) & load(space.open_lanes, 0, WORD_BYTES)
    return any_set(waiting ^ load(space.reached, at, WORD_BYTES))


@jit_inner
def _count_lacking(space: FloodSpace) -> int:
    """An estimate, from a sample."""
    count = 0
    for node in range(0, len(space.is_pending), _SAMPLE_STRIDE):
        count += _lacks(space, node)
    return _SAMPLE_STRIDE * count


@jit_inner
def _gather(graph: FloodGraph, space: FloodSpace, allowance: float) -> int:
    """End a flood by sweeps over whole rows, of only the nodes that some lane still lacks."""
    first, neighbours, reached, lacking = (
        graph.first,
        graph.neighbours,
        space.reached,
        space.pending,
    )
    size, open_lanes, count = len(graph.order), load(space.open_lanes, 0, WORD_BYTES), 0
    for node in range(size):
        lacking[np.uint64(count)] = node
        count += _lacks(space, node)
    spent, source, step, target = 0, 0, 1, size
    while spent <= allowance:
        spent += count
        kept, gained = 0, filled(open_lanes, 0)
        for k in range(count):
            node = lacking[np.uint64(source + k * step)]
            waiting = load(space.unvisited, node * WORD_BYTES, WORD_BYTES) & open_lanes
            word = before = load(reached, node * WORD_BYTES, WORD_BYTES)
            arc, last = np.int64(first[node]), np.int64(first[np.uint64(node + 1)]) - 1
            while arc <= last:
                around = (
                    _word_of(reached, neighbours, arc)
                    | _word_of(reached, neighbours, min(arc + 1, last))
                    | _word_of(reached, neighbours, min(arc + 2, last))
                    | _word_of(reached, neighbours, min(arc + 3, last))
                )
                word, arc = word | around & waiting, arc + 4
                if not any_set(word ^ waiting):
                    break
            store(reached, node * WORD_BYTES, word)
            gained = gained | (word ^ before)
            lacking[np.uint64(target + kept)] = node
            kept += any_set(word ^ waiting)
        if not any_set(gained):
            break
        count, source, step, target = kept, target + kept - 1, -1, size - target
    return spent


@jit_inner
def pass_on(graph: FloodGraph, space: FloodSpace, allowance: float) -> int:
    """End a flood from the nodes that are marked as pending, through a circular queue."""
    first, reached, queue, is_queued = graph.first, space.reached, space.pending, space.is_pending
    head = tail = spent = 0
    for place in range(len(is_queued)):
        queue[np.uint64(tail)] = place
        tail += is_queued[place]
    while head != tail and spent <= allowance:
        node = queue[np.uint64(head)]
        head = 0 if head + 1 == len(queue) else head + 1
        word, is_queued[node] = load(reached, node * WORD_BYTES, WORD_BYTES), 0
        spent += _VISITS_TO_PASS_ON
        for arc in range(np.int64(first[node]), np.int64(first[np.uint64(node + 1)])):
            other = graph.neighbours[np.uint64(arc)]
            before = load(reached, other * WORD_BYTES, WORD_BYTES)
            after = before | word & load(space.unvisited, other * WORD_BYTES, WORD_BYTES)
            if any_set(after ^ before):
                store(reached, other * WORD_BYTES, after)
                queue[np.uint64(tail)] = other
                tail += is_queued[other] == 0
                tail, is_queued[other] = 0 if tail == len(queue) else tail, 1
    return spent


@jit_inner
def forget_reached(space: FloodSpace) -> None:
    for at in range(0, len(space.reached), WORD_BYTES):
        rest = load(space.unvisited, at, WORD_BYTES) ^ load(space.reached, at, WORD_BYTES)
        store(space.unvisited, at, rest)


@jit_inner
def mark_open_lanes(left: np.ndarray, largest: np.ndarray, word: np.ndarray) -> int:
    """Mark the lanes that may hold a larger component yet, and count their unvisited nodes."""
    total = 0
    for byte in range(WORD_BYTES):
        bits = 0
        for bit in range(8):
            lane = bit * WORD_BYTES + byte
            is_open = left[lane] > largest[lane]
            bits |= is_open << bit
            total += is_open * left[lane]
        word[byte] = bits
    return total


@jit_inner
def count_bits(words: np.ndarray, byte_counts: np.ndarray, counts: np.ndarray) -> None:
    one = filled(load(byte_counts, 0, TILE), 1)
    for lane in range(TILE):
        counts[lane] = 0
    for start in range(0, len(words), 255 * WORD_BYTES):
        total = filled(one, 0)
        for at in range(start, min(start + 255 * WORD_BYTES, len(words)), WORD_BYTES):
            total = total + keep(one, load(words, at, WORD_BYTES), 0)
        store(byte_counts, 0, total)
        for lane in range(TILE):
            counts[lane] += byte_counts[lane]
