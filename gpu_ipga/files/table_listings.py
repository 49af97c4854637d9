"""Summaries of the edges in tables, by which `table_choice.py` compares the tables."""

import re
from dataclasses import dataclass, replace

import numpy as np

from gpu_ipga.files.gis.drawn_tables import DrawnTable, drawn_table
from gpu_ipga.files.gis.shapes import LINE
from gpu_ipga.files.tables.adjacency import looks_like_matrix
from gpu_ipga.files.tables.edge_layout import EdgeLayout, find_layout
from gpu_ipga.files.tables.headings import (
    EQUIPMENT,
    named_ends,
    paired_headings,
    speaks_of_nodes,
    words_in,
)
from gpu_ipga.files.tables.names import matching_key
from gpu_ipga.files.tables.table import Table, is_number
from gpu_ipga.network.odd_names import without_zeros
from gpu_ipga.network.types import key_of
from gpu_ipga.support.errors import InputError

OF_EDGES = re.compile(r"edge|link|adjacency|matrix", re.IGNORECASE)
_MOST_TITLE_ROWS = 10
# A column without a telling heading holds nodes if at least this share of its cells name one.
_SHARE_OF_NODES = 0.8


@dataclass(eq=False)
class TableListing:
    """The pairs of nodes that one table joins.

    `headings` has the keys of the headings of its two ends. For drawn lines, the places of the ends
    serve as names. `is_named` says that the table's title speaks of edges or equipment.
    """

    table: Table
    pairs: set[frozenset[str]]
    headings: tuple[str, ...]
    is_drawn: bool = False
    # If this is true, no heading says that the two columns are the ends.
    is_guessed: bool = False

    def __post_init__(self) -> None:
        self.names = {name for pair in self.pairs for name in pair}
        self.equipment = _equipment(self.table)
        self.is_named = bool(self.equipment or OF_EDGES.search(self.table.title))


def _equipment(table: Table) -> set[str]:
    """Return the kinds of equipment that the table's title names, such as line or pump."""
    return {found[1] for word in words_in(table.title) if (found := EQUIPMENT.fullmatch(word))}


def header_of(table: Table) -> list[str] | None:
    """Return the table's headings if two of them name the ends, and otherwise None."""
    chosen = key_of(table.options.source_column or "")
    for _, cells in table.sample[:_MOST_TITLE_ROWS]:
        if named_ends(cells) or paired_headings(cells) or (chosen and chosen in map(key_of, cells)):
            return cells
    return None


def _key(name: str) -> str:
    return without_zeros(matching_key(name))


def names_in(table: Table) -> set[str]:
    """Return the names in a table of nodes.

    Either of its first two columns may hold them, so both count.
    """
    return {_key(cell) for _, cells in table.content() for cell in cells[:2]}


def listings_of(tables: list[Table]) -> list[TableListing]:
    return [listing for table in tables if (listing := _listing(table)) and listing.pairs]


def _listing(table: Table) -> TableListing | None:
    """Summarise a table's edges, or return None if nothing says that it has any.

    If the table lacks the columns that the user chose and names its own ends, that choice is
    dropped from its options.
    """
    if (drawn := drawn_table(table)) and not drawn.names_its_ends:
        return _drawn_listing(drawn) if drawn.kind == LINE else None
    header, options = header_of(table), table.options
    if header and key_of(options.source_column or "") not in map(key_of, header):
        table.options = replace(options, source_column=None, target_column=None)
    is_named = OF_EDGES.search(table.title) or _equipment(table)
    if not (header or (is_named and not looks_like_matrix(table))):
        return None
    try:
        listing = _listed_by(table, find_layout(table, []))
    except InputError:
        if header and is_named:  # It surely has edges, so it must not be passed over.
            raise
        return None
    is_told = header and (named_ends(header) or table.options.source_column)
    listing.is_guessed = bool(listing.headings) and not is_told
    return listing


def _listed_by(table: Table, layout: EdgeLayout) -> TableListing:
    ends = layout.source, layout.target
    rows = (cells for line, cells in table.content() if line > layout.last_skipped)
    pairs = {frozenset(_key(cells[k]) for k in ends) for cells in rows if len(cells) > max(ends)}
    headings = tuple(key_of(layout.headings[k]) for k in ends if layout.headings[k:])
    return TableListing(
        table, {pair for pair in pairs if len(pair) == 2 and "" not in pair}, headings
    )


def _drawn_listing(drawn: DrawnTable) -> TableListing:
    shapes = (drawn.shape_in(*row) for row in drawn.rows())
    paths = (part for shape in shapes if shape.kind == LINE for part in shape.parts)
    pairs = {frozenset(map(str, np.round(path[[0, -1]], 6).tolist())) for path in paths}
    return TableListing(drawn.table, pairs, (), is_drawn=True)


def listing_by_cells(table: Table, nodes: set[str]) -> TableListing | None:
    """Summarise a table in which just two columns hold known `nodes`, or return None.

    This finds edges under unknown headings, such as Von and Nach. The two columns are stored in the
    table's options, for its reader.
    """
    (_, first), *rest = table.sample
    rows = [cells for _, cells in rest] or [first]
    columns = [
        k
        for k, heading in enumerate(first)
        if sum(bool(row[k:]) and _key(row[k]) in nodes for row in rows)
        >= _SHARE_OF_NODES * len(rows)
        and (speaks_of_nodes(heading) or not all(is_number(row[k]) for row in rows if row[k:]))
    ]
    if len(columns) != 2 or looks_like_matrix(table):
        return None
    source, target = (str(k + 1) for k in columns)
    has_header = table.has_header or not any(_key(first[k]) in nodes for k in columns)
    table.options = replace(
        table.options, source_column=source, target_column=target, header=has_header
    )
    return _listed_by(table, find_layout(table, []))
