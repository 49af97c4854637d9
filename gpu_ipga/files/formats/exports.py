"""What three programs export: Cytoscape's CX, SNDlib's native format, and Neo4j's APOC as CSV."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from gpu_ipga.files.json_text import cell_of, is_list_of, parsed
from gpu_ipga.files.source import Source
from gpu_ipga.files.tables.table import text_table
from gpu_ipga.network.draft import Draft
from gpu_ipga.network.edge_cells import ID, LABEL

CX_OPENING = r'\s*\[\s*\{\s*"(numberVerification|CXVersion|metaData)"'
SNDLIB_OPENING = r"\s*\?SNDlib native format"
APOC_OPENING = r'"?_id"?,"?_labels"?,(.*,)?"?_start"?,"?_end"?,'
_SNDLIB_ENTRY = re.compile(r"\s*(\S+)(?:\s+\(\s*(\S+)\s+(\S+)\s*\)(.*))?\s*")
_OF_SNDLIB_LINKS = "capacity", "capacity cost", "routing cost", "setup cost"

# A node is its name and its attributes, and an edge is its two ends and its attributes.
_Node = tuple[str, Mapping[str, Any]]
_Edge = tuple[str, str, Mapping[str, Any]]


def _add(source: Source, draft: Draft, nodes: Iterable[_Node], edges: Iterable[_Edge]) -> None:
    for name, attributes in nodes:
        draft.add_node(name, attributes)
    draft.require_size(declared := len(draft.index))
    ends = list[str]()
    for row, (one, two, fields) in enumerate(edges):
        if not (one and two):
            raise source.fault(
                f"edge {row + 1} lacks an end, so it may be truncated. Export it again."
            )
        draft.edge_cells.add_record(row, fields)
        ends += one, two
    draft.add_edges(ends)
    draft.note_undeclared(len(draft.index) - declared)


def read_cx(source: Source, draft: Draft) -> None:
    """Read Cytoscape's CX, which is a list of aspects such as nodes and edges.

    Version 1 lists a node's attributes apart from it, and version 2 has them under `v`.
    """
    if not is_list_of(dict, content := parsed(source)):
        raise source.fault("it is no list of CX's aspects. Export it again from Cytoscape or NDEx.")

    def aspect(name: str) -> list[dict[str, Any]]:
        lists = (part[name] for part in content if is_list_of(dict, part.get(name)))
        return [item for items in lists for item in items]

    def attributes(kind: str, name_key: str) -> dict[str, dict[str, str]]:
        found = {}
        for item in aspect(f"{kind}s"):
            own = item["v"] if isinstance(item.get("v"), dict) else {}
            fields = {key: item[key] for key in (name_key, "x", "y") if key in item} | own
            found[cell_of(item.get("@id", item.get("id")))] = {
                LABEL if key == name_key else key: cell_of(value) for key, value in fields.items()
            }
        for item in aspect(f"{kind}Attributes"):
            found.get(cell_of(item.get("po")), {})[cell_of(item.get("n"))] = cell_of(item.get("v"))
        return found

    of_edges, edges = attributes("edge", "i"), list[_Edge]()
    for edge in aspect("edges"):
        name = cell_of(edge.get("@id", edge.get("id")))
        edges.append((cell_of(edge.get("s")), cell_of(edge.get("t")), of_edges[name] | {ID: name}))
    _add(source, draft, attributes("node", "n").items(), edges)


def read_sndlib(source: Source, draft: Draft) -> None:
    """Read SNDlib's nodes and edges, without its demands, which are traffic between nodes."""
    text, entries = re.sub(r"#.*", "", source.text), {}
    for name in ("NODES", "LINKS"):
        if not (found := re.search(rf"(?ms)^{name}\s*\(\s*?$(.*?)^\)", text)):
            raise source.fault(
                f"it has no whole section {name}. Give SNDlib's file of the network."
            )
        lines = [_SNDLIB_ENTRY.fullmatch(line) for line in found[1].split("\n") if line.strip()]
        if not all(lines):
            raise source.fault(f"a line under {name} is damaged. Fetch it again from SNDlib.")
        entries[name] = [entry.groups("") for entry in lines if entry]
    nodes = ((name, {"longitude": x, "latitude": y}) for name, x, y, _ in entries["NODES"])
    edges = (
        (one, two, {ID: name, **dict(zip(_OF_SNDLIB_LINKS, rest.split(), strict=False))})
        for name, one, two, rest in entries["LINKS"]
    )
    _add(source, draft, nodes, edges)


def read_apoc(source: Source, draft: Draft) -> None:
    """Read the CSV that Neo4j's APOC exports, with a row for each node and each edge.

    The nodes' columns come before `_start`, and the edges' from there on. A node's `_labels` are
    its kinds, and so become its type.
    """
    (_, headings), *rows = text_table(source, ",").rows()
    if "_start" not in headings:
        raise source.fault("it has no column _start. Export it with apoc.export.csv.all.")
    split, nodes, edges = headings.index("_start"), list[_Node](), list[_Edge]()
    for _, cells in rows:
        if cells[0]:
            fields = dict(zip(headings[2:split], cells[2:], strict=False))
            nodes.append((cells[0], {"type": "".join(cells[1:2]).lstrip(":"), **fields}))
        else:
            one, two, kind, *_ = *cells[split:], "", "", ""
            fields = dict(zip(headings[split + 3 :], cells[split + 3 :], strict=False))
            edges.append((one, two, {LABEL: kind, **fields}))
    draft.declare_direction(True)
    _add(source, draft, nodes, edges)
