"""Numbers as people write them in tables."""

import math
import re
from typing import Any

from gpu_ipga.support.errors import Place, fault

# R, pandas, igraph and databases write these texts where a cell has no value.
MISSING = frozenset(
    {"NA", "N/A", "#N/A", "<NA>", "NaN", "NAN", "nan", "NULL", "null", "None", "\\N"}
)
_NO_NUMBER = re.compile(r"n/a|n\.a\.?|unknown|tbd|[-–—]{1,3}|\?{1,3}", re.IGNORECASE)


def is_blank(cell: Any) -> bool:
    return cell is None or (text := str(cell).strip()) in MISSING or not text


def lacks_number(cell: Any) -> bool:
    """Tell whether a cell is blank, or has what people write for no number, such as a dash."""
    return is_blank(cell) or (isinstance(cell, str) and bool(_NO_NUMBER.fullmatch(cell.strip())))


def decimal_mark(cells: list[tuple[Any, Place]], what: str) -> str:
    """Work out from a column's cells whether its decimal mark is the "comma" or the "point".

    Each cell comes with its place in the input. If only numbers such as 1,250 could tell, an error
    asks the user, and calls the cell `what`.
    """
    texts = [(value.strip(), place) for value, place in cells if isinstance(value, str)]
    grouped = {mark: re.compile(rf"[1-9]\d{{0,2}}\{mark}\d{{3}}") for mark in ",."}
    unclear = None
    for text, place in texts:
        marks = re.findall("[.,]", text)
        # A cost of 1.250 is plain enough, but a value such as a count of people may be 1,250.
        if grouped[","].fullmatch(text) or (what == "value" and grouped["."].fullmatch(text)):
            unclear = unclear or (text, place)
        elif marks and not grouped["."].fullmatch(text):
            repeated = marks.count(marks[-1]) > 1
            return "comma" if (marks[-1] == ",") != repeated else "point"
    if unclear:
        mark = "comma" if "," in unclear[0] else "point"
        raise fault(
            *unclear[1],
            f"the {mark} in the {what} {unclear[0]!r} may mark decimals or thousands. "
            "Set net.decimal=comma or net.decimal=point.",
        )
    return "point"


def number(value: Any, decimal: str) -> float:
    """Parse a cell with this decimal mark and any marks between thousands, or return NaN."""
    if isinstance(value, str):
        mark, group = (",", ".") if decimal == "comma" else (".", ",")
        value = value.strip().replace("−", "-")
        if re.fullmatch(rf"[+-]?[1-9]\d{{0,2}}([\s'\u2019{group}]\d{{3}})+(\{mark}\d*)?", value):
            value = re.sub(rf"[\s'\u2019{group}]", "", value)
        elif group in value or "_" in value:
            return math.nan
        value = value.replace(mark, ".")
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan
