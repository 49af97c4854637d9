"""JSON: node-link as in d3, networkx, Cytoscape, vis.js and graphology; and arrays of ends."""

import json
import re
from typing import Any

import numpy as np

from gpu_ipga.files.source import Source
from gpu_ipga.files.tables.headings import named_ends
from gpu_ipga.files.tables.table import Table, table_of
from gpu_ipga.files.tables.tabular import read_table
from gpu_ipga.network.draft import Draft
from gpu_ipga.network.edge_cells import COST, USUAL_HEADINGS, WEIGHT, has_usual_role
from gpu_ipga.network.types import key_of

OPENING = r'\s*((\[\s*)?\{\s*"|\[\s*\[)'
Record = dict[str, Any]


class _Number(str):
    """A JSON number as it was written, so that huge ids and "1.10" stay as they are."""


def read_node_link(source: Source, draft: Draft) -> None:
    content = _parse(source)
    if table := _as_table(source, content):
        if isinstance(content, dict) and isinstance(content.get("directed"), bool):
            draft.declare_direction(content["directed"])
        return read_table(table, draft)
    graph = _as_graph(content)
    for wrapper in ("graph", "elements"):
        inner = graph.get(wrapper)
        if "nodes" not in graph and isinstance(inner, dict | list):
            graph = _as_graph(inner)
    listed = graph.get("nodes") or []
    if isinstance(listed, dict):
        listed = [{**_record(fields, "label"), "id": key} for key, fields in listed.items()]
    edges = next((graph[key] for key in ("links", "edges") if key in graph), None)
    if not isinstance(edges, list) or not isinstance(listed, list):
        raise source.fault('it has no list called "links" or "edges". Export it as node-link JSON.')
    if not any(isinstance(end, list) for edge in edges[:1] for end in _ends(source, edge, 1)):
        listed = [_from_array(n) if isinstance(n, list) and n and edges else n for n in listed]
    nodes = [_record(node, "id") for node in listed]
    key = next((k for k in ("id", "key", "name", "label") if all(k in n for n in nodes)), None)
    if key is None and any("id" in node for node in nodes):
        raise source.fault('some nodes have an "id" and some have none. Give each one.')
    names = [_name(node[key]) if key else str(place) for place, node in enumerate(nodes)]
    ends = [end for number, edge in enumerate(edges, 1) for end in _ends(source, edge, number)]
    if isinstance(graph.get("directed"), bool):
        draft.declare_direction(graph["directed"])
    draft.weighted = any(isinstance(e, dict) and {"weight", "value"} & set(e) for e in edges[:100])

    by_position = _are_positions(ends, names, has_ids=key in ("id", "key"))
    for place, (name, node) in enumerate(zip(names, nodes, strict=True)):
        for quantity in filter(None, (draft.cost_key, draft.value_key)):
            if type(node.get(quantity)) is _Number:
                node[quantity] = float(node[quantity])
        draft.add_node(str(place) if by_position else name, node)
        if by_position:
            draft.better_names[place] = name
    declared = len(draft.index)
    draft.add_edges(list(map(_name, ends)))
    for row, edge in enumerate(edges):
        draft.edge_cells.add_record(row, _cells_of(edge))
    if by_position and len(draft.index) > declared:
        raise source.fault(
            f"a link names position {list(draft.index)[declared]}, and the nodes run from 0 to "
            f"{declared - 1}. Correct the link."
        )
    draft.note_undeclared((len(draft.index) - declared) * bool(nodes))


def _as_table(source: Source, content: Any) -> Table | None:
    """Arrays of ends with no list of nodes, and the forms of a data frame."""
    headings = None
    if _is_list_of(dict, content):
        if any(_end_keys(_record(row, "id")) for row in content):
            return None
        headings = list(content[0])  # records whose ends have other names
        if not named_ends(headings) and not source.options.source_column:
            raise source.fault(
                'no record has a "source" and a "target". Name its ends with '
                "net.source_column and net.target_column."
            )
        content = [[row.get(key) for key in headings] for row in content]
    if isinstance(content, dict) and "nodes" not in content:
        if isinstance(content.get("columns"), list) and "data" in content:
            headings, content = list(map(_cell, content["columns"])), content["data"]
        elif named_ends(list(content)) and _is_list_of(list | dict, list(content.values())):
            columns = [list(v.values()) if isinstance(v, dict) else v for v in content.values()]
            if len(set(map(len, columns))) > 1:
                raise source.fault("its arrays of ends differ in length. Export it again.")
            headings, content = list(content), list(map(list, zip(*columns, strict=True)))
        else:
            keys = ("links", "edges", "edge_index")
            content = next((content[key] for key in keys if key in content), None)
    if not _is_list_of(list, content):
        return None
    if headings is None and len(content) == 2 and len(content[0]) == len(content[1]) > 3:
        content = list(zip(*content, strict=True))  # all sources, and then all targets
    rows = [list(map(_cell, row)) for row in content]
    if headings is None and len(set(map(len, rows))) > 1 and min(map(len, rows)) < 2:
        raise source.fault("its arrays are not all pairs of ends. Export it as node-link JSON.")
    return table_of(source, headings, rows)


def _is_list_of(kind: Any, items: Any) -> bool:
    return isinstance(items, list) and bool(items) and all(isinstance(i, kind) for i in items)


def _cell(value: Any) -> str:
    return "" if value is None or isinstance(value, dict) else _name(value)


def _from_array(node: list[Any]) -> Record:
    """A name, and perhaps its attributes."""
    return {**(node[1] if node[1:] and isinstance(node[1], dict) else {}), "id": node[0]}


def _parse(source: Source) -> Any:
    outside_strings = re.sub(r'"(?:[^"\\]++|\\.)*+"?|[^\[\]{}"]++', "", source.text)
    brackets = np.frombuffer(outside_strings.encode(), np.uint8)
    depths = np.cumsum(np.where(np.isin(brackets, list(b"[{")), 1, -1))
    source.require_depth(int(depths.max(initial=0)), None)
    try:
        return json.loads(source.text, parse_int=_Number, parse_float=_Number, strict=False)
    except (json.JSONDecodeError, RecursionError) as error:
        cause = getattr(error, "msg", "too deep")
        raise source.fault(
            f"the JSON is truncated or malformed ({cause}). Export it again.",
            getattr(error, "lineno", None),
        ) from None


def _as_graph(content: Any) -> Record:
    if not isinstance(content, list):
        return _record(content, "value")
    graph: Record = {"nodes": [], "edges": []}
    for item in content:
        is_node = isinstance(item, dict) and not _end_keys(_record(item, "id"))
        graph["nodes" if is_node else "edges"].append(item)
    return graph


def _record(item: Any, key_if_plain: str) -> Record:
    """The fields in lower case, with those that some programs wrap brought to the top."""
    if not isinstance(item, dict):
        return {key_if_plain: item}
    fields: Record = {}
    for layer in (item.get("data"), item.get("attributes"), item.get("metadata"), item):
        if isinstance(layer, dict):
            fields |= {key.strip().casefold(): value for key, value in layer.items()}
    return fields


def _end_keys(edge: Record) -> tuple[str, str] | None:
    pairs = ("source", "target"), ("from", "to")
    return next((pair for pair in pairs if all(edge.get(key) is not None for key in pair)), None)


def _ends(source: Source, edge: Any, number: int) -> list[Any]:
    if isinstance(edge, list) and len(edge) >= 2:
        return edge[:2]
    fields = _record(edge, "value")
    if not (keys := _end_keys(fields)):
        raise source.fault(f'link {number} lacks its "source" or "target". Add it.')
    ends = [fields[key] for key in keys]
    # After a layout, d3 holds the nodes themselves in their links.
    return [end.get("id", end.get("index")) if isinstance(end, dict) else end for end in ends]


def _cells_of(edge: Any) -> Record:
    """All that a link has beside its ends. After an array's ends come attributes or a weight."""
    ends: tuple[str, ...]
    if isinstance(edge, list):
        fields, ends = _record(edge[2], WEIGHT) if len(edge) > 2 else {}, ()
    elif len(edge) == 2 and _end_keys(edge):
        return {}
    else:
        fields = _record(edge, "value")
        ends = _end_keys(fields) or ()
    return {key: _plain(key, cell) for key, cell in fields.items() if key not in ends}


def _plain(key: str, cell: Any) -> Any:
    """A quantity becomes a float, since net.decimal does not apply to JSON's numbers."""
    is_name = key_of(key) not in USUAL_HEADINGS[COST] and has_usual_role(key)
    if type(cell) is _Number:
        return float(cell) if not (is_name or cell.isdecimal()) else str(cell)
    return _name(cell) if is_name and isinstance(cell, list) else cell


def _are_positions(ends: list[Any], names: list[str], has_ids: bool) -> bool:
    if not names or not all(type(end) is _Number and end.isdecimal() for end in ends):
        return False
    if not has_ids:
        return not set(ends) <= set(names) or set(ends) <= set(map(str, range(len(names))))
    return bool(ends) and not set(ends) & set(names)


def _name(value: Any) -> str:
    if isinstance(value, list):  # a tuple in networkx
        return f"({', '.join(map(_name, value))})"
    return str(value) if isinstance(value, str) else json.dumps(value)
