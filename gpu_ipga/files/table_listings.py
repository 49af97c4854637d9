"""The edges that a table among others lists, as far as it takes to compare it with those."""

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
_SHARE_OF_NODES = 0.8  # A column without a telling heading holds nodes if so many of its cells do.


@dataclass(eq=False)
class Listing:
    """A table of edges. Drawn lines have their ends' places for names."""

    table: Table
    pairs: set[frozenset[str]]
    headings: tuple[str, ...]
    is_drawn: bool = False
    is_guessed: bool = False  # No heading calls its two columns the ends.

    def __post_init__(self) -> None:
        self.names = {name for pair in self.pairs for name in pair}
        self.equipment = _equipment(self.table)
        self.is_named = bool(self.equipment or OF_EDGES.search(self.table.title))


def _equipment(table: Table) -> set[str]:
    return {found[1] for word in words_in(table.title) if (found := EQUIPMENT.fullmatch(word))}


def header_of(table: Table) -> list[str] | None:
    """The headings, if some of them name the two ends."""
    chosen = key_of(table.options.source_column or "")
    for _, cells in table.sample[:_MOST_TITLE_ROWS]:
        if named_ends(cells) or paired_headings(cells) or (chosen and chosen in map(key_of, cells)):
            return cells
    return None


def _key(name: str) -> str:
    return without_zeros(matching_key(name))


def names_in(table: Table) -> set[str]:
    """Any of its first columns may hold the names, so all count."""
    return {_key(cell) for _, cells in table.content() for cell in cells[:2]}


def listings_of(tables: list[Table]) -> list[Listing]:
    return [listing for table in tables if (listing := _listing(table)) and listing.pairs]


def _listing(table: Table) -> Listing | None:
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


def _listed_by(table: Table, layout: EdgeLayout) -> Listing:
    ends = layout.source, layout.target
    rows = (cells for line, cells in table.content() if line > layout.last_skipped)
    pairs = {frozenset(_key(cells[k]) for k in ends) for cells in rows if len(cells) > max(ends)}
    headings = tuple(key_of(layout.headings[k]) for k in ends if layout.headings[k:])
    return Listing(table, {pair for pair in pairs if len(pair) == 2 and "" not in pair}, headings)


def _drawn_listing(drawn: DrawnTable) -> Listing:
    shapes = (drawn.shape_in(*row) for row in drawn.rows())
    paths = (part for shape in shapes if shape.kind == LINE for part in shape.parts)
    pairs = {frozenset(map(str, np.round(path[[0, -1]], 6).tolist())) for path in paths}
    return Listing(drawn.table, pairs, (), is_drawn=True)


def listing_by_cells(table: Table, nodes: set[str]) -> Listing | None:
    """Headings such as Von and Nach mean nothing to us, but the two columns hold our nodes."""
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
