"""A flood that fills one component in each of a tile's 128 lanes, with one bit per lane.

A flood begins with sweeps, which run down and up a breadth-first order by turns. On the way down, a
node need only look at the neighbours before it, since it saw the others on the way up. These halves
of its list of neighbours are cut into steps of one length, so that a sweep has no branch to
mispredict.

A node *lacks* a lane if it is unvisited in that open lane and the flood has not reached it. Once
few nodes lack a lane, those alone gather from their neighbours. Once few nodes change, those alone
pass their lanes on.

`gates` is None unless edges fail, and Numba then compiles the kernels without them.
`flood_graph.py` explains the gates.

Work is counted in visits. One is about the time of handling a node with all its neighbours.
"""

from typing import Any, NamedTuple

import numpy as np

from gpu_ipga.evaluation.cpu.flood_graph import GATED_STEP, STEP, FloodGraph
from gpu_ipga.evaluation.cpu.lanes import WORD_BYTES, any_set, filled, load, store
from gpu_ipga.support.compiled import jit_inner

# Floods may spend this many visits for each node that a plain search would have to handle.
FLOOD_ALLOWANCE = 0.75
# A plain search costs this many visits for each node in each lane.
SEARCH_VISITS = 2
# A kernel returns this in place of its visits if it gave up.
UNFINISHED = -1
_STEPS_PER_VISIT = 3
_FEW_LACKING = 6  # Gathering begins once only one in this many nodes lacks a lane.
# The number of nodes that lack a lane is estimated from one node in this many.
_SAMPLE_STRIDE = 7
_VISITS_TO_PASS_ON = 2
_FEW_CHANGES = 12  # Sweeps end once fewer than one in this many steps change their node.
Gates = np.ndarray | None


class FloodSpace(NamedTuple):
    """The working memory of one tile's floods. Nodes are numbered as in the `FloodGraph`."""

    # A word of survivors for each node, by its number in the instance. The gates refer to these.
    alive: np.ndarray
    # For each node, a word of the lanes where it survives and is in no component found so far.
    unvisited: np.ndarray
    # For each node, a word of the lanes in which the current flood has reached it.
    reached: np.ndarray
    # The memory of `reached`, extended to a whole number of blocks, which `searches.py` reuses.
    rows: np.ndarray
    # Room for two lists of all nodes, or for one queue.
    pending: np.ndarray
    # For each node, a byte that says whether it has new lanes to pass on.
    is_pending: np.ndarray
    # One word of the open lanes, which are those whose result is not yet certain.
    open_lanes: np.ndarray
    # Working memory with a byte for each lane.
    byte_counts: np.ndarray
    # For each lane, an int64 with the size of what the last flood reached.
    counts: np.ndarray
    # For each lane, an int64 with the number of unvisited nodes.
    left: np.ndarray


@jit_inner
def start_tile(order: np.ndarray, alive: np.ndarray, unvisited: np.ndarray) -> None:
    """Mark every survivor as unvisited, by copying the words of `alive` into the flood's order."""
    for place in range(len(order)):
        store(unvisited, place * WORD_BYTES, load(alive, order[place] * WORD_BYTES, WORD_BYTES))


@jit_inner
def flood(graph: FloodGraph, gates: Gates, space: FloodSpace, allowance: float) -> int:
    """Fill `space.reached` with the component of each open lane's first unvisited node.

    Returns the visits spent. If they exceed `allowance`, the flood may be incomplete.
    """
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
    """Spread `space.reached` along the arcs of a directed flood graph, with no limit on visits."""
    steps, way_back = graph.down, graph.up
    while _sweep(steps, gates, space) * _FEW_CHANGES * _width(gates) > len(steps):
        steps, way_back = way_back, steps
    pass_on(graph, gates, space, np.inf)


@jit_inner
def _sweep(steps: np.ndarray, gates: Gates, space: FloodSpace) -> int:
    """Take all the steps, mark the nodes that change as pending, and count the changes."""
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
    """Give the node of the step at `at` its neighbours' lanes, and return the word of new ones.

    A step is a node and three neighbours, or a node, two neighbours and their two gates.
    """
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
    """Return how many numbers make up one step."""
    return STEP if gates is None else GATED_STEP


@jit_inner
def through_gate(word: Any, gates: Gates, arc: int, space: FloodSpace) -> Any:
    """Return those lanes of the word in which this arc's edge survives."""
    return word if gates is None else word & _word_of(space.alive, gates, arc)


@jit_inner
def _reached_over(graph: FloodGraph, gates: Gates, arc: int, space: FloodSpace) -> Any:
    """Return the word of the lanes that reach a node from its neighbour over this arc."""
    return through_gate(_word_of(space.reached, graph.neighbours, arc), gates, arc, space)


@jit_inner
def _word_of(words: np.ndarray, nodes: np.ndarray, at: int) -> Any:
    """Return the word of the node `nodes[at]`."""
    return load(words, nodes[np.uint64(at)] * WORD_BYTES, WORD_BYTES)


@jit_inner
def _lacks(space: FloodSpace, node: int) -> bool:
    """Return whether the node is unvisited but not yet reached in some open lane."""
    at = node * WORD_BYTES
    waiting = load(space.unvisited, at, WORD_BYTES) & load(space.open_lanes, 0, WORD_BYTES)
    return any_set(waiting ^ load(space.reached, at, WORD_BYTES))


@jit_inner
def _count_lacking(space: FloodSpace) -> int:
    """Estimate from a sample how many nodes lack a lane."""
    count = 0
    for node in range(0, len(space.is_pending), _SAMPLE_STRIDE):
        count += _lacks(space, node)
    return _SAMPLE_STRIDE * count


@jit_inner
def _gather(graph: FloodGraph, gates: Gates, space: FloodSpace, allowance: float) -> int:
    """Finish a flood by sweeping only the nodes that lack a lane, and return the visits spent.

    Each of them looks at all its neighbours. A sweep reads one half of `space.pending` and lists
    the nodes that still lack a lane in the other half, which the next sweep reads backwards.
    """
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
    """Finish a flood from the nodes that are marked as pending, and return the visits spent.

    Each node in a circular queue passes its lanes on, and the neighbours that gain any are queued.
    """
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
    """Take the nodes that the last flood reached out of `space.unvisited`."""
    for at in range(0, len(space.reached), WORD_BYTES):
        rest = load(space.unvisited, at, WORD_BYTES) ^ load(space.reached, at, WORD_BYTES)
        store(space.unvisited, at, rest)


@jit_inner
def mark_open_lanes(left: np.ndarray, largest: np.ndarray, word: np.ndarray) -> int:
    """Mark in `word` each lane with more nodes `left` than its `largest` component has.

    Returns the total of `left` over those open lanes.
    """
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
