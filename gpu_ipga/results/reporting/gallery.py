"""The pictures that take turns in a report's one frame, and the data that its script needs.

The page has the first picture in full. For the others, the script paints the same nodes and
edges in other colours. Nodes that fare alike in every picture form a group, and colours are
listed by group, so a further picture adds little to the page however large the network is.
"""

from collections.abc import Callable, Hashable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from gpu_ipga.pictures import strokes
from gpu_ipga.pictures.drawing import has_drawn_nodes, sheet_for_any_loss
from gpu_ipga.pictures.inset import INSET_DOT, INSET_MARK
from gpu_ipga.pictures.labels import RULES
from gpu_ipga.results.reporting.cut import Cut
from gpu_ipga.results.reporting.outage import Outage
from gpu_ipga.results.reporting.picture import Picture, drawn
from gpu_ipga.support.storage import PathLike
from gpu_ipga.support.text import printable

_LONGEST_NAME, _LONGEST_TYPE = 120, 28
_MOST_TABLE_ROWS = 30
# This stands for the component of any node that is alone, so that all such nodes form one group.
_ISOLATED = -2


class Gallery:
    """A report's pictures, one for each view, which is a title, a cut and what is protected.

    With `is_switchable`, all share a layout that suits any loss. A network that is too large to
    draw each node gets just the first picture.
    """

    strokes = strokes  # The template writes its paths with these functions.
    inset_widths = INSET_MARK, INSET_DOT

    def __init__(
        self, views: Sequence[tuple[str, Cut, Sequence[Hashable]]], is_switchable: bool
    ) -> None:
        network = views[0][1].network
        self.is_switchable = is_switchable and has_drawn_nodes(network)
        sheet = sheet_for_any_loss(network) if self.is_switchable else None
        views = views if self.is_switchable else views[:1]
        self.titles = [title for title, _, _ in views]
        self.pictures = [Picture(cut, protected, sheet) for _, cut, protected in views]
        self.first = self.pictures[0]

    @cached_property
    def arrows(self) -> np.ndarray:
        """The arrows of the first picture that shows directions, which all pictures share."""
        directed = (each for each in self.pictures if each.drawing.edges.directed)
        return next(directed, self.first).arrows

    def draw(self, path: PathLike | None, ax: Any) -> Any:
        """Draw the first picture on these matplotlib axes or in a new figure, and return that."""
        # Matplotlib is slow to load, and a page may do without it.
        from gpu_ipga.pictures import network_chart, style

        picture, drawing = self.first, self.first.drawing

        def chart(axes: Any) -> None:
            network_chart.NetworkChart(
                axes, drawing, self.arrows, picture.inset, picture.points, picture.subjects
            )
            network_chart.add_legend(axes, picture.legend())
            if self.titles[0]:
                axes.set_title(printable(self.titles[0], _LONGEST_NAME), parse_math=False)

        return style.plot_charts(
            [chart], path, network_chart.figure_for(drawing) if ax is None else ax
        )

    def distinct(self, render: Callable[..., str], *arguments: Any) -> list[tuple[str, list[int]]]:
        """Render a template's macro for each picture, and return each different markup once.

        Each comes with the positions of the pictures that it belongs to.
        """
        found: dict[str, list[int]] = {}
        for position, picture in enumerate(self.pictures):
            found.setdefault(render(*arguments, picture), []).append(position)
        return list(found.items())

    def data(self) -> dict[str, Any]:
        """Return the data that the page's script reads as JSON.

        `names`, `x` and `y` have an entry for each spot (see `Picture`), and `degree`, `type`,
        `value`, `room` and `group` have one for each drawn node. `tableRows` has the spot of each
        row in the table of lost elements.

        The entries of `_state` and `_paint` for the first picture stand beside these, and `views`
        has them for every picture. The edges are sorted by their first end: `edgeCounts` says how
        many each node has, and the running sum of `headSteps` gives their other ends.
        """
        cut, drawing = self.first.cut, self.first.drawing
        network, nodes = cut.network, drawing.nodes
        data = {
            **_spots(self.first, 0),
            "degree": network.degrees[nodes].tolist(),
            "type": network.type_numbers[nodes].tolist() if network.type_names else [],
            "value": cut.model.in_unit(cut.model.mass[nodes]).tolist() if cut.unit else [],
            "typeNames": [printable(name, _LONGEST_TYPE) for name in cut.type_words.values()],
            "unit": cut.unit,
            "tableRows": self.first.spots_of(cut.removed[:_MOST_TABLE_ROWS]).tolist(),
            "nodeWidth": drawing.sheet.node_width,
            "room": [] if drawing.sheet.has_discs else drawing.sheet.rooms.tolist(),
            "pixel": strokes.PIXEL,
            "insetMark": INSET_MARK,
            "rules": RULES._asdict(),
        }
        if not self.is_switchable:
            return data | _state(self.first, nodes) | {"group": [], "views": []}
        members, group = self._groups()
        views = [_state(each, members) | _paint(each, members) for each in self.pictures]
        tails, heads = drawing.sheet.pairs.T
        # Steps from one number to the next are shorter to write than the numbers.
        edges = {
            "edgeCounts": np.bincount(tails, minlength=len(nodes)).tolist(),
            "headSteps": np.diff(heads[np.argsort(tails, kind="stable")], prepend=0).tolist(),
        }
        return data | edges | views[0] | {"group": group.tolist(), "views": views}

    def _groups(self) -> tuple[np.ndarray, np.ndarray]:
        """Group the nodes that fare alike in every picture.

        This returns one member of each group, and the group of each node.
        """
        group = np.zeros(len(self.first.cut.network), np.int64)
        for picture in self.pictures:
            drawing, is_hollow = picture.drawing, np.zeros(len(group), np.int64)
            is_hollow[drawing.hollow] = 1
            # A node's colour tells its supply, so that needs no trait of its own.
            for trait in (
                _components(picture.cut) - _ISOLATED,
                drawing.ink_of_nodes + 1,
                is_hollow,
            ):
                group = group * (int(trait.max()) + 1) + trait
            _, members, group = np.unique(group, return_index=True, return_inverse=True)
        return members, group


def _components(cut: Cut) -> np.ndarray:
    """Return each node's component, with `_ISOLATED` for a node that is alone."""
    return np.where(np.append(cut.node_counts, 0)[cut.label] == 1, _ISOLATED, cut.label)


def _spots(picture: Picture, first: int) -> dict[str, Any]:
    """Return the names and the coordinates of the spots from `first` on."""
    names = map(picture.name_at, range(first, len(picture.points)))
    x, y = picture.points[first:].T.tolist()
    return {"names": [printable(name, _LONGEST_NAME) for name in names], "x": x, "y": y}


def _state(picture: Picture, members: np.ndarray) -> dict[str, Any]:
    """Return what a picture's labels and tooltips need. `members` has a node of each group.

    `component`, `supply` and `states` have an entry for each group, and `offRoute` lists groups.
    `removed`, `protected`, `bypassed` and `sources` list spots.
    """
    cut, drawing, marks = picture.cut, picture.drawing, picture.drawing.edge_marks
    components = _components(cut)[members]
    of_several = np.unique(components[components >= 0])
    bypassed = marks.rows[marks.is_bypassed] + cut.elements.node_count
    return {
        "component": components.tolist(),
        "componentNodes": dict(
            zip(of_several.tolist(), cut.node_counts[of_several].tolist(), strict=True)
        ),
        "supply": cut.state[members].tolist() if isinstance(cut, Outage) else [],
        "states": cut.states_in_words(members),
        "offRoute": np.flatnonzero(np.isin(members, cut.off_route)).tolist(),
        "removed": drawn(picture.spots_of(cut.removed)),
        "protected": drawn(picture.spots_of(picture.protected)),
        "bypassed": drawn(picture.spots_of(bypassed)),
        "sources": drawn(picture.spots_of_nodes(drawing.sources)),
        "tags": picture.tags,
        "inset": picture.inset and [box._asdict() for box in picture.inset],
        "markWidth": drawing.mark_width,
    }


def _paint(picture: Picture, members: np.ndarray) -> dict[str, Any]:
    """Return what the script needs to paint this picture in the place of another."""
    drawing = picture.drawing
    return {
        "inks": drawing.inks,
        "ink": drawing.ink_of_nodes[members].tolist(),
        "severed": drawing.edge_marks.severed.tolist(),
        "lostOpacity": drawing.lost_line_opacity,
        "edgeSpots": _spots(picture, len(drawing.nodes)),
    }
