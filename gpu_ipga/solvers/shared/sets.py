"""Node sets as index arrays: their limits, and making a set keep to them."""

from dataclasses import dataclass

import numpy as np

from gpu_ipga.instance.arrays import Instance

NO_NODES = np.zeros(0, np.int32)
# The weight of cost is drawn from this far past 0 and 1 and then clipped, so both ends are likely.
_COST_WEIGHT_MARGIN = 0.3


@dataclass(frozen=True)
class Limits:
    """A set must have from `fewest` to `most` nodes, and may cost at most `cost`."""

    fewest: int
    most: int
    cost: float

    @staticmethod
    def of(instance: Instance) -> "Limits":
        """Return the limits that the instance asks for."""
        if count := instance.exact_count:
            return Limits(count, count, instance.cost_limit)
        return Limits.up_to(instance)

    @staticmethod
    def up_to(instance: Instance) -> "Limits":
        """Return the limits with L as only the most, even if the instance asks for exactly L."""
        most = min(instance.L or instance.size, instance.most_affordable)
        return Limits(0, most, instance.cost_limit)


def survivors(instance: Instance, nodes: np.ndarray) -> np.ndarray:
    """Return an array that is true for each node outside this set."""
    alive = np.ones(instance.size, bool)
    alive[nodes] = False
    return alive


def positive_costs(instance: Instance) -> np.ndarray:
    """Return the costs, each raised a little so that none is 0.

    Of two sets that cost the same, the smaller is then the cheaper.
    """
    costs = instance.costs
    return costs + 1e-7 * (costs[costs > 0].min() if costs.any() else 1)


def budget_can_bind(instance: Instance) -> bool:
    """Whether the dearest set of L nodes is over the budget."""
    dearest = instance.cheapest_first[::-1][: instance.L]
    return bool(instance.costs[dearest].sum() > instance.cost_limit)


def cheapest_outside(instance: Instance, nodes: np.ndarray) -> np.ndarray:
    """Return the removable nodes outside this set, by rising cost."""
    return instance.cheapest_first[survivors(instance, nodes)[instance.cheapest_first]]


def repair(
    instance: Instance, nodes: np.ndarray, cost_limit: float, rng: np.random.Generator
) -> np.ndarray:
    """Swap the dearest nodes for cheap ones until the set is affordable, if its size allows."""
    costs = instance.costs
    excess = costs[nodes].sum() - cost_limit
    if excess <= 0:
        return nodes
    nodes = nodes[np.argsort(-costs[nodes], kind="stable")]
    outside = cheapest_outside(instance, nodes)
    # Random cheap nodes keep a population varied. The very cheapest are the last resort.
    cheap = outside[: np.searchsorted(costs[outside], cost_limit / len(nodes), side="right")]
    for entering in (rng.choice(cheap, min(len(cheap), len(nodes)), replace=False), outside):
        swaps = min(len(entering), len(nodes))
        saved = np.cumsum(costs[nodes[:swaps]] - costs[entering[:swaps]])
        if swaps and saved.max() >= excess:
            swaps = int((saved >= excess).argmax()) + 1
            return np.concatenate([entering[:swaps], nodes[swaps:]])
    return instance.cheapest_first[: len(nodes)]


def conform(
    instance: Instance, nodes: np.ndarray, limits: Limits, rng: np.random.Generator
) -> np.ndarray:
    """Cut, fill up and repair a set until it keeps to the limits.

    `nodes` must list the most valuable first, since nodes are dropped from its end.
    """
    fitting = np.searchsorted(np.cumsum(instance.costs[nodes]), limits.cost, side="right")
    nodes = nodes[: min(limits.most, max(int(fitting), limits.fewest))]
    if len(nodes) < limits.fewest:
        nodes = np.append(nodes, cheapest_outside(instance, nodes)[: limits.fewest - len(nodes)])
    return repair(instance, nodes, limits.cost, rng).astype(np.int32)


def top_hubs(instance: Instance, limits: Limits, seed: int) -> np.ndarray:
    """Return a set within the limits that favours the elements of the highest degree."""
    hubs = np.argsort(-instance.prominence, kind="stable")
    return conform(instance, hubs[instance.removable[hubs]], limits, np.random.default_rng(seed))


def take_while_room(instance: Instance, order: np.ndarray, room: float) -> np.ndarray:
    """Take the nodes of `order` in turn, and skip each that would bring the cost above `room`."""
    taken = [order[:0]]
    while len(order := order[instance.costs[order] <= room]):
        spent = np.cumsum(instance.costs[order])
        count = int(np.searchsorted(spent, room, side="right"))
        taken.append(order[:count])
        order, room = order[count:], room - spent[count - 1]
    return np.concatenate(taken)


def draw_cost_weight(instance: Instance, limits: Limits, rng: np.random.Generator) -> float:
    """Return how much cost should count beside the number of nodes, from 0 to 1.

    It is 1 if only the budget can bind, 0 if only the number can, and otherwise random.
    """
    if limits.most >= instance.most_affordable:
        return 1
    if np.sort(instance.costs)[len(instance.costs) - limits.most :].sum() <= limits.cost:
        return 0
    return float(np.clip(rng.uniform(-_COST_WEIGHT_MARGIN, 1 + _COST_WEIGHT_MARGIN), 0, 1))


def blended_weights(instance: Instance, limits: Limits, rng: np.random.Generator) -> np.ndarray:
    """Return a weight for each node: a random blend of its shares of the budget and of L.

    A set that keeps to both limits weighs at most about 1.
    """
    cost_weight = draw_cost_weight(instance, limits, rng)
    share_of_budget = instance.costs / (limits.cost or 1)
    return cost_weight * share_of_budget + (1 - cost_weight + 1e-6) / max(limits.most, 1)
