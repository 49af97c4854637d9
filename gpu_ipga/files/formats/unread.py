"""Formats that we recognise and do not read, each with advice on how to convert it."""

import re
from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

from gpu_ipga.files.source import Source
from gpu_ipga.files.tables.table import Table
from gpu_ipga.support.errors import fault


class _Unread(NamedTuple):
    """How to recognise a format that is not read, and what to tell the user."""

    # This pattern matches a file's first bytes. "(?!)" never matches, so only the suffix counts.
    start: bytes
    suffixes: tuple[str, ...]
    message: str


_COMMENTS = rb"(?:\xef\xbb\xbf)?(?:\s*+(?://.*+|\#.*+|/\*(?s:.*?)\*/))*+\s*+"
# A pandapower grid's switches and three-winding transformers decide what is connected, so the
# conversion is left to pandapower itself.
_PANDAPOWER = (
    "pandapower's grids are not read. Convert its own FILE in Python, which heeds the "
    "switches: import networkx, pandapower, pandapower.topology; networkx.write_graphml("
    'pandapower.topology.create_nxgraph(pandapower.{load}(FILE)), "grid.graphml")'
)
_UNREAD = (
    _Unread(
        _COMMENTS + rb'(?i:(strict\s+)?(di)?graph)\s*(\w+|"[^"]*")?\s*\{(?![\'}])',
        ("dot", "gv"),
        "this is Graphviz's DOT format, which is not read. Convert it: gv2gml -o net.gml net.dot",
    ),
    _Unread(
        rb"(?:\xef\xbb\xbf)?(\s*+<[?!][^>]*+>)*+\s*+<graph[\s>]",
        ("xgmml",),
        "this is XGMML, which is not read. In Cytoscape, use File > Export > Network to File, and "
        "choose GraphML.",
    ),
    _Unread(
        rb"\xe2\x9b\xbe gt",
        ("gt",),
        "this is graph-tool's binary format, which is not read. Convert it with "
        'graph_tool.load_graph("net.gt").save("net.graphml"), or take the CSV form that '
        "Netzschleuder offers.",
    ),
    _Unread(rb"\x28\xb5\x2f\xfd", ("zst",), "it is packed with Zstandard. Unpack it: unzstd FILE"),
    _Unread(rb"\xd0\xcf\x11\xe0", (), "this is an old or a locked workbook. Save it as .xlsx."),
    _Unread(
        rb">>(sparse|(di)?graph)6<<",
        ("g6", "s6", "d6"),
        "graph6 and sparse6 are not read. Open it in networkx, and use write_graphml.",
    ),
    _Unread(rb"(?i)\*node (data|properties)", ("vna",), "VNA is not read. In UCINET, export DL."),
    _Unread(rb'(?s)\s*\{.{0,200}"pandapowerNet"', (), _PANDAPOWER.format(load="from_json")),
    _Unread(
        rb'\{"type":\s*"(node|relationship)",.*\}\r?\n\{"',
        (),
        "this is Neo4j's export as JSON, which is not read. Export it as CSV instead: "
        'CALL apoc.export.csv.all("network.csv", {})',
    ),
    _Unread(
        rb"(?!)",
        ("dbf", "shx"),
        "this is one part of a shapefile. Give its .shp file, with the other parts beside it.",
    ),
    _Unread(
        rb'\{".*\}\r?\n\{"',
        ("jsonl", "ndjson"),
        "JSON Lines are not read. Use pandas.read_json(FILE, lines=True).to_csv('edges.csv').",
    ),
    _Unread(
        rb"(?s)\s*<\?xml.{0,400}<network[^>]*sndlib",
        (),
        "SNDlib's XML is not read. Give the same network in SNDlib's native format, a .txt file.",
    ),
    _Unread(
        rb'\s*\{\s*"type"\s*:\s*"Topology"|(?s:\s*<\?xml.{0,200}<kml\s)',
        ("topojson", "kml"),
        "KML and TopoJSON are not read. In QGIS, export the layer of lines as GeoJSON.",
    ),
    _Unread(rb"nodedef>", ("gdf",), "GDF is not read. In Gephi, export GEXF or GraphML."),
    _Unread(rb"(?!)", ("xlsx", "xlsm"), "the workbook is damaged. Save it again."),
    _Unread(rb"(?!)", ("parquet", "zip", "tar"), "it is truncated or damaged. Fetch it again."),
    _Unread(
        rb"\x80[\x02-\x05]",
        ("tgf", "lgl", "pkl", "pickle", "gpickle"),
        "TGF, LGL and pickles are not read. Export GraphML or CSV.",
    ),
)
_START_BYTES = 20_000


def refuse_by_content(source: Source) -> None:
    for unread in _UNREAD:
        if re.match(unread.start, source.data[:_START_BYTES]):
            raise source.fault(unread.message)
    if source.is_binary:
        refuse_by_suffix(source)


def refuse_by_tables(tables: Sequence[Table], name: str) -> None:
    """Refuse pandapower's tables if they have switches, unless the user has chosen sheets.

    Without switches, they are read like any other tables.
    """
    for table in () if tables[0].options.sheets else tables:
        rows = [cells for _, cells in islice(table.rows(), 2)]
        if rows[1:] and {"bus", "element", "et", "closed"} <= set(rows[0]):
            is_own = table.kind == "sheet" and table.title == "switch"
            raise fault(
                name, None, _PANDAPOWER.format(load="from_excel" if is_own else "from_json")
            )


def refuse_by_suffix(source: Source) -> None:
    for unread in _UNREAD:
        if source.suffix in unread.suffixes:
            raise source.fault(unread.message)
