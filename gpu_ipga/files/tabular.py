"""Edge lists and matrices, in a text file or in a workbook's sheet."""

from gpu_ipga.files.adjacency import looks_like_matrix, read_matrix_table
from gpu_ipga.files.edge_list import read_edge_table
from gpu_ipga.files.source import Source
from gpu_ipga.files.table import Table, text_table
from gpu_ipga.files.workbook import is_workbook, sheet_table
from gpu_ipga.network.draft import Draft


def table_in(source: Source, content: str) -> Table:
    """`content` is "edge" or "node", and chooses among a workbook's sheets."""
    return sheet_table(source, content) if is_workbook(source) else text_table(source)


def read_edges(source: Source, draft: Draft) -> None:
    """Unless the format was given, the table may also turn out to be a matrix."""
    table = table_in(source, "edge")
    if source.options.format is None and looks_like_matrix(table):
        read_matrix_table(table, draft)
    else:
        read_edge_table(table, draft)


def read_matrix(source: Source, draft: Draft) -> None:
    read_matrix_table(table_in(source, "edge"), draft)
