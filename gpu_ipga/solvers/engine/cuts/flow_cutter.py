"""Vertex cuts of rising weight and balance, all from one incremental maximum flow.

This is FlowCutter (Hamann and Strasser, "Graph Bisection with Pareto-Optimization"), with
capacities on nodes. Two sides grow from their terminals. The smaller one takes in all that it can
reach and then pierces its cut: one node of the cut becomes a terminal. If it can, it picks a node
that lets no more flow through, which gains balance for nothing.

Each node is two states. Seen from one side, 2v is the near end of node v and 2v + 1 its far end,
so the other side's name for a state is `state ^ 1`. A cut costs O(its weight · M).
"""

from typing import NamedTuple

import numpy as np

from gpu_ipga.solvers.engine.cuts.subgraph import Subgraph
from gpu_ipga.solvers.shared.control import Control
from gpu_ipga.support.compiled import jit, jit_inner, record_type

UNCUTTABLE = 2**30
_UNREACHED = _NONE = -1
_STEPS_PER_CALL = 3_000_000  # The clock is looked at after this many steps.
# One sweep records at most this many cuts, and this many nodes in all of them.
_MOST_CUTS, _MOST_CUT_NODES = 2048, 1 << 18
# A sweep ends when even a bisection would cut off this many times less per weight than its best.
_HOPELESS = 2
_NO_DIRECTION = np.zeros((2, 0), bool)  # This value of `passable` lets both sides use every arc.

# This is the state of one side's search. The first four fields are places in its queue.
_SIDE = record_type(
    [
        ("closed", np.int64),  # No residual arc leaves the states before this place.
        ("terminals", np.int64),  # The states before this place are terminals.
        ("head", np.int64),  # The states before this place have been expanded.
        ("tail", np.int64),  # The states before this place have been reached.
        ("size", np.int64),  # This is the size of the nodes whose far end is reached.
        ("terminal_size", np.int64),  # This is the part of `size` that the terminals make up.
        ("blocked", np.int64),  # This many entries of `frontier` are in use.
        ("closed_blocked", np.int64),  # This many of those entries come from closed states.
    ]
)
# This is the state that the two sides share.
_STATUS = record_type(
    [
        ("flow", np.int64),  # This is the value of the flow, and so the weight of the current cut.
        ("limit", np.int64),  # The flow may not pass this.
        ("augmenting", np.int64),  # This side looks for paths. It is _NONE at a maximum flow.
        ("size", np.int64),  # This is the size of the whole graph.
        ("cuts", np.int64),  # This many cuts have been recorded.
        ("steps", np.int64),
    ]
)
# These are the columns of `_Flow.cuts`: where a cut ends in `cut_nodes`, its weight, and the size
# that it cuts off.
_END, _WEIGHT, _CUT_OFF = range(3)


class Terminals(NamedTuple):
    """The nodes from which the two sides start, and a height for every node.

    The side of the sources prefers to pierce low nodes, and that of the sinks high ones.
    """

    sources: np.ndarray
    sinks: np.ndarray
    height: np.ndarray


class FlowCut(NamedTuple):
    """A vertex cut that a sweep has found. Its weight is the total capacity of its nodes."""

    nodes: np.ndarray
    weight: int
    cut_off: int  # This is the size of its smaller side.


class _Flow(NamedTuple):
    """A graph of n nodes and m arcs, a flow in it, and the searches of the two sides.

    The first six arrays are the arguments of `sweep`. An array with two rows has one for each side.
    """

    first: np.ndarray
    neighbours: np.ndarray
    passable: np.ndarray
    mass: np.ndarray
    capacity: np.ndarray
    height: np.ndarray
    through: np.ndarray  # (n,): This much flow passes through each node.
    arriving: np.ndarray  # (2, m): Seen from each side, an arc's head sends this much to its tail.
    # (2, 2n): Each state was reached from this one. A terminal is its own parent.
    parent: np.ndarray
    queue: np.ndarray  # (2, 2n): Each side lists the states that it has reached, in order.
    frontier: np.ndarray  # (2, n): Each side lists the saturated nodes whose near end it reaches.
    stuck: np.ndarray  # (2, n): This marks the nodes whose piercing would pass the limit.
    sides: np.ndarray  # Each side has a record of `_SIDE`.
    status: np.ndarray  # This is one record of `_STATUS`.
    cut_nodes: np.ndarray  # This lists the nodes of all recorded cuts, one cut after another.
    cuts: np.ndarray  # Each recorded cut has a row, after a first row of zeros.


def sweep(
    graph: Subgraph,
    capacity: np.ndarray,
    terminals: Terminals,
    limit: int,
    most_steps: float,
    control: Control,
    passable: np.ndarray = _NO_DIRECTION,
) -> tuple[list[FlowCut], int]:
    """Return cuts of a connected graph that weigh up to `limit`, and the steps that they took.

    Each cut is heavier and more balanced than the one before. `capacity` has each node's weight. In
    a directed graph, `passable` says for each side and arc whether the side can grow along it.
    """
    flow = _new_flow(graph, passable, capacity, terminals, limit)
    status = flow.status[0]
    while _advance(flow, status["steps"] + _STEPS_PER_CALL):
        if status["steps"] > most_steps or control.expired():
            break
    cuts, start = [], 0
    for end, weight, cut_off in flow.cuts[1 : status["cuts"] + 1].tolist():
        cuts.append(FlowCut(flow.cut_nodes[start:end].copy(), weight, cut_off))
        start = end
    return cuts, int(status["steps"])


def _new_flow(
    graph: Subgraph, passable: np.ndarray, capacity: np.ndarray, terminals: Terminals, limit: int
) -> _Flow:
    size = len(graph.nodes)
    flow = _Flow(
        graph.first.view(np.uint32),
        graph.neighbours.view(np.uint32),
        passable,
        graph.mass,
        capacity,
        terminals.height,
        through=np.zeros(size, np.int32),
        arriving=np.zeros((2, len(graph.neighbours)), np.int32),
        parent=np.full((2, 2 * size), _UNREACHED, np.int32),
        queue=np.empty((2, 2 * size), np.uint32),
        frontier=np.empty((2, size), np.uint32),
        stuck=np.zeros((2, size), bool),
        sides=np.zeros(2, _SIDE),
        status=np.array([(0, limit, 0, graph.mass.sum(), 0, 0)], _STATUS),
        cut_nodes=np.empty(_MOST_CUT_NODES, np.int32),
        cuts=np.zeros((_MOST_CUTS + 1, 3), np.int64),
    )
    for side, nodes in enumerate((terminals.sources, terminals.sinks)):
        count, states = len(nodes), np.concatenate([2 * nodes, 2 * nodes + 1])
        flow.parent[side, states] = flow.queue[side, : 2 * count] = states
        mass = graph.mass[nodes].sum()
        # The near ends lead nowhere, so they are closed from the start.
        flow.sides[side] = count, 2 * count, count, 2 * count, mass, mass, 0, 0
    return flow


@jit
def _advance(flow: _Flow, until_steps: int) -> bool:
    """Work until `until_steps` steps are taken in all. Return False once no more cuts can come."""
    status, sides = flow.status[0], flow.sides
    while status.steps < until_steps:
        if status.augmenting != _NONE:
            side = status.augmenting
            _retreat(flow, side)
            end = _grow(flow, side)
            if end != _NONE:
                if not _augment(flow, side, end):
                    return False
                continue
            status.augmenting = _NONE
        for side in range(2):
            _grow(flow, side)
        side = int(sides[0].size > sides[1].size)
        _close(flow, side)
        node = _node_to_pierce(flow, side)
        opens_path = node != _NONE and flow.parent[1 - side, 2 * node] != _UNREACHED
        if (node == _NONE or opens_path) and not _record_cut(flow, side):
            return False
        if node == _NONE:
            return False
        if opens_path:
            if not _augment(flow, 1 - side, 2 * node):
                flow.stuck[side, node] = True
                continue
            status.augmenting = 1 - side
        own, far = sides[side], 2 * node + 1
        flow.parent[side, far], flow.queue[side, own.tail] = far, far
        own.tail, own.size = own.tail + 1, own.size + flow.mass[node]
        own.terminals, own.terminal_size = own.tail, own.size
    return True


@jit_inner
def _grow(flow: _Flow, side: int) -> np.int64:
    """Extend a side's breadth-first search of the residual graph.

    Return the first state that is a terminal of the other side, or _NONE if it reaches none.
    """
    own, parent, queue = flow.sides[side], flow.parent[side], flow.queue[side]
    opposite, arriving = flow.parent[1 - side], flow.arriving[side]
    passable, is_two_way = flow.passable[side], flow.passable.shape[1] == 0
    head, tail, size, arcs, end = own.head, own.tail, own.size, 0, np.int64(_NONE)
    while head < tail:
        state = np.int64(queue[np.uint64(head)])
        if opposite[np.uint64(state ^ 1)] == state ^ 1:
            end = state
            break
        head += 1
        node, is_far = np.uint64(state >> 1), state & 1
        through = flow.through[node]
        if through > 0 if is_far else through < flow.capacity[node]:
            if parent[np.uint64(state ^ 1)] == _UNREACHED:
                parent[np.uint64(state ^ 1)], queue[np.uint64(tail)] = state, state ^ 1
                tail, size = tail + 1, size + (0 if is_far else flow.mass[node])
        elif not is_far:
            flow.frontier[side, own.blocked] = node
            own.blocked += 1
        # From a near end, the search can only go back along an arc that carries flow.
        if is_far or through > 0:
            for arc in range(flow.first[node], flow.first[node + np.uint64(1)]):
                other = np.uint64(2 * np.int64(flow.neighbours[arc]) + 1 - is_far)
                if parent[other] == _UNREACHED and (
                    (is_two_way or passable[arc]) if is_far else arriving[arc] > 0
                ):
                    parent[other], queue[np.uint64(tail)] = state, other
                    tail, size = tail + 1, size + (0 if is_far else flow.mass[flow.neighbours[arc]])
                arcs += 1
    flow.status[0].steps += 2 * (head - own.head) + arcs // 3
    own.head, own.tail, own.size = head, tail, size
    return end


@jit_inner
def _retreat(flow: _Flow, side: int) -> None:
    """Forget what the side reached before the flow changed."""
    own = flow.sides[side]
    for state in flow.queue[side, own.terminals : own.tail]:
        flow.parent[side, state] = _UNREACHED
    own.head, own.tail = own.closed, own.terminals
    own.size, own.blocked = own.terminal_size, own.closed_blocked


@jit_inner
def _close(flow: _Flow, side: int) -> None:
    """Make terminals of all that the side reaches. Its frontier is then its cut."""
    own, frontier, count = flow.sides[side], flow.frontier[side], 0
    for state in flow.queue[side, own.terminals : own.tail]:
        flow.parent[side, state] = state
    for node in frontier[: own.blocked]:
        if flow.parent[side, 2 * np.int64(node) + 1] == _UNREACHED:
            frontier[count] = node
            count += 1
    flow.status[0].steps += own.blocked
    own.closed = own.terminals = own.tail
    own.blocked = own.closed_blocked = count
    own.terminal_size = own.size


@jit_inner
def _node_to_pierce(flow: _Flow, side: int) -> np.int64:
    """Return the node of the side's cut that should become a terminal next, or _NONE.

    Nodes that open no path to the other side come first, and the height decides among them.
    """
    best, best_rank = np.int64(_NONE), np.inf
    for member in flow.frontier[side, : flow.sides[side].blocked]:
        node = np.int64(member)
        rank = float(-flow.height[node] if side else flow.height[node])
        if flow.parent[1 - side, 2 * node] != _UNREACHED:
            rank += UNCUTTABLE
        if rank < best_rank and not flow.stuck[side, node]:
            best, best_rank = node, rank
    return best


@jit_inner
def _augment(flow: _Flow, side: int, end: np.int64) -> bool:
    """Push flow along the side's path to `end`. Return False if that would pass the limit."""
    status, amount = flow.status[0], _bottleneck(flow, side, end)
    if status.flow + amount > status.limit:
        return False
    status.flow += amount
    state, parent = end, flow.parent[side]
    while parent[state] != state:
        node, before = state >> 1, np.int64(parent[state]) >> 1
        if node == before:
            flow.through[node] += amount if state & 1 else -amount
        elif state & 1:  # This step goes against the flow from `node` to `before`.
            flow.arriving[side, _arc(flow, before, node)] -= amount
            flow.arriving[1 - side, _arc(flow, node, before)] -= amount
        else:
            flow.arriving[side, _arc(flow, node, before)] += amount
            flow.arriving[1 - side, _arc(flow, before, node)] += amount
        state = np.int64(parent[state])
    return True


@jit_inner
def _bottleneck(flow: _Flow, side: int, end: np.int64) -> int:
    """Return the most flow that the side's path to the state `end` can still take."""
    state, parent, amount = end, flow.parent[side], UNCUTTABLE
    while parent[state] != state:
        node, before = state >> 1, np.int64(parent[state]) >> 1
        if node == before and state & 1:
            amount = min(amount, flow.capacity[node] - flow.through[node])
        elif node == before:
            amount = min(amount, flow.through[node])
        elif state & 1:
            amount = min(amount, flow.arriving[side, _arc(flow, before, node)])
        state = np.int64(parent[state])
    return amount


@jit_inner
def _arc(flow: _Flow, tail: np.int64, head: np.int64) -> np.int64:
    arc = np.int64(flow.first[tail])
    while flow.neighbours[arc] != head:
        arc += 1
    return arc


@jit_inner
def _record_cut(flow: _Flow, side: int) -> bool:
    """Keep the side's cut if it is the most balanced so far. Return False if there is no room."""
    status, own = flow.status[0], flow.sides[side]
    beyond = status.size - own.size
    for node in flow.frontier[side, : own.blocked]:
        beyond -= flow.mass[node]
    cut_off = min(own.size, beyond)
    if cut_off <= flow.cuts[status.cuts, _CUT_OFF]:
        return True
    # A cut that weighs no more than the last one takes its row.
    row = status.cuts + int(status.flow > flow.cuts[status.cuts, _WEIGHT] or status.cuts == 0)
    start = flow.cuts[row - 1, _END]
    if row == len(flow.cuts) or start + own.blocked > len(flow.cut_nodes):
        return False
    for k in range(own.blocked):
        flow.cut_nodes[start + k] = flow.frontier[side, k]
    flow.cuts[row, _END], flow.cuts[row, _WEIGHT] = start + own.blocked, status.flow
    flow.cuts[row, _CUT_OFF], status.cuts = cut_off, row
    status.limit = min(status.limit, _HOPELESS * status.flow * (status.size / (2 * cut_off)))
    return True
