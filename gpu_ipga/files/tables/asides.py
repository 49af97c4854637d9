"""Asides, which are the rows that people add to a table's data: units, totals and footnotes."""

import math
import re
from collections.abc import Container, Iterable, Sequence

from gpu_ipga.files.tables.table import Row, cell_at, is_number
from gpu_ipga.network.numbers import lacks_number, number
from gpu_ipga.support.text import counted, printable

_TOTAL_WORDS = (
    r"(grand |sub[- ]?|overall )?(totals?|totaal|totale?s?)|sum|summe|somme|suma|soma"
    r"|gesamt(summe)?|insgesamt|zwischensumme|average|mean|median|count|итого|всего|合计|总计|合計"
)
_TOTAL = re.compile(rf"\W*({_TOTAL_WORDS})\W*|\(?\d+ (rows?|records?)\b.*", re.IGNORECASE)
_QUALIFIED_TOTAL = re.compile(
    r"\W*((grand |sub-?)?totals?|sum of|number of)\W.*|.*\s(sub-?)?totals?\W*", re.IGNORECASE
)
_FOOTNOTE = re.compile(
    r"```\w*|[*†‡]+ \S+|(\*+|†+|‡|©|\(\w\)|\[\w\]|\d[.)])\s*\S+\s.*"
    r"|(checked|prepared|approved|drawn|compiled) by\b.*|(foot)?notes?"
    r"|(data )?(sources?|notes?|remarks?|legend|key|n\.?b\.?|quellen?|fuente|hinweis"
    r"|updated|exported|generated|created|date|version|copyright)( \w+)?\s?:(\s.*)?",
    re.IGNORECASE | re.DOTALL,
)
_UNIT = re.compile(
    r"|[-–—]|\(.*\)|\[.*\]|<.*>|(u?int|float)\d*|integer|str(ing)?|text|(var)?char.*|number|numeric"
    r"|object|id|name|no\.?|units?",
    re.IGNORECASE,
)
_WORDS_OF_PROSE = 5  # A text with fewer words is never taken for prose.
_FEWEST_TERMS = 4  # A number may equal the sum of fewer terms by chance.
_MOST_SHOWN = 3


def label_of(cells: Sequence[str]) -> str:
    """Return the first cell of a row that is not empty."""
    return next(filter(None, cells), "")


def is_total(label: str) -> bool:
    return bool(_TOTAL.fullmatch(label))


def is_footnote(label: str) -> bool:
    return bool(_FOOTNOTE.fullmatch(label))


def is_aside(cells: Sequence[str], most_words: int | None = None) -> bool:
    """Tell whether a row's first text marks it as a total, a footnote or prose.

    `most_words` is the most words in a node's name. If it is given, a text with clearly more words
    is prose.
    """
    label = label_of(cells)
    words = len(label.split())
    is_prose = most_words is not None and words >= max(_WORDS_OF_PROSE, most_words + 2)
    return is_prose or any(k.fullmatch(label) for k in (_TOTAL, _QUALIFIED_TOTAL, _FOOTNOTE))


def most_words_in(names: Iterable[object]) -> int:
    return max((len(str(name).split()) for name in names), default=1)


def is_unit_row(cells: list[str], below: list[list[str]], names_at: Container[int]) -> bool:
    """Tell whether this row under the header gives each column's unit or type.

    `below` has the rows after it, and `names_at` the columns that hold names of nodes.
    """
    names = [cell for k, cell in enumerate(cells) if k in names_at and cell]
    if not below or any(name in row for row in below for name in names):
        return False
    if len(cells) > 1 and all(map(_UNIT.fullmatch, cells)):
        return len(below) > 1
    over_numbers = [
        (k, cell)
        for k, cell in enumerate(cells)
        if (column := [row[k] for row in below if row[k:] and not lacks_number(row[k])])
        and all(map(is_number, column))
    ]
    units = [k for k, cell in over_numbers if not lacks_number(cell)]
    if not units or any(is_number(cell) for _, cell in over_numbers):
        return False
    # One mistyped cell in a column of numbers must stay an error. So the row counts as units only
    # if its cells in the columns of names do not look like names either.
    are_no_names = all(map(_UNIT.fullmatch, names)) or any(k in names_at for k in units)
    return are_no_names and (len(below) > 1 or not names) and len(set(names)) < 2 + len(units)


def sums_others(cells: list[str], others: list[list[str]], name_at: int) -> bool:
    """Tell whether a row has only numbers beside its name, one of which is its column's sum."""
    own = {k: cell for k, cell in enumerate(cells) if cell and k != name_at}
    if not all(map(is_number, own.values())) or re.search(r"\d", cell_at(cells, name_at)):
        return False
    for k, cell in own.items():
        for mark in ("point", "comma"):
            terms = [term for row in others if row[k:] and (term := number(row[k], mark)) > 0]
            if len(terms) >= _FEWEST_TERMS and math.isclose(sum(terms), number(cell, mark)):
                return True
    return False


def note_on(rows: list[Row], table: str) -> list[str]:
    """Return a list with the note that these rows were skipped, or an empty list if none were."""
    if not rows:
        return []
    shown = ", ".join(
        f"{printable(label_of(cells), 30)!r} on line {line}"
        for line, cells in sorted(rows)[:_MOST_SHOWN]
    )
    more = ", …" * (len(rows) > _MOST_SHOWN)
    return [
        f"Skipped {counted(len(rows), 'row')} of units, totals or notes in {table}: {shown}{more}."
    ]
