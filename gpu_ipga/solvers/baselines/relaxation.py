"""The Lagrangian relaxation: cost has a price, and no limit."""

from typing import NamedTuple

import numpy as np

from gpu_ipga.solvers.baselines.knapsack import Knapsack

_PRICE_GROWTH = 4  # The price rises by this factor until the best set fits,
_MOST_RISES = 60  # or this often: by then, rounding has erased the scores.
_BISECTIONS = 20  # Any price gives a valid bound. More bisections give a tighter one.
_TINY = 1e-300  # Stands in for zero in a ratio.


class Relaxation(NamedTuple):
    """No set that fits beats `chosen` by more than `gap`, less the `regret` of each item on
    which the two differ."""

    chosen: np.ndarray
    price: float
    gap: float
    regret: np.ndarray


def relax(knapsack: Knapsack) -> Relaxation:
    """Find about the lowest price at which the best set fits."""

    def fits(price: float) -> bool:
        return knapsack.fits(_best_at(knapsack, price)[0])

    chosen, reduced = _best_at(knapsack, 0)
    if knapsack.fits(chosen):
        return Relaxation(chosen, 0, 0, np.abs(reduced))
    low, high = 0.0, max(knapsack.scores.max(), _TINY) / max(knapsack.costs.max(), _TINY)
    for _ in range(_MOST_RISES):
        if fits(high):
            break
        low, high = high, _PRICE_GROWTH * high
    else:  # The bound at no price still holds.
        cheapest = knapsack.cheapest()
        gap = knapsack.total(chosen) - knapsack.total(cheapest)
        return Relaxation(cheapest, 0, gap, np.zeros(len(cheapest)))
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        low, high = (low, middle) if fits(middle) else (middle, high)
    chosen, reduced = _best_at(knapsack, high)
    gap = high * (knapsack.limit - knapsack.costs[chosen].sum())
    return Relaxation(chosen, high, gap, np.abs(reduced))


def _best_at(knapsack: Knapsack, price: float) -> tuple[np.ndarray, np.ndarray]:
    """The best set at this price, and each item's reduced score."""
    reduced = knapsack.scores - price * knapsack.costs
    chosen = reduced > 0
    for span, quota in knapsack.spans:
        if quota is not None:
            own = reduced[span]
            own -= np.partition(own, -quota)[-quota]
            best = own > 0
            best[(own == 0).nonzero()[0][: quota - np.count_nonzero(best)]] = True  # the cheaper
            chosen[span] = best
    return chosen, reduced
