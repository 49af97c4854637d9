"""Minimum cuts between the sources and a growing region, where supply is the measure.

A further node, the root, feeds all sources and outweighs the whole network. A sweep always grows
its smaller side, so here only the region grows, and each of its cuts darkens more than the last. To
darken a node is to leave it without supply.
"""

from typing import NamedTuple

import numpy as np

from gpu_ipga.network.graph import adjacency
from gpu_ipga.network.model import Model
from gpu_ipga.solvers.engine.attempt import Attempt
from gpu_ipga.solvers.engine.cuts.dissection import Dissection
from gpu_ipga.solvers.engine.cuts.flow_cutter import UNCUTTABLE, Terminals, sweep
from gpu_ipga.solvers.engine.cuts.priced import PASSES_PER_FLOW, priced_cuts
from gpu_ipga.solvers.engine.cuts.subgraph import Subgraph
from gpu_ipga.solvers.engine.stock import Boundary
from gpu_ipga.solvers.shared.randomness import log_uniform
from gpu_ipga.solvers.shared.sets import NO_NODES, survivors

_SWEEPS = 4  # A round makes up to this many sweeps.
_KEPT_SHARES = 1, 1, 0.5, 0  # A sweep treats one of these shares of the set as cut already.
_BESIDE_RATE = 0.4  # This share of the regions starts beside the set, and the rest anywhere.
_FURTHER_SEED_RATE = 0.2  # With this chance a region starts from one more node, again and again.
_LIMIT_SHARE = 0.3, 2  # A sweep may spend this share of what a whole set may, up to all of it.
_KEPT_CUTS = 10  # This many of a sweep's cuts become moves for the assembly.
_SINGLES = 4  # This many single nodes, drawn from those that would do most, also become moves.
# Priced cuts take as long as a hundred sweeps, which pays only for sets of this many nodes or more.
_FEWEST_TO_PRICE = 30
_WEIGHT_NOISE = 0.01, 0.5  # The weights of a priced cut are off by up to this share.
_MOST_PASSES = 300  # A sweep ends after this many passes.
# Preparing a sweep counts as this many passes, plus this many steps for Python's part.
_PASSES_TO_PREPARE, _STEPS_PER_CALL = 5, 30_000


class _Rooted(NamedTuple):
    """The network with a root added, which has an edge to each source."""

    graph: Subgraph  # Its last node is the root.
    passable: np.ndarray  # This tells which arcs each side may use, as `sweep` explains.
    depth: np.ndarray  # Each node is this many hops from the root, whatever the direction.


def _rooted(model: Model) -> _Rooted:
    network, sources = model.network, np.array(model.source_nodes)
    tails, heads = network.directed_arcs() if model.directed else network.edges()
    tails, heads = np.append(tails, np.full(len(sources), len(network))), np.append(heads, sources)
    size, is_two_way = len(network) + 1, np.zeros(len(tails), bool)
    first, neighbours, leads_out = adjacency(size, tails, heads, is_two_way)
    passable = np.zeros((2, 0), bool)
    if model.directed:
        passable = np.array([leads_out, adjacency(size, heads, tails, is_two_way)[2]])
    # A node without a value counts a little, since what lies downstream of it may have one.
    scale = min(64, 2**58 // model.total)
    mass = np.append(scale * model.mass + 1, scale * model.total + size)
    graph = Subgraph(first, neighbours, np.arange(size, dtype=np.int32), mass)
    return _Rooted(graph, passable, graph.hops_from(graph.nodes[-1:]))


def new_supply_cuts(
    attempt: Attempt, dissection: Dissection, nodes: np.ndarray, steps: float
) -> list[np.ndarray]:
    """Return cuts that may add to the set `nodes`, or replace a part of it.

    Their work is added to `dissection.steps`, and no further sweep starts once that passes `steps`.
    """
    instance, rng = attempt.instance, attempt.rng
    gains = attempt.pricer.damage - attempt.price(nodes)
    fitting = np.flatnonzero(survivors(instance, nodes) & (dissection.capacity < UNCUTTABLE))
    worth = gains[fitting] / dissection.capacity[fitting] * rng.random(len(fitting))
    singles = fitting[np.argsort(-worth, kind="stable")[:_SINGLES]]
    cuts = list(singles[:, None].astype(np.int32))
    is_large = dissection.limit >= _FEWEST_TO_PRICE * int(dissection.capacity.min())
    if is_large and not len(nodes):
        cuts += _priced(attempt, dissection)
    for _ in range(_SWEEPS):
        cuts += _swept(attempt, dissection, nodes)
        if dissection.steps > steps or attempt.control.expired():
            break
    return cuts


def _priced(attempt: Attempt, dissection: Dissection) -> list[np.ndarray]:
    """Return the cuts of `priced_cuts`, with noise in the weights so that each call differs."""
    instance, rng = attempt.instance, attempt.rng
    noise = 1 + log_uniform(rng, *_WEIGHT_NOISE) * rng.uniform(-1, 1, instance.size)
    weights = np.minimum(dissection.capacity, 2 * dissection.limit + 2) * noise
    weights[~instance.removable] = np.inf
    cuts, flows = priced_cuts(attempt, weights, dissection.limit)
    dissection.steps += flows * PASSES_PER_FLOW * Subgraph.whole(instance.model).steps_per_pass
    return cuts


def _swept(attempt: Attempt, dissection: Dissection, nodes: np.ndarray) -> list[np.ndarray]:
    """Grow one region against the flow from the sources, and return its best cuts."""
    instance, model, rng = attempt.instance, attempt.instance.model, attempt.rng
    graph, passable, depth = model.derived("rooted", lambda: _rooted(model))
    kept = nodes[rng.random(len(nodes)) < rng.choice(_KEPT_SHARES)]
    is_supplied = model.is_supplied(survivors(instance, kept))
    dissection.steps += _PASSES_TO_PREPARE * graph.steps_per_pass + _STEPS_PER_CALL
    seeds = _seeds(attempt, nodes, is_supplied)
    if not len(seeds):
        return []
    # The kept nodes are cut already, so they weigh nothing, and what they darken counts nothing.
    capacity = np.append(dissection.capacity, np.int32(UNCUTTABLE))
    capacity[kept] = 0
    graph = graph._replace(mass=graph.mass * np.append(is_supplied, True))
    height = rng.random() * depth - rng.random() * graph.hops_from(seeds) + rng.random(len(depth))
    terminals = Terminals(graph.nodes[-1:], seeds, (16 * height).astype(np.int32))
    limit = int(dissection.limit * min(log_uniform(rng, *_LIMIT_SHARE), 1))
    most_steps = _MOST_PASSES * graph.steps_per_pass
    cuts, steps = sweep(graph, capacity, terminals, limit, most_steps, attempt.control, passable)
    dissection.steps += steps
    cuts = [cut for cut in cuts if len(cut.nodes) and instance.removable[cut.nodes].all()]
    boldness = rng.uniform(1, 2)
    cuts.sort(key=lambda cut: cut.weight / cut.cut_off**boldness)
    # The graph's masses are the values times this scale, which `_rooted` chose.
    per_value = (graph.mass[-1] - len(depth)) // model.total
    if not len(kept):
        dissection.found += [
            Boundary(c.nodes, int(c.cut_off // per_value)) for c in cuts[:_KEPT_CUTS]
        ]
    return [cut.nodes for cut in cuts[:_KEPT_CUTS]]


def _seeds(attempt: Attempt, nodes: np.ndarray, is_supplied: np.ndarray) -> np.ndarray:
    """Draw the nodes from which a region grows. The flow cannot cut them, so none is a source."""
    model, rng, seeds = attempt.instance.model, attempt.rng, []
    values, network = np.cumsum(model.mass * is_supplied), model.network
    for _ in range(rng.geometric(1 - _FURTHER_SEED_RATE)):
        if len(nodes) and rng.random() < _BESIDE_RATE:
            member = rng.choice(nodes)
            around = network.neighbours[network.first[member] : network.first[member + 1]]
            seeds.append(rng.choice(np.append(around, member)))
        elif values[-1]:
            seeds.append(values.searchsorted(rng.integers(values[-1]), "right"))
    return np.setdiff1d(np.append(NO_NODES, seeds), model.source_nodes).astype(np.int32)
