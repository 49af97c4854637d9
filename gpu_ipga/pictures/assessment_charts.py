"""The charts of an assessment."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from gpu_ipga.pictures.palette import BLUE, GREY, SKY, VERMILION
from gpu_ipga.support.text import counted


def worst_cases(
    rows: Sequence[tuple[int, float, float, float, float]], noun: str, ax: Axes
) -> None:
    """Plot the worst damage against the number of losses, beside that of random losses.

    Each row has a number of losses, the worst R found, a bound on it, and the median and the 95th
    percentile of R for random losses.
    """
    counts, worst, bounds, median, high = np.array(rows).T
    ax.plot(counts, worst, "o-", color=VERMILION, markersize=4, label="the worst found")
    if (bounds > worst).any():
        looks = {"color": VERMILION, "alpha": 0.15, "linewidth": 0}
        ax.fill_between(counts, worst, bounds, label="a worse one may lie here", **looks)  # type: ignore[arg-type]
    ax.plot(counts, median, ".-", color=GREY, label="at random, typically")
    ax.plot(counts, high, ":", color=GREY, label="at random, 1 time in 20")
    ax.set(xlabel=f"{noun.capitalize()}s lost, L", ylabel="Damage", title="Worst and random losses")
    ax.set(xlim=(0, counts[-1] + 0.5), ylim=(0, None))
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.legend(frameon=False, fontsize="small")


def advice(
    counts: Sequence[int], damages: Mapping[int, Sequence[float]], noun: str, ax: Axes
) -> None:
    """Draw bars of the worst damage with and without protection, for each number of losses.

    `damages` maps a plan's size, which is 0 for no plan, to the worst R at each of `counts`.
    """
    width, places = 0.8 / len(damages), np.arange(len(counts))
    for number, (size, colour) in enumerate(zip(damages, (VERMILION, SKY, BLUE), strict=False)):
        label = f"{counted(size, noun)} protected" if size else "as it is"
        shift = (number - (len(damages) - 1) / 2) * width
        ax.bar(places + shift, damages[size], width, color=colour, label=label)
    ax.set_xticks(places, [f"{count:,}" for count in counts])
    ax.set(xlabel=f"{noun.capitalize()}s lost, L", ylabel="Worst damage found")
    ax.set(title="What the advice buys", ylim=(0, min(1.35 * max(damages[0]), 1.35)))
    ax.set_yticks([tick for tick in ax.get_yticks() if tick <= min(ax.get_ylim()[1], 1)])
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.legend(frameon=False, fontsize="small", loc="upper left")
