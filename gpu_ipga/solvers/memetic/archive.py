"""The best sets seen, by cost and by number of nodes."""

import math
from typing import NamedTuple

import numpy as np

from gpu_ipga.evaluation.evaluator import Evaluator, count_sets
from gpu_ipga.problem import damage_of
from gpu_ipga.solvers.shared.sets import Limits

_COST_STEPS = 1000


class Entry(NamedTuple):
    damage: float
    cost: float
    nodes: np.ndarray


class Archive:
    """Keeps one set per number of nodes, and one per thousandth of the budget."""

    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator = evaluator
        self._by_cost: dict[int, Entry] = {}
        self._by_size: dict[int, Entry] = {}
        self.offer([np.zeros(0, np.int32)])

    def offer(self, sets: list[np.ndarray]) -> None:
        problem = self._evaluator.problem
        links, largest = count_sets(self._evaluator, sets)
        for nodes, damage in zip(sets, damage_of(links, largest, problem.objective), strict=True):
            entry = Entry(float(damage), float(problem.costs[nodes].sum()), nodes)
            step = math.ceil(entry.cost / (problem.cost_limit or 1) * _COST_STEPS)
            for shelf, key in ((self._by_cost, step), (self._by_size, len(nodes))):
                if key not in shelf or _merit(entry) > _merit(shelf[key]):
                    shelf[key] = entry

    def entries(self) -> list[Entry]:
        return [*self._by_cost.values(), *self._by_size.values()]

    def best_within(self, limits: Limits) -> Entry:
        fitting = (
            e for e in self.entries() if len(e.nodes) <= limits.most and e.cost <= limits.cost
        )
        return max(fitting, key=_merit)

    def just_beyond(self, limits: Limits) -> Entry:
        """The better set that passes the limits by least, or else the best within them."""
        within = self.best_within(limits)
        return min(
            (entry for entry in self.entries() if entry.damage > within.damage),
            key=lambda e: max(len(e.nodes) / max(limits.most, 1), e.cost / (limits.cost or 1)),
            default=within,
        )

    def non_dominated(self) -> list[Entry]:
        front: list[Entry] = []
        for entry in sorted(self.entries(), key=lambda e: (round(e.cost, 9), -e.damage)):
            if not front or entry.damage > front[-1].damage + 1e-12:
                front.append(entry)
        return front


def _merit(entry: Entry) -> tuple[float, float]:
    return entry.damage, -entry.cost
