"""The layers of a GeoPackage or a shapefile, through pyogrio.

GDAL gets only bytes that we have read and checked, and never a path. So it cannot write to the
file, nor follow it to another file or to an address.
"""

import io
import re
import sqlite3
import struct
import sys
import warnings
import zipfile
from contextlib import closing
from typing import Any

from gpu_ipga.files.source import Source
from gpu_ipga.files.tables.table import BYTES_PER_CELL, Table, as_cell, table_with
from gpu_ipga.support.text import listed

GEOPACKAGE_MAGIC, SHAPEFILE_MAGIC = b"SQLite format 3\0", b"\0\0\x27\x0a\0\0\0\0"
_DAMAGED = "it is truncated or damaged", "Export it again."
_GEOPACKAGE_IDS = (b"GPKG", b"GP10", b"GP11")
# This matches the SQL of things that are stored rather than computed, and of a spatial index.
_STORED = re.compile(
    r"create (table|trigger|(unique )?index)\s"
    r"""|create virtual table ("rtree_[^"]*"|'rtree_[^']*'|rtree_\w*) using rtree ?\([\w, ]*\)$"""
)
# These are the sizes in bytes of a shapefile's header, and of each entry in its .shx file.
_SHAPEFILE_HEADER, _INDEX_ENTRY = 100, 8


def geopackage_tables(source: Source) -> list[Table]:
    pyogrio = _pyogrio(source, "A GeoPackage")
    # SQLite keeps the id of the application in these bytes of its header.
    if source.data[68:72] not in _GEOPACKAGE_IDS:
        raise source.fault("this database is no GeoPackage. Export its tables as CSV.")
    # Bytes 18 and 19 may ask for a write-ahead log, which a copy in memory cannot have.
    data = source.data[:18] + b"\1\1" + source.data[20:]
    if source.sidecars.get("gpkg-wal"):
        source.notes.append("Another program has it open, so its latest edits may be missing.")
    with source.blamed_for_errors(*_DAMAGED):
        return [_layer(source, pyogrio, data, name) for name in _stored_layers(source, data)]


def shapefile_tables(source: Source) -> list[Table]:
    pyogrio, parts = _pyogrio(source, "A shapefile"), source.sidecars
    if "shx" not in parts:
        raise source.fault("its .shx file is missing. Put all the shapefile's parts in one folder.")
    if "dbf" not in parts:
        source.notes.append("Its .dbf file is missing, so the lines have no attributes.")
    with source.blamed_for_errors(*_DAMAGED):
        count = (len(parts["shx"]) - _SHAPEFILE_HEADER) // _INDEX_ENTRY
        # Each header gives its file's length at byte 24, in words of two bytes.
        is_whole = all(
            2 * struct.unpack_from(">i", data, 24)[0] <= len(data)
            for data in (source.data, parts["shx"])
        )
        # The .dbf header gives the number of rows, the offset of the first, and the bytes in each.
        rows, start, width = struct.unpack_from("<IHH", parts.get("dbf", bytes(12)), 4)
        if not is_whole or (
            "dbf" in parts and (rows != count or start + rows * width > len(parts["dbf"]))
        ):
            raise source.fault("its parts are truncated, or do not match. Export it again.")
        with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
            for suffix, data in {"shp": source.data, **parts}.items():
                archive.writestr(f"layer.{suffix}", data)
        return [_layer(source, pyogrio, packed.getvalue(), None)]


def _pyogrio(source: Source, what: str) -> Any:
    """Import pyogrio, or refuse the file with advice on how to install it."""
    try:
        import pyogrio.raw
    except ImportError:
        raise source.fault(
            f'{what} needs pyogrio, which pip install ".[gis]" brings. For this Python, run: '
            f"{sys.executable} -m pip install pyogrio"
        ) from None
    return pyogrio


def _stored_layers(source: Source, data: bytes) -> list[str]:
    """Return the names of the layers that are plain tables.

    Views are left out, since one may compute without end. A file with a virtual table other than a
    spatial index is refused, since such a table may open other files.
    """
    with closing(sqlite3.connect(":memory:")) as database:
        database.deserialize(data)
        database.execute("PRAGMA trusted_schema = OFF")
        kinds = dict(database.execute("SELECT lower(name), lower(sql) FROM sqlite_master"))
        for name, statement in kinds.items():
            is_view = (statement or "").startswith("create view ") and not name.startswith("gpkg")
            if statement and not (is_view or _STORED.match(statement)):
                raise source.fault(
                    f"its table {name!r} is computed, and is not run, for safety. Save the layers "
                    "in a new GeoPackage."
                )
        query = "SELECT table_name FROM gpkg_contents WHERE data_type IN ('features', 'attributes')"
        names = [name for (name,) in database.execute(query) if name != "layer_styles"]
    views = [name for name in names if not _STORED.match(kinds.get(name.lower()) or "")]
    if views:
        source.notes.append(f"Left out the views {listed(views)}. Save them as layers to use them.")
    return [name for name in names if name not in views]


def _layer(source: Source, pyogrio: Any, data: bytes, name: str | None) -> Table:
    """Read a layer as a table, with its shapes as hexadecimal WKB in the column geometry."""
    with warnings.catch_warnings(action="ignore"):  # GDAL warns that bytes have no extension.
        about, numbers, shapes, columns = pyogrio.raw.read(
            data, layer=name, return_fids=True, datetime_as_string=True
        )
    source.require_bytes(BYTES_PER_CELL * len(numbers) * len(columns))
    headings = about["fields"].tolist()
    if "fid" not in map(str.lower, headings):
        headings, columns = [*headings, "fid"], [*columns, numbers]
    if shapes is not None:
        headings, columns = [*headings, "geometry"], [*columns, shapes]
    cells = zip(*(map(as_cell, column.tolist()) for column in columns), strict=True)
    table = table_with(source, headings, list(enumerate(map(list, cells), 1)))
    table.crs = about["crs"]
    if name:
        table.name, table.title, table.kind = f"{source.name}, layer {name!r}", name, "layer"
    return table
