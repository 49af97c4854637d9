"""Networks from files. docs/networks.md lists the formats and what is guessed."""

import gc
import re
from typing import Any

from gpu_ipga.files.adjacency import looks_like_matrix, read_matrix_table
from gpu_ipga.files.array_files import read_mat, read_npz
from gpu_ipga.files.edge_list import read_edge_table, read_konect
from gpu_ipga.files.gml import read_gml
from gpu_ipga.files.matrix_market import read_matrix_market
from gpu_ipga.files.node_link import read_node_link
from gpu_ipga.files.node_table import read_node_table
from gpu_ipga.files.pajek import read_pajek
from gpu_ipga.files.source import Source
from gpu_ipga.files.table import text_table
from gpu_ipga.files.workbook import has_node_sheet, is_workbook, sheet_table
from gpu_ipga.files.xml_graphs import read_xml
from gpu_ipga.network.draft import Draft, fault
from gpu_ipga.network.graph import Network
from gpu_ipga.network.options import ReadOptions
from gpu_ipga.support.options import make_options
from gpu_ipga.support.storage import PathLike

_READERS = {
    "graphml": read_xml,
    "gexf": read_xml,
    "gml": read_gml,
    "pajek": read_pajek,
    "mtx": read_matrix_market,
    "konect": read_konect,
    "json": read_node_link,
    "mat": read_mat,
    "npz": read_npz,
}
_BY_SUFFIX = {name: name for name in _READERS} | {"xml": "graphml", "mm": "mtx", "npy": "npz"}
_BY_CONTENT = {
    "graphml": r"\s*<(\?xml|!--|!DOCTYPE|(\w+:)?graphml|gexf)",
    "mtx": r"\s*%+\s*MatrixMarket",
    "konect": r"\s*%\s*(sym|asym|bip)\b",
    "pajek": r"(\s*+%.*+)*+\s*+\*(vertices|network)\b",
    "gml": r"(\s*+(#|Creator\b|Version\b).*+)*+\s*+graph\s*\[",
    "json": r'\s*(\[\s*)?\{\s*"',
}


def read_network(path: PathLike, nodes: PathLike | None = None, **settings: Any) -> Network:
    """Read a network, and optionally a table of its nodes with their types and costs.

    The format is told from the content and the extension. `settings` are the `net.*` settings,
    such as `type_column`, `types`, `untyped` or `encoding`. Names are kept as text, and the
    result's `notes` say what was merged, dropped or ignored.
    """
    options = make_options(ReadOptions, settings, "net=file")
    collecting = gc.isenabled()
    gc.disable()  # Its passes over millions of names would take longer than the reading.
    try:
        return _read(path, nodes, options).finish()
    finally:
        if collecting:
            gc.enable()


def _read(path: PathLike, nodes: PathLike | None, options: ReadOptions) -> Draft:
    draft = Draft(str(path), options)
    source = Source(path, options, draft.notes)
    kind = options.format or _format_of(source)
    if kind in _READERS:
        _READERS[kind](source, draft)
    else:
        table = sheet_table(source, "edge") if is_workbook(source) else text_table(source)
        if kind == "matrix" or (options.format is None and looks_like_matrix(table)):
            read_matrix_table(table, draft)
        else:
            read_edge_table(table, draft)
    if nodes is not None:
        source = Source(nodes, options, draft.notes)
        table = sheet_table(source, "node") if is_workbook(source) else text_table(source)
        read_node_table(table, draft)
    elif is_workbook(source) and has_node_sheet(source):
        read_node_table(sheet_table(source, "node"), draft)
    return draft


def _format_of(source: Source) -> str:
    if is_workbook(source):
        return "edges"
    if source.data.startswith((b"MATLAB 5", b"MATLAB 7")):
        return "mat"
    if source.data.startswith((b"PK\x03\x04", b"\x93NUMPY")):
        return "npz"
    if source.data.startswith(b"\xd0\xcf\x11\xe0"):
        raise fault(source.name, None, "this is an old or a locked workbook. Save it as .xlsx.")
    if source.suffix in ("xlsx", "xlsm"):
        raise fault(source.name, None, "the workbook is damaged. Save it again.")
    if source.suffix in ("dot", "gv", "gdf", "dl", "tgf", "sif", "lgl", "pkl", "pickle", "gpickle"):
        raise fault(
            source.name, None, f".{source.suffix} files are not read. Export GraphML or CSV."
        )
    if source.suffix not in ("mat", "npz", "npy"):
        for kind, pattern in _BY_CONTENT.items():
            if re.match(pattern, source.text[:100_000], re.IGNORECASE):
                return kind
    return _BY_SUFFIX.get(source.suffix, "edges")
