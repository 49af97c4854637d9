"""Users' text made safe to show, and numbers and lists worded for sentences."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import NamedTuple

# This matches control characters, lone surrogates, and marks that reorder the text after them.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_SPACES = re.compile("[\xa0\u1680\u2000-\u200a\u202f\u205f\u3000]")
_SIGNIFICANT_DIGITS = 6


class TextTable(NamedTuple):
    """A table that the terminal, the report and a notebook can all show."""

    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    # This many columns at the start are text, and the others are figures.
    left: int = 1


def printable(value: object, longest: int | None = None) -> str:
    """Return `value` as one line, with anything that a terminal would obey written as an escape.

    Text of more than `longest` characters is cut short with an ellipsis.
    """
    text = _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], str(value))
    return text if longest is None or len(text) <= longest else text[: longest - 1] + "…"


def composed(name: object) -> str:
    """Return a name in the form in which names are matched.

    Some systems write é as one character and others as two, so accents are composed. No-break and
    other special spaces become plain ones. A lone surrogate, which UTF-8 cannot hold, becomes the
    escape that a CSV file has in its place.
    """
    if (text := str(name)).isascii():
        return text
    text = text.encode(errors="backslashreplace").decode()
    return _SPACES.sub(" ", unicodedata.normalize("NFC", text))


def counted(count: int, noun: str) -> str:
    """Return a count with its noun, such as "1 node" or "1,200 nodes"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def the_first(count: int, noun: str) -> str:
    """Return a phrase such as "the first node" or "the first 3 nodes"."""
    return f"the first {noun if count == 1 else counted(count, noun)}"


def amount(value: float) -> str:
    """Format a cost as people write it: 2,500,000 and not 2.5e+06."""
    return f"{value:,.0f}" if 1e5 <= value < 1e15 else f"{value:,.6g}"


def quantity(size: float) -> str:
    """Format a size in full if it is whole, and otherwise to about six significant digits."""
    if size == int(size):
        return f"{int(size):,}"
    decimals = max(_SIGNIFICANT_DIGITS - 1 - math.floor(math.log10(abs(size))), 1)
    return f"{size:,.{decimals}f}".rstrip("0").rstrip(".")


def listed(words: Sequence[str], most: int = 8) -> str:
    """Return the first `most` words in quotes, with an ellipsis if there are more."""
    return ", ".join(map(repr, words[:most])) + (", …" if len(words) > most else "")


def first_line(error: BaseException) -> str:
    """Return the first line of another library's error, cut short enough for a message of ours."""
    lines = [line.strip() for line in str(error).splitlines() if any(map(str.isalpha, line))]
    return lines[0][:200] if lines else type(error).__name__


def separator_of(names: Iterable[object]) -> str:
    """Return what to put between these names: a comma, or a semicolon if any contains a comma."""
    return "; " if any("," in str(name) for name in names) else ", "


def first_names(names: Sequence[object], most: int) -> str:
    """Return the first `most` names and how many more there are. A single further one is named."""
    if not names:
        return "none"
    separator = separator_of(names[: most + 1])
    if len(names) <= most + 1:
        return separator.join(map(printable, names))
    return f"{separator.join(map(printable, names[:most]))} and {len(names) - most:,} more"
