"""Rows that join more than two nodes: transformers with three windings, and PyPSA's links."""

from gpu_ipga.files.tables.edge_layout import EdgeLayout
from gpu_ipga.files.tables.table import Table, cell_at
from gpu_ipga.network.draft import Draft
from gpu_ipga.network.edge_cells import ID, USUAL_HEADINGS
from gpu_ipga.network.numbers import is_blank
from gpu_ipga.network.types import key_of
from gpu_ipga.support.text import counted

# For the heading of a first end, these are the headings of further ends.
_FURTHER = {
    "bus0": ("bus2", "bus3", "bus4", "bus5"),
    "bus1": ("bus3",),
    "hvbus": ("mvbus",),
    "primarybus": ("tertiarybus",),
    "frombus": ("tertiarybus", "thirdbus"),
}


def add_further_ends(table: Table, layout: EdgeLayout, draft: Draft) -> None:
    """Add an edge from a row's first end to each further end, with the row's other cells.

    The new edge's id is that of the row, followed by the heading of the further end.
    """
    headings, keys = layout.headings, list(map(key_of, layout.headings))
    further = _FURTHER.get(cell_at(keys, layout.source), ())
    columns = [k for k, key in enumerate(keys) if key in further and k != layout.target]
    id_keys = [key_of(draft.options.edge_id_column or ""), *USUAL_HEADINGS[ID]]
    for column in columns:
        rows = [
            (line, cells + [""] * (len(headings) - len(cells)))
            for line, cells in table.content()
            if line > layout.last_skipped and cells != headings and cells[column:]
        ]
        rows = [row for row in rows if row[1][layout.source] and _names_a_node(row[1][column])]
        if not rows:
            continue
        draft.add_edges([cells[k] for _, cells in rows for k in (layout.source, column)])
        others = {
            heading: [f"{c[k]}/{headings[column]}" if keys[k] in id_keys else c[k] for _, c in rows]
            for k, heading in enumerate(headings)
            if heading and k not in (layout.source, layout.target, *columns)
        }
        draft.describe_last_edges(len(rows), others, [line for line, _ in rows])
        draft.notes.append(
            f"Added {counted(len(rows), 'edge')} from {headings[layout.source]!r} to "
            f"{headings[column]!r}, for rows with a further end."
        )


def _names_a_node(cell: str) -> bool:
    return not is_blank(cell) and cell != "0"  # PSS/E writes 0 for no third winding.
