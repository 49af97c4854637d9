"""Stops in order along lines.

Consecutive stops are joined by one edge, however many lines run between them.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple
from unicodedata import normalize

import numpy as np

from gpu_ipga.files.tables.asides import is_aside
from gpu_ipga.files.tables.evidence import Evidence
from gpu_ipga.files.tables.headings import named_ends, names_another_node, paired_headings
from gpu_ipga.files.tables.table import Table, cell_at, is_number, shown_rows
from gpu_ipga.network.coordinates import coordinates_in
from gpu_ipga.network.draft import Draft
from gpu_ipga.network.edge_cells import LABEL
from gpu_ipga.network.edges import pair_code
from gpu_ipga.network.numbers import number
from gpu_ipga.network.types import key_of
from gpu_ipga.support.text import composed, listed

_PLACES = "stop|station|halt|node|junction|town|city|place|port|waypoint|location|site|bus"
# The first pattern matches the heading of stops' ids, and the second that of their names.
_STOPS = [re.compile(rf"({_PLACES}){end}") for end in ("(id|code)", "(name)?")]
# The first pattern matches headings that surely give an order, and the second those that may.
_ORDERS = (
    re.compile(r"(stop|station|line|route)?(order|sequence|seq|position|pos)(no|nr|num(ber)?)?"),
    re.compile(r"(stop|station)(no|nr|num(ber)?|index)|km|chainage|milepost|distance(km)?"),
)
# Columns with these headings say which line, trip or direction a row belongs to.
_GROUP = re.compile(
    r"(line|route|trip|service|branch|direction|dir|pattern|path|corridor|road|feeder|journey)"
    r"(id|no|nr|number|name|code|shortname)?"
)
_MOST_TITLE_ROWS = 5
AS_STOPS = "an edge between consecutive"


class StopColumns(NamedTuple):
    """The header of a table of stops with its line, and the columns that have a role."""

    line: int
    headings: list[str]
    stop: int
    # Without this column, the rows are taken to be in order.
    order: int | None
    # Rows that agree in these columns make up one sequence of stops.
    groups: list[int]


def stop_columns(table: Table) -> StopColumns | None:
    """Return the columns of a table of stops, or None for a table of another kind.

    A table that may be of either kind is refused.
    """
    options = table.options
    is_asked = options.format == "stops"
    if not is_asked and (options.format or options.source_column or options.header is False):
        return None
    for line, cells in table.sample[:_MOST_TITLE_ROWS]:
        if not is_asked and (named_ends(cells) or paired_headings(cells)):
            return None
        if found := _columns_in(line, cells, [row for n, row in table.sample if n > line]):
            return found if is_asked else _if_plain(table, found)
    if is_asked:
        raise table.fault("net.format=stops needs a column called stop or station. Add a header.")
    return None


def _columns_in(line: int, headings: list[str], below: list[list[str]]) -> StopColumns | None:
    """Return the columns' roles if this row has the headings of a table of stops."""
    keys = list(map(key_of, headings))
    rows = [row for row in below if not is_aside(row)]

    def first(patterns: Sequence[re.Pattern[str]]) -> list[int]:
        return [k for pattern in patterns for k, key in enumerate(keys) if pattern.fullmatch(key)]

    orders = [k for k in first(_ORDERS) if all(row[k:] and is_number(row[k]) for row in rows)]
    is_sequence = bool(set(orders) & set(first(_ORDERS[:1])))
    stops = first([*_STOPS, re.compile("name")] if is_sequence else _STOPS)
    if not (stops and rows):
        return None
    return StopColumns(line, headings, stops[0], next(iter(orders), None), first([_GROUP]))


def _if_plain(table: Table, found: StopColumns) -> StopColumns | None:
    """Return `found` if the table plainly lists stops in order, and None if it does not.

    A table that may do so is refused.
    """
    rows = [cells for line, cells in table.sample if line > found.line and not is_aside(cells)]
    evidence = Evidence(rows, range(len(found.headings)))
    others = set(range(len(found.headings))) - {found.stop, found.order, *found.groups}
    for column in filter(lambda k: evidence.has((found.stop, k)), others):
        if names_another_node(found.headings[column]) or evidence.is_like((found.stop, column)):
            return None
    if found.order is not None and found.groups:
        places = [tuple(cell_at(row, k) for k in (found.order, *found.groups)) for row in rows]
        if len(set(places)) == len(places) > len({place[1:] for place in places}):
            return found
    is_transit = re.match("stop|station|halt", key_of(found.headings[found.stop]))
    order = "" if found.order is None else key_of(found.headings[found.order])
    is_ordered = _ORDERS[0].fullmatch(order)
    is_path = is_ordered and (is_transit or not others)
    if (is_transit and found.groups) or is_path:
        raise table.fault(
            f"it has a row per stop, and no row per edge: {shown_rows(table, found.line)}. If the "
            "rows of each line are in order along it, net.format=stops joins consecutive ones. If "
            "it only lists the nodes, give it as net.nodes."
        )
    return None


def read_stops(table: Table, columns: StopColumns, draft: Draft) -> None:
    """Add the stops as nodes, and an edge between consecutive stops of each line."""
    _, headings, stop, order, groups = columns
    places = coordinates_in({heading: k for k, heading in enumerate(headings)})
    label = next(
        (k for k, h in enumerate(headings) if k != stop and _STOPS[1].fullmatch(key_of(h))), None
    )
    described = {**places, **({} if label is None else {LABEL: label})}
    stops, positions, sequences, numbers = [], [], list[int](), dict[tuple[str, ...], int]()
    titles: dict[tuple[str, ...], str] = {}
    for line, cells in table.content():
        if line <= columns.line or cells == headings:
            continue
        cells = cells + [""] * (len(headings) - len(cells))
        if is_aside(cells) and not (cells[stop] and all(cells[k] for k in groups) and groups):
            continue
        position = line if order is None else number(cells[order].replace(",", "."), "point")
        if not cells[stop] or np.isnan(position):
            raise table.fault("this row lacks its stop or its place in the order. Add it.", line)
        attributes = {key: cells[k] for key, k in described.items()}
        stops.append(draft.add_node(composed(cells[stop]), attributes, (table.name, line)))
        positions.append(position)
        key = tuple(normalize("NFKC", cells[k]).casefold().rstrip(".") for k in groups)
        titles.setdefault(key, cells[groups[0]] if groups else "")
        is_as_above = groups and not any(key) and sequences
        sequences.append(sequences[-1] if is_as_above else numbers.setdefault(key, len(numbers)))
    draft.require_size(len(draft.index))
    visits = Counter(sequences)
    if lone := [titles[key] for key, k in numbers.items() if visits[k] == 1]:
        draft.notes.append(f"These lines have one stop, so a name may be mistyped: {listed(lone)}.")
    is_directed = any(key_of(headings[k]).startswith(("dir", "trip")) for k in groups)
    arrays = np.array(stops), np.array(sequences), np.array(positions)
    add_hops(draft, *arrays, [titles[key] for key in numbers], is_directed)
    along = f" of each {listed([headings[k] for k in groups])}" if groups else ""
    by = "as listed" if order is None else f"by {headings[order]!r}"
    draft.layout = f"{AS_STOPS} {headings[stop]!r}{along}, {by}"
    draft.notes.append(
        "A line that forks needs a name for each branch, or the branches are joined."
    )


def add_hops(
    draft: Draft,
    stops: np.ndarray,
    sequences: np.ndarray,
    positions: np.ndarray,
    titles: list[str],
    is_directed: bool,
) -> None:
    """Add one edge for each pair of nodes that are consecutive in some sequence.

    The arrays have an entry per visit to a stop: its node, the number of its sequence, and its
    position in that sequence. `titles` has a name for each sequence. An edge's label lists the
    titles of its sequences, and its attribute `runs` counts the hops along it.
    """
    by_position = np.lexsort((positions, sequences))
    stops, sequences = stops[by_position], sequences[by_position]
    hops = np.flatnonzero((sequences[1:] == sequences[:-1]) & (stops[1:] != stops[:-1]))
    if not len(hops):
        raise draft.fault("no line has two stops. Give a row for each stop of each line.")
    tails, heads = stops[hops], stops[hops + 1]
    _, first, edge = np.unique(pair_code(tails, heads), return_index=True, return_inverse=True)
    is_two_way = np.bincount(edge, tails != tails[first][edge]) > 0
    distinct, title = np.unique(titles, return_inverse=True)
    labels = defaultdict(list)
    for code in np.unique(edge * len(distinct) + title[sequences[hops]]).tolist():
        labels[code // len(distinct)].append(str(distinct[code % len(distinct)]))
    as_listed = np.argsort(first)
    draft.add_numbered_edges(np.column_stack([tails, heads])[first[as_listed]])
    columns = {LABEL: [", ".join(labels[k]) for k in as_listed.tolist()]}
    draft.describe_last_edges(len(first), {**columns, "runs": np.bincount(edge)[as_listed]})
    draft.is_two_way = not is_directed
    draft.contrary_edges = np.flatnonzero(is_two_way[as_listed] & is_directed).tolist()
