"""Nodes at their own coordinates. Places are complex numbers."""

import numpy as np

from gpu_ipga.network.coordinates import LONGITUDE, coordinates_in
from gpu_ipga.network.graph import Network
from gpu_ipga.pictures.springs import adjacency, nearest_of

# A map is drawn only if at least this share of the nodes have coordinates.
_LEAST_SHARE = 0.5
# If more nodes than this share a place on average, the coordinates are likely to be codes or the
# middles of countries, and no map is drawn.
_MOST_NODES_PER_PLACE = 10


def own_places(network: Network) -> tuple[np.ndarray, int] | None:
    """Return each node's place and how many places are guessed, or None if too few are known."""
    columns = coordinates_in(network.attributes)
    if not columns:
        return None
    x, y = columns.values()
    is_known = np.isfinite(x) & np.isfinite(y) & (np.maximum(abs(x), abs(y)) < 1e100)
    is_globe = LONGITUDE in columns and (abs(y[is_known]) <= 90).all()
    if is_globe:
        # Tables often mark a missing place by a longitude and a latitude of 0.
        is_known &= (x != 0) | (y != 0)
    known = x[is_known] + 1j * y[is_known]
    if len(known) < _LEAST_SHARE * len(network):
        return None
    if len(np.unique(known)) < max(len(known) / _MOST_NODES_PER_PLACE, 2):
        return None
    places = np.zeros(len(network), complex)
    places[is_known] = _projected(known) if is_globe else known
    return _with_guesses(network, places, is_known), int((~is_known).sum())


def _projected(degrees: np.ndarray) -> np.ndarray:
    """Project longitudes and latitudes to a plane, true to scale at the middle latitude.

    The projection is equirectangular. A network that spans the Pacific is not cut at 180°.
    """
    east, north = degrees.real, degrees.imag
    if np.ptp(east % 360) < 0.75 * np.ptp(east):
        east = east % 360
    return east * np.cos(np.radians((north.min() + north.max()) / 2)) + 1j * north


def _with_guesses(network: Network, places: np.ndarray, is_known: np.ndarray) -> np.ndarray:
    """Put each node without a place beside the one with a place that is fewest hops away.

    Nodes that reach no such node go in a row below all others.
    """
    if is_known.all():
        return places
    graph, known = adjacency(len(network), np.column_stack(network.edges())), places[is_known]
    nearest = nearest_of(np.flatnonzero(is_known), graph)
    width = max(np.ptp(known.real), np.ptp(known.imag))
    # Turning by the golden angle, about 2.4 radians, spreads the nodes that share a neighbour.
    aside = 0.015 * width * np.exp(2.4j * np.arange(len(places)))
    places = np.where(is_known, places, places[nearest.clip(0)] + aside)
    row = np.linspace(known.real.min(), known.real.max(), (nearest < 0).sum())
    places[nearest < 0] = row + 1j * (known.imag.min() - 0.05 * width)
    return places
