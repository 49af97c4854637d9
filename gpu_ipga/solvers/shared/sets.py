"""Node sets as index arrays: their limits, and making a set keep to them."""

from dataclasses import dataclass

import numpy as np

from gpu_ipga.instance.arrays import Instance

NO_NODES = np.zeros(0, np.int32)
_COST_WEIGHT_MARGIN = 0.3  # It is drawn this far past 0 and 1, so that both ends are likely.


@dataclass(frozen=True)
class Limits:
    fewest: int
    most: int
    cost: float

    @staticmethod
    def of(instance: Instance) -> "Limits":
        if count := instance.exact_count:
            return Limits(count, count, instance.cost_limit)
        return Limits.up_to(instance)

    @staticmethod
    def up_to(instance: Instance) -> "Limits":
        """With L as a limit, whether or not the problem asks for exactly L nodes."""
        most = min(instance.L or instance.size, instance.most_affordable)
        return Limits(0, most, instance.cost_limit)


def survivors(instance: Instance, nodes: np.ndarray) -> np.ndarray:
    alive = np.ones(instance.size, bool)
    alive[nodes] = False
    return alive


def positive_costs(instance: Instance) -> np.ndarray:
    """The costs, but never 0: of two sets that cost the same, the smaller is then cheaper."""
    costs = instance.costs
    return costs + 1e-7 * (costs[costs > 0].min() if costs.any() else 1)


def budget_can_bind(instance: Instance) -> bool:
    """Whether the dearest set of L nodes is over the budget."""
    dearest = instance.cheapest_first[::-1][: instance.L]
    return bool(instance.costs[dearest].sum() > instance.cost_limit)


def cheapest_outside(instance: Instance, nodes: np.ndarray) -> np.ndarray:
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
    """A set within the limits. `nodes` lists the most valuable first."""
    fitting = np.searchsorted(np.cumsum(instance.costs[nodes]), limits.cost, side="right")
    nodes = nodes[: min(limits.most, max(int(fitting), limits.fewest))]
    if len(nodes) < limits.fewest:
        nodes = np.append(nodes, cheapest_outside(instance, nodes)[: limits.fewest - len(nodes)])
    return repair(instance, nodes, limits.cost, rng).astype(np.int32)


def top_hubs(instance: Instance, limits: Limits, seed: int) -> np.ndarray:
    hubs = np.argsort(-instance.prominence, kind="stable")
    return conform(instance, hubs[instance.removable[hubs]], limits, np.random.default_rng(seed))


def take_while_room(instance: Instance, order: np.ndarray, room: float) -> np.ndarray:
    """Each node in turn that still fits in `room`."""
    taken = [order[:0]]
    while len(order := order[instance.costs[order] <= room]):
        spent = np.cumsum(instance.costs[order])
        count = int(np.searchsorted(spent, room, side="right"))
        taken.append(order[:count])
        order, room = order[count:], room - spent[count - 1]
    return np.concatenate(taken)


def draw_cost_weight(instance: Instance, limits: Limits, rng: np.random.Generator) -> float:
    """How much cost should count beside the number of nodes, from 0 to 1."""
    if limits.most >= instance.most_affordable:
        return 1
    if np.sort(instance.costs)[len(instance.costs) - limits.most :].sum() <= limits.cost:
        return 0
    return float(np.clip(rng.uniform(-_COST_WEIGHT_MARGIN, 1 + _COST_WEIGHT_MARGIN), 0, 1))


def blended_weights(instance: Instance, limits: Limits, rng: np.random.Generator) -> np.ndarray:
    """Each node's share of the two limits, in a random blend. Within both, a set weighs up to 1."""
    cost_weight = draw_cost_weight(instance, limits, rng)
    share_of_budget = instance.costs / (limits.cost or 1)
    return cost_weight * share_of_budget + (1 - cost_weight + 1e-6) / max(limits.most, 1)
