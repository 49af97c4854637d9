"""Nodes, edges and attributes as a reader finds them, before they make a network."""

import functools
import itertools
import math
import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from gpu_ipga.network.coordinates import axis_of, coordinates_in, is_point, point_of
from gpu_ipga.network.edge_cells import Cells, EdgeCells, Rows
from gpu_ipga.network.edge_listing import EdgeListing
from gpu_ipga.network.flags import FlagColumns
from gpu_ipga.network.labels import LabelColumns
from gpu_ipga.network.name_cache import NameCache
from gpu_ipga.network.notes import IGNORED_DIRECTION, IGNORED_WEIGHTS, SAVED_MODEL, on_unused_types
from gpu_ipga.network.numbers import MISSING, decimal_mark, lacks_number, number
from gpu_ipga.network.odd_names import notes_on_twins
from gpu_ipga.network.options import AUTO, KEEP, NodeOptions
from gpu_ipga.network.service import rows_out_of_service
from gpu_ipga.network.type_words import TypeWords
from gpu_ipga.network.types import UNNAMED_VALUES, UNTYPED, OwnTypes, folded
from gpu_ipga.support.compiled import NUMBA_FAULT
from gpu_ipga.support.errors import InputError, Place, did_you_mean, fault
from gpu_ipga.support.machine import require_memory
from gpu_ipga.support.text import counted

# From this many nodes on, names are looked up through a `NameCache`, in blocks of this size.
_MANY_NODES, _NAMES_PER_BLOCK = 100_000, 4096
# Further node attributes beyond this number are not collected.
_MOST_ATTRIBUTES = 24
# A text such as "12.000" may mean twelve or twelve thousand, so it is no plain number.
_MAY_BE_THOUSANDS = re.compile(r"\s*[1-9]\d{0,2}\.000\s*")
# Attributes of these names identify nodes, so they are not kept even if they hold numbers.
_NO_QUANTITIES = ("id", "key", "label", "name")


class NetworkArguments(NamedTuple):
    """The arguments of `build_network`."""

    names: list[Hashable]
    types: np.ndarray
    edges: np.ndarray
    own_costs: np.ndarray
    notes: list[str]
    own_types: OwnTypes | None
    is_two_way: np.ndarray | None
    attributes: dict[str, np.ndarray]
    value_name: str | None
    labels: list[str] | None
    flags: dict[str, np.ndarray]
    listing: EdgeListing
    crs: str | None


class Draft:
    """A graph that a reader is still collecting, and that `finish` checks and interprets.

    `source` names the input in error messages. Nodes are numbered as they first appear: looking up
    a new name in `index` adds its node.
    """

    def __init__(self, source: str, options: NodeOptions) -> None:
        self.source, self.options = source, options
        self.index: defaultdict[Hashable, int] = defaultdict(itertools.count().__next__)
        # These texts, by node, replace the ids as names if every node has a different one.
        self.better_names: dict[int, str] = {}
        self.labels = LabelColumns(options.label_column)
        self.notes: list[str] = []
        # A reader may set this to find the line of the file on which a name first appears.
        self.line_of: Callable[[object], int | None] = lambda name: None
        # This says whether the input declares itself directed, and is None if it does not say.
        self.directed: bool | None = None
        # This says whether edges run both ways. For those in `contrary_edges`, the opposite holds.
        self.is_two_way = False
        self.contrary_edges: list[int] = []
        self.edge_count = 0
        self.edge_cells = EdgeCells(source, options)
        # This many edges only mirror another, as in a symmetric matrix, and are no true repeats.
        self.mirror_count = 0
        self.weighted = False
        self.crs = options.crs
        # A reader sets this if its format gives demands, so that a node table need not give values.
        self.has_own_values = False
        # A reader sets this if the types are its format's own kinds of nodes, which need no note.
        self.has_usual_types = False
        # This phrase tells the user how the file was read, such as "an edge in each column".
        self.layout = ""
        self._cache = NameCache(self.index.__getitem__)
        self._edges = [np.zeros((0, 2), np.int32)]
        # Once some edges have been dropped, this has the original row of each that remains.
        self._rows: np.ndarray | None = None
        self._dropped_count = 0
        self._flags = FlagColumns()
        self._types = TypeWords(source)
        self._costs: dict[int, tuple[Any, Place]] = {}
        self.type_key = folded(options.type_column or "type")
        self.cost_key = folded(options.cost_column or "cost")
        self.value_key = options.value_column and folded(options.value_column)
        self._values: dict[int, tuple[Any, Place]] = {}
        # Each numeric attribute has its numbers by node, or None once it has proved not to be one.
        self._numbers: dict[str, dict[int, float] | None] = {}
        roles = {self.type_key: "type", self.cost_key: "cost"}
        # An attribute's role is "type", "cost", "point", the name of an axis, or None.
        self._role = functools.cache(
            lambda key: roles.get(folded(key)) or ("point" if is_point(key) else axis_of(key))
        )

    def fault(self, message: str, line: int | None = None) -> InputError:
        """Return an error that names the input, and the line if it is given."""
        return fault(self.source, line, message)

    def add_node(
        self, name: Hashable, attributes: Mapping[Any, Any], place: Place | None = None
    ) -> int:
        """Add a node, or further attributes of a known one, and return its number.

        `place` is the file and the line that an error about these attributes should name.
        """
        node, place = self.index[name], place or (self.source, None)
        for key, value in attributes.items():
            role = self._role(key)
            if value is None or not (text := str(value).strip()):
                continue
            is_value = bool(self.value_key) and folded(key) == self.value_key
            if text in MISSING and role != "type":
                continue
            if (is_value or role == "cost") and lacks_number(text):
                continue
            if heading := self.labels.heading_of(key):
                self.labels.add(heading, node, text)
            if is_value:
                self._values[node] = value, place
            if role == "type":
                self._types.add(node, name, text, place)
            elif role == "cost":
                self._costs[node] = value, place
            elif role and not is_value and (point := _coordinates(key, value, role)):
                for axis, coordinate in point.items():
                    self._add_coordinate(str(axis), node, coordinate)
            elif not is_value:
                if not lacks_number(text):
                    self._add_number(str(key), node, value)
                self._flags.add(str(key), node, text)
        self._types.note_if_untyped(node, place)
        return node

    def _add_coordinate(self, key: str, node: int, value: Any) -> None:
        """Store a node's coordinate. One that is no number is skipped, and the column stays."""
        with suppress(TypeError, ValueError, OverflowError):
            coordinate = float(value.replace(",", ".") if isinstance(value, str) else value)
            if (column := self._numbers.setdefault(key, {})) is not None:
                column[node] = coordinate

    def _add_number(self, key: str, node: int, value: Any) -> None:
        """Store a node's numeric attribute, or give up the whole column if this is no number."""
        if key not in self._numbers and len(self._numbers) < _MOST_ATTRIBUTES:
            self._numbers[key] = None if folded(key) in _NO_QUANTITIES else {}
        if (column := self._numbers.get(key)) is not None:
            try:
                if isinstance(value, str) and _MAY_BE_THOUSANDS.fullmatch(value):
                    raise ValueError(value)
                column[node] = float(value)
            except (TypeError, ValueError, OverflowError):
                self._numbers[key] = None

    def note_saved_model(self, settings: str) -> None:
        """Note the `settings` with which this package saved the file, and trust its types."""
        self.options = replace(self.options, own_types=True)
        self.notes.append(f"{SAVED_MODEL} {settings}")

    def declare_edges_distinct(self) -> None:
        """Take no row for the way back of another, unless the user has chosen otherwise."""
        if self.options.parallel_edges == AUTO:
            self.options = replace(self.options, parallel_edges=KEEP)

    def declare_direction(self, directed: bool) -> None:
        self.directed, self.is_two_way = directed, not directed

    def forget_types(self) -> None:
        self._types = TypeWords(self.source)

    def add_nodes(self, names: Iterable[Hashable]) -> np.ndarray:
        """Return the number of each name, and add a node for each name that is new."""
        nodes = np.fromiter(map(self.index.__getitem__, names), np.int32)
        self.require_size(len(self.index))
        return nodes

    def add_edges(self, ends: list[str]) -> None:
        """Add edges by the names of their nodes. `ends` holds the two names of each in turn."""
        if len(self.index) < _MANY_NODES or NUMBA_FAULT:
            self.add_numbered_edges(self.add_nodes(ends).reshape(-1, 2))
            return
        for start in range(0, len(ends), _NAMES_PER_BLOCK):
            nodes = self._cache.numbers(ends[start : start + _NAMES_PER_BLOCK])
            self.add_numbered_edges(nodes.reshape(-1, 2))
            self.require_size(len(self.index))

    def add_numbered_edges(self, edges: np.ndarray) -> None:
        self._edges.append(edges.astype(np.int32, copy=False))
        self.edge_count += len(edges)

    def describe_last_edges(
        self, count: int, columns: Mapping[str, Cells], lines: Rows | None = None
    ) -> None:
        """Attach cells to the `count` edges that were added last.

        Each column has a cell for each of those edges, and `lines` has their lines in the file.
        """
        self.edge_cells.add_columns(range(self.edge_count - count, self.edge_count), columns, lines)

    @property
    def edges(self) -> np.ndarray:
        """A row for each edge so far, with the numbers of its source and its target."""
        if len(self._edges) > 1:
            self._edges = [np.concatenate(self._edges)]
        return self._edges[0]

    def paths(self) -> list[np.ndarray | None]:
        """For each of the `edges`, the points along which it is drawn."""
        return self.edge_cells.paths_at(self._rows, self.edge_count)

    @property
    def has_coordinates(self) -> bool:
        return bool(coordinates_in({key: cells for key, cells in self._numbers.items() if cells}))

    def ends_at(self, name: Hashable) -> np.ndarray:
        """Return two booleans: whether this node is some edge's source, and some edge's target."""
        return (self.edges == self.index[name]).any(axis=0)

    def rename(self, new_names: Mapping[Hashable, Hashable | None]) -> None:
        """Rename nodes, which must be done before any node has attributes.

        Nodes that get the same name merge. A node whose new name is None is dropped with its edges.
        """
        names = [new_names.get(name, name) for name in self.index]
        self.index = defaultdict(itertools.count().__next__)
        self._cache = NameCache(self.index.__getitem__)
        numbers = np.array([-1 if name is None else self.index[name] for name in names], np.int32)
        self._edges = [numbers[self.edges]]
        self._keep_edges(self.edges.min(axis=1) >= 0)

    def _keep_edges(self, is_kept: np.ndarray) -> None:
        if not is_kept.all():
            self._rows = np.flatnonzero(is_kept) if self._rows is None else self._rows[is_kept]
            self._dropped_count += len(is_kept) - len(self._rows)
            self._edges, self.edge_count = [self.edges[is_kept]], len(self._rows)

    def _drop_edges_out_of_service(self) -> None:
        self.edge_cells.flush()
        size = self.edge_count + self._dropped_count
        is_out, notes = rows_out_of_service(self.edge_cells, size, self.options)
        self._keep_edges(~(is_out if self._rows is None else is_out[self._rows]))
        self.notes += notes

    def note_undeclared(self, count: int) -> None:
        """Note that this many nodes appear in edges, but not in the file's list of nodes."""
        if count:
            self.notes.append(f"Added {counted(count, 'node')} that only edges name.")

    def require_size(self, nodes: int, line: int | None = None) -> None:
        """Raise an error if so many nodes exceed `net.max_nodes` or would not fit in memory."""
        if nodes > self.options.max_nodes:
            raise self.fault(
                f"{nodes:,} nodes are more than the limit of {self.options.max_nodes:,}. "
                "Raise net.max_nodes if that is right.",
                line,
            )
        more = nodes - len(self.index)
        require_memory(f"{self.source}, with {nodes:,} nodes,", 300 * more, "Use a smaller file.")

    def names(self) -> list[Hashable]:
        """Return the nodes' `better_names` if each has its own, and otherwise their ids."""
        if len(set(self.better_names.values())) == len(self.index):
            return [self.better_names[node] for node in range(len(self.index))]
        if self.better_names:
            self.notes.append("Named the nodes by id, since their labels repeat or are missing.")
        return list(self.index)

    def _lack_of(self, setting: str, hint: str = "") -> InputError:
        """Return the error for a setting that names an attribute which no node has."""
        column = getattr(self.options, setting)
        return self.fault(f"no node has a {column!r}. Check net.{setting}.{hint}")

    def _node_labels(self, names: list[Hashable]) -> list[str] | None:
        """Return each node's label, or its name if it has none. Without any labels, return None."""
        if self.options.label_column and not self.labels:
            raise self._lack_of("label_column")
        if not (labels := self.labels.best(names, self.better_names)):
            return None
        node = next(node for node, label in labels.items() if label != str(names[node]))
        self.notes.append(
            f"Answers call the nodes by their labels, such as {labels[node]!r} for {names[node]!r}."
        )
        return [labels.get(node) or str(name) for node, name in enumerate(names)]

    def finish(self) -> NetworkArguments:
        """Check and interpret all that was collected, and return it for `build_network`."""
        if not self.index:
            raise self.fault("there are no nodes in it. Give a network with at least one.")
        self.require_size(len(self.index))
        names = self.names()
        self.notes += notes_on_twins(names)
        self._drop_edges_out_of_service()
        if self.directed:
            self.notes.append(IGNORED_DIRECTION)
        if self.weighted:
            self.notes.append(IGNORED_WEIGHTS)
        edges, own_types = self.edges, self._types.as_own(len(names), self.options)
        if own_types:
            types = np.full(len(names), UNTYPED, np.int8)
            self.notes += [] if self.has_usual_types else [on_unused_types(own_types, edges)]
        else:
            types = self._types.as_papers(names, self.options)
        costs, attributes = self._node_costs(names), self._attributes(len(names))
        if value_name := self.options.value_column:
            value_name = UNNAMED_VALUES if value_name.isdecimal() else value_name
            attributes[value_name] = self._node_values(names)
        listing, flags = self._listing(edges), self._flags.arrays(len(names), attributes)
        own = own_types, listing.is_two_way, attributes, value_name, self._node_labels(names)
        return NetworkArguments(
            names, types, edges, costs, self.notes, *own, flags, listing, self.crs
        )

    def _listing(self, edges: np.ndarray) -> EdgeListing:
        rows = len(edges) + self._dropped_count, self._rows, self.mirror_count
        return EdgeListing(edges, self._two_way_edges(), self.edge_cells, self.options, *rows)

    def _two_way_edges(self) -> np.ndarray | None:
        """Tell for each remaining edge whether it runs both ways, or return None if undirected."""
        is_two_way = np.full(self.edge_count + self._dropped_count, self.is_two_way)
        is_two_way[self.contrary_edges] = not self.is_two_way
        is_two_way = is_two_way if self._rows is None else is_two_way[self._rows]
        return None if self.directed is False and is_two_way.all() else is_two_way

    def _attributes(self, size: int) -> dict[str, np.ndarray]:
        attributes = {}
        for key, column in self._numbers.items():
            if column:
                attributes[key] = np.full(size, np.nan)
                attributes[key][list(column)] = list(column.values())
        return attributes

    def _node_values(self, names: list[Hashable]) -> np.ndarray:
        if not self._values:
            hint = did_you_mean(str(self.options.value_column), self._numbers)
            raise self._lack_of("value_column", hint)
        values = np.zeros(len(names))
        decimal = self.options.decimal or decimal_mark(list(self._values.values()), "value")
        for node, (cell, place) in self._values.items():
            values[node] = value = number(cell, decimal)
            if not 0 <= value < math.inf:
                cause = "negative" if value < 0 else "not a finite number"
                raise fault(
                    *place,
                    f"the value {cell!r} of node {names[node]!r} is {cause}. Give 0 or more, "
                    "or leave it empty for 0.",
                )
        return values

    def _node_costs(self, names: list[Hashable]) -> np.ndarray:
        costs = np.full(len(names), np.nan)
        if self.options.cost_column and not self._costs:
            raise self._lack_of("cost_column")
        decimal = self.options.decimal or decimal_mark(list(self._costs.values()), "cost")
        for node, (value, place) in self._costs.items():
            costs[node] = cost = number(value, decimal)
            if not 0 <= cost < math.inf:
                cause = "negative" if cost < 0 else "not a finite number"
                raise fault(
                    *place,
                    f"the cost {value!r} of node {names[node]!r} is {cause}. Give 0 or more, "
                    "or leave it empty for the default cost.",
                )
        if self._costs:
            self.notes.append(f"Took the own cost of {counted(len(self._costs), 'node')}.")
        return costs


def _coordinates(key: Any, value: Any, role: str) -> dict[Any, Any]:
    return point_of(value) if role == "point" else {key: value}
