"""The Lagrangian relaxation of a knapsack, in which cost has a price instead of a limit."""

from typing import NamedTuple

import numpy as np

from gpu_ipga.solvers.baselines.knapsack import Knapsack

# The price rises by this factor until the best set fits.
_PRICE_GROWTH = 4
_MOST_RISES = 60  # After so many rises, rounding has erased the scores, so the search ends.
_BISECTIONS = 20  # Any price gives a valid bound. More bisections give a tighter one.
_TINY = 1e-300  # This stands in for zero in a ratio.


class RelaxedChoice(NamedTuple):
    """The best set at a price on cost, and how much better a set that fits can be.

    No set that fits beats `chosen` by more than `gap`, less the `regret` of each item on which the
    two differ.
    """

    chosen: np.ndarray
    price: float
    gap: float
    regret: np.ndarray


def relax(knapsack: Knapsack) -> RelaxedChoice:
    """Find about the lowest price at which the best set fits."""

    def fits(price: float) -> bool:
        return knapsack.fits(_best_at(knapsack, price)[0])

    chosen, reduced = _best_at(knapsack, 0)
    if knapsack.fits(chosen):
        return RelaxedChoice(chosen, 0, 0, np.abs(reduced))
    low, high = 0.0, max(knapsack.scores.max(), _TINY) / max(knapsack.costs.max(), _TINY)
    for _ in range(_MOST_RISES):
        if fits(high):
            break
        low, high = high, _PRICE_GROWTH * high
    else:  # The bound at no price still holds.
        cheapest = knapsack.cheapest()
        gap = knapsack.total(chosen) - knapsack.total(cheapest)
        return RelaxedChoice(cheapest, 0, gap, np.zeros(len(cheapest)))
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        low, high = (low, middle) if fits(middle) else (middle, high)
    chosen, reduced = _best_at(knapsack, high)
    gap = high * (knapsack.limit - knapsack.costs[chosen].sum())
    return RelaxedChoice(chosen, high, gap, np.abs(reduced))


def _best_at(knapsack: Knapsack, price: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the best set at this price, and each item's reduced score."""
    reduced = knapsack.scores - price * knapsack.costs
    chosen = reduced > 0
    for span, quota in knapsack.spans:
        if quota is not None:
            own = reduced[span]
            own -= np.partition(own, -quota)[-quota]
            best = own > 0
            # Of the items that tie for the last places, the first are the cheapest.
            best[(own == 0).nonzero()[0][: quota - np.count_nonzero(best)]] = True
            chosen[span] = best
    return chosen, reduced
