"""Networks from files. docs/networks.md lists the formats and what is guessed."""

import gc
from dataclasses import replace
from typing import Any

from gpu_ipga.files.archives import is_archive, sources_in
from gpu_ipga.files.formats.catalogue import FORMATS, format_of
from gpu_ipga.files.inputs import located
from gpu_ipga.files.options import ReadOptions
from gpu_ipga.files.source import Source
from gpu_ipga.files.tables.adjacency import AS_MATRIX
from gpu_ipga.files.tables.names import note_letter_case, settle_names
from gpu_ipga.files.tables.node_table import NodeTable
from gpu_ipga.files.tables.tabular import table_in
from gpu_ipga.files.tables.workbook import has_node_sheet, is_workbook
from gpu_ipga.files.unused_options import notes_on_unused
from gpu_ipga.network.draft import Draft
from gpu_ipga.network.graph import Network, build_network
from gpu_ipga.support.errors import require_choice
from gpu_ipga.support.options import make_options
from gpu_ipga.support.storage import PathLike


def read_network(path: PathLike, nodes: PathLike | None = None, **settings: Any) -> Network:
    """Read a network, and optionally a table of its nodes with their types, costs and labels.

    The format is told from the content and the extension. `settings` are the `net.*` settings,
    such as `type_column`, `types`, `untyped` or `encoding`. Names are kept as text, and the
    result's `notes` say what was merged, dropped or ignored.
    """
    options = make_options(ReadOptions, settings, "net=file")
    if options.format is not None:
        require_choice("net.format", options.format, FORMATS)
    collecting = gc.isenabled()
    gc.disable()  # Its passes over millions of names would take longer than the reading.
    try:
        network = build_network(*_read(path, nodes, options).finish())
    finally:
        if collecting:
            gc.enable()
    return replace(network, sources=located(path, nodes))


def _read(path: PathLike, nodes: PathLike | None, options: ReadOptions) -> Draft:
    draft = Draft(str(path), options)
    source, tables = Source(path, options, draft.notes), []
    if was_archive := is_archive(source):
        source, *tables = sources_in(source)
    if nodes is not None:
        tables = [Source(nodes, options, draft.notes)]
    elif is_workbook(source) and has_node_sheet(source):
        tables = [source]
    chosen = format_of(source)
    draft.notes += notes_on_unused(chosen, source, tables, was_archive)
    chosen.read(source, draft)
    table = NodeTable(table_in(tables[0], "node"), draft) if tables else None
    if not chosen.declares_nodes and not draft.layout.startswith(AS_MATRIX):
        settle_names(source, draft, lambda: table.names() if table else None)
    if table:
        table.join()
    note_letter_case(draft)
    draft.notes.append(f"Read as {chosen.title}{draft.layout and f', with {draft.layout}'}.")
    return draft
