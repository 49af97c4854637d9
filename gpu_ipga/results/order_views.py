"""A ranking's curves in charts, in a table of areas and in words.

Network science draws connectivity over the share of nodes removed. The search makes the area under
1 − R over the share of cost least. Those two views are one if costs are equal and no routes count.
Otherwise both are shown, and every area is named after its axes.
"""

from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from gpu_ipga.measures.catalogue import measure_of
from gpu_ipga.results.kinds import kind_of
from gpu_ipga.results.naming import noun_in
from gpu_ipga.results.reporting.terms import over_all
from gpu_ipga.results.robustness import BAND, RobustnessCurve
from gpu_ipga.support.text import TextTable


class _View(NamedTuple):
    x: str
    """One way to plot an order's curve.

    Attributes
    ----------
    x, y, area : str
        The names of the attributes of a `RobustnessCurve` that hold the two coordinates, and the
        area under them.
    spent : str
        What the x axis is a share of, such as "nodes" or "cost".
    measured : str
        The words for what the y axis shows.
    """

    y: str
    area: str
    spent: str
    measured: str

    @property
    def x_words(self) -> str:
        return "share of all cost" if self.spent == "cost" else f"share of {self.spent} removed"

    @property
    def heading(self) -> str:
        return f"{self.measured} over {self.spent}"


class OrderViews:
    """The charts, table and sentences for some orders' curves, of which the first is ours."""

    def __init__(self, curves: Mapping[str, RobustnessCurve], settings: Mapping[str, Any]) -> None:
        own, *others = curves.items()
        self._curves = dict([own, *sorted(others, key=lambda other: other[1].area)])
        self._settings, self._views = settings, _views_of(own[1], settings)

    def charts(self) -> dict[str, Any]:
        """Return two charts for each view: the whole curves, and their beginning enlarged."""
        from gpu_ipga.pictures import order_charts

        charts = {}
        for view in self._views:
            lines = [
                order_charts.Line(
                    name,
                    _label(name, curve),
                    getattr(curve, view.x),
                    getattr(curve, view.y),
                    getattr(curve, view.area),
                    curve.bands.get(view.y),
                )
                for name, curve in self._curves.items()
            ]
            axes = _capitalised(view.x_words), self._y_label(view)
            title = "The whole order" if len(self._views) == 1 else _capitalised(view.heading)
            whole = partial(order_charts.whole, lines, *axes, title, f"Area over {view.spent}")
            charts[view.area] = whole
            charts[f"{view.area} enlarged"] = partial(order_charts.beginning, lines, *axes)
        return charts

    def captions(self) -> dict[str, str]:
        """Return the caption of each chart, under the same names as in `charts`."""
        has_band = any(curve.bands for curve in self._curves.values())
        band = f" At each point, the grey band holds {BAND:.0%} of the random orders." * has_band
        captions = {}
        for view in self._views:
            captions[view.area] = f"{_capitalised(view.measured)} over the {view.x_words}.{band}"
            captions[f"{view.area} enlarged"] = "The same, enlarged."
        return captions

    def area_table(self) -> TextTable:
        # The area that the search minimises comes first, since the rows are sorted by it.
        views, rows = self._views[::-1], []
        for name, curve in self._curves.items():
            rows.append((_label(name, curve), *(f"{getattr(curve, v.area):.5f}" for v in views)))
            if curve.bands:
                ends = ("{:.3f} to {:.3f}".format(*curve.bands[view.area]) for view in views)
                rows.append((f"{BAND:.0%} of those {curve.draws}", *ends))
        headings = [f"Area, {view.heading}" for view in views] if views[1:] else ["Area"]
        return TextTable(("Order", *headings), rows)

    def on_areas(self) -> list[str]:
        said = [f"The area is the mean of 1 − R while {over_all(self._settings)}. Lower is better."]
        if len(self._views) > 1:
            usual = self._views[0]
            aim = " The search does not aim at it, so a baseline may do better there."
            said.append(
                f"The other area, of the {usual.heading}, is the usual one in network science."
                + aim * kind_of(self._settings).is_searched
            )
        return said

    def _y_label(self, view: _View) -> str:
        words = measure_of(self._settings).words
        if view.measured == words:
            return f"{_capitalised(words)}, relative to intact"
        if self._settings["alpha"] == 1:
            return "Routes left, 1 − R"
        return f"Routes and {words}, 1 − R"


def _views_of(own: RobustnessCurve, settings: Mapping[str, Any]) -> list[_View]:
    """Return the usual view of network science, if it differs, and then the search's own."""
    nouns, words = f"{noun_in(settings)}s", measure_of(settings).words
    shares = own.share_removed
    has_equal_costs = shares is not None and np.allclose(shares, own.cost_share, 1e-9, 0)
    spent, measured = nouns if has_equal_costs else "cost", "1 − R" if settings["alpha"] else words
    searched = _View("cost_share", "left_at_cost", "area", spent, measured)
    usual = _View("share_removed", "connectivity", "area_by_count", nouns, words)
    # A ranking of an earlier release may lack what the usual view needs.
    if own.area_by_count is None or searched.heading == usual.heading:
        return [searched]
    return [usual, searched]


def _label(name: str, curve: RobustnessCurve) -> str:
    if curve.draws > 1:
        return f"{name}, mean of {curve.draws}"
    return f"{name}, estimated" if curve.is_estimate else name


def _capitalised(words: str) -> str:
    """Capitalise the first letter only. `str.capitalize` would also lower the R of "1 − R"."""
    return words[0].upper() + words[1:]
