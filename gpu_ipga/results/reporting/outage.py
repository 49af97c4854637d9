"""A cut where supply is the measure: who loses it, who keeps it, and who never had it."""

from collections.abc import Hashable, Iterable
from functools import cached_property
from itertools import count

import numpy as np

from gpu_ipga.network.model import Model
from gpu_ipga.network.traversal import REMOVED
from gpu_ipga.pictures.palette import BLUE, LIGHT_GREY, ORANGE
from gpu_ipga.results.reporting.cut import MOST_ROWS, Cut, GroupRow

SUPPLIED, DEPRIVED, NEVER_SUPPLIED = range(3)
_COLOURS = np.array([BLUE, ORANGE, LIGHT_GREY])
_MEANINGS = "still supplied", "loses supply", "never had supply"


class Outage(Cut):
    """A cut that tracks supply.

    Its lists leave out the nodes without a value, such as junctions. The picture has all nodes.
    """

    @cached_property
    def state(self) -> np.ndarray:
        """Each node's state: SUPPLIED, DEPRIVED or NEVER_SUPPLIED. A lost node has no supply."""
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
        """Return the nodes in this state that have a value, the greatest first.

        Among equal values, the best-connected nodes come first, as a reader is likelier to know
        them.
        """
        nodes = np.flatnonzero((self.state == state) & (self.model.mass > 0))
        return nodes[np.lexsort((-self.network.degrees[nodes], -self.model.mass[nodes]))]

    @property
    def supply(self) -> tuple[float, float]:
        """The value that has supply before and after the loss."""
        return self.model.in_unit(self.intact.supplied), self.model.in_unit(self.left.supplied)

    @property
    def node_colours(self) -> np.ndarray:
        return _COLOURS[self.state]

    @cached_property
    def colours(self) -> np.ndarray:
        """Each component's colour, which is that of the commonest state among its nodes.

        The nodes of one component can differ in state if supply follows the edges' direction.
        """
        return _COLOURS[self._states_by_component.argmax(axis=1)]

    @cached_property
    def _states_by_component(self) -> np.ndarray:
        """How many nodes of each component (a row) are in each state (a column)."""
        is_alive, states = self.label != REMOVED, len(_COLOURS)
        cells = self.label[is_alive] * states + self.state[is_alive]
        return np.bincount(cells, minlength=len(self.sizes) * states).reshape(-1, states)

    def legend(self) -> list[tuple[tuple[str, ...], str]]:
        present = np.flatnonzero(self._states_by_component.any(axis=0))
        return [((str(_COLOURS[state]),), _MEANINGS[state]) for state in present]

    def rows(self) -> list[GroupRow]:
        """Return rows for the nodes that lose supply, area by area, and for those never supplied.

        An area is a component of several nodes that all lose supply.
        """
        component = self.label[self.deprived]
        is_whole = self._states_by_component[:, DEPRIVED] == self.node_counts
        areas = np.flatnonzero(is_whole & (self.node_counts > 1) & (self.sizes > 0))[:MOST_ROWS]
        rows = [
            self._row_of(f"Area {number}", ORANGE, self.deprived[component == area], area)
            for number, area in zip(count(1), areas.tolist())
        ]
        others = self.deprived[(component != REMOVED) & ~np.isin(component, areas)]
        groups = (
            ("Cut off elsewhere" if rows else "Cut off", ORANGE, others),
            ("Lost themselves", None, self.deprived[component == REMOVED]),
            ("Never had supply", LIGHT_GREY, self.never_supplied),
        )
        return rows + [self._row_of(*group) for group in groups if len(group[2])]

    def _row_of(
        self, title: str, colour: str | None, nodes: np.ndarray, component: int | None = None
    ) -> GroupRow:
        size, names = self.model.value_of(nodes), [self.first_shown(nodes)]
        return GroupRow(title, colour, len(nodes), size, self.types_among(nodes), names, component)


def cut_for(model: Model, removed: Iterable[Hashable]) -> Cut:
    """Return what is left without the named elements, as an `Outage` if there are sources."""
    return (Outage if model.source_nodes else Cut)(model, removed)
