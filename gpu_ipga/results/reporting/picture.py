"""The picture of one loss: its drawing, its legend, and the names of what it marks."""

from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gpu_ipga.pictures.drawing import Drawing
from gpu_ipga.pictures.edge_marks import NO_EDGES, EdgeStates, arrows
from gpu_ipga.pictures.inset import INSET_MARK, Box, Inset, inset_for
from gpu_ipga.pictures.labels import DISC, RULES, TAG, Label, Subject, place_labels
from gpu_ipga.pictures.palette import LegendKey
from gpu_ipga.pictures.sheet import Sheet
from gpu_ipga.pictures.strokes import PIXEL, WIDTH
from gpu_ipga.results.reporting.cut import Cut, GroupRow
from gpu_ipga.support.assumptions import NODES
from gpu_ipga.support.text import counted, printable, quantity

NOT_DRAWN = -1
# A component is named in the picture only if its size is at least this share of the largest.
_LEAST_TAGGED_SHARE = 0.02
_MOST_TAGS = 5
# This is the size of the names, in pixels.
_FONT = 13
# Names keep clear of a mark, and of a source's triangle, by these multiples of a mark's width.
_MARK_RADIUS, _SOURCE_RADIUS = 0.85, 1.45
_MOST_NAMED_EDGES = 5000  # Of further lost or protected edges, only the lines are drawn.


class Tag(NamedTuple):
    """The name of a component, and the point that it belongs to."""

    x: int
    y: int
    text: str


class Picture:
    """The picture of one cut, with the named elements marked as protected.

    Its spots are what a reader can point at: first the drawn nodes, and then the marked edges.

    Attributes
    ----------
    points : numpy.ndarray
        The x and y of each spot.
    protected : numpy.ndarray
        The indices of the protected elements that are not lost.
    edge_places : numpy.ndarray
        For each marked edge, its index among the elements.
    """

    def __init__(self, cut: Cut, protected: Iterable[Hashable], sheet: Sheet | None = None) -> None:
        self.cut, elements, model = cut, cut.elements, cut.model
        self.protected = np.setdiff1d(elements.indices_of(protected), cut.removed)
        protected_nodes, protected_edges = elements.split(self.protected)
        sources, edges = np.array(model.source_nodes, int), NO_EDGES
        if elements.fail != NODES or (model.directed and len(sources)):
            edges = EdgeStates(elements.edges, cut.lost_edges, protected_edges, model.directed)
        self.drawing = drawing = Drawing(
            cut.network,
            cut.label,
            cut.colours,
            cut.node_colours,
            edges,
            hollow=cut.off_route,
            protected=protected_nodes,
            sources=sources,
            shared_sheet=sheet,
        )
        self.edge_places = drawing.edge_marks.rows[:_MOST_NAMED_EDGES] + elements.node_count
        self.points = np.vstack(
            [drawing.points[drawing.nodes], drawing.edge_marks.points[:_MOST_NAMED_EDGES]]
        )

    def spots_of(self, places: np.ndarray) -> np.ndarray:
        """Return the spot of each element with these indices, or NOT_DRAWN."""
        among_edges, nodes = _positions(self.edge_places, places), len(self.drawing.nodes)
        of_edges = np.where(among_edges == NOT_DRAWN, NOT_DRAWN, among_edges + nodes)
        return np.where(
            places < self.cut.elements.node_count, self.spots_of_nodes(places), of_edges
        )

    def spots_of_nodes(self, nodes: np.ndarray) -> np.ndarray:
        return _positions(self.drawing.nodes, nodes)

    def name_at(self, spot: int) -> Hashable:
        nodes = self.drawing.nodes
        if spot < len(nodes):
            return self.cut.network.shown_at(int(nodes[spot]))
        return self.cut.elements.shown_at(int(self.edge_places[spot - len(nodes)]))

    @cached_property
    def inset(self) -> Inset | None:
        return inset_for(self.drawing)

    def subjects(self, mark_width: float, dot_width: float) -> list[Subject]:
        """List what gets a name, the most important first. The widths are in pixels."""
        sources = drawn(self.spots_of_nodes(self.drawing.sources))
        source_spots, kinds = set(sources), dict[int, str]()
        for kind, places in (("lost", self.cut.removed), ("kept", self.protected)):
            spots = drawn(self.spots_of(places))
            # Of very many, only a few are named. A result lists its greatest savings first.
            most = RULES.most_marked // (3 if len(spots) > 2 * RULES.most_marked else 1)
            kinds |= dict.fromkeys(spots[:most], kind)
        if len(sources) <= RULES.most_sources:
            kinds |= {spot: "source" for spot in sources if spot not in kinds}

        def subject(spot: int, kind: str) -> Subject:
            is_edge, (x, y) = spot >= len(self.drawing.nodes), self.points[spot].tolist()
            longest = RULES.longest_edge_name if is_edge else RULES.longest_name
            is_enlarged = self.inset and self.inset.window.holds(self.points[spot])
            share = _SOURCE_RADIUS if spot in source_spots else _MARK_RADIUS
            radius = share * (INSET_MARK if is_enlarged else mark_width)
            name = printable(self.name_at(spot), longest)
            return Subject(x, y, name, kind, dot_width / 2 if kind == "plain" else radius)

        is_few = len(self.points) <= RULES.most_plain
        plain = [spot for spot in range(len(self.points) * is_few) if spot not in kinds]
        tag_look = (DISC, 0) if self.drawing.sheet.has_discs else (TAG, dot_width / 2)
        return [
            *(subject(spot, kind) for spot, kind in kinds.items()),
            *(Subject(*tag, *tag_look) for tag in self.tags),
            *(subject(spot, "plain") for spot in plain),
        ]

    def labels(self) -> list[tuple[Subject, Label]]:
        """Place the names in advance, for a reader whose viewer runs no script."""
        drawing = self.drawing
        subjects = self.subjects(drawing.mark_width / PIXEL, drawing.sheet.node_width / PIXEL)
        frame = Box(0, 0, WIDTH, drawing.sheet.height)
        labels = place_labels(subjects, self.points, frame, self.inset, PIXEL, _FONT)
        return [(one, label) for one, label in zip(subjects, labels, strict=True) if label]

    @cached_property
    def arrows(self) -> np.ndarray:
        """The arrows that show the edges' direction, each as its two ends.

        A sheet that several losses share has one set of arrows, so lost edges keep theirs.
        """
        drawing, edges = self.drawing, self.drawing.edges
        if not drawing.is_whole:
            return np.zeros((0, 2, 2), int)
        if drawing.shared_sheet:
            intact = edges._replace(lost=NO_EDGES.lost)
            return arrows(intact, self.cut.intact.label, drawing.points)
        return arrows(edges, drawing.label, drawing.points)

    @cached_property
    def tags(self) -> list[Tag]:
        """The names and sizes of the largest components, where the drawing shows them."""
        least = _LEAST_TAGGED_SHARE * self.cut.sizes.max(initial=0)
        rows = [row for row in self.cut.rows()[:_MOST_TAGS] if row.size >= least]
        return [self._tag(row) for row in rows if self.drawing.shows_component(row.component)]

    def legend(self) -> list[LegendKey]:
        drawing, cut = self.drawing, self.cut
        node = "" if cut.elements.fail == NODES else " node"
        meanings = {
            "lost": f"lost{node}",
            "severed": "lost edge",
            "line": "lost edge",
            "bypassed": "lost edge, beside another that holds",
            "sources": "source",
            "safe-sources": "protected source",
            "kept": f"protected{node}",
            "guarded": "protected edge",
        }
        shown = set(drawing.symbols)
        if len(cut.lost_edges) and not shown & {"severed", "bypassed"}:
            shown.add("line")
        if drawing.edge_marks.count(lost=False):
            shown.add("guarded")
        keys = [LegendKey(kind, meaning) for kind, meaning in meanings.items() if kind in shown]
        keys += [LegendKey("dot", meaning, colours) for colours, meaning in cut.legend()]
        if len(cut.off_route) and drawing.is_whole:
            keys.append(LegendKey("hollow", "on no route any more"))
        if self.inset:
            keys.append(LegendKey("window", "enlarged in the inset"))
        return keys

    def _tag(self, row: GroupRow) -> Tag:
        assert row.component is not None
        size = (
            f"{quantity(row.size)} {self.cut.unit}" if self.cut.unit else counted(row.nodes, "node")
        )
        x, y = self.drawing.tag_point(row.component)
        return Tag(x, y, f"{row.title}: {size}")


def drawn(spots: np.ndarray) -> list[int]:
    """Return the spots without those that are NOT_DRAWN."""
    return spots[spots != NOT_DRAWN].tolist()


def _positions(among: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Return the position of each wanted number in `among`, or NOT_DRAWN if it is absent."""
    position = np.full(max(among.max(initial=0), wanted.max(initial=0)) + 1, NOT_DRAWN)
    position[among] = np.arange(len(among))
    return position[wanted]
