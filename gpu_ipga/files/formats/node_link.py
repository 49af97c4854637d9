"""JSON: node-link as in d3, networkx, Cytoscape, vis.js and graphology."""

from typing import Any

from gpu_ipga.files.formats.json_tables import as_records, as_table
from gpu_ipga.files.json_text import Number, is_list_of, name_of, parsed
from gpu_ipga.files.source import Source
from gpu_ipga.files.tables.headings import named_ends
from gpu_ipga.files.tables.tabular import read_table
from gpu_ipga.network.draft import Draft
from gpu_ipga.network.edge_cells import COST, USUAL_HEADINGS, WEIGHT, has_usual_role
from gpu_ipga.network.types import folded, key_of
from gpu_ipga.support.text import listed

OPENING = r'\s*((\[\s*)?\{\s*"|\[\s*\[)'
Record = dict[str, Any]


def read_node_link(source: Source, draft: Draft) -> None:
    """Read a graph in JSON, or a table of edges if the content has that form."""
    content = _unkeyed(parsed(source))
    has_ends = is_list_of(dict, content) and any(_end_keys(_record(r, "id")) for r in content)
    if not has_ends and (table := as_table(source, content)):
        if isinstance(content, dict) and isinstance(content.get("directed"), bool):
            draft.declare_direction(content["directed"])
        return read_table(table, draft)
    graph = _as_graph(content)
    for wrapper in ("graph", "elements"):
        inner = graph.get(wrapper)
        if "nodes" not in graph and isinstance(inner, dict | list):
            graph = _as_graph(inner)
    items = graph.get("nodes") or []
    if isinstance(items, dict):
        items = [{**_record(fields, "label"), "id": key} for key, fields in items.items()]
    edges = next((graph[key] for key in ("links", "edges") if key in graph), None)
    if not isinstance(edges, list) or not isinstance(items, list):
        raise source.fault('it has no list called "links" or "edges". Export it as node-link JSON.')
    edges = _with_usual_ends(source, edges)
    if not any(isinstance(end, list) for edge in edges[:1] for end in _ends(source, edge, 1)):
        items = [_from_array(n) if isinstance(n, list) and n and edges else n for n in items]
    nodes = [_record(node, "id") for node in items]
    key = next((k for k in ("id", "key", "name", "label") if all(k in n for n in nodes)), None)
    if key is None and any("id" in node for node in nodes):
        raise source.fault('some nodes have an "id" and some have none. Give each one.')
    names = [name_of(node[key]) if key else str(place) for place, node in enumerate(nodes)]
    ends = [end for number, edge in enumerate(edges, 1) for end in _ends(source, edge, number)]
    # networkx's Cytoscape JSON has a tuple as text in a node's id, and as a list in its edges.
    tuples = zip((node.get("value") for node in nodes), names, strict=True)
    ids = {name_of(value): name for value, name in tuples if isinstance(value, list)}
    ends = [ids.get(name_of(end), end) if isinstance(end, list) else end for end in ends]
    if isinstance(graph.get("directed"), bool):
        draft.declare_direction(graph["directed"])
    draft.weighted = any(isinstance(e, dict) and {"weight", "value"} & set(e) for e in edges[:100])

    # Older versions of d3 give an edge's ends as positions in the list of nodes.
    by_position = _are_positions(ends, names, has_ids=key in ("id", "key"))
    for place, (name, node) in enumerate(zip(names, nodes, strict=True)):
        for quantity in filter(None, (draft.cost_key, draft.value_key)):
            if type(node.get(quantity)) is Number:
                node[quantity] = float(node[quantity])
        draft.add_node(str(place) if by_position else name, node)
        if by_position:
            draft.better_names[place] = name
    declared = len(draft.index)
    draft.add_edges(list(map(name_of, ends)))
    for row, edge in enumerate(edges):
        draft.edge_cells.add_record(row, _cells_of(edge))
    if by_position and len(draft.index) > declared:
        raise source.fault(
            f"an edge names position {list(draft.index)[declared]}, and the nodes run from 0 to "
            f"{declared - 1}. Correct the edge."
        )
    draft.note_undeclared((len(draft.index) - declared) * bool(nodes))


def _unkeyed(content: Any) -> Any:
    """Turn edges that are keyed by their id into a list, at the top or under "links" or "edges"."""
    if not isinstance(content, dict):
        return content
    if "nodes" not in content and (records := as_records(content)):
        is_edge = (_end_keys(_record(row, "id")) or named_ends(list(row)) for row in records)
        if all(is_edge):
            return records
    lists = {key: as_records(content.get(key)) for key in ("links", "edges")}
    return content | {key: records for key, records in lists.items() if records}


def _with_usual_ends(source: Source, edges: list[Any]) -> list[Any]:
    """Return the edges with ends under other keys, such as start_node, as source and target."""
    options = source.options
    if not is_list_of(dict, edges):
        return edges
    keys = list(first := _record(edges[0], "value"))
    if options.source_column and options.target_column:
        ends = [folded(options.source_column), folded(options.target_column)]
        if not set(ends) <= set(keys):
            raise source.fault(
                f"its edges have the keys {listed(keys)}. Correct net.source_column and "
                "net.target_column."
            )
    elif _end_keys(first) or not (pair := named_ends(keys)):
        return edges
    else:
        ends = [keys[k] for k in pair]
    records = (_record(edge, "value") for edge in edges)
    return [
        {key: cell for key, cell in record.items() if key not in (*ends, "data", "attributes")}
        | {"source": record.get(ends[0]), "target": record.get(ends[1])}
        for record in records
    ]


def _from_array(node: list[Any]) -> Record:
    """Make a record from a node that is an array of its name and perhaps its attributes."""
    return {**(node[1] if node[1:] and isinstance(node[1], dict) else {}), "id": node[0]}


def _as_graph(content: Any) -> Record:
    """Return the content as a record, sorting a mixed list into its nodes and edges."""
    if not isinstance(content, list):
        return _record(content, "value")
    graph: Record = {"nodes": [], "edges": []}
    for item in content:
        is_node = isinstance(item, dict) and not _end_keys(_record(item, "id"))
        graph["nodes" if is_node else "edges"].append(item)
    return graph


def _record(item: Any, key_if_plain: str) -> Record:
    """Return an item's fields with keys in lower case, and with wrapped fields at the top.

    An item that is not an object becomes the one field `key_if_plain`.
    """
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
    """Return the two ends of an edge, whose `number` from 1 is for the message if it lacks one."""
    if isinstance(edge, list) and len(edge) >= 2:
        return edge[:2]
    fields = _record(edge, "value")
    if not (keys := _end_keys(fields)):
        raise source.fault(
            f'edge {number} lacks its "source" or "target". Add it, or name the keys of the ends '
            "with net.source_column and net.target_column."
        )
    ends = [fields[key] for key in keys]
    # After a layout, d3 holds the nodes themselves in their edges.
    return [end.get("id", end.get("index")) if isinstance(end, dict) else end for end in ends]


def _cells_of(edge: Any) -> Record:
    """Return all that an edge has beside its ends.

    In an array, the ends may be followed by attributes or a weight.
    """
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
    """Convert an edge's cell for the draft, keeping ids and labels as text.

    A quantity with a fraction becomes a float, since `net.decimal` does not apply to JSON's
    numbers.
    """
    is_name = key_of(key) not in USUAL_HEADINGS[COST] and has_usual_role(key)
    if type(cell) is Number:
        return float(cell) if not (is_name or cell.isdecimal()) else str(cell)
    return name_of(cell) if is_name and isinstance(cell, list) else cell


def _are_positions(ends: list[Any], names: list[str], has_ids: bool) -> bool:
    """Tell whether the ends are positions in the list of nodes, rather than their names."""
    if not names or not all(type(end) is Number and end.isdecimal() for end in ends):
        return False
    if not has_ids:
        return not set(ends) <= set(names) or set(ends) <= set(map(str, range(len(names))))
    return bool(ends) and not set(ends) & set(names)
