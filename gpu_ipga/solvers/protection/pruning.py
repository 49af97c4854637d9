"""What keeps the search for a hitting set small, where a budget pays for many cheap nodes."""

import math
from collections.abc import Sequence, Set
from typing import NamedTuple

from gpu_ipga.solvers.protection.attack_pool import AttackPool, AttackSet


class Outlook(NamedTuple):
    """What `outlook` has learnt about stopping some attacks.

    Attributes
    ----------
    least_cost
        No plan stops all the attacks for less.
    choices
        Every plan that stops them has one of these nodes.
    nodes_seen
        How many nodes were looked at, which measures the work.
    """

    least_cost: float
    choices: list[int]
    nodes_seen: int


def dominated(pool: AttackPool, attacks: AttackSet, costs: Sequence[float]) -> set[int]:
    """Return the nodes for which another stops all the same attacks, and costs no more."""
    found = set()
    for node, through in pool.through.items():
        if own := attacks & through:
            rivals = pool.attacks[own.bit_length() - 1]
            cheaper = (other for other in rivals if (costs[other], other) < (costs[node], node))
            if any(not own & ~pool.through[other] for other in cheaper):
                found.add(node)
    return found


def outlook(
    pool: AttackPool, attacks: AttackSet, costs: Sequence[float], money: float, barred: Set[int]
) -> Outlook:
    """Bound the cost of stopping these attacks by dual ascent, until the bound exceeds `money`.

    Each attack in turn is charged the least that any of its nodes still costs, and all its nodes
    get that much cheaper. The attacks through a node that has become free need no charge. A plan
    has a node of each attack, so its cost covers all the charges.
    """
    least, seen, uncharged = 0.0, 0, dict[int, float]()
    choices: list[int] = []
    while attacks and least <= money:
        attack = pool.attacks[attacks.bit_length() - 1]
        nodes = [node for node in attack if node not in barred and costs[node] <= money]
        seen += len(attack)
        if not nodes:
            return Outlook(math.inf, [], seen)
        if not choices or len(nodes) < len(choices):
            choices = nodes
        charge = min(uncharged.setdefault(node, costs[node]) for node in nodes)
        least += charge
        for node in nodes:
            uncharged[node] -= charge
            if uncharged[node] <= 0:
                attacks &= ~pool.through[node]
    return Outlook(least, choices, seen)
