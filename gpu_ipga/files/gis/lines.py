"""A network from lines that name no ends. They join where they meet, at nodes named by place."""

import math
from collections import Counter
from dataclasses import dataclass, field
from itertools import chain, zip_longest

import numpy as np

from gpu_ipga.files.gis.drawn_tables import DrawnTable
from gpu_ipga.files.gis.junctions import Junctions
from gpu_ipga.files.gis.shapes import LINE
from gpu_ipga.files.gis.systems import System
from gpu_ipga.network.draft import Draft
from gpu_ipga.network.edge_cells import ID, USUAL_HEADINGS, unnamed
from gpu_ipga.network.notes import DOUBTFUL_DRAWING
from gpu_ipga.network.types import key_of
from gpu_ipga.support.text import counted, first_names

# A column with one of these headings serves as the id if there is none and its cells differ.
_STAND_INS = ("name", "fid", "objectid", "gid", "osmid")
# A note names at most this many places.
_MOST_PLACES = 3


@dataclass
class DrawnNodes:
    """The nodes that the lines have made, so that points can be matched to them."""

    system: System
    # This has a row of x and y for each node, in the order of `names`.
    places: np.ndarray
    names: list[str]
    # A point belongs to a node within this distance, in the system's unit.
    near: float


@dataclass
class _Lines:
    """The lines of all the tables.

    A feature is one row of a table, and gives several lines if its shape has several parts.
    """

    # For each line, these have its points and the number of its feature.
    paths: list[np.ndarray] = field(default_factory=list)
    features: list[int] = field(default_factory=list)
    # For each feature, these have the number of its table, its row's number there, and its cells.
    tables: list[int] = field(default_factory=list)
    numbers: list[int] = field(default_factory=list)
    cells: list[list[str]] = field(default_factory=list)


def read_drawn_lines(tables: list[DrawnTable], draft: Draft) -> DrawnNodes:
    """Add the lines as edges between the places where they end, with notes on doubtful places."""
    lines, crs = _collected(tables, draft)
    system, options = System.of(np.concatenate(lines.paths), draft.crs or crs), draft.options
    junctions = Junctions(lines.paths, system.scale, options.tolerance)
    if options.split_lines:
        count, (lines.paths, origins) = len(lines.paths), junctions.split()
        lines.features = [lines.features[line] for line in origins]
        junctions = Junctions(lines.paths, system.scale, junctions.tolerance)
        draft.notes.append(f"Split the lines at {counted(len(origins) - count, 'place')}.")
    draft.require_size(len(junctions.places))
    names = system.names_of(junctions.places)
    for name, place in zip(names, junctions.places.tolist(), strict=True):
        draft.add_node(name, dict(zip(system.axes, place, strict=True)))
    _add_edges(tables, lines, junctions.ends, draft)
    if system.is_globe and not (draft.crs or crs) and len(tables[0].columns) == 1:
        draft.notes.append("Took the coordinates as degrees. If they are not, set net.crs=plane.")
    draft.crs = system.crs
    draft.declare_edges_distinct()
    within = f"{junctions.tolerance:.3g} {system.unit}"
    draft.layout = f"lines joined where their ends lie within {within} (net.tolerance)"
    draft.notes += _doubts(junctions, system, names)
    return DrawnNodes(system, junctions.places, names, junctions.near)


def _collected(tables: list[DrawnTable], draft: Draft) -> tuple[_Lines, str | None]:
    """Return the lines in the tables, and the one coordinate system that they declare, if any."""
    lines, systems, others = _Lines(), {each.table.crs for each in tables}, 0
    for place, drawn in enumerate(tables):
        for number, cells in drawn.rows():
            shape = drawn.shape_in(number, cells)
            if shape.kind != LINE:
                others += 1
                continue
            systems.add(shape.crs)
            lines.paths += shape.parts
            lines.features += [len(lines.cells)] * len(shape.parts)
            lines.tables.append(place)
            lines.numbers.append(number)
            lines.cells.append(cells)
    if others:
        draft.notes.append(f"Left out {counted(others, 'row')} without a line.")
    if not lines.paths:
        raise draft.fault("it has no lines. Give a layer with a line for each edge.")
    if len(declared := systems - {None}) > 1:
        raise draft.fault("its lines have different coordinate systems. Save them all in one.")
    return lines, next(iter(declared), None)


def _add_edges(tables: list[DrawnTable], lines: _Lines, ends: np.ndarray, draft: Draft) -> None:
    """Add each line as an edge between its two `ends`, with the cells of its feature.

    The lines of a feature that has several get ids such as 7/1 and 7/2.
    """
    features = np.array(lines.features)
    table_of, pieces = np.array(lines.tables)[features], Counter(lines.features)
    for place, drawn in enumerate(tables):
        rows = np.flatnonzero(table_of == place)
        own = features[rows].tolist()
        cells = list(zip_longest(*(lines.cells[feature] for feature in own), fillvalue=""))
        headings = [h or unnamed(k) for k, (h, _) in enumerate(zip_longest(drawn.headings, cells))]
        columns = {headings[k]: cells[k] for k in range(len(cells)) if k not in drawn.columns}
        numbers = [lines.numbers[feature] for feature in own]
        # A line has no other name that a user could find in the file, so each gets an id.
        heading = _id_heading(columns, own, draft) or ID
        ids, seen = columns.get(heading) or list(map(str, numbers)), Counter[int]()
        columns[heading] = tuple(
            own_id if pieces[feature] == 1 else f"{own_id}/{_next(seen, feature)}"
            for own_id, feature in zip(ids, own, strict=True)
        )
        if key_of(heading) in _STAND_INS and not draft.options.edge_id_column:
            columns[ID] = columns.pop(heading)
        draft.edge_cells.begin_part(drawn.table.title, list(columns), draft.edge_count)
        draft.edge_cells.paths |= enumerate((lines.paths[k] for k in rows), draft.edge_count)
        draft.add_numbered_edges(ends[rows])
        draft.describe_last_edges(len(rows), columns, numbers)


def _next(seen: Counter[int], feature: int) -> int:
    seen[feature] += 1
    return seen[feature]


def _id_heading(
    columns: dict[str, tuple[str, ...]], features: list[int], draft: Draft
) -> str | None:
    """Return the heading of the column that gives the lines their ids, if there is one."""
    by_key = {key_of(heading): heading for heading in reversed(columns)}
    if chosen := draft.options.edge_id_column:
        return by_key.get(key_of(chosen))
    usual = (by_key[key] for key in USUAL_HEADINGS[ID] if key in by_key)
    others = (by_key[key] for key in _STAND_INS if key in by_key)
    distinct = (h for h in others if len(set(columns[h]) - {""}) == len(set(features)))
    return next(chain(usual, distinct), None)


def _doubts(junctions: Junctions, system: System, names: list[str]) -> list[str]:
    """Return notes on the places where lines nearly meet, or touch without being joined."""
    if (contacts := junctions.contacts) is None:
        return [f"{DOUBTFUL_DRAWING} its lines lie too close together to look for gaps."]
    said = []
    if len((misses := junctions.near_misses(contacts)).place):
        low, high = misses.distance[0], _rounded_up(misses.distance[-1])
        gaps = f"{low:.2g} to {high:g}" if f"{low:.2g}" != f"{high:g}" else f"{high:g}"
        splitting = "" if junctions.is_at_an_end(misses).all() else " net.split_lines=true"
        said.append(
            f"at {counted(len(misses.place), 'node')} a line stops {gaps} {system.unit} short of "
            f"another ({first_names([names[k] for k in misses.place], _MOST_PLACES)}). If these "
            f"are gaps in the drawing, set net.tolerance={high:g}{splitting}."
        )
    touching = [names[k] for k in np.unique(junctions.touches(contacts).place)]
    if places := touching + system.names_of(junctions.crossings):
        said.append(
            f"at {counted(len(places), 'place')} a line touches the middle of another, and is not "
            f"joined to it ({first_names(places, _MOST_PLACES)}). If these are junctions, set "
            "net.split_lines=true."
        )
    return [f"{DOUBTFUL_DRAWING} {sentence}" for sentence in said]


def _rounded_up(length: float) -> float:
    """Round a gap up to two digits, so that a tolerance of this size closes it."""
    unit = 10.0 ** (math.floor(math.log10(length)) - 1)
    return float(f"{(math.floor(length / unit) + 1) * unit:.3g}")
