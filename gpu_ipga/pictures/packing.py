"""Discs, each put as near as it can be to where it is wanted. Places are complex numbers."""

import math

import numpy as np

# The grid has at least this many cells from its middle to its rim.
_FEWEST_CELLS = 400
# From this many discs of one radius on, they go on a lattice, as a search for each would be slow.
_FEWEST_ON_LATTICE = 40
# The grid reaches this many times as far as one disc with the area of all. A disc bars at most four
# times its area to a smaller one, so this leaves room for all.
_ROOM = 2.4


class Board:
    """A grid that knows how far each cell is from the nearest disc."""

    def __init__(self, radii: np.ndarray) -> None:
        """Make an empty grid with room for all discs to come, which have these `radii`."""
        reach = _ROOM * math.sqrt((radii**2).sum())
        self._cell = min(reach / _FEWEST_CELLS, max(float(radii.min()), reach / 1000))
        self._middle = math.ceil(reach / self._cell)
        self._axis = np.arange(-self._middle, self._middle + 1, dtype=np.float32) * self._cell
        self._clearance = np.full((len(self._axis),) * 2, np.inf, np.float32)

    def place(self, wishes: np.ndarray, radii: np.ndarray, next_radius: float) -> np.ndarray:
        """Place discs near their `wishes`, the largest first, and return their centres.

        No disc of a later call may have a radius above `next_radius`.
        """
        places = np.zeros(len(wishes), complex)
        for radius in np.unique(radii)[::-1].tolist():
            discs, reach = np.flatnonzero(radii == radius), max(radius, next_radius)
            is_many = len(discs) >= _FEWEST_ON_LATTICE
            slots = self._lattice(wishes[discs], radius) if is_many else wishes[:0]
            if is_batch := len(slots) >= len(discs):
                places[discs] = _assigned(wishes[discs], slots)
            for disc in discs.tolist():
                if not is_batch:
                    places[disc] = self._nearest_free(wishes[disc], radius)
                self.occupy(places[disc], radius, reach)
        return places

    def occupy(self, centre: complex, radius: float, next_radius: float) -> None:
        """Record a disc, in all cells where it could touch a later one of up to `next_radius`."""
        rows, columns = self._window(centre, radius + next_radius)
        distance = np.hypot(self._axis[rows, None] - centre.imag, self._axis[columns] - centre.real)
        window = self._clearance[rows, columns]
        np.minimum(window, distance - radius, out=window)

    def _window(self, centre: complex, reach: float) -> tuple[slice, slice]:
        """Return the rows and the columns of the grid that lie within `reach` of `centre`."""

        def span(middle: float) -> slice:
            cell, cells = round(middle / self._cell) + self._middle, int(reach / self._cell) + 2
            return slice(max(cell - cells, 0), max(cell + cells + 1, 0))

        return span(centre.imag), span(centre.real)

    def _nearest_free(self, wish: complex, radius: float) -> complex:
        """Return the nearest place to `wish` where a disc fits, or else `wish` itself."""
        reach = radius
        while reach < 4 * (self._axis[-1] + abs(wish)):
            rows, columns = self._window(wish, reach)
            down, across = np.nonzero(self._clearance[rows, columns] >= radius)
            free = self._axis[columns][across] + 1j * self._axis[rows][down]
            distance = np.abs(free - wish)
            if len(free) and distance.min() <= reach:
                return complex(free[distance.argmin()])
            reach = min(2 * reach, distance.min(initial=np.inf) + self._cell)
        return wish

    def _lattice(self, wishes: np.ndarray, radius: float) -> np.ndarray:
        """Return free places on a hexagonal lattice, from the middle to beyond the last wish."""
        step, rise = (math.ceil(k * radius / self._cell) for k in (1, math.sqrt(3)))
        cells = np.arange(len(self._axis))
        rows, columns = np.meshgrid(cells[::rise], cells[: -step : 2 * step], indexing="ij")
        columns[1::2] += step
        is_free = self._clearance[rows, columns] >= radius
        slots = self._axis[columns[is_free]] + 1j * self._axis[rows[is_free]]
        slots = slots[np.argsort(np.abs(slots), kind="stable")]
        return slots[: np.abs(slots).searchsorted(np.abs(wishes).max()) + 4 * len(wishes)]


def _assigned(wishes: np.ndarray, slots: np.ndarray) -> np.ndarray:
    """Give each wish a slot of its own nearby, and return those slots.

    In each round, the wishes that have the same nearest slot share out the slots round it. Those
    that get none wait for the next round.
    """
    from scipy.spatial import KDTree  # It is slow to load, and small pictures do without.

    places, waiting = np.zeros(len(wishes), complex), np.arange(len(wishes))
    while len(waiting):
        tree = KDTree(_pairs(slots), balanced_tree=False, compact_nodes=False)
        wanted, is_taken = tree.query(_pairs(wishes[waiting]))[1], np.zeros(len(slots), bool)
        order, left = np.argsort(wanted, kind="stable"), []
        for rivals in np.split(order, np.flatnonzero(np.diff(wanted[order])) + 1):
            near, discs = wanted[rivals], waiting[rivals]
            if len(rivals) > 1:
                near = tree.query(tree.data[near[0]], len(rivals))[1]
            near = near[~is_taken[near]]
            is_taken[near], places[discs[: len(near)]] = True, slots[near]
            left.append(discs[len(near) :])
        slots, waiting = slots[~is_taken], np.concatenate(left)
    return places


def _pairs(places: np.ndarray) -> np.ndarray:
    return np.column_stack([places.real, places.imag])
