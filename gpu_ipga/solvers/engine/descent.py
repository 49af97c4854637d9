"""Greedy growth and swap descent, on exact prices."""

import numpy as np

from gpu_ipga.instance.arrays import Instance
from gpu_ipga.solvers.shared.control import Control
from gpu_ipga.solvers.shared.pricing import Pricer, price
from gpu_ipga.solvers.shared.sets import Limits, conform, survivors, take_while_room
from gpu_ipga.support.compiled import jit

_STEPS_PER_CALL = 3e6


def grow(
    instance: Instance,
    pricer: Pricer,
    nodes: np.ndarray,
    limits: Limits,
    cost_weight: float,
    passes: int,
    rng: np.random.Generator,
    control: Control,
) -> np.ndarray:
    """Add the nodes with the best gain per cost^cost_weight, a batch per pass, up to the limits."""
    alive, costs = survivors(instance, nodes), instance.costs
    weight = (costs + 1e-9 * (costs.max() or 1)) ** -cost_weight
    by_degree = 1e-6 * instance.network.degrees / len(alive) ** 2  # only breaks ties
    padding = np.append(0, np.cumsum(costs[instance.cheapest_first[: limits.fewest]]))
    for left in range(passes, 0, -1):
        room = limits.cost - costs[nodes].sum()
        reserve = padding[max(limits.fewest - len(nodes) - 1, 0)]
        open_nodes = np.flatnonzero(alive & instance.removable & (costs <= room - reserve))
        if len(nodes) >= limits.most or not len(open_nodes) or control.expired():
            break
        now = price(pricer, alive)
        worth = ((pricer.damage - now + by_degree) * weight)[open_nodes]
        count = min(-(-(limits.most - len(nodes)) // left), len(open_nodes))
        best = np.flatnonzero(worth >= np.partition(worth, -count)[-count])
        best = open_nodes[best[np.argsort(-worth[best], kind="stable")[:count]]]
        share = max((room - reserve) / left, costs[best[0]])
        batch = take_while_room(instance, best, share)
        alive[batch], nodes = False, np.append(nodes, batch)
    return conform(instance, nodes, limits, rng)


def descend(
    instance: Instance,
    pricer: Pricer,
    nodes: np.ndarray,
    limits: Limits,
    passes: int,
    control: Control,
) -> tuple[np.ndarray, int]:
    """Swap one node at a time while R rises. Returns the set and the pricing passes used."""
    nodes, alive = nodes.astype(np.int32), survivors(instance, nodes)
    per_call = max(1, int(_STEPS_PER_CALL / (len(alive) + len(pricer.neighbours))))
    used = quiet = 0
    while used < passes and quiet < len(nodes) and not control.expired():
        count = min(per_call, passes - used)
        used, quiet = _swap(
            pricer, instance.removable, alive, nodes, limits.cost, used, quiet, count
        )
    return nodes, used


@jit
def _swap(
    pricer: Pricer,
    removable: np.ndarray,
    alive: np.ndarray,
    nodes: np.ndarray,
    cost_limit: float,
    used: int,
    quiet: int,
    passes: int,
) -> tuple[int, int]:
    """Take each member out in turn and put the best affordable node in; on a tie, the cheaper."""
    costs, damage, room = pricer.costs, pricer.damage, cost_limit
    for node in nodes:
        room -= costs[node]
    for _ in range(passes):
        place = used % len(nodes)
        best = leaving = np.int64(nodes[place])
        alive[leaving] = True
        room += costs[leaving]
        price(pricer, alive)
        for other in range(len(alive)):
            if alive[other] and removable[other] and costs[other] <= room:
                tie = damage[other] == damage[best] and costs[other] < costs[best]
                if tie or damage[other] > damage[best]:
                    best = np.int64(other)
        alive[best], nodes[place] = False, best
        room -= costs[best]
        used, quiet = used + 1, quiet + 1 if best == leaving else 0
        if quiet == len(nodes):
            break
    return used, quiet
