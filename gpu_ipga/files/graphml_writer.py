r"""GraphML output, written in blocks so that a million nodes take seconds.

XML 1.0 cannot hold most control characters. If a network has any, they and all backslashes are
written as in JSON, such as `\u001b`, and the key `ESCAPED_KEY` tells our reader to undo that.
"""

import json
import math
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from gpu_ipga.network.aftermath import Aftermath
from gpu_ipga.network.coordinates import coordinates_in
from gpu_ipga.network.edges import Edges
from gpu_ipga.network.model import SOURCE_COLUMN, Model
from gpu_ipga.network.types import folded
from gpu_ipga.network.value_steps import is_exact
from gpu_ipga.support.assumptions import NODES
from gpu_ipga.support.storage import atomic_file

MODEL_KEY, LABEL_KEY, ESCAPED_KEY = "gpu_ipga_model", "gpu_ipga_label", "gpu_ipga_escaped"
# This key tells our reader that no edge in the file is the way back of another.
EDGES_KEY = "gpu_ipga_edges"
CRS_KEY = "gpu_ipga_crs"
# Nodes and edges are written this many at a time.
_BLOCK = 100_000
_MARK_KEYS = f"removed|component|supplied|{SOURCE_COLUMN}|edge_removed"
# This matches the parts of a file that describe one run's answer rather than the network.
_MARKS = re.compile(
    rf'<key id="({_MARK_KEYS}|{MODEL_KEY})" .*\n|<data key="({_MARK_KEYS})">[^<]*</data>'
    rf'|<data key="{MODEL_KEY}">.*\n'
)
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_SPECIAL = re.compile('[&<>"\t\n\r]')
_SPECIAL_IF_ESCAPED = re.compile(rf"{_SPECIAL.pattern}|{_NOT_IN_XML.pattern}|\\")
_ESCAPES = re.compile(r"(\\u[0-9a-f]{4})+")

# This maps the id of each GraphML key to the attribute's name, its type, and its text for each node
# or edge. An empty text is not written.
_Columns = dict[str, tuple[str, str, list[str]]]
_AsXml = Callable[[str], str]


def write_graphml(model: Model, path: Path, removed: np.ndarray | None = None) -> None:
    """Write the model's network. Where edges fail, each is written apart with all that it has.

    `removed` holds places among the model's elements. With it, nodes and failing edges get the mark
    `removed`, and nodes their `component` (0 is the largest) and under supply the mark `supplied`.
    """
    with atomic_file(path) as file:
        file.writelines(_blocks(model, removed))


def loses_nothing(path: Path, model: Model, with_marks: bool) -> bool:
    """Tell whether writing `model` would give the file at `path` again.

    If `with_marks` is true, the marks of a lost set and the stored settings may differ.
    """
    text = path.read_bytes().decode(errors="replace")
    if not with_marks:
        return text == "".join(_blocks(model, None))
    # A file from a problem on nodes has its parallel edges merged. Writing them apart loses
    # nothing, so such a file is compared with the merged form.
    same = model if f'<key id="{EDGES_KEY}" ' in text else replace(model, fail=NODES)
    return _MARKS.sub("", text) == _MARKS.sub("", "".join(_blocks(same, None)))


def unescaped(text: str) -> str:
    """Undo the escapes in a text from a file that has `ESCAPED_KEY`."""
    return _ESCAPES.sub(lambda found: json.loads(f'"{found[0]}"'), text)


def _blocks(model: Model, removed: np.ndarray | None) -> Iterator[str]:
    """Yield the text of the file, a block at a time."""
    network, edges = model.network, None if model.fail == NODES else model.elements.edges
    names = list(map(str, network.names))
    texts = [*names, *(network.own_labels or ()), *network.type_names, model.as_settings()]
    if edges is not None:
        for entries in (edges.ids, edges.keys, edges.labels, edges.attributes):
            texts += map(str, entries or ())
    is_escaped = bool(_NOT_IN_XML.search("".join(texts)))
    as_xml = partial((_SPECIAL_IF_ESCAPED if is_escaped else _SPECIAL).sub, _escape)
    ids = _distinct(list(map(as_xml, names)))
    aftermath = None if removed is None else Aftermath(model, np.asarray(removed, np.int32))
    of_nodes = _node_columns(model, as_xml) | _node_marks(model, aftermath)
    of_edges = {} if edges is None else _edge_columns(edges, aftermath, as_xml)

    yield '<?xml version="1.0" encoding="UTF-8"?>\n<!-- gpu_ipga network, format 1 -->\n'
    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
    if is_escaped:
        yield _key(ESCAPED_KEY, "graph", ESCAPED_KEY, "int")
    for owner, columns in (("node", of_nodes), ("edge", of_edges)):
        yield from (_key(key, owner, title, kind) for key, (title, kind, _) in columns.items())
    if edges is not None:
        yield _key(EDGES_KEY, "graph", EDGES_KEY, "int")
    if settings := as_xml(model.as_settings()):
        yield _key(MODEL_KEY, "graph", MODEL_KEY, "string")
    if crs := as_xml(network.crs or ""):
        yield _key(CRS_KEY, "graph", CRS_KEY, "string")
    yield f'<graph edgedefault="{"directed" if model.directed else "undirected"}">\n'
    if settings:
        yield f'<data key="{MODEL_KEY}">{settings}</data>\n'
    if crs:
        yield f'<data key="{CRS_KEY}">{crs}</data>\n'
    for low in range(0, len(ids), _BLOCK):
        openings = [f'<node id="{name}">' for name in ids[low : low + _BLOCK]]
        yield _tags(openings, of_nodes, low, "</node>\n")
    if edges is None:
        yield from _simple_edges(model, ids)
    else:
        for low in range(0, len(edges), _BLOCK):
            openings = _edge_openings(edges, low, ids, model.directed, as_xml)
            yield _tags(openings, of_edges, low, "</edge>\n")
    yield "</graph>\n</graphml>\n"


def _node_columns(model: Model, as_xml: _AsXml) -> _Columns:
    network, columns = model.network, _Columns()
    if (labels := network.own_labels) is not None:
        # This key tells our reader that the ids are the names, however made up they look.
        # Readers strip labels, so a padded one is the name of a node that has none of its own.
        columns[LABEL_KEY] = (
            "label",
            "string",
            [as_xml(t) if t == t.strip() else "" for t in labels],
        )
    if network.type_names:
        words = [*map(as_xml, network.type_names), ""]  # UNTYPED is -1, so it takes the last.
        columns["type"] = "type", "string", [words[kind] for kind in network.type_numbers.tolist()]
    if model.values is not None and model.value_name != "cost":
        title = as_xml(model.value_name or "")
        columns["value"] = title, "long", list(map(str, model.values.tolist()))
        if not is_exact(model.given_values, 0):
            columns["value"] = title, "double", _cells(model.given_values)
    if not np.isnan(network.own_costs).all():
        columns["cost"] = "cost", "double", _cells(network.own_costs)
    others = {name: each for name, each in network.attributes.items() if name != model.value_name}
    for axis, column in coordinates_in(others).items():
        columns[axis] = axis, "double", _cells(column)
    return columns


def _node_marks(model: Model, aftermath: Aftermath | None) -> _Columns:
    """Return the columns that mark the sources, and what a loss has done to each node."""
    size, marks = len(model.network), _Columns()
    if model.source_nodes:
        marks[SOURCE_COLUMN] = _mark(SOURCE_COLUMN, np.isin(np.arange(size), model.source_nodes))
    if aftermath is not None:
        marks["removed"] = _mark("removed", ~aftermath.alive)
        marks["component"] = "component", "int", list(map(str, aftermath.label.tolist()))
        if model.source_nodes:
            marks["supplied"] = _mark("supplied", aftermath.is_supplied)
    # A mark would hide values of the same name from whoever reads the file.
    return {key: mark for key, mark in marks.items() if key != folded(model.value_name)}


def _edge_columns(edges: Edges, aftermath: Aftermath | None, as_xml: _AsXml) -> _Columns:
    columns = _Columns()
    if edges.keys is not None:
        columns["edge_key"] = "key", "string", [as_xml(str(key)) for key in edges.keys]
    if edges.labels is not None and any(edges.labels):
        columns["edge_label"] = "label", "string", list(map(as_xml, edges.labels))
    if not np.isnan(edges.own_costs).all():
        columns["edge_cost"] = "cost", "double", _cells(edges.own_costs)
    # Sorting gives the attributes the same order, whichever order the input had.
    for k, name in enumerate(sorted(edges.attributes.keys() - {"removed"})):
        columns[f"edge_{k}"] = as_xml(name), "double", _cells(edges.attributes[name])
    if aftermath is not None:
        is_lost = np.isin(np.arange(len(edges)), aftermath.lost_edges)
        columns["edge_removed"] = _mark("removed", is_lost)
    return columns


def _edge_openings(
    edges: Edges, low: int, ids: list[str], directed: bool, as_xml: _AsXml
) -> list[str]:
    """Return the opening tags of the block of edges that begins at position `low`."""
    block = slice(low, low + _BLOCK)
    ends, is_contrary = edges.ends[block].tolist(), (edges.is_two_way[block] & directed).tolist()
    own = [""] * len(ends)
    if edges.ids is not None:
        own = [f' id="{as_xml(str(name))}"' for name in edges.ids[block]]
    directions = "", ' directed="false"'
    return [
        f'<edge{name} source="{ids[u]}" target="{ids[v]}"{directions[contrary]}>'
        for name, (u, v), contrary in zip(own, ends, is_contrary, strict=True)
    ]


def _simple_edges(model: Model, ids: list[str]) -> Iterator[str]:
    """Yield bare edges with parallel ones merged, for a model in which only nodes fail."""
    tails, heads = model.network.directed_arcs() if model.directed else model.network.edges()
    for low in range(0, len(tails), _BLOCK):
        ends = zip(*(end[low : low + _BLOCK].tolist() for end in (tails, heads)), strict=True)
        yield "".join([f'<edge source="{ids[u]}" target="{ids[v]}"/>\n' for u, v in ends])


def _tags(openings: list[str], columns: _Columns, low: int, closing: str) -> str:
    """Return the XML of the block of nodes or edges from position `low`, each with its data."""
    parts = [openings]
    for key, (_, _, values) in columns.items():
        block = values[low : low + _BLOCK]
        parts.append([value and f'<data key="{key}">{value}</data>' for value in block])
    return closing.join(map("".join, zip(*parts, strict=True))) + closing


def _key(key: str, owner: str, title: str, kind: str) -> str:
    return f'<key id="{key}" for="{owner}" attr.name="{title}" attr.type="{kind}"/>\n'


def _mark(title: str, holds: np.ndarray) -> tuple[str, str, list[str]]:
    return title, "boolean", ["true" if each else "false" for each in holds.tolist()]


def _cells(numbers: np.ndarray) -> list[str]:
    return ["" if math.isnan(number) else repr(number) for number in numbers.tolist()]


def _distinct(ids: list[str]) -> list[str]:
    """Make the ids distinct in place, by adding apostrophes to those that repeat."""
    taken = set(ids)
    if len(taken) < len(ids):  # Names such as 1 and "1" must stay two nodes.
        seen = set()
        for node, name in enumerate(ids):
            while ids[node] in seen or (ids[node] != name and ids[node] in taken):
                ids[node] += "'"
            seen.add(ids[node])
    return ids


def _escape(found: re.Match[str]) -> str:
    code = ord(found[0])
    return f"&#{code};" if _SPECIAL.match(found[0]) else f"\\u{code:04x}"
