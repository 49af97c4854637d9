"""Putting removed nodes back, to find those that add no damage and the saving of each."""

import numpy as np

from gpu_ipga.instance.arrays import Instance
from gpu_ipga.instance.objective import Objective, damage_of
from gpu_ipga.network.model import Model
from gpu_ipga.network.traversal import REMOVED, gather_rows
from gpu_ipga.solvers.shared.forest import Forest, new_forest, rejoin, weigh_return
from gpu_ipga.solvers.shared.link_tracker import LinkTracker, flip, new_tracker, recount
from gpu_ipga.solvers.shared.reach import (
    Reach,
    contracted,
    disconnect,
    labels_without,
    reach_of,
    reconnect,
    resupply,
)
from gpu_ipga.solvers.shared.sets import NO_NODES, survivors
from gpu_ipga.support.compiled import jit


def drop_idle(instance: Instance, nodes: np.ndarray) -> np.ndarray:
    """Return the set without the nodes that add nothing to R. The dearest are tried first."""
    return trim(instance, nodes[np.argsort(-instance.costs[nodes], kind="stable")], 0)


def trim(instance: Instance, nodes: np.ndarray, slack: float) -> np.ndarray:
    """Return what is left of a set after putting back each node in turn that can be spared.

    R may fall by at most `slack` in all.
    """
    model, nodes, aim = instance.model, nodes.astype(np.int32), (instance.objective, float(slack))
    if reach := reach_of(model):
        alive, state = survivors(instance, nodes), labels_without(reach, nodes)
        _trim_supply(reach, *state, new_tracker(model), alive, nodes, *aim)
        return nodes[state[0][nodes] == REMOVED]
    label = instance.network.components_without(nodes).label
    forest, largest = new_forest(model, label), int(model.sizes(label).max(initial=0))
    _trim(forest, new_tracker(model), nodes, largest, *aim)
    return nodes[~forest.alive[nodes]]


def savings(instance: Instance, nodes: np.ndarray) -> np.ndarray:
    """How far R falls if one node alone is put back, for each of `nodes`."""
    model, reach = instance.model, reach_of(instance.model)
    links = links_regained(new_tracker(model), survivors(instance, nodes), nodes)
    gained = _supply_regained(model, reach, nodes) if reach else _sizes_regained(model, nodes)
    return 1 - damage_of(links, gained, instance.objective)


def _supply_regained(model: Model, reach: Reach, nodes: np.ndarray) -> np.ndarray:
    """Return the value that regains supply if one node alone is put back, for each of `nodes`.

    Many nodes may border one region without supply, so each region is first made a single vertex.
    """
    small, gained = contracted(model, reach, nodes, NO_NODES), np.zeros(len(nodes), np.int64)
    _weigh_returns(small, *labels_without(small, np.arange(len(nodes))), gained)
    return gained


def _sizes_regained(model: Model, nodes: np.ndarray) -> np.ndarray:
    """Return how far the measure rises if one node alone is put back, for each of `nodes`."""
    network, label = model.network, model.network.components_without(nodes).label
    sizes = model.sizes(label)
    starts, around = gather_rows(network.first, network.neighbours, nodes)
    owner, label = np.repeat(np.arange(len(nodes)), np.diff(starts)), label[around]
    touching = np.unique((owner * len(network) + label)[label != REMOVED])
    owner, label = np.divmod(touching, len(network))
    joined = model.mass[nodes].copy()
    np.add.at(joined, owner, sizes[label])
    pairs = joined * (joined - 1) // 2
    np.subtract.at(pairs, owner, sizes[label] * (sizes[label] - 1) // 2)
    return model.measure.from_totals(np.maximum(joined - sizes.max(initial=0), 0), pairs, 0)


def links_regained(tracker: LinkTracker, alive: np.ndarray, nodes: np.ndarray) -> np.ndarray:
    """Return how many routes come back with one node alone, for each of `nodes`."""
    links = np.zeros(len(nodes), np.int64)
    _links_regained(tracker, alive, nodes.astype(np.int32), links)
    return links


@jit
def restore_under_cap(forest: Forest, nodes: np.ndarray, cap: int) -> None:
    """Restore each node in turn, unless its component would outgrow `cap`."""
    for node in nodes:
        if weigh_return(forest, node)[0] <= cap:
            rejoin(forest, node)


@jit
def _trim(
    forest: Forest,
    tracker: LinkTracker,
    nodes: np.ndarray,
    largest: int,
    objective: Objective,
    slack: float,
) -> None:
    """Do the work of `trim` in `forest`, whose largest component has the size `largest`."""
    per_link = objective.per_link
    if per_link:
        recount(tracker, forest.alive)
    for node in nodes:
        size, pairs = weigh_return(forest, node)
        loss = objective.per_largest * max(size - largest, 0) + objective.per_pair * pairs
        if per_link and loss <= slack:
            loss += per_link * flip(tracker, node)
            if loss > slack:
                flip(tracker, node)
        if loss <= slack:
            rejoin(forest, node)
            slack, largest = slack - loss, max(largest, size)


@jit
def _trim_supply(
    reach: Reach,
    label: np.ndarray,
    queue: np.ndarray,
    tracker: LinkTracker,
    alive: np.ndarray,
    nodes: np.ndarray,
    objective: Objective,
    slack: float,
) -> None:
    """Do the work of `trim` under supply. The nodes that stay in the set keep the label REMOVED."""
    resupply(reach, label, queue)
    recount(tracker, alive)
    for node in nodes:
        # `most` only ends a hopeless search early. Its margin leaves close calls to the test below.
        most = slack / objective.per_supplied * (1 + 1e-9) if objective.per_supplied else np.inf
        count, value = reconnect(reach, label, queue, node, most)
        loss = objective.per_supplied * value + objective.per_link * flip(tracker, node)
        if loss <= slack:
            slack -= loss
        else:
            disconnect(label, queue, node, count)
            flip(tracker, node)


@jit
def _weigh_returns(reach: Reach, label: np.ndarray, queue: np.ndarray, gained: np.ndarray) -> None:
    """Fill `gained` with the value that each of the first vertices resupplies by returning."""
    resupply(reach, label, queue)
    for node in range(len(gained)):
        count, gained[node] = reconnect(reach, label, queue, node, np.inf)
        disconnect(label, queue, node, count)


@jit
def _links_regained(
    tracker: LinkTracker, alive: np.ndarray, nodes: np.ndarray, links: np.ndarray
) -> None:
    recount(tracker, alive)
    for k in range(len(nodes)):
        links[k] = flip(tracker, nodes[k])
        flip(tracker, nodes[k])
