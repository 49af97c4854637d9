"""The field's adaptive removal orders. They see the graph alone: no types, costs or values.

- Adaptive degree takes the node with the most surviving neighbours.
- Collective Influence (Morone and Makse, Nature 524, 2015) takes the one with the greatest
  (k − 1) · Σ (k − 1) over the nodes exactly two hops away.
- CoreHD (Zdeborová, Zhang and Zhou, Scientific Reports 6, 2016) takes the greatest degree in the
  2-core until that is empty, and then always splits the largest tree at its centre.

Where edges fail, each rule takes a node's edges in its place.
None reinserts nodes. No score ever rises, so a heap need only check the one on its top.
"""

from typing import NamedTuple

import numpy as np

from gpu_ipga.instance.arrays import Instance
from gpu_ipga.network.graph import Network
from gpu_ipga.network.subdivision import Subdivided
from gpu_ipga.solvers.shared.control import Control
from gpu_ipga.solvers.shared.options import ADAPTIVE_BASELINES
from gpu_ipga.support.assumptions import EDGES
from gpu_ipga.support.compiled import jit, jit_inner

_DEGREE, _CORE, _INFLUENCE = range(3)  # These are the places in `ADAPTIVE_BASELINES`.
_STEPS_PER_CALL = 5_000_000  # The clock is read after so many steps.
# These are the places in `_Attack.tally`: the entries of `heap` and of `order` that are in use, and
# the latest stamp in `marks`.
_HEAP, _TAKEN, _STAMP = range(3)


class _Attack(NamedTuple):
    """The state of a rule that takes nodes one by one.

    Attributes
    ----------
    first, neighbours
        The network as CSR arrays.
    alive, degree
        For each node, whether it is still there, and how many of its neighbours are.
    heap, keys
        A heap of nodes with the greatest key first, and the key at each of its places. A key may be
        out of date, but is never too low.
    ties
        For each node, a random number under 1 that breaks ties.
    marks, stack
        Scratch for `_influence` and for `_remove`.
    order
        The nodes that have been taken, in turn.
    tally
        The counters listed above.
    """

    first: np.ndarray
    neighbours: np.ndarray
    alive: np.ndarray
    degree: np.ndarray
    heap: np.ndarray
    keys: np.ndarray
    ties: np.ndarray
    marks: np.ndarray
    stack: np.ndarray
    order: np.ndarray
    tally: np.ndarray


def adaptive_order(
    instance: Instance, rule: str, seed: int, control: Control, wanted: int | None = None
) -> tuple[np.ndarray, bool]:
    """Return the removable elements in the order of a rule, and whether the time sufficed.

    `rule` is one of `ADAPTIVE_BASELINES`. The order is made for all nodes, and then skips the
    protected ones. The seed breaks ties. The rule may end early, once it has placed the `wanted`
    first elements or when the time is up. The other nodes then follow by the degree they have left.
    """
    kind, model = ADAPTIVE_BASELINES.index(rule), instance.model
    network, rng = model.elements.network, np.random.default_rng([seed, kind + 1])
    enough = len(network)
    if wanted is not None and model.fail != EDGES:  # An edge's place depends on both of its ends.
        enough = wanted + int(np.count_nonzero(~instance.removable))
    order, is_in_time = _attack(network, kind, rng, control, enough)
    if isinstance(model, Subdivided):
        order = _with_edges(model, order)
    return order[instance.removable[order]].astype(np.int32), is_in_time


def _with_edges(model: Subdivided, order: np.ndarray) -> np.ndarray:
    """Append the edges to an order of the nodes, sorted by the turn of their earlier end."""
    turns = np.sort(np.argsort(order)[model.elements.edges.ends])
    edges = np.lexsort(turns.T[::-1]) + model.edge_nodes.start
    return np.append(order + model.own_nodes.start, edges)


def _attack(
    network: Network, kind: int, rng: np.random.Generator, control: Control, enough: int
) -> tuple[np.ndarray, bool]:
    """Return all nodes in a rule's order, and whether the time sufficed for `enough` of them."""
    size, degrees, ties = len(network), network.degrees.astype(np.int64), rng.random(len(network))
    keys = degrees + ties
    # A first key need only be an upper bound, so this counts a node once for each path to it.
    if kind == _INFLUENCE:
        (tails, heads), reach = network.arcs(), np.maximum(degrees - 1, 0)
        for _ in range(2):
            reach = np.bincount(tails, reach[heads], size)
        keys = np.maximum(degrees - 1, 0) * reach + 1.0
    heap = np.argsort(-keys, kind="stable")
    marks, stack, order = np.zeros((3, size), np.int64)
    graph, tally = (network.first, network.neighbours), np.array([size, 0, 0])
    attack = _Attack(
        *graph, np.ones(size, bool), degrees, heap, keys[heap], ties, marks, stack, order, tally
    )
    if kind == _CORE:
        _peel_all(attack)
    while tally[_HEAP] and tally[_TAKEN] < enough and not control.expired():
        _take_greatest(attack, kind)
    taken, is_left = order[: tally[_TAKEN]], np.ones(size, bool)
    is_left[taken] = False
    rest, priority = np.flatnonzero(is_left), degrees
    if kind == _CORE and not tally[_HEAP]:
        priority = np.zeros(size, np.int64)
        _split_trees(*graph, is_left, priority, *np.zeros((3, size), np.int64))
    rest = rest[np.argsort(-priority[rest], kind="stable")]
    return np.append(taken, rest), bool(not tally[_HEAP] or len(taken) >= enough)


@jit
def _take_greatest(attack: _Attack, kind: int) -> None:
    """Take the nodes with the greatest scores in turn, for about `_STEPS_PER_CALL` steps."""
    heap, keys, tally, steps = attack.heap, attack.keys, attack.tally, 0
    while tally[_HEAP] and steps < _STEPS_PER_CALL:
        node, key, steps = heap[0], keys[0], steps + 50
        if attack.alive[node]:
            key = attack.degree[node] + attack.ties[node]
            if kind == _INFLUENCE:  # Among equal influences, the degree decides.
                influence, arcs = _influence(attack, node)
                key, steps = influence + key / (key + 1), steps + arcs
        if key >= keys[0]:
            if attack.alive[node]:
                attack.order[tally[_TAKEN]] = node
                tally[_TAKEN] += 1
                _remove(attack, node, kind == _CORE)
            tally[_HEAP] -= 1
            node, key = heap[tally[_HEAP]], keys[tally[_HEAP]]
        _sift_down(heap, keys, tally[_HEAP], node, key)


@jit_inner
def _sift_down(heap: np.ndarray, keys: np.ndarray, count: int, node: int, key: float) -> None:
    """Replace the top of a heap of `count` entries by this node, and restore the heap's order."""
    place = 0
    while 2 * place + 1 < count:
        child = 2 * place + 1
        child += int(child + 1 < count and keys[child + 1] > keys[child])
        if keys[child] <= key:
            break
        heap[place], keys[place], place = heap[child], keys[child], child
    heap[place], keys[place] = node, key


@jit_inner
def _influence(attack: _Attack, node: int) -> tuple[int, int]:
    """Return a node's collective influence, and the number of arcs that were read for it."""
    if attack.degree[node] <= 1:
        return 0, 0
    first, marks, total, arcs = attack.first, attack.marks, 0, 0
    attack.tally[_STAMP] += 1
    around, stamp = attack.neighbours[first[node] : first[node + 1]], attack.tally[_STAMP]
    marks[node] = stamp
    for near in around:
        marks[near] = stamp
    for near in around:
        if attack.alive[near]:
            arcs += first[near + 1] - first[near]
            for far in attack.neighbours[first[near] : first[near + 1]]:
                if attack.alive[far] and marks[far] != stamp:
                    marks[far], total = stamp, total + attack.degree[far] - 1
    return (attack.degree[node] - 1) * total, arcs


@jit_inner
def _remove(attack: _Attack, node: int, peels: bool) -> None:
    """Remove a node. With `peels`, also remove all that this leaves outside the 2-core."""
    attack.stack[0], attack.alive[node], height = node, False, 1
    while height:
        height -= 1
        gone = attack.stack[height]
        for other in attack.neighbours[attack.first[gone] : attack.first[gone + 1]]:
            attack.degree[other] -= 1
            if peels and attack.alive[other] and attack.degree[other] < 2:
                attack.stack[height], attack.alive[other] = other, False
                height += 1


@jit
def _peel_all(attack: _Attack) -> None:
    """Remove every node that lies outside the 2-core."""
    for node in range(len(attack.alive)):
        if attack.alive[node] and attack.degree[node] < 2:
            _remove(attack, node, True)


@jit
def _split_trees(
    first: np.ndarray,
    neighbours: np.ndarray,
    alive: np.ndarray,
    tree_size: np.ndarray,
    queue: np.ndarray,
    parent: np.ndarray,
    below: np.ndarray,
) -> None:
    """Split each tree of a forest at its centre, again and again until no node is left.

    `tree_size` gets, for each node, the size of the tree whose centre it was. The last three arrays
    are scratch.
    """
    for root in range(len(alive)):
        while alive[root]:
            queue[0], parent[root], head, tail = root, root, 0, 1
            while head < tail:
                node = queue[head]
                head, below[node] = head + 1, 1
                for other in neighbours[first[node] : first[node + 1]]:
                    if alive[other] and other != parent[node]:
                        queue[tail], parent[other] = other, node
                        tail += 1
            for k in range(tail - 1, -1, -1):
                centre = queue[k]
                if 2 * below[centre] > tail:
                    alive[centre], tree_size[centre] = False, tail
                    break
                below[parent[centre]] += below[centre]
