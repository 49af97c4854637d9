"""A flood that fills one component in each of a tile's 128 lanes, a bit each.

Sweeps run down and up a breadth-first order by turns. On the way down, a node need only look at
the neighbours before it, since it saw the others on the way up. Such half rows are cut into steps
of one length, so that a sweep has no branch to mispredict. Once few nodes lack a lane, those alone
gather from their neighbours. Once few nodes change, those alone pass their lanes on.

`gates` is None unless edges fail, and Numba then compiles the kernels without them.

Work is counted in visits. One is about the time of handling a node with all its neighbours.
"""

from typing import Any, NamedTuple

import numpy as np

from gpu_ipga.evaluation.cpu.flood_graph import GATED_STEP, STEP, FloodGraph
from gpu_ipga.evaluation.cpu.lanes import WORD_BYTES, any_set, filled, load, store
from gpu_ipga.support.compiled import jit_inner

# Visits that floods may spend for each node that a plain search would have to visit.
FLOOD_ALLOWANCE = 0.75
SEARCH_VISITS = 2  # what such a search costs for a node
UNFINISHED = -1
_STEPS_PER_VISIT = 3
_FEW_LACKING = 6  # Gathering begins once only one in this many nodes lacks a lane.
_SAMPLE_STRIDE = 7
_VISITS_TO_PASS_ON = 2
_FEW_CHANGES = 12  # Sweeps end once fewer than one in this many steps change their node.
Gates = np.ndarray | None


class FloodSpace(NamedTuple):
    alive: np.ndarray  # a word per node of the instance, which the gates look at
    unvisited: np.ndarray  # a word per node
    reached: np.ndarray  # a word per node
    rows: np.ndarray  # It is `reached` again, up to a whole block, for `searches.py`.
    pending: np.ndarray  # room for two lists of all nodes
    is_pending: np.ndarray  # a byte per node
    open_lanes: np.ndarray  # one word
    byte_counts: np.ndarray  # per lane, as are the next two
    counts: np.ndarray
    left: np.ndarray


@jit_inner
def start_tile(order: np.ndarray, alive: np.ndarray, unvisited: np.ndarray) -> None:
    for place in range(len(order)):
        store(unvisited, place * WORD_BYTES, load(alive, order[place] * WORD_BYTES, WORD_BYTES))


@jit_inner
def flood(graph: FloodGraph, gates: Gates, space: FloodSpace, allowance: float) -> int:
    """Fill `reached` with one component per open lane. Gives up past the allowance of visits."""
    size, unseeded = len(graph.order), load(space.open_lanes, 0, WORD_BYTES)
    for at in range(0, size * WORD_BYTES, WORD_BYTES):
        seeds = load(space.unvisited, at, WORD_BYTES) & unseeded
        unseeded = unseeded ^ seeds
        store(space.reached, at, seeds)
    # The first sweep changes nearly every node, so it spares itself the watch for changes.
    for at in range(0, len(graph.down), _width(gates)):
        _take_step(graph.down, at, gates, space)
    spent = size // 2 + len(graph.down) // (_width(gates) * _STEPS_PER_VISIT)
    steps, way_back = graph.up, graph.down
    while len(steps) and spent <= allowance and _count_lacking(space) * _FEW_LACKING > size:
        changes = _sweep(steps, gates, space)
        spent += len(steps) // (_width(gates) * _STEPS_PER_VISIT)
        if changes * _FEW_CHANGES * _width(gates) <= len(steps):
            return spent + pass_on(graph, gates, space, allowance - spent)
        steps, way_back = way_back, steps
    return spent + _gather(graph, gates, space, allowance - spent)


@jit_inner
def flood_along_arcs(graph: FloodGraph, gates: Gates, space: FloodSpace) -> None:
    """Spread what `reached` has over a directed flood graph, to the very end."""
    steps, way_back = graph.down, graph.up
    while _sweep(steps, gates, space) * _FEW_CHANGES * _width(gates) > len(steps):
        steps, way_back = way_back, steps
    pass_on(graph, gates, space, np.inf)


@jit_inner
def _sweep(steps: np.ndarray, gates: Gates, space: FloodSpace) -> int:
    """Marks the nodes that change as pending, and counts the steps that change one."""
    is_pending, changes = space.is_pending, 0
    for node in range(len(is_pending)):
        is_pending[node] = 0
    for at in range(0, len(steps), _width(gates)):
        has_changed = any_set(_take_step(steps, at, gates, space))
        is_pending[steps[np.uint64(at)]] |= has_changed
        changes += has_changed
    return changes


@jit_inner
def _take_step(steps: np.ndarray, at: int, gates: Gates, space: FloodSpace) -> Any:
    """The step's node takes in the lanes of its neighbours. Returns those that are new."""
    reached, own = space.reached, steps[np.uint64(at)] * WORD_BYTES
    before = load(reached, own, WORD_BYTES)
    one, other = _word_of(reached, steps, at + 1), _word_of(reached, steps, at + 2)
    if gates is None:
        around = one | other | _word_of(reached, steps, at + 3)
    else:
        around = one & _word_of(space.alive, steps, at + 3)
        around = around | other & _word_of(space.alive, steps, at + 4)
    after = before | around & load(space.unvisited, own, WORD_BYTES)
    store(reached, own, after)
    return after ^ before


@jit_inner
def _width(gates: Gates) -> int:
    """A step has so many numbers."""
    return STEP if gates is None else GATED_STEP


@jit_inner
def through_gate(word: Any, gates: Gates, arc: int, space: FloodSpace) -> Any:
    """The lanes of the word in which this arc's edge survives."""
    return word if gates is None else word & _word_of(space.alive, gates, arc)


@jit_inner
def _reached_over(graph: FloodGraph, gates: Gates, arc: int, space: FloodSpace) -> Any:
    return through_gate(_word_of(space.reached, graph.neighbours, arc), gates, arc, space)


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
def _gather(graph: FloodGraph, gates: Gates, space: FloodSpace, allowance: float) -> int:
    """End a flood by sweeps over whole rows, of only the nodes that some lane still lacks."""
    first, reached, lacking = graph.first, space.reached, space.pending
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
                    _reached_over(graph, gates, arc, space)
                    | _reached_over(graph, gates, min(arc + 1, last), space)
                    | _reached_over(graph, gates, min(arc + 2, last), space)
                    | _reached_over(graph, gates, min(arc + 3, last), space)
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
def pass_on(graph: FloodGraph, gates: Gates, space: FloodSpace, allowance: float) -> int:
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
            passed = through_gate(word, gates, arc, space)
            after = before | passed & load(space.unvisited, other * WORD_BYTES, WORD_BYTES)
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
