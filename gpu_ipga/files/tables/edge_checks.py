"""Signs, after an edge table has been read, that its rows do not each mean one edge."""

import re

from gpu_ipga.files.tables.edge_layout import EdgeLayout
from gpu_ipga.files.tables.headings import named_ends
from gpu_ipga.files.tables.table import Table
from gpu_ipga.network.draft import Draft
from gpu_ipga.network.types import key_of

_ZERO = re.compile(r"0+(\.0*)?|(?i:false)")
_FEWEST_NODES_OF_ALL_PAIRS = 4


def check_reading(table: Table, layout: EdgeLayout, draft: Draft) -> None:
    """Refuse the table, or add a note, if its rows seem not to be one edge each."""
    if table.options.format == "edges":
        return
    rows = [row for line, row in table.sample if line > layout.last_skipped]
    rows = [row for row in rows if len(row) == layout.width]
    sources, targets = ([row[k] for row in rows] for k in (layout.source, layout.target))
    if not any(map(_is_list, sources)) and 2 * sum(map(_is_list, targets)) > len(rows):
        raise table.fault(
            "its targets are lists. Give a row per edge, as pandas' explode() does. If they are "
            "names, set net.format=edges."
        )
    for name in targets:
        if (parts := re.split(r"\s*[;|]\s*", name))[1:] and all(p in draft.index for p in parts):
            draft.notes.append(f"Took {name!r} as one name. If it lists several, give each a row.")
            break
    _check_zeros(table, layout, draft, rows)
    is_guessed = not (named_ends(layout.headings) or table.options.source_column)
    are_stars = len(set(sources)) == len(rows) >= 2 * len(set(targets)) > 2
    if layout.headings and is_guessed and are_stars and set(sources).isdisjoint(targets):
        draft.notes.append(
            f"Each {layout.headings[layout.source]!r} has one edge, so the network is a set of "
            "stars. If this table only describes nodes, give the file of the edges instead."
        )


def _is_list(cell: str) -> bool:
    return cell.startswith("[") and cell.endswith("]")


def _check_zeros(table: Table, layout: EdgeLayout, draft: Draft, rows: list[list[str]]) -> None:
    """Refuse a table with a row for every pair of nodes, or note edges of weight 0.

    A matrix that was written cell by cell also has rows, ending in 0, for pairs without an edge.
    """
    last, size = layout.width - 1, len(draft.index)
    if last in (layout.source, layout.target):
        return
    if not 0 < sum(bool(_ZERO.fullmatch(row[last])) for row in rows) < len(rows):
        return
    if size >= _FEWEST_NODES_OF_ALL_PAIRS and draft.edge_count == size * size:
        raise table.fault(
            "it has a row for every pair of nodes, and some end in 0. Drop those if they are no "
            "edges. To keep them, set net.format=edges."
        )
    if layout.headings and key_of(layout.headings[last]) == "weight":
        draft.notes.append("Took the rows of weight 0 as edges too.")
