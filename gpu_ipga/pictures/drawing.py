"""A network and its cut as the shapes of an SVG picture, which a template puts together."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from gpu_ipga.network.graph import Network
from gpu_ipga.network.traversal import REMOVED
from gpu_ipga.pictures.edge_shapes import (
    EdgeStates,
    arrows,
    curves,
    is_on_the_way,
    middles,
    with_joints,
)
from gpu_ipga.pictures.geography import own_places
from gpu_ipga.pictures.layout import Layout, area_layout, cut_layout

MOST_NODES = 60_000  # Beyond it, pieces are drawn as areas.
WIDTH = 18_000  # Whole numbers keep the paths short.
PIXEL = 20  # in those units, on a desktop
_LOWEST, _HIGHEST = 0.4, 0.8  # the height, as a share of the width
_MARGIN = 0.05
_MOST_EDGES, _EDGES_PER_NODE = 180_000, 5  # whichever allows more
_STROKES_PER_PATH = 400  # A browser paints one long path that crosses itself very slowly.
_MOST_SYMBOLS = 2500  # of one kind. A browser paints each cross and arrowhead on its own.
_LEAST_BOW = 5 * PIXEL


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
        lost = self.edges.table.ends[self.edges.lost] if self.edges else np.zeros((0, 2), int)
        has_joint = self._needs_joint(lost)
        self._joined = with_joints(self.network, self.label, lost[has_joint])
        if own:
            layout = Layout(own[0], np.zeros(0, complex), np.zeros(0))
        else:
            layout = (cut_layout if self.is_whole else area_layout)(*self._joined)
        self._placed = np.flatnonzero(~np.isnan(layout.places))
        self.nodes = self._placed[self._placed < len(self.network)]  # those that are drawn
        self._fit(layout)
        self._place_edges(np.flatnonzero(has_joint))
        marks = int((self.label[self.nodes] == REMOVED).sum()) + len(self._lost_marks)
        self.mark_width = _mark_width(marks)
        self._node_colours = np.append(self.colours, "")[self.label]
        if self.node_colours is not None:
            self._node_colours = self.node_colours

    def _needs_joint(self, lost_ends: np.ndarray) -> np.ndarray:
        """An edge inside a piece is drawn from end to end, if that piece's nodes are drawn."""
        one, other = self.label[lost_ends].T
        return ((one != other) | (not self.is_whole)) & (not self.is_map)

    def _place_edges(self, jointed: np.ndarray) -> None:
        """`jointed` are positions among the lost edges, in the order of their joints."""
        rows, points, lost = np.zeros(0, int), np.zeros((0, 2), int), 0
        is_drawn = is_bypassed = np.zeros(0, bool)
        if self.edges:
            rows, lost = self.edges.marked, len(self.edges.lost)
            points = middles(self.edges, self.points, _LEAST_BOW)
            joints = self.points[len(self.network) :]
            ends = self.points[self.edges.table.ends[rows[jointed]]]
            is_near = is_on_the_way(ends, joints) | (not self.is_whole)
            points[jointed[is_near]] = joints[is_near]
            is_drawn = np.full(len(rows), self.is_whole)
            is_drawn[jointed[self._placed[len(self.nodes) :] - len(self.network)]] = True
            is_bypassed = self.edges.is_bypassed()
        # The rows of the lost and then the protected edges that are drawn, and a point on each.
        self.marked_edges, self.edge_points = rows[is_drawn], points[is_drawn]
        self.bypassed_edges = rows[:lost][is_bypassed & is_drawn[:lost]]
        self._lost_marks = np.arange(is_drawn[:lost].sum())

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
        return _paths([f"M{x} {y}{stroke}" for x, y in points])

    def lines(self) -> list[tuple[str, list[str]]]:
        """The edges that remain, by the colour of their first node."""
        kept = self._edges[(self.label[self._edges] != REMOVED).all(axis=1)]
        colours = self._node_colours[kept[:, 0]]
        return [(c, _segments(self.points[kept[colours == c]])) for c in dict.fromkeys(colours)]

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
        return _segments(self.lost_ends)

    def edge_lines(self, lost: bool) -> list[str]:
        """The lost edges, or else the protected ones."""
        if not (self.edges and self.is_whole):
            return []
        chosen = self._lost_marks if lost else slice(len(self._lost_marks), None)
        ends = self.points[self.edges.table.ends[self.marked_edges[chosen]]]
        return _paths(curves(ends, self.edge_points[chosen]))

    @property
    def lost_edge_width(self) -> float:
        """In pixels. Many lost edges are thinner, so that they hide little."""
        return round(float(np.clip(16 / np.sqrt(len(self._lost_marks) + 1), 0.7, 3)), 1)

    def crosses(self, bypassed: bool) -> str:
        """The points that mark the lost edges with, or else without, a parallel one that holds."""
        rows, points = self.marked_edges[self._lost_marks], self.edge_points[self._lost_marks]
        chosen = points[np.isin(rows, self.bypassed_edges) == bypassed]
        return _points(chosen) if len(rows) <= _MOST_SYMBOLS else ""

    def pluses(self) -> str:
        """The points that mark the protected edges."""
        return _points(self.edge_points[len(self._lost_marks) :][:_MOST_SYMBOLS])

    def symbols(self, nodes: np.ndarray) -> tuple[str, float]:
        """The points of these nodes, and the width of their symbols as a share of a mark's."""
        drawn = np.intersect1d(nodes, self.nodes)[:_MOST_SYMBOLS]
        width = _mark_width(len(drawn)) * np.clip(self.node_width / (14 * PIXEL), 0.65, 1)
        return _points(self.points[drawn]), round(float(width / self.mark_width), 2)

    @cached_property
    def arrows(self) -> list[str]:
        """One for each remaining edge that leads one way, unless they would be too many."""
        if not (self.edges and self.edges.directed and self.is_whole):
            return []
        table, rows = self.edges.table, self.edges.remaining()
        ends = table.ends[rows[~table.is_two_way[rows]]]
        ends = ends[(self.label[ends] != REMOVED).all(axis=1)]
        return arrows(self.points[ends]) if len(ends) <= _MOST_SYMBOLS else []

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


def _points(points: np.ndarray) -> str:
    return " ".join(f"{x},{y}" for x, y in points.tolist())


def _segments(ends: np.ndarray) -> list[str]:
    rows = np.hstack([ends[:, 0], ends[:, 1] - ends[:, 0]]).tolist()
    return _paths([f"M{x} {y}l{across} {down}" for x, y, across, down in rows])


def _paths(strokes: list[str]) -> list[str]:
    starts = range(0, len(strokes), _STROKES_PER_PATH)
    return ["".join(strokes[k : k + _STROKES_PER_PATH]).replace(" -", "-") for k in starts]
