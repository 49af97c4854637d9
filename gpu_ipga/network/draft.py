"""Nodes and edges as a reader finds them, and the one place that interprets types and costs."""

import functools
import itertools
import math
import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from gpu_ipga.network.name_cache import NameCache
from gpu_ipga.network.options import NodeOptions
from gpu_ipga.network.types import TYPES, UNTYPED
from gpu_ipga.support.compiled import NUMBA_FAULT
from gpu_ipga.support.errors import InputError
from gpu_ipga.support.machine import require_memory
from gpu_ipga.support.text import counted

_TYPE_WORDS = ("obtain", "process", "decide", "act")
_UNTYPED_HINT = "or set net.untyped=true to ignore types"
_MANY_NODES, _NAMES_PER_BLOCK = 100_000, 4096
Place = tuple[str, int | None]  # a file and a line in it


class Parts(NamedTuple):
    """The arguments of `build_network`."""

    names: list[Hashable]
    types: np.ndarray
    edges: np.ndarray
    own_costs: np.ndarray
    notes: list[str]


def fault(source: str, line: int | None, message: str) -> InputError:
    return InputError(f"{source}{f', line {line}' if line else ''}: {message}")


def folded(word: object) -> str:
    return str(word).strip().casefold()


class Draft:
    """Collects a graph. Nodes are numbered as they first appear, in `index`."""

    def __init__(self, source: str, options: NodeOptions) -> None:
        self.source, self.options = source, options
        self.index: defaultdict[Hashable, int] = defaultdict(itertools.count().__next__)
        self.labels: dict[int, str] = {}  # better names than the ids, if all nodes have one
        self.notes: list[str] = []
        self.line_of: Callable[[object], int | None] = lambda name: None
        self.directed = False
        self.weighted = False
        self._cache = NameCache(self.index.__getitem__)
        self._edges = [np.zeros((0, 2), np.int32)]
        self._types: dict[int, str] = {}
        self._costs: dict[int, tuple[Any, Place]] = {}
        self._first_use: dict[str, Place] = {}  # of each type word
        self._first_untyped: Place = (source, None)
        self.type_key = folded(options.type_column or "type")
        self.cost_key = folded(options.cost_column or "cost")
        roles = {self.type_key: "type", self.cost_key: "cost"}
        self._role = functools.cache(lambda key: roles.get(folded(key)))

    def fault(self, line: int | None, message: str) -> InputError:
        return fault(self.source, line, message)

    def add_node(
        self, name: Hashable, attributes: Mapping[Any, Any], place: Place | None = None
    ) -> int:
        node, place = self.index[name], place or (self.source, None)
        for key, value in attributes.items():
            role = self._role(key)
            if not role or value is None or not (text := str(value).strip()):
                continue
            if role == "type":
                if node in self._types and folded(self._types[node]) != folded(text):
                    raise fault(
                        *place,
                        f"node {name!r} has two types, {self._types[node]!r} and {text!r}. "
                        "Keep one.",
                    )
                self._types[node] = text
                self._first_use.setdefault(text, place)
            else:
                self._costs[node] = value, place
        if node not in self._types and self._first_untyped[1] is None:
            self._first_untyped = place
        return node

    def forget_types(self) -> None:
        self._types.clear()
        self._first_use.clear()
        self._first_untyped = self.source, None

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

    def note_undeclared(self, count: int) -> None:
        if count:
            self.notes.append(f"Added {counted(count, 'node')} that only edges name.")

    def require_size(self, nodes: int, line: int | None = None) -> None:
        if nodes > self.options.max_nodes:
            raise self.fault(
                line,
                f"{nodes:,} nodes are more than the limit of {self.options.max_nodes:,}. "
                "Raise net.max_nodes if that is right.",
            )
        more = nodes - len(self.index)
        require_memory(f"{self.source}, with {nodes:,} nodes,", 300 * more, "Use a smaller file.")

    def names(self) -> list[Hashable]:
        labels = set(self.labels.values())
        if len(labels) == len(self.index):
            return [self.labels[node] for node in range(len(labels))]
        if labels:
            self.notes.append("Named the nodes by id, since their labels repeat or are missing.")
        return list(self.index)

    def finish(self) -> Parts:
        if not self.index:
            raise self.fault(None, "there are no nodes in it. Give a network with at least one.")
        self.require_size(len(self.index))
        names = self.names()
        if self.directed:
            self.notes.append("Ignored the direction of edges.")
        if self.weighted:
            self.notes.append("Ignored the weights of edges.")
        types, costs = self._node_types(names), self._node_costs(names)
        return Parts(names, types, np.concatenate(self._edges), costs, self.notes)

    def _node_types(self, names: list[Hashable]) -> np.ndarray:
        types, options = np.full(len(names), UNTYPED, np.int8), self.options
        asked = bool(options.type_column or options.types)
        if options.untyped or not (self._types or asked):
            return types
        if not self._types:
            raise self.fault(
                None,
                f"no node has a {options.type_column or 'type'!r}. Name the column or attribute "
                "with net.type_column, or give a node table with net.nodes.",
            )
        code = {word: k for k in range(4) for word in (TYPES[k].lower(), _TYPE_WORDS[k])}
        code |= {folded(word): TYPES.index(kind.upper()) for kind, word in options.types.items()}
        unknown = [word for word in self._first_use if folded(word) not in code]
        if len(unknown) == len(self._first_use) and not asked:
            self.notes.append(
                f"Read as untyped: the node types ({', '.join(map(repr, unknown[:4]))}"
                f"{', …' if len(unknown) > 4 else ''}) are not O, P, D or A. "
                "To use them, map them: net.types.O=… net.types.P=… and so on."
            )
            return types
        if unknown:
            raise fault(
                *self._first_use[unknown[0]],
                f"unknown type {unknown[0]!r}. Use O, P, D or A, map your own words with "
                f"net.types.O=… and so on, {_UNTYPED_HINT}.",
            )
        by_word = {word: code[folded(word)] for word in self._first_use}
        types[list(self._types)] = [by_word[word] for word in self._types.values()]
        if len(missing := np.flatnonzero(types == UNTYPED)):
            raise fault(
                *self._first_untyped,
                f"node {names[missing[0]]!r} has no type, though others do "
                f"({counted(len(missing), 'node')} without). Type them all, {_UNTYPED_HINT}.",
            )
        return types

    def _node_costs(self, names: list[Hashable]) -> np.ndarray:
        costs = np.full(len(names), np.nan)
        if self.options.cost_column and not self._costs:
            raise self.fault(
                None, f"no node has a {self.options.cost_column!r}. Check net.cost_column."
            )
        decimal = self.options.decimal or _decimal_mark(list(self._costs.values()))
        for node, (value, place) in self._costs.items():
            costs[node] = cost = _number(value, decimal)
            if not 0 <= cost < math.inf:
                cause = "negative" if cost < 0 else "not a finite number"
                raise fault(
                    *place,
                    f"the cost {value!r} of node {names[node]!r} is {cause}. Give 0 or more, "
                    "or leave it empty to price the node by its degree.",
                )
        if self._costs:
            self.notes.append(f"Took the own cost of {counted(len(self._costs), 'node')}.")
        return costs


def _decimal_mark(costs: list[tuple[Any, Place]]) -> str:
    """Whether a comma in these numbers is the decimal mark or groups thousands."""
    texts = [(value.strip(), place) for value, place in costs if isinstance(value, str)]
    grouped = {mark: re.compile(rf"[1-9]\d{{0,2}}\{mark}\d{{3}}") for mark in ",."}
    unclear = None
    for text, place in texts:
        marks = re.findall("[.,]", text)
        if grouped[","].fullmatch(text):
            unclear = unclear or (text, place)
        elif marks and not grouped["."].fullmatch(text):
            repeated = marks.count(marks[-1]) > 1
            return "comma" if (marks[-1] == ",") != repeated else "point"
    if unclear:
        raise fault(
            *unclear[1],
            f"the comma in the cost {unclear[0]!r} may mark decimals or thousands. "
            "Set net.decimal=comma or net.decimal=point.",
        )
    return "point"


def _number(value: Any, decimal: str) -> float:
    if isinstance(value, str):
        mark, group = (",", ".") if decimal == "comma" else (".", ",")
        value = value.strip().replace("−", "-")
        if re.fullmatch(rf"[+-]?[1-9]\d{{0,2}}([\s'\u2019{group}]\d{{3}})+(\{mark}\d*)?", value):
            value = re.sub(rf"[\s'\u2019{group}]", "", value)
        elif group in value or "_" in value:
            return math.nan
        value = value.replace(mark, ".")
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan
