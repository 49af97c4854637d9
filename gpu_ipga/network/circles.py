"""Which nodes and edges lie within a distance of a point."""

import numpy as np

from gpu_ipga.network.edges import Edges

_EARTH_KM = 6371.0088  # This is the mean radius.


def around(points: np.ndarray, centre: tuple[float, float], is_on_globe: bool) -> np.ndarray:
    """Turn rows of x and y into complex numbers whose modulus is the distance from `centre`.

    On the globe, x and y are longitude and latitude in degrees, and the result is in km, by the
    azimuthal equidistant projection.
    """
    if not is_on_globe:
        return (points - centre) @ np.array([1, 1j])
    east, north = np.radians(points[:, 0] - centre[0]), np.radians(points[:, 1])
    sine, cosine = np.sin(np.radians(centre[1])), np.cos(np.radians(centre[1]))
    ahead = np.cos(north) * np.cos(east)
    aside = np.cos(north) * np.sin(east) + 1j * (cosine * np.sin(north) - sine * ahead)
    angle = np.arctan2(abs(aside), sine * np.sin(north) + cosine * ahead)
    return _EARTH_KM * angle * np.exp(1j * np.angle(aside))


class Courses:
    """The edges as straight segments, for finding those that pass near a point.

    Each edge follows its drawn line, or else runs straight between its ends. `places` has a row of
    x and y for each node.
    """

    def __init__(self, edges: Edges, places: np.ndarray) -> None:
        self._count = len(edges)
        if edges.paths is None:
            self._points, lengths = places[edges.ends.ravel()], np.full(len(edges), 2)
        else:
            own = zip(edges.ends, edges.paths, strict=True)
            lines = [places[ends] if path is None else path[:, :2] for ends, path in own]
            self._points, lengths = np.concatenate(lines), np.array(list(map(len, lines)))
        owner = np.repeat(np.arange(len(edges)), lengths)
        # A segment runs from each of these points to the next, and belongs to the edge in `_owner`.
        self._starts = np.flatnonzero(owner[:-1] == owner[1:])
        self._owner = owner[self._starts]

    def within(self, centre: tuple[float, float], radius: float, is_on_globe: bool) -> np.ndarray:
        """Tell for each edge whether any part of it lies within `radius` of `centre`.

        If one end has no coordinates, only the other end counts.
        """
        points = around(self._points, centre, is_on_globe)
        start, end = points[self._starts], points[self._starts + 1]
        start, end = np.where(np.isnan(start), end, start), np.where(np.isnan(end), start, end)
        step = end - start
        # Each segment is nearest to the centre at this share of its length.
        share = (-(start * step.conj()).real / (abs(step) ** 2).clip(1e-300)).clip(0, 1)
        is_near = abs(start + share * step) <= radius
        return np.bincount(self._owner[is_near], minlength=self._count) > 0
