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

_MANY_NODES, _NAMES_PER_BLOCK = 100_000, 4096
_MOST_ATTRIBUTES = 24
_MAY_BE_THOUSANDS = re.compile(r"\s*[1-9]\d{0,2}\.000\s*")
_NO_QUANTITIES = ("id", "key", "label", "name")


class Parts(NamedTuple):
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
    """Collects a graph. Nodes are numbered as they first appear, in `index`."""

    def __init__(self, source: str, options: NodeOptions) -> None:
        self.source, self.options = source, options
        self.index: defaultdict[Hashable, int] = defaultdict(itertools.count().__next__)
        # These replace the ids as names, if each node has one of its own.
        self.better_names: dict[int, str] = {}
        self.labels = LabelColumns(options.label_column)
        self.notes: list[str] = []
        self.line_of: Callable[[object], int | None] = lambda name: None
        self.directed: bool | None = None  # as the source declares it
        self.is_two_way = False  # An edge is, unless its number is in `contrary_edges`.
        self.contrary_edges: list[int] = []
        self.edge_count = 0
        self.edge_cells = EdgeCells(source, options)
        self.mirror_count = 0  # So many edges mirror another because the format asks for it.
        self.weighted = False
        self.crs = options.crs
        self.has_own_values = False  # The format gives demands, so a node table need not.
        self.has_usual_types = False  # A format's own kinds of nodes call for no note.
        self.layout = ""  # how the file was read, beyond its format
        self._cache = NameCache(self.index.__getitem__)
        self._edges = [np.zeros((0, 2), np.int32)]
        self._rows: np.ndarray | None = None  # Once edges are dropped, these are the others' rows.
        self._dropped_count = 0
        self._flags = FlagColumns()
        self._types = TypeWords(source)
        self._costs: dict[int, tuple[Any, Place]] = {}
        self.type_key = folded(options.type_column or "type")
        self.cost_key = folded(options.cost_column or "cost")
        self.value_key = options.value_column and folded(options.value_column)
        self._values: dict[int, tuple[Any, Place]] = {}
        self._numbers: dict[str, dict[int, float] | None] = {}  # None once a text is met
        roles = {self.type_key: "type", self.cost_key: "cost"}
        self._role = functools.cache(
            lambda key: roles.get(folded(key)) or ("point" if is_point(key) else axis_of(key))
        )

    def fault(self, message: str, line: int | None = None) -> InputError:
        return fault(self.source, line, message)

    def add_node(
        self, name: Hashable, attributes: Mapping[Any, Any], place: Place | None = None
    ) -> int:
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
        """One that is no number is left out, and the others still serve."""
        with suppress(TypeError, ValueError, OverflowError):
            coordinate = float(value.replace(",", ".") if isinstance(value, str) else value)
            if (column := self._numbers.setdefault(key, {})) is not None:
                column[node] = coordinate

    def _add_number(self, key: str, node: int, value: Any) -> None:
        """Other attributes are kept for as long as they hold only plain numbers."""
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
        """Of a file that a run of ours wrote, whose types are therefore no slips."""
        self.options = replace(self.options, own_types=True)
        self.notes.append(f"{SAVED_MODEL} {settings}")

    def declare_edges_distinct(self) -> None:
        """No row is the way back of another, unless the user says otherwise."""
        if self.options.parallel_edges == AUTO:
            self.options = replace(self.options, parallel_edges=KEEP)

    def declare_direction(self, directed: bool) -> None:
        self.directed, self.is_two_way = directed, not directed

    def forget_types(self) -> None:
        self._types = TypeWords(self.source)

    def add_nodes(self, names: Iterable[Hashable]) -> np.ndarray:
        nodes = np.fromiter(map(self.index.__getitem__, names), np.int32)
        self.require_size(len(self.index))
        return nodes

    def add_edges(self, ends: list[str]) -> None:
        """`ends` holds the two names of each edge in turn."""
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
        """Each column, and `lines`, has an entry for each of the `count` edges added last."""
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
        """Whether this node is some edge's source, and whether it is some edge's target."""
        return (self.edges == self.index[name]).any(axis=0)

    def rename(self, new_names: Mapping[Hashable, Hashable | None]) -> None:
        """Nodes that get one name merge, and those that get None go. None has attributes yet."""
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
        if count:
            self.notes.append(f"Added {counted(count, 'node')} that only edges name.")

    def require_size(self, nodes: int, line: int | None = None) -> None:
        if nodes > self.options.max_nodes:
            raise self.fault(
                f"{nodes:,} nodes are more than the limit of {self.options.max_nodes:,}. "
                "Raise net.max_nodes if that is right.",
                line,
            )
        more = nodes - len(self.index)
        require_memory(f"{self.source}, with {nodes:,} nodes,", 300 * more, "Use a smaller file.")

    def names(self) -> list[Hashable]:
        if len(set(self.better_names.values())) == len(self.index):
            return [self.better_names[node] for node in range(len(self.index))]
        if self.better_names:
            self.notes.append("Named the nodes by id, since their labels repeat or are missing.")
        return list(self.index)

    def _lack_of(self, setting: str, hint: str = "") -> InputError:
        column = getattr(self.options, setting)
        return self.fault(f"no node has a {column!r}. Check net.{setting}.{hint}")

    def _node_labels(self, names: list[Hashable]) -> list[str] | None:
        """A node without a label is called by its name."""
        if self.options.label_column and not self.labels:
            raise self._lack_of("label_column")
        if not (labels := self.labels.best(names, self.better_names)):
            return None
        node = next(node for node, label in labels.items() if label != str(names[node]))
        self.notes.append(
            f"Answers call the nodes by their labels, such as {labels[node]!r} for {names[node]!r}."
        )
        return [labels.get(node) or str(name) for node, name in enumerate(names)]

    def finish(self) -> Parts:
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
        return Parts(names, types, edges, costs, self.notes, *own, flags, listing, self.crs)

    def _listing(self, edges: np.ndarray) -> EdgeListing:
        rows = len(edges) + self._dropped_count, self._rows, self.mirror_count
        return EdgeListing(edges, self._two_way_edges(), self.edge_cells, self.options, *rows)

    def _two_way_edges(self) -> np.ndarray | None:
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
