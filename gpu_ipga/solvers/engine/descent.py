"""Swap descent, which tries every replacement for a member of the set in one pricing pass.

A tight budget leaves few affordable swaps, and annealing seldom draws them.
"""

import numpy as np

from gpu_ipga.solvers.engine.attempt import Attempt
from gpu_ipga.solvers.shared.pricing import Pricer, price
from gpu_ipga.solvers.shared.sets import Limits, survivors
from gpu_ipga.support.compiled import jit

_STEPS_PER_CALL = 3e6  # The clock is looked at after this many graph steps.


def descend(attempt: Attempt, limits: Limits, nodes: np.ndarray, passes: int) -> np.ndarray:
    """Swap one node at a time while R rises, for at most `passes` passes, and return the set."""
    instance, nodes = attempt.instance, nodes.astype(np.int32)
    rules = attempt.pricer, instance.removable, survivors(instance, nodes), nodes, limits.cost
    per_call, used, quiet = max(1, int(_STEPS_PER_CALL / instance.steps_per_pass)), 0, 0
    while used < passes and quiet < len(nodes) and not attempt.control.expired():
        used, quiet = _swap(*rules, used, quiet, min(per_call, passes - used))
    attempt.evaluations += used * instance.size
    return nodes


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
    """Replace each member in turn by the best affordable node, or on a tie by the cheapest.

    `nodes` and `alive` change in place. `used` counts all passes so far, and `quiet` those since
    the last change. Return both after at most `passes` further passes.
    """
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
