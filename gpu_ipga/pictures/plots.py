"""Figures of a result and of a front."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from gpu_ipga.pictures.style import BLUE, GREY, VERMILION, new_figure, save_figure
from gpu_ipga.support.storage import PathLike
from gpu_ipga.support.text import printable

_MOST_BARS = 15


def plot_result(
    names: Sequence[object],
    savings: Sequence[float],
    damage: float,
    history: np.ndarray,
    path: PathLike | None,
) -> Figure:
    """The nodes come greatest saving first. `history` has the best and mean R per generation."""
    figure, (bars, *curve) = new_figure(2 if len(history) else 1)
    labels = [printable(name, 24) for name in names[:_MOST_BARS]]
    bars.barh(range(len(labels)), savings[:_MOST_BARS][::-1], color=VERMILION)
    bars.set_yticks(range(len(labels)), labels[::-1], parse_math=False)
    bars.set(xlabel="Fall in R if the node is put back")
    bars.set_title(f"R = {damage:.4f} with {len(names):,} nodes removed")
    for panel in curve:
        generations = range(1, len(history) + 1)
        panel.plot(generations, history[:, 0], color=BLUE, label="best")
        panel.plot(generations, history[:, 1], color=GREY, linewidth=0.8, label="mean")
        panel.set(xlabel="Generation", ylabel="Damage R", title="Convergence")
        panel.legend(frameon=False)
    return save_figure(figure, path)


def plot_front(
    points: Sequence[tuple[float, float]],
    knee: tuple[float, float],
    budget: float,
    damage_by_size: Mapping[int, float],
    path: PathLike | None,
) -> Figure:
    """A point is a cost and its R."""
    figure, (by_cost, by_size) = new_figure(2, sharey=True)
    costs, damages = zip(*points, strict=True)
    by_cost.step([*costs, budget], [*damages, damages[-1]], where="post", color=BLUE)
    by_cost.plot(costs, damages, ".", color=BLUE, markersize=4)
    by_cost.plot(*knee, "D", color=VERMILION, label=f"knee: R = {knee[1]:.3f} for {knee[0]:,.6g}")
    by_cost.set(xlabel="Cost", ylabel="Damage R", title="Best R for each cost")
    by_cost.legend(frameon=False, loc="lower right")
    by_size.plot(list(damage_by_size), list(damage_by_size.values()), ".-", color=BLUE)
    by_size.set(xlabel="Most nodes removed, L", title="Best R for each L")
    by_size.xaxis.set_major_locator(MaxNLocator(integer=True))
    return save_figure(figure, path)
