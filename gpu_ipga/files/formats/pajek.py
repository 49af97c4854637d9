"""Pajek's networks, with matrices and relations, and the first network of a project."""

import re
from itertools import pairwise

import numpy as np

from gpu_ipga.files.source import Source
from gpu_ipga.files.tables.adjacency import add_weighted, numbered
from gpu_ipga.files.tables.numbered import NumberedEdges, require_count
from gpu_ipga.files.tables.table import Row, is_count, is_nonzero, is_number, lines_of
from gpu_ipga.network.coordinates import from_screen
from gpu_ipga.network.draft import Draft
from gpu_ipga.network.edge_cells import LABEL

_OTHER_OBJECTS = ("partition", "vector", "permutation", "cluster", "hierarchy")
OPENING = rf"(\s*+%.*+)*+\s*+\*(vertices|network|{'|'.join(_OTHER_OBJECTS)})\b"


def read_pajek(source: Source, draft: Draft) -> None:
    ((line, heading), vertices), *sections = _first_network(source, draft)
    if len(heading) < 2 or not is_count(heading[1]):
        raise source.fault("*Vertices has no count. Add the number of nodes.", line)
    size = int(heading[1])
    # A network of two modes also gives the number of nodes in the first.
    first_side = int(heading[2]) if heading[2:] and is_count(heading[2]) else 0
    edges = NumberedEdges(source, draft, size, line)
    draft.add_nodes(numbered(draft, size, 1))
    for line, words in vertices:
        node = edges.node(words[0], line)
        draft.better_names[node] = words[1] if len(words) > 1 else words[0]
        fields = {key: value for key, value in pairwise(words[2:]) if not is_number(key)}
        drawn_at = from_screen(*words[2:4]) if words[3:] else {}
        draft.add_node(str(node + 1), {**drawn_at, **fields}, (source.name, line))
    if not sections and 0 < len(draft.better_names) < size:
        raise source.fault(
            "it ends inside the vertices, so it is truncated. Export it again.", line
        )
    if draft.better_names:
        draft.better_names = {k: draft.better_names.get(k, str(k + 1)) for k in range(size)}
    for (line, heading), rows in sections:
        kind, earlier = _kind(heading), len(edges)
        if kind == "matrix":
            _add_matrix(source, edges, (line, heading), rows, size, first_side)
        elif kind in ("edges", "arcs", "edgeslist", "arcslist"):
            _add_lines(draft, edges, rows, kind.endswith("list"))
            draft.directed = draft.directed or kind.startswith("arcs")
        else:
            draft.notes.append(f"Ignored the section {heading[0]} on line {line}.")
        if kind.startswith("edges"):
            draft.contrary_edges += range(earlier, len(edges))
    add_weighted(draft, np.array(edges.ends).reshape(-1, 2), edges.weights)


def _kind(heading: list[str]) -> str:
    return heading[0][1:].lower().partition(":")[0]


def _first_network(source: Source, draft: Draft) -> list[tuple[Row, list[Row]]]:
    """Return the sections of the first network from *Vertices on, each as a heading and rows."""
    sections: list[tuple[Row, list[Row]]] = []
    is_other = False
    for line, words in lines_of(source, ("%", "#")):
        if words and words[0].startswith("*"):
            kind = _kind(words)
            if sections and kind in ("network", "vertices", *_OTHER_OBJECTS):
                draft.notes.append(f"Ignored all from *{kind.title()} on line {line}.")
                break
            is_other = kind in _OTHER_OBJECTS or (is_other and kind != "network")
            if sections or (kind == "vertices" and not is_other):
                sections.append(((line, words), []))
        elif words and sections:
            sections[-1][1].append((line, words))
    if not sections:
        raise source.fault("it has no network, which begins with *Vertices. Give a .net file.")
    return sections


def _add_lines(draft: Draft, edges: NumberedEdges, rows: list[Row], are_lists: bool) -> None:
    """Add rows that are an edge each, or if they `are_lists`, a node and its neighbours."""
    for line, words in rows:
        # A row may begin with the number of its relation and a colon, which are dropped.
        if ":" in "".join(words[:2]):
            words = re.sub(r"^\d+ ?:", "", " ".join(words)).split()
        for other in words[1:] if are_lists else words[1:2] or [""]:
            ends = (words[0], other) if words else ()
            edges.add([end.removeprefix("-") for end in ends if end], line)
        draft.weighted |= not are_lists and len(words) > 2 and words[2] not in ("1", "1.0")
        if not are_lists and len(words) > 2:
            _describe_last(draft, edges, words[2:], line)


def _describe_last(draft: Draft, edges: NumberedEdges, words: list[str], line: int) -> None:
    """Give the last edge the weight and attributes in the `words` after its ends.

    The weight comes first, and then keys with their values, such as l for the label.
    """
    if is_number(words[0]):
        edges.weigh_last(words[0])
        words = words[1:]
    pairs = zip(words[::2], words[1::2], strict=False)
    fields = {LABEL if key == "l" else key: value for key, value in pairs}
    draft.edge_cells.add_record(len(edges) - 1, fields, line)


def _add_matrix(
    source: Source, edges: NumberedEdges, heading: Row, rows: list[Row], size: int, first_side: int
) -> None:
    """Add the nonzero entries of a *Matrix section, in which a row may run over several lines."""
    width, place, entries = size - first_side, 0, sum(len(words) for _, words in rows)
    require_count(source, heading[0], "entries", (first_side or size) * width, entries)
    for line, words in rows:
        for word in words:
            if not is_number(word):
                raise source.fault(
                    f"the entry {word[:40]!r} is no number. Use 0 for no edge.", line
                )
            if is_nonzero(word):
                edges.ends += place // width, first_side + place % width
                edges.weigh_last(word)
            place += 1
