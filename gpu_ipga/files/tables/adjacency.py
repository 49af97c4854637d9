"""Adjacency matrices in a table, and the step from any matrix to edges."""

import re
from collections.abc import Hashable, Sequence
from itertools import compress, islice
from typing import Any

import numpy as np

from gpu_ipga.files.tables.asides import is_total
from gpu_ipga.files.tables.headings import named_ends
from gpu_ipga.files.tables.table import SPACE, Row, Table, is_nonzero, is_number
from gpu_ipga.network.draft import Draft
from gpu_ipga.network.edge_cells import WEIGHT
from gpu_ipga.network.types import key_of

AS_MATRIX = "an adjacency matrix"
_INFINITIES, _MISSING = ("inf", "Inf", "INF", "∞"), ("", "-", "NA", "NaN", "nan")
# In a matrix, these cells mean that there is no edge.
_BLANKS = {"0", "0.0", "FALSE", "False", "false", *_INFINITIES, *_MISSING}
# These cells mean an edge of weight 1.
_MARKS = {"1", "x", "X", "TRUE", "True", "true"}
# A table with more columns than this is not taken for an edge list after row numbers.
_MOST_LIST_COLUMNS = 8
# The weights are a number or a text for each edge, or None if there are none.
Weights = np.ndarray | None


def add_matrix(
    draft: Draft, names: Sequence[Hashable], rows: np.ndarray, columns: np.ndarray, weights: Weights
) -> None:
    """Add the nonzero cells of a square matrix, which lie at these `rows` and `columns`.

    In a symmetric matrix, a cell and its mirror image are one edge.
    """
    nodes, size = draft.add_nodes(names), len(names)
    rows, columns = rows.astype(np.int64), columns.astype(np.int64)
    upper, lower = (rows * size + columns)[rows < columns], (columns * size + rows)[rows > columns]
    arcs = np.column_stack([nodes[rows], nodes[columns]])
    if np.array_equal(np.sort(upper), np.sort(lower)):
        return add_mirrored(draft, arcs, weights)
    if len(upper) and len(lower):
        draft.directed = not draft.is_two_way
    add_weighted(draft, arcs, weights)


def add_mirrored(draft: Draft, arcs: np.ndarray, weights: Weights, one_way: bool = False) -> None:
    """Add arcs that all have their reverse, so that each such pair is one edge.

    `arcs` has a row with the tail and the head of each. If they are `one_way`, or any pair differs
    in weight, both arcs of each pair are listed, to fail apart under `directed`.
    """
    tails, heads = arcs.T
    if weights is not None and not one_way:
        there, back = np.lexsort((heads, tails)), np.lexsort((tails, heads))
        one_way = bool((weights[there] != weights[back]).any())
    if one_way:
        draft.mirror_count += int((tails > heads).sum())
        return add_weighted(draft, arcs, weights)
    draft.is_two_way, keep = True, tails <= heads
    add_weighted(draft, arcs[keep], None if weights is None else weights[keep])


def add_weighted(draft: Draft, edges: np.ndarray, weights: Weights) -> None:
    draft.add_numbered_edges(edges)
    if weights is not None:
        draft.describe_last_edges(len(edges), {WEIGHT: weights})


def add_cells(draft: Draft, names: Sequence[Hashable], cells: Any) -> None:
    """Add the nonzero, finite cells of a SciPy matrix in COO form as edges."""
    is_edge = (cells.data != 0) & np.isfinite(cells.data)
    draft.weighted = bool((cells.data[is_edge] != 1).any())
    weights = cells.data[is_edge].real if draft.weighted else None
    add_matrix(draft, names, cells.row[is_edge], cells.col[is_edge], weights)


def numbered(draft: Draft, size: int, first: int, line: int | None = None) -> list[str]:
    """Return the names of `size` nodes that count from `first`, if the limits allow so many."""
    draft.require_size(size, line)
    return list(map(str, range(first, first + size)))


def looks_like_matrix(table: Table) -> bool:
    """Tell whether the table's first rows are those of an adjacency matrix."""
    tops = range(min(len(table.sample), 5))
    if table.options.source_column or any(_names_ends(table.sample[k:]) for k in tops):
        return False
    (_, top), *body = rows = _below_title(table)
    if not body or not all(_is_entry(cell) for _, cells in body[:20] for cell in cells[1:50]):
        return False
    if table.delimiter == SPACE and any(len(cells) == 1 for _, cells in body[:-1]):
        return False  # Blank entries need another delimiter.
    if _has_column_names(rows):
        labels = [_plain(cells[0]) for _, cells in body]
        headings = [_plain(cell) for cell in top]
        if len(set(labels)) == len(labels) > 1 and set(labels) <= set(headings):
            _require_no_indexed_list(table, top, body)
            return True
        if len(top) == len(body) == 3 and top[0] and _is_binary(body):
            return True
        # pandas writes an edge list after a column of row numbers that has no heading.
        is_indexed_list = len(body) != len(top) - 1 and not _all_marks(body)
        return len(top) > 3 and (
            _mostly_zero(body) if top[0] else not is_indexed_list or len(top) > _MOST_LIST_COLUMNS
        )
    if len(rows) == len(top) and all(len(cells) == len(top) for _, cells in rows):
        cells = np.array([[_is_edge(cell) for cell in row] for _, row in rows])
        mirrored = not cells.diagonal().any() and (cells == cells.T).all()
        if len(top) > 4 or _is_binary(rows) or mirrored:
            return len(top) > 2
    # An edge list would have more than two different names in its first two columns.
    starts = {cell for _, cells in rows for cell in cells[:2]}
    return len(top) > 4 and (
        _mostly_zero(rows) or (len(starts) <= 2 and not all(map(_is_edge, starts)))
    )


def _names_ends(rows: list[Row]) -> bool:
    """Tell whether the first row is the header of an edge list.

    V1 and V2 may head two ends, but a matrix may also have the columns V1, V2, V3 and so on.
    """
    (_, top), *body = rows
    series = sum(bool(re.fullmatch(r"[VX]\d+", cell)) for cell in top)
    diagonal = (cells[k - series] for k, (_, cells) in enumerate(body) if len(cells) >= series)
    is_matrix = series > 3 or (series == len(body) > 1 and not any(map(_is_edge, diagonal)))
    return len(top) < 30 and bool(named_ends(top)) and not is_matrix


def _is_binary(rows: list[Row]) -> bool:
    return all(cell in ("0", "1") for _, cells in rows for cell in cells)


def _all_marks(body: list[Row]) -> bool:
    """Tell whether the entries are mostly zeros, or only zeros and marks, as in a matrix."""
    entries = [cell for _, cells in body for cell in cells[1:]]
    zeros = sum(not _is_edge(cell) for cell in entries)
    return 2 * zeros > len(entries) or set(entries) <= _BLANKS | _MARKS


def _require_no_indexed_list(table: Table, top: list[str], body: list[Row]) -> None:
    """Refuse a small table that may be a matrix or an edge list with row numbers.

    With pandas, two edges, or three with weights, are written just as a matrix is.
    """
    is_numbered = len(top) <= 4 and top == ["", *map(str, range(len(top) - 1))]
    diagonal = (cells[k] for k, (_, cells) in enumerate(body, 1) if len(cells) > k)
    if is_numbered and any(map(_is_edge, diagonal)):
        raise table.fault(
            "it may be a matrix, or edges after a column of row numbers. Set net.format=matrix, or "
            "net.format=edges."
        )


def read_matrix_table(table: Table, draft: Draft) -> None:
    """Add the edges of an adjacency matrix, with or without names for its rows and columns."""
    rows = _below_title(table)
    (start, top), named = rows[0], _has_column_names(rows)
    body = (row for row in table.content() if row[0] >= start + named)
    labelled = named and _has_row_names(rows)
    labels: list[str] = []
    values: list[str] = []
    widths, tails, heads, line = [], [np.zeros(0, int)], [np.zeros(0, int)], start
    for line, cells in body:
        entries = cells[labelled:]
        found = [k for k, cell in enumerate(entries) if cell not in _BLANKS]
        if bad := next((entries[k] for k in found if not _is_entry(entries[k])), None):
            raise table.fault(f"the matrix entry {bad!r} is not a number. Use 0 for no edge.", line)
        found = [k for k in found if _is_edge(entries[k])]
        draft.weighted |= any(entries[k] not in _MARKS and entries[k] != "1.0" for k in found)
        values += ("1" if entries[k] in _MARKS else entries[k] for k in found)
        tails.append(np.full(len(found), len(labels)))
        heads.append(np.array(found, int))
        labels.append(cells[0])
        widths.append(len(entries))
    size, width = len(labels), max(widths, default=0)
    headings = top[len(top) - size :] if labelled and len(top) == size + 1 else top
    cut_short = line == table.unfinished_line and size > 1 and min(widths[:-1]) > widths[-1]
    if len(headings) != size or width > size or cut_short:
        raise table.fault(
            f"the matrix has {size} rows and {max(width, len(top) - labelled)} columns, or a short "
            "last row, so the file may be truncated. If it is an edge list, set net.format=edges. "
            "If rows and columns are different nodes, save its nonzero cells as an edge list.",
            line,
        )
    names, columns = labels if labelled else headings, np.concatenate(heads)
    if not named:
        names = numbered(draft, size, 1)
    elif len(set(names)) < size:
        raise table.fault("two rows of the matrix have one name. Give each its own.", start)
    elif labelled:
        columns = _column_order(table, start, labels, headings)[columns]
    rows_of_cells = np.concatenate(tails)
    if size > 2 and is_total(names[-1]):  # Its last row and column hold the sums.
        is_entry = (rows_of_cells < size - 1) & (columns < size - 1)
        draft.notes.append(f"Skipped the row and the column {names[-1]!r}, as totals.")
        names, rows_of_cells, columns = names[:-1], rows_of_cells[is_entry], columns[is_entry]
        values = list(compress(values, is_entry))
    draft.layout = AS_MATRIX + ("" if named else " whose nodes count from 1")
    weights = np.array(values, object) if draft.weighted else None
    add_matrix(draft, names, rows_of_cells, columns, weights)


def _column_order(table: Table, line: int, labels: list[str], headings: list[str]) -> np.ndarray:
    """Return, for each column of the matrix, the position of the row with the same name."""
    for form in (str, _plain):
        place = {form(label): k for k, label in enumerate(labels)}
        if len(place) == len(labels) and set(map(form, headings)) == place.keys():
            return np.array([place[form(heading)] for heading in headings])
    if all(re.fullmatch(r"[VX]?\d+", heading) for heading in headings):
        return np.arange(len(labels))
    odd = next((heading for heading in headings if heading not in labels), headings[0])
    raise table.fault(f"the column {odd!r} matches no one row. Name rows and columns alike.", line)


def _below_title(table: Table) -> list[Row]:
    rows = table.sample
    start = next((k for k, (_, cells) in enumerate(islice(rows, 10)) if len(cells) > 1), 0)
    return rows[start:]


def _has_column_names(rows: list[Row]) -> bool:
    top = rows[0][1]
    distinct = len(set(top)) == len(top) > 1
    longer_below = len(rows) > 1 and len(rows[1][1]) == len(top) + 1
    counts_up = len(top) > 3 and top in ([str(k + s) for k in range(len(top))] for s in (0, 1))
    named = not top[0] or longer_below or counts_up or not all(map(_is_entry, top))
    return distinct and named


def _has_row_names(rows: list[Row]) -> bool:
    (_, top), *body = rows
    firsts = [cells[0] for _, cells in body]
    if not top[0] or not all(map(_is_entry, firsts)) or any(len(c) > len(top) for _, c in body):
        return True
    return len(set(firsts)) == len(firsts) and set(firsts) <= set(top[1:])


def _mostly_zero(rows: list[Row]) -> bool:
    """Tell whether the second column has the zeros of a matrix, not the names of an edge list."""
    cells = [row[1] for _, row in rows if len(row) > 1]
    zeros = sum(not _is_edge(cell) for cell in cells)
    return 2 * zeros > len(cells) or (zeros > 0 and set(cells) <= _BLANKS | _MARKS)


def _plain(label: str) -> str:
    """Return a key that is the same for a name and for what R makes of it as a heading.

    R turns "East Asia" into "East.Asia", and "1" into "X1".
    """
    return re.sub(r"^x(?=\d)", "", key_of(label))


def _is_entry(cell: str) -> bool:
    return cell in _BLANKS or cell in _MARKS or is_number(cell)


def _is_edge(cell: str) -> bool:
    return cell in _MARKS or (cell not in _BLANKS and is_nonzero(cell))
