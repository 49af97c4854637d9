"""The best sets seen, by cost and by number of nodes.

It keeps one set for each thousandth of the budget, and more at the cheap end.
"""

import math
from typing import NamedTuple

import numpy as np

from gpu_ipga.evaluation.scorer import Scorer
from gpu_ipga.solvers.shared.checkpoint import State, packed, unpacked
from gpu_ipga.solvers.shared.sets import Limits

_COST_STEPS = 1000  # The budget is divided into this many steps.
_CHEAP_END = 0.1  # Below this share of the budget, the steps in cost are geometric.


class Entry(NamedTuple):
    """A set, with its R and its cost."""

    damage: float
    cost: float
    nodes: np.ndarray


class Archive:
    """The best set for each number of nodes, and the best for each step in cost.

    A step is a thousandth of the budget, and at the cheap end a hundredth of the cost itself.
    """

    def __init__(self, scorer: Scorer) -> None:
        self._scorer = scorer
        self._by_cost: dict[float, Entry] = {}
        self._by_size: dict[float, Entry] = {}
        self.offer([np.zeros(0, np.int32)])

    def offer(self, sets: list[np.ndarray]) -> None:
        """Score these sets, and keep each that is the best for its size or its step in cost."""
        instance = self._scorer.instance
        for nodes, damage in zip(sets, self._scorer.counts(sets).damage, strict=True):
            entry = Entry(float(damage), float(instance.costs[nodes].sum()), nodes.astype(np.int32))
            step = _cost_step(entry.cost / (instance.cost_limit or 1))
            for shelf, key in ((self._by_cost, step), (self._by_size, len(nodes))):
                if key not in shelf or _merit(entry) > _merit(shelf[key]):
                    shelf[key] = entry
        self._entries = sorted([*self._by_cost.values(), *self._by_size.values()], key=_merit)
        self._costs = np.array([entry.cost for entry in self._entries])
        self._sizes = np.array([len(entry.nodes) for entry in self._entries])

    def best_within(self, limits: Limits) -> Entry:
        """Return the set with the most damage within the limits. The empty set always fits."""
        return self._entries[self._place_of_best(limits)]

    def just_beyond(self, limits: Limits) -> Entry:
        """Return the better set that passes the limits by least, or else the best within them."""
        better = min(self._place_of_best(limits) + 1, len(self._entries) - 1)
        excess = np.maximum(self._sizes / max(limits.most, 1), self._costs / (limits.cost or 1))
        return self._entries[better + int(excess[better:].argmin())]

    def _place_of_best(self, limits: Limits) -> int:
        return int(np.flatnonzero((self._sizes <= limits.most) & (self._costs <= limits.cost))[-1])

    def non_dominated(self) -> list[Entry]:
        """Return the sets that no other beats in both cost and damage, cheapest first.

        Two costs that differ only by rounding count as one, whatever their unit.
        """
        front: list[Entry] = []
        for entry in sorted(self._entries, key=lambda e: (float(f"{e.cost:.12g}"), -e.damage)):
            if not front or entry.damage > front[-1].damage + 1e-12:
                front.append(entry)
        return front

    def state(self) -> State:
        return packed("archive ", [entry.nodes for entry in self._entries])

    def restore(self, state: State) -> None:
        self._by_cost, self._by_size = {}, {}
        self.offer(unpacked("archive ", state))


def _cost_step(share_of_budget: float) -> float:
    """Return the number of the step in which a cost lies. The geometric steps are negative."""
    if share_of_budget >= _CHEAP_END:
        return math.ceil(share_of_budget * _COST_STEPS)
    if share_of_budget == 0:
        return -math.inf
    return math.ceil(math.log(share_of_budget) * _CHEAP_END * _COST_STEPS)


def _merit(entry: Entry) -> tuple[float, float, bytes]:
    """Return the key that sorts entries from worst to best.

    The nodes break ties, so that the order in which sets are offered does not matter.
    """
    return entry.damage, -entry.cost, entry.nodes.tobytes()
