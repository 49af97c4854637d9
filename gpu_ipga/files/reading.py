"""Reading a network from files: choosing the reader, and joining the edges to a node table."""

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
from gpu_ipga.files.gis.lines import DrawnNodes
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
    """What was found while the edges were read, which the later steps need."""

    format: Format
    # These are all the tables in the input, whether or not they were read.
    tables: Sequence[Table] = ()
    node_table: Table | None = None
    # One of these serves as the node table if there is no other and it has every end.
    maybe_node_tables: Sequence[Table] = ()
    # This is set if the edges are drawn lines that were joined where they meet.
    drawing: DrawnNodes | None = None


def read_network(
    path: PathLike | Sequence[PathLike], nodes: PathLike | None = None, **settings: Any
) -> Network:
    r"""Read a network from a file, a folder or an archive, with an optional table of its nodes.

    The format is told from the content and the extension, and compressed files are unpacked.
    Every setting is optional, and most are worked out from the file. If a file can be read in
    more than one way, the error names the setting that decides. Messages call a setting by its
    name on the command line, so `net.header` there is the keyword `header` here.

    A column is given by its heading, or in a table by its number from 1. In a graph format, the
    settings for types, costs, labels and values name attributes instead.

    Parameters
    ----------
    path : str, path-like or list of these
        A file, a folder, a zip or tar archive, or a list of tables of edges to join.
    nodes : str or path-like, optional
        A table with a row per node, which may give types, costs, values, labels and coordinates.
        It must list every end of the edges, and its other nodes are isolated. For drawn lines,
        it may be a layer of points, which go to the nodes at which they lie.
    **settings
        Any of the following keywords.

        - `format` (str): The format, if it is not to be detected. Tables are "edges", "matrix",
          "stops", "lines" or "parquet". The others are "geojson", "gpkg", "shp", "epanet",
          "matpower", "cx", "sndlib", "apoc", "gexf", "graphml", "mtx", "konect", "pajek", "gml",
          "json", "dimacs", "dl", "tntp", "biogrid", "adjlist", "metis", "sif", "mat" and "npz".
        - `encoding` (str): The encoding of a text file, such as "cp1251".
        - `delimiter` (str): One character, or "tab", "space", "comma" or "semicolon".
        - `header` (bool): Whether the edge table begins with a header or a line of counts.
        - `decimal` (str): The decimal mark of costs and values, "point" or "comma".
        - `sheet` (str or list of str): The sheets or layers that hold the edges.
        - `variable` (str): The matrix to read from a .mat or .npz file.
        - `member` (str or list of str): The files to read from an archive or a folder.
        - `source_column` (str or int): The edge table's column of first ends.
        - `target_column` (str or int): The edge table's column of second ends.
        - `missing` (list of str): The words that mark a missing end, in place of the usual ones
          such as "NA". With an empty list, every name is a node.
        - `leading_zeros` (str): "ignore" makes 001 and 1 one node, and "keep" never does. By
          default they are one node only if one column of ends seems to have lost its zeros.
        - `fill_down` (bool): Whether a blank first end means the same as in the row above.
        - `id_column` (str or int): The node table's column of names.
        - `type_column` (str or int): The column with each node's type.
        - `cost_column` (str or int): The column with the cost of making each node fail.
        - `value_column` (str or int): The column with each node's value. An empty cell is 0.
        - `label_column` (str or int): The column with what people call each node.
        - `types` (dict of str to str): Your words for the types O, P, D and A, such as
          `{"O": "sensor"}`.
        - `own_types` (bool, default False): Keep the types as they are, even if most of them
          are O, P, D or A.
        - `untyped` (bool, default False): Ignore all types.
        - `edge_id_column` (str or int): The column with each edge's id.
        - `edge_label_column` (str or int): The column with what people call each edge.
        - `edge_cost_column` (str or int): The column with the cost of making each edge fail.
        - `parallel_edges` (str, default "auto"): How several edges between two nodes fail.
          "keep" has each fail apart, "pair" takes an edge and its way back as one, "merge" takes
          them all as one, and "auto" is like "pair" unless ids or the format tell the two apart.
        - `status_column` (str or int): The column that says whether each edge is in service.
        - `out_of_service` (list of str): The statuses of the edges to leave out. With an empty
          list, all edges count.
        - `crs` (str): The coordinate system, such as "EPSG:27700", or "plane" for a flat one
          that has no code.
        - `tolerance` (float, default up to 0.001): How near the ends of drawn lines must be to
          join, in metres on the globe and otherwise in the map's unit.
        - `split_lines` (bool, default False): Whether a drawn line also joins another whose
          middle it touches.
        - `max_bytes` (int, default 2,000,000,000): The most bytes to read, after unpacking.
        - `max_nodes` (int, default 20,000,000): The most nodes to accept.
        - `max_depth` (int, default 100): The deepest nesting to accept in XML, JSON and GML.

    Returns
    -------
    Network
        The network, whose nodes' names are texts. Its `notes` say how the file was read, and
        what was merged, dropped or ignored.

    Raises
    ------
    InputError
        If a setting is unknown or invalid, or if a file is missing, damaged, beyond a limit, in
        a format that is not read, or open to more than one reading.

    Examples
    --------
    >>> import tempfile
    >>> from pathlib import Path
    >>> import gpu_ipga
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = Path(folder, "roads.csv")
    ...     _ = path.write_text("from,to\nmill,bridge\nbridge,town\n")
    ...     network = gpu_ipga.read_network(path)
    >>> network.names
    ['mill', 'bridge', 'town']
    >>> network.edge_count
    2
    """
    options = make_options(ReadOptions, settings, "net=file")
    if options.format is not None:
        require_choice("net.format", options.format, FORMATS)
    paths = [path] if isinstance(path, str | os.PathLike) else list(dict.fromkeys(path))
    if not paths:
        raise InputError("The list of files is empty. Give at least one.")
    collecting = gc.isenabled()
    # The garbage collector's passes over millions of names would take longer than the reading.
    gc.disable()
    try:
        network = build_network(*_read(paths, nodes, options).finish())
    finally:
        if collecting:
            gc.enable()
    return replace(network, sources=located(*paths, nodes))


def _read(paths: list[PathLike], nodes: PathLike | None, options: ReadOptions) -> Draft:
    """Read the edges and any node table into a draft, with notes on how that was done."""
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
    """Add the edges in the `sources` to the draft.

    `are_listed` says that the user named these files, rather than a folder that holds them.
    """
    if gtfs.is_feed(sources):
        gtfs.read_gtfs(sources, draft)
        return _Edges(Format("GTFS"))
    # Among more than two files of a folder, all are read as tables, though some might pass for
    # another format. Of two, only the first may have another format.
    looked_at = len(sources) if are_listed else int(len(sources) <= 2)
    formats = [*map(format_of, sources[:looked_at]), *[FORMATS["edges"]] * len(sources[looked_at:])]
    tables = [f.tables(s) if f.tables else [] for f, s in zip(formats, sources, strict=True)]
    if all(tables):
        all_count = are_listed and all(len(each) == 1 for each in tables)
        return _read_tables(formats[0], list(chain(*tables)), draft, all_count)
    chosen, source = formats[place := tables.index([])], sources[place]
    if chosen.read is None:
        raise source.fault("it has no layers or tables. Give a file with a network in it.")
    # A file in a graph format must come first, and only a node table may follow it.
    if place or sources[2:] or not all(names_nodes(other.stem) for other in sources[1:]):
        raise _no_table(source, chosen)
    draft.source = source.name
    chosen.read(source, draft)
    return _Edges(chosen, node_table=_node_table_in(sources[1]) if sources[1:] else None)


def _read_tables(chosen: Format, tables: list[Table], draft: Draft, are_listed: bool) -> _Edges:
    """Choose the tables that hold the edges, and add those edges to the draft."""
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
    """Find a node table among the tables of buses or points, or note that they were left out.

    The first that has every end is taken. Drawn lines need no such match, but then there must be
    only one candidate.
    """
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
