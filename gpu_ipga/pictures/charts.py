"""The charts of results. Each draws on given axes, for `plot()` and for the report alike."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from gpu_ipga.pictures.palette import BLACK, BLUE, GREY, SKY, VERMILION
from gpu_ipga.support.text import printable

MOST_BARS, _MOST_DOTS = 15, 300
_LONGEST_NAME, _LONGEST_EDGE_NAME = 24, 36


def savings(
    names: Sequence[object], saved: Sequence[float], damage: float, noun: str, lost: str, ax: Axes
) -> None:
    """Draw a bar for the saving of each element of a set, given from the greatest down.

    `lost` counts the whole set in words, as in "3 edges".
    """
    longest = _LONGEST_NAME if noun == "node" else _LONGEST_EDGE_NAME
    ax.barh(name_rows(ax, names[:MOST_BARS], longest), saved[:MOST_BARS], color=VERMILION)
    ax.set(xlabel=f"Fall in R if the {noun} is put back")
    ax.set_title(f"R = {damage:.4f} with {lost} removed", wrap=True)


def losses(sets: Sequence[tuple[Sequence[object], float, float]], title: str, ax: Axes) -> None:
    """Draw a bar for the damage of each set, with a tick for what its parts do apart.

    Each entry of `sets` has the elements' names, the set's damage, and its parts' damage.
    """
    names, damage, apart = zip(*sets, strict=True)
    longest = _LONGEST_EDGE_NAME // len(names[0])
    shown = [" + ".join(printable(name, longest) for name in own) for own in names]
    rows = name_rows(ax, shown, 2 * _LONGEST_EDGE_NAME)
    ax.barh(rows, damage, color=VERMILION)
    if len(names[0]) > 1:
        ax.plot(apart, rows, "|", color=BLACK, markersize=9, label="apart")
        ax.legend(frameon=False, loc="lower right", bbox_to_anchor=(1.05, -0.2))
    ax.tick_params(axis="y", labelsize="small")
    ax.set(xlabel="Damage R")
    ax.set_title(title, loc="right")


def convergence(history: np.ndarray, ax: Axes) -> None:
    """Plot `history`, which has a row with the best and the mean R for each generation."""
    generations = range(1, len(history) + 1)
    ax.plot(generations, history[:, 0], color=BLUE, label="best", zorder=3)
    ax.plot(generations, history[:, 1], color=GREY, linewidth=0.8, label="mean")
    ax.set(xlabel="Generation", ylabel="Damage R", title="Convergence")
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    ax.ticklabel_format(useOffset=False)
    ax.legend(frameon=False, loc="lower right")


def front_by_cost(
    points: Sequence[tuple[float, float]],
    knee: tuple[float, float],
    end: float,
    is_priced: bool,
    noun: str,
    bounds: Mapping[Any, float],
    ax: Axes,
) -> None:
    """Plot the worst damage for each cost as steps that run on to the cost `end`.

    Each point, like the `knee`, is a cost and its R. `bounds` maps costs to proved bounds on R.
    Unless `is_priced`, each element costs 1, and the axis counts elements.
    """
    costs, damages = zip(*points, strict=True)
    ax.step([*costs, end], [*damages, damages[-1]], where="post", color=BLUE)
    _band(costs, damages, bounds, "post", ax)
    if len(costs) <= _MOST_DOTS:
        ax.plot(costs, damages, ".", color=BLUE, markersize=4)
    ax.plot(*knee, "D", color=VERMILION, label=f"knee: R = {knee[1]:.3f} for {knee[0]:,.6g}")
    ax.set(xlabel="Cost", ylabel="Damage R", title="Worst found for each cost")
    if not is_priced:
        ax.set(
            xlabel=f"{noun.capitalize()}s removed", title=f"Worst found for each number of {noun}s"
        )
        ax.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    ax.set_ylim(bottom=0)
    ax.legend(frameon=False, loc="lower right")


def front_by_size(
    damages: Mapping[int, float], noun: str, bounds: Mapping[Any, float], ax: Axes
) -> None:
    """Plot the worst damage for each L. `damages` and `bounds` both map an L to an R."""
    line = ".-" if len(damages) <= _MOST_DOTS else "-"
    ax.plot(list(damages), list(damages.values()), line, color=BLUE)
    _band(list(damages), list(damages.values()), bounds, None, ax)
    ax.set(xlabel=f"Most {noun}s removed, L", ylabel="Damage R", title="Worst found for each L")
    ax.set_ylim(bottom=0)
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True))


def _band(
    levels: Sequence[float],
    damages: Sequence[float],
    bounds: Mapping[Any, float],
    step: Any,
    ax: Axes,
) -> None:
    """Shade the gap between the damage found and its bound, at each cost or L in `levels`.

    A level without a bound takes that of the next level that has one, or else 1.
    """
    if bounds and levels:
        highs = np.append(list(bounds.values()), 1)[np.searchsorted(list(bounds), levels)]
        if step:  # A step also covers the costs up to the next level.
            highs = np.append(highs[1:], highs[-1])
        looks: dict[str, Any] = {"color": BLUE, "alpha": 0.2, "linewidth": 0, "step": step}
        ax.fill_between(levels, damages, highs, label="a worse set may lie here", **looks)


def solvers(damages: Mapping[str, Sequence[float]], ax: Axes) -> None:
    """Draw a bar for each solver's mean R, and a tick for the R of each seed.

    The rows follow the order of `damages`, which should have the best solver first.
    """
    rows, runs = name_rows(ax, list(damages)), list(damages.values())
    means = [np.mean(each) for each in runs]
    ax.barh(rows, means, height=0.6, color=SKY, label="mean")
    if any(len(each) > 1 for each in runs):
        heights = np.repeat(rows, [len(each) for each in runs])
        ax.plot(np.concatenate(runs), heights, "|", color=BLACK, markersize=9, label="each seed")
        ax.legend(frameon=False, loc="lower right", bbox_to_anchor=(1, 0.97), ncols=2)
    ax.set(xlabel="Damage R")


def name_rows(ax: Axes, names: Sequence[object], longest: int = _LONGEST_NAME) -> list[int]:
    """Label the y axis with these names from the top down, and return the height of each."""
    rows = list(range(len(names)))[::-1]
    ax.set_yticks(rows, [printable(name, longest) for name in names], parse_math=False)
    return rows
