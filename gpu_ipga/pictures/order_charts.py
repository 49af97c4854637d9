"""Robustness curves: what is left as each of several orders takes a network apart."""

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from gpu_ipga.pictures.palette import BLACK, BLUE, GREEN, GREY, ORANGE, PURPLE, SKY, VERMILION
from gpu_ipga.support.text import printable

# A static order is dotted, in the colour of its adaptive form.
_BASELINE_LOOKS = {
    "random": (GREY, "--"),
    "static degree": (ORANGE, ":"),
    "adaptive degree": (ORANGE, "--"),
    "static betweenness": (BLACK, ":"),
    "adaptive betweenness": (BLACK, "--"),
    "CoreHD": (GREEN, "-."),
    "Collective Influence": (PURPLE, "-."),
}
_LONGEST_LABEL = 30
_MOST_BAND_POINTS = 600  # Matplotlib simplifies lines but not areas, which would bloat a report.


class Line(NamedTuple):
    """The curve of one order. `name` chooses its look, and `label` is its text in the legend."""

    name: str
    label: str
    # This is the x axis: the share that has been spent after each step, from 0 up.
    spent: np.ndarray
    # This is the y axis: the share that is left after each step.
    left: np.ndarray
    area: float
    # If the curve has a range, these two rows are its low and its high ends.
    band: np.ndarray | None


def whole(
    lines: Sequence[Line], x_label: str, y_label: str, title: str, legend_title: str, ax: Axes
) -> None:
    """Plot the curves in full, with a legend of their areas. The first line is the main one."""
    _draw(lines, 1, ax)
    ax.set(xlabel=x_label, ylabel=y_label, title=title)
    tight: dict[str, Any] = {"labelspacing": 0.25, "borderaxespad": 0.1, "handletextpad": 0.4}
    legend = ax.legend(
        title=legend_title, fontsize="x-small", title_fontsize="small", loc="upper right", **tight
    )
    for text in legend.get_texts():
        text.set_parse_math(False)


def beginning(lines: Sequence[Line], x_label: str, y_label: str, ax: Axes) -> None:
    """Plot the start of the curves, to well past where the fastest has made 90% of its fall."""
    fallen = min(
        line.spent[np.argmax(line.left <= line.left[-1] + 0.1 * (1 - line.left[-1]))]
        for line in lines
    )
    _draw(lines, min(2.5 * fallen, 0.5) or 0.5, ax)
    ax.set(xlabel=x_label, ylabel=y_label, title="Its beginning")


def _draw(lines: Sequence[Line], end: float, ax: Axes) -> None:
    """Draw the curves as steps, up to the share `end` on the x axis.

    A step takes the value after its removal, so that the area under a line is the stated one.
    """
    own_colours = itertools.cycle((VERMILION, SKY, BLACK))
    for number, line in enumerate(lines):
        looks = _BASELINE_LOOKS.get(line.name) or (next(own_colours) if number else BLUE, "-")
        colour, dashes = looks
        ax.step(
            line.spent,
            line.left,
            dashes,
            where="pre",
            # Without the space, matplotlib would drop a label that begins with an underscore.
            label=f" {printable(line.label, _LONGEST_LABEL)}: {line.area:.4f}",
            color=colour,
            linewidth=2 if dashes == "-" else 1.2,
        )
        if line.band is not None:
            last = min(int(line.spent.searchsorted(end)), len(line.spent) - 1)
            shown = np.linspace(0, last, min(last + 1, _MOST_BAND_POINTS)).round().astype(int)
            low, high = line.band[:, shown]
            ax.fill_between(line.spent[shown], low, high, step="pre", color=colour, alpha=0.2, lw=0)
    ax.set(xlim=(0, end), ylim=(0, 1.02))
    ax.xaxis.set_major_formatter(PercentFormatter(1))
