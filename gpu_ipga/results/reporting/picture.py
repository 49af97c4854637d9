"""The picture of a cut, with what its script needs to find and to name nodes and edges."""

from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

import numpy as np

from gpu_ipga.pictures.drawing import Drawing
from gpu_ipga.pictures.edge_marks import EdgeStates
from gpu_ipga.pictures.strokes import PIXEL, WIDTH
from gpu_ipga.results.reporting.cut import Cut, PieceRow
from gpu_ipga.results.reporting.outage import Outage
from gpu_ipga.support.assumptions import NODES
from gpu_ipga.support.text import counted, printable, quantity

_LONGEST_NAME, _LONGEST_LABEL = 120, 28
_LEAST_TAGGED_SHARE = 0.02  # of the largest piece
_MOST_TAGS, _MOST_LABELS = 5, 20  # The labels are for a reader whose viewer runs no script.
_MOST_NAMED_EDGES = 5000  # Of further lost or protected edges, only the lines are drawn.
_MOST_TABLE_ROWS = 30
_NOT_DRAWN = -1


class Label(NamedTuple):
    x: int
    y: int
    text: str


class Picture:
    """Its spots are what a reader can point at: the drawn nodes, and then the marked edges."""

    width, pixel = WIDTH, PIXEL

    def __init__(self, cut: Cut, rows: list[PieceRow], protected: Iterable[Hashable]) -> None:
        self.cut, elements = cut, cut.elements
        self.protected = np.setdiff1d(elements.indices_of(protected), cut.removed)
        protected_nodes, protected_edges = elements.split(self.protected)
        self.sources, edges = np.array(cut.model.source_nodes, int), None
        # A protected source has one symbol of its own, since a square would hide its triangle.
        self._is_safe_source = np.isin(self.sources, protected_nodes)
        self.protected_nodes = np.setdiff1d(protected_nodes, self.sources)
        if elements.fail != NODES or (cut.model.directed and len(self.sources)):
            edges = EdgeStates(elements.edges, cut.lost_edges, protected_edges, cut.model.directed)
        self.drawing = drawing = Drawing(
            cut.network, cut.label, cut.colours, cut.node_colours, edges
        )
        self._edge_rows = drawing.edge_marks.rows[:_MOST_NAMED_EDGES]
        self._points = np.vstack(
            [drawing.points[drawing.nodes], drawing.edge_marks.points[:_MOST_NAMED_EDGES]]
        )
        least = _LEAST_TAGGED_SHARE * cut.sizes.max(initial=0)
        tagged = [row for row in rows[:_MOST_TAGS] if row.piece is not None and row.size >= least]
        self.tags = [self._tag(row) for row in tagged if drawing.shows_piece(row.piece)]

    def labels(self) -> list[Label]:
        spots = self._spots(self.cut.removed)
        is_drawn = spots != _NOT_DRAWN
        places = self.cut.removed[is_drawn][:_MOST_LABELS].tolist()
        return [
            Label(x, y, printable(self.cut.elements.shown_at(place), _LONGEST_LABEL))
            for place, (x, y) in zip(places, self._points[spots[is_drawn]].tolist(), strict=False)
        ]

    def source_symbols(self, protected: bool) -> tuple[str, float]:
        """The points of these sources, and the width of their symbols as a share of a mark's."""
        points = self.drawing.symbols(self.sources[self._is_safe_source == protected])
        return points, self.drawing.symbol_scale(len(self.sources))

    def data(self) -> dict[str, Any]:
        """`names`, `x` and `y` have an entry per spot, and the like lists one per drawn node.

        The lists of what is removed, protected and so on point into them.
        """
        cut, network, nodes = self.cut, self.cut.network, self.drawing.nodes
        edge_places = (self._edge_rows + cut.elements.node_count).tolist()
        names = [*cut.shown(nodes), *map(cut.elements.shown_at, edge_places)]
        x, y = self._points.T.tolist()
        pieces = cut.label[nodes].max(initial=-1) + 1
        marks = self.drawing.edge_marks
        bypassed = marks.rows[marks.is_bypassed] + cut.elements.node_count
        return {
            "names": [printable(name, _LONGEST_NAME) for name in names],
            "x": x,
            "y": y,
            "piece": cut.label[nodes].tolist(),
            "degree": network.degrees[nodes].tolist(),
            "type": network.type_numbers[nodes].tolist() if network.type_names else [],
            "value": cut.model.in_unit(cut.model.mass[nodes]).tolist() if cut.unit else [],
            "supply": cut.state[nodes].tolist() if isinstance(cut, Outage) else [],
            "states": cut.states_in_words(nodes),
            "typeNames": [printable(name, _LONGEST_LABEL) for name in cut.type_words.values()],
            "pieceNodes": cut.node_counts[:pieces].tolist(),
            "unit": cut.unit,
            "removed": _drawn(self._spots(cut.removed)),
            "protected": _drawn(self._spots(self.protected)),
            "bypassed": _drawn(self._spots(bypassed)),
            "offRoute": _drawn(_positions(nodes, cut.off_route)),
            "sources": _drawn(_positions(nodes, self.sources)),
            "tableRows": self._spots(cut.removed[:_MOST_TABLE_ROWS]).tolist(),
            "tags": self.tags,
            "nodeWidth": self.drawing.node_width,
            "markWidth": self.drawing.mark_width,
            "pixel": PIXEL,
        }

    def _spots(self, places: np.ndarray) -> np.ndarray:
        """The spot of each of these elements, or _NOT_DRAWN."""
        nodes, first_edge = self.drawing.nodes, self.cut.elements.node_count
        among_edges = _positions(self._edge_rows, places - first_edge)
        of_edges = np.where(among_edges == _NOT_DRAWN, _NOT_DRAWN, among_edges + len(nodes))
        return np.where(places < first_edge, _positions(nodes, places), of_edges)

    def _tag(self, row: PieceRow) -> Label:
        assert row.piece is not None
        size = (
            f"{quantity(row.size)} {self.cut.unit}" if self.cut.unit else counted(row.nodes, "node")
        )
        x, y = self.drawing.tag_point(row.piece)
        return Label(x, y, f"{row.title}: {size}")


def _positions(among: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    position = {entry: k for k, entry in enumerate(among.tolist())}
    return np.array([position.get(entry, _NOT_DRAWN) for entry in wanted.tolist()], int)


def _drawn(spots: np.ndarray) -> list[int]:
    return spots[spots != _NOT_DRAWN].tolist()
