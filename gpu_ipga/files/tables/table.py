"""`Table`, the rows of cells that all tabular formats give, and the splitting of text into it."""

import csv
import datetime
import io
import math
import re
import string
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import islice
from typing import Any

import numpy as np

from gpu_ipga.files.options import ReadOptions
from gpu_ipga.files.source import Source
from gpu_ipga.files.tables.mending import with_quotes_mended, without_margin
from gpu_ipga.network.types import key_of
from gpu_ipga.support.errors import InputError, fault
from gpu_ipga.support.text import printable

# A row is its line's number and its cells.
Row = tuple[int, list[str]]
# A block is a run of rows: their lines' numbers, and their cells before any trimming.
Block = tuple[Sequence[int], Iterable[list[str]]]
# As a delimiter, this stands for any run of white space.
SPACE = " "
COMMENT_MARKS = ("#", "%", "//")
# A cell counts as this many bytes towards the limit on size. As text it needs about so many, though
# a packed file may hold a long run of one value in almost none.
BYTES_PER_CELL = 4
_NAMED_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": SPACE, "comma": ",", "semicolon": ";"}
_BLOCK_CHARACTERS = 1 << 16
_PLAIN_BYTES = (string.ascii_letters + string.digits + "._-+").encode()
_SAMPLE_ROWS = 200
_SHOWN_ROWS, _SHOWN_CELLS = 3, 10
_WORD = re.compile(r'"((?:[^"]|"")*+)"(?!\S)|(\S+)')
_NUMBER = re.compile(r"[+\-−]?(\d[\d.,]*+|[.,]\d+)([eE][+-]?\d+)?")


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def is_nonzero(number: str) -> bool:
    """Tell whether a written number has a digit other than 0 before any exponent."""
    return bool(re.match(r"[^eE]*[1-9]", number))


def is_count(cell: str) -> bool:
    """Tell whether a cell is a whole number without a sign, small enough for 64 bits."""
    return cell.isascii() and cell.isdecimal() and len(cell) < 19


def words_of(line: str) -> list[str]:
    """Split a line at white space, keeping text in double quotes together."""
    if '"' not in line:
        return line.split()
    return [bare or quoted.replace('""', '"') for quoted, bare in _WORD.findall(line)]


def as_cell(value: object) -> str:
    """Return a typed value as the text of a cell, which is empty for None and NaN."""
    if isinstance(value, float) and (value.is_integer() or math.isnan(value)):
        return "" if math.isnan(value) else str(int(value))
    # GIS formats hold a geometry as bytes.
    if isinstance(value, bytes):
        return value.hex()
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return "" if value is None else str(value)


def cell_at(cells: Sequence[str], column: int) -> str:
    """Return a row's cell in this column, which is empty if the row ends before it."""
    return cells[column] if column < len(cells) else ""


def tidy(cells: list[str]) -> list[str]:
    """Return the cells without surrounding space, and without the empty ones at the end."""
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


@dataclass
class CellGrid:
    """Rows of one width, with no empty or padded cell and no comment, as one flat list."""

    cells: list[str]
    width: int
    # This is the block's text. Searching it for a cell is far quicker than searching the list.
    text: str

    def __iter__(self) -> Iterator[list[str]]:
        return (self.cells[k : k + self.width] for k in range(0, len(self.cells), self.width))


@dataclass(eq=False)
class Table:
    """Rows of text cells from a file, a sheet, a layer or a data frame."""

    # Messages call the table by this name.
    name: str
    options: ReadOptions
    # Each call goes through the rows again from the start, with their cells as they stand.
    blocks: Callable[[], Iterator[Block]]
    delimiter: str = ","
    # This is the last line if no line end follows it, which may mean that it was cut short.
    unfinished_line: int | None = None
    # The number of lines is known only for a text file.
    line_count: int | None = None
    # This is true if the first row is certainly a header, as in formats that name their columns.
    has_header: bool = False
    # This is the table's name among others: that of its sheet or layer, or its file's stem.
    title: str = ""
    # Messages say that the table is a "file", a "sheet", a "layer" or a "list".
    kind: str = "file"
    # This is the name of the table's file in a folder or an archive.
    member: str = ""
    # This is the coordinate system that the file declares.
    crs: str | None = None
    # If this is true, the table need not have every node to serve as the node table.
    is_partial: bool = False

    def fault(self, message: str, line: int | None = None) -> InputError:
        return fault(self.name, line, message)

    def rows(self) -> Iterator[Row]:
        """Yield the rows that are not empty, with their cells trimmed."""
        for lines, block in self.blocks():
            for line, raw in zip(lines, block, strict=True):
                if cells := tidy(raw):
                    yield line, cells

    def content(self) -> Iterator[Row]:
        """Yield the rows that are neither empty nor plainly comments."""
        return (row for row in self.rows() if not self.is_remark(row[1]))

    def is_remark(self, cells: list[str]) -> bool:
        """Tell whether a row is plainly a comment, given that a name may start with # too."""
        if not cells[0].startswith(COMMENT_MARKS):
            return False
        return len(cells) == 1 or (self.delimiter == SPACE and not cells[0].strip("#%/"))

    @cached_property
    def sample(self) -> list[Row]:
        """The first rows of content, from which the table's layout is worked out."""
        rows = list(islice(self.content(), _SAMPLE_ROWS))
        if not rows:
            raise self.fault("it has no rows of data. Give a file with a network in it.")
        return rows

    def column(self, headings: list[str], name: str, setting: str, line: int) -> int:
        """Return the position from 0 of the column with the heading, or number from 1, in `name`.

        `setting` and `line` are for the message if there is no such column.
        """
        keys = [key_of(heading) for heading in headings]
        # pandas heads its columns with numbers from 0, but the user's numbers count from 1.
        are_numbers = all(map(is_count, filter(None, headings)))
        if key_of(name) in keys and not (are_numbers and name.isdecimal() and name != "0"):
            return keys.index(key_of(name))
        if name.isdecimal() and int(name) >= 1:
            return int(name) - 1
        listed = ", ".join(map(repr, headings[:12])) or "no headings; give a number from 1"
        raise self.fault(f"there is no column {name!r} for net.{setting}. It has {listed}.", line)


def shown_rows(table: Table, after_line: int = 0) -> str:
    """Return the first rows as they were split into cells, for a message."""
    rows = islice((cells for line, cells in table.content() if line >= after_line), _SHOWN_ROWS)
    return " ".join(
        f"[{' | '.join(printable(cell, 24) for cell in cells[:_SHOWN_CELLS])}]" for cells in rows
    )


def text_table(source: Source, delimiter: str | None = None) -> Table:
    """Make a table from delimited text, and mend `source.text` for that if need be.

    The user's delimiter comes first, then one that the file declares, then `delimiter`, and then a
    guess.
    """
    source.text = with_quotes_mended(source.text)
    text, start = source.text, 0
    # Excel may declare the delimiter in a first line such as "sep=;".
    if declared := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):
        delimiter, start = declared[1], declared.end()
    if chosen := source.options.delimiter:
        delimiter = _NAMED_DELIMITERS.get(chosen.lower(), chosen)
        if len(delimiter) != 1 or delimiter in '"\r\n':
            raise InputError(
                f"net.delimiter={chosen} is unknown: give one character, or tab, space, comma "
                "or semicolon."
            )
    mark = delimiter or _guess_delimiter(text[: 1 << 20], source.suffix)
    # Empty first columns must stay if the user has chosen any column by its number.
    if not any(
        str(v).isdecimal() for k, v in vars(source.options).items() if k.endswith("_column")
    ):
        source.text = text = without_margin(text, mark)
    lines = text.count("\n")
    last = None if text.endswith("\n") else lines + 1
    blocks = partial(_blocks, source, mark, start)
    return Table(source.name, source.options, blocks, mark, last, lines, **_titles(source))


def _titles(origin: Source | Table) -> dict[str, Any]:
    if isinstance(origin, Source):
        return {"title": origin.stem, "member": origin.member}
    return {"title": origin.title, "member": origin.member, "kind": origin.kind}


def table_with(origin: Source | Table, headings: list[str], rows: list[Row]) -> Table:
    """Make a table from `headings` and from `rows` that have their own line numbers, from 1."""
    block = [0, *(line for line, _ in rows)], [headings, *(cells for _, cells in rows)]
    return Table(
        origin.name, origin.options, lambda: iter([block]), has_header=True, **_titles(origin)
    )


def table_of(origin: Source | Table, headings: list[str] | None, rows: list[list[str]]) -> Table:
    """Make a table from bare rows of cells, of which none is a header if `headings` is None."""
    options = replace(origin.options, header=False) if headings is None else origin.options
    rows = rows if headings is None else [headings, *rows]
    block = range(1, len(rows) + 1), rows
    return Table(
        origin.name,
        options,
        lambda: iter([block]),
        has_header=headings is not None,
        **_titles(origin),
    )


def lines_of(source: Source, comments: tuple[str, ...]) -> Iterator[Row]:
    """Yield the number and the words of each line that is not a comment, even an empty one."""
    for line, text in enumerate(source.text.removesuffix("\n").split("\n"), 1):
        if not text.lstrip().startswith(comments):
            yield line, words_of(text)


def _guess_delimiter(text: str, suffix: str) -> str:
    """Return the delimiter that most of the first lines have, or `SPACE` if words are meant."""
    lines = [line for line in text.split("\n") if line.strip(" \t,;")]
    lines = ([line for line in lines if not line.startswith(COMMENT_MARKS)] or lines)[:_SAMPLE_ROWS]
    lines = [re.sub(r'"[^"]*"', "q", line).strip() for line in lines]
    if all(len(line.split()) > 2 and ";" not in line[:-1] for line in lines):
        # Here a semicolon only ends each row.
        lines = [line.removesuffix(";") for line in lines]
    shares = {mark: sum(mark in line for line in lines) / max(len(lines), 1) for mark in "\t;,|"}
    mark = max(shares, key=lambda mark: shares[mark] + 0.1 * (mark == "\t"))
    if mark == "\t" and shares[mark] < 1 and all(len(line.split()) == 2 for line in lines):
        # Some lines have a tab between their two names, and others a space.
        return SPACE
    if mark in ",;" and _marks_are_in_extras(lines):
        return SPACE
    decimal_commas = re.compile(r"([^\s,]+\s+){2,}(-?\d+,\d+\s*)+|[^,]+")
    spaced = suffix != "csv" or "," not in "".join(lines[:1])
    if mark == "," and spaced and all(map(decimal_commas.fullmatch, lines)):
        return SPACE
    if shares[mark] >= 0.5:
        return mark
    widths = Counter(len(line.split()) for line in lines)
    lists_names = suffix in ("csv", "tsv") and (widths[1] or len(widths) > 2)
    return mark if lists_names and shares[mark] else "," if lists_names else SPACE


def _marks_are_in_extras(lines: list[str]) -> bool:
    """Tell whether the lines are two words, some followed by a dictionary or a comment."""
    found = [re.fullmatch(r"[^\s,;]+\s+[^\s,;]+(\s+[{#].*)?", line) for line in lines]
    return all(found) and any(match and match[1] for match in found)


def _blocks(source: Source, delimiter: str, start: int) -> Iterator[Block]:
    """Split the text from position `start` on into blocks of rows."""
    text, line = source.text, 2 if start else 1
    while start < len(text):
        stop = text.find("\n", start + _BLOCK_CHARACTERS) + 1 or len(text)
        for _ in range(100):  # A quoted cell may run over some lines.
            if text.find('"', start, stop) < 0 or text.count('"', start, stop) % 2 == 0:
                break
            stop = text.find("\n", stop) + 1 or len(text)
        part = text[start:stop]
        if grid := _as_grid(part, delimiter):
            yield range(line, line + len(grid.cells) // grid.width), grid
            start, line = stop, line + len(grid.cells) // grid.width
            continue
        if delimiter == SPACE:
            rows = list(map(words_of if '"' in part else str.split, part.split("\n")))
            del rows[len(rows) - part.endswith("\n") :]
            yield range(line, line + len(rows)), rows
        else:
            yield _parse_delimited(source, part, delimiter, line)
        start, line = stop, line + part.count("\n")


def _as_grid(part: str, delimiter: str) -> CellGrid | None:
    """Split a block of text the fast way, or return None if some row needs a closer look."""
    first, mark = part[: part.find("\n")], re.escape(delimiter)
    if delimiter == SPACE:
        width, word, mark = len(first.split()), r'[^\s"]++', r"[ \t]++"
    else:
        width, word = first.count(delimiter) + 1, rf'(?!\s)[^"\n{mark}]++(?<!\s)'
    cell = f'(?:{word}|"{word}")' if '"' in part else word
    rows = rf'(?:(?!"?[#%/]){cell}(?:{mark}{cell}){{{width - 1}}}\n)++'
    if width < 2 or not (_is_plain_grid(part, delimiter, width) or re.fullmatch(rows, part)):
        return None
    part = part[:-1].replace('"', "").replace("\n", delimiter)
    return CellGrid(part.split(None if delimiter == SPACE else delimiter), width, part)


def _is_plain_grid(part: str, delimiter: str, width: int) -> bool:
    """Tell whether all rows have `width` cells of only letters, digits and a few marks.

    This is several times as fast as the pattern in `_as_grid`.
    """
    if not (part.isascii() and delimiter.isascii() and part.endswith("\n")):
        return False
    data, row = part.encode(), (delimiter * (width - 1) + "\n").encode()
    marks = data.translate(None, _PLAIN_BYTES)
    if marks != row * (len(marks) // width):
        return False
    codes = np.frombuffer(data, np.uint8)
    ends_cell = (codes == row[0]) | (codes == row[-1])
    return not (ends_cell[0] or (ends_cell[1:] & ends_cell[:-1]).any())


def _parse_delimited(source: Source, part: str, delimiter: str, line: int) -> Block:
    """Split a block of text that begins on `line` into cells, which may be quoted."""
    if '"' not in part:
        rows = [text.split(delimiter) for text in part.removesuffix("\n").split("\n")]
        return range(line, line + len(rows)), rows
    # Strict parsing finds a quote that never closes, but also minds spaces after a closing one.
    part = re.sub(rf'" +(?={re.escape(delimiter)}|\n|\Z)', '"', part)
    part = re.sub(r"(?m)^[#%] .*", lambda remark: remark[0].replace('"', ""), part)
    reader = csv.reader(io.StringIO(part), delimiter=delimiter, skipinitialspace=True, strict=True)
    lines, rows, done = [], [], 0
    limit = csv.field_size_limit(max(len(part), csv.field_size_limit()))  # A geometry may be long.
    try:
        for cells in reader:
            lines.append(line + done)
            rows.append(cells)
            done = reader.line_num
    except csv.Error:
        raise source.fault(
            'a quote (") does not close at the end of its cell. The file may be truncated; '
            "a quote inside a quoted cell is written twice.",
            line + done,
        ) from None
    finally:
        csv.field_size_limit(limit)
    return lines, rows
