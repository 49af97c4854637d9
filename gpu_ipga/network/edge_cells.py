"""What an input says of its edges beside their ends, stored until somebody asks.

Most problems are about nodes and never look at these cells. Readers therefore hand them over as
they stand, and a block of texts is stored as one string, which takes about as much memory as it
did in the file. `edge_listing.py` interprets them.
"""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from numbers import Number
from typing import Any, NamedTuple

import numpy as np

from gpu_ipga.network.numbers import lacks_number
from gpu_ipga.network.options import NodeOptions
from gpu_ipga.network.types import key_of

ID, KEY, LABEL, COST = "id", "key", "label", "cost"
WEIGHT = "weight"  # This is the heading of an edge's number in formats that give it none.
ID_AS_LABEL = "idaslabel"  # This is the heading of ids that must not name the edges.
# These are the words by which tables call an edge, as in the heading `pipe_id`.
_THINGS = (
    *("edge", "link", "line", "branch", "pipe", "arc", "segment", "interaction"),
    *("cable", "transformer", "trafo", "converter", "pump", "valve"),
)
# These headings give a column its role, unless a setting chooses another. An earlier one wins. A
# column called `index`, or one without a heading, only numbers the rows and is no id.
USUAL_HEADINGS = {
    ID: (
        "id",
        *(thing + word for thing in _THINGS for word in ("id", "no", "number")),
        "eid",
        *_THINGS[:5],
    ),
    KEY: ("key", "edgekey", "networkxkey", "nxmultiedgekey", "circuit", "circuitid", "ckt"),
    LABEL: ("label", "name", *(thing + "name" for thing in _THINGS), "edgelabel", ID_AS_LABEL),
    COST: ("cost", "edgecost"),
}
_HAVE_ROLES = {key for keys in USUAL_HEADINGS.values() for key in keys}
# Columns with these headings tell whether an edge is in service. `service.py` reads them.
SAYS_IN_SERVICE = re.compile(r"(is)?(inservice|inoperation|inuse|active|enabled|energi[sz]ed)")
SAYS_OUT_OF_SERVICE = re.compile(
    r"(is)?(outofservice|outserv|inactive|underconstruction|decommissioned|abandoned|normallyopen)"
)
SAYS_POSITION = re.compile(r"(is)?(open|closed)")
_SAYS_STATUS = re.compile(
    rf"({'|'.join(_THINGS)}|br|switch|road|asset|init|initial|normal|current|service|lifecycle"
    r"|op|oper|operating|operation|operational)?(status|state)|stat|st"
    r"|initialst|lifecycles"  # A shapefile cuts its headings to ten letters.
)
_SEPARATOR = "\0"
_RECORDS_PER_BLOCK = 4096
_MAY_HOLD_NUMBERS = re.compile(r"\s*([-+−.,]*\d|[-+]?inf|\{|$)", re.IGNORECASE)

Cells = Sequence[Any] | np.ndarray
Rows = Sequence[int] | np.ndarray


class Part(NamedTuple):
    """One of the tables whose edges make up the network."""

    name: str
    headings: Sequence[str]
    rows: range


def has_usual_role(heading: str) -> bool:
    return key_of(heading) in _HAVE_ROLES


def tells_of_service(heading: str) -> bool:
    kinds = SAYS_IN_SERVICE, SAYS_OUT_OF_SERVICE, SAYS_POSITION, _SAYS_STATUS
    return any(kind.fullmatch(key_of(heading)) for kind in kinds)


def unnamed(column: int) -> str:
    """Make up a heading for a column that has none, from its position counted from 0."""
    return f"column {column + 1}"


class EdgeCells:
    """The columns of the edges' cells, by heading. Rows are numbered as the edges were added."""

    def __init__(self, source: str, options: NodeOptions) -> None:
        self.source = source
        # A table's headings are kept in order, so that a setting can give a column by its number.
        self.table_headings: Sequence[str] = ()
        chosen = options.edge_id_column, options.edge_label_column, options.edge_cost_column
        # These are the columns that the user's settings name.
        self.chosen = list(filter(None, [*chosen, options.status_column]))
        # For each row that is drawn as a line, this has the points of that line.
        self.paths: dict[int, np.ndarray] = {}
        self._parts: list[Part] = []
        self._always_used = {key_of(options.status_column or "geometry"), "geometry", "wkt"}
        # Each column is a list of blocks, each with its rows and their packed cells. A column has
        # None in place of that list once it is known to be of no use.
        self._blocks: dict[str, list[tuple[Rows, Cells | str]] | None] = {}
        # Each entry has some rows, and the line of the file on which each of them stands.
        self._lines: list[tuple[Rows, Rows]] = []
        # These rows, with their fields and lines, wait for `flush` to turn them into columns.
        self._records: list[tuple[int, Mapping[Any, Any], int]] = []

    def begin_part(self, name: str, headings: Sequence[str], first_row: int) -> None:
        """Record that the rows from `first_row` on come from a further table."""
        self._parts.append(Part(name, headings, range(first_row, first_row)))
        self.table_headings = list(dict.fromkeys([*self.table_headings, *headings]))

    def parts_of(self, size: int) -> list[Part]:
        """Return the tables that make up all `size` rows. If none was begun, there is just one."""
        parts = self._parts or [Part("", self.headings, range(0))]
        stops = [*(part.rows.start for part in parts[1:]), size]
        return [p._replace(rows=range(p.rows.start, s)) for p, s in zip(parts, stops, strict=True)]

    def add_columns(
        self, rows: Rows, columns: Mapping[str, Cells], lines: Rows | None = None
    ) -> None:
        """Store a block of cells. Each column, and `lines`, has an entry for each of the `rows`."""
        if not (len(rows) and columns):
            return
        rows = _compact(rows)
        for heading, cells in columns.items():
            if (blocks := self._blocks.setdefault(heading, [])) is None:
                continue
            if (packed := _packed(cells, self._has_role(heading))) is None:
                self._blocks[heading] = None
            else:
                blocks.append((rows, packed))
        if lines is not None:
            self._lines.append((rows, _compact(lines)))

    def add_record(self, row: int, fields: Mapping[Any, Any], line: int = 0) -> None:
        """Store the cells of one edge, for inputs in which each edge may have other attributes."""
        if fields:
            self._records.append((row, fields, line))
            if len(self._records) == _RECORDS_PER_BLOCK:
                self.flush()

    def flush(self) -> None:
        """Turn the records that are still waiting into columns."""
        if self._records:
            (rows, records, lines), self._records = zip(*self._records, strict=True), []
            keys = dict.fromkeys(key for record in records for key in record)
            columns = {str(key): [record.get(key, "") for record in records] for key in keys}
            self.add_columns(rows, columns, lines)

    @property
    def headings(self) -> list[str]:
        """The headings of all columns, including those whose cells were not kept."""
        return list(self._blocks)

    def heading_for(self, name: str) -> str | None:
        """Return the heading that a setting means by a name or a number from 1, if there is one."""
        found = next((heading for heading in self._blocks if key_of(heading) == key_of(name)), None)
        if found is None and name.isdecimal() and 1 <= int(name) <= len(self.table_headings):
            found = self.table_headings[int(name) - 1]
        return found if found in self._blocks else None

    def column(self, heading: str, size: int) -> np.ndarray | None:
        """Return a column as `size` objects, or None if its cells were not kept.

        A row without a cell in this column gets an empty text.
        """
        if (blocks := self._blocks[heading]) is None:
            return None
        column = np.full(size, "", object)
        for rows, packed in blocks:
            cells = packed.tolist() if isinstance(packed, np.ndarray) else packed
            cells = cells.split(_SEPARATOR) if isinstance(cells, str) else cells
            places = slice(rows.start, rows.stop) if isinstance(rows, range) else rows
            column[places] = np.fromiter(cells, object, len(cells))
        return column

    def take(self, heading: str, size: int) -> list[Any]:
        """Return a column's cells and forget the column. The list is empty if none were kept."""
        column = self.column(heading, size) if heading in self._blocks else None
        self._blocks.pop(heading, None)
        return [] if column is None else column.tolist()

    def paths_at(self, rows: np.ndarray | None, size: int) -> list[np.ndarray | None]:
        """Return the drawn line, if any, of each of these rows, or of the first `size` ones."""
        return list(map(self.paths.get, range(size) if rows is None else rows.tolist()))

    def is_used(self, heading: str) -> bool:
        """Whether this column matters even where only nodes fail."""
        return tells_of_service(heading) or key_of(heading) in self._always_used

    def line_of(self, row: int) -> int | None:
        """Return the line of the file on which a row stands, if that is known."""
        for rows, lines in self._lines:
            if len(found := np.flatnonzero(np.asarray(rows) == row)):
                return int(lines[found[0]]) or None
        return None

    def _has_role(self, heading: str) -> bool:
        is_usual = has_usual_role(heading) or tells_of_service(heading)
        return is_usual or heading in map(self.heading_for, self.chosen)


def _compact(numbers: Rows) -> Rows:
    """Return consecutive numbers as a range, which takes no memory, and others as an array."""
    if isinstance(numbers, range):
        return numbers
    array = np.asarray(numbers, np.int64)
    return range(array[0], array[-1] + 1) if (np.diff(array) == 1).all() else array


def _packed(cells: Cells, has_role: bool) -> Cells | str | None:
    """Return cells in a form that is small and can be pickled, such as one joined string.

    Return None for a column that has no role and plainly holds something other than numbers.
    """
    if isinstance(cells, np.ndarray) and cells.dtype.kind in "biuf":
        return cells
    first = next((cell for cell in cells if isinstance(cell, str) and cell), "")
    if not (has_role or lacks_number(first) or _MAY_HOLD_NUMBERS.match(first)):
        return None
    with suppress(TypeError):  # Cells that are not all texts cannot be joined.
        if (text := _SEPARATOR.join(cells)).count(_SEPARATOR) == len(cells) - 1:
            return text
    plain = str, Number, np.bool_, type(None)
    if all(issubclass(kind, plain) for kind in set(map(type, cells))):
        return list(cells)
    if not has_role:
        return None
    # Other objects may change later, or refuse to be pickled. A tuple may be a key in networkx.
    return [cell if isinstance(cell, (*plain, tuple)) else str(cell) for cell in cells]
