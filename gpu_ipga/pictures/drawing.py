"""A network and its cut as the shapes of an SVG picture, which a template puts together."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from gpu_ipga.network.graph import Network
from gpu_ipga.network.traversal import REMOVED
from gpu_ipga.pictures.edge_marks import NO_EDGES, EdgeMarks, EdgeStates, arrows, with_joints
from gpu_ipga.pictures.geography import own_places
from gpu_ipga.pictures.layout import Layout, area_layout, cut_layout
from gpu_ipga.pictures.strokes import MOST_SYMBOLS, PIXEL, WIDTH, paths, polyline, segments

MOST_NODES = 60_000  # Beyond it, pieces are drawn as areas.
_LOWEST, _HIGHEST = 0.4, 0.8  # the height, as a share of the width
_MARGIN = 0.05
_MOST_EDGES, _EDGES_PER_NODE = 180_000, 5  # whichever allows more


@dataclass(eq=False)
class Drawing:
    """`label` has each node's piece, or REMOVED. `colours` has each piece's.

    `node_colours` are for nodes that may differ from their piece. `edges` is given where edges
    can fail or have arrows.
    """

    network: Network
    label: np.ndarray
    colours: np.ndarray
    node_colours: np.ndarray | None = None
    edges: EdgeStates | None = None

    def __post_init__(self) -> None:
        self.is_whole = len(self.network) <= MOST_NODES
        own = own_places(self.network) if self.is_whole else None
        self.is_map, self.guessed_places = own is not None, own[1] if own else 0
        edges = self.edges or NO_EDGES
        lost = edges.table.ends[edges.lost]
        jointed = np.flatnonzero(self._needs_joint(lost))
        self._joined = with_joints(self.network, self.label, lost[jointed])
        if own:
            layout = Layout(own[0], np.zeros(0, complex), np.zeros(0))
        else:
            layout = (cut_layout if self.is_whole else area_layout)(*self._joined)
        self._placed = np.flatnonzero(~np.isnan(layout.places))
        self.nodes = self._placed[self._placed < len(self.network)]  # those that are drawn
        self._fit(layout)
        placed_joints = self._placed[len(self.nodes) :].tolist()
        joints = {jointed[k - len(self.network)]: self.points[k] for k in placed_joints}
        self.edge_marks = EdgeMarks(edges, self.points, joints, has_ends=self.is_whole)
        marks = int((self.label[self.nodes] == REMOVED).sum()) + self.edge_marks.count(lost=True)
        self.mark_width = _mark_width(marks)
        self._node_colours = np.append(self.colours, "")[self.label]
        if self.node_colours is not None:
            self._node_colours = self.node_colours

    def _needs_joint(self, lost_ends: np.ndarray) -> np.ndarray:
        """An edge inside a piece is drawn from end to end, if that piece's nodes are drawn."""
        one, other = self.label[lost_ends].T
        return ((one != other) | (not self.is_whole)) & (not self.is_map)

    def _fit(self, layout: Layout) -> None:
        corners = (layout.centres + side * (1 + 1j) * layout.radii for side in (-1, 1))
        every = np.concatenate([layout.places[self._placed], *corners])
        width, height = np.ptp(every.real), np.ptp(every.imag)
        middle = complex(every.real.min() + width / 2, every.imag.min() + height / 2)
        span = max(width / (1 - 2 * _MARGIN), height / (_HIGHEST - 2 * _MARGIN)) or 1
        self.height = round(WIDTH * max(height / span + 2 * _MARGIN, _LOWEST))

        def on_page(places: np.ndarray) -> np.ndarray:
            moved = np.nan_to_num(places - middle) / span * WIDTH
            return np.rint([WIDTH / 2 + moved.real, self.height / 2 - moved.imag]).astype(int).T

        self.points, self.centres = on_page(layout.places), on_page(layout.centres)
        self.radii = np.ceil(layout.radii / span * WIDTH).astype(int)
        spacing = 0.4 * WIDTH / np.sqrt(len(self.network)) if self.is_map else WIDTH / span
        self.node_width = round(np.clip(0.7 * spacing, 1.6 * PIXEL, 14 * PIXEL))

    def areas(self) -> list[tuple[Any, ...]]:
        """The disc of each piece of more than one node: x, y, radius and colour."""
        sizes = np.bincount(self.label[self.label != REMOVED])[: len(self.radii)]
        shown = np.flatnonzero((sizes > 1) | (not self.is_whole)).tolist()
        return [(*self.centres[k].tolist(), int(self.radii[k]), self.colours[k]) for k in shown]

    def dots(self) -> list[tuple[str, list[str]]]:
        """By colour, the largest piece first so that it hides no other."""
        alive = self.nodes[self.label[self.nodes] != REMOVED]
        colours = self._node_colours[alive]
        in_order = dict.fromkeys([*self.colours, *np.unique(colours)])
        return [(c, self.marks(alive[colours == c], "h0")) for c in in_order]

    def marks(self, nodes: np.ndarray, stroke: str) -> list[str]:
        """Strokes of almost no length, whose caps make circles, squares or diamonds."""
        points = self.points[np.intersect1d(nodes, self.nodes)].tolist()
        return paths([f"M{x} {y}{stroke}" for x, y in points])

    def lines(self) -> list[tuple[str, list[str]]]:
        """The edges that remain, by the colour of their first node."""
        kept = self._edges[(self.label[self._edges] != REMOVED).all(axis=1)]
        colours = self._node_colours[kept[:, 0]]
        return [(c, segments(self.points[kept[colours == c]])) for c in dict.fromkeys(colours)]

    @cached_property
    def lost_ends(self) -> np.ndarray:
        """Both ends of each edge of a removed node."""
        if self.is_whole:
            return self.points[self._edges[(self.label[self._edges] == REMOVED).any(axis=1)]]
        network, label = self._joined
        tails, heads = network.arcs()
        piece = label[heads]
        is_shown = np.isin(tails, self._placed) & (piece != REMOVED) & (piece < len(self.radii))
        nodes, piece = np.unique([tails[is_shown], piece[is_shown]], axis=1)
        outwards = self.points[nodes] - self.centres[piece]
        share = self.radii[piece] / np.hypot(*outwards.T).clip(1)
        rim = self.centres[piece] + (outwards * share[:, None]).astype(int)
        return np.stack([self.points[nodes], rim], axis=1)

    def lost_lines(self) -> list[str]:
        return segments(self.lost_ends)

    def symbols(self, nodes: np.ndarray) -> str:
        """The points at which these nodes get a symbol."""
        return polyline(self.points[np.intersect1d(nodes, self.nodes)[:MOST_SYMBOLS]])

    def symbol_scale(self, count: int) -> float:
        """The width of so many symbols, as a share of a mark's. They shrink with the nodes."""
        width = _mark_width(count) * np.clip(self.node_width / (14 * PIXEL), 0.65, 1)
        return round(float(width / self.mark_width), 2)

    @cached_property
    def arrows(self) -> list[str]:
        return arrows(self.edges, self.label, self.points) if self.edges and self.is_whole else []

    def shows_piece(self, piece: int | None) -> bool:
        return piece is not None and (self.is_whole or piece < len(self.radii))

    @staticmethod
    def opacity(lines: int, few: int) -> float:
        """Many lines are fainter than `few`, so that they hide nothing."""
        return round(float(np.clip(0.55 * np.sqrt(few / max(lines, 1)), 0.02, 0.55)), 2)

    def tag_point(self, piece: int) -> list[int]:
        """Where a piece's name goes: on top of its disc, or at its most central node."""
        if not self.is_map:
            return (self.centres[piece] - [0, self.radii[piece]]).tolist()
        points = self.points[self.label == piece]
        return points[np.abs(points - points.mean(axis=0)).sum(axis=1).argmin()].tolist()

    @property
    def edge_count(self) -> int:
        return len(self._edges)

    @property
    def is_sampled(self) -> bool:
        """Whether only some of the remaining edges are drawn."""
        return self.is_whole and len(self._pairs) > self._most_edges

    @property
    def _most_edges(self) -> int:
        return max(_MOST_EDGES, _EDGES_PER_NODE * len(self.network))

    @cached_property
    def _pairs(self) -> np.ndarray:
        return self.edges.remaining_pairs() if self.edges else np.column_stack(self.network.edges())

    @cached_property
    def _edges(self) -> np.ndarray:
        if not self.is_whole:
            return np.zeros((0, 2), int)
        edges = self._pairs
        if self.is_sampled:
            most = self._most_edges
            edges = edges[np.sort(np.random.default_rng(0).choice(len(edges), most, False))]
        return edges


def _mark_width(marks: int) -> int:
    return round(PIXEL * np.clip(90 / np.sqrt(marks + 1), 1.6, 11))
