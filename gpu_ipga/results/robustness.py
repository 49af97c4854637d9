"""What is left of a network as an order takes its nodes or edges, and the table of such curves."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

# The band round a mean of random orders holds this share of them, from their middle.
BAND = 0.9
# These attributes of a `RobustnessCurve` can have a band.
BANDED = ("connectivity", "left", "left_at_cost", "area", "area_by_count")
_PER_POINT = ("removed", "share_removed", "connectivity", "left", "cost_share", "left_at_cost")


@dataclass(frozen=True, eq=False)
class RobustnessCurve:
    """One order's curve, or the mean curve of several random orders.

    The arrays have an entry for each point, and begin with the intact network. Up to 5,000 removals
    there is a point for each, and beyond that for some. What an earlier release did not store is
    None.

    Attributes
    ----------
    removed : numpy.ndarray or None
        How many elements are gone.
    share_removed : numpy.ndarray or None
        That number as a share of all elements, including the protected ones.
    connectivity : numpy.ndarray or None
        The largest component, connected pairs or supply, whichever the problem measures, as a share
        of the intact network's.
    left : numpy.ndarray
        1 − R. It equals `connectivity` unless routes count.
    cost_share : numpy.ndarray
        The share of all cost that is spent. For random orders, it is what so many removals cost on
        average.
    left_at_cost : numpy.ndarray
        1 − R when that share is spent. It equals `left`, except that random orders get there with
        different numbers of removals if costs differ.
    area : float
        The area under `left_at_cost` over `cost_share`, which `rank` minimises.
    area_by_count : float or None
        The area under `connectivity` over `share_removed`.
    draws : int
        How many orders this is the mean of.
    bands : dict of str to numpy.ndarray
        For a mean, the low and the high end of the middle 90% of the draws, by the name of the
        attribute. A band is widened where it would not hold the mean.
    is_estimate : bool
        Whether the order rests on an estimated centrality. Its curve is still exact.
    """

    removed: np.ndarray | None = field(repr=False)
    share_removed: np.ndarray | None = field(repr=False)
    connectivity: np.ndarray | None = field(repr=False)
    left: np.ndarray = field(repr=False)
    cost_share: np.ndarray = field(repr=False)
    left_at_cost: np.ndarray = field(repr=False)
    area: float
    area_by_count: float | None
    draws: int = 1
    bands: dict[str, np.ndarray] = field(default_factory=dict, repr=False)
    is_estimate: bool = False


def only_at(curve: RobustnessCurve, places: np.ndarray) -> RobustnessCurve:
    """Return a single order's curve with only the points at these indices."""
    return replace(curve, **{name: getattr(curve, name)[places] for name in _PER_POINT})


def curve_columns(curves: Mapping[str, RobustnessCurve], blank: object) -> dict[str, list[Any]]:
    """Return the columns of a table with a row per point. `blank` fills cells with no value."""
    columns: dict[str, list[Any]] = {"order": []}
    for order, curve in curves.items():
        own: dict[str, np.ndarray | None] = {}
        for name in _PER_POINT:
            own[name] = getattr(curve, name)
            if name in BANDED:
                own[f"{name}_low"], own[f"{name}_high"] = curve.bands.get(name, (None, None))
        columns["order"] += [order] * len(curve.left)
        for name, values in own.items():
            cells = [blank] * len(curve.left) if values is None else values.tolist()
            columns.setdefault(name, []).extend(cells)
    return columns


def restored_curve(stored: Mapping[str, Any]) -> RobustnessCurve:
    """Build a curve from its attributes as JSON has kept them."""
    points, known = len(stored["left"]), {name: stored[name] for name in _PER_POINT}
    arrays: dict[str, Any] = {
        name: None if values is None else np.array(values).reshape(points)
        for name, values in known.items()
    }
    return RobustnessCurve(
        **arrays,
        **{name: stored[name] for name in ("area", "area_by_count", "draws", "is_estimate")},
        bands={name: np.array(ends, float) for name, ends in stored["bands"].items()},
    )
