"""Starting sets that use the instance's structure."""

from collections.abc import Callable
from functools import partial
from itertools import combinations

import numpy as np

from gpu_ipga.instance.arrays import Instance
from gpu_ipga.network.subdivision import Subdivided, own_nodes
from gpu_ipga.solvers.engine.attempt import Attempt
from gpu_ipga.solvers.engine.covers import lightest_cover
from gpu_ipga.solvers.shared.restoring import savings
from gpu_ipga.solvers.shared.sets import (
    NO_NODES,
    Limits,
    blended_weights,
    conform,
    draw_cost_weight,
    survivors,
    take_while_room,
)

Construction = Callable[[Attempt, Limits], np.ndarray]
_GREEDY_STEPS = 1e8  # Greedy growth makes as many pricing passes as fit into this many steps.
_GREEDY_PASSES = 8, 30  # These are the fewest and the most passes that it makes.
_TRIMMED_PER_PASS = 1 / 3  # A set that is too large sheds this share of its excess at a time.
_GAPS = range(3)  # These number the gaps between the layers O and P, P and D, and D and A.


def constructions(instance: Instance) -> list[Construction]:
    """Return the ways to build a starting set for this instance.

    Each draws its own parameters, so it may give another set when it is called again.
    """
    if instance.model.own_chains or not instance.model.has_links:
        return [greedy]
    cuts = [partial(_layer_cut, gaps) for n in (1, 2, 3) for gaps in combinations(_GAPS, n)]
    return [greedy, *cuts]


def greedy(attempt: Attempt, limits: Limits, start: np.ndarray = NO_NODES) -> np.ndarray:
    """Grow `start` up to the limits, with a random balance between cost and number of nodes."""
    passes = int(np.clip(_GREEDY_STEPS // attempt.instance.steps_per_pass, *_GREEDY_PASSES))
    cost_weight = draw_cost_weight(attempt.instance, limits, attempt.rng)
    return grow(attempt, limits, start, passes, cost_weight)


def grow(
    attempt: Attempt, limits: Limits, nodes: np.ndarray, passes: int, cost_weight: float = 1
) -> np.ndarray:
    """Add the nodes with the best gain per cost^cost_weight, a batch per pass, up to the limits."""
    instance, costs = attempt.instance, attempt.instance.costs
    weight = (costs + 1e-9 * (costs.max() or 1)) ** -cost_weight
    by_degree = 1e-6 * instance.prominence / instance.size**2  # This only breaks ties.
    # padding[k] is the least that k nodes cost. That much is reserved for reaching an exact L.
    padding = np.append(0, np.cumsum(costs[instance.cheapest_first[: limits.fewest]]))
    for left in range(passes, 0, -1):
        room = limits.cost - costs[nodes].sum() - padding[max(limits.fewest - len(nodes) - 1, 0)]
        fitting = np.flatnonzero(survivors(instance, nodes) & instance.removable & (costs <= room))
        if len(nodes) >= limits.most or not len(fitting) or attempt.control.expired():
            break
        now = attempt.price(nodes)
        worth = ((attempt.pricer.damage - now + by_degree) * weight)[fitting]
        count = min(-(-(limits.most - len(nodes)) // left), len(fitting))
        best = np.flatnonzero(worth >= np.partition(worth, -count)[-count])
        best = fitting[best[np.argsort(-worth[best], kind="stable")[:count]]]
        nodes = np.append(nodes, take_while_room(instance, best, max(room / left, costs[best[0]])))
    return conform(instance, nodes, limits, attempt.rng)


def _layer_cut(gaps: tuple[int, ...], attempt: Attempt, limits: Limits) -> np.ndarray:
    """Build a set from a cover of the edges across some of the gaps between layers.

    Such a cover ends all routes and splits the network. It is trimmed to the limits, and any room
    that is then left is filled greedily.
    """
    instance, rng = attempt.instance, attempt.rng
    model, weights = instance.model, blended_weights(instance, limits, rng)
    types, (tails, heads) = (
        model.types,
        np.add(model.elements.network.edges(), own_nodes(model).start),
    )
    if isinstance(model, Subdivided) and not model.elements.node_count:
        low, high = np.sort(types[model.ends]).T
        cut = np.flatnonzero(
            np.isin(low, gaps) & (high == low + 1) & instance.removable[: len(low)]
        )
        return greedy(attempt, limits, _trimmed(attempt, limits, cut, weights))
    crossing = np.isin(types[tails], gaps) & (types[heads] == types[tails] + 1)
    # Odd layers go on the right and even ones on the left, which makes the edges bipartite.
    odd = types[tails] % 2 == 1
    left, right = np.where(odd, heads, tails)[crossing], np.where(odd, tails, heads)[crossing]
    cut = lightest_cover(left, right, weights, instance.removable, rng)
    return greedy(attempt, limits, _trimmed(attempt, limits, cut, weights))


def _trimmed(
    attempt: Attempt, limits: Limits, nodes: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    """Put back the nodes that do least for their weight, until the set is within the limits."""
    instance = attempt.instance
    while len(nodes) and not attempt.control.expired():
        spent = instance.costs[nodes].sum()
        excess = 1 - min(limits.most / len(nodes), limits.cost / spent if spent else 1)
        if excess <= 0:
            break
        # Weight beyond the excess is no reason to put a node back, so a hub stays in a set that
        # is only just too heavy.
        relief = np.minimum(weights[nodes], excess * weights[nodes].sum())
        best_first = nodes[np.argsort(-savings(instance, nodes) / relief, kind="stable")]
        nodes = best_first[: -max(int(_TRIMMED_PER_PASS * excess * len(nodes)), 1)]
    return nodes
