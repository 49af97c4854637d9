"""Where an edge table starts, and which of its columns hold the two ends."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import islice, pairwise, takewhile

from gpu_ipga.files.tables.count_line import find_counts
from gpu_ipga.files.tables.evidence import MOST_COLUMNS, Evidence
from gpu_ipga.files.tables.headings import (
    Pair,
    named_ends,
    names_no_nodes,
    numbers_rows,
    paired_headings,
    plain_ends,
    words_in,
)
from gpu_ipga.files.tables.table import COMMENT_MARKS, SPACE, Row, Table, is_count, is_number
from gpu_ipga.network.numbers import MISSING
from gpu_ipga.network.types import key_of
from gpu_ipga.support.errors import InputError
from gpu_ipga.support.text import printable

_MOST_TITLE_ROWS = 60
_PARENT = re.compile(
    r"parent|next|manager|boss|neighbo|friend|\bto\b|_to\b|downstream|upstream", re.IGNORECASE
)
EVIDENCE_ROWS = 5000
_SHOWN_ROWS, _SHOWN_CELLS, _SHOWN_READINGS = 3, 10, 4


@dataclass(frozen=True)
class EdgeLayout:
    last_skipped: int  # the line of the header or title, or 0
    headings: list[str]
    source: int
    target: int
    width: int
    declared_nodes: int | None = None

    def column_names(self) -> str:
        names = [
            repr(self.headings[k]) if k < len(self.headings) and self.headings[k] else str(k + 1)
            for k in (self.source, self.target)
        ]
        return f"columns {names[0]} and {names[1]}"


def find_layout(table: Table, notes: list[str]) -> EdgeLayout:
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
    source, target = _ends(table, line, headings, width)
    if source == target:
        raise table.fault("both ends are in one column. Set net.target_column too.", line)
    return EdgeLayout(line, headings, source, target, max(width, source + 1, target + 1), declared)


def shown_rows(table: Table, after_line: int = 0) -> str:
    """The first rows as they were split, for a message."""
    rows = islice((cells for line, cells in table.content() if line >= after_line), _SHOWN_ROWS)
    return " ".join(
        f"[{' | '.join(printable(cell, 24) for cell in cells[:_SHOWN_CELLS])}]" for cells in rows
    )


def _ends(table: Table, line: int, headings: list[str], width: int) -> Pair:
    options = table.options
    if options.source_column or options.target_column:
        source, target = named_ends(headings) or ((1, 2) if headings[:1] == [""] else (0, 1))
        if options.source_column:
            source = table.column(headings, options.source_column, "source_column", line)
        if options.target_column:
            target = table.column(headings, options.target_column, "target_column", line)
        return source, target
    plain = plain_ends(headings)
    if width <= 2 and headings[:1] != [""]:
        return plain or (0, 1)
    body = (row for n, row in table.content() if n > line and not row[0].startswith(COMMENT_MARKS))
    rows = [
        list(takewhile(lambda cell: cell[:1] != "{" and cell != "#", cells))
        for cells in islice(body, EVIDENCE_ROWS)
    ]
    columns = list(range(width))
    if plain:
        if rival := rival_of_plain_ends(plain, headings, rows):
            raise _doubt(table, line, headings, [rival, plain])
        return plain
    while headings and len(columns) > 2 and _is_index(headings, rows, columns[0]):
        del columns[0]
    if headings[:1] == [""] and columns[0] == 0:
        raise table.fault(
            f"beside the row numbers there is only one column: {shown_rows(table, line)}. "
            "If both hold nodes, set net.source_column=1 net.target_column=2.",
            line,
        )
    evidence = Evidence(rows, columns)
    readings = [pair for pair in paired_headings(headings) if evidence.could_be_ends(pair)]
    known = paired_headings(headings, only_known=True)
    readings = [pair for pair in readings if pair in known] or evidence.readings()
    if not all(evidence.agree(readings[0], other) for other in readings[1:]):
        raise _doubt(table, line, headings, readings)
    if odd := [headings[k] for k in readings[0] if headings and names_no_nodes(headings[k])]:
        raise table.fault(
            f"its column {odd[0]!r} would be an end of the edges: {shown_rows(table, line)}. Give "
            "a table with a row per edge, or set net.source_column and net.target_column.",
            line,
        )
    return readings[0]


def rival_of_plain_ends(plain: Pair, headings: list[str], rows: list[list[str]]) -> Pair | None:
    """From and to may be a period, and a source after the target may be where a fact is from."""
    if max(plain) >= MOST_COLUMNS:
        return None
    evidence, (source, target) = Evidence(rows, range(len(headings))), plain
    others = ["" if k in plain else heading for k, heading in enumerate(headings[:MOST_COLUMNS])]
    if rival := named_ends(others):
        is_span = key_of(headings[source]) == "start" and not evidence.agree(plain, rival)
        if evidence.could_be_ends(rival) and (is_span or evidence.is_period(plain)):
            return rival
    if evidence.is_period(plain):
        places = [k for k, heading in enumerate(others) if heading]
        return next(filter(evidence.share_words, pairwise(places)), None)
    before = target - 1, target
    is_labelled = source > target > 0 and evidence.is_label(source, before)
    return before if is_labelled and not numbers_rows(headings[before[0]]) else None


def _is_index(headings: list[str], rows: list[list[str]], column: int) -> bool:
    """A column called id may also be the child in a list of each node's parent."""
    if not key_of(headings[column]):
        return True
    cells = [row[column] for row in rows if len(row) > column]
    if not numbers_rows(headings[column]) or len(set(cells)) < len(cells):
        return False
    if key_of(headings[column]) not in ("id", "key", "n"):
        return True
    following = column + 1, column + 2
    is_parent = _PARENT.search(headings[column + 1]) and not paired_headings(headings)
    return not is_parent and Evidence(rows, following).are_of_one_kind(following)


def _doubt(table: Table, line: int, headings: list[str], readings: list[Pair]) -> InputError:
    def name(column: int) -> str:
        heading = headings[column] if column < len(headings) else ""
        is_plain = re.fullmatch(r"[^\W\d]\w*", heading) and headings.count(heading) == 1
        return heading if is_plain else str(column + 1)

    settings = (
        f"net.source_column={name(one)} net.target_column={name(two)}"
        for one, two in readings[:_SHOWN_READINGS]
    )
    return table.fault(
        "it is unclear which columns are the ends of the edges. The first rows are "
        f"{shown_rows(table, line)}. Set {', or '.join(settings)}."
    )


def _has_row_names(headings: list[str], below: list[list[str]]) -> bool:
    """R writes them with no heading above."""
    firsts = [cells[0] for cells in below]
    is_longer = bool(below) and min(map(len, below)) == len(headings) + 1
    return is_longer and len(set(firsts)) == len(firsts) and all(map(is_count, firsts))


def _named_header(table: Table) -> Row | None:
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
            continue  # a title, such as "Links from sensors to actors"
        if sum(len(row[1]) == len(cells) for row in rows[:k]) > 2 and not plain_ends(cells):
            continue  # an edge among others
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
    """Without its number or its letter."""
    marks = r"\d+|(?<![A-Za-z])[A-Za-z]$|(?<=[a-z])[A-Z]$"
    return re.sub(marks, lambda mark: "0" if mark[0].isdigit() else "A", name)


def _is_title(table: Table, rows: list[Row], width: int) -> bool:
    cells = rows[0][1]
    if len(rows) == 1 or len(cells) == width or rows[0][0] > _MOST_TITLE_ROWS:
        return False
    if table.delimiter == SPACE and len(cells) > 2 and not _is_above_row_names(rows):
        return not all(map(is_number, cells[2:])) and not cells[2].startswith(("#", "{"))
    return len(cells) == 1 and not any(cells[0] in others for _, others in rows[1:])


def _is_above_row_names(rows: list[Row]) -> bool:
    below = [cells for _, cells in rows[1:]]
    counts_up = [cells[0] for cells in below] == [str(k + 1) for k in range(len(below))]
    return counts_up and _has_row_names(rows[0][1], below) and not any(map(is_number, rows[0][1]))


def _stands_out(rows: list[Row]) -> bool:
    """Whether the first row is of another kind than those below, and so a header."""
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
