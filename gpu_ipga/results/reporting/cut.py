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
MOST_ROWS = 10  # This many components get a row of their own in a table.
_MOST_NAMES, _MOST_TYPES = 1000, 6  # One row lists at most this many nodes, and this many types.


@dataclass
class GroupRow:
    """A group of nodes as a row of a report's table.

    The group is one component, all remaining components of one kind, the nodes of one type that
    have no route, or some nodes without supply.

    Attributes
    ----------
    title : str
        The group's name, such as "Component 2".
    colour : str or None
        Its colour in the picture, if it has just one.
    nodes : int
        How many nodes it has.
    size : float
        The sum of their values.
    types : str
        How many nodes of each type it has, in words.
    names : list of list
        The labels of its first nodes, with a list for each component, the most valuable first.
    component : int or None
        The number of its component, if the row stands for a single one.
    """

    title: str
    colour: str | None
    nodes: int
    size: float
    types: str
    names: list[list[Hashable]]
    component: int | None

    @property
    def unlisted(self) -> int:
        return self.nodes - sum(map(len, self.names))


class Cut:
    """What is left of a network once the named elements are lost.

    Components are numbered from 0 by falling size, which with values is the sum of their values.

    Attributes
    ----------
    removed : numpy.ndarray
        The indices of the lost elements, in the order in which they were given.
    lost_nodes, lost_edges : numpy.ndarray
        The same elements, as indices among the nodes and among the edges.
    intact, left : Aftermath
        The network before and after the loss.
    label : numpy.ndarray
        Each node's component, or `REMOVED` for a lost node.
    sizes : numpy.ndarray
        Each component's size, in the unit of the values.
    node_counts : numpy.ndarray
        Each component's number of nodes.
    """

    def __init__(self, model: Model, removed: Iterable[Hashable]) -> None:
        self.model, self.network, self.elements = model, model.network, model.elements
        self.removed = np.array([self.elements.index_of(name) for name in removed], np.int32)
        self.lost_nodes, self.lost_edges = self.elements.split(self.removed)
        self.intact = model.derived("intact", lambda: Aftermath(model, np.zeros(0, np.int32)))
        self.left = Aftermath(model, self.removed)
        label, sizes = self.left.label, self.left.sizes
        order = np.argsort(-sizes, kind="stable")
        # This renumbers the components. `REMOVED` is −1, so lost nodes pick the appended entry.
        self.label = np.append(np.argsort(order), REMOVED)[label]
        # The model counts values in whole steps, so sums of `_steps` are exact.
        self._steps, self.sizes = sizes[order], model.in_unit(sizes[order])
        is_alive = self.label != REMOVED
        self.node_counts = np.bincount(self.label[is_alive])
        # For each component, this is the component of the intact network that it came from.
        self._origin = np.zeros(len(sizes), int)
        self._origin[self.label[is_alive]] = self.intact.label[is_alive]

    @property
    def unit(self) -> str | None:
        """What the nodes' values count, such as "customers", or None without values."""
        return unit_of(self.model.value_name)

    @cached_property
    def total(self) -> float:
        return self.model.in_unit(self.model.total)

    @cached_property
    def largest_before(self) -> float:
        return self.model.in_unit(int(self.intact.sizes.max()))

    @cached_property
    def cut_off(self) -> float:
        """The size of all that lies outside the largest remnant of each former component.

        With values, the lost nodes' own values are included. Without, only survivors count.
        """
        _, largest = np.unique(self._origin, return_index=True)
        total = self.model.total if self.unit else self._steps.sum()
        return self.model.in_unit(int(total - self._steps[largest].sum()))

    @cached_property
    def is_cut_off(self) -> np.ndarray:
        """For each node, whether it survives outside the largest remnant of its component."""
        _, largest = np.unique(self._origin, return_index=True)
        return (self.label != REMOVED) & ~np.isin(self.label, largest)

    @cached_property
    def off_route(self) -> np.ndarray:
        """The surviving nodes that were on a route and are on none now, by falling value."""
        if not self.model.has_links:
            return np.zeros(0, int)
        was_on = self.model.derived("on link", self.intact.is_on_link)
        is_off = self.left.alive & was_on & ~self.left.is_on_link()
        return self._by_falling_value(np.flatnonzero(is_off))

    @cached_property
    def unreached(self) -> np.ndarray:
        """The nodes with a value at which routes ended and none does now, lost ones included."""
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
        """Return the number of routes before and after the loss."""
        if not self.model.has_links:
            return 0, 0
        before, after = (sum(state.links_by_chain().values()) for state in (self.intact, self.left))
        return self.model.in_unit(before), self.model.in_unit(after)

    def off_route_rows(self) -> list[GroupRow]:
        """Return a row for each type of node that has lost its last route.

        A lost node is included only if it has a value and routes ended at it.
        """
        nodes = np.union1d(self.off_route, self.unreached) if self.unit else self.off_route
        nodes = self._by_falling_value(nodes)
        numbers, words, rows = self.network.type_numbers[nodes], list(self.type_words.values()), []
        for number in np.unique(numbers).tolist():
            own = nodes[numbers == number]
            value = self.model.value_of(np.intersect1d(own, self.unreached)) if self.unit else 0
            names = [self.first_shown(own)]
            rows.append(GroupRow(words[number], None, len(own), value, "", names, None))
        return sorted(rows, key=lambda row: -row.size)

    @property
    def is_worth_drawing(self) -> bool:
        return True

    def states_in_words(self, nodes: np.ndarray) -> list[str]:
        """Return a tooltip's text for each node, or nothing if its component says it all."""
        return []

    def shown(self, nodes: np.ndarray) -> list[Hashable]:
        return [self.network.shown_at(node) for node in nodes.tolist()]

    def first_shown(self, nodes: np.ndarray) -> list[Hashable]:
        """Return the labels of as many of these nodes as one row of a table lists."""
        return self.shown(nodes[:_MOST_NAMES])

    @cached_property
    def was_apart(self) -> np.ndarray:
        """For each component, whether it is a whole intact one, other than the largest left."""
        is_whole = self.node_counts == np.bincount(self.intact.label)[self._origin]
        is_whole[:1] = False
        return is_whole

    @cached_property
    def colours(self) -> np.ndarray:
        """Each component's colour in the picture."""
        colours = np.where(self.was_apart, _APART, _SINGLE)
        has_own_colour = (self.node_counts > 1) & ~self.was_apart
        has_own_colour[:1] = False
        colours[has_own_colour] = np.resize(_CUT_OFF_COLOURS, has_own_colour.sum())
        colours[:1] = BLUE
        return colours

    @property
    def node_colours(self) -> np.ndarray:
        """Each node's colour in the picture. The entry of a lost node means nothing."""
        return np.append(self.colours, _SINGLE)[self.label]

    def legend(self) -> list[tuple[tuple[str, ...], str]]:
        """Return the colours and the meaning of each kind of component that occurs."""
        kinds = (
            ((BLUE,), "the largest component"),
            (_CUT_OFF_COLOURS, "other components"),
            ((_SINGLE,), "isolated"),
            ((_APART,), "apart already"),
        )
        used = [(tuple(c for c in colours if c in self.colours), words) for colours, words in kinds]
        return [(colours, words) for colours, words in used if colours]

    def rows(self) -> list[GroupRow]:
        """Return a row for each of the largest components, and one for each kind of the others."""
        is_single = self.colours == _SINGLE
        ordinary = np.flatnonzero(~is_single & ~self.was_apart)
        # If only one component would be left over, it gets a row of its own too.
        own, rest = np.split(ordinary, [MOST_ROWS + (len(ordinary) == MOST_ROWS + 1)])
        singles, apart = np.flatnonzero(is_single), np.flatnonzero(self.was_apart)
        groups = (
            (f"{len(rest):,} smaller components", None, rest),
            (counted(len(singles), "isolated node"), _SINGLE, singles),
            (f"{counted(len(apart), 'component')} apart already", _APART, apart),
        )
        return [
            *(self._row(f"Component {k + 1}", self.colours[k], [k]) for k in own.tolist()),
            *(
                self._row(title, colour, components)
                for title, colour, components in groups
                if len(components)
            ),
        ]

    @cached_property
    def type_words(self) -> dict[str, str]:
        """Each type's name for a reader, with the paper's letters spelt out: "O (obtain)"."""
        names = self.network.type_names
        if not self.network.typed:
            return {name: name for name in names}
        return {name: f"{name} ({word})" for name, word in zip(names, TYPE_WORDS, strict=True)}

    def types_among(self, nodes: np.ndarray) -> str:
        """Count these nodes by type, as in "2 O (obtain), 1 A (act)"."""
        numbers, words = self.network.type_numbers[nodes], list(self.type_words.values())
        counts = np.bincount(numbers[numbers != UNTYPED])
        kinds = np.flatnonzero(counts)
        if len(kinds) > _MOST_TYPES:
            kinds = kinds[np.argsort(-counts[kinds], kind="stable")]
        shown = [f"{counts[k]:,} {printable(words[k], 40)}" for k in kinds[:_MOST_TYPES]]
        return ", ".join(shown) + (", …" if len(kinds) > _MOST_TYPES else "")

    def _row(
        self, title: str, colour: str | None, components: Sequence[int] | np.ndarray
    ) -> GroupRow:
        nodes = np.flatnonzero(np.isin(self.label, components))
        keys = -self.network.degrees[nodes], -self.model.mass[nodes], self.label[nodes]
        listed = nodes[np.lexsort(keys)[:_MOST_NAMES]]
        # Each component gets its own list of names, except that isolated nodes share one.
        borders = np.flatnonzero(np.diff(self.label[listed]) * (colour != _SINGLE)) + 1
        return GroupRow(
            title=title,
            colour=colour,
            nodes=len(nodes),
            size=self.model.in_unit(int(self._steps[components].sum())),
            types=self.types_among(nodes),
            names=[self.shown(own) for own in np.split(listed, borders)],
            component=int(components[0]) if isinstance(components, list) else None,
        )
