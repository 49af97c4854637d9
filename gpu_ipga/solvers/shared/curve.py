"""What is left after each removal of an order.

This takes about linear time, because all nodes are removed first and then return in reverse.
"""

from typing import NamedTuple

import numpy as np

from gpu_ipga.instance.arrays import Instance
from gpu_ipga.instance.objective import damage_of
from gpu_ipga.network.traversal import REMOVED
from gpu_ipga.solvers.shared.forest import PARENT, SIZE, Forest, new_forest, rejoin
from gpu_ipga.solvers.shared.link_tracker import LinkTracker, flip, new_tracker, recount
from gpu_ipga.solvers.shared.reach import Reach, labels_without, reach_of, reconnect, resupply
from gpu_ipga.support.compiled import jit


class Curve(NamedTuple):
    """The state of the network as the nodes of an order are removed in turn.

    `damage`, `largest` and `connectivity` begin with the intact network, so they are one longer
    than the order.

    Attributes
    ----------
    damage
        R after each removal.
    largest
        The size of the largest component after each removal.
    connectivity
        The value of the instance's measure after each removal.
    broken
        For each removal, the size of the component that it is taken from. Under supply it is
        instead 1 if the node still had supply, and otherwise 0.
    area
        The sum over the removals of 1 − R after each, times that node's share of all cost.
    """

    damage: np.ndarray
    largest: np.ndarray
    connectivity: np.ndarray
    broken: np.ndarray
    area: float


def forest_without(instance: Instance, nodes: np.ndarray) -> Forest:
    """Return the union-find of what is left without these nodes."""
    if len(nodes) < len(instance.cheapest_first):
        return new_forest(instance.model, instance.network.components_without(nodes).label)
    label = np.full(instance.size, REMOVED, np.int32)
    if not instance.removable.all():
        label = instance.network.components_without(nodes).label
    return new_forest(instance.model, label)


def component_sizes(forest: Forest) -> np.ndarray:
    """Return the size of each component of the survivors."""
    return forest.rows[forest.rows[:, PARENT] == np.arange(len(forest.rows)), SIZE]


def measure_order(instance: Instance, order: np.ndarray) -> Curve:
    """Return the curve of an order. Nodes that the order leaves out are never removed."""
    forest, tracker = forest_without(instance, order), new_tracker(instance.model)
    sizes, (links, broken, pairs) = component_sizes(forest), np.zeros((3, len(order) + 1), np.int64)
    _return_all(forest, tracker, instance.alpha > 0, order.astype(np.int32), links, broken, pairs)
    broken[-1] = sizes.max(initial=0)
    largest, measure = np.maximum.accumulate(broken[::-1])[::-1], instance.model.measure
    supplied = np.zeros(len(broken), np.int64)
    if reach := reach_of(instance.model):
        state = labels_without(reach, order)
        _resupply_all(reach, *state, order.astype(np.int32), supplied, broken)
    # Each return adds its pairs to those of the nodes that never go.
    pairs = np.cumsum(pairs[::-1])[::-1] + measure.value(sizes)
    connected = measure.from_totals(largest, pairs, supplied)
    damage = damage_of(links, connected, instance.objective)
    area = ((1 - damage[1:]) * instance.costs[order]).sum() / (instance.costs.sum() or 1)
    return Curve(damage, largest, connected, broken[:-1], float(area))


@jit
def _return_all(
    forest: Forest,
    tracker: LinkTracker,
    has_links: bool,
    order: np.ndarray,
    links: np.ndarray,
    broken: np.ndarray,
    pairs: np.ndarray,
) -> None:
    """Put the nodes of `order` back, from the last to the first.

    `links[k]` gets the routes that are left after k removals. `broken[k]` and `pairs[k]` get the
    size of the component that the return of `order[k]` makes, and the pairs that it adds.
    """
    if has_links:
        links[len(order)] = recount(tracker, forest.alive)
    for k in range(len(order) - 1, -1, -1):
        broken[k], pairs[k] = rejoin(forest, order[k])
        if has_links:
            links[k] = links[k + 1] + flip(tracker, order[k])


@jit
def _resupply_all(
    reach: Reach,
    label: np.ndarray,
    queue: np.ndarray,
    order: np.ndarray,
    supplied: np.ndarray,
    was_supplied: np.ndarray,
) -> None:
    """Put the nodes of `order` back, from the last to the first, and follow the supply.

    `supplied[k]` gets the value that has supply after k removals, and `was_supplied[k]` whether
    `order[k]` has supply just before its removal.
    """
    supplied[len(order)] = resupply(reach, label, queue)
    for k in range(len(order) - 1, -1, -1):
        count, value = reconnect(reach, label, queue, order[k], np.inf)
        supplied[k], was_supplied[k] = supplied[k + 1] + value, count > 0
