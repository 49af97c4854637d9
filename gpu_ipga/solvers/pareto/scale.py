"""The limits at which the front is searched."""

from collections.abc import Iterator

import numpy as np

from gpu_ipga.instance.arrays import Instance
from gpu_ipga.instance.reduction import BUDGET_TOLERANCE
from gpu_ipga.solvers.engine.parameters import FRONT
from gpu_ipga.solvers.pareto.archive import Archive
from gpu_ipga.solvers.shared.sets import Limits


class Scale:
    def __init__(self, instance: Instance) -> None:
        self._top = top = Limits.up_to(instance)
        self._costs = costs = instance.costs[instance.cheapest_first]
        # Money beyond the dearest set of L nodes buys nothing.
        self._most_cost = min(top.cost, costs[::-1][: top.most].sum() * (1 + BUDGET_TOLERANCE))
        self._least_cost = min(costs[costs > 0].min(initial=np.inf), self._most_cost)

    def budgets(self) -> list[Limits]:
        shares = np.arange(1, FRONT.budgets + 1) / FRONT.budgets
        return [self._of_cost(self._most_cost * share) for share in shares]

    def ladder(self, archive: Archive, rng: np.random.Generator) -> Iterator[Limits]:
        """The cheap end, again and again: sizes and costs in geometric steps."""
        most = min(self._top.most, FRONT.cheap_end)
        sizes = np.arange(1, min(most, FRONT.every_size) + 1)
        sizes = np.union1d(sizes, _geometric(1, most, FRONT.rung_ratio).round())
        rungs = [self._of_size(size) for size in sizes.tolist()]
        if self._least_cost and self._costs[0] < self._costs[-1]:  # or else a cost is a size
            typical = max(np.median(self._costs), self._least_cost)
            dearest = min(most * typical, self._most_cost)
            costs = _geometric(self._least_cost, dearest, FRONT.cost_rung_ratio)
            rungs += map(self._of_cost, costs[:: 1 + len(costs) // FRONT.most_cost_rungs])
        yield from rungs[: min(len(sizes), FRONT.every_size)]  # Small cuts serve the larger sets.
        while True:
            for k in rng.permutation(len(rungs)):
                best = archive.best_within(rungs[k])
                hardness = min(len(best.nodes) / FRONT.hard_size, 1) ** FRONT.focus
                if rng.random() < max(
                    hardness * (1 - best.damage) ** FRONT.focus, FRONT.least_chance
                ):
                    yield rungs[k]

    def between(self, archive: Archive, rng: np.random.Generator) -> Iterator[Limits]:
        """Random sizes and costs, seldom those at which little of the network is left."""
        while True:
            by_size = rng.random() < FRONT.by_size_rate or not self._least_cost
            low, high = (1, self._top.most + 1) if by_size else (self._least_cost, self._most_cost)
            value = rng.uniform(low, high)
            if rng.random() < FRONT.geometric_rate:
                value = low * (high / low) ** rng.random()
            limits = self._of_size(value) if by_size else self._of_cost(value)
            left = 1 - archive.best_within(limits).damage
            if rng.random() < max(left**FRONT.focus, FRONT.least_chance):
                yield limits

    def _of_size(self, size: float) -> Limits:
        return Limits(0, min(int(size), self._top.most), self._top.cost)

    def _of_cost(self, cost: float) -> Limits:
        return Limits(0, self._top.most, min(float(cost) * (1 + BUDGET_TOLERANCE), self._top.cost))


def _geometric(low: float, high: float, ratio: float) -> np.ndarray:
    return np.geomspace(low, high, 2 + int((np.log(high) - np.log(low)) / np.log(ratio)))
