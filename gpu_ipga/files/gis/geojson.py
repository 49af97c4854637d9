"""GeoJSON (RFC 7946) and Esri's JSON of features, as a table of lines and one of points."""

import json
import re
from typing import Any

from gpu_ipga.files.gis.shapes import LINE, POINT
from gpu_ipga.files.gis.systems import WGS84
from gpu_ipga.files.json_text import cell_of, parsed
from gpu_ipga.files.source import Source
from gpu_ipga.files.tables.table import Row, Table, table_with
from gpu_ipga.network.edge_cells import ID, USUAL_HEADINGS
from gpu_ipga.network.types import key_of
from gpu_ipga.support.text import counted

_GEOMETRY = "geometry"
_BEGINNING = re.compile(r'\s*\{\s*"')
_FEATURES = re.compile(
    r'"features"\s*:\s*\[\s*\{|"type"\s*:\s*"(FeatureCollection|MultiLineString)"'
)
_OPENING_CHARACTERS = 100_000


def is_geojson(source: Source) -> bool:
    """Tell whether a file holds geographic features.

    A node in node-link JSON may have "features" too, so the keys at the top decide.
    """
    if not (_BEGINNING.match(source.text) and _FEATURES.search(source.text[:_OPENING_CHARACTERS])):
        return False
    content = parsed(source)
    is_graph = content.keys() & {"nodes", "links", "edges", "graph", "elements"}
    return (
        bool(content.keys() & {"features", "geometry", "geometries", "coordinates"})
        and not is_graph
    )


def geojson_tables(source: Source) -> list[Table]:
    content = parsed(source)
    if not isinstance(content, dict):
        raise source.fault("it is no FeatureCollection. Export the layer as GeoJSON.")
    features = content.get("features", [content if "geometry" in content else {_GEOMETRY: content}])
    if not (isinstance(features, list) and all(isinstance(each, dict) for each in features)):
        raise source.fault('its "features" are no list of objects. Export it again.')
    by_kind: dict[str, list[tuple[int, dict[str, Any]]]] = {LINE: [], POINT: [], "": []}
    for number, feature in enumerate(features, 1):
        by_kind[_kind_of(feature.get(_GEOMETRY))].append((number, feature))
    if not by_kind[LINE] and not by_kind[POINT]:
        raise source.fault("it has no lines. Give a layer with a line for each edge.")
    # A feature without a geometry joins the lines, since an edge that names its ends needs none.
    undrawn = [row for row in by_kind[""] if not row[1].get(_GEOMETRY)] if by_kind[LINE] else []
    if others := len(by_kind[""]) - len(undrawn):
        source.notes.append(f"Left out {counted(others, 'feature')} without a line or a point.")
    layers = {"lines": by_kind[LINE] + undrawn, "points": by_kind[POINT]}
    tables = [_table(source, title, rows, _crs(content)) for title, rows in layers.items() if rows]
    if len(tables) == 1:
        tables[0].title = source.stem
    return tables


def _kind_of(geometry: Any) -> str:
    if not isinstance(geometry, dict):
        return ""
    if geometry.get("type") in ("Point", "MultiPoint") or "x" in geometry:
        return POINT
    is_area = geometry.get("type") in ("Polygon", "MultiPolygon") or "rings" in geometry
    return "" if is_area else LINE


def _table(
    source: Source, title: str, features: list[tuple[int, dict[str, Any]]], crs: str
) -> Table:
    """Make a table with a row for each feature, whose number stands in for its line.

    A feature's own `id` goes in a column called id, or fid if its properties have an id too.
    """
    records = [_properties(feature) for _, feature in features]
    headings = [key for key in dict.fromkeys(k for own in records for k in own) if key != _GEOMETRY]
    has_ids = any(key_of(heading) in USUAL_HEADINGS[ID] for heading in headings)
    ids = ["fid" if has_ids else ID] * any(ID in feature for _, feature in features)
    rows: list[Row] = [
        (
            number,
            [
                *(cell_of(record.get(heading)) for heading in headings),
                *[cell_of(feature.get(ID))] * len(ids),
                _as_text(feature.get(_GEOMETRY)),
            ],
        )
        for (number, feature), record in zip(features, records, strict=True)
    ]
    table = table_with(source, [*headings, *ids, _GEOMETRY], rows)
    table.title, table.crs = title, crs
    return table


def _properties(feature: dict[str, Any]) -> dict[str, Any]:
    properties = feature.get("properties") or feature.get("attributes")
    return properties if isinstance(properties, dict) else {}


def _as_text(geometry: Any) -> str:
    """Return a geometry as JSON that begins with the key by which `is_shape` knows it."""
    return json.dumps({"type": None} | geometry) if isinstance(geometry, dict) else ""


def _crs(content: dict[str, Any]) -> str:
    """Return the coordinate system that the file declares, or else WGS 84.

    The standard allows only WGS 84, but programs still write the `crs` of its draft of 2008.
    """
    declared = json.dumps(content.get("crs") or content.get("spatialReference"))
    code = re.search(r'(?i)(?:EPSG\D{0,12}?(?:[\d.]+:)?|wkid\W+)(\d{4,6})"', declared)
    return f"EPSG:{code[1]}" if code else WGS84
