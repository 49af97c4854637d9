"""What stands around a table's edges: units above, and totals, notes or more tables below."""

import re
from collections import Counter
from collections.abc import Collection, Hashable, Iterator
from functools import cached_property

from gpu_ipga.files.tables.asides import is_aside, is_total, label_of, most_words_in
from gpu_ipga.files.tables.edge_layout import EdgeLayout
from gpu_ipga.files.tables.headings import named_ends
from gpu_ipga.files.tables.table import Block, Row, Table, is_number, tidy
from gpu_ipga.network.numbers import lacks_number

_FRACTION = re.compile(r"-?\d+\.\d*[1-9]\d*")
_MOST_GAPS = 100  # With more, the rows are simply spaced, and looking for headers would be slow.
_CLOSING_ROWS = 50


class Margins:
    def __init__(self, table: Table, layout: EdgeLayout, nodes: Collection[Hashable]) -> None:
        """`nodes` grows as the edges are read."""
        self._table, self._layout, self._nodes = table, layout, nodes
        self.asides: list[Row] = list(layout.unit_rows)
        self._gaps = 0

    def blocks(self) -> Iterator[Block]:
        """The table's, of which the last comes without the totals and footnotes at its end."""
        blocks = self._table.blocks()
        if (last := next(blocks, None)) is None:
            return
        for block in blocks:
            yield last
            last = block
        lines, rows = last[0], list(last[1])
        count = self._count_before_closing_rows(list(zip(lines, rows, strict=True)))
        yield last if count == len(rows) else (lines[:count], rows[:count])

    def takes(self, line: int, cells: list[str]) -> bool:
        """Whether this row, which lacks an end, is an aside."""
        if found := is_aside(cells, self._most_words):
            self.asides.append((line, cells))
        return found

    def require_no_second_table(self, line: int, cells: list[str], is_after_gap: bool) -> None:
        """One shows by a header after a gap, or by a node's coordinates in place of two ends."""
        self._gaps += is_after_gap
        may_be_header = is_after_gap and self._layout.headings and self._gaps < _MOST_GAPS
        is_header = may_be_header and named_ends(cells) and not self._is_known(self._ends(cells))
        is_place = len(cells) == 3 and all(map(_FRACTION.fullmatch, cells[1:]))
        if is_header or (is_place and self._layout.width > 3 and not self._has_fractions):
            raise self._table.fault(
                "a second table seems to begin here, with other columns. Give each its own file "
                "or sheet: tables of edges are then joined, and one of nodes goes in net.nodes.",
                line,
            )

    @property
    def has_edges(self) -> bool:
        return bool(self._first_ends)

    def _ends(self, cells: list[str]) -> list[str]:
        ends = (cells[k] for k in (self._layout.source, self._layout.target) if k < len(cells))
        return list(filter(None, map(str.strip, ends)))

    def _is_known(self, names: list[str]) -> bool:
        return any(name in self._nodes or self._first_ends.count(name) > 1 for name in names)

    def _count_before_closing_rows(self, rows: list[Row]) -> int:
        """A company may be called Total, so such a row must also have no end that others have."""
        closing, count = list[Row](), len(rows)
        uses: Counter[str] | None = None
        for line, raw in rows[: -_CLOSING_ROWS - 1 : -1]:
            if line <= self._layout.last_skipped:
                break
            if cells := tidy(raw):
                if not is_aside(cells, self._most_words):
                    break
                uses = uses or Counter(end for _, row in rows for end in self._ends(row))
                if self._is_edge(cells, uses):
                    break
                closing.append((line, cells))
            count -= 1
        has_others = any(tidy(raw) for n, raw in rows[:count] if n > self._layout.last_skipped)
        if not (self._nodes or has_others):
            return len(rows)
        self.asides += closing
        return count

    def _is_edge(self, cells: list[str], uses: Counter[str]) -> bool:
        ends, label = self._ends(cells), label_of(cells)
        if len(ends) < 2 or (is_total(label) and label not in ends):
            return False
        is_figure = ends[1][:1].isdecimal() or is_aside(ends[1:]) or lacks_number(ends[1])
        if is_total(label) and not is_figure:
            return True
        # Where nodes are numbers, a count or a sum may equal one.
        is_numbered = self.has_edges and all(map(is_number, self._first_ends))
        names = ends[:1] if is_numbered and not is_number(ends[0]) else ends
        return any(name in self._nodes or uses[name] > ends.count(name) for name in names)

    @cached_property
    def _first_ends(self) -> list[str]:
        rows = (cells for line, cells in self._table.sample if line > self._layout.last_skipped)
        pairs = (self._ends(cells) for cells in rows if not is_aside(cells))
        return [name for pair in pairs if len(pair) == 2 for name in pair]

    @cached_property
    def _has_fractions(self) -> bool:
        return any(map(_FRACTION.fullmatch, self._first_ends[:2]))

    @cached_property
    def _most_words(self) -> int | None:
        """Of a name in the first half of the rows, since footnotes may be among the last."""
        names = self._first_ends[: len(self._first_ends) // 2]
        return most_words_in(names) if names else None
