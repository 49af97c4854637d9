"""Edge lists: text, CSV, TSV, a sheet, and KONECT's form of them."""

import re
from collections.abc import Callable
from functools import partial
from itertools import takewhile

from gpu_ipga.files.source import Source
from gpu_ipga.files.tables.asides import note_on
from gpu_ipga.files.tables.blank_sources import RowAbove
from gpu_ipga.files.tables.edge_checks import check_reading
from gpu_ipga.files.tables.edge_layout import EdgeLayout, find_layout
from gpu_ipga.files.tables.edge_margins import Margins
from gpu_ipga.files.tables.further_ends import add_further_ends
from gpu_ipga.files.tables.headings import named_ends
from gpu_ipga.files.tables.numbered import add_declared_nodes
from gpu_ipga.files.tables.other_cells import OtherCells
from gpu_ipga.files.tables.table import (
    COMMENT_MARKS,
    SPACE,
    CellGrid,
    Row,
    Table,
    cell_at,
    is_number,
    text_table,
    tidy,
)
from gpu_ipga.network.draft import Draft
from gpu_ipga.network.edge_cells import WEIGHT
from gpu_ipga.network.notes import IGNORED_EDGE_COLUMNS, IGNORED_UNNAMED_COLUMNS
from gpu_ipga.support.text import counted


def read_edge_table(table: Table, draft: Draft) -> None:
    """Add the edges of a table that has a row per edge, with notes on what was ignored."""
    layout = find_layout(table, draft.notes)
    _EdgeReader(table, layout, draft, draft.add_edges).read()
    if draft.index and not draft.edge_count:
        raise table.fault(
            "no row has both ends of an edge. Set net.source_column and net.target_column."
        )
    check_reading(table, layout, draft)
    add_further_ends(table, layout, draft)
    draft.line_of = partial(_first_line_with, table, layout)
    draft.layout = f"the ends in {layout.column_names()}"
    if layout.declared_nodes:
        add_declared_nodes(draft, layout.declared_nodes)
    ends_at = (layout.source, layout.target)
    others = (h for k, h in enumerate(layout.headings) if h and k not in ends_at)
    if ignored := [heading for heading in others if not draft.edge_cells.is_used(heading)]:
        draft.notes.append(f"{IGNORED_EDGE_COLUMNS} {', '.join(map(repr, ignored[:8]))}.")
    elif not layout.headings and layout.width > 2:
        draft.notes.append(IGNORED_UNNAMED_COLUMNS)
    if not layout.headings and table.options.header is None:
        _doubt_first_row(table, layout, draft)


def read_konect(source: Source, draft: Draft) -> None:
    """Read an edge list of the KONECT collection.

    Its first comment gives the kind of graph. The second may give the numbers of edges and nodes.
    """
    table = text_table(source, SPACE)
    kind = re.match(r"\s*%\s*(\w+).*\n(?:%[ \t]*(\d+)[ \t]+(\d+)[ \t]+(\d+))?", source.text)
    two_sides = bool(kind and kind[1].lower() == "bip")
    if kind and kind[1].lower() in ("sym", "asym", "bip"):
        draft.declare_direction(kind[1].lower() == "asym")
    layout = EdgeLayout(0, [], 0, 1, len(table.sample[0][1]))
    draft.weighted = layout.width > 2

    def add_edges(ends: list[str]) -> None:
        draft.add_edges(["LR"[k % 2] + name for k, name in enumerate(ends)] if two_sides else ends)

    _EdgeReader(table, layout, draft, add_edges, ("", "", WEIGHT, "time")).read()
    if two_sides:
        draft.notes.append("Named the two sides L1, L2, … and R1, R2, …, as each has its own ids.")
    if kind and kind[2]:
        if (edges := draft.edge_count) < int(kind[2]):
            raise source.fault(
                f"{int(kind[2]):,} edges are declared and {edges:,} follow. Fetch it again.", 2
            )
        sides = {"L": int(kind[3]), "R": int(kind[4])} if two_sides else {"": int(kind[3])}
        draft.require_size(sum(sides.values()), 2)
        declared = [f"{side}{k + 1}" for side, count in sides.items() for k in range(count)]
        if draft.index.keys() <= set(declared):
            draft.add_nodes(declared)


class _EdgeReader:
    """Passes a table's edges to `add_edges`, as the two names of each in turn."""

    def __init__(
        self,
        table: Table,
        layout: EdgeLayout,
        draft: Draft,
        add_edges: Callable[[list[str]], None],
        meanings: tuple[str, ...] = (),
    ) -> None:
        """Prepare to read, with `meanings` as the headings of a format whose columns are fixed."""
        self._table, self._layout, self._draft, self._add_edges = table, layout, draft, add_edges
        self._others = OtherCells(layout, meanings, table, draft)
        # These rows begin with a comment mark. They are judged last, as a name may begin so too.
        self._marked: list[Row] = []
        # These are the names from rows with only one, which become nodes without an edge.
        self._alone: list[str] = []
        # These are the lines of the rows that were skipped because they name no end.
        self._without_ends: list[int] = []
        self._margins, self._above = Margins(table, layout, draft.index), RowAbove(table, layout)
        is_usual = not layout.headings and (layout.source, layout.target) == (0, 1)
        self._may_have_split_names = table.delimiter == SPACE and is_usual

    def read(self) -> None:
        last_skipped = self._layout.last_skipped
        for lines, rows in self._margins.blocks():
            if (
                isinstance(rows, CellGrid)
                and lines[0] > last_skipped
                and (ends := self._regular_ends(rows))
            ):
                self._add_edges(ends)
                self._others.add_grid(lines, rows)
                self._above.source, self._above.line = ends[-2], lines[-1]
                continue
            ends, edge_lines, edge_rows = [], [], []
            for line, raw in zip(lines, rows, strict=True):
                if line > last_skipped and (cells := tidy(raw)):
                    if cells[0].startswith(COMMENT_MARKS):
                        self._marked.append((line, cells))
                    elif pair := self._ends(line, cells, len(raw)):
                        ends += pair
                        edge_lines.append(line)
                        edge_rows.append(cells)
            self._add_edges(ends)
            self._others.add_rows(edge_lines, edge_rows)
        # No such row counts as cut short, so each is said to have been written in full width.
        marked = [(row, pair) for row in self._marked_edges() if (pair := self._ends(*row, 99))]
        self._add_edges([end for _, pair in marked for end in pair])
        self._others.add_rows([row[0] for row, _ in marked], [row[1] for row, _ in marked])
        self._draft.notes += self._notes()

    def _notes(self) -> list[str]:
        notes = note_on(self._margins.asides, "the edge table")
        if alone := self._alone:
            rows = counted(len(alone), "row")
            notes.append(f"Took {rows} with one name as nodes, such as {alone[0]!r}.")
        if lines := self._without_ends:
            rows = counted(len(lines), "row")
            notes.append(f"Skipped {rows} without ends, such as line {lines[0]}.")
        return notes + self._above.notes()

    def _regular_ends(self, rows: CellGrid) -> list[str] | None:
        """Return all the ends in a block at once, or None if some row needs a closer look."""
        layout = self._layout
        if rows.width != layout.width:
            return None
        unnamed_extras = self._may_have_split_names and rows.width > 2
        if unnamed_extras and not all(map(is_number, set(rows.cells[2 :: rows.width]))):
            return None
        # Files that were joined together repeat the header among the edges.
        heading = cell_at(layout.headings, layout.source)
        if heading and heading in rows.text and heading in rows.cells[layout.source :: rows.width]:
            return None
        if (layout.source, layout.target, rows.width) == (0, 1, 2):
            return rows.cells
        sources, targets = (rows.cells[k :: rows.width] for k in (layout.source, layout.target))
        ends = sources + targets
        ends[::2], ends[1::2] = sources, targets
        return ends

    def _ends(self, line: int, cells: list[str], cells_written: int) -> list[str]:
        """Return the two ends in a row, or an empty list if the row is not an edge.

        A row with one name adds that node, and a faulty row is refused. `cells_written` counts the
        row's cells with any empty ones at its end, which shows whether it was cut short.
        """
        table, layout = self._table, self._layout
        # The header is repeated where two files were joined.
        if cells == layout.headings:
            return []
        if table.delimiter == SPACE:
            cells = cells[:2] + list(takewhile(lambda c: c[:1] not in ("#", "{"), cells[2:]))
            cells = cells[:1] if cells[1:2] == ["#"] else cells
            if self._may_have_split_names:
                self._require_no_split_names(line, cells)
        if (is_after_gap := line > self._above.line + 1 > 1) or len(cells) == 3 < layout.width:
            self._margins.require_no_second_table(line, cells, is_after_gap)
        optional_weight = not layout.headings and len(cells) == 3 and is_number(cells[2])
        if len(cells) > layout.width and not optional_weight:
            raise table.fault(
                f"this row has {len(cells)} cells and the others {layout.width}. Put quotes round "
                "names that hold the delimiter, or set net.delimiter. If each row lists a node's "
                "neighbours, set net.format=adjlist, or with a relation between, net.format=sif.",
                line,
            )
        ends = [cells[k] for k in (layout.source, layout.target) if k < len(cells) and cells[k]]
        if len(ends) < 2 and self._margins.takes(line, cells):
            return []
        ends = self._above.filled_down(line, cells, ends) if len(ends) == 1 else ends
        is_cut = line == table.unfinished_line and cells_written < layout.width
        if not ends and not is_cut and self._margins.has_edges:
            self._without_ends.append(line)
            return []
        short = len(ends) < 2 or (is_cut and bool(layout.headings))
        if (short and line == table.unfinished_line) or not ends:
            raise table.fault(
                "the row is incomplete, so the file may be truncated. Complete or delete it.", line
            )
        if len(ends) == 2:
            self._above.source, self._above.line = ends[0], line
            return ends
        widths = (len(row) for _, row in table.sample)
        if cells_written == 1 and (table.delimiter != SPACE or max(widths) == 1):
            raise table.fault(
                f"an edge needs two names, and this row has only {cells[0][:60]!r}. Set "
                "net.delimiter if it was missed. For a node alone, end the row with the delimiter.",
                line,
            )
        self._draft.add_nodes(ends)
        self._alone += ends
        return []

    def _require_no_split_names(self, line: int, cells: list[str]) -> None:
        """Refuse a row of more than two words, in which a space may have split a name."""
        is_settled = self._table.options.delimiter or self._table.options.source_column
        if len(cells) > 2 and not (is_number(cells[2]) or is_settled):
            raise self._table.fault(
                f"{' '.join(cells)[:60]!r} has more than two words, so its names are unclear. Put "
                "quotes round names with spaces, or set net.delimiter=space to take the first two.",
                line,
            )

    def _marked_edges(self) -> list[Row]:
        """Return the rows that begin with a comment mark and are edges all the same.

        Such a row must have the form of an edge. It counts if other names begin with such a mark,
        if the table is delimited and has a plain header, or if its second end is a known name.
        """
        layout, names = self._layout, self._draft.index
        rows = [
            (line, cells)
            for line, cells in self._marked
            if 2 <= len(cells) <= layout.width
            and not self._table.is_remark(cells)
            and not named_ends(cells)
        ]
        if not rows:
            return []
        in_use = any(str(name).startswith(COMMENT_MARKS) for name in names)
        in_use |= any(cells[1].startswith(COMMENT_MARKS) for _, cells in rows)
        plain_header = layout.headings and not layout.headings[0].startswith(COMMENT_MARKS)
        if in_use or (plain_header and self._table.delimiter != SPACE):
            return rows
        worded = not all(is_number(str(name)) for name in names)
        edges = [row for row in rows if worded and row[1][1] in names]
        if skipped := len(rows) - len(edges):
            self._draft.notes.append(f"Took {counted(skipped, 'row')} with a # or % as comments.")
        return edges


def _first_line_with(table: Table, layout: EdgeLayout, name: object) -> int | None:
    rows = (row for row in table.rows() if row[0] > layout.last_skipped)
    return next((line for line, cells in rows if name in cells), None)


def _doubt_first_row(table: Table, layout: EdgeLayout, draft: Draft) -> None:
    """Add a note if the first row was taken as an edge, but may be a header."""
    rows = [row for row in table.sample if row[0] > layout.last_skipped]
    (line, first), *rest = rows or table.sample
    pair = {cell for k, cell in enumerate(first) if k in (layout.source, layout.target)}
    is_numbered = first[:2] == ["0", "1"] and table.delimiter == ","
    is_apart = not any(map(is_number, pair)) and not any(pair & set(c) for _, c in rest)
    if is_numbered or (is_apart and len(rest) > 2):
        draft.notes.append(
            f"Took line {line} ({', '.join(first[:2])}) as an edge. "
            "If it is a header, set net.header=true."
        )
