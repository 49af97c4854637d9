"""The cells of an edge table beside the two ends, on their way to the draft."""

from collections.abc import Sequence
from itertools import zip_longest

from gpu_ipga.files.tables.edge_layout import EdgeLayout
from gpu_ipga.files.tables.table import SPACE, CellGrid, Table
from gpu_ipga.network.draft import Draft
from gpu_ipga.network.edge_cells import unnamed


class OtherCells:
    """Passes the cells beside the ends to the draft, for the edges that it was given last."""

    def __init__(
        self, layout: EdgeLayout, meanings: Sequence[str], table: Table, draft: Draft
    ) -> None:
        delimiter = table.delimiter
        self._draft, self._delimiter, self._has_header = draft, delimiter, bool(layout.headings)
        # Without a header there are at least three columns, since any row may add a weight.
        given = layout.headings or meanings or [""] * max(layout.width, 3)
        headings = [
            heading if heading and heading not in given[:k] else unnamed(k)
            for k, heading in enumerate(given)
        ]
        draft.edge_cells.begin_part(table.title, headings, draft.edge_count)
        # pandas and R write their row numbers first, under no heading.
        skipped = {layout.source, layout.target, *([0] if layout.headings[:1] == [""] else [])}
        self._headings = {k: heading for k, heading in enumerate(headings) if k not in skipped}

    def add_grid(self, lines: Sequence[int], grid: CellGrid) -> None:
        width = grid.width
        columns = {name: grid.cells[k::width] for k, name in self._headings.items() if k < width}
        self._draft.describe_last_edges(len(lines), columns, lines)

    def add_rows(self, lines: list[int], rows: list[list[str]]) -> None:
        # There is nothing to add if no row reaches the first of the other columns.
        if max(map(len, rows), default=0) <= min(self._headings, default=1 << 30):
            return
        if self._delimiter == SPACE or not self._has_header:
            rows = [self._without_remark(cells) if len(cells) > 2 else cells for cells in rows]
        cells = list(zip_longest(*rows, fillvalue=""))
        columns = {name: cells[k] for k, name in self._headings.items() if k < len(cells)}
        self._draft.describe_last_edges(len(rows), columns, lines)

    def _without_remark(self, cells: list[str]) -> list[str]:
        """Drop a closing comment, or rejoin the dictionary that networkx writes after the ends."""
        for k in range(2, len(cells)):
            if (mark := cells[k][:1]) == "{":
                return [*cells[:k], self._delimiter.join(cells[k:])]
            if mark == "#" and self._delimiter == SPACE:
                return cells[:k]
        return cells
