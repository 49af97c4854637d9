"""From measured orders to robustness curves: that of one order, and the mean of several."""

from dataclasses import replace
from typing import Any

import numpy as np

from gpu_ipga.instance.arrays import Instance
from gpu_ipga.results.robustness import BAND, BANDED, RobustnessCurve, only_at
from gpu_ipga.solvers.ranking.orders import Order

# The curve of an order up to this long has a point for each removal.
_MOST_REMOVALS = 5000
# A longer curve keeps the points just before and after this many even steps on each axis.
_LEVELS = 500


def curve_of(instance: Instance, order: Order) -> RobustnessCurve:
    """Return the robustness curve of an order, with fewer points if the order is long."""
    whole = _whole_curve(instance, order)
    if len(order.nodes) <= _MOST_REMOVALS:
        return whole
    rising = np.arange(len(whole.left)), whole.cost_share, order.curve.damage
    found = [
        values.searchsorted(np.linspace(values[0], values[-1], _LEVELS))
        for values in (*rising, -order.curve.connectivity)
    ]
    places = np.concatenate(found)
    return only_at(whole, np.unique(np.append(places, places - 1).clip(0, len(order.nodes))))


def curve_of_draw(instance: Instance, order: Order) -> RobustnessCurve:
    """Return the curve of a random order at points that all draws share, for averaging.

    The cost share of a point is what that number of elements costs on average.
    """
    whole, count = _whole_curve(instance, order), len(order.nodes)
    removed = np.linspace(0, count, min(count, _MOST_REMOVALS) + 1).round().astype(np.int64)
    costs = instance.costs[instance.removable]
    if not count or costs.min() == costs.max():
        return only_at(whole, removed)
    spent = removed / count * (costs.sum() / instance.costs.sum())
    # As in the area, the cost of a removal counts with what is left after it.
    under_way = whole.cost_share.searchsorted(spent * (1 - 1e-12)).clip(max=count)
    return replace(only_at(whole, removed), cost_share=spent, left_at_cost=whole.left[under_way])


def mean_of(draws: list[RobustnessCurve]) -> RobustnessCurve:
    """Return the mean of several random curves, with a band that holds the middle draws."""
    means, bands = {}, {}
    outside = (len(draws) - round(BAND * len(draws))) // 2  # So many lie on each side of the band.
    for name in BANDED:
        values = np.sort([getattr(draw, name) for draw in draws], axis=0)
        low, high = values[outside], values[-1 - outside]
        # Where all draws agree, rounding must not move the mean off their value.
        means[name] = mean = values.mean(axis=0).clip(values[0], values[-1])
        # A rare collapse can pull the mean out of the middle draws, and the band then follows it.
        bands[name] = np.array([np.minimum(low, mean), np.maximum(high, mean)])
    figures: Any = {name: mean if mean.ndim else float(mean) for name, mean in means.items()}
    return replace(draws[0], **figures, draws=len(draws), bands=bands if draws[1:] else {})


def _whole_curve(instance: Instance, order: Order) -> RobustnessCurve:
    """Return the curve with a point for the intact network, and one after each removal."""
    removed, elements = np.arange(len(order.nodes) + 1), len(instance.model.elements)
    spent = np.append(0, np.cumsum(instance.costs[order.nodes])) / (instance.costs.sum() or 1)
    connectivity = order.curve.connectivity / instance.objective.intact_connectivity
    left = 1 - order.curve.damage if instance.alpha else connectivity
    return RobustnessCurve(
        removed=removed,
        share_removed=removed / elements,
        connectivity=connectivity,
        left=left,
        cost_share=spent,
        left_at_cost=left,
        area=order.area,
        area_by_count=float(connectivity[1:].sum() / elements),
    )
