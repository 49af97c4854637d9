"""Cytoscape's simple interaction format: a node, a relation, and one or more nodes."""

from gpu_ipga.files.source import Source
from gpu_ipga.files.tables.table import SPACE, text_table
from gpu_ipga.network.draft import Draft
from gpu_ipga.network.edge_cells import LABEL


def read_sif(source: Source, draft: Draft) -> None:
    """Read a SIF file, taking each edge's relation as its label.

    If the file has any tab, only tabs separate the cells.
    """
    ends: list[str] = []
    relations: list[str] = []
    for line, cells in text_table(source, "\t" if "\t" in source.text else SPACE).content():
        if len(cells) == 2 or not cells[0]:
            raise source.fault(
                "this row is not a node, a relation and further nodes, so the file may be "
                "truncated. If it is a plain edge list, set net.format=edges.",
                line,
            )
        draft.add_nodes(cells if len(cells) == 1 else [])
        ends += (name for other in cells[2:] if other for name in (cells[0], other))
        relations += cells[1:2] * (len(ends) // 2 - len(relations))
    draft.add_edges(ends)
    draft.describe_last_edges(len(relations), {LABEL: relations})
