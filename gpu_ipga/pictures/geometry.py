"""The geometry of the report's pictures. The template turns it into SVG."""

import math
from typing import Any, NamedTuple

import numpy as np

from gpu_ipga.network.graph import Network

_LEFT, _RIGHT, _TOP, _BOTTOM = 55, 485, 10, 225  # of a chart's axes
_WIDTH, _HEIGHT, _MARGIN = 500, 480, 14  # of a network
_MOST_CHART_POINTS = 1000
_LAYOUT_STEPS = 80
_MOST_IN_A_COLUMN = 16


class Chart(NamedTuple):
    lines: list[str]
    x_ticks: list[tuple[float, str]]
    y_ticks: list[tuple[float, str]]
    x_label: str
    mark: tuple[float, float] | None


def chart(
    x: Any, curves: list[Any], x_label: str, mark: tuple[float, float] | None = None
) -> Chart:
    x_ticks, y_ticks = _ticks(0, max(x)), _ticks(np.min(curves), np.max(curves))

    def across(values: Any) -> Any:
        return np.interp(values, x_ticks[[0, -1]], (_LEFT, _RIGHT)).round(1)

    def up(values: Any) -> Any:
        return np.interp(values, y_ticks[[0, -1]], (_BOTTOM, _TOP)).round(1)

    shown = np.linspace(0, len(x) - 1, max(min(len(x), _MOST_CHART_POINTS), 2)).round().astype(int)
    return Chart(
        [" ".join(map("{},{}".format, across(x)[shown], up(y)[shown])) for y in curves],
        [(across(tick), f"{tick:,.6g}") for tick in x_ticks],
        [(up(tick), f"{tick:.6g}") for tick in y_ticks],
        x_label,
        mark and (across(mark[0]), up(mark[1])),
    )


def _ticks(low: float, high: float) -> np.ndarray:
    high = max(high, low + 0.01)
    power = 10 ** math.floor(math.log10((high - low) / 5))
    step = next(k * power for k in (1, 2, 5, 10) if (high - low) / (k * power) <= 5)
    return np.arange(math.floor(low / step), math.ceil(high / step) + 1) * step


def layout(network: Network) -> np.ndarray:
    """Springs and repulsion (Fruchterman and Reingold), with each layer kept in its own band."""
    size, (tails, heads) = len(network), network.arcs()
    band = _WIDTH / 4 if network.typed else _WIDTH
    left = np.maximum(network.types, 0) * float(band)
    low = np.column_stack([left + _MARGIN, np.full(size, 2.6 * _MARGIN)])
    high = np.column_stack([left + band - _MARGIN, np.full(size, _HEIGHT - _MARGIN)])
    place = np.random.default_rng(0).uniform(low, high) @ [1, 1j]
    spacing = math.sqrt(_WIDTH * _HEIGHT / size)
    for heat in np.geomspace(60, 1, _LAYOUT_STEPS):
        apart = place[:, None] - place
        squared = apart.real**2 + apart.imag**2 + 1
        force = (apart * (spacing**2 / squared * (squared < 4 * spacing**2))).sum(axis=1)
        pull = (place[heads] - place[tails]) * 0.6 / np.sqrt(network.degrees[tails])
        np.add.at(force, tails, pull)
        place += force / (np.abs(force) + 1e-9) * np.minimum(np.abs(force), heat)
        place = np.clip(np.column_stack([place.real, place.imag]), low, high) @ [1, 1j]
    if network.typed and np.bincount(network.types).max() <= _MOST_IN_A_COLUMN:
        for kind in range(4):  # Each node gets a line of its own, so that names do not collide.
            nodes = np.flatnonzero(network.types == kind)
            rank = np.argsort(np.argsort(place.imag[nodes]))
            down = 3 * _MARGIN + (rank + 0.5) / max(len(nodes), 1) * (_HEIGHT - 4 * _MARGIN)
            place[nodes] = (kind + 0.5) * band + 16 * np.cos(2 * rank) + 1j * down
    return np.column_stack([place.real, place.imag]).round(1)
