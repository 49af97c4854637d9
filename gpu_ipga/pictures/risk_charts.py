"""The charts of a risk.

An array of estimates has three rows: the values, and the low and the high ends of their intervals.
`unit` says what the damage is counted in.
"""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator, PercentFormatter

from gpu_ipga.pictures.charts import MOST_BARS as MOST_BARS
from gpu_ipga.pictures.charts import name_rows
from gpu_ipga.pictures.palette import BLACK, BLUE, VERMILION
from gpu_ipga.support.text import printable

_MOST_STEPS = 2000
_MOST_DECADES = 8
_LONGEST_NAME = 36
_WIDE_SPAN = 50  # Probabilities that differ by this factor get a logarithmic axis.


def exceedance(losses: np.ndarray, chances: np.ndarray, unit: str, ax: Axes) -> None:
    """Plot the estimated chance of at least each of `losses`, on a logarithmic axis.

    The curve ends where the chance can no longer be told from 0, or has become too small to show.
    """
    ax.set(title="The chance of at least each damage")
    ax.set_xlabel(f"Damage, {printable(unit, 40)}", parse_math=False)
    known = np.flatnonzero((chances[1] > 0) & (chances[0] >= chances[0, :1] / 10**_MOST_DECADES))
    if not len(known):
        ax.text(0.5, 0.5, "No damage was seen.", ha="center", transform=ax.transAxes)
        return
    # Thin out the steps, but ever less towards the tail, whose few levels all matter.
    if len(known) > _MOST_STEPS:
        known = known[-np.unique(np.geomspace(1, len(known), _MOST_STEPS).astype(int))[::-1]]
    steps, (value, low, high) = np.append(0, losses[known]), chances[:, np.append(known[0], known)]
    ax.fill_between(steps, low, high, step="pre", color=BLUE, alpha=0.2, linewidth=0)
    ax.step(steps, value, where="pre", color=BLUE)
    top = min(10 ** np.ceil(np.log10(high[0])), 1)
    ax.set(yscale="log", xlim=(0, 1.03 * steps[-1]), ylim=(min(value[-1] / 2, top / 11), 1.2 * top))
    ax.locator_params(axis="x", nbins=5)
    ax.xaxis.set_major_formatter("{x:,.7g}")
    ax.yaxis.set_major_locator(LogLocator(numticks=2 * _MOST_DECADES))
    ax.yaxis.set_minor_locator(NullLocator())
    ax.yaxis.set_major_formatter(FuncFormatter(lambda chance, _: _as_odds(chance)))


def savings(names: Sequence[object], saved: np.ndarray, unit: str, ax: Axes) -> None:
    """Draw a bar for the estimated average damage that is saved if each element never fails."""
    value, low, high = saved
    errors = np.array([value - low, high - value]) if (low < high).any() else None
    ax.barh(name_rows(ax, names, _LONGEST_NAME), value, color=VERMILION, xerr=errors, ecolor=BLACK)
    ax.set(title="If it never failed")
    ax.set_xlabel(f"Average damage saved, {printable(unit, 24)}", parse_math=False)
    ax.locator_params(axis="x", nbins=4)


def percolation(points: np.ndarray, unit: str, noun: str, ax: Axes) -> None:
    """Plot the average damage against the chance that each element fails.

    `points` has a row of rising probabilities, and then the three rows of their estimates.
    """
    probability, value, low, high = points
    ax.fill_between(probability, low, high, color=BLUE, alpha=0.2, linewidth=0)
    ax.plot(probability, value, ".-", color=BLUE)
    ax.set(xlabel=f"Chance that each {noun} fails", title="Percolation curve")
    ax.set_ylabel(f"Average damage, {printable(unit, 24)}", parse_math=False)
    if 0 < _WIDE_SPAN * probability[0] < probability[-1] and value.all():
        ax.set(xscale="log", yscale="log")
    else:
        ax.set_ylim(bottom=0)
        ax.xaxis.set_major_formatter(PercentFormatter(1))


def _as_odds(chance: float) -> str:
    if chance >= 1:
        return "certain"
    return f"1 in {1 / chance:,.0f}" if chance > 2e-8 else f"1 in 1e{-np.log10(chance):.0f}"
