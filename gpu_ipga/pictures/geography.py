"""Nodes at their own coordinates. Places are complex numbers."""

import numpy as np

from gpu_ipga.network.coordinates import LONGITUDE, coordinates_in
from gpu_ipga.network.graph import Network
from gpu_ipga.pictures.springs import adjacency, nearest_of

_LEAST_SHARE = 0.5  # of the nodes, that must have a place of their own
_MOST_NODES_PER_PLACE = 10  # on average. Beyond it, they are codes or a country's middle.


def own_places(network: Network) -> tuple[np.ndarray, int] | None:
    """A place per node, and how many of them are guessed. None if too few are known."""
    columns = coordinates_in(network.attributes)
    if not columns:
        return None
    x, y = columns.values()
    is_known = np.isfinite(x) & np.isfinite(y) & (np.maximum(abs(x), abs(y)) < 1e100)
    is_globe = LONGITUDE in columns and (abs(y[is_known]) <= 90).all()
    if is_globe:
        is_known &= (x != 0) | (y != 0)  # as tables mark a missing place
    known = x[is_known] + 1j * y[is_known]
    if len(known) < _LEAST_SHARE * len(network):
        return None
    if len(np.unique(known)) < max(len(known) / _MOST_NODES_PER_PLACE, 2):
        return None
    places = np.zeros(len(network), complex)
    places[is_known] = _projected(known) if is_globe else known
    return _with_guesses(network, places, is_known), int((~is_known).sum())


def _projected(degrees: np.ndarray) -> np.ndarray:
    """Equirectangular, true at the middle latitude. A Pacific network is not cut at 180°."""
    east, north = degrees.real, degrees.imag
    if np.ptp(east % 360) < 0.75 * np.ptp(east):
        east = east % 360
    return east * np.cos(np.radians((north.min() + north.max()) / 2)) + 1j * north


def _with_guesses(network: Network, places: np.ndarray, is_known: np.ndarray) -> np.ndarray:
    """Beside the nearest node that has a place, or else in a row below all."""
    if is_known.all():
        return places
    graph, known = adjacency(len(network), np.column_stack(network.edges())), places[is_known]
    nearest = nearest_of(np.flatnonzero(is_known), graph)
    width = max(np.ptp(known.real), np.ptp(known.imag))
    aside = 0.015 * width * np.exp(2.4j * np.arange(len(places)))
    places = np.where(is_known, places, places[nearest.clip(0)] + aside)
    row = np.linspace(known.real.min(), known.real.max(), (nearest < 0).sum())
    places[nearest < 0] = row + 1j * (known.imag.min() - 0.05 * width)
    return places
