"""Names that may be slips: placeholders for a missing end, and two spellings of one node."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Sequence

import numpy as np

from gpu_ipga.network.notes import TWIN_NAMES
from gpu_ipga.support.text import counted

# People write these where they do not know an end. As a node, one would join all such edges.
_WORDS = (
    *("unknown", "unk", "not available", "not_available", "not known", "n/a", "n.a.", "tbd"),
    *("(blank)", "(none)", "<null>", "#ref!", "#value!", "-", "--", "---", "–", "—", "?", "??"),
)
_NUMBERS = (-1, -99, -999, -9999, -99999, -999999)
_PLACEHOLDERS = (
    *dict.fromkeys(case(w) for w in _WORDS for case in (str, str.upper, str.title, str.capitalize)),
    *(form for number in _NUMBERS for form in (number, str(number), f"{number}.0")),
)
# This finds a name with a leading zero, in a text that has a newline before each name.
LEADING_ZERO = re.compile(r"\n0\d")
_NO_VALUES = ("NAType", "NaTType")  # These are the types of pandas' empty cells.


def is_gap(cell: object) -> bool:
    """Whether this is what a data frame has in an empty cell."""
    is_nan = isinstance(cell, float | np.floating) and math.isnan(cell)
    return cell is None or is_nan or type(cell).__name__ in _NO_VALUES


def placeholders_among(names: Collection[Hashable]) -> list[Hashable]:
    """Return the names that look like a mark for a missing end, such as "unknown" or -1.

    A negative number does not count if ordinary names are negative too. Likewise, a dash does not
    count if ordinary names consist of signs.
    """
    found: list[Hashable] = [mark for mark in _PLACEHOLDERS if mark in names]
    for kind in (r"-\d+(\.\d+)?", r"\W+") if found else ():
        is_alike = re.compile(kind).fullmatch
        if any(is_alike(str(name)) and name not in found for name in names):
            found = [mark for mark in found if not is_alike(str(mark))]
    return found


def notes_on_twins(names: Sequence[Hashable]) -> list[str]:
    """Return notes on names that differ only in case, in leading zeros or in their type.

    A file with millions of names has no such twins as a rule, so each test begins with a fast one.
    """
    texts, notes = list(map(str, names)), list[str]()
    joined = "\n" + "\n".join(texts)
    if joined not in (joined.lower(), joined.upper()):
        notes += _note(names, str.lower, "letter case", "")
    if LEADING_ZERO.search(joined):
        remedy = " If they are one node, set net.leading_zeros=ignore or write them alike."
        notes += _note(names, without_zeros, "leading zeros", remedy)
    if len(set(map(type, names))) > 1 and len(set(texts)) < len(texts):
        remedy = " If they are one node, convert all names to text."
        notes += _note(names, str, "being a number or a text", remedy, by=repr)
    return notes


def without_zeros(name: str) -> str:
    return name.lstrip("0") or "0" if name.isdecimal() else name


def _note(
    names: Sequence[Hashable],
    form: Callable[[str], str],
    difference: str,
    remedy: str,
    by: Callable[[object], str] = str,
) -> list[str]:
    """Return a note if some names differ as `by` writes them, but have the same `form`."""
    if len(set(map(form, map(str, names)))) == len(set(map(by, names))):
        return []
    spellings: dict[str, dict[str, Hashable]] = defaultdict(dict)
    for name in names:
        spellings[form(str(name))].setdefault(by(name), name)
    twins = [list(group.values()) for group in spellings.values() if len(group) > 1]
    return [
        f"{TWIN_NAMES} {difference}, such as {twins[0][0]!r} and "
        f"{twins[0][1]!r} ({counted(len(twins), 'case')}).{remedy}"
    ]
