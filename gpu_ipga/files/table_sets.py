"""Reading the edges of one or several tables into one network."""

from gpu_ipga.files.gis.drawn_tables import drawn_table
from gpu_ipga.files.gis.lines import DrawnNodes, read_drawn_lines
from gpu_ipga.files.gis.named_ends import keeping_paths
from gpu_ipga.files.gis.shapes import LINE, POINT
from gpu_ipga.files.tables.edge_list import read_edge_table
from gpu_ipga.files.tables.table import Table
from gpu_ipga.files.tables.tabular import read_table
from gpu_ipga.network.draft import Draft


def read_edge_tables(tables: list[Table], draft: Draft) -> DrawnNodes | None:
    """Add the edges of all the tables to the draft.

    If they are drawn lines that name no ends, they are joined where they meet, and the nodes that
    this makes are returned.
    """
    is_matrix = tables[0].options.format in ("matrix", "stops")
    drawn = [None if is_matrix else drawn_table(table) for table in tables]
    bare = [each for each in drawn if each and not each.names_its_ends]
    if odd := next((each for each in bare if each.kind != LINE), None):
        if odd.kind == POINT:
            raise odd.table.fault(
                "it has points and no lines, so it is a node table. Give the file of the lines, "
                "and this one as net.nodes."
            )
        raise odd.table.fault("it has no lines. Give a layer with a line for each edge.")
    if bare and all(each and each.kind == LINE for each in drawn):
        return read_drawn_lines([each for each in drawn if each], draft)
    if bare or tables[0].options.format == "lines":
        table = next(
            table
            for table, each in zip(tables, drawn, strict=True)
            if not each or each.kind != LINE
        )
        raise table.fault(
            "it has no geometry, so it cannot be joined to lines by their places. Give tables that "
            "all name their ends, or that all have lines."
        )
    for table, each in zip(tables, drawn, strict=True):
        count = draft.edge_count
        with keeping_paths(each, draft):
            (read_edge_table if each or tables[1:] else read_table)(table, draft)
        if tables[1:]:
            draft.notes.append(
                f"Took {draft.edge_count - count:,} of the edges from the {table.kind} "
                f"{table.title!r}, with {draft.layout}."
            )
    if tables[1:]:
        draft.layout, draft.line_of = "their edges joined", lambda name: None
    return None
