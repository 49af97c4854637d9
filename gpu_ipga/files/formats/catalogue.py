"""The table of formats, and telling which one a file has."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

from gpu_ipga.files.formats import (
    biogrid,
    dimacs,
    epanet,
    exports,
    gml,
    matpower,
    node_link,
    pajek,
    tntp,
    ucinet,
)
from gpu_ipga.files.formats.array_files import read_mat, read_npz
from gpu_ipga.files.formats.json_tables import tables_of_equipment
from gpu_ipga.files.formats.matrix_market import read_matrix_market
from gpu_ipga.files.formats.metis import is_metis, read_metis
from gpu_ipga.files.formats.sif import read_sif
from gpu_ipga.files.formats.unread import refuse_by_content, refuse_by_suffix
from gpu_ipga.files.formats.xml_graphs import GEXF_OPENING, GRAPHML_OPENING, read_xml
from gpu_ipga.files.gis.geojson import is_geojson
from gpu_ipga.files.gis.layers import GEOPACKAGE_MAGIC, SHAPEFILE_MAGIC
from gpu_ipga.files.source import Source
from gpu_ipga.files.table_sources import tables_in
from gpu_ipga.files.tables import adjacency_list
from gpu_ipga.files.tables.edge_list import read_konect
from gpu_ipga.files.tables.parquet import is_parquet
from gpu_ipga.files.tables.table import Table
from gpu_ipga.files.tables.workbook import is_workbook
from gpu_ipga.network.draft import Draft


class Format(NamedTuple):
    """How to recognise one format, and how to read it."""

    # Notes and messages call the format by this name.
    title: str
    read: Callable[[Source, Draft], None] | None = None
    suffixes: tuple[str, ...] = ()
    # This pattern matches the start of a text file in the format.
    opening: str | None = None
    # A binary file in the format begins with one of these.
    magic: tuple[bytes, ...] = ()
    # This test is for a format that neither `opening` nor `magic` can tell.
    recognises: Callable[[Source], bool] | None = None
    # If this is false, names come only from the edges. Two spellings may then be one node, and a
    # name such as NA may be a missing end.
    declares_nodes: bool = True
    # Of the settings that apply only to some formats, these apply to this one.
    options: tuple[str, ...] = ()
    # If this finds any tables in a file, those are read and `read` is not called.
    tables: Callable[[Source], list[Table]] | None = None


_OF_COLUMNS = ("header", "source_column", "target_column")
_OF_TABLES, _OF_TREES = ("delimiter", *_OF_COLUMNS), ("max_depth",)


def _of_tables(title: str, options: tuple[str, ...] = _OF_COLUMNS[1:], **others: Any) -> Format:
    """Return a format whose files are read as tables."""
    return Format(title, declares_nodes=False, options=options, tables=tables_in, **others)


# The keys are the values of `net.format`. Openings are tried in this order.
FORMATS = {
    "edges": _of_tables("a table", _OF_TABLES),
    "matrix": _of_tables("a table", ("delimiter",)),
    "stops": _of_tables("a table", ("delimiter",)),
    "lines": _of_tables("a table", ("delimiter",)),
    "geojson": _of_tables(
        "GeoJSON", _OF_TREES + _OF_COLUMNS[1:], suffixes=("geojson",), recognises=is_geojson
    ),
    "gpkg": _of_tables("a GeoPackage", suffixes=("gpkg",), magic=(GEOPACKAGE_MAGIC,)),
    "shp": _of_tables("a shapefile", suffixes=("shp",), magic=(SHAPEFILE_MAGIC,)),
    "epanet": Format("EPANET", epanet.read_epanet, ("inp",), epanet.OPENING),
    "matpower": Format("MATPOWER", matpower.read_matpower, ("m",), matpower.OPENING),
    "cx": Format("CX", exports.read_cx, ("cx", "cx2"), exports.CX_OPENING, options=_OF_TREES),
    "sndlib": Format("SNDlib", exports.read_sndlib, (), exports.SNDLIB_OPENING),
    "apoc": Format("Neo4j's export", exports.read_apoc, (), exports.APOC_OPENING),
    "gexf": Format("GEXF", read_xml, ("gexf",), GEXF_OPENING, options=_OF_TREES),
    "graphml": Format("GraphML", read_xml, ("graphml", "xml"), GRAPHML_OPENING, options=_OF_TREES),
    "mtx": Format("Matrix Market", read_matrix_market, ("mtx", "mm"), r"\s*%+\s*MatrixMarket"),
    "konect": Format(
        "KONECT", read_konect, ("konect",), r"\s*%\s*(sym|asym|bip)\b", options=("delimiter",)
    ),
    "pajek": Format("Pajek", pajek.read_pajek, ("pajek", "paj"), pajek.OPENING),
    "gml": Format("GML", gml.read_gml, ("gml",), gml.OPENING, options=_OF_TREES),
    "json": Format(
        "JSON",
        node_link.read_node_link,
        ("json",),
        node_link.OPENING,
        options=_OF_TREES + _OF_COLUMNS,
        tables=tables_of_equipment,
    ),
    "dimacs": Format("DIMACS", dimacs.read_dimacs, (), dimacs.OPENING),
    "dl": Format("UCINET DL", ucinet.read_ucinet, ("dl",), ucinet.OPENING),
    "tntp": Format("TNTP", tntp.read_tntp, ("tntp",), tntp.OPENING),
    "biogrid": Format("BioGRID", biogrid.read_biogrid, (), biogrid.OPENING, options=_OF_TABLES),
    "adjlist": Format(
        "an adjacency list",
        adjacency_list.read_adjacency_list,
        ("adjlist",),
        adjacency_list.OPENING,
        declares_nodes=False,
        options=("delimiter",),
    ),
    "metis": Format("METIS", read_metis, ("metis",), recognises=is_metis),
    "sif": Format("SIF", read_sif, ("sif",), declares_nodes=False, options=("delimiter",)),
    "parquet": _of_tables("Parquet", suffixes=("parquet",)),
    "mat": Format(
        "MATLAB", read_mat, ("mat",), magic=(b"MATLAB 5", b"MATLAB 7"), options=("variable",)
    ),
    "npz": Format(
        "NumPy",
        read_npz,
        ("npz", "npy"),
        magic=(b"PK\x03\x04", b"\x93NUMPY"),
        options=("variable",),
    ),
}
_OPENING_CHARACTERS = 100_000


def format_of(source: Source) -> Format:
    """Return the format that the user chose, or else tell it from the file.

    The content decides before the extension does. A format that is known and not read is refused,
    and anything else is taken as a table.
    """
    if source.options.format:
        return FORMATS[source.options.format]
    if is_workbook(source) or is_parquet(source):
        return FORMATS["parquet" if is_parquet(source) else "edges"]
    for each in FORMATS.values():
        if source.data.startswith(each.magic) and source.suffix != "shx":
            return each
    refuse_by_content(source)
    by_suffix = next((f for f in FORMATS.values() if source.suffix in f.suffixes), FORMATS["edges"])
    if not (by_suffix.magic and source.is_binary):
        data, start = source.data, source.text[:_OPENING_CHARACTERS]
        for each in FORMATS.values():
            if each.opening and re.match(each.opening, start, re.IGNORECASE):
                return each
            if source.options.header is None and each.recognises and each.recognises(source):
                return each
        if by_suffix.magic:
            # Decoding the text has cut the bytes short, and a binary format's reader needs them.
            source.data = data
    refuse_by_suffix(source)
    return by_suffix
