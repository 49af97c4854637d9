"""An input's rows of edges, and what their cells mean: ids, keys, labels, costs and attributes.

Nothing here runs until edges fail, so a problem on nodes never meets these errors.
"""

import math
import re
from collections.abc import Hashable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpu_ipga.network.edge_cells import (
    COST,
    ID,
    KEY,
    LABEL,
    USUAL_HEADINGS,
    WEIGHT,
    EdgeCells,
    has_usual_role,
    tells_of_service,
)
from gpu_ipga.network.edges import Edges
from gpu_ipga.network.notes import UNIT_EDGE_COSTS
from gpu_ipga.network.numbers import decimal_mark, is_blank, lacks_number, number
from gpu_ipga.network.options import NodeOptions
from gpu_ipga.network.types import key_of
from gpu_ipga.support.errors import InputError, did_you_mean, fault
from gpu_ipga.support.text import counted, listed

_UNNAMED = re.compile(r"column (\d+)")
_LIKE_COST = re.compile(r"weight|cost|price|length|distance|value", re.IGNORECASE)
# pandas writes a data frame's row numbers under these headings, as `key_of` spells them.
_ROW_NUMBERS = ("index", "unnamed0")
_SMALL_WHOLE = re.compile(r"0|[1-9][0-9]{0,17}")
# This matches an entry of a dictionary in networkx's edge lists, such as 'cost': np.float64(2.5).
_ENTRY = re.compile(
    r"""['"]([^'"]+)['"]:\s*(?:np\.\w+\()?(?:'([^']*)'|"([^"]*)"|([^,})]*))""", re.DOTALL
)


@dataclass(frozen=True, eq=False)
class EdgeListing:
    """The edges as the input lists them, with self-loops, repeats and ways back."""

    ends: np.ndarray
    is_two_way: np.ndarray | None  # This is None if the input is undirected.
    cells: EdgeCells
    options: NodeOptions
    row_count: int  # This many rows were read, which includes any that lack an end.
    rows: np.ndarray | None = None  # If some were dropped, these are the rows that `ends` holds.
    # This many rows only mirror another, as in a symmetric matrix, and are no true repeats.
    mirror_count: int = 0

    def interpreted(self) -> Edges:
        """Return a table of the listed edges without self-loops, with their cells interpreted.

        Ids and keys may still repeat, and are None where they are missing.
        """
        is_edge = self.ends[:, 0] != self.ends[:, 1]
        rows = np.flatnonzero(is_edge) if self.rows is None else self.rows[is_edge]
        columns = _Columns(self, rows)
        costs = columns.costs()
        attributes = columns.attributes()
        return Edges(
            self.ends[is_edge],
            np.ones(len(rows), bool) if self.is_two_way is None else self.is_two_way[is_edge],
            costs,
            columns.ids(),
            columns.keys(),
            columns.labels(),
            attributes,
            (*columns.notes_on_costs(costs, attributes), *columns.notes_on_ignored(attributes)),
            self.cells.paths_at(rows, len(rows)) if self.cells.paths else None,
        )

    def paths(self) -> list[np.ndarray | None]:
        """For each of `ends`, the points along which it is drawn, if the input has them."""
        return self.cells.paths_at(self.rows, len(self.ends))


class _Columns:
    """The cells of some rows of a listing, read as ids, keys, labels, costs and attributes."""

    def __init__(self, listing: EdgeListing, rows: np.ndarray) -> None:
        self._cells, self._options, self._rows = listing.cells, listing.options, rows
        self._columns: dict[str, list[Any]] = {}
        for heading in self._cells.headings:
            if (column := self._cells.column(heading, listing.row_count)) is not None:
                self._columns |= _unfolded(heading, column[rows].tolist())
        self._parts = self._cells.parts_of(listing.row_count)
        self._roles = {role: self._heading_of(role) for role in USUAL_HEADINGS}

    def _heading_of(self, role: str) -> str | None:
        """Return the column for a role: the one that a setting names, or the first usual one."""
        by_key = {key_of(heading): heading for heading in reversed(self._columns)}
        if not (chosen := getattr(self._options, _setting(role), None)):
            usual = (by_key[key] for key in USUAL_HEADINGS[role] if key in by_key)
            return next((h for h in usual if not all(map(is_blank, self._columns[h]))), None)
        heading = by_key.get(key_of(chosen)) or self._cells.heading_for(chosen)
        if heading not in self._columns and len(self._rows):
            known = list(dict.fromkeys([*self._cells.headings, *self._columns]))
            offer = f" They have {listed(known)}." if known else " They have only their ends."
            raise fault(
                self._cells.source,
                None,
                f"no edge has a {chosen!r}. Check net.edge_{role}_column."
                + (did_you_mean(chosen, known) or offer),
            )
        return heading

    def _with_role(self, role: str) -> list[Any] | None:
        """Return the cells that have this role, or None if no column has it.

        Joined tables may each have their own heading for it, such as line_id and pump_id. Blank
        cells are then filled from those other columns.
        """
        heading = self._roles[role]
        cells = None if heading is None else self._columns.get(heading)
        if cells is None or len(self._parts) == 1 or getattr(self._options, _setting(role), None):
            return cells
        for key in USUAL_HEADINGS[role]:
            for other in (column for name, column in self._columns.items() if key_of(name) == key):
                cells = [b if is_blank(a) else a for a, b in zip(cells, other, strict=True)]
        return cells

    def ids(self) -> list[Hashable] | None:
        """Return each edge's id. If joined tables repeat ids, each gets its table's name first."""
        if (cells := self._with_role(ID)) is None:
            return None
        ids = [None if is_blank(cell) else _whole_if_so(cell) for cell in cells]
        if len(self._parts) == 1 or None in ids or len(set(map(str, ids))) == len(ids):
            return ids
        places = np.searchsorted([part.rows.stop for part in self._parts], self._rows, "right")
        return [f"{self._parts[k].name}:{own}" for k, own in zip(places, ids, strict=True)]

    def keys(self) -> list[Hashable] | None:
        """Return each edge's key. A file has networkx's 0, 1, 2 as text, so those become ints."""
        if (cells := self._with_role(KEY)) is None:
            return None
        return [
            int(cell) if isinstance(cell, str) and _SMALL_WHOLE.fullmatch(cell) else cell
            for cell in (None if cell == "" else cell for cell in cells)
        ]

    def labels(self) -> list[str] | None:
        if (cells := self._with_role(LABEL)) is None:
            return None
        return ["" if is_blank(cell) else str(_whole_if_so(cell)).strip() for cell in cells]

    def costs(self) -> np.ndarray:
        """Return each edge's cost, or NaN if its cell is empty. Any other bad cell is an error."""
        if (cells := self._with_role(COST)) is None:
            return np.full(len(self._rows), np.nan)
        costs = self._numbers(cells, "edge cost")
        for place in np.flatnonzero(~((costs >= 0) & (costs < math.inf))).tolist():
            if not lacks_number(cells[place]):
                cause = "negative" if costs[place] < 0 else "not a finite number"
                raise self._fault(
                    place,
                    f"the edge cost {cells[place]!r} is {cause}. Give 0 or more, or leave it "
                    "empty for a cost of 1.",
                )
        return costs

    def attributes(self) -> dict[str, np.ndarray]:
        """Return the columns that hold only numbers, and are neither names nor numbers of rows."""
        attributes, names = {}, [self._roles[role] for role in (ID, KEY, LABEL)]
        for heading, cells in self._columns.items():
            if heading in names or has_usual_role(heading) or key_of(heading) in _ROW_NUMBERS:
                continue
            if tells_of_service(heading):
                continue
            with suppress(InputError):
                numbers = self._numbers(cells, "number")
                gaps = np.flatnonzero(np.isnan(numbers)).tolist()
                if len(gaps) < len(cells) and all(lacks_number(cells[gap]) for gap in gaps):
                    attributes[heading] = numbers
        return attributes

    def notes_on_costs(self, costs: np.ndarray, attributes: dict[str, np.ndarray]) -> list[str]:
        """Say which column gave the costs, or else suggest a numeric column that could."""
        if count := int((~np.isnan(costs)).sum()):
            rest = " The others cost 1." if count < len(costs) else ""
            heading = self._roles[COST]
            return [f"Took the cost of {counted(count, 'listed edge')} from {heading!r}.{rest}"]
        useful = [name for name, column in attributes.items() if (np.abs(column - 1) > 0).any()]
        if not useful:
            return []
        heading = next((each for each in useful if _LIKE_COST.search(each)), useful[0])
        name = found[1] if (found := _UNNAMED.fullmatch(heading)) else heading
        name = name if re.fullmatch(r"\w+", name, re.ASCII) else key_of(name)
        return [
            f"{UNIT_EDGE_COSTS} To take costs from an attribute such as {heading!r}, set "
            f"net.edge_cost_column={name} or rename it cost."
        ]

    def notes_on_ignored(self, attributes: dict[str, np.ndarray]) -> list[str]:
        """Name the table's columns that were put to no use, in one note or none."""
        cells, is_joined = self._cells, len(self._parts) > 1
        used = {*attributes, *self._roles.values(), *map(cells.heading_for, cells.chosen)}
        used |= {h for h in cells.headings if cells.is_used(h) or (is_joined and has_usual_role(h))}
        unused = (
            h for h in self._cells.table_headings if h in self._cells.headings and h not in used
        )
        ignored = [h for h in unused if not (_UNNAMED.fullmatch(h) or key_of(h) in _ROW_NUMBERS)]
        if not ignored:
            return []
        return [
            f"Ignored the edge columns {listed(ignored)}: every row is an edge that can fail. "
            "net.edge_id_column and net.edge_label_column take names from one."
        ]

    def _numbers(self, cells: list[Any], what: str) -> np.ndarray:
        """Parse cells as numbers, with NaN for one that is none. Errors call a cell `what`."""
        if self._options.decimal != "comma":
            with suppress(TypeError, ValueError, OverflowError):
                return np.array([math.nan if cell == "" else float(cell) for cell in cells])
        texts = [cell for cell in dict.fromkeys(cells) if isinstance(cell, str)]
        try:
            mark = self._options.decimal or decimal_mark([(t, ("", None)) for t in texts], what)
        except InputError:
            # Finding a line is slow, so only the error gets one: it is that of the first comma.
            place = next(k for k, cell in enumerate(cells) if "," in str(cell))
            mark = decimal_mark([(cells[place], self._place(place))], what)
        by_cell = {cell: number(cell, mark) for cell in dict.fromkeys(cells)}
        return np.array([by_cell[cell] for cell in cells], float)

    def _place(self, place: int) -> tuple[str, int | None]:
        """Return the input and the line that an error names for the edge at this position."""
        row = int(self._rows[place])
        line = self._cells.line_of(row)
        return self._cells.source + ("" if line else f", edge {row + 1}"), line

    def _fault(self, place: int, message: str) -> InputError:
        return fault(*self._place(place), message)


def _setting(role: str) -> str:
    return f"edge_{role}_column"


def _unfolded(heading: str, cells: list[Any]) -> dict[str, list[Any]]:
    """Split a column of networkx's dictionaries into one per key, and leave others alone."""
    first = next((cell for cell in cells if cell != ""), "")
    is_unnamed = heading == WEIGHT or _UNNAMED.fullmatch(heading)
    if not (is_unnamed and str(first).startswith("{")):
        return {heading: cells}
    records = [{key: "".join(value) for key, *value in _ENTRY.findall(str(cell))} for cell in cells]
    keys = dict.fromkeys(key for record in records for key in record)
    return {key: [record.get(key, "") for record in records] for key in keys}


def _whole_if_so(cell: Any) -> Hashable:
    """Turn 2.0 back into 2, since a data frame stores a column with a gap as floats."""
    return int(cell) if isinstance(cell, float) and cell.is_integer() else cell
