"""Where an edge table starts, and which of its columns hold the two ends."""

import re
from collections import Counter
from dataclasses import dataclass

from gpu_ipga.files.table import COMMENT_MARKS, SPACE, Row, Table, is_number, key_of

_END_WORDS = (
    ("source", "target"),
    ("source", "destination"),
    ("source", "dest"),
    ("source", "sink"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("src", "trg"),
    ("from", "to"),
    ("origin", "destination"),
    ("start", "end"),
    ("head", "tail"),
    ("parent", "child"),
    ("sender", "receiver"),
    ("sender", "recipient"),
    ("ego", "alter"),
    ("u", "v"),
    ("i", "j"),
)
_NUMBERED = re.compile(r"(node|vertex|id|name|protein|gene|user|actor|interactor|person|unit).*")
_MOST_TITLE_ROWS = 30


@dataclass(frozen=True)
class EdgeLayout:
    last_skipped: int  # the line of the header or title, or 0
    headings: list[str]
    source: int
    target: int
    width: int


def named_ends(cells: list[str]) -> tuple[int, int] | None:
    """The columns whose headings name the two ends of an edge."""
    keys = [key_of(cell) for cell in cells[:100]]
    stems = [re.sub(r"^(node|vertex)|(node|vertex)?_?(id|name)?$", "", key) for key in keys]
    for words in (keys, stems):
        for one, two in _END_WORDS:
            if one in words and two in words:
                return words.index(one), words.index(two)
    for column, key in enumerate(keys):
        other = key[:-1] + {"1": "2", "a": "b"}.get(key[-1:], "?")
        if _NUMBERED.fullmatch(key) and other in keys:
            return column, keys.index(other)
    return None


def find_layout(table: Table, notes: list[str]) -> EdgeLayout:
    options, rows = table.options, table.sample
    header = None if options.header is False else _named_header(table)
    if header is None:
        plain = [row for row in rows if not row[1][0].startswith(COMMENT_MARKS)] or rows
        width = Counter(len(cells) for _, cells in reversed(plain)).most_common(1)[0][0]
        while options.header is not False and _is_title(table, plain, width):
            plain = plain[1:]
        if options.header or (options.header is None and _stands_out(plain)):
            header = plain[0]
        last_title = max(
            (n for n, c in rows if n < plain[0][0] and c[0][:1] not in "#%"), default=0
        )
    line, headings = header or (last_title, [])
    titles = [cells for n, cells in rows if n < line + (not header) and cells[0][:1] not in "#%"]
    if titles:
        notes.append(f"Skipped the title {' '.join(titles[0])[:60]!r} above the edges.")
    if headings:
        below = [len(cells) for n, cells in rows if n > line]
        if below and min(below) == len(headings) + 1 and named_ends(headings):
            firsts = [cells[0] for n, cells in rows if n > line]
            if firsts == [str(k + 1) for k in range(len(firsts))]:  # R's row names
                headings = ["", *headings]
        width = len(headings)
    source, target = named_ends(headings) or ((1, 2) if headings[:1] == [""] else (0, 1))
    if options.source_column:
        source = table.column(headings, options.source_column, "source_column", line)
    if options.target_column:
        target = table.column(headings, options.target_column, "target_column", line)
    if source == target:
        raise table.fault(line, "both ends are in one column. Set net.target_column too.")
    return EdgeLayout(line, headings, source, target, max(width, source + 1, target + 1))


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
        # Nodes may have such names too. Then they turn up again, or other names look like them.
        recur = any(pair & set(row) for row in others if row != cells)
        doubtful = any(len(word) == 1 or word[-1] in "12" for word in pair)
        shapes = {_shape(word) for word in pair}
        alike = doubtful and any(_shape(cell) in shapes for row in others for cell in row[:2])
        if options.header or not (recur or alike or (doubtful and not others)):
            return line, cells
    return None


def _shape(name: str) -> str:
    return "letter" if len(name) == 1 and name.isalpha() else re.sub(r"\d+", "0", name)


def _is_title(table: Table, rows: list[Row], width: int) -> bool:
    cells = rows[0][1]
    if len(rows) == 1 or len(cells) == width or rows[0][0] > _MOST_TITLE_ROWS:
        return False
    if table.delimiter == SPACE and len(cells) > 2:
        return not all(map(is_number, cells[2:])) and not cells[2].startswith(("#", "{"))
    return len(cells) == 1 and not any(cells[0] in others for _, others in rows[1:])


def _stands_out(rows: list[Row]) -> bool:
    """Whether the first row is all words, above a column that is all numbers."""
    first, rest = rows[0][1], [cells for _, cells in rows[1:]]
    if not rest or any(map(is_number, first)) or any(set(first[:2]) & set(row) for row in rest):
        return False
    numeric = [all(len(r) > k and is_number(r[k]) for r in rest) for k in range(len(first))]
    return all(numeric[:2]) or any(numeric[2:])
