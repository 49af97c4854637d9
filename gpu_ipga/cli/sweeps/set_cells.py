"""The last columns of `sweep.csv`, which say what each job chose."""

import json
import re
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from typing import Any

from gpu_ipga.cli.choices import Choice
from gpu_ipga.results.set_tables import json_cell

# No column is called `removed`, `protected` or `order`, since a swept key may have that name.
_FIRST = "chosen"
# A spreadsheet's cell holds no more characters, and Python's CSV reader only four times as many.
_LONGEST_CELL = 32_767


def set_cells(choices: Sequence[Choice]) -> dict[str, str]:
    """Return a job's cells by column: the count, the names and any labels of each of its lists.

    A list that is too long for its cell is cut short. Its count is still that of the whole.
    """
    cells = {}
    for place, choice in enumerate(choices):
        column = re.sub(r"\W+", "_", choice["heading"].lower()) if place else _FIRST
        lists = {column: choice["names"]}
        if choice["has_labels"]:
            lists[f"{column}_labels"] = choice["shown"]
        kept = min(map(_how_many_fit, lists.values()))
        cells[f"{column}_count"] = str(len(choice["names"]))
        cells |= {name: json_cell(names[:kept]) for name, names in lists.items()}
    return cells


def is_cut_short(row: Mapping[str, str]) -> bool:
    """Say whether any list in this row has fewer names than its count says."""
    return any(
        len(json.loads(cell)) < int(count)
        for column, cell in row.items()
        if (count := row.get(f"{column}_count"))
    )


def _how_many_fit(names: list[Any]) -> int:
    """Count how many of the first names fit in one cell."""

    def length(count: int) -> int:
        """Measure the cell as it is written, in the 16-bit units that a spreadsheet counts."""
        text = json_cell(names[:count]).encode(errors="backslashreplace").decode()
        return len(text.encode("utf-16-le")) // 2

    counts = range(1, min(len(names), _LONGEST_CELL) + 1)
    return bisect_right(counts, _LONGEST_CELL, key=length)
