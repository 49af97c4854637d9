"""Single edges in a picture: those that are lost or protected, and the arrows of directed ones."""

from typing import NamedTuple

import numpy as np

from gpu_ipga.network.adjacency import adjacency
from gpu_ipga.network.edges import Edges, occurrences
from gpu_ipga.network.graph import Network
from gpu_ipga.network.traversal import REMOVED
from gpu_ipga.network.types import UNTYPED
from gpu_ipga.pictures.strokes import MOST_SYMBOLS, PIXEL

_BOW = 0.12  # A parallel edge bends aside by this share of its length.
# The bend is at least and at most this far, whatever the edge's length.
_BOW_LIMITS = 5 * PIXEL, 16 * PIXEL
# An edge passes through its joint only if that multiplies its length by at most this.
_MOST_DETOUR = 1.35
_ARROW_AT = 0.62  # Arrows stand beyond the middle, so that those of opposite edges lie apart.


class EdgeStates(NamedTuple):
    """Which edges are lost and which are protected, as rows of `table`. No row is in both."""

    table: Edges
    lost: np.ndarray
    protected: np.ndarray
    directed: bool

    def remaining(self) -> np.ndarray:
        return np.delete(np.arange(len(self.table)), self.lost)


_NONE = np.zeros(0, int)
NO_EDGES = EdgeStates(
    Edges(np.zeros((0, 2), int), np.zeros(0, bool), np.zeros(0)), _NONE, _NONE, False
)


def with_joints(
    network: Network, label: np.ndarray, ends: np.ndarray
) -> tuple[Network, np.ndarray]:
    """Return the network and its labels with a joint added between each pair in `ends`.

    A joint is an extra node that counts as removed. A layout therefore leaves room for it between
    the components, and the lost edge is drawn through it.
    """
    if not len(ends):
        return network, label
    size = len(network) + len(ends)
    joints, (tails, heads) = np.arange(len(network), size), network.edges()
    sources, targets = np.concatenate([tails, *ends.T]), np.concatenate([heads, joints, joints])
    first, neighbours, _ = adjacency(size, sources, targets, None)
    types, costs = np.full(size, UNTYPED, np.int8), np.full(size, np.nan)
    joined = Network(range(size), types, first, neighbours, costs)
    return joined, np.append(label, np.full(len(ends), REMOVED))


class EdgeMarks:
    """The lost and the protected edges on a page, where `node_points` has each node's point.

    `rows` are those of the edges that are drawn, lost ones first, and `points` has a point on each.
    `joints` maps a position among the lost edges to its joint's point. If nodes are not drawn
    (`has_ends` is false), only the edges with a joint are.
    """

    def __init__(
        self,
        edges: EdgeStates,
        node_points: np.ndarray,
        joints: dict[int, np.ndarray],
        has_ends: bool,
    ) -> None:
        self._has_ends, rows = has_ends, np.append(edges.lost, edges.protected)
        ends = node_points[np.sort(edges.table.ends[rows], axis=1)]
        points, jointed = _middles(edges.table, rows, ends), np.array(list(joints), int)
        joint_points = np.array(list(joints.values()), int).reshape(-1, 2)
        is_used = _is_on_the_way(ends[jointed], joint_points) | (not has_ends)
        points[jointed[is_used]] = joint_points[is_used]
        drawn = np.arange(len(rows)) if has_ends else jointed
        self.rows, self.points, self._ends = rows[drawn], points[drawn], ends[drawn]
        self._is_lost = drawn < len(edges.lost)
        codes = edges.table.pair_codes
        # Another edge between the same two nodes remains, so they must not look separated.
        self.is_bypassed = self._is_lost & np.isin(codes[self.rows], codes[edges.remaining()])
        # These pairs of nodes have lost every edge between them.
        self.severed = edges.table.ends[self.rows[self._is_lost & ~self.is_bypassed]]

    def count(self, lost: bool) -> int:
        """Count the drawn edges that are lost, or the protected ones if `lost` is false.

        `lost` chooses in the same way in the methods below.
        """
        return int((self._is_lost == lost).sum())

    def curves(self, lost: bool) -> np.ndarray:
        """Return the start, the control point and the end of a curve through each edge's point."""
        chosen = (self._is_lost == lost) & self._has_ends
        start, end = self._ends[chosen].swapaxes(0, 1)
        return np.stack([start, 2 * self.points[chosen] - (start + end) // 2, end], axis=1)

    def line_width(self, lost: bool) -> float:
        """Return the width of these edges in pixels. Many are thinner, so that they hide little."""
        return round(float(np.clip(16 / np.sqrt(self.count(lost) + 1), 0.7, 3)), 1)

    def symbols(self, lost: bool, bypassed: bool = False) -> np.ndarray:
        """Return the points at which these edges get a symbol. None does if they are too many."""
        chosen = (self._is_lost == lost) & (self.is_bypassed == bypassed)
        return self.points[chosen & (self.count(lost) <= MOST_SYMBOLS)]


def arrows(edges: EdgeStates, label: np.ndarray, node_points: np.ndarray) -> np.ndarray:
    """Return the start and the arrowhead's point of each remaining one-way edge.

    The shape is (arrows, 2, 2). There are none if direction is ignored, or if they would be too
    many.
    """
    rows = edges.remaining()
    ends = edges.table.ends[rows[~edges.table.is_two_way[rows]]]
    start, end = node_points[ends[(label[ends] != REMOVED).all(axis=1)]].swapaxes(0, 1)
    if not edges.directed or len(start) > MOST_SYMBOLS:
        return np.zeros((0, 2, 2), int)
    steps = np.rint(_ARROW_AT * (end - start)).astype(int)
    return np.stack([start, start + steps], axis=1)[steps.any(axis=1)]


def _middles(table: Edges, rows: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Return a point on each of these edges.

    Parallel ones bend aside, to the left and right in turn.
    """
    codes, (start, end) = table.pair_codes, (ends @ [1, 1j]).T
    is_parallel = np.isin(codes[rows], codes[occurrences(codes) > 0])
    turn, bow = occurrences(codes[rows]), np.clip(_BOW * np.abs(end - start), *_BOW_LIMITS)
    aside = is_parallel * (turn // 2 + 1) * (-1) ** turn * bow
    middle = (start + end) / 2 + 1j * aside * np.exp(1j * np.angle(end - start))
    return np.rint([middle.real, middle.imag]).astype(int).T


def _is_on_the_way(ends: np.ndarray, through: np.ndarray) -> np.ndarray:
    """Tell for each pair of `ends` whether passing `through` its point is only a small detour."""
    (start, end), middle = (ends @ [1, 1j]).T, through @ [1, 1j]
    return abs(middle - start) + abs(end - middle) <= _MOST_DETOUR * abs(end - start)
