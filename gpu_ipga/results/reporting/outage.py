"""A cut where supply is the measure: who loses it, who keeps it, and who never had it."""

from collections.abc import Hashable, Iterable
from functools import cached_property
from itertools import count

import numpy as np

from gpu_ipga.network.model import Model
from gpu_ipga.network.traversal import REMOVED
from gpu_ipga.pictures.palette import BLUE, LIGHT_GREY, ORANGE
from gpu_ipga.results.reporting.cut import MOST_ROWS, Cut, PieceRow

SUPPLIED, DEPRIVED, NEVER_SUPPLIED = range(3)
_COLOURS = np.array([BLUE, ORANGE, LIGHT_GREY])
_MEANINGS = "still supplied", "loses supply", "never had supply"


class Outage(Cut):
    """Its lists leave out the nodes without a value, such as junctions. The picture has all."""

    @cached_property
    def state(self) -> np.ndarray:
        """Per node: SUPPLIED, DEPRIVED or NEVER_SUPPLIED. A lost node is not supplied."""
        without = np.where(self.intact.is_supplied, DEPRIVED, NEVER_SUPPLIED)
        return np.where(self.left.is_supplied, SUPPLIED, without)

    @cached_property
    def is_cut_off(self) -> np.ndarray:
        return (self.state == DEPRIVED) & self.left.alive

    @cached_property
    def deprived(self) -> np.ndarray:
        """The nodes that lose supply, lost ones included, by falling value."""
        return self._valued(DEPRIVED)

    @cached_property
    def never_supplied(self) -> np.ndarray:
        return self._valued(NEVER_SUPPLIED)

    def _valued(self, state: int) -> np.ndarray:
        """Of equal values, the best-connected nodes come first, as a reader may know those."""
        nodes = np.flatnonzero((self.state == state) & (self.model.mass > 0))
        return nodes[np.lexsort((-self.network.degrees[nodes], -self.model.mass[nodes]))]

    @property
    def supply(self) -> tuple[float, float]:
        """Before and after the loss."""
        return self.model.in_unit(self.intact.supplied), self.model.in_unit(self.left.supplied)

    @property
    def node_colours(self) -> np.ndarray:
        return _COLOURS[self.state]

    @cached_property
    def colours(self) -> np.ndarray:
        """Under `directed`, a component can have nodes in several states. The commonest colours it."""
        return _COLOURS[self._states_by_piece.argmax(axis=1)]

    @cached_property
    def _states_by_piece(self) -> np.ndarray:
        """How many nodes of each component (a row) are in each state (a column)."""
        is_alive, states = self.label != REMOVED, len(_COLOURS)
        cells = self.label[is_alive] * states + self.state[is_alive]
        return np.bincount(cells, minlength=len(self.sizes) * states).reshape(-1, states)

    def legend(self) -> list[tuple[tuple[str, ...], str]]:
        present = np.flatnonzero(self._states_by_piece.any(axis=0))
        return [((str(_COLOURS[state]),), _MEANINGS[state]) for state in present]

    def rows(self) -> list[PieceRow]:
        """Those who lose supply, area by area, and then those who never had it."""
        piece = self.label[self.deprived]
        is_whole = self._states_by_piece[:, DEPRIVED] == self.node_counts
        areas = np.flatnonzero(is_whole & (self.node_counts > 1) & (self.sizes > 0))[:MOST_ROWS]
        rows = [
            self._row_of(f"Area {number}", ORANGE, self.deprived[piece == area], area)
            for number, area in zip(count(1), areas.tolist())
        ]
        others = self.deprived[(piece != REMOVED) & ~np.isin(piece, areas)]
        groups = (
            ("Cut off elsewhere" if rows else "Cut off", ORANGE, others),
            ("Lost themselves", None, self.deprived[piece == REMOVED]),
            ("Never had supply", LIGHT_GREY, self.never_supplied),
        )
        return rows + [self._row_of(*group) for group in groups if len(group[2])]

    def _row_of(
        self, title: str, colour: str | None, nodes: np.ndarray, piece: int | None = None
    ) -> PieceRow:
        size, names = self.model.value_of(nodes), [self.first_shown(nodes)]
        return PieceRow(title, colour, len(nodes), size, self.types_among(nodes), names, piece)


def cut_for(model: Model, removed: Iterable[Hashable]) -> Cut:
    return (Outage if model.source_nodes else Cut)(model, removed)
