"""The charts of one figure, such as the damage, across the jobs of a sweep.

A key is a setting that the sweep varies. One runs along an axis, and a second may tell the lines
apart.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, NullLocator

from gpu_ipga.pictures.charts import name_rows
from gpu_ipga.pictures.palette import BLACK, BLUE, GREEN, GREY, ORANGE, PURPLE, SKY, VERMILION
from gpu_ipga.support.text import printable

# This maps a line's name, and then a value of the key along the axis, to each seed's figure.
Lines = Mapping[str, Mapping[str, Sequence[float]]]
Limits = tuple[float, float]  # These are the least and the greatest figure in all of the charts.

_COLOURS, _MARKERS = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, BLACK, GREY), "os^Dv<>P"
MOST_LINES = len(_COLOURS)
# Swept values label the axis if they are at most so many, and fit an axis of so many characters. A
# line of more than `_MOST_MARKERS` points gets small markers.
_MOST_TICKS, _TICK_CHARACTERS, _MOST_MARKERS = 10, 36, 40
# An axis may be logarithmic if its greatest value is at least this many times its least.
_SPAN_FOR_LOGARITHMS = 100
_LEGEND_CHARACTERS, _LONGEST_NAME = 72, 28
_SHORT_LEGEND = 36  # A row of names with more characters takes a smaller type.
_ROW_INCHES, _LEGEND_ROW_INCHES = 0.24, 0.2


class Words(NamedTuple):
    """What a chart's labels call the swept key, the figure and any second key."""

    key: str
    figure: str
    second_key: str = ""  # The values of this key name the lines.


def lines(
    places: Mapping[str, float], drawn: Lines, words: Words, limits: Limits, ax: Axes
) -> None:
    """Plot the mean figure against a numeric key, with bars for the range over the seeds.

    `places` maps each value of the key, as it was typed, to its number.
    """
    numbers, handles = list(places.values()), []
    for line, colour, marker in zip(drawn.values(), _COLOURS, _MARKERS, strict=False):
        means, spread = _means_and_spread(line, list(places))
        shape = marker if len(numbers) <= _MOST_MARKERS else "."
        handles += ax.plot(numbers, means, marker=shape, markersize=4.5, color=colour)
        if np.nanmax(spread):
            ax.errorbar(numbers, means, spread, fmt="none", color=colour, alpha=0.6, capsize=3)
    _number_axis(numbers, ax)
    if _suit_as_ticks(places, ax):
        ax.set_xticks(numbers, list(places))
        ax.xaxis.set_minor_locator(NullLocator())
    elif all(text.endswith("%") for text in places):
        ax.xaxis.set_major_formatter("{x:g}%")
    _label(words.key, words.figure, ax)
    if limits[0] > 0 and limits[1] >= _SPAN_FOR_LOGARITHMS * limits[0] and ax.get_xscale() == "log":
        ax.set(yscale="log", ylim=(limits[0] / 1.5, limits[1] * 1.5))
    else:
        ax.set_ylim(*_around(limits))
    _legend(handles, list(drawn), words.second_key, ax)


def rows(names: Sequence[str], drawn: Lines, words: Words, limits: Limits, ax: Axes) -> None:
    """Draw a row for each value of a key that is no number, with a bar or a dot per line."""
    heights, handles = np.array(name_rows(ax, names, _LONGEST_NAME), float), []
    offsets = np.linspace(0.4, -0.4, len(drawn) + 2)[1:-1]
    for line, offset, colour, marker in zip(
        drawn.values(), offsets, _COLOURS, _MARKERS, strict=False
    ):
        means, spread = _means_and_spread(line, names)
        if words.second_key:
            handles += ax.plot(means, heights + offset, marker, markersize=5, color=colour)
        else:
            ax.barh(heights, means, height=0.6, color=SKY)
        if np.any(spread > 0):
            looks: dict[str, Any] = {"color": colour if words.second_key else BLACK, "capsize": 2}
            ax.errorbar(means, heights + offset, xerr=spread, fmt="none", linewidth=1, **looks)
    ax.set_xlim(_around(limits) if words.second_key else (0, 1.05 * limits[1] or 1))
    ax.set_ylim(-0.6, len(names) - 0.4)
    ax.tick_params(axis="y", labelsize="small")
    ax.xaxis.set_major_locator(MaxNLocator(4))
    _label(words.figure, words.key, ax)
    figure: Any = ax.figure
    figure.set_figheight(max(0.8 + len(names) * _ROW_INCHES * max(len(drawn) / 3, 1), 1.8))
    _legend(handles, list(drawn), words.second_key, ax)


def trials(
    values: Sequence[float] | Sequence[str],
    figures: Sequence[float],
    best: int,
    words: Words,
    ax: Axes,
) -> None:
    """Draw a dot for each job's value and figure, and mark the job at the position `best`."""
    points: Any = [values, figures]
    if isinstance(values[0], str):
        names = list(dict.fromkeys(values))
        height = dict(zip(names, name_rows(ax, names, _LONGEST_NAME), strict=True))
        points = [figures, [height[value] for value in values]]
        ax.set_ylim(-0.6, len(names) - 0.4)
        _label(words.figure, words.key, ax)
    else:
        _number_axis(points[0], ax)
        _label(words.key, words.figure, ax)
    ax.plot(*points, "o", color=BLUE, markersize=4.5, alpha=0.7)
    ax.plot(points[0][best], points[1][best], "D", color=VERMILION)


def progress(
    numbers: Sequence[int], figures: Sequence[float], maximises: bool, words: Words, ax: Axes
) -> None:
    """Plot each job's figure against its number, with a line for the best figure so far."""
    best = (np.maximum if maximises else np.minimum).accumulate(figures)
    ax.step(numbers, best, where="post", color=VERMILION)
    ax.plot(numbers, figures, "o", color=BLUE, markersize=4.5, alpha=0.7)
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    _label(words.key, words.figure, ax)


def _means_and_spread(
    line: Mapping[str, Sequence[float]], steps: Sequence[str]
) -> tuple[np.ndarray, np.ndarray]:
    """Return the mean over the seeds at each step, and the lengths of its error bars.

    Those are two rows: how far the least figure lies below each mean, and the greatest above it.
    """
    seeds = [line.get(step, [np.nan]) for step in steps]  # A missing job leaves a gap.
    low, means, high = np.array([(min(each), np.mean(each), max(each)) for each in seeds]).T
    return means, np.array([means - low, high - means]).clip(0) * (high > low)


def _around(limits: Limits) -> Limits:
    """Widen limits by a margin on both sides."""
    low, high = limits
    margin = 0.06 * (high - low) or 0.1 * high or 0.05
    return low - margin, high + margin


def _number_axis(numbers: Sequence[float], ax: Axes) -> None:
    """Set up the x axis, as a logarithmic one if half of the values would crowd at its start."""
    low, high = min(numbers), max(numbers)
    if low > 0 and high >= _SPAN_FOR_LOGARITHMS * low and np.median(numbers) < high / 5:
        ax.set_xscale("log")
        return
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=all(n == int(n) for n in numbers)))
    if low < high:  # The charts of one sweep share their axes, whichever jobs each of them lacks.
        ax.set_xlim(*_around((low, high)))


def _suit_as_ticks(places: Mapping[str, float], ax: Axes) -> bool:
    """Whether the swept values are few and far enough apart to label the axis."""
    numbers = np.array(list(places.values()))
    along = np.log(numbers) if ax.get_xscale() == "log" else numbers
    room = np.diff(along).min(initial=np.inf) / (np.ptp(along) or 1) * _TICK_CHARACTERS
    return len(places) <= _MOST_TICKS and bool(room > max(map(len, places)))


def _label(across: str, upright: str, ax: Axes) -> None:
    ax.set_xlabel(printable(across, 50), parse_math=False)
    ax.set_ylabel(printable(upright, 40), parse_math=False)


def _legend(handles: list[Any], names: list[str], title: str, ax: Axes) -> None:
    """Add a legend above the chart, where it hides no line, unless `title` is empty."""
    if not title:
        return
    # Without the space, matplotlib would drop a label that begins with an underscore.
    labels = [f" {printable(name, _LONGEST_NAME)}" for name in names]
    columns = min(max(_LEGEND_CHARACTERS // (max(map(len, labels)) + 6), 1), len(labels))
    figure: Any = ax.figure
    legend = figure.legend(
        handles,
        labels,
        title=printable(title, 50),
        loc="outside upper center",
        ncols=columns,
        frameon=False,
        fontsize="x-small" if max(map(len, labels)) * columns > _SHORT_LEGEND else "small",
        columnspacing=1,
        handletextpad=0.2,
    )
    for text in (*legend.get_texts(), legend.get_title()):
        text.set_parse_math(False)
    legend_rows = 1 + -(-len(labels) // columns)
    figure.set_figheight(figure.get_figheight() + legend_rows * _LEGEND_ROW_INCHES)
