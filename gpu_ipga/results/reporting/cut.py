"""What is left of a network without some elements: its components, and what each contains."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gpu_ipga.network.aftermath import Aftermath
from gpu_ipga.network.model import Model
from gpu_ipga.network.traversal import REMOVED
from gpu_ipga.network.types import TYPE_WORDS, UNTYPED
from gpu_ipga.pictures.palette import BLUE, GREEN, LIGHT_GREY, ORANGE, PURPLE, SKY
from gpu_ipga.results.naming import unit_of
from gpu_ipga.support.text import counted, printable

_CUT_OFF_COLOURS = (ORANGE, GREEN, PURPLE, SKY)
_SINGLE, _APART = "#555555", LIGHT_GREY
MOST_ROWS, _MOST_NAMES, _MOST_TYPES = 10, 1000, 6  # the last two in one row


@dataclass
class PieceRow:
    """One component, all that are left of one kind, or the nodes of one type that have no route."""

    title: str
    colour: str | None
    nodes: int
    size: float  # the sum of their values, if there are any
    types: str
    names: list[list[Hashable]]  # component by component, the weightiest first
    piece: int | None  # if it is just one

    @property
    def unlisted(self) -> int:
        return self.nodes - sum(map(len, self.names))


class Cut:
    """Components are numbered by falling size. With values, that is by what they are worth.

    `removed` has places among the model's elements, in the order in which they were given.
    """

    def __init__(self, model: Model, removed: Iterable[Hashable]) -> None:
        self.model, self.network, self.elements = model, model.network, model.elements
        self.removed = np.array([self.elements.index_of(name) for name in removed], np.int32)
        self.lost_nodes, self.lost_edges = self.elements.split(self.removed)
        self.intact = model.derived("intact", lambda: Aftermath(model, np.zeros(0, np.int32)))
        self.left = Aftermath(model, self.removed)
        label, sizes = self.left.label, self.left.sizes
        order = np.argsort(-sizes, kind="stable")
        self.label = np.append(np.argsort(order), REMOVED)[label]
        self._steps, self.sizes = sizes[order], model.in_unit(sizes[order])
        is_alive = self.label != REMOVED
        self.node_counts = np.bincount(self.label[is_alive])
        self._origin = np.zeros(len(sizes), int)  # each component's component of the intact network
        self._origin[self.label[is_alive]] = self.intact.label[is_alive]

    @property
    def unit(self) -> str | None:
        """Of the values."""
        return unit_of(self.model.value_name)

    @cached_property
    def total(self) -> float:
        return self.model.in_unit(self.model.total)

    @cached_property
    def largest_before(self) -> float:
        return self.model.in_unit(int(self.intact.sizes.max()))

    @cached_property
    def cut_off(self) -> float:
        """All but the largest component of each component. A removed node's own value is lost too."""
        _, largest = np.unique(self._origin, return_index=True)
        total = self.model.total if self.unit else self._steps.sum()
        return self.model.in_unit(int(total - self._steps[largest].sum()))

    @cached_property
    def is_cut_off(self) -> np.ndarray:
        """Per node: whether it survives apart from the largest component of its component."""
        _, largest = np.unique(self._origin, return_index=True)
        return (self.label != REMOVED) & ~np.isin(self.label, largest)

    @cached_property
    def off_route(self) -> np.ndarray:
        """The surviving nodes that were on a link, and are on none now, by falling value."""
        if not self.model.has_links:
            return np.zeros(0, int)
        was_on = self.model.derived("on link", self.intact.is_on_link)
        is_off = self.left.alive & was_on & ~self.left.is_on_link()
        return self._by_falling_value(np.flatnonzero(is_off))

    @cached_property
    def unreached(self) -> np.ndarray:
        """The nodes with a value at which links ended and none does now, lost ones included."""
        is_lost = self._was_reached & ~self.left.is_end_of_link()
        return self._by_falling_value(np.flatnonzero(is_lost & (self.model.mass > 0)))

    def _by_falling_value(self, nodes: np.ndarray) -> np.ndarray:
        return nodes[np.argsort(-self.model.mass[nodes], kind="stable")]

    @property
    def unreached_value(self) -> float:
        return self.model.value_of(self.unreached)

    @property
    def value_never_reached(self) -> float:
        return self.model.value_of(~self._was_reached)

    @cached_property
    def _was_reached(self) -> np.ndarray:
        return self.intact.is_end_of_link()

    def count_links(self) -> tuple[float, float]:
        """Before and after the loss."""
        if not self.model.has_links:
            return 0, 0
        before, after = (sum(state.links_by_chain().values()) for state in (self.intact, self.left))
        return self.model.in_unit(before), self.model.in_unit(after)

    def off_route_rows(self) -> list[PieceRow]:
        """What has lost its last link, type by type. Lost nodes are here if they have a value."""
        nodes = np.union1d(self.off_route, self.unreached) if self.unit else self.off_route
        nodes = self._by_falling_value(nodes)
        numbers, words, rows = self.network.type_numbers[nodes], list(self.type_words.values()), []
        for number in np.unique(numbers).tolist():
            own = nodes[numbers == number]
            value = self.model.value_of(np.intersect1d(own, self.unreached)) if self.unit else 0
            names = [self.first_shown(own)]
            rows.append(PieceRow(words[number], None, len(own), value, "", names, None))
        return sorted(rows, key=lambda row: -row.size)

    @property
    def is_worth_drawing(self) -> bool:
        return True

    def states_in_words(self, nodes: np.ndarray) -> list[str]:
        """What the picture tells of these nodes, unless that is just their component."""
        return []

    def shown(self, nodes: np.ndarray) -> list[Hashable]:
        return [self.network.shown_at(node) for node in nodes.tolist()]

    def first_shown(self, nodes: np.ndarray) -> list[Hashable]:
        """As many as one row of a table lists."""
        return self.shown(nodes[:_MOST_NAMES])

    @cached_property
    def was_apart(self) -> np.ndarray:
        """Per component but the largest: whether it is a whole component of the intact network."""
        is_whole = self.node_counts == np.bincount(self.intact.label)[self._origin]
        is_whole[:1] = False
        return is_whole

    @cached_property
    def colours(self) -> np.ndarray:
        colours = np.where(self.was_apart, _APART, _SINGLE)
        is_shaped = (self.node_counts > 1) & ~self.was_apart
        is_shaped[:1] = False
        colours[is_shaped] = np.resize(_CUT_OFF_COLOURS, is_shaped.sum())
        colours[:1] = BLUE
        return colours

    @property
    def node_colours(self) -> np.ndarray:
        """The entry of a lost node means nothing."""
        return np.append(self.colours, _SINGLE)[self.label]

    def legend(self) -> list[tuple[tuple[str, ...], str]]:
        """The colours and the meaning of each kind of component that there is."""
        kinds = (
            ((BLUE,), "the largest component"),
            (_CUT_OFF_COLOURS, "other components"),
            ((_SINGLE,), "isolated"),
            ((_APART,), "apart already"),
        )
        used = [(tuple(c for c in colours if c in self.colours), words) for colours, words in kinds]
        return [(colours, words) for colours, words in used if colours]

    def rows(self) -> list[PieceRow]:
        is_single = self.colours == _SINGLE
        shaped = np.flatnonzero(~is_single & ~self.was_apart)
        own, rest = np.split(shaped, [MOST_ROWS + (len(shaped) == MOST_ROWS + 1)])
        singles, apart = np.flatnonzero(is_single), np.flatnonzero(self.was_apart)
        groups = (
            (f"{len(rest):,} smaller components", None, rest),
            (counted(len(singles), "isolated node"), _SINGLE, singles),
            (f"{counted(len(apart), 'piece')} apart already", _APART, apart),
        )
        return [
            *(self._row(f"Component {k + 1}", self.colours[k], [k]) for k in own.tolist()),
            *(self._row(title, colour, pieces) for title, colour, pieces in groups if len(pieces)),
        ]

    @cached_property
    def type_words(self) -> dict[str, str]:
        """The paper's letters are spelt out."""
        names = self.network.type_names
        if not self.network.typed:
            return {name: name for name in names}
        return {name: f"{name} ({word})" for name, word in zip(names, TYPE_WORDS, strict=True)}

    def types_among(self, nodes: np.ndarray) -> str:
        numbers, words = self.network.type_numbers[nodes], list(self.type_words.values())
        counts = np.bincount(numbers[numbers != UNTYPED])
        kinds = np.flatnonzero(counts)
        if len(kinds) > _MOST_TYPES:
            kinds = kinds[np.argsort(-counts[kinds], kind="stable")]
        shown = [f"{counts[k]:,} {printable(words[k], 40)}" for k in kinds[:_MOST_TYPES]]
        return ", ".join(shown) + (", …" if len(kinds) > _MOST_TYPES else "")

    def _row(self, title: str, colour: str | None, pieces: Sequence[int] | np.ndarray) -> PieceRow:
        nodes = np.flatnonzero(np.isin(self.label, pieces))
        keys = -self.network.degrees[nodes], -self.model.mass[nodes], self.label[nodes]
        listed = nodes[np.lexsort(keys)[:_MOST_NAMES]]
        borders = np.flatnonzero(np.diff(self.label[listed]) * (colour != _SINGLE)) + 1
        return PieceRow(
            title=title,
            colour=colour,
            nodes=len(nodes),
            size=self.model.in_unit(int(self._steps[pieces].sum())),
            types=self.types_among(nodes),
            names=[self.shown(part) for part in np.split(listed, borders)],
            piece=int(pieces[0]) if isinstance(pieces, list) else None,
        )
