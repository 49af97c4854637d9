"""Whether coordinates are on the globe or on a flat map, and so what a distance is."""

import re
from typing import NamedTuple

import numpy as np

from gpu_ipga.network.coordinates import LATITUDE, LONGITUDE
from gpu_ipga.network.options import PLANE

WGS84 = "EPSG:4326"  # GIS files put the longitude first under this code too.
_METRES_PER_DEGREE = 111_195
_FLAT = re.compile(rf"{PLANE}|PROJ|LOCAL|ENG|COMPD.*PROJ|COMPOUND.*PROJ", re.DOTALL)


class System(NamedTuple):
    """A coordinate system, as far as it is needed to measure distances and name places."""

    is_globe: bool
    crs: str | None  # This is None for plain longitudes and latitudes.
    # Multiplying x and y by these two factors gives lengths in the `unit`.
    scale: np.ndarray

    @staticmethod
    def of(points: np.ndarray, crs: str | None) -> "System":
        """Work out the system of these points from their range and any declared `crs`.

        If nothing is declared, coordinates with fractions within the range of degrees are degrees.
        """
        is_in_range = bool((abs(points) <= (360, 90)).all())
        may_be_globe = not _FLAT.match(crs) if crs else bool((points % 1).any())
        if not (is_in_range and may_be_globe):
            return System(False, PLANE if crs in (None, WGS84) else crs, np.ones(2))
        middle = np.radians((points[:, 1].min() + points[:, 1].max()) / 2)
        scale = _METRES_PER_DEGREE * np.array([max(np.cos(middle), 0.01), 1])
        return System(True, None if crs == WGS84 else crs, scale)

    @property
    def axes(self) -> tuple[str, str]:
        return (LONGITUDE, LATITUDE) if self.is_globe else ("x", "y")

    @property
    def unit(self) -> str:
        return "m" if self.is_globe else "map units"

    def names_of(self, places: np.ndarray) -> list[str]:
        """Name each place by its coordinates, with enough decimals to tell all apart.

        Names such as 51.2N_4.1E or x400100_y5300200 need no quotes on a command line.
        """
        for decimals in (6, 8, None) if self.is_globe else (2, 6, None):
            names = [self._name(x, y, decimals) for x, y in places.tolist()]
            if len(set(names)) == len(names):
                break
        return names

    def _name(self, x: float, y: float, decimals: int | None) -> str:
        def text(value: float) -> str:
            if decimals is None:
                return repr(value)
            return f"{value:.{decimals}f}".rstrip("0").rstrip(".")

        if self.is_globe:
            return f"{text(abs(y))}{'NS'[y < 0]}_{text(abs(x))}{'EW'[x < 0]}"
        return f"x{text(x)}_y{text(y)}"
