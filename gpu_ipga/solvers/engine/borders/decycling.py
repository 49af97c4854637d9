"""A cheap set that meets every cycle, by belief propagation (Zhou, Eur. Phys. J. B 86, 2013).

In its model a survivor is a root, or names one neighbour as its parent. Messages estimate how
likely each node is to be removed. The likeliest go, what then lies on no cycle is peeled off, and
so on. On a network that is locally a tree, breaking the forest that is left takes few more nodes
(Mugisha and Zhou, Phys. Rev. E 94, 2016).
"""

from typing import NamedTuple

import numpy as np

from gpu_ipga.network.graph import Network
from gpu_ipga.solvers.shared.control import Control
from gpu_ipga.solvers.shared.randomness import log_uniform
from gpu_ipga.support.compiled import jit, jit_inner

# The model's inverse temperature, per typical cost, is drawn from this range.
_INVERSE_TEMPERATURE = 8, 20
_MOST_EXPONENT = 200  # This bounds the logarithm of a node's weight, so that it cannot overflow.
# Along a ring lattice, each message is a multiple of the one before. Unbounded, it would overflow.
_MOST_MESSAGE = 1e100
_STEP = 0.7  # A message moves this far towards its new value.
# This many sweeps of the messages come before each round of removals, and before the first.
_SWEEPS, _FIRST_SWEEPS = 3, 12
_ROUND_SHARE = 0.001, 0.3  # A round removes between these shares of the nodes that are left.
_STEPS_PER_ARC, _STEPS_PER_ROUND = 2, 5000
# On average over the rounds, about this share of the arcs is still in the 2-core. That tells how
# many nodes a round must remove for the search to end within its steps.
_MEAN_CORE = 0.3
# These are the columns of a message. _FREE is the chance that its sender is removed or a root.
# _PARENT is the chance that its sender survives, divided by the former.
_FREE, _PARENT = range(2)


class _Core(NamedTuple):
    """A network's 2-core, which is what remains once all trees are peeled off, and its messages."""

    first: np.ndarray
    neighbours: np.ndarray
    reverse: np.ndarray  # Each arc has the number of its opposite.
    messages: np.ndarray  # Each arc has a row with the message from its head to its tail.
    degree: np.ndarray  # Each node has its degree in the 2-core, and 0 outside it.
    weight: np.ndarray  # The model favours each node's survival by this factor.
    odds: np.ndarray  # The messages give each node these odds of surviving.
    is_taken: np.ndarray  # This marks the nodes of the set.
    stack: np.ndarray  # This holds the nodes that wait to be peeled off.


def decycle(
    network: Network, costs: np.ndarray, steps: float, rng: np.random.Generator, control: Control
) -> tuple[np.ndarray, int]:
    """Return a cheap set that meets every cycle, and the steps taken, which are about `steps`.

    All `costs` must be above 0.
    """
    size, arcs = len(network), len(network.neighbours)
    core = _Core(
        network.first.view(np.uint32),
        network.neighbours.view(np.uint32),
        network.derived("reverse arcs", lambda: _reverse_arcs(network)),
        messages=np.column_stack([rng.uniform(0.5, 1, arcs), np.ones(arcs)]),
        degree=network.degrees.astype(np.int32),
        weight=np.zeros(size),
        odds=np.zeros(size),
        is_taken=np.zeros(size, bool),
        stack=np.zeros(size, np.uint32),
    )
    # Peel off the trees, without counting their leaves as part of the set.
    _take(core, np.flatnonzero(core.degree == 1))
    core.is_taken[:] = False
    nodes, sweeps, spent = np.flatnonzero(core.degree), _FIRST_SWEEPS, 0
    if len(nodes):
        exponent = log_uniform(rng, *_INVERSE_TEMPERATURE) * costs / np.median(costs[nodes])
        core.weight[:] = np.exp(np.minimum(exponent, _MOST_EXPONENT))
    share = np.clip(_MEAN_CORE * _STEPS_PER_ARC * _SWEEPS * arcs / steps, *_ROUND_SHARE)
    while len(nodes):
        if control.expired():  # With no time left, the rest is removed by the odds as they stand.
            sweeps, share = 0, 1
        for _ in range(sweeps):
            spent += _STEPS_PER_ARC * _sweep(core, nodes)
        odds, count = core.odds[nodes], int(share * (len(nodes) - 1)) + 1
        likeliest = np.flatnonzero(odds <= np.partition(odds, count - 1)[count - 1])
        _take(core, nodes[likeliest[np.argsort(odds[likeliest], kind="stable")[:count]]])
        nodes, sweeps, spent = nodes[core.degree[nodes] > 0], _SWEEPS, spent + _STEPS_PER_ROUND
    return np.flatnonzero(core.is_taken).astype(np.int32), spent


def _reverse_arcs(network: Network) -> np.ndarray:
    """Return, for each arc, the number of the arc that runs the opposite way."""
    tails, heads = (ends.astype(np.int64) for ends in network.arcs())
    reverse = np.empty(len(tails), np.uint32)
    reverse[np.argsort(heads * len(network) + tails)] = np.argsort(tails * len(network) + heads)
    return reverse


@jit
def _sweep(core: _Core, nodes: np.ndarray) -> int:
    """Update these nodes' odds and the messages that they send, and return the arcs read."""
    messages, arcs = core.messages, 0
    for node in nodes:
        as_root, parents = core.weight[node], 1.0
        start, stop = core.first[node], core.first[node + 1]
        for arc in range(start, stop):
            as_root, parents = as_root * messages[arc, _FREE], parents + messages[arc, _PARENT]
        core.odds[node], arcs = as_root * parents, arcs + int(stop) - int(start)
        for arc in range(start, stop):
            if core.degree[core.neighbours[arc]]:
                root, back = as_root / messages[arc, _FREE], core.reverse[arc]
                alive = root * max(parents - messages[arc, _PARENT], 1.0)
                messages[back, _FREE] += _STEP * ((1 + root) / (1 + alive) - messages[back, _FREE])
                as_parent = min(alive / (1 + root), _MOST_MESSAGE)
                messages[back, _PARENT] += _STEP * (as_parent - messages[back, _PARENT])
    return arcs


@jit
def _take(core: _Core, nodes: np.ndarray) -> None:
    """Add to the set each of these nodes that is still in the 2-core when its turn comes."""
    for node in nodes:
        if core.degree[node]:
            core.is_taken[node] = True
            _peel_from(core, node)


@jit_inner
def _peel_from(core: _Core, node: int) -> None:
    """Take a node out of the 2-core, and then all nodes that are left with one neighbour in it."""
    core.stack[0], core.degree[node], height = node, 0, 1
    while height:
        height -= 1
        gone = core.stack[height]
        for arc in range(core.first[gone], core.first[gone + np.uint32(1)]):
            other, back = core.neighbours[arc], core.reverse[arc]
            core.messages[back, _FREE], core.messages[back, _PARENT] = 1, 0
            if core.degree[other] > 2:
                core.degree[other] -= 1
            elif core.degree[other]:
                core.stack[height], core.degree[other] = other, 0
                height += 1
