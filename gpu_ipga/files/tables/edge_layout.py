"""Where an edge table starts: its titles, counts, header and rows of units."""

import re
from collections import Counter
from dataclasses import dataclass

from gpu_ipga.files.tables.asides import is_aside, is_unit_row
from gpu_ipga.files.tables.count_line import find_counts
from gpu_ipga.files.tables.end_columns import end_columns
from gpu_ipga.files.tables.headings import (
    named_ends,
    numbers_rows,
    plain_ends,
    words_in,
)
from gpu_ipga.files.tables.table import COMMENT_MARKS, SPACE, Row, Table, is_count, is_number
from gpu_ipga.network.numbers import MISSING
from gpu_ipga.network.types import key_of

_MOST_TITLE_ROWS, _MOST_UNIT_ROWS = 60, 3


@dataclass(frozen=True)
class EdgeLayout:
    """Where a table's edges are.

    `source` and `target` are the columns of the ends, from 0, and `width` is the number of columns.
    `headings` is empty if there is no header.
    """

    # The edges begin after this line, which is 0 if nothing stands above them.
    last_skipped: int
    headings: list[str]
    source: int
    target: int
    width: int
    # A line of counts gives this number of nodes.
    declared_nodes: int | None = None
    # These rows of units lie between the header and the edges.
    unit_rows: tuple[Row, ...] = ()

    def column_names(self) -> str:
        names = [
            repr(self.headings[k]) if k < len(self.headings) and self.headings[k] else str(k + 1)
            for k in (self.source, self.target)
        ]
        return f"columns {names[0]} and {names[1]}"


def find_layout(table: Table, notes: list[str]) -> EdgeLayout:
    """Work out a table's layout from its first rows, and add what was skipped to `notes`."""
    options, rows, declared = table.options, table.sample, None
    header = rows[0] if table.has_header else None
    if header is None and options.header is not False:
        header = _named_header(table)
    if header is None:
        plain = [row for row in rows if not row[1][0].startswith(COMMENT_MARKS)] or rows
        width = Counter(len(cells) for _, cells in reversed(plain)).most_common(1)[0][0]
        if counts := find_counts(table, plain):
            notes.append(f"Took line {counts.line} as counts, and not as an edge.")
            rows = [row for row in rows if row[0] > counts.line]
            plain, declared = plain[1:], counts.nodes
        while options.header is not False and _is_title(table, plain, width):
            plain = plain[1:]
        if not counts and (options.header or (options.header is None and _stands_out(plain))):
            header = plain[0]
        above = (n for n, cells in rows if n < plain[0][0] and cells[0][:1] not in "#%")
        last_title = max(above, default=counts.line if counts else 0)
    line, headings = header or (last_title, [])
    titles = [cells for n, cells in rows if n < line + (not header) and cells[0][:1] not in "#%"]
    if titles:
        notes.append(f"Skipped the title {' '.join(titles[0])[:60]!r} above the edges.")
    if headings:
        if _has_row_names(headings, [cells for n, cells in rows if n > line]):
            headings = ["", *headings]
        width = len(headings)
    units = _unit_rows(headings, [row for row in rows if row[0] > line])
    source, target = end_columns(table, line, headings, width, units[-1][0] if units else line)
    if source == target:
        raise table.fault("both ends are in one column. Set net.target_column too.", line)
    line, width = units[-1][0] if units else line, max(width, source + 1, target + 1)
    return EdgeLayout(line, headings, source, target, width, declared, units)


def _unit_rows(headings: list[str], rows: list[Row]) -> tuple[Row, ...]:
    """Return the rows of units with which the `rows` under the header begin."""
    names_at = named_ends(headings) or (0, 1)
    for skipped in range(_MOST_UNIT_ROWS, 0, -1) if headings else ():
        below = [cells for _, cells in rows[skipped:] if not is_aside(cells)]
        if all(is_unit_row(cells, below, names_at) for _, cells in rows[:skipped]):
            return tuple(rows[:skipped])
    return ()


def _has_row_names(headings: list[str], below: list[list[str]]) -> bool:
    """Tell whether the rows begin with row numbers that have no heading, as R writes them."""
    firsts = [cells[0] for cells in below]
    is_longer = bool(below) and min(map(len, below)) == len(headings) + 1
    return is_longer and len(set(firsts)) == len(firsts) and all(map(is_count, firsts))


def _named_header(table: Table) -> Row | None:
    """Return the row that has the user's chosen headings or names two ends, if there is one."""
    options, rows = table.options, table.sample
    chosen = [name for name in (options.source_column, options.target_column) if name]
    wanted = {key_of(name) for name in chosen if not name.isdecimal()}
    for k, (line, cells) in enumerate(rows[:_MOST_TITLE_ROWS]):
        if wanted and wanted <= set(map(key_of, cells)):
            return line, cells
        if not (ends := named_ends(cells)) or cells[0].startswith("%"):
            continue
        pair, others = {cells[end] for end in ends}, [row[1] for row in rows[:k] + rows[k + 1 :]]
        later = [row[1] for row in rows[k + 1 :]]
        if table.delimiter == SPACE and later and len(cells) > max(map(len, later)) + 1:
            # This is a title, such as "Links from sensors to actors".
            continue
        if sum(len(row[1]) == len(cells) for row in rows[:k]) > 2 and not plain_ends(cells):
            # Several rows of this width come before it, so this is an edge like those.
            continue
        # Nodes may have such names too. Then they turn up again, or other names look like them.
        recur = any(pair & set(row) for row in others if row != cells)
        doubtful = any(len(words_in(word)[-1]) == 1 for word in pair)
        shapes = {_shape(word) for word in pair}
        alike = doubtful and any(
            _shape(row[end]) in shapes for row in others for end in ends if end < len(row)
        )
        if options.header or not (recur or alike or (doubtful and not others)):
            return line, cells
    return None


def _shape(name: str) -> str:
    """Return a name's pattern, in which each number is 0 and a closing capital or lone letter A."""
    marks = r"\d+|(?<![A-Za-z])[A-Za-z]$|(?<=[a-z])[A-Z]$"
    return re.sub(marks, lambda mark: "0" if mark[0].isdigit() else "A", name)


def _is_title(table: Table, rows: list[Row], width: int) -> bool:
    """Tell whether the first of the `rows` is a title, in a table of the usual `width`."""
    cells = rows[0][1]
    if len(rows) == 1 or len(cells) == width or rows[0][0] > _MOST_TITLE_ROWS:
        return False
    if table.delimiter == SPACE and len(cells) > 2 and not _is_above_row_names(rows):
        return not all(map(is_number, cells[2:])) and not cells[2].startswith(("#", "{"))
    return len(cells) == 1 and not any(cells[0] in others for _, others in rows[1:])


def _is_above_row_names(rows: list[Row]) -> bool:
    """Tell whether the first row is a header above rows that R has numbered from 1."""
    below = [cells for _, cells in rows[1:]]
    counts_up = [cells[0] for cells in below] == [str(k + 1) for k in range(len(below))]
    return counts_up and _has_row_names(rows[0][1], below) and not any(map(is_number, rows[0][1]))


def _stands_out(rows: list[Row]) -> bool:
    """Tell whether the first row is of another kind than those below, and so is a header."""
    first, rest = rows[0][1], [cells for _, cells in rows[1:]]
    if not rest:
        return False
    below = [[row[k] for row in rest if k < len(row) and row[k]] for k in range(len(first))]
    has_index = not first[0] and len(first) > 2 and len(set(below[0])) == len(rest)
    if has_index or _is_above_row_names(rows):
        return True
    if first == list(map(str, range(len(first)))):  # pandas numbers its columns.
        return any(column and not any(map(is_count, column)) for column in below[:2]) or any(
            column and not any(cell.lstrip("-").isdecimal() for cell in column)
            for column in below[2:]
        )
    if any(map(is_number, first)) or any(set(first[:2]) & set(row) for row in rest):
        return False
    numeric = [bool(cells) and all(is_number(c) or c in MISSING for c in cells) for cells in below]
    return all(numeric[:2]) or any(numeric[2:]) or (numeric[0] and numbers_rows(first[0]))
