"""The picture of a cut, with what its script needs to find and to name the nodes."""

from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

import numpy as np

from gpu_ipga.pictures.drawing import PIXEL, WIDTH, Drawing
from gpu_ipga.results.reporting.cut import Cut, PieceRow
from gpu_ipga.support.text import counted, printable

_LONGEST_NAME, _LONGEST_LABEL = 120, 28
_LEAST_TAGGED_SHARE = 0.02  # of the largest piece
_MOST_TAGS, _MOST_LABELS = 5, 20  # The labels are for a reader whose viewer runs no script.


class Label(NamedTuple):
    x: int
    y: int
    text: str


class Picture:
    width, pixel = WIDTH, PIXEL

    def __init__(self, cut: Cut, rows: list[PieceRow], protected: Iterable[Hashable]) -> None:
        self.cut, self.drawing = cut, Drawing(cut.network, cut.label, cut.colours)
        self.protected = np.setdiff1d(cut.network.indices_of(protected), cut.removed)
        least = _LEAST_TAGGED_SHARE * cut.sizes.max(initial=0)
        tagged = [row for row in rows[:_MOST_TAGS] if row.piece is not None and row.size >= least]
        self.tags = list(map(self._tag, tagged))

    def labels(self) -> list[Label]:
        nodes = self._drawn(self.cut.removed)[:_MOST_LABELS]
        return [
            Label(x, y, printable(self.cut.network.shown_at(node), _LONGEST_LABEL))
            for node, (x, y) in zip(nodes, self.drawing.points[nodes].tolist(), strict=True)
        ]

    def data(self) -> dict[str, Any]:
        """Lists have an entry per drawn node, and `removed` and `protected` point into them."""
        cut, network, nodes = self.cut, self.cut.network, self.drawing.nodes
        x, y = self.drawing.points[nodes].T.tolist()
        pieces = cut.label[nodes].max(initial=-1) + 1
        return {
            "names": [printable(network.shown_at(k), _LONGEST_NAME) for k in nodes.tolist()],
            "x": x,
            "y": y,
            "piece": cut.label[nodes].tolist(),
            "degree": network.degrees[nodes].tolist(),
            "type": network.type_numbers[nodes].tolist() if network.type_names else [],
            "value": cut.model.mass[nodes].tolist() if cut.unit else [],
            "typeNames": [printable(name, _LONGEST_LABEL) for name in cut.type_words.values()],
            "pieceNodes": cut.node_counts[:pieces].tolist(),
            "unit": cut.unit,
            "removed": nodes.searchsorted(self._drawn(cut.removed)).tolist(),
            "protected": nodes.searchsorted(self._drawn(self.protected)).tolist(),
            "offRoute": nodes.searchsorted(self._drawn(cut.off_route)).tolist(),
            "tags": self.tags,
            "nodeWidth": self.drawing.node_width,
            "markWidth": self.drawing.mark_width,
            "pixel": PIXEL,
        }

    def _drawn(self, nodes: np.ndarray) -> np.ndarray:
        return nodes[np.isin(nodes, self.drawing.nodes)]

    def _tag(self, row: PieceRow) -> Label:
        assert row.piece is not None
        size = f"{row.size:,} {self.cut.unit}" if self.cut.unit else counted(row.nodes, "node")
        x, y = self.drawing.tag_point(row.piece)
        return Label(x, y, f"{row.title}: {size}")
