"""What an empty first end means: "as above", as in a pivot table, or that there is none."""

import re
from itertools import islice, pairwise

from gpu_ipga.files.tables.edge_layout import EdgeLayout
from gpu_ipga.files.tables.end_columns import EVIDENCE_ROWS
from gpu_ipga.files.tables.table import Table, cell_at, shown_rows
from gpu_ipga.support.text import counted

_PARENT = re.compile(r"parent|manager|boss|supervisor|upstream|predecessor|fed", re.IGNORECASE)
# Blank first ends mean "as above" if there are at least this many, in at least this share of the
# rows. Fewer may be gaps in the data.
_FEWEST_BLANKS, _LEAST_SHARE = 3, 0.15


class RowAbove:
    """Remembers the first end and the line of the last edge read, to fill in blank first ends."""

    def __init__(self, table: Table, layout: EdgeLayout) -> None:
        self._table, self._layout = table, layout
        self.source, self.line = "", 0
        # This stays None until the first blank is met.
        self._fills_down: bool | None = None
        self._filled_count = 0

    def filled_down(self, line: int, cells: list[str], ends: list[str]) -> list[str]:
        """Return a row's one end, after the first end of the row above if its blank means that."""
        if not self.source or cell_at(cells, self._layout.source):
            return ends
        if self._fills_down is None:
            self._fills_down = _means_as_above(self._table, self._layout, line)
        self._filled_count += self._fills_down
        return [self.source, *ends] if self._fills_down else ends

    def notes(self) -> list[str]:
        if self._fills_down is None or self._table.options.fill_down is not None:
            return []
        if not self._fills_down:
            return ["If a blank first end means the same as above, set net.fill_down=true."]
        return [
            f"Took a blank first end as that of the row above, in "
            f"{counted(self._filled_count, 'row')}. If it is missing, set net.fill_down=false."
        ]


def _means_as_above(table: Table, layout: EdgeLayout, line: int) -> bool:
    """Decide whether blank first ends mean "as above" in this table.

    `line` is that of the first such row. The table is refused if both readings are likely.
    """
    if table.options.fill_down is not None:
        return table.options.fill_down
    if layout.source > layout.target or _PARENT.search(cell_at(layout.headings, layout.source)):
        return False
    body = (cells for n, cells in table.content() if n > layout.last_skipped)
    rows = [cells for cells in islice(body, EVIDENCE_ROWS) if cell_at(cells, layout.target)]
    sources = [cells[layout.source] for cells in rows]
    # Whoever leaves out repeats does so throughout, and has something above the first gap.
    if not sources or not sources[0] or any(one == two != "" for one, two in pairwise(sources)):
        return False
    blanks = [cells for cells in rows if not cells[layout.source]]
    ends = {
        cells[k] for cells in rows if cells[layout.source] for k in (layout.source, layout.target)
    }
    are_alone = all(sum(map(bool, cells)) == 1 and cells[-1] not in ends for cells in blanks)
    if are_alone and not any(sources[len(rows) - len(blanks) :]):
        return False  # An outer join lists the nodes without edges last.
    if len(blanks) >= max(_FEWEST_BLANKS, _LEAST_SHARE * len(rows)):
        return True
    if len(blanks) < _LEAST_SHARE**2 * len(rows):
        return False
    raise table.fault(
        f"its first end is blank: {shown_rows(table, line - 1)}. If that means the same as above, "
        "set net.fill_down=true. If the row is no edge, set net.fill_down=false.",
        line,
    )
