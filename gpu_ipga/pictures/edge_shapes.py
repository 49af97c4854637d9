"""Single edges in a picture: those that are lost or protected, and the arrows of directed ones."""

from typing import NamedTuple

import numpy as np

from gpu_ipga.network.edges import Edges, occurrences
from gpu_ipga.network.graph import Network, adjacency
from gpu_ipga.network.traversal import REMOVED
from gpu_ipga.network.types import UNTYPED

_BOW = 0.12  # A parallel edge bends aside by this share of its length.
_MOST_DETOUR = 1.35
_ARROW_AT = 0.62  # Arrows stand beyond the middle, so that those of opposite edges lie apart.


class EdgeStates(NamedTuple):
    """`lost` and `protected` are rows of `table`, and no row is in both."""

    table: Edges
    lost: np.ndarray
    protected: np.ndarray
    directed: bool

    @property
    def marked(self) -> np.ndarray:
        return np.append(self.lost, self.protected)

    def remaining(self) -> np.ndarray:
        return np.delete(np.arange(len(self.table)), self.lost)

    def is_bypassed(self) -> np.ndarray:
        """Per lost edge: whether another edge between the same two nodes remains."""
        codes = self.table.pair_codes
        return np.isin(codes[self.lost], codes[self.remaining()])

    def remaining_pairs(self) -> np.ndarray:
        """The ends of the edges that remain, once for all parallel ones."""
        rows = self.remaining()
        return self.table.ends[rows[np.unique(self.table.pair_codes[rows], return_index=True)[1]]]


def with_joints(
    network: Network, label: np.ndarray, ends: np.ndarray
) -> tuple[Network, np.ndarray]:
    """A network and its labels with a further, removed node between each of these pairs.

    A layout leaves room for such a node between the pieces, and the edge is drawn through it.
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


def middles(edges: EdgeStates, points: np.ndarray, least_bow: float) -> np.ndarray:
    """A point on each marked edge. Parallel ones bend aside, to the left and the right in turn."""
    codes, rows = edges.table.pair_codes, edges.marked
    start, end = (points[np.sort(edges.table.ends[rows], axis=1)] @ [1, 1j]).T
    is_parallel = np.isin(codes[rows], codes[occurrences(codes) > 0])
    turn, length = occurrences(codes[rows]), np.abs(end - start)
    aside = is_parallel * (turn // 2 + 1) * (-1) ** turn * np.maximum(_BOW * length, least_bow)
    middle = (start + end) / 2 + 1j * aside * np.exp(1j * np.angle(end - start))
    return np.rint([middle.real, middle.imag]).astype(int).T


def is_on_the_way(ends: np.ndarray, through: np.ndarray) -> np.ndarray:
    """Per pair of points: whether passing through a third is no great detour."""
    (start, end), middle = (ends @ [1, 1j]).T, through @ [1, 1j]
    return abs(middle - start) + abs(end - middle) <= _MOST_DETOUR * abs(end - start)


def curves(ends: np.ndarray, through: np.ndarray) -> list[str]:
    """A stroke for each pair of points, which passes through a third."""
    pulls = 2 * through - ends.sum(axis=1) // 2
    rows = np.hstack([ends[:, 0], pulls, ends[:, 1]]).tolist()
    return ["M{} {}Q{} {} {} {}".format(*row) for row in rows]


def arrows(ends: np.ndarray) -> list[str]:
    """A stroke along each pair of points, at whose end an arrowhead belongs."""
    steps = np.rint(_ARROW_AT * (ends[:, 1] - ends[:, 0])).astype(int)
    rows = np.hstack([ends[:, 0], steps])[steps.any(axis=1)].tolist()
    return ["M{} {}l{} {}".format(*row) for row in rows]
