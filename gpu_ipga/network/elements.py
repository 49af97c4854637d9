"""What can fail in a network, and how people name it: its nodes, its edges, or both."""

import ast
import re
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from gpu_ipga.network.edges import Edges, occurrences, pair_code
from gpu_ipga.network.graph import Network
from gpu_ipga.support.assumptions import BOTH, EDGES, NODES, noun_of
from gpu_ipga.support.errors import InputError, did_you_mean
from gpu_ipga.support.text import composed, counted, listed

# These match the parts of an edge's text: the mark in "a – b", the number in "a – b #2" that picks
# one of several parallel edges, and the row number in "edge #7: a – b".
_BETWEEN_ENDS = re.compile(r"\s*(?:–|→|--|->)\s*")
_ORDINAL = re.compile(r"(.*\S)\s*#(\d+)")
_NUMBERED = re.compile(r"edge #(\d{1,18}): (.*)", re.DOTALL)
# A name or a title with one of these may make the text of an edge read in another way.
_MISLEADING = re.compile(r"[–→(#\[]|--|->|^\s|\s$|^$")
_EDGE_PREFIX = "edge "
_HOW_TO_NAME = "Name each edge by its id or by its two ends, as in [a--b,c--d] or [[a,b],[c,d]]."

# A reading is one way to understand a name as an edge. It has the names of the two ends, and a
# function that picks among the edges between them.
_Reading = tuple[Hashable, Hashable, Callable[[list[int]], list[int]]]


class Elements:
    """The elements that can fail, and the translation between their names and their places.

    An element's place is its column in a mask: any nodes come first, and then any edges. Its name
    is what results list, and `shown_at` gives what people read. An edge's title is its label or its
    id.
    """

    def __init__(self, network: Network, fail: str, directed: bool) -> None:
        self.network, self.fail, self._directed = network, fail, directed
        self.node_count = 0 if fail == EDGES else len(network)
        self.noun = noun_of(fail)

    def __len__(self) -> int:
        return self.node_count + (0 if self.fail == NODES else len(self.edges))

    @property
    def edges(self) -> Edges:
        return self.network.edge_table(self._directed)

    @cached_property
    def names(self) -> list[Hashable]:
        return self.names_at(np.arange(len(self)))

    def names_at(self, places: Iterable[int]) -> list[Hashable]:
        nodes, count = self.network.names, self.node_count
        return [
            nodes[place] if place < count else self._edge_name(place - count)
            for place in np.asarray(places, int).tolist()
        ]

    def split(self, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Split places into positions among the network's nodes, and rows of `edges`."""
        is_node = places < self.node_count
        return places[is_node], places[~is_node] - self.node_count

    def counted(self, places: np.ndarray) -> str:
        """Count the elements at these places in words, as in "3 edges" or "1 node and 2 edges"."""
        counts = zip(map(len, self.split(places)), ("node", "edge"), strict=True)
        parts = [counted(count, noun) for count, noun in counts if count]
        return " and ".join(parts) or counted(0, self.noun)

    def shown_at(self, place: int) -> Hashable:
        """Return what answers call this element. No other is called so, and `index_of` finds it."""
        if place < self.node_count:
            return self.network.shown_at(place)
        edge = int(place) - self.node_count
        text = self._text_of(edge)
        return text if self._is_clear(edge, text) else f"edge #{edge + 1}: {text}"

    def _is_clear(self, edge: int, text: str) -> bool:
        """Tell whether this text can only mean this edge, and no node or other edge."""
        if self.node_count and self.network.find(text) is not None:
            return False
        ends = map(self.network.shown_at, self.edges.ends[edge].tolist())
        parts = [*map(str, ends), *filter(None, [self._title(edge)])]
        is_plain = not any(map(_MISLEADING.search, parts)) and not self._edges_titled(text)
        return is_plain or self._edges_called(text) == [edge]

    def _text_of(self, edge: int) -> str:
        """Write an edge as "a – b" or "title (a – b)". Parallel edges without ids get a number."""
        edges = self.edges
        mark = "→" if self._directed and not edges.is_two_way[edge] else "–"
        source, target = map(self.network.shown_at, edges.ends[edge].tolist())
        ends, title = f"{source} {mark} {target}", self._title(edge)
        may_need_number = edges.ids is None and self._is_parallel[edge]
        if may_need_number and len(parallel := self._between(*edges.ends[edge])) > 1:
            ends += f" #{parallel.index(edge) + 1}"
        return f"{title} ({ends})" if title else ends

    def shown(self, names: Iterable[Hashable]) -> list[Hashable]:
        """Return what answers call the elements of these names."""
        if self.fail == NODES:
            return self.network.shown(names)
        return [self.shown_at(self.index_of(name)) for name in names]

    def indices_of(self, names: Iterable[Hashable], setting: str = "The set") -> np.ndarray:
        """Return the sorted places of these elements. An unknown one is blamed on `setting`."""
        names = [names] if isinstance(names, str | int) else names
        return np.array(sorted({self.index_of(name, setting) for name in names}), np.int32)

    def index_of(self, name: Any, setting: str = "The set") -> int:
        """Return the place of the one element with this name, or raise an error on `setting`."""
        name = _as_tuples(name)
        if self.node_count and (node := self.network.find(name)) is not None:
            return node
        edges = self._edges_called(name) if self.fail != NODES else self._edges_if_any(name)
        if self.fail != NODES and len(edges) == 1:
            return self.node_count + edges[0]
        if self.fail == NODES and edges:
            raise InputError(
                f"{setting} names {name!r}, which is an edge, and only nodes fail here. "
                "Set fail=edges or fail=both."
            )
        if self.fail == NODES or (self.node_count and self.network.is_label(name)):
            return self.network.index_of(name, setting)
        raise InputError(f"{setting} names {name!r}, which {self._why_not_found(name, edges)}")

    def find(self, name: str) -> int | None:
        """Return the place of the one element with this name, if there is one."""
        if self.node_count and (node := self.network.find(name)) is not None:
            return node
        edges = self._edges_called(name) if self.fail != NODES else []
        return self.node_count + edges[0] if len(edges) == 1 else None

    def never_fails(self, name: Any) -> bool:
        """Whether this is a node where only edges fail."""
        name = _as_tuples(name)
        is_node = self.fail == EDGES and self.network.find(name) is not None
        return is_node and not self._edges_called(name)

    def _why_not_found(self, name: Hashable, edges: list[int]) -> str:
        """Finish the error's sentence for a name that fits several `edges`, or none."""
        if edges:
            names = self.names_at(np.add(edges, self.node_count))
            shown = [str(self.shown_at(self.node_count + edge)) for edge in edges]
            choices = listed(list(map(str, names)) if self._is_named_by_ids else shown)
            kind = "parallel edges" if len(set(self.edges.pair_codes[edges])) == 1 else "edges"
            return f"fits {len(edges):,} {kind}. Name one of them: {choices}."
        if self.never_fails(name):
            return f"is a node, and only edges fail here. Set fail=both for nodes. {_HOW_TO_NAME}"
        what = "a node or an edge" if self.fail == BOTH else "an edge"
        return f"is not {what} of the network.{self._hint(name) or ' ' + _HOW_TO_NAME}"

    def _hint(self, name: Hashable) -> str:
        """Suggest what an unknown name may have meant. The text is empty if nothing is close."""
        network = self.network
        pairs = [(ends, list(map(network.find, ends))) for *ends, _ in self._readings(name)]
        for ends, nodes in sorted(pairs, key=lambda pair: pair[1].count(None)):
            if None not in nodes:
                return self._on_edges_near(nodes)  # type: ignore[arg-type]
            unknown = str(ends[nodes.index(None)])
            hint = did_you_mean(unknown, (str(network.shown_at(k)) for k in range(len(network))))
            if hint or nodes != [None, None]:
                return f" There is no node {unknown!r}.{hint}"
        nodes_shown = (str(network.shown_at(node)) for node in range(self.node_count))
        return did_you_mean(str(name), [*nodes_shown, *self._edges_by_title])

    def _on_edges_near(self, nodes: list[int]) -> str:
        """List in a sentence the edges between these two nodes, or else those at the first."""
        between = np.flatnonzero(self.edges.pair_codes == pair_code(*np.array(nodes)))
        near = between if len(between) else np.flatnonzero((self.edges.ends == nodes[0]).any(1))
        shown = [str(self.shown_at(self.node_count + edge)) for edge in near[:9]]
        where = "between these nodes" if len(between) else f"at {self.network.shown_at(nodes[0])!r}"
        return f" The edges {where} are {listed(shown)}." if shown else f" No edge is {where}."

    def _edges_if_any(self, name: Hashable) -> list[int]:
        """Return the edges that a name fits, or none if the edges' cells cannot be read.

        Where only nodes fail, a fault in those cells must not hide the error about the name.
        """
        try:
            return self._edges_called(name)
        except InputError:
            return []

    def _edges_called(self, name: Hashable) -> list[int]:
        """Return the rows of all edges that a name fits, by row number, by title or by ends."""
        if isinstance(name, str) and (found := _NUMBERED.fullmatch(name)):
            edge = int(found[1]) - 1
            if 0 <= edge < len(self.edges) and composed(self._text_of(edge)) == composed(found[2]):
                return [edge]
        may_be_title = not isinstance(name, tuple) or self.edges.ids is not None
        if may_be_title and (edges := self._edges_titled(name)):
            return edges
        fitting: set[int] = set()
        for one, other, choose in self._readings(name):
            source, target = self.network.find(one), self.network.find(other)
            if source is not None and target is not None:
                fitting.update(choose(self._between(source, target)))
        return sorted(fitting)

    def _edges_titled(self, name: Hashable) -> list[int]:
        """Return the edges with this id or label, before which the word "edge" may stand."""
        text, by_title = composed(name), self._edges_by_title
        return by_title.get(text) or by_title.get(text.removeprefix(_EDGE_PREFIX), [])

    def _readings(self, name: Hashable) -> Iterator[_Reading]:
        """Yield each way to read a name as the two ends of an edge."""
        if isinstance(name, str) and name.startswith(("(", "[")):  # A table holds tuples as text.
            yield from self._readings(_tuple_in(name))
        if isinstance(name, tuple) and len(name) == 2:
            yield name[0], name[1], list
        elif isinstance(name, tuple) and len(name) == 3:
            yield name[0], name[1], lambda edges: self._with_key(edges, name[0], name[2])
        elif isinstance(name, str):
            yield from self._readings_of_text(name)

    def _readings_of_text(self, text: str) -> Iterator[_Reading]:
        """Yield each way to read a text of the form that `shown_at` writes.

        There may be several, since a node's name may itself hold a dash or a bracket.
        """
        for title, ends in [("", text), *_titles_and_ends(text)]:
            forms = [(ends, slice(None))]
            if found := _ORDINAL.fullmatch(ends):
                forms.append((found[1], slice(int(found[2]) - 1, int(found[2]))))
            for form, picked in forms:

                def choose(edges: list[int], title: str = title, picked: slice = picked) -> Any:
                    return [e for e in edges[picked] if not title or self._title(e) == title]

                for mark in _BETWEEN_ENDS.finditer(form):
                    yield form[: mark.start()], form[mark.end() :], choose

    def _with_key(self, edges: list[int], source: Hashable, key: Hashable) -> list[int]:
        """Pick from `edges` those with this key, or else with this id or label.

        Of two opposite edges, the one that starts at `source` wins.
        """
        keys, start = self.edges.keys, self.network.find(source)
        by_key = [edge for edge in edges if str(0 if keys is None else keys[edge]) == str(key)]
        edges = by_key or [edge for edge in self._edges_titled(key) if edge in edges]
        return [edge for edge in edges if self.edges.ends[edge, 0] == start] or edges

    def _between(self, source: int, target: int) -> list[int]:
        """Return the rows of the edges between two nodes, in rising order.

        Under `directed`, an edge that only leads from `target` to `source` is left out.
        """
        codes, order = self._sorted_pairs
        code = min(int(source), int(target)) << 32 | max(int(source), int(target))
        edges = order[codes.searchsorted(code) : codes.searchsorted(code, "right")].tolist()
        if not self._directed:
            return edges
        return [e for e in edges if self.edges.is_two_way[e] or self.edges.ends[e, 0] == source]

    def _edge_name(self, edge: int) -> Hashable:
        """Return an edge's name: its id, or else `(u, v)` or `(u, v, key)`."""
        edges, nodes = self.edges, self.network.names
        if self._is_named_by_ids:
            return edges.ids[edge]  # type: ignore[index]
        ends = nodes[edges.ends[edge, 0]], nodes[edges.ends[edge, 1]]
        if edges.keys is not None:
            return *ends, edges.keys[edge]
        # A node's name may itself be this pair, as in a grid. The edge then gets the key 0.
        return (*ends, 0) if self.node_count and self.network.find(ends) is not None else ends

    def _title(self, edge: int) -> str:
        """Return an edge's label or else its id, or both if the edge has a parallel one."""
        edges = self.edges
        label = "" if edges.labels is None else edges.labels[edge]
        own = "" if edges.ids is None else str(edges.ids[edge])
        if label and own and label != own and self._is_parallel[edge]:
            return f"{label}, id {own}"
        return label or own

    @cached_property
    def _is_named_by_ids(self) -> bool:
        """Whether the edges' ids serve as names. They do not if a node that can fail has one."""
        if self.edges.ids is None or not self.node_count:
            return self.edges.ids is not None
        return all(self.network.find(own) is None for own in self.edges.ids)

    @cached_property
    def _is_parallel(self) -> np.ndarray:
        codes = self.edges.pair_codes
        return np.isin(codes, codes[occurrences(codes) > 0])

    @cached_property
    def _sorted_pairs(self) -> tuple[np.ndarray, np.ndarray]:
        """The edges' pair codes in rising order, and the row of the edge that has each."""
        order = np.argsort(self.edges.pair_codes, kind="stable")
        return self.edges.pair_codes[order], order

    @cached_property
    def _edges_by_title(self) -> dict[str, list[int]]:
        """The rows of the edges for each label and id. An id wins over a label that reads alike."""
        by_label: dict[str, list[int]] = {}
        for edge, label in enumerate(self.edges.labels or ()):
            if label:
                by_label.setdefault(composed(label), []).append(edge)
        return by_label | {composed(own): [edge] for edge, own in enumerate(self.edges.ids or ())}


def _as_tuples(name: Any) -> Hashable:
    """Make a name hashable. JSON and the command line give an edge's ends as a list."""
    if isinstance(name, list | tuple | np.ndarray):
        return tuple(map(_as_tuples, name))
    return name if isinstance(name, Hashable) else str(name)


def _tuple_in(text: str) -> Hashable:
    """Parse a text such as "('a', 'b')" or "[a,b]" as a tuple, which is empty if it is none."""
    with suppress(ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        if isinstance(found := ast.literal_eval(text), list | tuple):
            return _as_tuples(found)
    return tuple(map(str.strip, text[1:-1].split(","))) if text.endswith((")", "]")) else ()


def _titles_and_ends(text: str) -> list[tuple[str, str]]:
    """Each way to read a text as "title (ends)"."""
    starts = [found.start() for found in re.finditer(r" \(", text)] if text.endswith(")") else []
    return [(text[:start], text[start + 2 : -1]) for start in starts]
