"""The table of formats, and telling which one a file has."""

import re
from collections.abc import Callable
from typing import NamedTuple

from gpu_ipga.files.array_files import read_mat, read_npz
from gpu_ipga.files.edge_list import read_konect
from gpu_ipga.files.gml import read_gml
from gpu_ipga.files.matrix_market import read_matrix_market
from gpu_ipga.files.node_link import read_node_link
from gpu_ipga.files.pajek import read_pajek
from gpu_ipga.files.source import Source
from gpu_ipga.files.tabular import read_edges, read_matrix
from gpu_ipga.files.workbook import is_workbook
from gpu_ipga.files.xml_graphs import read_xml
from gpu_ipga.network.draft import Draft


class Format(NamedTuple):
    read: Callable[[Source, Draft], None]
    suffixes: tuple[str, ...] = ()
    opening: str | None = None  # a pattern for the start of a text file
    magic: tuple[bytes, ...] = ()  # the first bytes of a binary file


# The keys are the values of `net.format`. Openings are tried in this order.
FORMATS = {
    "edges": Format(read_edges),
    "matrix": Format(read_matrix),
    "graphml": Format(
        read_xml,
        ("graphml", "xml"),
        r"\s*<(\?xml|!--|!DOCTYPE|(\w+:)?graphml|gexf)",
    ),
    "gexf": Format(read_xml, ("gexf",)),
    "mtx": Format(read_matrix_market, ("mtx", "mm"), r"\s*%+\s*MatrixMarket"),
    "konect": Format(read_konect, ("konect",), r"\s*%\s*(sym|asym|bip)\b"),
    "pajek": Format(read_pajek, ("pajek",), r"(\s*+%.*+)*+\s*+\*(vertices|network)\b"),
    "gml": Format(read_gml, ("gml",), r"(\s*+(#|Creator\b|Version\b).*+)*+\s*+graph\s*\["),
    "json": Format(read_node_link, ("json",), r'\s*(\[\s*)?\{\s*"'),
    "mat": Format(read_mat, ("mat",), magic=(b"MATLAB 5", b"MATLAB 7")),
    "npz": Format(read_npz, ("npz", "npy"), magic=(b"PK\x03\x04", b"\x93NUMPY")),
}
_UNREAD_SUFFIXES = ("dot", "gv", "gdf", "dl", "tgf", "sif", "lgl", "pkl", "pickle", "gpickle")
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_OPENING_CHARACTERS = 100_000


def format_of(source: Source) -> Format:
    """The content decides before the extension does. Anything else is a table."""
    if source.options.format:
        return FORMATS[source.options.format]
    if is_workbook(source):
        return FORMATS["edges"]
    for candidate in FORMATS.values():
        if source.data.startswith(candidate.magic):
            return candidate
    _refuse_unread(source)
    by_suffix = next((f for f in FORMATS.values() if source.suffix in f.suffixes), FORMATS["edges"])
    if not by_suffix.magic:
        start = source.text[:_OPENING_CHARACTERS]
        for candidate in FORMATS.values():
            if candidate.opening and re.match(candidate.opening, start, re.IGNORECASE):
                return candidate
    return by_suffix


def _refuse_unread(source: Source) -> None:
    if source.data.startswith(_OLD_WORKBOOK):
        raise source.fault(None, "this is an old or a locked workbook. Save it as .xlsx.")
    if source.suffix in ("xlsx", "xlsm"):
        raise source.fault(None, "the workbook is damaged. Save it again.")
    if source.suffix in _UNREAD_SUFFIXES:
        raise source.fault(None, f".{source.suffix} files are not read. Export GraphML or CSV.")
