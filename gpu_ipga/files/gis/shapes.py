"""Geometries as WKT, WKB and GeoJSON write them (OGC Simple Features, and RFC 7946).

Only x and y are kept. An arc counts as the straight steps between its control points.
"""

import json
import re
import struct
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

POINT, LINE, OTHER = "point", "line", "other"
_WKT_KINDS = {
    **dict.fromkeys(("point", "multipoint"), POINT),
    **dict.fromkeys(("linestring", "multilinestring", "circularstring"), LINE),
    **dict.fromkeys(("compoundcurve", "multicurve"), LINE),
    **dict.fromkeys(("polygon", "multipolygon", "curvepolygon", "multisurface"), OTHER),
    "geometrycollection": OTHER,
}
_WKT = re.compile(
    rf"(?:SRID=(\d+);)?\s*({'|'.join(_WKT_KINDS)})\s*(?:ZM?|M)?\s*(?:(EMPTY)$|(?=\(\s*[-+.\d(A-Z]))",
    re.IGNORECASE,
)
_HEX_WKB = re.compile(r"(01[\da-f]{4}00[\da-f]0|00[\da-f]000[\da-f]{4})[\da-f]{32}", re.IGNORECASE)
_JSON = re.compile(r'\{\s*"(type|coordinates|paths|x)"\s*:')
# These are WKB's codes for a point, for kinds of lines, and for collections of shapes.
_WKB_POINT, _WKB_LINES, _WKB_COLLECTIONS = 1, (2, 8), (4, 5, 7, 9, 11)
# PostGIS sets these high bits of the type for a Z, an M or an SRID. The ISO form adds thousands to
# the type for a Z or an M instead.
_HAS_Z, _HAS_M, _HAS_SRID = 0x80000000, 0x40000000, 0x20000000
_MOST_NESTING = 8
_FARTHEST = 1e12  # No map is this large, and squares of such distances are still finite.


class Shape(NamedTuple):
    """A geometry of the kind `POINT`, `LINE` or `OTHER`, with any coordinate system of its own."""

    kind: str
    # Each part has a row of x and y per point. A shape of the kind `OTHER` has no parts.
    parts: list[np.ndarray]
    crs: str | None = None


_NOTHING = Shape(OTHER, [])


def is_shape(cell: str) -> bool:
    return bool(_WKT.match(cell) or _HEX_WKB.match(cell) or _JSON.match(cell))


def shape_of(cell: str) -> Shape:
    """Parse a cell of WKT, JSON or hexadecimal WKB, and raise ValueError if it is damaged.

    An empty cell gives a shape without parts.
    """
    try:
        if found := _WKT.match(cell):
            shape = _from_wkt(cell, found)
        elif cell.startswith("{"):
            shape = _from_json(json.loads(cell), 0)
        else:
            shape = _from_wkb(bytes.fromhex(cell), 0, 0)[0] if cell else _NOTHING
    except (struct.error, LookupError, TypeError, OverflowError, RecursionError) as error:
        raise ValueError(error) from None
    parts = [part for part in shape.parts if len(part)]
    if not all((abs(part) < _FARTHEST).all() for part in parts):
        raise ValueError("a coordinate is no finite number")
    if shape.kind == LINE:
        parts = _chained([part for part in parts if len(part) > 1])
    return Shape(shape.kind, parts, shape.crs) if parts else _NOTHING


def _chained(parts: list[np.ndarray]) -> list[np.ndarray]:
    """Join each part to the one before it, if it begins where that one ends."""
    if len(parts) < 2:
        return parts
    chains = [[parts[0]]]
    for part in parts[1:]:
        if (part[0] == chains[-1][-1][-1]).all():
            chains[-1].append(part[1:])
        else:
            chains.append([part])
    return list(map(np.concatenate, chains))


def _points(rows: Any) -> np.ndarray:
    return np.array([(row[0], row[1]) for row in rows], float).reshape(-1, 2)


def _from_wkt(text: str, found: re.Match[str]) -> Shape:
    kind, body = _WKT_KINDS[found[2].lower()], text[found.end() :].strip()
    if found[3]:
        return _NOTHING
    if body.count("(") != body.count(")") or not body.endswith(")"):
        raise ValueError("its brackets do not close")
    if found[2].lower() == "geometrycollection":
        kind, lists = LINE, re.findall(r"(?i)linestring[\szm]*\(([^()]*)\)", body)
    else:
        lists = re.findall(r"\(([^()]*)\)", body) if kind != OTHER else []
    parts = [_points(point.split() for point in each.split(",")) for each in lists]
    return Shape(kind, parts, found[1] and f"EPSG:{found[1]}")


def _from_json(geometry: Mapping[str, Any], depth: int) -> Shape:
    """Parse a geometry of GeoJSON or of Esri's JSON.

    Esri's has `paths`, or `x` and `y`, in place of a type and coordinates.
    """
    if not isinstance(geometry, Mapping) or depth > _MOST_NESTING:
        raise ValueError("it is no geometry")
    kind, coordinates = geometry.get("type"), geometry.get("coordinates", geometry.get("paths"))
    if kind == "GeometryCollection":
        return _collected([_from_json(each, depth + 1) for each in geometry["geometries"]])
    if kind == "Point" or "x" in geometry:
        point = coordinates if kind else [geometry["x"], geometry["y"]]
        return Shape(POINT, [_points([point] if point else [])])
    if kind in ("LineString", "MultiPoint"):
        return Shape(LINE if kind == "LineString" else POINT, [_points(coordinates)])
    if kind == "MultiLineString" or "paths" in geometry:
        return Shape(LINE, list(map(_points, coordinates)))
    if kind in ("Polygon", "MultiPolygon") or "rings" in geometry:
        return _NOTHING
    raise ValueError("its type is unknown")


def _from_wkb(data: bytes, at: int, depth: int) -> tuple[Shape, int]:
    """Return the shape that begins at byte `at`, and the position after it.

    An area is not read to its end, so nothing after it can be read.
    """
    order = "<" if data[at] else ">"
    (code,), at, crs = struct.unpack_from(order + "I", data, at + 1), at + 5, None
    if code & _HAS_SRID:
        crs, at = f"EPSG:{struct.unpack_from(order + 'I', data, at)[0]}", at + 4
    extras, kind = divmod(code & 0xFFFF, 1000)
    # The thousands are 0 for plain points, 1 with Z, 2 with M, and 3 with both.
    width = 2 + (0, 1, 1, 2)[extras] + bool(code & _HAS_Z) + bool(code & _HAS_M)
    count = 1
    if kind != _WKB_POINT:
        (count,), at = struct.unpack_from(order + "I", data, at), at + 4
    if kind == _WKB_POINT or kind in _WKB_LINES:
        points = np.frombuffer(data, order + "f8", count * width, at).reshape(-1, width)[:, :2]
        is_empty = kind == _WKB_POINT and np.isnan(points).all()
        parts = [] if is_empty else [points.astype(float)]
        return Shape(POINT if kind == _WKB_POINT else LINE, parts, crs), at + 8 * count * width
    shapes = []
    for _ in range(count if kind in _WKB_COLLECTIONS and depth < _MOST_NESTING else 0):
        shape, at = _from_wkb(data, at, depth + 1)
        if shape is _NOTHING:
            break
        shapes.append(shape)
    return _collected(shapes)._replace(crs=crs) if shapes else _NOTHING, at


def _collected(shapes: list[Shape]) -> Shape:
    """Merge a collection into one shape of its lines, or of its points if it has no line."""
    kind = LINE if any(shape.kind == LINE for shape in shapes) else POINT
    return Shape(kind, [part for shape in shapes if shape.kind == kind for part in shape.parts])
