"""A node and its neighbours on each line, as in networkx and the critical-node benchmarks."""

import re
from collections.abc import Iterator
from itertools import dropwhile, islice

import numpy as np

from gpu_ipga.files.source import Source
from gpu_ipga.files.tables.adjacency import Weights
from gpu_ipga.files.tables.headings import named_ends
from gpu_ipga.files.tables.numbered import add_arcs, is_symmetric, require_count
from gpu_ipga.files.tables.table import (
    COMMENT_MARKS,
    SPACE,
    Row,
    Table,
    is_count,
    shown_rows,
    text_table,
)
from gpu_ipga.network.draft import Draft

# A file is known by the comment that networkx writes, by lines such as "0: 1 2", or by networkx's
# multiline form, in which "0 2" is followed by "1 {}" and "2 {}".
OPENING = (
    r"#.*\n# GMT "
    r"|(\s*+#.*+)*+\s*+((\d+[ \t]*\n\s*+)?\d+ ?:([ \t]+\d+)*+[ \t]*\n\s*+\d+ ?:\s"
    r"|([^\s#]+ 0\n)*+[^\s#]+ \d+\n[^\s#]+ \{)"
)


def read_adjacency_list(source: Source, draft: Draft) -> None:
    """Read an adjacency list, which may begin with the number of nodes if it uses colons."""
    has_colons = re.search(r"(?m)^\s*\d+ ?:(\s|$)", source.text[:10_000])
    table = text_table(source, SPACE if has_colons else None)
    if any(cells[1:2] and cells[1].startswith("{") for _, cells in table.sample):
        return _read_multiline(table, draft)
    rows, declared = list(_rows(table)), None
    if has_colons and rows:
        if all(map(is_count, rows[0][1])):
            declared = rows.pop(0)
        rows = [
            (line, [cells[0].rstrip(":"), *(c for c in cells[1:] if c != ":")])
            for line, cells in rows
        ]
    if declared:
        draft.require_size(int(declared[1][0]), declared[0])
        require_count(source, declared[0], "nodes", int(declared[1][0]), len(rows))
    _add(draft, [cells for _, cells in rows])
    if declared and len(draft.index) > len(rows):
        raise source.fault(f"the node {list(draft.index)[-1]!r} has no line. Add one.")


def is_adjacency_table(table: Table) -> bool:
    """Tell whether each row lists a node and its neighbours, rather than one edge.

    A table that may be either is refused.
    """
    rows = [cells for _, cells in table.sample if not cells[0].startswith(COMMENT_MARKS)]
    has_columns = table.options.source_column or table.options.header or table.has_header
    if has_columns or max(map(len, rows), default=0) < 3:
        return False
    has_repeats = len({cells[0] for cells in rows}) < len(rows)
    if has_repeats or any(named_ends(cells) or not cells[0] for cells in rows[:5]):
        return False
    if any(cell[:1] in "{#" for cells in rows for cell in cells[2:3]):
        return False
    # A title is shorter than other rows, so it does not count towards differing widths.
    widths = set(map(len, dropwhile(lambda cells: len(cells) == 1, rows)))
    is_ragged = len(widths) > 1
    if not is_ragged and not _may_be_symmetric(rows):
        return False
    rows = [cells for _, cells in _rows(table)]
    place = {cells[0]: k for k, cells in enumerate(rows)}
    if len(place) < len(rows):
        return False
    arcs = np.array([(k, place.get(name, -1)) for k, row in enumerate(rows) for name in row[1:]])
    if (arcs >= 0).all() and (is_symmetric(arcs) or any(len(cells) == 1 for cells in rows)):
        return True
    names = {name for cells in rows for name in cells[:2]}
    further = [name for cells in rows for name in cells[2:]]
    has_many_widths = len(widths) > 2 and all(map(is_count, further))
    are_mostly_nodes = 2 * sum(name in names for name in further) > max(len(further), 2)
    if is_ragged and (has_many_widths or are_mostly_nodes):
        raise table.fault(
            f"its rows differ in length: {shown_rows(table)}. If each lists a node's neighbours, "
            "set net.format=adjlist. For an edge each, set net.format=edges."
        )
    return False


def read_adjacency_table(table: Table, draft: Draft) -> None:
    draft.layout = "a node and its neighbours in each row"
    _add(draft, [cells for _, cells in _rows(table)])


def _rows(table: Table) -> Iterator[Row]:
    return (row for row in table.content() if not row[1][0].startswith(COMMENT_MARKS))


def _may_be_symmetric(rows: list[list[str]]) -> bool:
    """Tell whether, as far as these first rows show, each neighbour lists the node in return."""
    around = {cells[0]: cells[1:] for cells in rows}
    back = [node in around[other] for node in around for other in around[node] if other in around]
    return bool(back) and all(back)


def _add(draft: Draft, rows: list[list[str]], weights: Weights = None) -> None:
    draft.add_nodes(cells[0] for cells in rows)
    ends = (name for node, *others in rows for other in others if other for name in (node, other))
    add_arcs(draft, draft.add_nodes(ends).reshape(-1, 2), weights)


def _read_multiline(table: Table, draft: Draft) -> None:
    """Read the form in which each neighbour has a line, with a dictionary of edge attributes."""
    rows, lists, of_edges = _rows(table), [], list[str]()
    for line, cells in rows:
        count = int(cells[1]) if len(cells) == 2 and is_count(cells[1]) else -1
        others = list(islice(rows, max(count, 0)))
        if len(others) != count:
            raise table.fault(
                "a node and its number of neighbours are due here. The file may be truncated.", line
            )
        lists.append([cells[0], *(other[0] for _, other in others)])
        of_edges += (" ".join(other[1:]) for _, other in others if other[0])
    _add(draft, lists, np.array(of_edges, object))
