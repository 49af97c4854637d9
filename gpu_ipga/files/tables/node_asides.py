"""The rows of a node table that are units, totals or footnotes. Each would be an isolated node."""

from itertools import chain, islice

from gpu_ipga.files.tables.asides import (
    is_aside,
    is_footnote,
    is_total,
    is_unit_row,
    label_of,
    most_words_in,
    sums_others,
)
from gpu_ipga.files.tables.names import matching_key
from gpu_ipga.files.tables.table import Row, cell_at, is_number
from gpu_ipga.network.draft import Draft
from gpu_ipga.network.numbers import lacks_number

_ROWS_COMPARED = 200
_MARGIN = 3  # Units are sought among this many first rows, and bare sums among as many last ones.


def asides_among(rows: list[Row], name_at: int, width: int, draft: Draft) -> list[Row]:
    """Return the rows that are asides, which never include one that names a known node.

    `name_at` is the column of the names. `width` is that of the header, or 0 without one.
    """
    spare = [k for k, (_, cells) in enumerate(rows) if cell_at(cells, name_at) not in draft.index]
    if not spare:
        return []
    labels = draft.labels.best(list(draft.index), draft.better_names).values()
    known = set(map(matching_key, chain(draft.index, draft.better_names.values(), labels)))
    most_words = most_words_in(
        chain(*(islice(each, _ROWS_COMPARED) for each in (draft.index, labels)))
    )
    asides = []
    for k in spare:
        cells = rows[k][1]
        if any(matching_key(cell) in known for cell in cells if not is_number(cell)):
            continue
        if matching_key(cell_at(cells, name_at)) in known:
            continue
        is_found = _reads_as_aside(cells, width, most_words)
        if k < _MARGIN and width:
            below = [row for _, row in rows[k + 1 : k + _ROWS_COMPARED] if not is_aside(row)]
            is_found |= is_unit_row(cells, below, [name_at])
        if k >= len(rows) - _MARGIN:
            is_found |= sums_others(cells, [row for _, row in rows[:k]], name_at)
        asides += [rows[k]] * is_found
    return asides


def _reads_as_aside(cells: list[str], width: int, most_words: int) -> bool:
    """Tell whether a row's words make it a total, a footnote or prose.

    A site called Total Refinery has a type or a label beside its name, and a total has not.
    """
    label = label_of(cells)
    words = [cell for cell in cells if not (is_number(cell) or lacks_number(cell))]
    if is_footnote(label):
        return len(cells) != width or len(words) == len(cells)
    return is_total(label) or (
        len(words) <= 1 and is_aside(cells, None if cells[1:] else most_words)
    )
