"""A network after a loss as dots, lines and symbols, which a page or matplotlib then paints.

A mark is the symbol of a lost element. Points and widths are in the page's units (see
`strokes.py`), unless they are said to be in pixels.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from gpu_ipga.network.edges import pair_code
from gpu_ipga.network.graph import Network
from gpu_ipga.network.traversal import REMOVED
from gpu_ipga.pictures.edge_marks import NO_EDGES, EdgeMarks, EdgeStates, with_joints
from gpu_ipga.pictures.geography import own_places
from gpu_ipga.pictures.layout import Layout, area_layout, cut_layout, intact_layout
from gpu_ipga.pictures.sheet import LEAST_DOT, WIDEST_DOT, Sheet, spacings
from gpu_ipga.pictures.strokes import MOST_SYMBOLS, PIXEL

# In a network with more nodes, each component is drawn as a disc without its nodes.
MOST_NODES = 60_000
# In pixels, a mark is at most this wide, and crowding does not shrink it below the second width.
WIDEST_MARK, _LEAST_CROWDED_MARK = 11, 7
# Dots of a rare colour are widened to at most this many pixels.
_WIDEST_RARE_DOT = 4.5
# More lost lines than this would hide the components in a haze, so the discs then cover them.
_MOST_LOST_LINES_ON_TOP = 3000


def _no_nodes() -> np.ndarray:
    return np.zeros(0, int)


class Dots(NamedTuple):
    """Nodes that look alike. A dot is as wide as its `room`, but has at least `least` pixels."""

    colour: str
    least: float
    room: int
    is_hollow: bool
    points: np.ndarray


class Symbols(NamedTuple):
    """`scale` is their width, as a share of the drawing's `mark_width`."""

    points: np.ndarray
    scale: float = 1


@dataclass(eq=False)
class Drawing:
    """One loss on a network, as the shapes that show it.

    `label` has each node's component, or REMOVED, and `colours` has each component's colour.
    `node_colours`, if given, has a colour for each node that overrides its component's. `hollow`
    lists the nodes that are drawn as rings, and `protected` and `sources` those that get a symbol.

    Without a `shared_sheet`, the nodes lie at their own coordinates if they have any, or else in a
    layout that is made to show this loss. `is_whole` says whether all nodes are drawn, which they
    are unless the network is too large.
    """

    network: Network
    label: np.ndarray
    colours: np.ndarray
    node_colours: np.ndarray | None = None
    edges: EdgeStates = NO_EDGES
    hollow: np.ndarray = field(default_factory=_no_nodes)
    protected: np.ndarray = field(default_factory=_no_nodes)
    sources: np.ndarray = field(default_factory=_no_nodes)
    shared_sheet: Sheet | None = None

    def __post_init__(self) -> None:
        self.is_whole = has_drawn_nodes(self.network)
        joints: dict[int, np.ndarray] = {}
        sheet = self.shared_sheet or (_map_of(self.network) if self.is_whole else None)
        if sheet is None:
            sheet, joints = self._sheet_for_cut()
        self.sheet, self.points, self.nodes = sheet, sheet.points, sheet.nodes
        self.edge_marks = EdgeMarks(self.edges, self.points, joints, has_ends=self.is_whole)
        self._is_alive = self.label != REMOVED
        self._node_colours = np.append(self.colours, "")[self.label]
        if self.node_colours is not None:
            self._node_colours = self.node_colours

    def _sheet_for_cut(self) -> tuple[Sheet, dict[int, np.ndarray]]:
        """Lay out a sheet for this loss, and return it with the points of its joints.

        A joint is an extra node through which a lost edge is drawn (see `with_joints`). The points
        are keyed by their edges' positions among the lost edges.
        """
        lost = self.edges.table.ends[self.edges.lost]
        one, other = self.label[lost].T
        # An edge inside a component is drawn from end to end, if that component's nodes are drawn.
        jointed = np.flatnonzero((one != other) | (not self.is_whole))
        self._joined = with_joints(self.network, self.label, lost[jointed])
        sheet = Sheet(self.network, (cut_layout if self.is_whole else area_layout)(*self._joined))
        placed_joints = sheet.placed[len(sheet.nodes) :].tolist()
        return sheet, {jointed[k - len(self.network)]: sheet.points[k] for k in placed_joints}

    def areas(self) -> list[tuple[Any, ...]]:
        """Return x, y, radius and colour of each disc. A node that is drawn alone gets none."""
        centres, radii = self.sheet.centres, self.sheet.radii
        sizes = np.bincount(self.label[self._is_alive])[: len(radii)]
        shown = np.flatnonzero((sizes > 1) | (not self.is_whole)).tolist()
        return [(*centres[k].tolist(), int(radii[k]), self.colours[k]) for k in shown]

    @property
    def area_opacity(self) -> float:
        return 0.13 if self.is_whole else 0.8

    @property
    def areas_cover_lost_lines(self) -> bool:
        return len(self.lost_lines) > _MOST_LOST_LINES_ON_TOP

    @cached_property
    def inks(self) -> list[tuple[str, float]]:
        """Each colour with its dots' least width, in the order of painting.

        The largest component comes first, so that it hides no other. Dots of a rare colour are kept
        wide enough to be found among thousands.
        """
        counts = np.bincount(self.ink_of_nodes[self._is_alive], minlength=len(self._palette))
        least = np.clip(50 / np.sqrt(counts + 1), LEAST_DOT, _WIDEST_RARE_DOT).round(1)
        least[(counts == counts.max(initial=0)) | self.sheet.has_discs] = LEAST_DOT
        return list(zip(self._palette, least.tolist(), strict=True))

    @cached_property
    def ink_of_nodes(self) -> np.ndarray:
        """Each node's colour as a position in `inks`, or REMOVED for a lost node."""
        ink = np.full(len(self.label), REMOVED)
        for position, colour in enumerate(self._palette):
            ink[self._is_alive & (self._node_colours == colour)] = position
        return ink

    @cached_property
    def _palette(self) -> list[str]:
        """The colours that surviving nodes have, with those of the larger components first."""
        used = set(self._node_colours[self._is_alive].tolist())
        return [c for c in dict.fromkeys([*self.colours.tolist(), *sorted(used)]) if c in used]

    def dots(self) -> list[Dots]:
        """Group the surviving nodes that are drawn by their colour, room and hollowness."""
        alive, groups = self.nodes[self._is_alive[self.nodes]], []
        looks = self.ink_of_nodes[alive], self.sheet.rooms[alive], np.isin(alive, self.hollow)
        kinds, kind_of = np.unique(np.column_stack(looks), axis=0, return_inverse=True)
        for kind, (ink, room, is_hollow) in enumerate(kinds.tolist()):
            points = self.points[alive[kind_of.ravel() == kind]]
            colour, least = self.inks[ink]
            groups.append(Dots(colour, least, room, bool(is_hollow), points))
        return groups

    def lines(self) -> list[tuple[str, np.ndarray]]:
        """Both ends of each edge that remains, by the colour of its first node."""
        pairs = self._pairs
        kept = pairs[self._is_alive[pairs].all(axis=1)]
        ink = self.ink_of_nodes[kept[:, 0]]
        return [(self._palette[k], self.points[kept[ink == k]]) for k in np.unique(ink).tolist()]

    @property
    def line_width(self) -> float:
        """The width of an edge's line, in pixels."""
        return 1.3 if self._edge_count < 1000 else 0.6

    @property
    def line_opacity(self) -> float:
        return _opacity(self._edge_count, few=2000, most=0.55 if self.sheet.has_discs else 0.8)

    @cached_property
    def lost_lines(self) -> np.ndarray:
        """Both ends of each edge of a removed node, with the shape (lines, 2, 2).

        Where components are only discs, one line runs from a removed node to the rim of each disc
        in which it had a neighbour.
        """
        if self.is_whole:
            pairs = self._pairs
            return self.points[pairs[~self._is_alive[pairs].all(axis=1)]]
        (network, label), centres, radii = self._joined, self.sheet.centres, self.sheet.radii
        tails, heads = network.arcs()
        component = label[heads]
        is_shown = (
            np.isin(tails, self.sheet.placed) & (component != REMOVED) & (component < len(radii))
        )
        nodes, component = np.unique([tails[is_shown], component[is_shown]], axis=1)
        outwards = self.points[nodes] - centres[component]
        share = radii[component] / np.hypot(*outwards.T).clip(1)
        rim = centres[component] + (outwards * share[:, None]).astype(int)
        return np.stack([self.points[nodes], rim], axis=1)

    @property
    def lost_line_opacity(self) -> float:
        return _opacity(len(self.lost_lines), few=60, most=0.55)

    @cached_property
    def symbols(self) -> dict[str, Symbols]:
        """The symbols of each kind that the picture has, in the order of painting.

        "kept" and "lost" are protected and lost nodes, and "guarded" are protected edges. A lost
        edge is "bypassed" if a parallel one remains, and otherwise "severed".
        """
        marks, is_safe = self.edge_marks, np.isin(self.sources, self.protected)
        source_scale = self._scale_for(len(self.sources))
        every = {
            "sources": Symbols(self._drawn(self.sources[~is_safe])[:MOST_SYMBOLS], source_scale),
            # A protected source has a symbol of its own, since a square would hide its triangle.
            "safe-sources": Symbols(
                self._drawn(self.sources[is_safe])[:MOST_SYMBOLS], source_scale
            ),
            "kept": Symbols(self._drawn(np.setdiff1d(self.protected, self.sources))),
            "lost": Symbols(self._drawn(np.flatnonzero(~self._is_alive))),
            "guarded": Symbols(marks.symbols(lost=False), self._scale_for(marks.count(lost=False))),
            "bypassed": Symbols(marks.symbols(lost=True, bypassed=True)),
            "severed": Symbols(marks.symbols(lost=True)),
        }
        return {kind: symbols for kind, symbols in every.items() if len(symbols.points)}

    @cached_property
    def losses(self) -> np.ndarray:
        """The points of the lost nodes and edges."""
        of_edges = self.edge_marks.points[: self.edge_marks.count(lost=True)]
        return np.vstack([self._drawn(np.flatnonzero(~self._is_alive)), of_edges])

    @cached_property
    def mark_width(self) -> int:
        """The width of a mark, which shrinks where marks are many or lie close together."""
        width = _mark_width(len(self.losses))
        if self.sheet.has_discs or len(self.losses) < 2:
            return width
        room = 0.6 * np.quantile(spacings(self.losses, 1).clip(max=2 * width), 0.25)
        return min(width, round(max(room, _LEAST_CROWDED_MARK * PIXEL)))

    def shows_component(self, component: int | None) -> bool:
        """Tell whether this component is drawn. In a very large network, the small ones are not."""
        return component is not None and (self.is_whole or component < len(self.sheet.radii))

    def tag_point(self, component: int) -> list[int]:
        """Return the point for a component's name: atop its disc, or at a central, roomy node."""
        if self.sheet.has_discs:
            return (self.sheet.centres[component] - [0, self.sheet.radii[component]]).tolist()
        nodes = np.flatnonzero(self.label == component)
        rooms = self.sheet.rooms[nodes]
        points = self.points[nodes[rooms >= np.quantile(rooms, 0.8)]]
        return points[np.abs(points - points.mean(axis=0)).sum(axis=1).argmin()].tolist()

    def _drawn(self, nodes: np.ndarray) -> np.ndarray:
        """Return the points of those of these nodes that are drawn."""
        return self.points[np.unique(nodes) if self.is_whole else np.intersect1d(nodes, self.nodes)]

    def _scale_for(self, count: int) -> float:
        """Return the width of so many symbols, as a share of a mark's.

        They shrink with the nodes.
        """
        width = _mark_width(count) * np.clip(self.sheet.node_width / (WIDEST_DOT * PIXEL), 0.65, 1)
        return round(float(width / _mark_width(len(self.losses))), 2)

    @property
    def _edge_count(self) -> int:
        return len(self.sheet.pairs) if self.is_whole else 0

    @property
    def _pairs(self) -> np.ndarray:
        """The sheet's pairs of nodes that some edge still joins, if both nodes survive."""
        if not self.is_whole:
            return np.zeros((0, 2), int)
        pairs, severed = self.sheet.pairs, self.edge_marks.severed
        if not len(severed):
            return pairs
        return pairs[~np.isin(pair_code(*pairs.T), pair_code(*severed.T))]


def has_drawn_nodes(network: Network) -> bool:
    return len(network) <= MOST_NODES


def sheet_for_any_loss(network: Network) -> Sheet:
    """Return a sheet with the nodes at their own coordinates, or else laid out by springs."""
    return _map_of(network) or Sheet(network, intact_layout(network))


def _map_of(network: Network) -> Sheet | None:
    """Return a sheet with the nodes at their own coordinates, or None if too few have any."""
    if (own := own_places(network)) is None:
        return None
    places, guessed = own
    return Sheet(network, Layout(places, np.zeros(0, complex), np.zeros(0)), guessed)


def _mark_width(marks: int) -> int:
    return round(PIXEL * np.clip(90 / np.sqrt(marks + 1), LEAST_DOT, WIDEST_MARK))


def _opacity(lines: int, few: int, most: float) -> float:
    """Return the opacity for so many lines: `most` for up to `few`, and fainter for more."""
    return round(float(np.clip(most * np.sqrt(few / max(lines, 1)), 0.02, most)), 2)
