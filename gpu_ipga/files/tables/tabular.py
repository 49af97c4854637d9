"""Telling whether a table has edges, stops in order, adjacency lists or a matrix."""

from gpu_ipga.files.tables.adjacency import looks_like_matrix, read_matrix_table
from gpu_ipga.files.tables.adjacency_list import is_adjacency_table, read_adjacency_table
from gpu_ipga.files.tables.edge_list import read_edge_table
from gpu_ipga.files.tables.stops import read_stops, stop_columns
from gpu_ipga.files.tables.table import Table, is_number, table_of
from gpu_ipga.network.draft import Draft
from gpu_ipga.network.numbers import number

# Two rows of whole numbers may be all sources and all targets from the first of these lengths on,
# and are taken to be so from the second.
_FEWEST_EDGES_IN_ROWS, _SURELY_EDGES_IN_ROWS = 5, 10


def read_table(table: Table, draft: Draft) -> None:
    """Add a table's network to the draft, with the reader that suits the kind of table."""
    is_open = table.options.format != "edges"
    if table.options.format == "matrix":
        read_matrix_table(table, draft)
    elif stops := stop_columns(table):
        read_stops(table, stops, draft)
    elif is_open and _has_ends_in_two_rows(table):
        edges = list(map(list, zip(*(cells for _, cells in table.sample), strict=True)))
        read_edge_table(table_of(table, None, edges), draft)
        draft.layout = "an edge in each column"
    elif is_open and looks_like_matrix(table):
        read_matrix_table(table, draft)
    elif is_open and is_adjacency_table(table):
        read_adjacency_table(table, draft)
    else:
        read_edge_table(table, draft)


def _has_ends_in_two_rows(table: Table) -> bool:
    """Tell whether the table has one row of sources and one of targets.

    NumPy's savetxt writes an array of 2 × M so. Rows that may also be two edges are refused.
    """
    rows = [cells for _, cells in table.sample]
    if table.has_header or table.options.source_column or len(rows) != 2:
        return False
    if not len(rows[0]) == len(rows[1]) >= _FEWEST_EDGES_IN_ROWS:
        return False
    if not all(map(_is_whole, rows[0] + rows[1])):
        return False
    if len(rows[0]) < _SURELY_EDGES_IN_ROWS:
        raise table.fault(
            "its two rows may be two edges, or all sources and then all targets. For two edges, "
            "set net.format=edges. Otherwise save it transposed, with a row per edge."
        )
    return True


def _is_whole(cell: str) -> bool:
    return is_number(cell) and "," not in cell and number(cell, "point").is_integer()
