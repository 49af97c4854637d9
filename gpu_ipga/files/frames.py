"""Networks from data frames of pandas, Polars and GeoPandas, without importing those."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from gpu_ipga.files.gis.drawn_tables import drawn_table
from gpu_ipga.files.gis.lines import read_drawn_lines
from gpu_ipga.files.gis.named_ends import place_nodes
from gpu_ipga.files.gis.points import as_node_table
from gpu_ipga.files.gis.shapes import LINE, POINT, shape_of
from gpu_ipga.files.gis.systems import System
from gpu_ipga.files.options import ReadOptions
from gpu_ipga.files.tables.end_columns import EVIDENCE_ROWS, rival_of_plain_ends
from gpu_ipga.files.tables.headings import named_ends, numbers_rows, paired_headings, plain_ends
from gpu_ipga.files.tables.missing_ends import drop_missing_ends
from gpu_ipga.files.tables.node_table import NodeTable
from gpu_ipga.files.tables.other_kinds import are_posts, reason_against
from gpu_ipga.files.tables.table import Table, as_cell, table_with
from gpu_ipga.network.draft import Draft
from gpu_ipga.network.edge_cells import Cells, has_usual_role
from gpu_ipga.network.odd_names import is_gap
from gpu_ipga.network.types import key_of
from gpu_ipga.support.text import listed

_TWO_COLUMNS = 'Give just the two columns of the ends, as in edges[["from", "to"]].'
_NAMES_OF_NODES = ("osmid", "id", "nodeid", "node", "name")


def add_frames(frames: tuple[Any, ...], /, draft: Draft) -> None:
    """Add the network in data frames to the draft.

    `frames` holds a frame with a row per edge, perhaps after one with a row per node, as OSMnx
    gives them.
    """
    *others, edges = map(_with_index_as_columns, frames)
    nodes = others[0] if others else None
    if len(set(edges.columns)) < len(edges.columns):
        raise draft.fault(f"its columns' names repeat. {_TWO_COLUMNS}")
    draft.crs = _crs_of(edges)
    drawn = drawn_table(_as_table(edges.head(EVIDENCE_ROWS), draft)) if len(edges) else None
    if drawn and not drawn.names_its_ends:
        if drawn.kind != LINE:
            raise draft.fault("it has no lines. Give the edges, or the pair (nodes, edges).")
        drawn.table = _as_table(edges, draft)
        drawing = read_drawn_lines([drawn], draft)
        draft.notes.append(f"Read {draft.layout}.")
        if nodes is not None:
            NodeTable(as_node_table(_as_table(nodes, draft), drawing, draft), draft).join()
        return
    # An index holds the ends only if its names say so, as OSMnx's u and v do.
    index = [str(heading) for heading in edges.columns if heading not in frames[-1].columns]
    with_ends = edges if named_ends(index) else frames[-1]
    _add_edges(edges, [with_ends.columns[k] for k in _end_columns(with_ends, draft)], draft)
    if nodes is not None:
        _add_nodes(nodes, draft)
    place_nodes(draft, are_ends_chosen=False)


def _with_index_as_columns(frame: Any) -> Any:
    """Return the frame with its index as columns, if the index holds data.

    It does so if it has several named levels, such as OSMnx's u, v and key, or a telling name such
    as id. Any other index only numbers the rows.
    """
    names = list(getattr(getattr(frame, "index", None), "names", [None]))
    is_telling = (
        len(names) > 1 or has_usual_role(str(names[0])) or key_of(str(names[0])) in _NAMES_OF_NODES
    )
    if None in names or not is_telling or set(names) & set(frame.columns):
        return frame
    return frame.reset_index() if len(names) > 1 else frame.assign(**{names[0]: frame.index})


def _geometry_of(frame: Any) -> tuple[Hashable, list[str]] | None:
    """Return a GeoDataFrame's geometry heading and its shapes as hexadecimal WKB, or else None."""
    if not hasattr(type(frame), "set_geometry") or not hasattr(frame, "geometry"):
        return None
    return frame.geometry.name, list(map(as_cell, frame.geometry.to_wkb().tolist()))


def _crs_of(frame: Any) -> str | None:
    """Return a GeoDataFrame's coordinate system, as a code such as EPSG:4326 or else as WKT."""
    if not (hasattr(type(frame), "set_geometry") and (crs := getattr(frame, "crs", None))):
        return None
    return ":".join(code) if (code := crs.to_authority()) else crs.to_wkt()


def _as_table(frame: Any, draft: Draft) -> Table:
    drawn = dict([geometry] if (geometry := _geometry_of(frame)) else [])
    columns = [
        drawn.get(heading) or [as_cell(None if is_gap(c) else c) for c in frame[heading].to_list()]
        for heading in frame.columns
    ]
    origin = Table(draft.source, ReadOptions(), lambda: iter(()), title="the data frame")
    rows = list(enumerate(map(list, zip(*columns, strict=True)), 1))
    return table_with(origin, list(map(str, frame.columns)), rows)


def _add_edges(frame: Any, chosen: list[Hashable], draft: Draft) -> None:
    """Add an edge for each row, with its ends in the two `chosen` columns.

    Names keep their type, so a node that is a number in the frame stays a number.
    """
    headings, geometry = list(frame.columns), _geometry_of(frame)
    ends = [list(map(_name, frame[heading].to_list())) for heading in chosen]
    for heading, names in zip(chosen, ends, strict=True):
        if None in names:
            raise draft.fault(
                f"row {names.index(None)} has no {heading!r}. Drop such rows, as with dropna()."
            )
    nodes = draft.add_nodes(end for edge in zip(*ends, strict=True) for end in edge)
    if len(set(map(str, draft.index))) < len(draft.index):
        raise draft.fault("a name is both a number and text. Convert them with astype(str).")
    draft.add_numbered_edges(nodes.reshape(-1, 2))
    skipped = [*chosen, *(geometry or ())[:1]]
    draft.edge_cells.begin_part("", list(map(str, headings)), 0)
    draft.describe_last_edges(
        len(frame), {str(h): _cells(frame[h]) for h in headings if h not in skipped}
    )
    for row, shape in enumerate(map(shape_of, geometry[1] if geometry else ())):
        if shape.kind == LINE:
            draft.edge_cells.paths[row] = np.concatenate(shape.parts)
    draft.weighted = "weight" in map(str.casefold, map(str, headings))
    draft.notes.append(f"Read the edges from the columns {chosen[0]!r} and {chosen[1]!r}.")
    drop_missing_ends(draft, None, "", lambda: None, is_frame=True)


def _add_nodes(frame: Any, draft: Draft) -> None:
    """Add the attributes in a frame of nodes.

    The nodes' names come from the first column that has every end of the edges, or else from the
    index.
    """
    geometry = _geometry_of(frame)
    columns = {h: frame[h].to_list() for h in frame.columns if not geometry or h != geometry[0]}
    usual = sorted(columns, key=lambda heading: key_of(str(heading)) not in _NAMES_OF_NODES)
    index = frame.index.to_list() if hasattr(frame, "index") else []
    for heading in (*usual, None):
        names = list(map(_name, columns.get(heading, index)))
        if all(isinstance(name, Hashable) for name in names) and set(names) >= draft.index.keys():
            break
    else:
        raise draft.fault("no column of the nodes has every end of the edges. Give (nodes, edges).")
    columns.pop(heading, None)
    shapes = list(map(shape_of, geometry[1] if geometry else ()))
    points = {row: shape.parts[0][0] for row, shape in enumerate(shapes) if shape.kind == POINT}
    axes: tuple[str, ...] = ()
    if points:
        system = System.of(np.array(list(points.values())), draft.crs)
        axes, draft.crs = system.axes, system.crs
    for row, name in enumerate(names):
        cells = {key: column[row] for key, column in columns.items() if not is_gap(column[row])}
        if name is not None:
            draft.add_node(name, cells | dict(zip(axes, points.get(row, ()), strict=False)))


def _cells(column: Any) -> Cells:
    """Copy a column, so that a later change to the frame does not reach the network."""
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biuf":
        return np.array(column)
    cells = column.to_list()
    return (
        list(cells) if set(map(type, cells)) == {str} else [None if is_gap(c) else c for c in cells]
    )


def _end_columns(frame: Any, draft: Draft) -> tuple[int, int]:
    """Return the positions of the two columns that hold the ends, or refuse if that is unclear."""
    headings, first = list(map(str, frame.columns)), frame.head(EVIDENCE_ROWS)
    columns = (map(as_cell, map(_name, first[heading].to_list())) for heading in first.columns)
    rows = list(map(list, zip(*columns, strict=True)))
    if plain := plain_ends(headings):
        if not (rival_of_plain_ends(plain, headings, rows) or are_posts(plain, rows)):
            return plain
    elif ends := named_ends(headings):
        return ends
    elif len(pairs := paired_headings(headings)) == 1:
        return pairs[0]
    if len(headings) == 2 and not any(map(numbers_rows, headings)):
        if plain or not reason_against((0, 1), headings, rows):
            return 0, 1
        raise draft.fault(
            f"its columns {listed(headings)} seem to describe nodes, and no edges. If they are the "
            'ends after all, call them "from" and "to".'
        )
    remedy = _TWO_COLUMNS
    if len(frame) == len(headings):
        remedy += " For an adjacency matrix, use networkx.from_pandas_adjacency."
    raise draft.fault(f"it is unclear which of {listed(headings)} are the ends. {remedy}")


def _name(cell: Any) -> Hashable:
    """Return the node's name in a cell, or None if it is missing.

    A whole float becomes an integer, since pandas turns 2 into 2.0 in a column with a gap.
    """
    if is_gap(cell) or (isinstance(cell, float) and not np.isfinite(cell)):
        return None
    if isinstance(cell, list):
        return tuple(cell)
    return int(cell) if isinstance(cell, float) and cell.is_integer() else cell
