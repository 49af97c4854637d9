"""The chart of what each level of protection buys."""

from collections.abc import Mapping, Sequence

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from gpu_ipga.pictures.palette import BLACK, BLUE, VERMILION


def plans(
    damages: Sequence[float], rules: Mapping[str, tuple[int, float]], noun: str, ax: Axes
) -> None:
    """`damages[n]` is the worst case with n protected. A rule has its number and its R."""
    ax.plot(damages, "o-" if len(damages) < 40 else "-", color=BLUE, label="best plan")
    for (name, point), look in zip(rules.items(), ((VERMILION, "s"), (BLACK, "x")), strict=False):
        ax.plot(*point, look[1], color=look[0], markersize=8, label=f"the {name}")
    ax.set(xlabel=f"{noun.capitalize()}s protected", ylabel="Damage R of the worst attack")
    ax.set(title=f"What each protected {noun} buys", ylim=(0, 1.08 * max(damages) or 1))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.legend(frameon=False, loc="lower left")
