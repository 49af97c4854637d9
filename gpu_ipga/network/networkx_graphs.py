"""Nodes and edges from a networkx graph, and edges back into one."""

import functools
import math
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

from gpu_ipga.network.draft import Draft
from gpu_ipga.network.edge_cells import COST, ID, ID_AS_LABEL, KEY, LABEL, USUAL_HEADINGS
from gpu_ipga.network.edges import Edges
from gpu_ipga.network.odd_names import is_gap, placeholders_among
from gpu_ipga.network.options import NodeOptions
from gpu_ipga.network.types import key_of
from gpu_ipga.support.text import counted


def draft_of(graph: Any, options: NodeOptions) -> Draft:
    """Collect the nodes, edges and attributes of a networkx graph in a draft."""
    chosen = key_of(options.edge_label_column or "")
    if chosen in USUAL_HEADINGS[ID]:
        options = replace(options, edge_label_column=ID_AS_LABEL)
    draft = Draft("the graph", options)
    graph = _without_missing_ends(graph, draft)
    for name, attributes in graph.nodes(data=True):
        draft.add_node(name, attributes)
    ends = draft.add_nodes(end for edge in graph.edges() for end in edge)
    draft.add_numbered_edges(ends.reshape(-1, 2))
    draft.declare_direction(graph.is_directed())

    @functools.cache
    def heading_of(key: Hashable) -> str | None:
        """Return the heading under which an edge attribute is stored, or None to drop it.

        No attribute may replace networkx's own names for the edges. So an id serves only as a
        label, and a key is dropped.
        """
        if key_of(str(key)) in USUAL_HEADINGS[ID]:
            return ID_AS_LABEL
        return None if key_of(str(key)) in USUAL_HEADINGS[KEY] else str(key)

    for row, (_, _, attributes) in enumerate(graph.edges(data=True)):
        if attributes:
            fields = {own: value for key, value in attributes.items() if (own := heading_of(key))}
            draft.edge_cells.add_record(row, fields)
    if graph.is_multigraph():
        draft.describe_last_edges(draft.edge_count, {KEY: [key for _, _, key in graph.edges]})
    return draft


def _without_missing_ends(graph: Any, draft: Draft) -> Any:
    """Return the graph without nodes such as NaN or None, and note that in the draft.

    networkx makes a node of a data frame's empty cell, which would join all edges that lack an end.
    """
    if gaps := [name for name in graph if is_gap(name)]:
        count = len(graph.edges(gaps)) + (len(graph.in_edges(gaps)) if graph.is_directed() else 0)
        draft.notes.append(
            f"Took {gaps[0]!r} as a missing end, and left out its {counted(count, 'edge')}."
        )
        graph = graph.copy()
        graph.remove_nodes_from(gaps)
    for name in placeholders_among(graph):
        if graph.degree[name] > 1:
            draft.notes.append(f"Took {name!r} as a node. If it marks a missing end, remove it.")
    return graph


def add_edges_apart(graph: Any, names: Sequence[Hashable], edges: Edges) -> None:
    """Add each of `edges` with its key and attributes to a multigraph that has their nodes."""
    numbers = {**edges.attributes, COST: edges.own_costs}
    columns = {heading: column.tolist() for heading, column in numbers.items()}
    for row, (source, target) in enumerate(edges.ends.tolist()):
        fields = {name: cells[row] for name, cells in columns.items() if not math.isnan(cells[row])}
        if edges.ids is not None:
            fields[ID] = edges.ids[row]
        if edges.labels is not None and edges.labels[row]:
            fields[LABEL] = edges.labels[row]
        ends, key = (names[source], names[target]), 0 if edges.keys is None else edges.keys[row]
        for arc in (ends, ends[::-1]) if graph.is_directed() and edges.is_two_way[row] else (ends,):
            # Opposite edges that were kept apart may share a key, and networkx then picks another.
            graph.add_edges_from([(*arc, None if graph.has_edge(*arc, key) else key, fields)])
