"""The paper's Equation 9 as a knapsack problem, and the branches into which it is divided."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np


class Tier(NamedTuple):
    """A run of neighbouring items, of which a set takes exactly `quota`, or any number if None."""

    length: int
    quota: int | None


@dataclass(frozen=True)
class Knapsack:
    """Choose items for the greatest total score, within `limit` and the quota of each tier.

    Costs rise within a tier. `items` and `taken` are positions in the whole instance: those that
    are still open, and those that are already in the set.
    """

    items: np.ndarray
    scores: np.ndarray
    costs: np.ndarray
    limit: float
    tiers: list[Tier]
    taken: np.ndarray
    taken_score: float = 0.0

    @cached_property
    def spans(self) -> list[tuple[slice, int | None]]:
        """Where each tier lies in the arrays, and its quota."""
        spans, start = [], 0
        for length, quota in self.tiers:
            spans.append((slice(start, start + length), quota))
            start += length
        return spans

    def fits(self, chosen: np.ndarray) -> bool:
        return bool(self.costs[chosen].sum() <= self.limit)

    def total(self, chosen: np.ndarray) -> float:
        """Return the score of the chosen items together with those that are already taken."""
        return self.taken_score + float(self.scores[chosen].sum())

    def whole_set(self, chosen: np.ndarray) -> np.ndarray:
        """Return the positions in the whole instance of the taken and the chosen items."""
        return np.sort(np.concatenate([self.taken, self.items[chosen]]))

    def cheapest(self) -> np.ndarray:
        """Return the cheapest set that meets the quotas."""
        chosen = np.zeros(len(self.items), bool)
        for span, quota in self.spans:
            chosen[span][: quota or 0] = True
        return chosen

    def narrowed(self, keep: np.ndarray, take: np.ndarray) -> "Knapsack":
        """Return the problem over the items in `keep`, once those in `take` are in the set."""
        tiers = [
            Tier(int(keep[span].sum()), None if quota is None else quota - int(take[span].sum()))
            for span, quota in self.spans
            if keep[span].any()
        ]
        return Knapsack(
            items=self.items[keep],
            scores=self.scores[keep],
            costs=self.costs[keep],
            limit=self.limit - self.costs[take].sum(),
            tiers=tiers,
            taken=self.whole_set(take),
            taken_score=self.total(take),
        )

    def simplified(self) -> "Knapsack | None":
        """Return the same problem in smaller numbers, or None if no set fits.

        Under a quota, a tier's least cost can be paid in advance, so that costs of 10⁹ + 1 and
        10⁹ + 3 become 0 and 2. Items that every set has, or that none can afford, are settled.
        """
        cheapest = self.cheapest()
        spare = self.limit - self.costs[cheapest].sum()
        if spare < 0:
            return None
        costs, limit = self.costs.copy(), self.limit
        keep, take = np.zeros_like(cheapest), np.zeros_like(cheapest)
        for span, quota in self.spans:
            own = self.costs[span]
            if quota is None:
                keep[span] = own <= spare
            elif quota > 0:
                affordable = own - own[quota - 1] <= spare
                settled_or_open = take if affordable.sum() == quota else keep
                settled_or_open[span] = affordable
                costs[span] -= own[0]
                limit -= quota * own[0]
        return replace(self, costs=costs, limit=limit).narrowed(keep, take)

    def widest_gap(self) -> tuple[int, slice] | None:
        """Return any tier with the largest step in cost, and its items above that step."""
        widest, found = 0.0, None
        for tier, (span, quota) in enumerate(self.spans):
            own = self.costs[span]
            steps = np.diff(own, prepend=0 if quota is None else own[0])
            if steps.max() > widest:
                widest = steps.max()
                found = tier, slice(span.start + int(steps.argmax()), span.stop)
        return found

    def divided(self, tier: int, dear: slice, count: int) -> "Knapsack":
        """Return the sets that take `count` items from `dear`, the upper end of this tier."""
        length, quota = self.tiers[tier]
        upper = Tier(dear.stop - dear.start, count)
        lower = Tier(length - upper.length, None if quota is None else quota - count)
        halves = [lower, upper] if lower.length else [upper]
        return replace(self, tiers=[*self.tiers[:tier], *halves, *self.tiers[tier + 1 :]])

    def possible_counts(self, tier: int, dear: slice) -> range:
        """How many items of `dear` a set can take under this tier's quota."""
        length, quota = self.tiers[tier]
        above = dear.stop - dear.start
        if quota is None:
            return range(above + 1)
        return range(max(quota - (length - above), 0), min(quota, above) + 1)
