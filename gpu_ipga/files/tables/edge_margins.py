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
# After this many gaps, the rows are taken to be simply spaced out. Looking for a header after each
# would be slow.
_MOST_GAPS = 100
# At most this many rows at the end of a table are examined for totals and footnotes.
_CLOSING_ROWS = 50


class Margins:
    """Separates an edge table's asides from its edges, and collects them in `asides`."""

    def __init__(self, table: Table, layout: EdgeLayout, nodes: Collection[Hashable]) -> None:
        """Keep a view of the `nodes`, a collection that grows as the edges are read."""
        self._table, self._layout, self._nodes = table, layout, nodes
        self.asides: list[Row] = list(layout.unit_rows)
        self._gaps = 0

    def blocks(self) -> Iterator[Block]:
        """Yield the table's blocks, without the totals and footnotes that end the last one."""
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
        """Record a row that lacks an end as an aside if it is one, and tell whether it was."""
        if found := is_aside(cells, self._most_words):
            self.asides.append((line, cells))
        return found

    def require_no_second_table(self, line: int, cells: list[str], is_after_gap: bool) -> None:
        """Refuse a row at which a second table seems to begin.

        The signs are a header after a gap, or a node's coordinates in place of two ends.
        """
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
        """Return how many of the `rows` come before the closing asides, and record those.

        A company may be called Total, so a row that reads as an aside may still be an edge.
        """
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
        """Tell whether a row that reads as an aside is an edge all the same.

        `uses` counts how often each name is an end in the last block.
        """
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
        """The two ends of each edge in the table's sample, in turn."""
        rows = (cells for line, cells in self._table.sample if line > self._layout.last_skipped)
        pairs = (self._ends(cells) for cells in rows if not is_aside(cells))
        return [name for pair in pairs if len(pair) == 2 for name in pair]

    @cached_property
    def _has_fractions(self) -> bool:
        return any(map(_FRACTION.fullmatch, self._first_ends[:2]))

    @cached_property
    def _most_words(self) -> int | None:
        """The most words in a name, or None if no name is known.

        Only the first half of the sample counts, since footnotes may be among its last rows.
        """
        names = self._first_ends[: len(self._first_ends) // 2]
        return most_words_in(names) if names else None
