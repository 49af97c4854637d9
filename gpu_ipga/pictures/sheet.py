"""A layout fitted to the page: each node's point and room. Several losses may share one sheet."""

from functools import cached_property

import numpy as np

from gpu_ipga.network.graph import Network
from gpu_ipga.pictures.layout import Layout
from gpu_ipga.pictures.strokes import PIXEL, WIDTH

# These are the least and the greatest width of a node's dot, in pixels.
LEAST_DOT, WIDEST_DOT = 1.6, 14
_LOWEST, _HIGHEST = 0.4, 0.8  # These bound the page's height, as a share of its width.
# This share of the page's width stays empty on each side.
_MARGIN = 0.05
# At most so many edges are drawn, in all or per node, whichever allows more.
_MOST_EDGES, _EDGES_PER_NODE = 180_000, 5
_NEIGHBOURS = 3  # The mean distance to so many nearest nodes measures the local density.
_ROOM_SHARE = 0.4  # A dot takes this share of that distance, so that edges show between dots.
_ROOM_STEP = 1.4  # Rooms are powers of this, so that few groups of dots hold all nodes.


class Sheet:
    """A layout in the page's units.

    `points` has x and y for each place of the layout, and y counts downwards. `nodes` lists the
    nodes that are drawn, and `placed` adds any further places of the layout, such as the joints of
    lost edges. `node_width` is the width of the widest dot.

    If the nodes are at their own coordinates, `guessed_places` counts those that had none.
    Otherwise it is None.
    """

    def __init__(self, network: Network, layout: Layout, guessed_places: int | None = None) -> None:
        self._network, self.guessed_places = network, guessed_places
        self.is_map, self.has_discs = guessed_places is not None, len(layout.radii) > 0
        self.placed = np.flatnonzero(~np.isnan(layout.places))
        self.nodes = self.placed[self.placed < len(network)]
        corners = (layout.centres + side * (1 + 1j) * layout.radii for side in (-1, 1))
        every = np.concatenate([layout.places[self.placed], *corners])
        width, height = np.ptp(every.real), np.ptp(every.imag)
        middle = complex(every.real.min() + width / 2, every.imag.min() + height / 2)
        span = max(width / (1 - 2 * _MARGIN), height / (_HIGHEST - 2 * _MARGIN)) or 1
        self.height = round(WIDTH * max(height / span + 2 * _MARGIN, _LOWEST))

        def on_page(places: np.ndarray) -> np.ndarray:
            moved = np.nan_to_num(places - middle) / span * WIDTH
            return np.rint([WIDTH / 2 + moved.real, self.height / 2 - moved.imag]).astype(int).T

        self.points, self.centres = on_page(layout.places), on_page(layout.centres)
        self.radii = np.ceil(layout.radii / span * WIDTH).astype(int)
        if self.has_discs:
            pixels = 0.7 * WIDTH / span / PIXEL
        else:
            pixels = max(0.15 * WIDTH / np.sqrt(len(network)) / PIXEL, 2 * LEAST_DOT)
        self.node_width = round(PIXEL * np.clip(pixels, LEAST_DOT, WIDEST_DOT))

    @cached_property
    def rooms(self) -> np.ndarray:
        """How wide each node's dot may be. Nodes in discs are evenly spread, so all are alike."""
        if self.has_discs:
            return np.full(len(self._network), self.node_width)
        rooms = (_ROOM_SHARE * spacings(self.points, _NEIGHBOURS)).clip(1, self.node_width)
        steps = np.rint(np.log(rooms / self.node_width) / np.log(_ROOM_STEP))
        return np.ceil(self.node_width * _ROOM_STEP**steps).astype(int)

    @cached_property
    def pairs(self) -> np.ndarray:
        """The two nodes of each edge to draw, once for parallel ones, or a sample if too many."""
        pairs = np.column_stack(self._network.edges())
        if self.is_sampled:
            rng = np.random.default_rng(0)
            return pairs[np.sort(rng.choice(len(pairs), self._most_edges, replace=False))]
        return pairs

    @property
    def is_sampled(self) -> bool:
        return self._network.edge_count > self._most_edges

    @property
    def _most_edges(self) -> int:
        return max(_MOST_EDGES, _EDGES_PER_NODE * len(self._network))


def spacings(points: np.ndarray, neighbours: int) -> np.ndarray:
    """Return each point's mean distance to so many of the nearest other places.

    Points that coincide count as one place. The distance is infinite if there is no other place.
    """
    from scipy.spatial import KDTree  # It is slow to load, and small pictures do without.

    places, place_of = np.unique(points @ [1, 1j], return_inverse=True)
    if len(places) < 2:
        return np.full(len(points), np.inf)
    tree = KDTree(np.column_stack([places.real, places.imag]))
    distances = tree.query(tree.data, min(neighbours + 1, len(places)))[0]
    return distances[:, 1:].mean(axis=1)[place_of]
