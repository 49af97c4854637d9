"""What a plan may spend, and the rising levels of that for which an answer has a plan.

A plan is limited by a budget, by a number of nodes, or by both. Where no costs are given, each
node costs 1, so that the cheaper of two plans is the smaller one.
"""

import math
import sys
from collections.abc import Collection, Iterable

import numpy as np

from gpu_ipga.solvers.protection.parameters import SPENDING

_ROUNDING = 1e-13  # A plan may pass its budget by this share, since sums of costs are rounded.
_SLIGHT = 1e-6  # This is the burden of a free node, where the number of nodes is no limit.
_ROUND_STEPS = (1, 2, 2.5, 5, 10)  # Round levels are apart by one of these times a power of 10.


class Prices:
    """What it costs to protect each node. The cost is infinite where that cannot be done."""

    def __init__(self, removable: np.ndarray, costs: np.ndarray | None = None) -> None:
        self.are_given = costs is not None
        every = np.where(removable, 1.0 if costs is None else costs, math.inf)
        self.costs: list[float] = every.tolist()
        self.rising = np.sort(every[every < math.inf])
        self._running_total = np.cumsum(self.rising)

    def total(self, nodes: Iterable[int]) -> float:
        return _tidy(math.fsum(self.costs[node] for node in nodes))

    def most_for(self, money: float) -> int:
        """Return the size of the largest plan that this pays for."""
        return int(np.searchsorted(self._running_total, money, side="right"))


class Allowance:
    """What a plan may spend: it fits if it has at most `most` nodes and costs at most `limit`.

    `count_binds` is true unless the budget alone limits the plan.
    """

    def __init__(self, prices: Prices, budget: float = math.inf, count: float = math.inf) -> None:
        self.prices, self.budget, self._count = prices, budget, count
        # The limit is finite even without a budget, so that no infinite cost is within it.
        self.limit = min(budget * (1 + _ROUNDING), sys.float_info.max)
        affordable = prices.most_for(self.limit)
        self.most = int(min(count, affordable))
        self.count_binds = count < affordable or budget == math.inf

    def with_budget(self, budget: float) -> "Allowance":
        return Allowance(self.prices, budget, self._count)

    def holds(self, size: int, cost: float) -> bool:
        return size <= self.most and cost <= self.limit

    def has_room(self, plan: Collection[int], node: int) -> bool:
        return self.holds(len(plan) + 1, self.prices.total([*plan, node]))

    def burden(self, node: int) -> float:
        """How much of the allowance a node takes. Under a count alone, that is 1."""
        if (cost := self.prices.costs[node]) > self.limit:
            return math.inf
        return (cost and cost / self.budget * self.most) + (1 if self.count_binds else _SLIGHT)

    def filled_from(self, order: Iterable[int]) -> list[int]:
        """Take the nodes in turn, and skip those that no longer fit."""
        plan, spent = list[int](), 0.0
        for node in order:
            if self.holds(len(plan) + 1, spent + self.prices.costs[node]):
                plan.append(node)
                spent += self.prices.costs[node]
        return plan


def levels_of_count(prices: Prices, k: int) -> list[Allowance]:
    """Return the levels up to k, of which level n allows n nodes."""
    return [Allowance(prices, count=size) for size in range(min(k, len(prices.rising)) + 1)]


def levels_of_spending(prices: Prices, budget: float, k: int | None) -> list[Allowance]:
    """Return levels of rising budgets, each for at most k nodes if k is given.

    The first level allows no node, not even a free one, and the last has the whole budget.
    """
    whole = Allowance(prices, budget, math.inf if k is None else k)
    nothing = Allowance(prices, 0, 0)
    if not whole.most:
        return [nothing, whole] if budget else [nothing]
    usable = prices.rising[prices.rising <= whole.limit]
    most_spent = min(budget, float(usable[-whole.most :].sum()))
    amounts = _all_totals(usable, most_spent) or _round_amounts(most_spent)
    lower = [each for each in amounts if usable[0] <= each < most_spent * (1 - _ROUNDING)]
    return [nothing, *map(whole.with_budget, lower), whole]


def _all_totals(costs: np.ndarray, most: float) -> list[float]:
    """Every amount up to `most` that a plan can cost. It is empty if there are many."""
    totals, (distinct, counts) = {0.0}, np.unique(costs[costs > 0], return_counts=True)
    # Further nodes of one cost would only add to totals that are too many already.
    for cost in distinct.repeat(counts.clip(max=SPENDING.most_exact_levels + 1)).tolist():
        totals |= {total for each in totals if (total := _tidy(each + cost)) <= most}
        if len(totals) > SPENDING.most_exact_levels + 1:
            return []
    return sorted(totals)


def _round_amounts(most: float) -> list[float]:
    """Return evenly spaced round amounts, from 0 to at least `most`."""
    least_step = most / SPENDING.round_levels
    unit = 10.0 ** math.floor(math.log10(least_step))
    step = next(factor * unit for factor in _ROUND_STEPS if factor * unit >= least_step)
    return [_tidy(step * level) for level in range(SPENDING.round_levels + 1)]


def _tidy(money: float) -> float:
    """Round away the error of adding fractions, so that 0.1 and 0.2 cost the same as 0.3."""
    return float(f"{money:.15g}")
