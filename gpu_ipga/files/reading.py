"""Networks from files. docs/networks.md lists the formats and what is guessed."""

import gc
import os
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from typing import Any, NamedTuple

from gpu_ipga.files.bundles import lone_source, sources_at
from gpu_ipga.files.formats import gtfs, pypsa
from gpu_ipga.files.formats.catalogue import FORMATS, Format, format_of
from gpu_ipga.files.formats.unread import refuse_by_tables
from gpu_ipga.files.gis.lines import Drawing
from gpu_ipga.files.gis.named_ends import place_nodes
from gpu_ipga.files.gis.points import as_node_table
from gpu_ipga.files.inputs import located
from gpu_ipga.files.options import ReadOptions
from gpu_ipga.files.source import Source
from gpu_ipga.files.table_choice import choose_tables, names_nodes, node_table_among
from gpu_ipga.files.table_sets import read_edge_tables
from gpu_ipga.files.table_sources import tables_in
from gpu_ipga.files.tables.adjacency import AS_MATRIX
from gpu_ipga.files.tables.names import settle_names
from gpu_ipga.files.tables.node_table import NodeTable
from gpu_ipga.files.tables.stops import AS_STOPS
from gpu_ipga.files.tables.table import Table
from gpu_ipga.files.unused_options import notes_on_unused
from gpu_ipga.network.draft import Draft
from gpu_ipga.network.graph import Network, build_network
from gpu_ipga.support.errors import InputError, require_choice
from gpu_ipga.support.options import make_options
from gpu_ipga.support.storage import PathLike


class _Edges(NamedTuple):
    """What reading the edges has found beside them."""

    format: Format
    tables: Sequence[Table] = ()  # These are all the tables there are, read or not.
    node_table: Table | None = None
    maybe_node_tables: Sequence[Table] = ()
    drawing: Drawing | None = None


def read_network(
    path: PathLike | Sequence[PathLike], nodes: PathLike | None = None, **settings: Any
) -> Network:
    """Read a network, and optionally a table of its nodes with their types, costs and labels.

    `path` is a file, a folder, or a list of tables to join. The format is told from the content
    and the extension. `settings` are the `net.*` settings, such as `type_column`, `types`,
    `untyped` or `encoding`. Names are kept as text, and the result's `notes` say what was merged,
    dropped or ignored.
    """
    options = make_options(ReadOptions, settings, "net=file")
    if options.format is not None:
        require_choice("net.format", options.format, FORMATS)
    paths = [path] if isinstance(path, str | os.PathLike) else list(dict.fromkeys(path))
    if not paths:
        raise InputError("The list of files is empty. Give at least one.")
    collecting = gc.isenabled()
    gc.disable()  # Its passes over millions of names would take longer than the reading.
    try:
        network = build_network(*_read(paths, nodes, options).finish())
    finally:
        if collecting:
            gc.enable()
    return replace(network, sources=located(*paths, nodes))


def _read(paths: list[PathLike], nodes: PathLike | None, options: ReadOptions) -> Draft:
    notes = list[str]()
    sources = [source for path in paths for source in sources_at(path, options, notes)]
    draft = Draft(", ".join(map(str, paths)) if sources[1:] else sources[0].name, options)
    draft.notes = notes
    node_source = None if nodes is None else lone_source(nodes, options, notes)
    edges = _read_edges(sources, draft, are_listed=bool(paths[1:] or options.members))
    found = _node_table_in(node_source) if node_source else edges.node_table
    table = NodeTable(as_node_table(found, edges.drawing, draft), draft) if found else None
    has_own_names = edges.drawing or draft.layout.startswith((AS_MATRIX, AS_STOPS))
    if not (edges.format.declares_nodes or has_own_names):
        text = "" if sources[0].is_binary else sources[0].text
        settle_names(draft, options, text, lambda: table.names() if table else None)
    if table is None:
        found, table = _fitting_node_table(edges, draft)
    if found and table:
        if found in edges.tables:
            notes.append(f"Read the nodes from the {found.kind} {found.title!r}.")
        table.join()
    if edges.tables and not edges.drawing:
        place_nodes(draft, are_ends_chosen=bool(options.source_column))
    if pypsa.is_pypsa(edges.tables):
        pypsa.add_supply(edges.tables, sources[0], draft)
    notes += notes_on_unused(
        edges.format,
        sources,
        node_source,
        has_node_table=bool(table),
        has_sheets=any(each.kind != "file" for each in edges.tables),
        is_drawn=bool(edges.drawing),
    )
    notes.append(f"Read as {edges.format.title}{draft.layout and f', with {draft.layout}'}.")
    return draft


def _node_table_in(source: Source) -> Table:
    return node_table_among(tables_in(source), source)


def _read_edges(sources: list[Source], draft: Draft, are_listed: bool) -> _Edges:
    if gtfs.is_feed(sources):
        gtfs.read_gtfs(sources, draft)
        return _Edges(Format("GTFS"))
    # A folder's further files are tables, though some might pass for another format.
    looked_at = len(sources) if are_listed else int(len(sources) <= 2)
    formats = [*map(format_of, sources[:looked_at]), *[FORMATS["edges"]] * len(sources[looked_at:])]
    tables = [f.tables(s) if f.tables else [] for f, s in zip(formats, sources, strict=True)]
    if all(tables):
        all_count = are_listed and all(len(each) == 1 for each in tables)
        return _read_tables(formats[0], list(chain(*tables)), draft, all_count)
    chosen, source = formats[place := tables.index([])], sources[place]
    if chosen.read is None:
        raise source.fault("it has no layers or tables. Give a file with a network in it.")
    if place or sources[2:] or not all(names_nodes(other.stem) for other in sources[1:]):
        raise _no_table(source, chosen)
    draft.source = source.name
    chosen.read(source, draft)
    return _Edges(chosen, node_table=_node_table_in(sources[1]) if sources[1:] else None)


def _read_tables(chosen: Format, tables: list[Table], draft: Draft, are_listed: bool) -> _Edges:
    refuse_by_tables(tables, draft.source)
    if is_pypsa := pypsa.is_pypsa(tables):
        choice = choose_tables(pypsa.network_tables(tables, draft), draft, are_listed=True)
    else:
        choice = choose_tables(tables, draft, are_listed)
    if len(choice.edges) == 1 < len(tables):
        (only,) = choice.edges
        draft.notes.append(f"Read the edges from the {only.kind} {only.title!r}.")
        draft.source = only.name if only.kind == "file" else draft.source
    drawing = read_edge_tables(choice.edges, draft)
    if is_pypsa or (choice.edges[1:] and chosen.title == "a table"):
        chosen = chosen._replace(title="PyPSA's tables" if is_pypsa else "tables")
    chosen = chosen._replace(declares_nodes=False)
    return _Edges(chosen, tables, choice.nodes, choice.maybe_nodes, drawing)


def _no_table(source: Source, chosen: Format) -> InputError:
    return source.fault(
        f"it is {chosen.title}, and only tables and layers of edges can be joined. Give it alone."
    )


def _fitting_node_table(edges: _Edges, draft: Draft) -> tuple[Table | None, NodeTable | None]:
    """Of the tables of buses or points, the one that has every end. Lines need only one layer."""
    for found in edges.maybe_node_tables:
        if edges.drawing and edges.maybe_node_tables[1:]:
            break
        table = NodeTable(as_node_table(found, edges.drawing, draft), draft)
        if edges.drawing or table.has_all_ends():
            return found, table
    for found in edges.maybe_node_tables:
        draft.notes.append(
            f"Left out the {found.kind} {found.title!r}, which does not list all the nodes. For "
            "types, costs or values, give one table of all the nodes as net.nodes."
        )
    return None, None
